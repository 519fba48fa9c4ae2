//! Finds out which encoder made a stream, by trying their settings on the tokens ahead.
//!
//! It is asked whenever a prediction fails, so settings that merely fitted the start of a stream
//! are put right later. It is no part of the format.

use super::encoders::{self, OPTIMAL};
use super::index::Index;
use super::sample::Sample;
use super::settings::{Hash, Parse, Settings};
use crate::syntax::token::{LOOKAHEAD, MAX_MATCH, WINDOW};

/// The tokens of a first trial. More tell neighbouring levels apart sooner, and take longer.
const SAMPLE_LEN: usize = 512;
/// Trials that change nothing double the sample, up to this many tokens.
const MAX_SAMPLE_LEN: usize = 16 << 10;
/// After such a trial, so many bytes for each token of its sample pass before the next.
const PAUSE_PER_TOKEN: usize = 16;
/// Fewer tokens at the end of a block do not outweigh this many bytes that came before.
const MIN_SAMPLE_LEN: usize = 256;
const SETTLED_LEN: usize = 4096;

/// Trials may do this much work at once, and more with each packed byte. That holds them to about
/// the time that the predictions take.
const FIRST_CREDIT: usize = 4 << 20;
const CREDIT_PER_BYTE: usize = 12;
/// Without credit, only the settings that fitted last and the commonest are tried: so many of each.
const FREE_TRIES: usize = 3;

/// An encoder that plans ahead ends many matches early, and others only those that cross a flush.
/// With one in so many matches it is sure to be the first kind, and with one in so many it may be.
const SURELY_OPTIMAL: usize = 12;
const MAYBE_OPTIMAL: usize = 200;
/// In doubt, settings are good enough if they miss at most one token in this many.
const TOKENS_PER_MISS: usize = 16;

/// Settings, and the misses that others must stay below to replace them.
type Best = (Settings, usize);

pub struct Tuner {
    /// Made for the first trial.
    index: Option<Index>,
    credit: isize,
    /// The settings that were given up last, the latest first.
    recent: Vec<Settings>,
    /// The trials that have changed nothing since the last that did.
    fruitless: u32,
    /// No trial is held before this position.
    paused_to: usize,
    /// It has not been asked since the last empty block.
    flushed: bool,
}

impl Default for Tuner {
    fn default() -> Self {
        let (credit, recent) = (FIRST_CREDIT as isize, Vec::new());
        Self { index: None, credit, recent, fruitless: 0, paused_to: 0, flushed: false }
    }
}

impl Tuner {
    pub fn start_stream(&mut self, packed_len: usize) {
        self.credit =
            self.credit.saturating_add_unsigned(packed_len.saturating_mul(CREDIT_PER_BYTE));
        (self.fruitless, self.paused_to, self.flushed) = (0, 0, false);
    }

    /// Hears of an empty block, after which the encoder may start afresh.
    pub fn flush(&mut self) {
        self.flushed = true;
    }

    /// Settings that explain `sample` better than going on with the `present` ones.
    pub fn advise(&mut self, sample: Sample<'_>, present: Settings) -> Option<Settings> {
        if std::mem::take(&mut self.flushed) && self.starts_afresh(sample, present) {
            return Some(present);
        }
        let too_short = sample.ahead.len() < MIN_SAMPLE_LEN && sample.at > SETTLED_LEN;
        if sample.at < self.paused_to || too_short {
            return None;
        }
        let len = SAMPLE_LEN << self.fruitless.min(u16::BITS);
        let advice = self.best(sample.first(MAX_SAMPLE_LEN), len, present);
        if advice == present {
            self.fruitless += 1;
            self.paused_to = sample.at.saturating_add(len.saturating_mul(PAUSE_PER_TOKEN));
            return None;
        }
        self.recent.retain(|&it| it != present && it != advice);
        self.recent.splice(..0, (present != OPTIMAL).then_some(present));
        self.recent.truncate(FREE_TRIES);
        self.fruitless = 0;
        Some(advice)
    }

    /// Whether the encoder has indexed all of the window again, as pigz does for each piece.
    fn starts_afresh(&mut self, sample: Sample<'_>, present: Settings) -> bool {
        let sample = Sample { behind: &[], ..sample.first(SAMPLE_LEN) };
        let most = 1 + sample.ahead.len() / (4 * TOKENS_PER_MISS);
        !present.indexes_all() && self.credit > 0 && self.misses(sample, present, most) < most
    }

    /// The settings for `sample`, by a trial on its first `len` tokens if need be.
    fn best(&mut self, sample: Sample<'_>, len: usize, present: Settings) -> Settings {
        let (early_ends, matches) = sample.early_ends();
        let suspect = early_ends > 1 + matches / MAYBE_OPTIMAL;
        if early_ends > 1 + matches / SURELY_OPTIMAL || suspect && present == OPTIMAL {
            return OPTIMAL;
        }
        let (settings, misses) = self.trial(sample, len, present);
        let poor = misses > sample.ahead.len().min(len) / TOKENS_PER_MISS;
        if suspect && poor { OPTIMAL } else { settings }
    }

    fn trial(&mut self, all: Sample<'_>, len: usize, present: Settings) -> Best {
        let sample = all.first(len);
        let misses = match present.parse {
            Parse::Optimal => usize::MAX,
            _ => self.misses(sample, present, usize::MAX),
        };
        // One miss is often that of a flush, or of the end of the input.
        let mut best = (present, misses.saturating_sub(1 + misses / 8));
        let shortest = all.matches().map(|token| token.len()).min().unwrap_or(MAX_MATCH);
        let furthest = all.matches().map(|token| token.value()).max().unwrap_or(0);
        let tries = if self.credit > 0 { usize::MAX } else { FREE_TRIES };
        let with_filtered = |it: Settings| {
            let is_zlib = it.skips_first && it.filtered() != it;
            [Some(it), is_zlib.then(|| it.filtered())].into_iter().flatten()
        };
        for settings in self
            .recent
            .clone()
            .into_iter()
            .chain(encoders::all().take(tries).flat_map(with_filtered))
        {
            if settings.shortest <= shortest && settings.reach + 1 >= furthest {
                self.try_out(sample, settings, &mut best);
            }
        }
        if best.0.hash == Hash::Shift && best.0.skips_first {
            // zlib with the most memory, and with a smaller window.
            self.try_out(sample, Settings { hash_bits: 16, ..best.0 }, &mut best);
            let window = (furthest + LOOKAHEAD).next_power_of_two().min(WINDOW);
            self.try_out(sample, Settings { reach: window - LOOKAHEAD - 1, ..best.0 }, &mut best);
        }
        best
    }

    fn try_out(&mut self, sample: Sample<'_>, settings: Settings, best: &mut Best) {
        if best.1 > 0 && settings != best.0 {
            let misses = self.misses(sample, settings, best.1);
            if misses < best.1 {
                *best = (settings, misses);
            }
        }
    }

    fn misses(&mut self, sample: Sample<'_>, settings: Settings, most: usize) -> usize {
        let (misses, work) = sample.misses(self.index.get_or_insert_default(), settings, most);
        self.credit = self.credit.saturating_sub_unsigned(work);
        misses
    }
}
