//! The header of a block: its type, and its code lengths as the stream spells them.

use super::huffman::{Builder, MAX_CODE_LEN};
use super::token::{Counts, END_OF_BLOCK};

/// The order in which a dynamic block lists the code lengths of its runs' symbols.
pub const RUN_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The longest code for the symbol of a run.
pub const MAX_RUN_CODE_LEN: usize = 7;

/// The fewest code lengths that a header lists for the literals, and for the symbols of its runs.
pub const MIN_LITERALS: usize = END_OF_BLOCK + 1;
/// See [`MIN_LITERALS`].
pub const MIN_RUN_CODES: usize = 4;

/// The code lengths of a fixed block, for the literals and then the distances.
static FIXED_LENGTHS: [u8; FIXED_LITERALS + 32] = {
    let mut lengths = [0; _];
    let mut symbol = 0;
    while symbol < lengths.len() {
        lengths[symbol] = match symbol {
            144..256 => 9,
            256..280 => 7,
            FIXED_LITERALS.. => 5,
            _ => 8,
        };
        symbol += 1;
    }
    lengths
};
const FIXED_LITERALS: usize = 288;

/// How a block is coded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Coding {
    /// Its bytes are as they are.
    Stored,
    /// With the codes that the standard gives.
    #[default]
    Fixed,
    /// With codes of its own.
    Dynamic(Header),
}

impl Coding {
    /// Its `BTYPE`.
    pub fn number(&self) -> usize {
        match self {
            Self::Stored => 0,
            Self::Fixed => 1,
            Self::Dynamic(_) => 2,
        }
    }

    /// The code lengths of the literals and of the distances. A stored block has the fixed ones.
    pub fn lengths(&self) -> (&[u8], &[u8]) {
        match self {
            Self::Dynamic(header) => header.lengths.split_at(header.literals),
            _ => FIXED_LENGTHS.split_at(FIXED_LITERALS),
        }
    }
}

/// The header of a dynamic block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The code lengths of 257 to 288 literals, and then of 1 to 32 distances.
    pub lengths: Vec<u8>,
    /// How many of them are of literals.
    pub literals: usize,
    /// How they are spelt.
    pub runs: Vec<Run>,
    /// The code lengths for the symbols of the runs: 4 to 19, in [`RUN_ORDER`].
    pub run_code: Vec<u8>,
}

impl Header {
    /// The header that an encoder with this builder writes. Its runs go on from the literals into
    /// the distances if they are `joined`.
    pub fn new(counts: &Counts, builder: Builder, joined: bool) -> Self {
        let mut lengths = builder.lengths(&counts.literals, builder.max_literal_len());
        let literals = lengths.len();
        lengths.extend(builder.lengths(&counts.distances, MAX_CODE_LEN));
        let mut runs = Vec::with_capacity(lengths.len());
        let mut at = 0;
        while at < lengths.len() {
            let run = Run::longest(&lengths, at, if joined { 0 } else { literals });
            at += usize::from(run.count);
            runs.push(run);
        }
        Self { run_code: run_code(&runs, builder), lengths, literals, runs }
    }
}

/// The code lengths that `builder` gives the symbols of `runs`, as few as a header can list.
pub fn run_code(runs: &[Run], builder: Builder) -> Vec<u8> {
    let lengths = builder.lengths(&Run::counts(runs), MAX_RUN_CODE_LEN);
    let listed = RUN_ORDER.map(|symbol| lengths.get(symbol).copied().unwrap_or(0));
    let len = listed.iter().rposition(|&len| len > 0).map_or(0, |last| last + 1);
    listed[..len.max(MIN_RUN_CODES)].into()
}

/// One code length, or a repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// A code length up to 15, or one of the three kinds of repeat.
    pub symbol: u8,
    /// The code lengths that it stands for.
    pub count: u8,
}

impl Run {
    /// The symbol that repeats the length before it.
    pub const PREVIOUS: u8 = 16;
    /// The symbol for up to ten zeros.
    pub const FEW_ZEROS: u8 = 17;
    /// The symbol for more.
    pub const MANY_ZEROS: u8 = 18;

    /// The least count that `symbol` stands for, and the number of bits that add to it.
    pub fn range(symbol: u8) -> (u8, u32) {
        match symbol {
            Self::PREVIOUS => (3, 2),
            Self::FEW_ZEROS => (3, 3),
            Self::MANY_ZEROS => (11, 7),
            _ => (1, 0),
        }
    }

    /// How often each symbol occurs in `runs`.
    pub fn counts(runs: &[Run]) -> [u32; RUN_ORDER.len()] {
        let mut counts = [0; _];
        for run in runs {
            counts[usize::from(run.symbol)] += 1;
        }
        counts
    }

    /// The longest run at `at` in `lengths` that involves nothing on the other side of `border`.
    pub(crate) fn longest(lengths: &[u8], at: usize, border: usize) -> Self {
        let end = if at < border { border } else { lengths.len() };
        let len = lengths[at];
        let equal = lengths[at..end].iter().take_while(|&&other| other == len).count();
        let symbol = match equal {
            11.. if len == 0 => Self::MANY_ZEROS,
            3.. if len == 0 => Self::FEW_ZEROS,
            3.. if at != 0 && at != border && lengths[at - 1] == len => Self::PREVIOUS,
            _ => len,
        };
        let (least, bits) = Self::range(symbol);
        Self { symbol, count: equal.min(usize::from(least) + (1 << bits) - 1) as u8 }
    }

    /// Appends the code lengths that it stands for, unless it repeats what is not there.
    pub fn expand(self, lengths: &mut Vec<u8>) -> Option<()> {
        let len = match self.symbol {
            Self::PREVIOUS => *lengths.last()?,
            Self::FEW_ZEROS | Self::MANY_ZEROS => 0,
            len => len,
        };
        lengths.resize(lengths.len() + usize::from(self.count), len);
        Some(())
    }
}
