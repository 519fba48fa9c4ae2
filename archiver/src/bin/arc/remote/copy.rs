//! Downloading all of an archive, for the work that reads it over and over.

use std::io::{self, Write};

use arc_archiver::{Observer, Store};

/// The bytes in one range, and the ranges that the store is told of at once.
const RANGE_LEN: u64 = 4 << 20;
const BATCH_LEN: usize = 256;

pub fn copy(store: &dyn Store, mut out: impl Write, observer: &dyn Observer) -> io::Result<()> {
    let (len, mut buffer) = (store.size()?, vec![0; RANGE_LEN as usize]);
    let starts = (0..len).step_by(RANGE_LEN as usize);
    let mut ranges = starts.map(|start| start..len.min(start.saturating_add(RANGE_LEN))).peekable();
    while ranges.peek().is_some() {
        let batch: Vec<_> = ranges.by_ref().take(BATCH_LEN).collect();
        store.expect(&batch);
        for range in batch {
            let buffer = &mut buffer[..(range.end - range.start) as usize];
            store.read_at(buffer, range.start)?;
            out.write_all(buffer)?;
            observer.progress(range.end, len);
            store.release(range);
        }
    }
    Ok(())
}
