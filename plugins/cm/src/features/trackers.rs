//! Runs the trackers that each follow a few features.

use super::followers::Followers;
use super::lines::Lines;
use super::nesting::Nesting;
use super::prose::Prose;
use super::records::Records;
use super::sequels::Sequels;
use super::values::{Feature, Features};
use super::words::Words;
use super::x86::{Dialect, Instructions};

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
    prose: Prose,
    sequels: Sequels,
}

impl Trackers {
    /// The bytes that they allocate.
    pub const MEMORY: u64 = Followers::MEMORY;

    /// Trackers at the start of a block.
    pub fn new() -> Self {
        Self {
            features: Features::ZERO,
            used: 0,
            words: Words::default(),
            lines: Lines::default(),
            nesting: Nesting::default(),
            followers: Followers::new(),
            records: Records::new(1, 0),
            instructions: Instructions::new(Dialect::default()),
            prose: Prose::default(),
            sequels: Sequels::NEW,
        }
    }

    /// Begins a segment at `position`. `used` has a bit for each feature that it needs.
    pub fn start(&mut self, used: u64, dialect: Dialect, stride: usize, position: usize) {
        self.used = used;
        self.records = Records::new(stride, position);
        self.instructions = Instructions::new(dialect);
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

    /// After [`advance`](Self::advance), runs the trackers that only the deep model has.
    #[inline(always)]
    pub fn advance_deep(&mut self, history: &[u8], byte: u8) {
        use Feature::*;
        if self.uses(Plain, Slack) {
            self.prose.advance(&mut self.features, byte);
        }
        if self.uses(Sequel, HighNibbles) {
            self.sequels.advance(&mut self.features, history.len(), byte);
        }
    }
}
