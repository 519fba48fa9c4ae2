//! Finding content that earlier generations stored already.
//!
//! Archives keep no strong hash of each file, which would cost all of them for the sake of the few
//! that are added to. A length and a CRC-32 point to a likely match, and its bytes are then decoded
//! and compared.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Mutex;

use arc_format::{Content, Entry};

use crate::crc::Crc;
use crate::pack::Seen;
use crate::parallel::{self, lock};
use crate::read::{Comparison, Piece, Sink};
use crate::report::Reporter;
use crate::scan::Scan;
use crate::{Archive, Result, sys};

/// A shorter start of a file is cheaper to store again than to look for.
const MIN_START_LEN: u64 = 256;
/// Shorter files are not cut into chunks.
const MIN_CHUNKED_LEN: u64 = 256 << 10;

/// Marks the sources that start with, or are, a file of any generation. Gives the chunks of the
/// large files that the others replace.
pub fn find(archive: &Archive, scan: &mut Scan, removed: &[&Entry]) -> Result<Seen> {
    let is_exact =
        |entry: &&Entry| entry.content().is_some_and(|content| !content.lossy) && entry.size() > 0;
    let stored: HashMap<(u64, u32), &Entry> = archive
        .all_generations_entries()
        .filter(is_exact)
        .filter_map(|entry| Some(((entry.size(), entry.content()?.crc), entry)))
        .collect();
    let sizes: BTreeSet<u64> = stored.keys().map(|&(size, _)| size).collect();
    let changed = scan
        .sources
        .iter()
        .filter(|it| it.unknown_len() > 0)
        .filter_map(|it| archive.find(&it.entry.path));
    let replaced: Vec<&Entry> = changed.chain(removed.iter().copied()).filter(is_exact).collect();
    let starts: BTreeSet<u64> =
        replaced.iter().map(|entry| entry.size()).filter(|&len| len >= MIN_START_LEN).collect();

    let roots = &scan.roots;
    let likely = parallel::batches(archive.archiver().threads, &mut scan.sources, |batch| {
        let likely = batch.iter().map(|source| {
            let lens = starts.range(..source.size).chain(sizes.get(&source.size)).copied();
            (source.unknown_len() > 0)
                .then(|| longest_match(&source.disk_path(roots), lens, &stored))?
        });
        likely.collect::<Vec<_>>()
    })?;
    let likely = likely.into_iter().flatten().enumerate();
    let (indices, entries): (Vec<usize>, Vec<&Entry>) =
        likely.filter_map(|(index, entry)| Some((index, entry?))).unzip();

    let quiet = Reporter::new(&());
    let confirmed = Mutex::new(Vec::new());
    let comparison = Comparison {
        entries: &entries,
        locate: |file: usize| scan.sources[indices[file]].disk_path(roots),
        done: |file, outcome: Result<()>| lock(&confirmed).extend(outcome.ok().map(|()| file)),
    };
    archive.deliver(&entries, &comparison, &quiet)?;
    let mut reused = BTreeSet::new();
    for &file in lock(&confirmed).iter() {
        scan.sources[indices[file]].known_start =
            entries[file].content().cloned().map(Box::<Content>::new);
        reused.insert(&entries[file].path);
    }

    let mut budget = Seen::MAX_LEARNED;
    let mut relatives = replaced;
    relatives.retain(|entry| {
        let wanted = entry.size() > MIN_CHUNKED_LEN
            && entry.size() <= budget
            && !reused.contains(&entry.path);
        budget -= if wanted { entry.size() } else { 0 };
        wanted
    });
    let learner = Learner(Mutex::default());
    if scan.sources.iter().any(|source| source.unknown_len() > MIN_CHUNKED_LEN) {
        archive.deliver(&relatives, &learner, &quiet)?;
    }
    Ok(std::mem::take(&mut lock(&learner.0)))
}

/// The longest stored file whose CRC is that of the first `len` bytes at `path`, for rising `lens`.
fn longest_match<'a>(
    path: &Path,
    lens: impl Iterator<Item = u64>,
    stored: &HashMap<(u64, u32), &'a Entry>,
) -> Option<&'a Entry> {
    use std::io::{BufRead, BufReader};
    let mut lens = lens.peekable();
    lens.peek()?;
    let mut file = BufReader::with_capacity(64 << 10, sys::open_input(path).ok()?);
    let (mut crc, mut longest) = (Crc::default(), None);
    for len in lens {
        while crc.len() < len {
            let bytes = file.fill_buf().ok().filter(|bytes| !bytes.is_empty())?;
            let taken = (len - crc.len()).min(bytes.len() as u64) as usize;
            crc.update(&bytes[..taken]);
            file.consume(taken);
        }
        longest = stored.get(&(len, crc.value())).copied().or(longest);
    }
    longest
}

struct Learner(Mutex<Seen>);

impl Sink for Learner {
    fn write(&self, _: usize, pieces: &[Piece<'_>]) -> Result<()> {
        pieces.iter().for_each(|piece| Seen::learn(&self.0, piece.bytes, piece.extent));
        Ok(())
    }

    fn finish(&self, _: usize, _: Result<()>) -> Result<()> {
        Ok(())
    }
}
