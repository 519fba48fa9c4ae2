//! Links to earlier parts of the canvas that look like the part being coded: the same letter, the
//! same icon, the last frame.

use super::canvas::{Canvas, Neighbours};
use crate::jury::hash;

/// The links that are weighed for a pixel.
pub const LINKS: usize = 3;
/// A slot keeps a stride in its low bits, and more of the hash above them.
const STRIDE_BITS: u32 = 18;
const MAX_STREAK: u32 = 255;
/// What [`Link::streak_class`] tells apart.
pub const STREAK_CLASSES: usize = 9;
/// The streak that makes up for one neighbour that differs.
const STREAK_PER_FIT: u32 = 64;
/// A link that fits fewer neighbours is not listened to.
const MIN_FIT: u32 = 4;

/// Says for every pixel of the picture which place of the canvas it may repeat.
#[derive(Clone, Copy, Default)]
pub struct Link {
    /// The place for column 0 of row 0.
    origin: u32,
    /// That of the picture that it points into.
    stride: u32,
    /// Rises with each pixel that only a link could have known, and falls with a miss.
    pub streak: u32,
}

impl Link {
    /// The place that column `x` of the current row may repeat.
    #[inline(always)]
    pub fn source(&self, canvas: &Canvas, x: usize) -> usize {
        let row = self.origin.wrapping_add(canvas.y().wrapping_mul(self.stride));
        row.wrapping_add(x as u32) as usize
    }

    /// What it says of column `x`, whose neighbours are `around`.
    #[inline(always)]
    pub fn opinion(self, canvas: &Canvas, x: usize, around: &Neighbours) -> Opinion {
        let source = self.source(canvas, x);
        let theirs = canvas.neighbours(source, self.stride as usize).all();
        let fit = theirs.into_iter().zip(around.all()).map(|(a, b)| u32::from(a == b)).sum();
        Opinion { link: self, colour: canvas.colour(source), fit }
    }

    /// The streak in a few classes.
    #[inline(always)]
    pub fn streak_class(&self) -> u32 {
        (self.streak + 1).ilog2()
    }

    /// Notes how it did on a pixel, which `is_news` unless its left or upper neighbour is the same.
    #[inline(always)]
    pub fn learn(&mut self, is_right: bool, is_news: bool) {
        self.streak = if is_right {
            MAX_STREAK.min(self.streak + u32::from(is_news))
        } else {
            self.streak / 4
        };
    }
}

/// The colour that a link expects.
#[derive(Clone, Copy)]
pub struct Opinion {
    pub link: Link,
    pub colour: u32,
    /// How many neighbours are the same in both places.
    pub fit: u32,
}

impl Opinion {
    #[inline(always)]
    pub fn is_credible(&self) -> bool {
        self.fit >= MIN_FIT
    }

    /// Higher for the more credible.
    #[inline(always)]
    pub fn merit(&self) -> u32 {
        self.fit * STREAK_PER_FIT + self.link.streak
    }
}

/// Where each neighbourhood was last seen.
pub struct Finder {
    /// A place, and a stride below a check.
    slots: Vec<[u32; 2]>,
    bits: u32,
}

impl Finder {
    /// A table of 2^`bits` slots.
    pub fn new(bits: u32) -> Self {
        Self { slots: vec![[0; 2]; 1 << bits], bits }
    }

    /// The bytes that [`new`](Self::new) allocates.
    pub fn memory(bits: u32) -> u64 {
        (size_of::<[u32; 2]>() as u64) << bits
    }

    /// A link to the last place with these neighbours, which column `x` then replaces.
    #[inline(always)]
    pub fn exchange(&mut self, canvas: &Canvas, x: usize, around: &Neighbours) -> Link {
        let Neighbours { w, n, ne, nw, ww, nn, nee, nne } = *around;
        let key = hash(hash(1, [w, n, ne, nw]), [hash(2, [ww, nn, nee, nne])]);
        let slot = &mut self.slots[(key >> (u32::BITS - self.bits)) as usize];
        let check = key << STRIDE_BITS;
        let here = [canvas.place(x) as u32, check | canvas.stride() as u32];
        let [place, tagged] = std::mem::replace(slot, here);
        let stride = tagged ^ check;
        if stride >> STRIDE_BITS != 0 {
            return Link::default();
        }
        let origin = place.wrapping_sub(canvas.y().wrapping_mul(stride)).wrapping_sub(x as u32);
        Link { origin, stride, streak: 0 }
    }
}
