//! The settings of the encoders that made most streams. Only the tuner needs them.

use super::settings::{Hash, Parse, Settings};
use crate::syntax::token::{LOOKAHEAD, MAX_MATCH, MIN_MATCH, WINDOW};

/// The shortest match under zlib's strategy for filtered data, which PNG encoders use.
const MIN_FILTERED_MATCH: usize = 6;

/// A length that no match has.
const NEVER: usize = MAX_MATCH + 1;

/// For each of zlib's levels: `good`, `long`, `enough` and `depth`.
const ZLIB_LEVELS: [[usize; 4]; 9] = [
    [4, 4, 8, 4],
    [4, 5, 16, 8],
    [4, 6, 32, 32],
    [4, 4, 16, 16],
    [8, 16, 32, 32],
    [8, 16, 128, 128],
    [8, 32, 128, 256],
    [32, 128, 258, 1024],
    [32, 258, 258, 4096],
];

impl Settings {
    /// zlib, GNU gzip and Info-ZIP, at a level from 1 to 9.
    pub const fn zlib(level: usize) -> Self {
        let [good, long, enough, depth] = ZLIB_LEVELS[level - 1];
        let lazy = level >= 4;
        Self {
            parse: if lazy { Parse::Lazy } else { Parse::Greedy },
            hash: Hash::Shift,
            hash_bits: 15,
            triples: false,
            skips_first: true,
            first_reaches_further: true,
            indexes_last: false,
            indexed: if lazy { MAX_MATCH } else { long },
            shortest: MIN_MATCH,
            near: if lazy { 4096 } else { WINDOW },
            reach: WINDOW - LOOKAHEAD - 1,
            depth,
            good,
            long,
            enough,
        }
    }

    /// The same under zlib's strategy for filtered data.
    #[must_use]
    pub fn filtered(self) -> Self {
        match self.parse {
            Parse::Lazy => Self { shortest: MIN_FILTERED_MATCH, near: WINDOW, ..self },
            _ => self,
        }
    }
}

/// Whoever looks at every match, such as zopfli, 7-Zip, and libdeflate from level 10 on.
pub const OPTIMAL: Settings =
    Settings { parse: Parse::Optimal, hash: Hash::Golden3, depth: WINDOW, ..plain(MAX_MATCH, 0) };

/// Greedy, with all of the window and nothing special.
const fn plain(enough: usize, depth: usize) -> Settings {
    Settings {
        parse: Parse::Greedy,
        hash_bits: 16,
        skips_first: false,
        first_reaches_further: false,
        near: WINDOW,
        reach: WINDOW,
        good: NEVER,
        enough,
        depth,
        ..Settings::zlib(9)
    }
}

/// Chromium's zlib, and so Node's.
fn chromium(level: usize) -> Settings {
    Settings { hash: Hash::Chromium, ..Settings::zlib(level) }
}

fn zlib_ng(level: usize) -> Settings {
    let common = Settings {
        hash: Hash::Golden4,
        hash_bits: 16,
        shortest: 4,
        near: WINDOW,
        ..Settings::zlib(level)
    };
    let greedy = |indexed, enough, depth| Settings {
        parse: Parse::Greedy,
        indexes_last: level > 1,
        indexed,
        enough,
        depth,
        ..common
    };
    match level {
        1 => greedy(0, MAX_MATCH, 1),
        2 => greedy(4, 8, 4),
        3 => greedy(96, 16, 6),
        4 => greedy(192, 32, 24),
        5 | 6 => Settings { parse: Parse::Stretching, ..greedy(256, common.enough, common.depth) },
        7 | 8 => Settings { shortest: MIN_MATCH, ..common },
        _ => Settings {
            hash: Hash::Shift,
            hash_bits: 15,
            shortest: MIN_MATCH,
            depth: WINDOW,
            ..common
        },
    }
}

/// Go's `compress/flate`.
fn go(level: usize) -> Settings {
    let Settings { long, enough, depth, .. } = Settings::zlib(level);
    let common = Settings {
        hash: Hash::Snappy,
        hash_bits: 17,
        shortest: 4,
        near: 4096,
        ..plain(enough, depth)
    };
    match level {
        1 => Settings {
            hash_bits: 14,
            near: WINDOW,
            depth: 1,
            indexed: 0,
            indexes_last: true,
            ..common
        },
        2 | 3 => Settings { indexed: long, ..common },
        _ => Settings { parse: Parse::Lazy, long, ..common },
    }
}

fn libdeflate(level: usize) -> Settings {
    const ENOUGH: [usize; 9] = [32, 10, 14, 30, 30, 65, 130, 258, 258];
    const DEPTHS: [usize; 9] = [2, 6, 12, 16, 16, 35, 100, 300, 600];
    let (enough, depth) = (ENOUGH[level - 1], DEPTHS[level - 1]);
    let common = Settings {
        hash: Hash::Snappy,
        triples: true,
        reach: WINDOW - 1,
        long: enough,
        ..plain(enough, depth)
    };
    match level {
        1 => Settings { hash_bits: 15, triples: false, shortest: 4, ..common },
        2..=4 => Settings { near: 4096, ..common },
        5..=7 => Settings { parse: Parse::Weighing, near: 8192, ..common },
        _ => Settings { parse: Parse::WeighingTwice, near: 8192, ..common },
    }
}

/// miniz, and so Rust's `flate2`, by the links that it follows.
fn miniz(depth: usize) -> Settings {
    let common = Settings { near: 8191, reach: WINDOW - MAX_MATCH, ..plain(MAX_MATCH, depth) };
    match depth {
        1 => Settings { hash: Hash::Folded, hash_bits: 12, indexed: 0, ..common },
        _ => Settings { parse: Parse::Lazy, hash_bits: 15, good: 32, long: 128, ..common },
    }
}

/// All that are tried, the commonest first.
pub fn all() -> impl Iterator<Item = Settings> {
    let only_literals = plain(MAX_MATCH, 0);
    let only_runs = Settings { reach: 1, ..plain(MAX_MATCH, 1) };
    // A hash that is not quite the encoder's still tells nearly all that it does.
    let three_bytes = |level| Settings { hash: Hash::Golden3, ..Settings::zlib(level) };
    let seven_zip_fast = Settings { hash: Hash::Golden3, ..plain(32, 32) };
    ([6, 9, 1].map(Settings::zlib).into_iter())
        .chain([chromium(6), chromium(9), go(6), zlib_ng(6), libdeflate(6), miniz(129)])
        .chain([5, 7, 8, 4, 3, 2].map(Settings::zlib))
        .chain([only_runs, only_literals, seven_zip_fast, three_bytes(6), three_bytes(9)])
        .chain([1, 5, 3, 7, 8, 4, 2].map(chromium))
        .chain([769, 1].map(miniz))
        .chain([9, 1, 2, 5, 7, 8, 4, 3].map(go))
        .chain([9, 1, 2, 3, 4, 5, 7, 8].map(zlib_ng))
        .chain([7, 9, 1, 8, 5, 4, 3, 2].map(libdeflate))
}
