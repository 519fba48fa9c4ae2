//! Counts of bytes, and how they are transmitted.

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::symbol::MAX_TOTAL;
use arc_plugin_api::{Error, Result};

/// A number for each value of a byte.
pub type Counts = [u32; 256];

/// The most bytes that [`write`] makes of counts that are [`scaled`].
pub const MAX_WRITTEN_LEN: u64 = 1100;

/// How often each byte occurs, up to the largest `u32`.
pub fn histogram(data: &[u8]) -> Counts {
    arc_coding::bytes::histogram(data).map(|count| count.try_into().unwrap_or(u32::MAX))
}

/// Adds one, unless the count is at its largest.
#[inline]
pub fn increment(count: &mut u32) {
    *count = count.saturating_add(1);
}

/// The sum of the counts.
pub fn total(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum()
}

/// The counts, halved until they leave room within [`MAX_TOTAL`] for rounding up. None becomes 0.
pub fn scaled(counts: &Counts) -> Counts {
    let divisor = total(counts).div_ceil(u64::from(MAX_TOTAL / 2)).next_power_of_two();
    counts.map(|count| (count >> divisor.ilog2()).max(count.min(1)))
}

/// The bytes whose count is not 0, in rising order.
pub fn used(counts: &Counts) -> impl Iterator<Item = usize> {
    (0..counts.len()).filter(|&byte| counts[byte] > 0)
}

/// The same bytes, the most frequent first.
pub fn ranked(counts: &Counts) -> Vec<usize> {
    let mut bytes: Vec<usize> = used(counts).collect();
    bytes.sort_by_key(|&byte| std::cmp::Reverse(counts[byte]));
    bytes
}

/// Lists the counts that are not 0, each after the number of bytes skipped.
pub fn write(writer: &mut BitWriter, counts: &Counts) {
    writer.put_number(used(counts).count() as u32);
    let mut next = 0;
    for byte in used(counts) {
        writer.put_number((byte - next) as u32);
        writer.put_number(counts[byte] - 1);
        next = byte + 1;
    }
}

/// Reads what [`write`] wrote. The counts add up to at most [`MAX_TOTAL`].
pub fn read(reader: &mut BitReader<'_>) -> Result<Counts> {
    let mut counts = [0; 256];
    let (mut next, mut room) = (0, MAX_TOTAL);
    for _ in 0..reader.bounded(counts.len(), "the number of counts")? {
        let byte = next + reader.bounded(counts.len(), "a gap between counts")?;
        let count = reader.number()?.saturating_add(1);
        room = room.checked_sub(count).ok_or_else(|| Error::corrupt("the counts are too large"))?;
        *counts.get_mut(byte).ok_or_else(|| Error::corrupt("there are too many counts"))? = count;
        next = byte + 1;
    }
    Ok(counts)
}
