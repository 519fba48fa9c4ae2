//! What every model remembers about the latest runs.

use arc_coding::simd::{LAST, Lanes, Row, WIDTH};

/// The rank of a symbol that is not among the recent ones.
pub const ESCAPE: usize = LAST;

pub struct Recent {
    /// The last sixteen distinct symbols. That of the current run, which cannot come next, is in the
    /// last lane. The others are ranked by their lane, from the latest to the oldest.
    pub symbols: Row,
    /// The ranks of the latest runs, a nibble each, the latest lowest.
    ranks: usize,
    /// Their classes of length, likewise.
    classes: usize,
    pub mean_rank: Mean,
    pub mean_class: Mean,
}

impl Recent {
    pub fn new(first: u8) -> Self {
        let symbols = Row::INDICES.0.map(|lane| (i16::from(first) + LAST as i16 - lane) & 0xff);
        Self {
            symbols: Row(symbols),
            ranks: 0,
            classes: 0,
            mean_rank: Mean(0),
            mean_class: Mean(0),
        }
    }

    #[inline(always)]
    pub fn symbol(&self, lane: usize) -> u8 {
        self.symbols.0[lane] as u8
    }

    #[inline(always)]
    pub fn current(&self) -> usize {
        self.symbol(LAST).into()
    }

    #[inline(always)]
    pub fn previous(&self) -> usize {
        self.symbol(0).into()
    }

    /// The rank that was coded `back` ranks before the latest.
    #[inline(always)]
    pub fn rank(&self, back: usize) -> usize {
        (self.ranks >> (4 * back)) % WIDTH
    }

    /// The class that was coded `back` classes before the latest.
    #[inline(always)]
    pub fn class(&self, back: usize) -> usize {
        (self.classes >> (4 * back)) % WIDTH
    }

    #[inline(always)]
    pub fn rank_of<L: Lanes>(&self, symbol: u8) -> usize {
        L::load(&self.symbols).equal(L::splat(symbol.into())).first_set().min(ESCAPE)
    }

    /// Starts a run.
    #[inline(always)]
    pub fn push_symbol<L: Lanes>(&mut self, symbol: u8, rank: usize) {
        self.symbols = demote(L::load(&self.symbols), rank).with_last(symbol.into()).row();
        self.ranks = self.ranks << 4 | rank;
        self.mean_rank.add(rank);
    }

    /// Ends a run.
    #[inline(always)]
    pub fn push_class(&mut self, class: usize) {
        self.classes = self.classes << 4 | class;
        self.mean_class.add(class);
    }
}

/// Moves the last lane to the first, and the lanes below `rank` up by one, over that rank.
#[inline(always)]
pub fn demote<L: Lanes>(lanes: L, rank: usize) -> L {
    lanes.rotate().replace(L::load(&Row::INDICES).greater(L::splat(rank as i16)), lanes)
}

/// A running mean of ranks or of classes, over about eight of them.
#[derive(Clone, Copy, Default)]
pub struct Mean(u16);

impl Mean {
    const FRACTION_BITS: u32 = 8;
    const SHIFT: u32 = 3;

    #[inline(always)]
    pub fn add(&mut self, value: usize) {
        self.0 = self.0 - (self.0 >> Self::SHIFT)
            + ((value as u16) << (Self::FRACTION_BITS - Self::SHIFT));
    }

    /// The mean, rounded down.
    #[inline(always)]
    pub fn whole(self) -> usize {
        usize::from(self.0 >> Self::FRACTION_BITS) % WIDTH
    }

    /// The mean in halves, up to 15 of them.
    #[inline(always)]
    pub fn level(self) -> usize {
        usize::from(self.0 >> (Self::FRACTION_BITS - 1)).min(LAST)
    }
}
