//! The kinds of output, by the ending of a name.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use bzip2::write::BzEncoder;
use liblzma::write::XzEncoder;

use crate::exchange::deflate::Gzip;
use crate::exchange::tar::TarWriter;
use crate::exchange::unpack::Packing;
use crate::exchange::writer::{Sink, Writer};
use crate::exchange::zip::ZipWriter;

/// Bytes that go to the system, or to an encoder, at once.
const BUFFER_LEN: usize = 256 << 10;
/// The levels that the programs of these names take unless they are told otherwise.
const XZ_LEVEL: u32 = 6;
const ZSTD_LEVEL: i32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Tar,
    PackedTar(Packing),
    Zip,
}

impl Format {
    pub const ENDINGS: &str = ".tar, .tar.gz, .tar.bz2, .tar.xz, .tar.zst or .zip";

    pub fn of(path: &Path) -> Option<Self> {
        const FORMATS: [(&[&str], Format); 6] = [
            (&[".tar"], Format::Tar),
            (&[".tar.gz", ".tgz"], Format::PackedTar(Packing::Gzip)),
            (&[".tar.bz2", ".tbz2", ".tbz"], Format::PackedTar(Packing::Bzip2)),
            (&[".tar.xz", ".txz"], Format::PackedTar(Packing::Xz)),
            (&[".tar.zst", ".tzst"], Format::PackedTar(Packing::Zstd)),
            (&[".zip"], Format::Zip),
        ];
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let found = FORMATS.iter().find(|(endings, _)| endings.iter().any(|it| name.ends_with(it)));
        found.map(|&(_, format)| format)
    }

    pub(super) fn writer<'a>(
        self,
        out: &'a mut dyn Write,
        threads: usize,
    ) -> io::Result<Box<dyn Writer + 'a>> {
        let out = BufWriter::with_capacity(BUFFER_LEN, out);
        let sink: Box<dyn Sink> = match self {
            Self::Zip => return Ok(Box::new(ZipWriter::new(Box::new(out), threads))),
            Self::Tar => Box::new(out),
            Self::PackedTar(Packing::Gzip) => Box::new(Gzip::new(out, threads)?),
            Self::PackedTar(Packing::Bzip2) => {
                Box::new(BzEncoder::new(out, bzip2::Compression::best()))
            }
            Self::PackedTar(Packing::Xz) => Box::new(XzEncoder::new(out, XZ_LEVEL)),
            Self::PackedTar(Packing::Zstd) => {
                let mut encoder = zstd::Encoder::new(out, ZSTD_LEVEL)?;
                encoder.include_checksum(true)?;
                Box::new(encoder)
            }
        };
        Ok(Box::new(TarWriter::new(sink)))
    }
}

impl<W: Write> Sink for BufWriter<W> {
    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.flush()
    }
}

impl<W: Write> Sink for BzEncoder<W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        BzEncoder::finish(*self)?.flush()
    }
}

impl<W: Write> Sink for XzEncoder<W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        XzEncoder::finish(*self)?.flush()
    }
}

impl<W: Write> Sink for zstd::Encoder<'_, W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        zstd::Encoder::finish(*self)?.flush()
    }
}
