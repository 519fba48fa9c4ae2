//! `extract --slice` and `test --slice`, and `--block-size`, which gives them blocks to share.

use std::process::Stdio;

use super::sandbox;
use crate::support::{Run, Sandbox, data, tree};

fn archived() -> Sandbox {
    let sandbox = sandbox();
    sandbox.arc("create a.arc in --fast --block-size 64K").ok();
    sandbox
}

#[test]
fn blocks_keep_to_the_size_that_is_asked_for() {
    let sandbox = sandbox();
    sandbox.write("in/long", data::text(7, 3 << 20));
    let longest = |options: &str| {
        let blocks = sandbox.arc(&format!("explain --json in {options}")).ok().json();
        blocks.iter().map(|block| block["size"].as_u64().unwrap()).max().unwrap()
    };
    assert!(longest("--fast") > 1 << 20);
    assert!(longest("--fast --block-size 256K") <= 512 << 10);
    assert!(longest("--fast --block-size 64M") > 3 << 20);
    sandbox.round_trip("-l 4 --block-size 64K");
    sandbox.arc("create b.arc in --block-size 1K").exits(2).says("from 64K to 128M");
}

#[test]
fn slices_side_by_side_make_the_tree() {
    let sandbox = sandbox();
    #[cfg(unix)]
    sandbox.shell("ln -s ../a.one in/1/sym; touch in/1/X in/1/x; chmod 555 in/1").ok();
    sandbox.arc("create a.arc in --fast --block-size 64K").ok();
    let start = |number| {
        let line = format!("extract -f a.arc -C out --slice {number}/4");
        let mut command = sandbox.arc_command(&line);
        (command.stderr(Stdio::piped()).spawn().unwrap(), command)
    };
    for (child, command) in [1, 2, 3, 4].map(start) {
        Run::new(&command, child.wait_with_output().unwrap()).ok();
    }
    // One runs twice, and one that was killed has left a file.
    sandbox.arc("extract -f a.arc -C out --slice 2/4").ok();
    sandbox.write("out/in/1/.arc-0123456789abcdef.tmp", "half");
    sandbox.arc("extract -f a.arc -C out --slice folders").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    assert_eq!(tree::hard_links(&sandbox.path("out/in")), tree::hard_links(&sandbox.path("in")));
}

#[test]
fn each_slice_has_its_share_of_the_files() {
    let sandbox = archived();
    let bytes = |folder: &str| -> u64 {
        let entries = walkdir::WalkDir::new(sandbox.path(folder)).into_iter().map(Result::unwrap);
        entries.filter(|it| it.file_type().is_file()).map(|it| it.metadata().unwrap().len()).sum()
    };
    let shares = [1, 2, 3].map(|number| {
        sandbox.arc(&format!("extract -f a.arc -C {number} --slice {number}/3")).ok();
        bytes(&number.to_string())
    });
    assert_eq!(shares.iter().sum::<u64>(), bytes("in"));
    assert!(shares.iter().all(|&share| share > bytes("in") / 5), "{shares:?}");
    for slice in ["0/3", "4/3", "3", "1/0"] {
        sandbox.arc(&format!("test a.arc --slice {slice}")).exits(2).says("such as 3/8");
    }
}

#[test]
fn damage_anywhere_fails_some_slice() {
    let sandbox = archived();
    std::fs::remove_dir_all(sandbox.path("in/0")).unwrap();
    sandbox.arc("add a.arc in --fast --recovery 5%").ok();
    let failures = || {
        let codes = [1, 2, 3].map(|number| sandbox.arc(&format!("test a.arc --slice {number}/3")));
        codes.iter().filter(|run| run.code != Some(0)).count()
    };
    assert_eq!(failures(), 0);
    let (sound, mut random) = (sandbox.read("a.arc"), fastrand::Rng::with_seed(3));
    for _ in 0..12 {
        let (mut bytes, at) = (sound.clone(), random.usize(..sound.len()));
        bytes[at] ^= 1;
        sandbox.write("a.arc", bytes);
        assert!(failures() > 0, "byte {at}");
    }
}
