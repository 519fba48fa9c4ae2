//! Proposing contexts, by how well plain counts in each would predict what a trial coded.

use arc_coding::log2;

use super::sample::{Sample, Track};
use crate::recipe::{Context, Cue, View};

/// The most rows that contexts are judged by. Their counts fit in 16 bits.
pub const MAX_ROWS: usize = 1 << 14;
/// A context's counts are blended with the column's own, as if those were this many of them.
const BLEND: f32 = 3.0;
/// A context must promise to save one part in this many.
const MIN_GAIN: f32 = 100.0;
const MULTIPLIER: u32 = 0x9e37_79b1;

struct Screen {
    symbols: Vec<u32>,
    /// The chance of each symbol by the symbols before it alone.
    chances: Vec<f32>,
    counts: Vec<u16>,
}

impl Screen {
    fn new(symbols: Vec<u32>) -> Self {
        /// What a symbol that is new is taken to be one of.
        const NOVELTIES: f32 = 64.0;
        let counts = vec![0; (8 * symbols.len()).next_power_of_two()];
        let mut screen = Self { symbols, chances: Vec::new(), counts };
        for row in 0..screen.symbols.len() {
            let seen = screen.count(screen.symbols[row]);
            screen.chances.push((seen + 1.0 / NOVELTIES) / (row as f32 + 1.0));
        }
        screen
    }

    /// How often `key` has come before.
    #[inline(always)]
    fn count(&mut self, key: u32) -> f32 {
        let shift = u32::BITS - self.counts.len().ilog2();
        let count = &mut self.counts[(key.wrapping_mul(MULTIPLIER) >> shift) as usize];
        *count += 1;
        f32::from(*count - 1)
    }

    /// The bits of the symbols in these contexts.
    fn cost(&mut self, contexts: impl Iterator<Item = u32>) -> f32 {
        self.counts.fill(0);
        let mut bits = 0.0;
        for (row, context) in contexts.enumerate() {
            let (total, own) = (self.count(context), self.count(join(context, self.symbols[row])));
            let chance = (own.min(total) + BLEND * self.chances[row]) / (total + BLEND);
            // A mixer would not be misled for long by a context that is no use.
            bits -= log2::float((chance + self.chances[row]) / 2.0);
        }
        bits
    }
}

fn join(first: u32, second: u32) -> u32 {
    first.wrapping_mul(MULTIPLIER).rotate_left(13) ^ second
}

/// Up to `count` contexts for `coded`, which are rows and what was coded in them. The best is first.
pub fn propose(
    sample: &Sample<'_>,
    coded: &[(usize, u64)],
    count: usize,
    with_pairs: bool,
) -> Vec<Context> {
    let rows = || coded.iter().map(|&(row, _)| row);
    let mut screen =
        Screen::new(coded.iter().map(|&(_, symbol)| (symbol ^ symbol >> 32) as u32).collect());
    let alone: f32 = screen.chances.iter().map(|&chance| -log2::float(chance)).sum();
    let limit = alone - alone / MIN_GAIN;

    let mut singles: Vec<(f32, Track)> = Vec::new();
    for source in sample.sources() {
        for view in [View::Latest, View::Step, View::Size] {
            let Some(track) = sample.track(Cue { source, view }, rows()) else { continue };
            let cost = screen.cost(track.hashes.iter().copied());
            if singles.iter().all(|&(other, _)| other != cost) {
                singles.push((cost, track));
            }
        }
    }
    singles.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut found: Vec<_> = singles.iter().map(|(cost, track)| (*cost, vec![track.cue])).collect();
    for (index, (single_cost, first)) in
        singles.iter().enumerate().take(if with_pairs { 3 } else { 1 })
    {
        let partners = singles[index + 1..].iter().take(if with_pairs { usize::MAX } else { 6 });
        let pairs = partners.map(|(_, second)| {
            let joined = first.hashes.iter().zip(&second.hashes).map(|(&a, &b)| join(a, b));
            (screen.cost(joined), vec![first.cue, second.cue])
        });
        let best = pairs.min_by(|a, b| a.0.total_cmp(&b.0));
        found.extend(best.filter(|&(cost, _)| cost < single_cost - alone / MIN_GAIN));
    }
    found.retain(|&(cost, _)| cost < limit);
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.into_iter().take(count).map(|(_, context)| context).collect()
}
