//! Decoding a member's data, and checking it against what the directory says.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use deflate64::Deflate64Decoder;
use flate2::bufread::DeflateDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;

use super::record::Record;
use super::wire::{flag, method};
use crate::exchange::member::invalid;
use crate::exchange::unpack::{Packing, Unpacker, explain};

/// The bytes of a member. They end early if they are damaged, and [`verdict`](Self::verdict) says so.
pub struct Checked<'a> {
    decoder: io::Result<Box<dyn Read + 'a>>,
    record: &'a Record,
    max_memory: u64,
    crc: crc32fast::Hasher,
    len: u64,
}

impl<'a> Checked<'a> {
    pub fn new(record: &'a Record, packed: impl BufRead + 'a, max_memory: u64) -> Self {
        let decoder = decoder(record, packed, max_memory);
        Self { decoder, record, max_memory, crc: crc32fast::Hasher::new(), len: 0 }
    }

    /// Whether the bytes that were read are all of the member, and right.
    pub fn verdict(mut self) -> io::Result<()> {
        // The end of a stream may have a check of its own. One that goes on is not read any further.
        let excess = self.read(&mut [0])?;
        self.decoder?;
        if excess > 0 || self.len != self.record.size {
            return Err(invalid("its data is not as long as the zip says"));
        }
        if self.crc.finalize() != self.record.crc {
            return Err(invalid("its data does not match its checksum"));
        }
        Ok(())
    }
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Ok(decoder) = &mut self.decoder else { return Ok(0) };
        match decoder.read(buffer) {
            Ok(len) => {
                self.crc.update(&buffer[..len]);
                self.len += len as u64;
                Ok(len)
            }
            Err(error) => {
                self.decoder = Err(match self.record.method {
                    method::ZSTD | method::XZ => error,
                    method => explain(error, name(method).unwrap_or_default(), self.max_memory),
                });
                Ok(0)
            }
        }
    }
}

fn decoder<'a>(
    record: &Record,
    packed: impl BufRead + 'a,
    max_memory: u64,
) -> io::Result<Box<dyn Read + 'a>> {
    if record.flags & flag::ENCRYPTED != 0 {
        return Err(invalid("it is encrypted, and arc cannot decrypt a zip"));
    }
    Ok(match record.method {
        _ if record.packed_len == 0 => Box::new(io::empty()),
        method::STORE => Box::new(packed),
        method::DEFLATE => Box::new(DeflateDecoder::new(packed)),
        method::DEFLATE64 => Box::new(Deflate64Decoder::with_buffer(packed)),
        method::BZIP2 => Box::new(BzDecoder::new(packed)),
        method::LZMA => Box::new(lzma(record, packed, max_memory)?),
        method::ZSTD => Box::new(Unpacker::new(Packing::Zstd, packed, max_memory)?),
        method::XZ => Box::new(Unpacker::new(Packing::Xz, packed, max_memory)?),
        other => {
            let name = name(other).map(|name| format!(" ({name})")).unwrap_or_default();
            return Err(invalid(format!("it is packed by method {other}{name}, which arc lacks")));
        }
    })
}

/// Zip has a version, a length and the properties where a `.lzma` file has those and the size.
fn lzma<R: BufRead>(
    record: &Record,
    mut packed: R,
    max_memory: u64,
) -> io::Result<impl Read + use<R>> {
    let mut head = [0; 9];
    packed.read_exact(&mut head).map_err(|error| explain(error, "LZMA", max_memory))?;
    let size = if record.flags & flag::END_MARKER == 0 { record.size } else { u64::MAX };
    let head = io::Cursor::new([&head[4..], &size.to_le_bytes()].concat());
    Ok(XzDecoder::new_stream(head.chain(packed), Stream::new_lzma_decoder(max_memory)?))
}

fn name(method: u16) -> Option<&'static str> {
    Some(match method {
        method::STORE => "stored",
        1 => "shrink",
        2..=5 => "reduce",
        6 => "implode",
        method::DEFLATE => "deflate",
        method::DEFLATE64 => "deflate64",
        method::BZIP2 => "bzip2",
        method::LZMA => "LZMA",
        96 => "JPEG",
        97 => "WavPack",
        98 => "PPMd",
        _ => return None,
    })
}
