//! The tables that describe a program to its loader and its unwinder. They mostly repeat what the
//! code shows. Those that may end in a broken record return how far they got; the rest is data.

pub(crate) mod fixups;
pub(crate) mod frames;
pub(crate) mod function_table;
mod handlers;
pub(crate) mod hashes;
pub(crate) mod relocations;
pub(crate) mod symbol_table;
mod unwind_rules;

use std::ops::Range;

/// The offsets of the whole records of `len` bytes in `range`.
fn records(range: &Range<usize>, len: usize) -> impl Iterator<Item = usize> + use<> {
    (range.start..records_end(range, len)).step_by(len)
}

fn records_end(range: &Range<usize>, len: usize) -> usize {
    range.end - range.len() % len
}

/// The bytes from `at` on that a late region may be predicted from: any but its own.
fn outside<'a>(image: &'a [u8], late: &Range<usize>, at: u64) -> &'a [u8] {
    let at = usize::try_from(at).unwrap_or(usize::MAX);
    image.get(at..if at < late.end { late.start } else { image.len() }).unwrap_or_default()
}
