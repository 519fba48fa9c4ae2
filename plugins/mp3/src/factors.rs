//! How many scale factors a granule has, and how many bits each takes.

use crate::header::Header;
use crate::side::Side;

/// Three for each short band, of which the last has none.
pub const MAX_FACTORS: usize = 39;

/// The factors come in groups, each with a width of its own.
pub const GROUPS: usize = 4;

/// The two widths for each `scalefac_compress` of MPEG-1.
#[rustfmt::skip]
const MPEG_1_WIDTHS: [(u32, u32); 16] = [
    (0, 0), (0, 1), (0, 2), (0, 3), (3, 0), (1, 1), (1, 2), (1, 3),
    (2, 1), (2, 2), (2, 3), (3, 1), (3, 2), (3, 3), (4, 2), (4, 3),
];

/// One way of grouping the factors. MPEG-1 has one; MPEG-2 chooses by `scalefac_compress`.
#[derive(Debug)]
struct Scheme {
    /// The first `scalefac_compress` that chooses it.
    first: u32,
    /// What that exceeds the first by is a number with the widths for digits, in these bases.
    bases: [u32; GROUPS],
    /// The sizes of the groups in long, short and mixed blocks.
    sizes: [[usize; GROUPS]; 3],
}

/// MPEG-2's three schemes, its three for the right channel of intensity stereo, and MPEG-1's.
#[rustfmt::skip]
static SCHEMES: [Scheme; 7] = [
    Scheme { first: 0,   bases: [5, 5, 4, 4], sizes: [[6, 5, 5, 5],   [9, 9, 9, 9],    [6, 9, 9, 9]] },
    Scheme { first: 400, bases: [5, 5, 4, 1], sizes: [[6, 5, 7, 3],   [9, 9, 12, 6],   [6, 9, 12, 6]] },
    Scheme { first: 500, bases: [4, 3, 1, 1], sizes: [[11, 10, 0, 0], [18, 18, 0, 0],  [15, 18, 0, 0]] },
    Scheme { first: 0,   bases: [5, 6, 6, 1], sizes: [[7, 7, 7, 0],   [12, 12, 12, 0], [6, 15, 12, 0]] },
    Scheme { first: 180, bases: [4, 4, 4, 1], sizes: [[6, 6, 6, 3],   [12, 9, 9, 6],   [6, 12, 9, 6]] },
    Scheme { first: 244, bases: [4, 3, 1, 1], sizes: [[8, 8, 5, 0],   [15, 12, 9, 0],  [6, 18, 9, 0]] },
    Scheme { first: 0,   bases: [5, 5, 4, 4], sizes: [[6, 5, 5, 5],   [9, 9, 9, 9],    [8, 9, 9, 9]] },
];
const INTENSITY: usize = 3;
const MPEG_1: usize = 6;

/// The groups of one granule's factors.
#[derive(Clone, Copy, Debug)]
pub struct Grouping {
    scheme: usize,
    pub sizes: [usize; GROUPS],
    /// The groups that are not stored, because they are those of the first granule.
    pub shared: [bool; GROUPS],
}

impl Grouping {
    /// Which of the schemes that are open to it `side` has, from 0 to 2.
    pub fn choice(header: Header, channel: usize, side: &Side) -> usize {
        let first = Self::first_scheme(header, channel);
        let value = side.scalefac_compress >> u32::from(first == INTENSITY);
        SCHEMES[first + 1..].iter().take(2).filter(|scheme| value >= scheme.first).count()
    }

    /// `scfsi` is that of the channel in the second granule, and else zero.
    pub fn new(header: Header, channel: usize, side: &Side, choice: usize, scfsi: u32) -> Self {
        let scheme = Self::first_scheme(header, channel) + choice;
        let block = if side.is_short() { 1 + side.mixed_block as usize } else { 0 };
        let shared = [8, 4, 2, 1].map(|bit| scfsi & bit != 0 && !side.is_short());
        Self { scheme, sizes: SCHEMES[scheme].sizes[block], shared }
    }

    /// Whether the scheme stands for `preflag`, which MPEG-2 has no bit for.
    pub fn implies_preflag(&self) -> bool {
        self.scheme == 2
    }

    /// The most bits that a factor of each group can take.
    pub fn max_widths(&self) -> [u32; GROUPS] {
        SCHEMES[self.scheme].bases.map(|base| base - 1)
    }

    /// The bits of each factor of each group, given the `scalefac_compress` that chose the scheme.
    pub fn widths(&self, compress: u32) -> [u32; GROUPS] {
        if self.scheme == MPEG_1 {
            let (low, high) = MPEG_1_WIDTHS[compress as usize % MPEG_1_WIDTHS.len()];
            return [low, low, high, high];
        }
        let Scheme { first, bases, .. } = SCHEMES[self.scheme];
        let mut digits = (compress >> u32::from(self.scheme >= INTENSITY)) - first;
        let mut widths = [0; GROUPS];
        for (width, base) in widths.iter_mut().zip(bases).rev() {
            (*width, digits) = (digits % base, digits / base);
        }
        widths
    }

    /// The least `scalefac_compress` whose widths are at least `needed`.
    pub fn least_compress(&self, needed: [u32; GROUPS]) -> u32 {
        if self.scheme == MPEG_1 {
            let (low, high) = (needed[0].max(needed[1]), needed[2].max(needed[3]));
            let fitting = (0..).zip(MPEG_1_WIDTHS).filter(|(_, it)| it.0 >= low && it.1 >= high);
            return fitting.min_by_key(|(_, it)| it.0 + it.1).map_or(0, |(compress, _)| compress);
        }
        let Scheme { first, bases, .. } = SCHEMES[self.scheme];
        let digits =
            needed.iter().zip(bases).fold(0, |digits, (width, base)| digits * base + width);
        (first + digits) << u32::from(self.scheme >= INTENSITY)
    }

    /// The group of each factor.
    pub fn groups(&self) -> impl Iterator<Item = usize> {
        (0..GROUPS).flat_map(|group| std::iter::repeat_n(group, self.sizes[group]))
    }

    fn first_scheme(header: Header, channel: usize) -> usize {
        if header.is_mpeg_1() {
            MPEG_1
        } else if header.is_intensity() && channel == 1 {
            INTENSITY
        } else {
            0
        }
    }
}
