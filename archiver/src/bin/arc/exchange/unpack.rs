//! Undoing gzip, bzip2, xz and zstd.

use std::io::{self, BufRead, Read};

use arc_archiver::Error;
use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;

use super::member::invalid;
use crate::units;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Packing {
    /// That of a stream which begins with `start`.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// Whether a further member may begin with `byte`. If it only seems to, its decoder says so.
    fn may_begin_with(self, byte: u8) -> bool {
        matches!(
            (self, byte),
            (Self::Gzip, 0x1f)
                | (Self::Bzip2, b'B')
                | (Self::Xz, 0xfd)
                | (Self::Zstd, 0x28 | 0x50..=0x5f)
        )
    }
}

/// The bytes of all the members of a stream, each checked against its checksum.
pub struct Unpacker<R: BufRead> {
    packing: Packing,
    max_memory: u64,
    /// None after the last member.
    decoder: Option<Decoder<R>>,
    /// The last member is followed by something other than zeros.
    pub has_garbage: bool,
}

enum Decoder<R: BufRead> {
    Gzip(Box<GzDecoder<R>>),
    Bzip2(BzDecoder<R>),
    Xz(XzDecoder<R>),
    Zstd(zstd::Decoder<'static, R>),
}

impl<R: BufRead> Unpacker<R> {
    pub fn new(packing: Packing, input: R, max_memory: u64) -> io::Result<Self> {
        let decoder = Some(Decoder::new(packing, input, max_memory)?);
        Ok(Self { packing, max_memory, decoder, has_garbage: false })
    }

    /// Passes over the zeros with which tapes and bsdtar pad a stream, and starts on what follows.
    fn next_member(&mut self, mut input: R) -> io::Result<()> {
        loop {
            let bytes = input.fill_buf()?;
            let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
            let next = bytes.get(zeros).copied();
            input.consume(zeros);
            match next {
                None if zeros > 0 => continue,
                None => {}
                Some(byte) if self.packing.may_begin_with(byte) => {
                    self.decoder = Some(Decoder::new(self.packing, input, self.max_memory)?);
                }
                Some(_) => self.has_garbage = true,
            }
            return Ok(());
        }
    }
}

impl<R: BufRead> Read for Unpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !buffer.is_empty()) {
            let len = decoder.read(buffer);
            let len = len.map_err(|error| explain(error, self.packing.name(), self.max_memory))?;
            if len > 0 {
                return Ok(len);
            }
            if let Some(finished) = self.decoder.take() {
                self.next_member(finished.into_input())?;
            }
        }
        Ok(0)
    }
}

impl<R: BufRead> Decoder<R> {
    fn new(packing: Packing, input: R, max_memory: u64) -> io::Result<Self> {
        /// What zstd takes for the logarithm of a window.
        const WINDOW_LOGS: (u32, u32) = (10, 31);
        Ok(match packing {
            Packing::Gzip => Self::Gzip(Box::new(GzDecoder::new(input))),
            Packing::Bzip2 => Self::Bzip2(BzDecoder::new(input)),
            Packing::Xz => {
                Self::Xz(XzDecoder::new_stream(input, Stream::new_stream_decoder(max_memory, 0)?))
            }
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
                let window_log = max_memory.max(1).ilog2().clamp(WINDOW_LOGS.0, WINDOW_LOGS.1);
                decoder.window_log_max(window_log)?;
                Self::Zstd(decoder)
            }
        })
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Gzip(decoder) => decoder.read(buffer),
            Self::Bzip2(decoder) => decoder.read(buffer),
            Self::Xz(decoder) => decoder.read(buffer),
            Self::Zstd(decoder) => decoder.read(buffer),
        }
    }

    fn into_input(self) -> R {
        match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Bzip2(decoder) => decoder.into_inner(),
            Self::Xz(decoder) => decoder.into_inner(),
            Self::Zstd(decoder) => decoder.into_inner(),
        }
    }
}

/// Puts the error of the decoder for `method` in a user's words. The system's errors stay as they are.
pub fn explain(error: io::Error, method: &str, max_memory: u64) -> io::Error {
    if error.raw_os_error().is_some() {
        return error;
    }
    if error.kind() == io::ErrorKind::UnexpectedEof {
        return invalid(format!("its {method} stream is cut off"));
    }
    let cause = Error::from(error);
    // The decoders have no kind of error for this.
    if cause.reason().contains("memory") {
        let limit = units::size(max_memory);
        return invalid(format!(
            "its {method} stream asks for more memory than there is, or than {limit}; \
             --memory sets that limit"
        ));
    }
    invalid(format!("its {method} stream is damaged: {cause}"))
}
