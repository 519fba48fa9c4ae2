//! The scale factor bands of ISO/IEC 11172-3, table B.8, and of 13818-3, table B.2.

/// The spectral lines of a granule, and of each of the three windows of a short block.
pub const LINES: usize = 576;
pub const WINDOWS: usize = 3;
pub const SHORT_LINES: usize = LINES / WINDOWS;

pub const LONG_BANDS: usize = 22;
pub const SHORT_BANDS: usize = 13;

/// The line at which each band starts, and that at which the last one ends.
#[derive(Debug)]
pub struct Bands {
    pub long: [usize; LONG_BANDS + 1],
    pub short: [usize; SHORT_BANDS + 1],
}

impl Bands {
    /// The bands at one of the nine sample rates.
    pub fn of(sample_rate: usize) -> &'static Self {
        &BANDS[sample_rate]
    }

    const fn new(long: [usize; LONG_BANDS], short: [usize; SHORT_BANDS]) -> Self {
        Self { long: edges(long), short: edges(short) }
    }
}

const fn edges<const BANDS: usize, const EDGES: usize>(widths: [usize; BANDS]) -> [usize; EDGES] {
    let mut edges = [0; EDGES];
    let mut band = 0;
    while band < BANDS {
        edges[band + 1] = edges[band] + widths[band];
        band += 1;
    }
    edges
}

/// The widths of the bands at 44.1, 48 and 32 kHz, at half of each, and at a quarter.
static BANDS: [Bands; 9] = [
    Bands::new(
        [4, 4, 4, 4, 4, 4, 6, 6, 8, 8, 10, 12, 16, 20, 24, 28, 34, 42, 50, 54, 76, 158],
        [4, 4, 4, 4, 6, 8, 10, 12, 14, 18, 22, 30, 56],
    ),
    Bands::new(
        [4, 4, 4, 4, 4, 4, 6, 6, 6, 8, 10, 12, 16, 18, 22, 28, 34, 40, 46, 54, 54, 192],
        [4, 4, 4, 4, 6, 6, 10, 12, 14, 16, 20, 26, 66],
    ),
    Bands::new(
        [4, 4, 4, 4, 4, 4, 6, 6, 8, 10, 12, 16, 20, 24, 30, 38, 46, 56, 68, 84, 102, 26],
        [4, 4, 4, 4, 6, 8, 12, 16, 20, 26, 34, 42, 12],
    ),
    Bands::new(
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54],
        [4, 4, 4, 6, 6, 8, 10, 14, 18, 26, 32, 42, 18],
    ),
    Bands::new(
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 18, 22, 26, 32, 38, 46, 54, 62, 70, 76, 36],
        [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 32, 44, 12],
    ),
    Bands::new(
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54],
        [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 30, 40, 18],
    ),
    Bands::new(
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54],
        [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 30, 40, 18],
    ),
    Bands::new(
        [6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54],
        [4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 30, 40, 18],
    ),
    Bands::new(
        [12, 12, 12, 12, 12, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 76, 90, 2, 2, 2, 2, 2],
        [8, 8, 8, 12, 16, 20, 24, 28, 36, 2, 2, 2, 26],
    ),
];
