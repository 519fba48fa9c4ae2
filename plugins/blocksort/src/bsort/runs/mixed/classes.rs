//! Predicts the class of a run's length, mostly from the earlier runs of its symbol.

use arc_coding::choice::ChoiceMixer;
use arc_coding::range::RangeCoder;
use arc_coding::simd::{Lanes, Row, WIDTH};

use super::counts::centred_log;
use super::history::History;
use crate::bsort::runs::model::{Table, table};
use crate::bsort::runs::recent::Mean;

/// The final learning rates, in 32768ths. Higher follows change better, and is noisier.
const RATE: i16 = 12000;
const THOROUGH_RATE: i16 = 4500;
/// The first weight of each feature, in 32nds.
const FIRST_WEIGHTS: [i16; 1] = [4];
/// Before anything is learnt, each class is half a bit less likely than the one below.
const PRIOR_SLOPE_SHIFT: u32 = 9;

/// A symbol's shares of the classes add up to this, and move by one part in 2^`SHARE_SHIFT`.
const SHARE_TOTAL: i16 = 1 << 14;
const SHARE_SHIFT: u32 = 4;
/// Added to a share before its logarithm is taken, and the logarithm of an average share.
const SHARE_FLOOR: i16 = 128;
const SHARE_CENTRE: i16 = 11;

/// The earlier runs of one symbol.
#[derive(Clone, Copy, Default)]
struct Past {
    mean_class: Mean,
    /// The last two classes, the latest in the low nibble.
    classes: u8,
    rank: u8,
}

pub struct ClassModel {
    mixer: ChoiceMixer<1>,
    pasts: [Past; 256],
    shares: Table,
    by_own_mean: Table,
    by_symbol: Table,
    by_last_class: Table,
    by_older_class: Table,
    by_means: Table,
    by_pattern: Table,
}

impl ClassModel {
    pub fn new(thorough: bool) -> Self {
        let rate = if thorough { THOROUGH_RATE } else { RATE };
        Self {
            mixer: ChoiceMixer::new(rate, FIRST_WEIGHTS),
            pasts: [Past::default(); 256],
            shares: table(Row::default()),
            by_own_mean: table(Row::default()),
            by_symbol: table(Row::default()),
            by_last_class: table(Row::default()),
            by_older_class: table(Row::default()),
            by_means: table(Row::default()),
            by_pattern: table(Row::default()),
        }
    }

    #[inline(always)]
    pub fn code<L: Lanes, const THOROUGH: bool>(
        &mut self,
        coder: &mut impl RangeCoder,
        class: usize,
        history: &History,
    ) -> usize {
        let recent = &history.recent;
        let (symbol, rank, mean) = (recent.current(), recent.rank(0), recent.mean_class.level());
        let past = &mut self.pasts[symbol];
        let (last, older) = (usize::from(past.classes) % WIDTH, usize::from(past.classes) / WIDTH);

        let prior =
            L::splat(0).saturating_sub(L::load(&Row::INDICES).shift_left(PRIOR_SLOPE_SHIFT));
        let own_mean = &mut self.by_own_mean[past.mean_class.level() * WIDTH + rank];
        let own = &mut self.by_symbol[symbol];
        let last = &mut self.by_last_class[mean * WIDTH + last];
        let class = if THOROUGH {
            let older = &mut self.by_older_class[older * WIDTH + usize::from(past.rank)];
            let means = &mut self.by_means[mean * WIDTH + recent.mean_rank.whole()];
            let biases =
                [own_mean, own, last, older, means, &mut self.by_pattern[history.pattern()]];
            let shares = L::load(&self.shares[symbol]);
            let features = [centred_log(shares, SHARE_FLOOR, SHARE_CENTRE)];
            let class = self.mixer.code(coder, class, prior, biases, features);
            let certain = L::only(class).and(L::splat(SHARE_TOTAL));
            self.shares[symbol] = shares.approach(certain, SHARE_SHIFT).row();
            class
        } else {
            self.mixer.code(coder, class, prior, [own_mean, own, last], [])
        };

        past.mean_class.add(class);
        past.classes = past.classes << 4 | class as u8;
        past.rank = rank as u8;
        class
    }
}
