//! Finds the length of the rows of a grid that does not declare it.
//!
//! A grid bends as it did a row before. So the signs of the bends are compared with themselves at
//! every distance, sixty-four at a time.

use arc_coding::simd::Cpu;

use crate::number::Words;

/// The longest row that is found. The time grows in step.
const MAX_ROW: usize = 24 << 10;
/// A grid must have this many rows to be worth finding.
const MIN_ROWS: usize = 8;
/// Groups of 64 signs that are compared, in each of so many places. More find fainter rows.
const GROUPS: usize = 16;
const PLACES: usize = 4;
const SIGNS: usize = PLACES * GROUPS * 64;
/// By chance, the agreements at one distance and at others differ by about the root of half the
/// signs. This is six times that.
const MIN_PROMINENCE: u32 = 6 * (SIGNS as u32 / 2).isqrt();
/// A row stands out from the distances that are up to this much shorter and longer.
const PEAK_WIDTH: usize = 8;

pub fn find(words: Words<'_>) -> Option<usize> {
    let max_row = (words.count() / MIN_ROWS).min(MAX_ROW);
    let span = (GROUPS + max_row / 64 + 2) * 64;
    let room = words.count().checked_sub(span + 2).filter(|&room| room >= SIGNS)?;
    let mut agreements = vec![0; max_row];
    for place in 0..PLACES {
        let start = room / (2 * PLACES) * (2 * place + 1);
        add_agreements(&bends(words.part(start..start + span + 2)), &mut agreements);
    }
    let prominence = |row: usize| {
        let lowest = |side: &[u32]| side.iter().copied().min().unwrap_or(0);
        let (before, after) = agreements[row - PEAK_WIDTH..=row + PEAK_WIDTH].split_at(PEAK_WIDTH);
        agreements[row] - lowest(before).max(lowest(after)).min(agreements[row])
    };
    let peaks =
        (PEAK_WIDTH + 1..max_row - PEAK_WIDTH).filter(|&row| prominence(row) >= MIN_PROMINENCE);
    peaks.rev().max_by_key(|&row| agreements[row])
}

/// A bit for each number but the outer two, which is set if it lies above its neighbours' mean.
fn bends(words: Words<'_>) -> Vec<u64> {
    let values: Vec<i128> = words.iter().map(|word| words.number.ordinal(word).into()).collect();
    let mut bits = vec![0; values.len() / 64];
    for (index, three) in values.windows(3).enumerate() {
        bits[index / 64] |= u64::from(2 * three[1] > three[0] + three[2]) << (index % 64);
    }
    bits
}

/// Counts, for each distance, the first bits that equal the bit so far after them.
fn add_agreements(bits: &[u64], agreements: &mut [u32]) {
    Cpu::detect().vectorise(
        #[inline(always)]
        || {
            for (distance, agreement) in agreements.iter_mut().enumerate() {
                let later = &bits[distance / 64..][..=GROUPS];
                for group in 0..GROUPS {
                    let pair = u128::from(later[group + 1]) << 64 | u128::from(later[group]);
                    *agreement += (bits[group] ^ (pair >> (distance % 64)) as u64).count_zeros();
                }
            }
        },
    );
}
