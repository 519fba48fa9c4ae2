//! The trait that every codec implements.

use crate::{Descriptor, Input, Options, Result, Search, Stretch};

/// A reversible mapping from a block of bytes to another, usually shorter, one.
///
/// One value serves all threads at once. The same input and options must give the same output on
/// every machine, and what a given `(name, version)` decodes to may never change.
pub trait Codec: Send + Sync {
    /// Names the codec and lists its options.
    fn describe(&self) -> Descriptor;

    /// A portable decoder leaves out the methods between this mark and the next.
    #[cfg(target_family = "wasm")]
    #[doc(hidden)]
    fn arc_encoder_starts(&self) -> &'static u8 {
        &crate::abi::wasm::ARC_ENCODER_MARK
    }

    /// Says quickly whether `input` is worth a trial. This runs for every file, so it should look
    /// at a bounded part of the data.
    fn probe(&self, _input: &Input<'_>) -> Fit {
        Fit::Possible
    }

    /// Says how far the content reaches that starts at one of the codec's
    /// [signatures](Descriptor::signature), if it is such content. Signatures occur by chance too,
    /// so this should give up early.
    fn find(&self, _search: &Search<'_>) -> Option<Stretch> {
        None
    }

    /// Declares what a block of `len` bytes costs, and refuses option values that make no sense.
    fn cost(&self, len: u64, _options: &Options) -> Result<Cost> {
        Ok(Cost::new(Cost::DEFAULT_TIME, len.saturating_mul(2), 0))
    }

    /// Encodes a block, or gives [`Error::Declined`](crate::Error::Declined) for data that it does
    /// not handle. The host has refused every option that [`describe`](Self::describe) omits.
    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded>;

    /// A WebAssembly module that decodes this codec's blocks. Archives carry it, so that they open
    /// where the codec is not installed. Without this method, `arc plugin build` makes one.
    fn portable_decoder(&self) -> Option<&[u8]> {
        None
    }

    #[cfg(target_family = "wasm")]
    #[doc(hidden)]
    fn arc_encoder_ends(&self) -> &'static u8 {
        &crate::abi::wasm::ARC_ENCODER_MARK
    }

    /// Fills all of `output`, which has the length of the original block and holds zeros.
    ///
    /// `params` and `data` may be damaged or hostile. That must end in an error or in wrong
    /// output, which the host's hash catches: never in a panic, a hang, or more memory than
    /// [`decode_memory`](Self::decode_memory) declares.
    ///
    /// As a portable decoder, this runs without floating point and with a `usize` of 32 bits.
    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()>;

    /// The bytes that decoding a block of `len` original bytes with these parameters allocates,
    /// beyond its input and output. The host asks before it decodes.
    fn decode_memory(&self, _params: &[u8], _len: u64) -> Result<u64> {
        Ok(0)
    }
}

/// How well some data suits a codec, judged by content alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// The codec would decline it or lose; skip the trial.
    No,
    /// Only a trial can tell. The codec must cope with samples cut from anywhere in the data.
    Possible,
    /// It is in a format that this codec knows. Such files are kept apart from others, and the
    /// codec is tried on whole blocks of them, never on samples.
    Recognised,
}

/// What a block costs. Declared, never timed, so that trials end alike on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// Roughly the nanoseconds that encoding and then decoding one byte take on one core.
    /// For scale, `zstd:level=3` declares 8 and `lzma` about 500.
    pub time: u32,
    /// The most bytes that encoding allocates, its output included.
    pub encode_memory: u64,
    /// The most that [`Codec::decode_memory`] reports for a block encoded with these options.
    pub decode_memory: u64,
}

impl Cost {
    /// The time assumed for a codec that declares none: that of a plain entropy coder.
    pub const DEFAULT_TIME: u32 = 20;

    /// A cost from its three figures.
    pub const fn new(time: u32, encode_memory: u64, decode_memory: u64) -> Self {
        Self { time, encode_memory, decode_memory }
    }
}

/// An encoded block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Encoded {
    /// The transmitted parameters: code lengths, frequency tables, coefficients, model sizes.
    /// They are stored as they are, and count towards the size.
    pub params: Vec<u8>,
    /// The coded bytes, which the next stage of a pipeline receives.
    pub data: Vec<u8>,
    /// Rising offsets in `data` where one kind of content ends and another begins. The host may
    /// give each part a codec of its own; it joins them again before [`Codec::decode`].
    pub cuts: Vec<usize>,
}

impl Encoded {
    /// The most cuts that the host follows in one block.
    pub const MAX_CUTS: usize = 1000;

    /// A block of one part.
    pub fn new(params: Vec<u8>, data: Vec<u8>) -> Self {
        Self { params, data, cuts: Vec::new() }
    }

    /// Marks where the parts of the data meet.
    #[must_use]
    pub fn with_cuts(self, cuts: Vec<usize>) -> Self {
        Self { cuts, ..self }
    }

    /// The most bytes of parameters and data that a codec may make of `len` bytes. The host takes
    /// more for a refusal, which keeps the memory of every pipeline bounded.
    pub const fn max_len(len: usize) -> usize {
        /// Covers the worst classical code, and typical deflate streams when unpacked.
        const GROWTH: usize = 8;
        /// Room for the tables of a tiny block.
        const SLACK: usize = 1 << 20;
        len.saturating_mul(GROWTH).saturating_add(SLACK)
    }
}
