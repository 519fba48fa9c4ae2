//! Everything that the library does with an archive, short of extracting it.

use std::fs::File;
use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use arc_archiver::{Archive, Archiver, OpenOptions};

/// Blocks and parity that need more are refused, which keeps a run short.
const MEMORY: u64 = 96 << 20;

/// Files that are read one by one, and the bytes taken of each. A hole can be endless.
const FILES_READ: usize = 4;
const SINK_LEN: usize = 1 << 16;

pub static ARCHIVER: LazyLock<Archiver> =
    LazyLock::new(|| Archiver::new().with_threads(NonZeroUsize::MIN).with_memory(MEMORY));

pub fn file_of(archive: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(archive).unwrap();
    file
}

/// Reads the latest generation and, if there are several, the first.
pub fn read(bytes: &[u8]) {
    let open = |generation| {
        let mut options = OpenOptions::default();
        options.generation = generation;
        ARCHIVER.open_file(file_of(bytes), "fuzzed", &options)
    };
    let Ok(latest) = open(None) else { return };
    look_into(&latest);
    if let [first, _, ..] = &latest.info().generations[..]
        && let Ok(first) = open(Some(first.number))
    {
        look_into(&first);
    }
}

fn look_into(archive: &Archive) {
    let _ = archive.test(None);
    let _ = archive.select(&["*a*"]);
    for entry in archive.entries() {
        std::hint::black_box((entry.kind(), entry.size(), entry.pipelines()));
    }
    for entry in archive.entries().filter(|entry| entry.size() > 0).take(FILES_READ) {
        let _ = archive.select(&[entry.path()]);
        let _ = archive.read_file(entry.path(), &mut vec![0; SINK_LEN][..]);
    }
}
