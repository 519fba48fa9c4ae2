//! The transmitted parameters: the whole design of the model for one block.

use std::ops::RangeInclusive;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_coding::mixing;
use arc_plugin_api::{Error, Result};

use crate::context::Context;
use crate::features::{Dialect, Feature};
use crate::tree::Tree;

// The limits of the format. Together they keep a model under 1 GB.
const SLOT_BITS: RangeInclusive<u8> = MIN_TABLE_BITS..=25;
const GATE_BITS: RangeInclusive<u8> = MIN_TABLE_BITS..=22;
const SELECTOR_BITS: RangeInclusive<u8> = MIN_TABLE_BITS..=14;
const REFINER_BITS: RangeInclusive<u8> = MIN_TABLE_BITS..=16;
const FINDERS: RangeInclusive<u8> = 1..=4;

/// Every table has at least two to this power entries.
pub const MIN_TABLE_BITS: u8 = 8;

/// The most contexts of a usual profile: with bit histories, that select weights, and of the gate.
pub const MAX_CONTEXTS: usize = 30;
pub const MAX_SELECTORS: usize = 9;
pub const MAX_GATE_CONTEXTS: usize = 14;

/// The most profiles in a block.
pub const MAX_PROFILES: usize = 8;

/// The longest record.
pub const MAX_STRIDE: usize = u16::MAX as usize;

/// The most segments in a block.
pub const MAX_SEGMENTS: usize = 1 << 16;

/// In place of a profile, marks a segment of the deep model as rows of one-bit pixels.
pub const PIXELS: u8 = u8::MAX;

/// Added to the first byte for the deep model.
const DEEP: u8 = 0x80;

/// The bitstreams, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    First = 1,
    /// All of the first, and the deep model.
    Second = 2,
}

/// The limits in which the two models differ.
struct Limits {
    match_bits: u8,
    contexts: usize,
    selectors: usize,
    features: u8,
}

const LIMITS: Limits = Limits {
    match_bits: 24,
    contexts: MAX_CONTEXTS,
    selectors: MAX_SELECTORS,
    features: Feature::COUNT,
};
const DEEP_LIMITS: Limits =
    Limits { match_bits: 21, contexts: 62, selectors: 11, features: Feature::DEEP_COUNT };

/// All that a decoder needs besides the coded bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Params {
    /// Whether the model is the deep one.
    pub deep: bool,
    /// The table of bit histories has two to this power slots.
    pub slot_bits: u8,
    /// Each match finder has two to this power entries.
    pub match_bits: u8,
    /// The length of the strings that each match finder hashes.
    pub match_orders: Vec<u8>,
    pub profiles: Vec<Profile>,
    /// They cover the block, in order.
    pub segments: Vec<Segment>,
}

/// A model for one kind of data. It carries on learning in each segment that uses it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub tree: Tree,
    pub dialect: Dialect,
    /// The contexts that have bit histories.
    pub contexts: Vec<Context>,
    /// The contexts that select weights, among two to the power `selector_bits` rows.
    pub selectors: Vec<Context>,
    pub selector_bits: u8,
    pub learning: Learning,
    /// The context of the final correction, among two to the power `refiner_bits` curves.
    pub refiner: Context,
    pub refiner_bits: u8,
    /// The contexts of the gate, among two to the power `gate_bits` bit histories.
    pub gate_contexts: Vec<Context>,
    pub gate_bits: u8,
    pub gate_learning: Learning,
    /// The log-odds, in sixteenths, from which the gate codes a byte alone.
    pub gate_threshold: u8,
}

/// How fast a mixer and its panel learn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Learning {
    pub mixer: mixing::Learning,
    /// The most bytes that the panel passes over between two that it learns from.
    pub max_rest: u8,
}

/// A stretch of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub len: usize,
    pub profile: u8,
    /// The length of its records, at least 1.
    pub stride: usize,
}

impl Params {
    /// The bytes to transmit.
    pub fn to_bytes(&self) -> Vec<u8> {
        let first = self.slot_bits + if self.deep { DEEP } else { 0 };
        let mut out = vec![first, self.match_bits, self.match_orders.len() as u8];
        out.extend(&self.match_orders);
        out.push(self.profiles.len() as u8);
        for profile in &self.profiles {
            profile.write(&mut out);
        }
        put_varint(&mut out, self.segments.len() as u64);
        for segment in &self.segments {
            put_varint(&mut out, segment.len as u64);
            out.push(segment.profile);
            put_varint(&mut out, segment.stride as u64 - 1);
        }
        out
    }

    /// Reads and checks the parameters of a block of `len` bytes.
    pub fn parse(version: Version, bytes: &[u8], len: u64) -> Result<Self> {
        let reader = &mut ByteReader::new(bytes);
        let first = reader.byte()?;
        let deep = version == Version::Second && first >= DEEP;
        let (slot_bits, limits) =
            if deep { (first - DEEP, &DEEP_LIMITS) } else { (first, &LIMITS) };
        if !SLOT_BITS.contains(&slot_bits) {
            return Err(Error::corrupt("the size of the slot table is out of range"));
        }
        let match_bits =
            within(reader, MIN_TABLE_BITS..=limits.match_bits, "the size of the match tables")?;
        let finders = within(reader, FINDERS, "the number of match finders")?;
        let match_orders = reader.take(finders.into())?.to_vec();
        let profiles = (0..within(reader, 0..=MAX_PROFILES as u8, "the number of profiles")?)
            .map(|_| Profile::read(reader, limits))
            .collect::<Result<Vec<_>>>()?;
        let count = reader.bounded(MAX_SEGMENTS.min(bytes.len()), "the number of segments")?;
        let mut segments = Vec::with_capacity(count);
        for _ in 0..count {
            let len = reader.bounded(usize::MAX, "the length of a segment")?;
            let profile = reader.byte()?;
            if usize::from(profile) >= profiles.len() && !(deep && profile == PIXELS) {
                return Err(Error::corrupt("a segment has an unknown profile"));
            }
            let stride = reader.bounded(MAX_STRIDE - 1, "the length of a record")? + 1;
            segments.push(Segment { len, profile, stride });
        }
        if segments.iter().map(|segment| segment.len as u128).sum::<u128>() != len.into() {
            return Err(Error::corrupt("the segments do not cover the block"));
        }
        reader.clone().finish()?;
        Ok(Self { deep, slot_bits, match_bits, match_orders, profiles, segments })
    }
}

impl Profile {
    /// A bit for each feature that any of its contexts uses.
    pub fn used_features(&self) -> u64 {
        let lists = [&self.contexts, &self.selectors, &self.gate_contexts];
        let contexts = lists.into_iter().flatten().chain([&self.refiner]);
        contexts.flat_map(Context::features).fold(0, |used, feature| used | 1 << feature)
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.tree.write(out);
        out.push(self.dialect.number());
        write_contexts(&self.contexts, out);
        write_contexts(&self.selectors, out);
        out.push(self.selector_bits);
        self.learning.write(out);
        self.refiner.write(out);
        out.push(self.refiner_bits);
        write_contexts(&self.gate_contexts, out);
        out.push(self.gate_bits);
        self.gate_learning.write(out);
        out.push(self.gate_threshold);
    }

    fn read(reader: &mut ByteReader<'_>, limits: &Limits) -> Result<Self> {
        Ok(Self {
            tree: Tree::read(reader)?,
            dialect: Dialect::new(within(reader, 0..=Dialect::MAX, "the dialect")?),
            contexts: read_contexts(reader, limits.contexts, limits.features)?,
            selectors: read_contexts(reader, limits.selectors, limits.features)?,
            selector_bits: within(reader, SELECTOR_BITS, "the size of a mixer")?,
            learning: Learning::read(reader)?,
            refiner: Context::read(reader, limits.features)?,
            refiner_bits: within(reader, REFINER_BITS, "the size of a refiner")?,
            gate_contexts: read_contexts(reader, MAX_GATE_CONTEXTS, limits.features)?,
            gate_bits: within(reader, GATE_BITS, "the size of a gate")?,
            gate_learning: Learning::read(reader)?,
            gate_threshold: reader.byte()?,
        })
    }
}

impl Learning {
    fn write(self, out: &mut Vec<u8>) {
        let mixing::Learning { floor, boost, half_life, tolerance } = self.mixer;
        out.extend([floor, boost, half_life, tolerance, self.max_rest]);
    }

    fn read(reader: &mut ByteReader<'_>) -> Result<Self> {
        let mixer = mixing::Learning {
            floor: reader.byte()?,
            boost: reader.byte()?,
            half_life: reader.byte()?,
            tolerance: reader.byte()?,
        };
        Ok(Self { mixer, max_rest: reader.byte()? })
    }
}

fn write_contexts(contexts: &[Context], out: &mut Vec<u8>) {
    out.push(contexts.len() as u8);
    for context in contexts {
        context.write(out);
    }
}

fn read_contexts(reader: &mut ByteReader<'_>, max: usize, features: u8) -> Result<Vec<Context>> {
    let count = within(reader, 0..=max as u8, "the number of contexts")?;
    (0..count).map(|_| Context::read(reader, features)).collect()
}

fn within(reader: &mut ByteReader<'_>, range: RangeInclusive<u8>, what: &str) -> Result<u8> {
    let value = reader.byte()?;
    if !range.contains(&value) {
        return Err(Error::corrupt(format_args!("{what} is out of range")));
    }
    Ok(value)
}
