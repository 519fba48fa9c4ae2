//! Tells apart long stretches whose bytes have very different frequencies, such as a novel and a
//! table of numbers. They teach each other little, and want other trees and contexts.

use super::smoothing::smooth;

/// Styles are told for windows of this length.
pub const WINDOW_LEN: usize = 32 << 10;

/// The most styles that are told apart.
pub const STYLES: usize = 32;

/// The windows that must disagree with a style to pay for leaving it.
const SWITCH_COST: u32 = 24;

/// The share of a window's bytes that must change to make it another style.
const MIN_DISTANCE: f32 = 0.35;

/// Counts of the ASCII bytes. Others are left out, so that translations of a text stay together.
type Counts = [f32; 128];

/// The style of each window of `data`.
pub fn styles(data: &[u8]) -> Vec<u8> {
    let mut known: Vec<Counts> = Vec::new();
    let mut styles = Vec::from_iter(data.chunks(WINDOW_LEN).map(|window| {
        let counts = count(window);
        let distances = known.iter().map(|style| distance(style, &counts)).enumerate();
        match distances.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((style, distance)) if distance < MIN_DISTANCE || known.len() == STYLES => {
                for (sum, count) in known[style].iter_mut().zip(counts) {
                    *sum += count;
                }
                style as u8
            }
            _ => {
                known.push(counts);
                known.len() as u8 - 1
            }
        }
    }));
    smooth::<STYLES>(&mut styles, SWITCH_COST);
    styles
}

fn count(window: &[u8]) -> Counts {
    let mut counts = [1u32; 256];
    for &byte in window {
        counts[usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| counts[byte] as f32)
}

fn distance(a: &Counts, b: &Counts) -> f32 {
    let [a_total, b_total] = [a, b].map(|counts| counts.iter().sum::<f32>());
    a.iter().zip(b).map(|(a, b)| (a / a_total - b / b_total).abs()).sum::<f32>() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stretch_of_other_bytes_is_a_style_and_a_short_one_is_not() {
        let windows = |pattern: &[u8], count| pattern.repeat(count * WINDOW_LEN / pattern.len());
        let parts = [(b"word", 30), (b"1234", 2), (b"word", 30), (b"1234", 30)];
        let data = parts.map(|(pattern, count)| windows(pattern, count)).concat();
        assert_eq!(styles(&data), [vec![0; 62], vec![1; 30]].concat());
    }
}
