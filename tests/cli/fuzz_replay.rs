//! The fuzz targets on a small, fixed set: their seeds, changed seeds, and inputs that once failed.

use std::hint::black_box;
use std::{fs, panic};

use arc_plugin_api::{Codec, Descriptor, Encoded, Error, Input, Options, Result};
use fastrand::Rng;

use crate::harness::codecs::Subject;
use crate::harness::{self, Target};
use crate::support::{repository, thinned};

/// Changed forms of each seed. The test's time is in proportion.
const MUTANTS: usize = 4;

/// The start of an input, where its lengths and modes are.
const HEAD_LEN: usize = 64;

fn mutate(seed: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut input = seed.to_vec();
    for _ in 0..rng.usize(1..=3) {
        let reach = if rng.bool() { HEAD_LEN.min(input.len()) } else { input.len() };
        let at = rng.usize(..reach);
        match rng.u8(..8) {
            0 => input.truncate(at + 1),
            1 => input.insert(at, rng.u8(..)),
            2 => input[at] = 0,
            3 => input[at] = 0xff,
            _ => input[at] ^= 1 << rng.u8(..8),
        }
    }
    input
}

/// Tries every input, so that one failure hides no other.
fn replay(target: &Target) {
    let mut failures = Vec::new();
    let mut run = |what: String, input: &[u8]| {
        if panic::catch_unwind(|| (target.run)(input)).is_err() {
            failures.push(what);
        }
    };
    let seeds = (target.seeds)(&repository().join("fixtures/compat"));
    assert!(!seeds.is_empty());
    for (number, seed) in thinned((0..).zip(&seeds)) {
        run(format!("seed {number}"), seed);
        let mut rng = Rng::with_seed(number);
        for mutant in 0..MUTANTS {
            run(format!("mutant {mutant} of seed {number}"), &mutate(seed, &mut rng));
        }
    }
    for path in target.regressions(&repository().join("tests/fuzz")) {
        run(path.display().to_string(), &fs::read(&path).unwrap());
    }
    assert!(failures.is_empty(), "{} fails on {}", target.name, failures.join(", "));
}

/// Declares a mebibyte, and for a moment holds as many as its parameter says.
struct Greedy;

impl Codec for Greedy {
    fn describe(&self) -> Descriptor {
        Descriptor::new("greedy", 1, "")
    }

    fn encode(&self, _: &Input<'_>, _: &Options) -> Result<Encoded> {
        Err(Error::Declined)
    }

    fn decode(&self, params: &[u8], _: &[u8], _: &mut [u8]) -> Result<()> {
        black_box(vec![0u8; usize::from(params[0]) << 20]);
        Ok(())
    }

    fn decode_memory(&self, _: &[u8], _: u64) -> Result<u64> {
        Ok(1 << 20)
    }
}

#[test]
#[should_panic = "greedy declared 1048576 bytes and took 2097152"]
fn a_decoder_that_takes_more_than_it_declares_is_a_finding() {
    let _ = Subject::new(Box::new(Greedy)).decode(&[2], &[], 0);
}

#[test]
fn memory_that_is_given_back_or_that_other_threads_take_is_no_finding() {
    let subject = Subject::new(Box::new(Greedy));
    subject.within(1 << 20, || {
        for _ in 0..4 {
            Greedy.decode(&[1], &[], &mut []).unwrap();
        }
        std::thread::spawn(|| Greedy.decode(&[8], &[], &mut [])).join().unwrap().unwrap();
    });
}

#[test]
fn archives_with_sound_checksums_and_unsound_records_are_survived() {
    replay(&harness::RECORDS);
}

#[test]
fn unsound_tables_and_commits_are_survived() {
    replay(&harness::INDEX);
}

#[test]
fn decoders_survive_unsound_streams() {
    replay(&harness::DECODERS);
}

#[test]
fn unsound_files_are_declined_or_restored() {
    replay(&harness::PARSERS);
}
