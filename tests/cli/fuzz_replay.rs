//! The fuzz targets on a small, fixed set: their seeds, changed seeds, and inputs that once failed.

use std::{fs, panic};

use fastrand::Rng;

use crate::harness::{self, Target};
use crate::support::repository;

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

fn replay(target: &Target) {
    let run = |what: String, input: &[u8]| {
        let outcome = panic::catch_unwind(|| (target.run)(input, harness::unmetered));
        assert!(outcome.is_ok(), "{} fails on {what}", target.name);
    };
    let seeds = (target.seeds)(&repository().join("fixtures/compat"));
    assert!(!seeds.is_empty());
    for (number, seed) in (0..).zip(&seeds) {
        run(format!("seed {number}"), seed);
        let mut rng = Rng::with_seed(number);
        for mutant in 0..MUTANTS {
            run(format!("mutant {mutant} of seed {number}"), &mutate(seed, &mut rng));
        }
    }
    for path in target.regressions(&repository().join("tests/fuzz")) {
        run(path.display().to_string(), &fs::read(&path).unwrap());
    }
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
