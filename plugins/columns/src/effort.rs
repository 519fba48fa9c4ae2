//! What each `effort` spends. All of it is the encoder's policy.

use arc_plugin_api::{Cost, Descriptor, Options, Result};

use crate::model::Tables;
use crate::recipe::{TRUST_ALWAYS, TRUST_NEVER, TRUST_THREE_HITS};

const MIB: usize = 1 << 20;
/// Planning is cut into so many jobs, which bounds the samples that exist at once.
pub const PLANNING_JOBS: usize = 4;

pub struct Effort {
    /// [`Cost::time`].
    time: u32,
    /// A longer block is cut into lanes, which are coded at the same time and learn apart.
    lane_len: usize,
    /// The largest hash tables of a lane.
    pub tables: Tables,
    /// Trials run on one value in this many...
    pub sample_share: usize,
    /// ...and on no more than these of a column.
    pub max_sample_len: usize,
    /// The columns that are considered as predictors of each.
    pub sources: usize,
    pub guesses: usize,
    /// The contexts that stand trial, for flags and for numbers.
    pub contexts: usize,
    /// How readily a first guess is taken at its word.
    pub trust: u8,
    /// A column is left as it is once it costs less than one byte for so many of the block.
    pub negligible: u64,
    /// Thousandths of a bit that one step of work must save.
    pub work_price: u64,
}

#[rustfmt::skip]
static EFFORTS: [Effort; 3] = [
    Effort {
        time: 45, lane_len: 4 * MIB, tables: Tables { line_bits: 14, recall_bits: 15 },
        sample_share: 32, max_sample_len: 4 << 10, sources: 16, guesses: 2, contexts: 0,
        trust: TRUST_ALWAYS, negligible: 4 << 10, work_price: 400,
    },
    Effort {
        time: 90, lane_len: 8 * MIB, tables: Tables { line_bits: 15, recall_bits: 16 },
        sample_share: 12, max_sample_len: 8 << 10, sources: 20, guesses: 3, contexts: 2,
        trust: TRUST_THREE_HITS, negligible: 16 << 10, work_price: 80,
    },
    Effort {
        time: 1000, lane_len: 64 * MIB, tables: Tables { line_bits: 20, recall_bits: 20 },
        sample_share: 1, max_sample_len: 32 << 10, sources: 28, guesses: 6, contexts: 8,
        trust: TRUST_NEVER, negligible: 256 << 10, work_price: 1,
    },
];

impl Effort {
    pub fn describe(descriptor: Descriptor) -> Descriptor {
        descriptor.option(
            "effort",
            "2",
            "1 to 3: how hard to look for predictors, and how many to mix",
        )
    }

    pub fn of(options: &Options) -> Result<&'static Self> {
        Ok(&EFFORTS[options.number("effort", 2, 1..=EFFORTS.len())? - 1])
    }

    /// Whether time hardly counts.
    pub fn is_thorough(&self) -> bool {
        self.sample_share == 1
    }

    /// The length at which a block of `len` bytes ends a lane. Its lanes are about equal.
    pub fn lane_len(&self, len: usize) -> usize {
        len.div_ceil(len.div_ceil(self.lane_len).max(1))
    }

    /// The hash tables for a lane of `values` values.
    pub fn tables_for(&self, values: usize) -> Tables {
        let bits = (values.max(64).ilog2() + 1) as u8;
        let spare = if self.is_thorough() { 2 } else { 0 };
        Tables {
            line_bits: (bits + spare).min(self.tables.line_bits),
            recall_bits: (bits + 2).min(self.tables.recall_bits),
        }
    }

    pub fn cost(&self, len: u64) -> Cost {
        /// Plans, and the states of as many columns as a block may have.
        const FIXED: u64 = 48 * MIB as u64;
        /// For each byte: cells, their places and the distinct strings, in growing vectors.
        const ENCODING: u64 = 40;
        /// For each byte: the strings and dictionaries. An encoder that needs more declines.
        const DECODING: u64 = 16;
        /// For each row of the samples that exist at once.
        const PLANNING: u64 = 1 << 10;
        let tables = self.tables_for(usize::try_from(len.saturating_mul(2)).unwrap_or(usize::MAX));
        let lanes = len / self.lane_len as u64 + 1;
        let fixed = lanes.saturating_mul(tables.memory()).saturating_add(FIXED);
        let memory = |per_byte: u64| len.saturating_mul(per_byte).saturating_add(fixed);
        let samples = len.min((PLANNING_JOBS * self.max_sample_len) as u64) * PLANNING;
        Cost::new(self.time, memory(ENCODING).saturating_add(samples), memory(DECODING))
    }
}
