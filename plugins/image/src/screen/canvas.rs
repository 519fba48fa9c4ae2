//! The pixels that have been coded, of all pictures of a block, as far back as there is room.

use arc_coding::memory::large_vec;

/// Pixels on either side of a row, so that no neighbour needs a test for the edge.
const MARGIN: usize = 2;
/// The rows above a pixel that models look at.
const ROWS_ABOVE: usize = 2;

/// The colours around a pixel, by the points of the compass.
#[derive(Clone, Copy)]
pub struct Neighbours {
    pub w: u32,
    pub n: u32,
    pub ne: u32,
    pub nw: u32,
    pub ww: u32,
    pub nn: u32,
    pub nee: u32,
    pub nne: u32,
}

impl Neighbours {
    pub const COUNT: u32 = 8;

    #[inline(always)]
    pub fn all(&self) -> [u32; Self::COUNT as usize] {
        [self.w, self.n, self.ne, self.nw, self.ww, self.nn, self.nee, self.nne]
    }
}

/// Rows of colours, one after another. When it is full, it starts again from the front.
pub struct Canvas {
    /// A power of two of them.
    colours: Vec<u32>,
    /// From one row of the current picture to the next.
    stride: usize,
    /// Where the current row ends, with its margin.
    end: usize,
    /// The rows that have been started, of all pictures.
    rows: u32,
}

impl Canvas {
    /// A blank canvas of `len` pixels: a power of two, and enough for any picture of one row.
    pub fn new(len: usize) -> Self {
        Self { colours: large_vec(len), stride: 0, end: 0, rows: 0 }
    }

    /// The pixels that a picture takes.
    pub fn needs(width: usize, height: usize) -> u64 {
        ((width + 2 * MARGIN) as u64).saturating_mul(height as u64 + ROWS_ABOVE as u64)
    }

    /// Puts rows of zeros above a new picture.
    pub fn start_picture(&mut self, width: usize) {
        self.stride = width + 2 * MARGIN;
        let len = ROWS_ABOVE * self.stride;
        if self.end + len > self.colours.len() {
            self.end = 0;
        }
        self.colours[self.end..][..len].fill(0);
        self.end += len;
    }

    /// Moves on to the next row, whose left margin repeats the first pixel above.
    pub fn start_row(&mut self) {
        if self.end + self.stride > self.colours.len() {
            let len = ROWS_ABOVE * self.stride;
            self.colours.copy_within(self.end - len..self.end, 0);
            self.end = len;
        }
        let first_above = self.colours[self.end - self.stride + MARGIN];
        self.colours[self.end..][..MARGIN].fill(first_above);
        self.end += self.stride;
        self.rows = self.rows.wrapping_add(1);
    }

    /// Repeats the last pixel of the row in its right margin, and gives the row.
    pub fn finish_row(&mut self) -> &[u32] {
        let (start, end) = (self.place(0), self.end - MARGIN);
        let last = self.colours[end - 1];
        self.colours[end..self.end].fill(last);
        &self.colours[start..end]
    }

    /// The number of the current row, which counts on through all pictures.
    #[inline(always)]
    pub fn y(&self) -> u32 {
        self.rows
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// Where column `x` of the current row lies.
    #[inline(always)]
    pub fn place(&self, x: usize) -> usize {
        self.end - self.stride + MARGIN + x
    }

    /// The colour at any place, which wraps around.
    #[inline(always)]
    pub fn colour(&self, place: usize) -> u32 {
        self.colours[place & (self.colours.len() - 1)]
    }

    /// The colours from `place`, which wraps around, to the end of the canvas.
    #[inline(always)]
    pub fn colours_from(&self, place: usize) -> &[u32] {
        &self.colours[place & (self.colours.len() - 1)..]
    }

    /// The neighbours of `place` in a picture whose rows are `stride` apart.
    #[inline(always)]
    pub fn neighbours(&self, place: usize, stride: usize) -> Neighbours {
        let at = |right: isize, up: usize| {
            self.colour(place.wrapping_sub(up * stride).wrapping_add_signed(right))
        };
        Neighbours {
            w: at(-1, 0),
            n: at(0, 1),
            ne: at(1, 1),
            nw: at(-1, 1),
            ww: at(-2, 0),
            nn: at(0, 2),
            nee: at(2, 1),
            nne: at(1, 2),
        }
    }

    /// Paints `len` pixels of the current row from column `x` on.
    #[inline(always)]
    pub fn fill(&mut self, x: usize, len: usize, colour: u32) {
        let place = self.place(x);
        self.colours[place..place + len].fill(colour);
    }

    /// Paints them with the colours above them.
    #[inline(always)]
    pub fn copy_down(&mut self, x: usize, len: usize) {
        let place = self.place(x);
        let above = place - self.stride;
        self.colours.copy_within(above..above + len, place);
    }
}
