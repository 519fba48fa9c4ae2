//! Checking guesses of where the archive has some bytes, by the digests in its index alone.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use arc_format::{Chunk, Entry, Extent};
use arc_plugin_api::jobs;

use super::index::Index;
use crate::chunk;
use crate::source::{Item, Opener, Repeat, SourceFile};
use crate::stretches::Stretches;
use crate::{Result, read};

/// Bytes of copies whose rows are held together, which take some 60 MB.
const BATCH_LEN: u64 = 32 << 30;
const BUFFER_LEN: u64 = 256 << 10;

/// An extent of a stored file, and its place in one that seems to be a copy.
struct Guess {
    copy: usize,
    at: u64,
    extent: Extent,
}

/// Says of each item whether the index shows that it starts with the content of its entry.
pub fn copies(
    index: Index<'_>,
    opener: &dyn Opener,
    copies: &[(&Item, &Entry)],
) -> Result<Vec<bool>> {
    let mut guesses = Vec::new();
    for (copy, (_, entry)) in copies.iter().enumerate() {
        let guess = |(span, &extent): (Range<u64>, &Extent)| Guess { copy, at: span.start, extent };
        guesses.extend(read::spans(entry.extents()).map(guess));
    }
    let (mut is_copy, mut rest) = (vec![true; copies.len()], &guesses[..]);
    while !rest.is_empty() {
        let mut len = 0;
        let fitting = rest.iter().take_while(|guess| {
            len += if guess.extent.is_hole() { 0 } else { guess.extent.len };
            len <= BATCH_LEN
        });
        let batch = rest.split_off(..fitting.count().max(1)).unwrap_or_default();
        let rows = Rows::within(index, &batch.iter().map(|guess| guess.extent).collect())?;
        // A copy that the rows do not cover is not read in vain.
        for guess in batch.iter().filter(|guess| !guess.extent.is_hole()) {
            is_copy[guess.copy] &= rows.covering(guess.extent).is_some();
        }
        let batch: Vec<&Guess> = batch.iter().filter(|guess| is_copy[guess.copy]).collect();
        let check = |guess: &&Guess| {
            opener.open(copies[guess.copy].0).is_ok_and(|file| guess.holds(&*file, &rows))
        };
        for (guess, holds) in batch.iter().zip(jobs::map(&batch, check)) {
            is_copy[guess.copy] &= holds;
        }
    }
    let used = guesses.iter().filter(|guess| is_copy[guess.copy] && !guess.extent.is_hole());
    index.check(used.map(|guess| guess.extent.block))?;
    Ok(is_copy)
}

impl Guess {
    fn holds(&self, file: &dyn SourceFile, rows: &Rows) -> bool {
        let Self { at, extent, .. } = *self;
        if extent.is_hole() {
            return file.next_data(at..at + extent.len).start >= at + extent.len;
        }
        let is_there =
            |row: &&Chunk| find(file, at + u64::from(row.offset - extent.offset), row).is_some();
        rows.covering(extent).is_some_and(|rows| rows.iter().all(is_there))
    }
}

/// The longest row that starts at each place in a block.
struct Rows(HashMap<(u32, u32), Chunk>);

impl Rows {
    fn within(index: Index<'_>, stretches: &Stretches) -> Result<Self> {
        let mut rows = HashMap::new();
        let take = |row: Chunk| {
            let longest = rows.entry((row.block, row.offset)).or_insert(row);
            if row.len > longest.len {
                *longest = row;
            }
        };
        index.scan(|row| stretches.contains(row.extent()), take)?;
        Ok(Self(rows))
    }

    /// Rows that follow each other from the start of `extent` to its very end.
    fn covering(&self, extent: Extent) -> Option<Vec<&Chunk>> {
        let (mut rows, mut end) = (Vec::new(), u64::from(extent.offset));
        while end < extent.end() {
            let row = self.0.get(&(extent.block, u32::try_from(end).ok()?))?;
            end = row.extent().end();
            rows.push(row);
        }
        (end == extent.end()).then_some(rows)
    }
}

/// Where a file has all of a stretch that has a row, puts that in place of the `anchors` in it.
pub fn widen(
    index: Index<'_>,
    opener: &dyn Opener,
    items: &[&Item],
    anchors: &mut [Vec<Repeat>],
) -> Result<()> {
    let start = |extent: Extent| (extent.block, u64::from(extent.offset));
    let starts: BTreeSet<_> = anchors.iter().flatten().map(|it| start(it.extent)).collect();
    if starts.is_empty() {
        return Ok(());
    }
    // The longest row around each anchor.
    let mut around = BTreeMap::<_, Chunk>::new();
    let anchors_in =
        |row: &Chunk| starts.range(start(row.extent())..(row.block, row.extent().end()));
    let take = |row: Chunk| {
        for &anchor in anchors_in(&row) {
            let longest = around.entry(anchor).or_insert(row);
            if row.len > longest.len {
                *longest = row;
            }
        }
    };
    index.scan(|row| anchors_in(row).next().is_some(), take)?;

    let mut guesses = Vec::new();
    for (file, anchors) in anchors.iter().enumerate() {
        let unknown = items[file].size - items[file].unknown_len()..=items[file].size;
        let guess = |anchor: &Repeat| {
            let row = around.get(&start(anchor.extent))?;
            let at = anchor.at.checked_sub((anchor.extent.offset - row.offset).into())?;
            let fits = unknown.contains(&at) && unknown.contains(&(at + u64::from(row.len)));
            (fits && u64::from(row.len) > anchor.extent.len).then_some((file, at, row))
        };
        guesses.extend(apart(anchors.iter().filter_map(guess).collect()));
    }
    let check = |&(file, at, row): &(usize, u64, &Chunk)| {
        Some((file, find(&*opener.open(items[file]).ok()?, at, row)?))
    };
    let found: Vec<_> = jobs::map(&guesses, check).into_iter().flatten().collect();
    for wide in found.chunk_by(|a, b| a.0 == b.0) {
        let own = &mut anchors[wide[0].0];
        own.retain(|anchor| {
            let next = wide.partition_point(|(_, it)| it.end() <= anchor.at);
            wide.get(next).is_none_or(|(_, it)| it.at >= anchor.end())
        });
        own.extend(wide.iter().map(|&(_, repeat)| repeat));
        own.sort_by_key(|repeat| repeat.at);
    }
    Ok(())
}

/// Keeps the first of the guesses for one file that overlap, so that no byte is read twice.
fn apart(mut guesses: Vec<(usize, u64, &Chunk)>) -> Vec<(usize, u64, &Chunk)> {
    guesses.sort_by_key(|&(_, at, _)| at);
    guesses.dedup_by(|(_, later, _), (_, earlier, row)| *later < *earlier + u64::from(row.len));
    guesses
}

/// The repeat, if `file` has the bytes of `row` at `at`.
fn find(file: &dyn SourceFile, at: u64, row: &Chunk) -> Option<Repeat> {
    let (mut hasher, mut crc) = (blake3::Hasher::new(), crc32fast::Hasher::new());
    let (mut buffer, end) =
        (vec![0; BUFFER_LEN.min(row.len.into()) as usize], at + u64::from(row.len));
    for offset in (at..end).step_by(BUFFER_LEN as usize) {
        let bytes = &mut buffer[..BUFFER_LEN.min(end - offset) as usize];
        file.read_at(bytes, offset).ok().filter(|&len| len == bytes.len())?;
        hasher.update(bytes);
        crc.update(bytes);
    }
    let is_same = chunk::shortened(&hasher.finalize().into()) == row.digest;
    is_same.then(|| Repeat { at, extent: row.extent(), crc: crc.finalize() })
}
