//! What each fuzz target does with an input, and the inputs that it starts from.
//!
//! Nothing here knows libFuzzer, so the command-line tests include this module too. Both crates
//! provide `crate::support::forge`. A finding is a panic. The module brings the program's allocator,
//! so no codec can run here unmetered.

pub mod codecs;
pub mod compat;
mod decoders;
mod index;
mod meter;
mod parsers;
mod reading;
mod records;

use std::fs;
use std::path::{Path, PathBuf};

pub use decoders::DECODERS;
pub use index::INDEX;
pub use parsers::PARSERS;
pub use records::RECORDS;

/// One way into the code.
pub struct Target {
    /// The name of its program, and of its folders of inputs.
    pub name: &'static str,
    /// Tries one input.
    pub run: fn(&[u8]),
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

/// Takes some little-endian `u16` off the start of `input`.
fn take_fields<const N: usize>(input: &mut &[u8]) -> Option<[u16; N]> {
    let (fields, _) = input.split_off(..2 * N)?.as_chunks();
    Some(std::array::from_fn(|index| u16::from_le_bytes(fields[index])))
}
