//! A block: some bytes, and the stages that bring them back.

use std::borrow::Cow;

use crate::error::within;
use crate::wire::{Reader, Writer};
use crate::{Error, Result, limits};

/// The name and version of the stage that lifts the limit on growth. A reader that does not know it
/// takes it for a codec that it lacks.
const ROOM: (&str, u32) = ("room", 1);

/// A payload that describes how to decode itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block<'a> {
    /// The BLAKE3 hash of the original bytes.
    pub hash: [u8; 32],
    /// Bytes that the writer needed to decode the block, its output included.
    pub decode_memory: u64,
    /// The stage that gives the original bytes.
    pub root: Stage<'a>,
}

/// One codec's step in a pipeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage<'a> {
    /// The codec's name.
    pub codec: Cow<'a, str>,
    /// The version of its bitstream.
    pub version: u32,
    /// Bytes that the stage decodes to.
    pub decoded_len: u64,
    /// The transmitted parameters.
    pub params: Cow<'a, [u8]>,
    /// What the codec decodes.
    pub body: Body<'a>,
}

/// Where a stage's coded bytes come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// They are stored here.
    Data(Cow<'a, [u8]>),
    /// They are the output of one or more further stages, joined.
    Parts(Vec<Stage<'a>>),
}

impl<'a> Block<'a> {
    /// The payload of the block's record.
    pub fn to_bytes(&self) -> Vec<u8> {
        /// Room for a stage's fields, and at the end for an authentication tag.
        const FIELDS_LEN: usize = 128;
        let len =
            self.root.stages().map(|stage| stage.params.len() + stage.data().len() + FIELDS_LEN);
        let mut out = Writer(Vec::with_capacity(len.sum()));
        out.put((self.hash, self.decode_memory));
        for stage in self.root.stages() {
            out.put_bytes(stage.codec.as_bytes());
            out.put((stage.version, stage.decoded_len));
            out.put_bytes(&stage.params);
            out.put(stage.parts().len());
            if let Body::Data(data) = &stage.body {
                out.put_bytes(data);
            }
        }
        out.0
    }

    /// Reads a block that decodes to at most `max_len` bytes, borrowing its data from `payload`.
    pub fn parse(payload: &'a [u8], max_len: u64) -> Result<Self> {
        let mut input = Reader(payload);
        let hash = input.get("a block's hash")?;
        let decode_memory = input.get_within("a block's decode memory", limits::DECODE_MEMORY)?;
        let root = Stage::parse(&mut input, 1, &mut 0)?;
        input.finish("a block")?;
        within("a block's length", root.decoded_len, max_len)?;
        let total = root.stages().map(|stage| stage.decoded_len).sum();
        within("the length of a block's stages", total, limits::STAGE_BYTES)?;
        Ok(Self { hash, decode_memory, root })
    }
}

impl<'a> Stage<'a> {
    /// This stage and all below it, each before its parts.
    pub fn stages(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let stage = stack.pop()?;
            stack.extend(stage.parts().iter().rev());
            Some(stage)
        })
    }

    /// The stages directly below this one.
    pub fn parts(&self) -> &[Self] {
        match &self.body {
            Body::Data(_) => &[],
            Body::Parts(parts) => parts,
        }
    }

    /// The bytes stored in this stage itself.
    pub fn data(&self) -> &[u8] {
        match &self.body {
            Body::Data(data) => data,
            Body::Parts(_) => &[],
        }
    }

    /// Bytes of parameters in this stage and below.
    pub fn params_len(&self) -> u64 {
        self.stages().map(|stage| stage.params.len() as u64).sum()
    }

    /// Bytes of data in this stage and below.
    pub fn data_len(&self) -> u64 {
        self.stages().map(|stage| stage.data().len() as u64).sum()
    }

    /// Names the pipeline, as in `bwt+mtf+huffman` or `deflate+(bsort,image)`.
    pub fn pipeline(&self) -> String {
        if let Some((_, inner)) = self.room() {
            return inner.pipeline();
        }
        let mut parts: Vec<String> = self.parts().iter().map(Self::pipeline).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts.as_slice() {
            [] => self.codec.to_string(),
            [only] => format!("{}+{only}", self.codec),
            several => format!("{}+({})", self.codec, several.join(",")),
        }
    }

    /// If this is a `room` stage: the bytes by which it lets the stages below grow beyond the usual
    /// limit, and the stage that gives its output.
    pub fn room(&self) -> Option<(u64, &Self)> {
        let [inner] = self.parts() else { return None };
        let room = u64::from_le_bytes(self.params[..].try_into().ok()?);
        let is_room = (&*self.codec, self.version) == ROOM && inner.decoded_len == self.decoded_len;
        is_room.then_some((room, inner))
    }

    /// The most bytes by which the parts of this stage, or of one below it, pass the usual limit.
    pub fn room_needed(&self) -> u64 {
        /// Covers the worst classical code, and the tables of a tiny block.
        const GROWTH: u64 = 8;
        const SLACK: u64 = 1 << 20;
        let excess = |stage: &Self| {
            let joined = stage.parts().iter().map(|it| it.decoded_len).fold(0, u64::saturating_add);
            joined.saturating_sub(stage.decoded_len.saturating_mul(GROWTH).saturating_add(SLACK))
        };
        self.stages().map(excess).max().unwrap_or(0)
    }

    /// This stage as the root of a block: under a `room` stage, if it needs one.
    #[must_use]
    pub fn with_room(self) -> Self {
        let (codec, version) = (ROOM.0.into(), ROOM.1);
        match self.room_needed() {
            0 => self,
            room => Self {
                codec,
                version,
                decoded_len: self.decoded_len,
                params: room.to_le_bytes().to_vec().into(),
                body: Body::Parts(vec![self]),
            },
        }
    }

    /// Whether `name` may name a codec.
    pub fn is_codec_name(name: &str) -> bool {
        let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.');
        (1..=limits::CODEC_NAME_LEN).contains(&(name.len() as u64)) && name.bytes().all(allowed)
    }

    fn parse(input: &mut Reader<'a>, depth: u64, count: &mut u64) -> Result<Self> {
        within("the depth of a pipeline", depth, limits::PIPELINE_DEPTH)?;
        *count = within("the number of stages", *count + 1, limits::STAGES)?;
        let codec = codec_name(input)?.into();
        let version = input.get("a codec's version")?;
        let decoded_len = input.get_within("a stage's length", limits::STAGE_BYTES)?;
        let params = input.get_bytes("a stage's parameters")?.into();
        let body = match input.get_within("the number of stages", limits::STAGES)? {
            0 => Body::Data(input.get_bytes("a stage's data")?.into()),
            parts => Body::Parts(
                (0..parts).map(|_| Self::parse(input, depth + 1, count)).collect::<Result<_>>()?,
            ),
        };
        Ok(Self { codec, version, decoded_len, params, body })
    }
}

/// A WebAssembly module that decodes a third party's codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CarriedDecoder<'a> {
    /// The codec's name.
    pub codec: &'a str,
    /// The version of its bitstream.
    pub version: u32,
    /// The module.
    pub module: &'a [u8],
}

impl<'a> CarriedDecoder<'a> {
    /// The content of the block that carries it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.put_bytes(self.codec.as_bytes());
        out.put(self.version);
        out.put_bytes(self.module);
        out.0
    }

    /// Reads it from the decoded block.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut input = Reader(bytes);
        let codec = codec_name(&mut input)?;
        let version = input.get("a codec's version")?;
        let module = input.get_bytes("a carried decoder")?;
        input.finish("a carried decoder")?;
        Ok(Self { codec, version, module })
    }
}

fn codec_name<'a>(input: &mut Reader<'a>) -> Result<&'a str> {
    const FIELD: &str = "a codec's name";
    let name = str::from_utf8(input.get_bytes(FIELD)?).ok();
    name.filter(|name| Stage::is_codec_name(name)).ok_or(Error::Malformed(FIELD))
}
