//! `arc import` and `arc export`.

mod damage;
mod exports;
#[cfg(target_os = "linux")]
mod peers;
mod round_trips;
mod scratch;
mod tar;
mod tar_input;
#[cfg(target_os = "linux")]
mod unix;
mod zip;
mod zip_input;

use std::collections::BTreeMap;
use std::io::Write;

use arc_archiver::{Archive, Archiver, EntryKind, escape};

use crate::support::{Run, Sandbox};

const PACKINGS: [&str; 4] = ["gz", "bz2", "xz", "zst"];

impl Sandbox {
    /// Imports `input` from a file whose name says nothing, to `a.arc`.
    fn import(&self, input: &[u8], options: &str) -> Run {
        self.write("input", input);
        self.remove("a.arc");
        self.arc(&format!("import -l 1 a.arc input {options}"))
    }

    fn opened(&self, archive: &str) -> Archive {
        Archiver::new().open(self.path(archive), &Default::default()).unwrap()
    }

    /// The bytes of each file in an archive, by its path as that is shown.
    fn files(&self, archive: &str) -> BTreeMap<String, Vec<u8>> {
        let archive = self.opened(archive);
        let files = archive.entries().filter(|entry| entry.kind() == EntryKind::File);
        let file = |entry: arc_archiver::Entry<'_>| {
            let mut bytes = vec![0; entry.size() as usize];
            assert_eq!(entry.reader().unwrap().read_at(&mut bytes, 0).unwrap(), bytes.len());
            (escape(entry.path_bytes()), bytes)
        };
        files.map(file).collect()
    }

    /// Expects exactly these files in `a.arc`.
    #[track_caller]
    fn holds(&self, expected: &[(&str, &str)]) {
        let files = self.files("a.arc");
        let found = files.iter().map(|(path, bytes)| (&**path, str::from_utf8(bytes).unwrap()));
        assert_eq!(found.collect::<Vec<_>>(), expected);
    }

    /// All that an archive says of each entry, in words.
    fn described(&self, archive: &str) -> Vec<String> {
        let archive = self.opened(archive);
        let describe = |it: arc_archiver::Entry<'_>| {
            let first_name = archive.entries().find(|first| first.is_linked_to(&it));
            let (attributes, holes): (Vec<_>, Vec<_>) =
                (it.attributes().collect(), it.holes().collect());
            let numbers = (it.size(), it.crc32(), it.mode(), it.user(), it.group(), it.mtime());
            format!("{it:?} {numbers:?} {attributes:?} {holes:?} {first_name:?}")
        };
        archive.entries().map(describe).collect()
    }
}

/// `bytes` as one member of a stream with this ending.
fn packed(packing: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut encoder: Box<dyn Write> = match packing {
        "gz" => Box::new(flate2::write::GzEncoder::new(&mut out, flate2::Compression::fast())),
        "bz2" => Box::new(bzip2::write::BzEncoder::new(&mut out, bzip2::Compression::fast())),
        "xz" => Box::new(liblzma::write::XzEncoder::new(&mut out, 0).auto_finish()),
        _ => {
            let mut encoder = zstd::Encoder::new(&mut out, 1).unwrap();
            encoder.include_checksum(true).unwrap();
            Box::new(encoder.auto_finish())
        }
    };
    encoder.write_all(bytes).unwrap();
    drop(encoder);
    out
}
