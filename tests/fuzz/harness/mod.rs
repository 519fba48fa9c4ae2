//! What each fuzz target does with an input, and the inputs that it starts from.
//!
//! Nothing here knows libFuzzer, so the command-line tests include this module too. Both crates
//! provide `crate::support::forge`. A finding is a panic.

mod codecs;
pub mod compat;
mod decoders;
mod index;
mod parsers;
mod reading;
mod records;

use std::fs;
use std::path::{Path, PathBuf};

pub use decoders::DECODERS;
pub use index::INDEX;
pub use parsers::PARSERS;
pub use records::RECORDS;

/// Runs some work, and gives the most bytes that it had allocated at once, or 0 if nobody counts.
pub type Meter = fn(&mut dyn FnMut()) -> u64;

/// One way into the code.
pub struct Target {
    /// The name of its program, and of its folders of inputs.
    pub name: &'static str,
    /// Tries one input.
    pub run: fn(&[u8], Meter),
    /// Sound inputs, made from the archives in a folder.
    pub seeds: fn(&Path) -> Vec<Vec<u8>>,
}

impl Target {
    /// The inputs that once failed, given the folder `tests/fuzz`.
    pub fn regressions(&self, fuzz: &Path) -> Vec<PathBuf> {
        let files = fs::read_dir(fuzz.join("regressions").join(self.name)).into_iter().flatten();
        files.map(|file| file.unwrap().path()).collect()
    }
}

/// Takes a little-endian `u16` off the start of `input`.
fn take_u16(input: &mut &[u8]) -> Option<u16> {
    Some(u16::from_le_bytes(input.split_off(..2)?.try_into().ok()?))
}

/// The [`Meter`] of a program that does not count its allocations.
pub fn unmetered(work: &mut dyn FnMut()) -> u64 {
    work();
    0
}
