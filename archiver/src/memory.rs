//! What the archiver itself needs, beside its codecs, and refusing work that does not fit.

use arc_format::{Attribute, Entry, Extent};

use crate::text::mebibytes;
use crate::{Error, ErrorKind, Remedy, Result, sys};

/// Code, stacks, small buffers and the allocator's slack.
pub const BASE: u64 = 16 << 20;

/// Bytes that an entry takes in memory, with its share of the maps and lists that refer to it.
pub fn of_entry(entry: &Entry) -> u64 {
    const BOOKKEEPING: usize = 240;
    let attributes =
        entry.attributes.iter().map(|it| size_of::<Attribute>() + it.name.len() + it.value.len());
    let extents = entry.extents().len() * 4 * size_of::<Extent>();
    (BOOKKEEPING + entry.path.len() + extents + attributes.sum::<usize>()) as u64
}

/// Refuses work that needs more than `allowed`.
pub fn check(needed: u64, allowed: u64) -> Result<()> {
    if needed <= allowed { Ok(()) } else { Err(refusal(needed, allowed)) }
}

pub fn refusal(needed: u64, allowed: u64) -> Error {
    let cause =
        format!("it needs {} of memory, and {} are allowed", mebibytes(needed), mebibytes(allowed));
    let error = Error::new(ErrorKind::Memory, cause);
    if sys::memory_limit().is_some_and(|limit| needed > limit) {
        error.with_hint("a container or ulimit sets that limit; lower levels need less")
    } else {
        error.with_remedy(Remedy::Memory(needed))
    }
}

/// Asks whether the system would give `len` bytes, since an allocation that fails ends the process.
/// Small amounts are taken on trust.
pub fn check_available(len: u64) -> Result<()> {
    const TRUSTED: u64 = 4 << 20;
    if len <= TRUSTED || usize::try_from(len).is_ok_and(sys::can_allocate) {
        return Ok(());
    }
    let cause = format!("it needs {} of memory, which the system refuses", mebibytes(len));
    Err(Error::new(ErrorKind::Memory, cause))
}
