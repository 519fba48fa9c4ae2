//! Deciding how a segment is cut, and which blocks it goes into.

use arc_plugin_api::Descriptor;

use super::order;
use super::survey::Survey;
use crate::Result;
use crate::chunk::{Chunking, Grain};
use crate::codecs::levels::Level;
use crate::codecs::{Class, Policy};
use crate::segment::Segment;
use crate::source::{Item, Opener};

/// However small the input, and unless its user says otherwise, a block has room for the longest chunks.
const MIN_BLOCK_LEN: usize = 1 << 20;
/// A block may run over its target by one part in this many rather than split a file.
const SLACK: usize = 8;
/// A longer segment is cut into blocks even if that costs it its note.
const MAX_NOTED_LEN: u64 = 128 << 20;

/// Whose bytes a block may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    /// Any file's.
    Solid,
    /// One file's.
    File,
    /// One unbroken stretch of one segment.
    Segment,
}

/// How the bytes of one segment go into blocks.
#[derive(Clone, Copy)]
pub struct Placement {
    pub class: Class,
    pub sharing: Sharing,
    pub chunking: Chunking,
    /// A block is full once it has this many bytes, as they unpack...
    pub target_len: usize,
    /// ...and gets no more than these, unless one chunk has more.
    pub max_len: usize,
}

pub struct Layout<'a> {
    policy: &'a Policy,
    solid: bool,
    /// The length that blocks of general data aim for.
    target_len: usize,
    /// The same for blocks of small files, which may be less.
    small_files_len: usize,
    mixes_text_and_binary: bool,
    /// The most bytes that go into blocks.
    pub total_len: u64,
}

impl<'a> Layout<'a> {
    /// Puts `items` in the order in which they are best stored, and plans for them.
    pub fn new(
        policy: &'a Policy,
        solid: bool,
        items: &mut [Item],
        opener: &dyn Opener,
        threads: usize,
    ) -> Result<Self> {
        order::by_name(items);
        let sizes = Survey::of_sizes(items);
        let has_stream = items.iter().any(|item| item.traits.is_stream);
        let total_len = if has_stream { u64::MAX } else { sizes.distinct_len };
        let surveyed = policy.level.surveys && solid;
        let survey = if surveyed { Survey::take(items, opener, threads)? } else { sizes };
        let target_len =
            if has_stream { policy.level.block_len } else { target_len(&policy.level, &survey) };
        let small_files_len =
            if has_stream { target_len } else { target_len.min(quick_len(&policy.level, &survey)) };
        let mixes_text_and_binary = survey.mixes_text_and_binary;
        Ok(Self { policy, solid, target_len, small_files_len, mixes_text_and_binary, total_len })
    }

    /// The longest block of general data.
    pub fn max_len(&self) -> usize {
        (self.target_len + self.target_len / SLACK)
            .max(MIN_BLOCK_LEN)
            .min(self.policy.level.block_len)
    }

    pub fn place(&self, segment: &Segment) -> Placement {
        match segment.class.specialist(self.policy) {
            Some((pipeline, longest)) => {
                self.place_special(segment, &pipeline.first().descriptor, longest)
            }
            None => self.place_general(segment),
        }
    }

    fn place_general(&self, segment: &Segment) -> Placement {
        let class = match segment.class {
            Class::Binary if self.mixes_text_and_binary => Class::Text,
            class => class,
        };
        let is_long = segment.range.end - segment.range.start > Grain::FINE.max_len() as u64;
        let chunking = if is_long { Chunking::ByContent(Grain::FINE) } else { Chunking::Whole };
        let (file_len, max_len) = (segment.origin.end - segment.origin.start, self.max_len());
        if class == Class::Large && file_len > max_len as u64 {
            let longest = self.target_len.max(MIN_BLOCK_LEN).min(max_len);
            shared_out(class, Sharing::File, Grain::FINE, file_len, longest)
        } else if self.solid {
            let target_len =
                if class == Class::Large { self.target_len } else { self.small_files_len };
            Placement { class, sharing: Sharing::Solid, chunking, target_len, max_len }
        } else {
            Placement { class, sharing: Sharing::File, chunking, target_len: max_len, max_len }
        }
    }

    fn place_special(&self, segment: &Segment, codec: &Descriptor, longest: usize) -> Placement {
        let (class, len) = (segment.class, segment.range.end - segment.range.start);
        let max_len = if codec.per_file { longest } else { self.policy.level.block_len };
        let is_noted = !segment.note.is_empty() && len <= MAX_NOTED_LEN;
        let whole = |sharing, target_len| Placement {
            class,
            sharing,
            chunking: Chunking::Whole,
            target_len,
            max_len,
        };
        if codec.lossy {
            Placement { chunking: Chunking::Fixed(max_len), ..whole(Sharing::Segment, max_len) }
        } else if len > max_len as u64 && !is_noted {
            shared_out(class, Sharing::Segment, Grain::COARSE, len, longest.min(max_len))
        } else if codec.per_file || is_noted {
            whole(Sharing::Segment, max_len)
        } else if !self.solid {
            whole(Sharing::File, max_len)
        } else if segment.unpacked_len > len {
            // The survey saw such data packed, and so took it for less than it is.
            whole(Sharing::Solid, longest.min(max_len))
        } else {
            whole(Sharing::Solid, longest.min(self.target_len))
        }
    }
}

/// Shares `len` bytes out evenly among blocks of about `longest` at most.
fn shared_out(class: Class, sharing: Sharing, grain: Grain, len: u64, longest: usize) -> Placement {
    let share = len.div_ceil(len.div_ceil(longest as u64)) as usize;
    let max_len = share + 2 * grain.max_len();
    Placement { class, sharing, chunking: Chunking::ByContent(grain), target_len: share, max_len }
}

/// Longer blocks compress better, and more blocks keep more cores busy. So as the input grows
/// fourfold, the blocks double in number and in length, until they are as long as the level allows.
fn target_len(level: &Level, survey: &Survey) -> usize {
    let wanted = 1 << (half_units(level, survey).max(1).ilog2() / 2);
    let needed = survey.distinct_len.div_ceil(level.block_len as u64);
    survey.distinct_len.div_ceil(needed.max(wanted)) as usize
}

/// Reading one small file costs decoding all of its block. So as soon as there is enough for two
/// blocks, a level may ask for more.
fn quick_len(level: &Level, survey: &Survey) -> usize {
    let blocks = if half_units(level, survey) >= 4 { level.quick_blocks() } else { 1 };
    survey.distinct_len.div_ceil(blocks) as usize
}

fn half_units(level: &Level, survey: &Survey) -> u64 {
    survey.novel_len / (level.unit_len as u64 / 2)
}
