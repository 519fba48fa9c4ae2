//! Between pixels and planes of luma and chroma.

use super::plan::Plan;
use super::transform::{Block, SIDE};

/// The factors below are fixed point with this many bits of fraction.
const FACTOR_BITS: u32 = 16;
/// Y, Cb and Cr from red, green and blue, as in ITU-R BT.601 at full range.
const TO_YCBCR: [[i32; 3]; 3] =
    [[19595, 38470, 7471], [-11058, -21710, 32768], [32768, -27439, -5329]];
/// What Cb and Cr add to Y to give red, green and blue.
const TO_RGB: [[i32; 2]; 3] = [[0, 91881], [-22553, -46802], [116130, 0]];
/// The sample that stands for no chroma, and that the transform sees as 0.
const MIDDLE: i32 = 128;
/// Interpolated chroma has this many bits of fraction.
const CHROMA_BITS: u32 = 4;

/// The samples of one component.
pub struct Plane {
    width: usize,
    height: usize,
    samples: Vec<u8>,
}

impl Plane {
    /// A black plane.
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, samples: vec![0; width * height] }
    }

    /// The sample at a place, or at the nearest place inside.
    fn at(&self, x: usize, y: usize) -> i32 {
        self.samples[y.min(self.height - 1) * self.width + x.min(self.width - 1)].into()
    }

    /// The block with this top left corner, centred on 0.
    pub fn block(&self, x: usize, y: usize) -> Block {
        std::array::from_fn(|index| self.at(x + index % SIDE, y + index / SIDE) - MIDDLE)
    }

    /// Writes as much of a block as lies inside.
    pub fn set_block(&mut self, x: usize, y: usize, block: &Block) {
        let rows = self.samples[y * self.width..].chunks_exact_mut(self.width);
        for (row, values) in rows.zip(block.chunks_exact(SIDE)) {
            for (sample, value) in row[x..].iter_mut().zip(values) {
                *sample = (value + MIDDLE).clamp(0, 255) as u8;
            }
        }
    }

    /// Half the size: each sample is the mean of four, with ties rounded up and down in turn.
    fn halved(&self) -> Self {
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let mean = |x: usize, y: usize| {
            let pair = |y| self.at(2 * x, y) + self.at(2 * x + 1, y);
            ((pair(2 * y) + pair(2 * y + 1) + 1 + (x % 2) as i32) / 4) as u8
        };
        let samples = (0..height).flat_map(|y| (0..width).map(move |x| mean(x, y))).collect();
        Self { width, height, samples }
    }

    /// The value of a halved plane at a pixel, interpolated linearly, with [`CHROMA_BITS`].
    fn between(&self, x: usize, y: usize) -> i32 {
        let second_nearest = |at: usize| (at / 2 + 2 * (at % 2)).saturating_sub(1);
        let across = |y| 3 * self.at(x / 2, y) + self.at(second_nearest(x), y);
        3 * across(y / 2) + across(second_nearest(y))
    }
}

/// The planes of the pixels.
pub fn split(pixels: &[u8], plan: &Plan) -> Vec<Plane> {
    let plane = |samples| Plane { width: plan.width, height: plan.height, samples };
    if plan.components().count() == 1 {
        return vec![plane(pixels.to_vec())];
    }
    let component = |(index, factors): (usize, &[i32; 3])| {
        let offset = if index == 0 { 0 } else { MIDDLE };
        let convert = |pixel: &[u8; 3]| {
            let sum = pixel.iter().zip(factors).map(|(&value, factor)| i32::from(value) * factor);
            (offset + rounded(sum.sum(), FACTOR_BITS)).min(255) as u8
        };
        let full = plane(pixels.as_chunks().0.iter().map(convert).collect());
        if index > 0 && plan.subsampled { full.halved() } else { full }
    };
    TO_YCBCR.iter().enumerate().map(component).collect()
}

/// The pixels of the planes.
pub fn join(planes: &[Plane], plan: &Plan, pixels: &mut [u8]) {
    let [luma, blue, red] = planes else {
        for (pixel, &sample) in pixels.iter_mut().zip(&planes[0].samples) {
            *pixel = sample.min(plan.max_value);
        }
        return;
    };
    for (y, row) in pixels.chunks_exact_mut(3 * plan.width).enumerate() {
        for (x, pixel) in row.as_chunks_mut().0.iter_mut().enumerate() {
            let chroma = |plane: &Plane| {
                let value = if plan.subsampled {
                    plane.between(x, y)
                } else {
                    plane.at(x, y) << CHROMA_BITS
                };
                value - (MIDDLE << CHROMA_BITS)
            };
            let (luma, blue, red) = (luma.at(x, y), chroma(blue), chroma(red));
            *pixel = TO_RGB.map(|[of_blue, of_red]| {
                let tint = rounded(of_blue * blue + of_red * red, FACTOR_BITS + CHROMA_BITS);
                (luma + tint).clamp(0, plan.max_value.into()) as u8
            });
        }
    }
}

fn rounded(value: i32, fraction_bits: u32) -> i32 {
    (value + (1 << (fraction_bits - 1))) >> fraction_bits
}
