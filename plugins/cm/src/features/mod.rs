//! The facts about the past from which contexts are built.

mod followers;
mod lines;
mod nesting;
mod records;
mod words;
mod x86;

use crate::params::Profile;
use followers::Followers;
use lines::Lines;
use nesting::Nesting;
use records::Records;
use words::Words;
pub use x86::Dialect;
use x86::Instructions;

/// A number that describes the place of the next byte. The order is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Feature {
    /// Always zero.
    Nothing,
    /// The byte that the first match expects.
    Expected,
    /// The byte that the second match expects.
    OtherExpected,
    /// Which of the first match's last eight bytes were wrong.
    Misses,
    /// How far the gate trusted the first match.
    Trust,
    /// The four bytes before the last eight.
    Older,
    /// The top three bits of each of the last four bytes.
    Magnitudes,

    /// The letters of the present word, in lower case.
    Word,
    /// The word before it.
    Word1,
    /// The word before that.
    Word2,
    /// The present run of letters, digits and underscores.
    Name,
    /// The name before it.
    Name1,
    /// The name before that.
    Name2,
    /// The last six letters, whatever lay between them.
    Letters,
    /// What has come since the last name.
    Gap,
    /// The classes of the last four runs of bytes.
    Shape,
    /// The classes of the last eight runs of bytes.
    LongShape,

    /// The distance from the start of the line.
    Column,
    /// The byte in this column of the line above.
    Above,
    /// The byte after that one.
    AboveRight,
    /// The line so far, without its indentation.
    Line,
    /// The first byte of the line that is not blank.
    Opening,
    /// How the line above was indented, began and ended, while this one is still blank.
    Indentation,
    /// The text of the last line that was not blank.
    LineAbove,

    /// The innermost open bracket, and the commas since.
    Bracket,
    /// The name before that bracket.
    Callee,
    /// The name of the innermost open element of markup.
    Element,

    /// The two bytes that last followed the last byte.
    After1,
    /// The two bytes that last followed the last two.
    After2,
    /// The two bytes that last followed the last three.
    After3,
    /// The name that last followed the name before this one.
    AfterName,

    /// The offset within the record.
    Phase,
    /// The byte one record back.
    North,
    /// The byte after that one.
    NorthEast,
    /// The byte before that one.
    NorthWest,
    /// The byte two records back.
    North2,
    /// The bytes three and four records back.
    North34,
    /// The byte that would continue the change between the last two records.
    Trend,
    /// The bits that touch the next byte, if records are rows of one-bit pixels.
    Edges,

    /// Which field of an x86 instruction comes next.
    Field,
    /// The instruction so far, without displacement and immediate.
    Instruction,
    /// The instruction before it.
    Instruction1,
    /// The instruction before that.
    Instruction2,
    /// The opcodes of the last four instructions.
    Opcodes,
    /// The bytes so far of the present displacement or immediate.
    Operand,
    /// The last displacement.
    Displacement,
}

impl Feature {
    /// How many there are.
    pub const COUNT: u8 = Self::Displacement as u8 + 1;
}

/// The present values of the features.
pub struct Features {
    /// The last eight bytes, the latest lowest.
    pub recent: u64,
    values: [u32; 256],
}

impl Features {
    /// The value of the feature with this number.
    #[inline(always)]
    pub fn get(&self, number: u8) -> u32 {
        self.values[usize::from(number)]
    }

    /// Changes a feature.
    #[inline(always)]
    pub fn set(&mut self, feature: Feature, value: u32) {
        self[feature] = value;
    }
}

impl std::ops::Index<Feature> for Features {
    type Output = u32;

    #[inline(always)]
    fn index(&self, feature: Feature) -> &u32 {
        &self.values[feature as usize]
    }
}

impl std::ops::IndexMut<Feature> for Features {
    #[inline(always)]
    fn index_mut(&mut self, feature: Feature) -> &mut u32 {
        &mut self.values[feature as usize]
    }
}

/// Adds `value` to a running hash.
#[inline(always)]
fn extend(hash: u32, value: u32) -> u32 {
    const MULTIPLIER: u32 = 0x2f0b_4c47;
    hash.wrapping_add(value).wrapping_add(1).wrapping_mul(MULTIPLIER).rotate_left(15)
}

/// Keeps the features up to date. A tracker runs only while the profile uses one of its features.
pub struct Trackers {
    pub features: Features,
    /// A bit for each feature in use.
    used: u64,
    words: Words,
    lines: Lines,
    nesting: Nesting,
    followers: Followers,
    records: Records,
    instructions: Instructions,
}

impl Trackers {
    /// The bytes that they allocate.
    pub const MEMORY: u64 = Followers::MEMORY;

    /// Trackers at the start of a block.
    pub fn new() -> Self {
        Self {
            features: Features { recent: 0, values: [0; 256] },
            used: 0,
            words: Words::default(),
            lines: Lines::default(),
            nesting: Nesting::default(),
            followers: Followers::new(),
            records: Records::new(1, 0),
            instructions: Instructions::new(Dialect::default()),
        }
    }

    /// Begins a segment at `position`.
    pub fn start(&mut self, profile: &Profile, stride: usize, position: usize) {
        let features = profile.all_contexts().flat_map(|context| context.features());
        self.used = features.fold(0, |used, feature| used | 1 << feature);
        self.records = Records::new(stride, position);
        self.instructions = Instructions::new(profile.dialect);
    }

    #[inline(always)]
    fn uses(&self, first: Feature, last: Feature) -> bool {
        self.used & ((2 << last as u8) - (1 << first as u8)) != 0
    }

    /// Takes in `byte`, with which `history` ends.
    #[inline(always)]
    pub fn advance(&mut self, history: &[u8], byte: u8) {
        use Feature::*;
        let features = &mut self.features;
        features[Older] = features[Older] << 8 | (features.recent >> 56) as u32;
        features.recent = features.recent << 8 | u64::from(byte);
        features[Magnitudes] = features.recent as u32 & 0xe0e0_e0e0;
        if self.uses(Word, LongShape) {
            self.words.advance(&mut self.features, byte);
        }
        if self.uses(Column, LineAbove) {
            self.lines.advance(&mut self.features, history, byte);
        }
        if self.uses(Bracket, Element) {
            self.nesting.advance(&mut self.features, byte);
        }
        if self.uses(After1, AfterName) {
            self.followers.advance(&mut self.features, byte);
        }
        if self.uses(Phase, Edges) {
            self.records.advance(&mut self.features, history, byte);
        }
        if self.uses(Field, Displacement) {
            self.instructions.advance(&mut self.features, byte);
        }
    }
}
