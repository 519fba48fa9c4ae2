//! Finds arrays that nothing declares, by their statistics.
//!
//! The bytes are cut into cells, a window of each is read in every way that could be meant, and
//! neighbouring cells that read best in the same way make an array.

mod reading;

use std::ops::Range;

use self::reading::{Reading, Verdict, WINDOW_LEN};
use crate::array::{Array, MAX_COLUMNS};
use crate::number::{Number, Words};
use crate::place::{Coverage, Place, Run};

/// Shorter cells find the ends of an array more closely, and take more time.
const CELL_LEN: usize = 16 << 10;
/// A probe leaves shorter data to a solid block.
const MIN_PROBED_LEN: usize = 64 << 10;
/// A probe looks at this many windows. So many may be something else, and so many must be numbers.
const PROBED_WINDOWS: usize = 8;
const MAX_STRAY_WINDOWS: usize = 1;
const MIN_NUMBER_WINDOWS: usize = 3;
/// Numbers are taken for channels if each is so many bits nearer to the one of the frame before
/// than to its neighbour, and than to those of any fewer channels.
const MIN_CHANNEL_GAIN: f32 = 1.0;

/// Whether `data` looks like one array, or several.
pub fn is_mostly_numbers(data: &[u8]) -> bool {
    if data.len() < MIN_PROBED_LEN {
        return false;
    }
    let (mut numbers, mut strays) = (0, 0);
    for part in data.chunks_exact(data.len() / PROBED_WINDOWS) {
        match reading::judge(window(part), None) {
            Verdict::Numbers(_) => numbers += 1,
            Verdict::Flat => {}
            Verdict::Other if strays == MAX_STRAY_WINDOWS => return false,
            Verdict::Other => strays += 1,
        }
    }
    numbers >= MIN_NUMBER_WINDOWS
}

/// The type of `bytes`, if they are little-endian floats from their first byte on.
pub fn aligned_float(bytes: &[u8]) -> Option<Number> {
    reading::aligned_float(window(bytes))
}

/// Adds to the `declared` arrays those that are found between them.
pub fn complete(block: &[u8], mut declared: Vec<Array>) -> Vec<Array> {
    // A damaged header may declare each byte many times over.
    let mut total = 0usize;
    declared.retain(|array| {
        total = total.saturating_add(array.place.len());
        total <= block.len()
    });
    let mut coverage = Coverage::new(block.len());
    for array in &declared {
        coverage.add(&array.place);
    }
    for gap in coverage.gaps().filter(|gap| gap.len() >= CELL_LEN) {
        declared.extend(arrays_in(block, gap));
    }
    declared
}

fn arrays_in(block: &[u8], gap: Range<usize>) -> Vec<Array> {
    let mut found: Vec<(Range<usize>, Reading)> = Vec::new();
    // Flat cells belong to the numbers that they follow, or else to those that follow them.
    let mut unclaimed = gap.start;
    let cells = gap.len() / CELL_LEN;
    for index in 0..cells {
        let start = gap.start + index * CELL_LEN;
        let end = if index + 1 == cells { gap.end } else { start + CELL_LEN };
        let open = found.last_mut().filter(|(bytes, _)| bytes.end == start);
        let verdict = reading::judge(window(&block[start..end]), open.as_ref().map(|it| it.1));
        match (verdict, open) {
            (Verdict::Flat, None) => continue,
            (Verdict::Flat, Some((bytes, _))) => bytes.end = end,
            (Verdict::Numbers(new), Some((bytes, old))) if new == *old => bytes.end = end,
            (Verdict::Numbers(new), _) => found.push((unclaimed..end, new)),
            (Verdict::Other, _) => {}
        }
        unclaimed = end;
    }
    found.into_iter().map(|(bytes, reading)| array(block, bytes, reading)).collect()
}

fn array(block: &[u8], bytes: Range<usize>, Reading { number, phase }: Reading) -> Array {
    let start = bytes.start + phase;
    let bytes = start..bytes.end - (bytes.end - start) % number.width;
    let channels = channels(Words { number, bytes: &block[bytes.clone()] });
    let inner = if channels > 1 { vec![channels] } else { Vec::new() };
    Array { number, place: Place(vec![Run::whole(bytes)]), inner, skipped: 0 }
}

/// How many unrelated sequences are interleaved in `words`.
fn channels(words: Words<'_>) -> usize {
    const SAMPLE_COUNT: usize = 1024;
    let start = (words.count() - SAMPLE_COUNT) / 2;
    let sample = words.part(start..start + SAMPLE_COUNT);
    let values: Vec<i64> = sample.iter().map(|word| words.number.ordinal(word)).collect();
    let (mut best, mut least_bits) = (1, reading::distance_bits(&values, 1));
    for lag in 2..=MAX_COLUMNS {
        let bits = reading::distance_bits(&values, lag);
        if bits + MIN_CHANNEL_GAIN < least_bits {
            (best, least_bits) = (lag, bits);
        }
    }
    best
}

/// The middle of `bytes`, from a multiple of every width on.
fn window(bytes: &[u8]) -> &[u8] {
    let start = bytes.len().saturating_sub(WINDOW_LEN) / 2 / size_of::<u64>() * size_of::<u64>();
    &bytes[start..bytes.len().min(start + WINDOW_LEN)]
}
