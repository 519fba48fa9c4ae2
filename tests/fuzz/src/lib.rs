//! Joins the [`harness`] to libFuzzer.

#[path = "../harness/mod.rs"]
pub mod harness;

/// The part of the command-line tests' support that needs no binary.
#[path = "../../cli/support"]
pub mod support {
    pub mod forge;
}

use std::path::Path;
use std::{fs, panic};

/// Libraries whose panics our codecs turn into errors.
const CONTAINED: [&str; 3] = ["lepton_jpeg-", "preflate-rs-", "cabac-"];

/// Makes a program of one of the harness's targets.
#[macro_export]
macro_rules! fuzz {
    ($target:ident) => {
        libfuzzer_sys::fuzz_target!(init: $crate::prepare(&$crate::harness::$target), |input| {
            ($crate::harness::$target.run)(input)
        });
    };
}

/// Puts the seeds and the regression inputs into the target's corpus, and lets contained panics unwind.
pub fn prepare(target: &harness::Target) {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |location| location.file());
        if !CONTAINED.iter().any(|library| file.contains(library)) {
            abort(panic);
        }
    }));

    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let corpus = here.join("corpus").join(target.name);
    fs::create_dir_all(&corpus).unwrap();
    let mut seeds = (target.seeds)(&here.join("../../fixtures/compat"));
    seeds.extend(target.regressions(here).iter().map(|path| fs::read(path).unwrap()));
    for seed in seeds {
        fs::write(corpus.join(format!("seed-{:08x}", crc32fast::hash(&seed))), seed).unwrap();
    }
}
