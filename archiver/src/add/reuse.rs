//! Finding content that earlier generations stored already.
//!
//! Archives keep no strong hash of each file, which would cost all of them for the sake of the few
//! that are added to. A length and a CRC-32 point to a likely match, and its bytes are then decoded
//! and compared.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use arc_format::{Content, Entry, Extent};

use crate::check::Comparison;
use crate::chunk::Grain;
use crate::crc::Crc;
use crate::parallel::{self, lock};
use crate::place::Seen;
use crate::read::{Archive, Piece, Sink};
use crate::report::Reporter;
use crate::source::{Item, Opener, SourceFile};
use crate::{Error, Remedy, Result};

/// A shorter start of a file is cheaper to store again than to look for.
const MIN_START_LEN: u64 = 256;
/// Shorter files are not cut into chunks.
const MIN_CHUNKED_LEN: u64 = Grain::FINE.max_len() as u64;

pub struct Reuse<'a> {
    pub archive: &'a Archive,
    pub opener: &'a dyn Opener,
    pub reporter: &'a Reporter<'a>,
}

impl<'a> Reuse<'a> {
    /// Marks the items that start with, or are, a file of any generation. Gives the chunks of the
    /// large files that the others replace, and of the blocks that an interrupted run left.
    pub fn find(&self, items: &mut [Item], removed: &[&'a Entry]) -> Result<Seen> {
        let threads = self.archive.blocks.archiver().threads;
        parallel::batches(threads, items, |batch| {
            batch.iter_mut().for_each(|it| self.confirm_empty(it))
        })?;
        if !items.iter().any(is_unknown) {
            return Ok(Seen::default());
        }
        let tree = &self.archive.tree;
        let changed = items.iter().filter(|it| is_unknown(it)).filter_map(|it| tree.find(&it.path));
        let mut replaced: Vec<&Entry> =
            changed.chain(removed.iter().copied()).filter(is_exact).collect();

        let likely = self.likely_matches(items, &replaced)?;
        let reused = self.confirm(items, &likely)?;
        let is_large = |item: &Item| item.traits.is_stream || item.unknown_len() > MIN_CHUNKED_LEN;
        if !items.iter().any(is_large) {
            return Ok(Seen::default());
        }
        replaced.retain(|entry| entry.size() > MIN_CHUNKED_LEN && !reused.contains(&*entry.path));
        self.learn(replaced)
    }

    /// A file that claims to be empty may not be.
    fn confirm_empty(&self, item: &mut Item) {
        if item.is_file() && item.size == 0 && !item.traits.is_stream {
            let is_empty = self.opener.open(item).is_ok_and(|file| ends_at(&*file, 0));
            item.known = is_empty.then(Box::default);
        }
    }

    /// The index of each item whose start has the length and CRC of a stored file, and that file.
    fn likely_matches(
        &self,
        items: &mut [Item],
        replaced: &[&Entry],
    ) -> Result<Vec<(usize, &'a Entry)>> {
        let tree = &self.archive.tree;
        let key = |entry: &Entry| (entry.size(), entry.content().map_or(0, |content| content.crc));
        let stored: HashMap<_, &Entry> =
            tree.of_all_generations().filter(is_exact).map(|it| (key(it), it)).collect();
        let sizes: BTreeSet<u64> = stored.keys().map(|&(size, _)| size).collect();
        let starts: BTreeSet<u64> =
            replaced.iter().map(|entry| entry.size()).filter(|&len| len >= MIN_START_LEN).collect();

        let longest_match = |item: &Item| {
            // Of several copies, the file's own entry is the one that need not change.
            let own = tree.find(&item.path).filter(is_exact);
            let look_up =
                |found| own.filter(|own| key(own) == found).or(stored.get(&found).copied());
            let mut lens =
                starts.range(..item.size).chain(sizes.get(&item.size)).copied().peekable();
            lens.peek().filter(|_| is_unknown(item))?;
            let file = self.opener.open(item).ok()?;
            let entry = start_crcs(&*file, lens, item.size).filter_map(look_up).last()?;
            (entry.size() < item.size || ends_at(&*file, item.size)).then_some(entry)
        };
        let threads = self.archive.blocks.archiver().threads;
        let batches = parallel::batches(threads, items, |batch| {
            batch.iter().map(longest_match).collect::<Vec<_>>()
        })?;
        let matches = batches.into_iter().flatten().enumerate();
        Ok(matches.filter_map(|(index, entry)| Some((index, entry?))).collect())
    }

    /// Compares the bytes of the likely matches, and gives the paths of the stored files that are used.
    fn confirm(
        &self,
        items: &mut [Item],
        likely: &[(usize, &'a Entry)],
    ) -> Result<BTreeSet<&'a [u8]>> {
        let entries: Vec<&Entry> = likely.iter().map(|&(_, entry)| entry).collect();
        let (confirmed, damage) = (Mutex::new(Vec::new()), Mutex::new(None));
        let comparison = Comparison {
            entries: &entries,
            open: |file: usize| self.opener.open(&items[likely[file].0]),
            done: |file, outcome: Result<()>| match outcome {
                Ok(()) => lock(&confirmed).push(file),
                Err(error) if error.kind() == crate::ErrorKind::Damaged => {
                    *lock(&damage) = Some(error)
                }
                Err(_) => {}
            },
        };
        self.archive.blocks.deliver(&entries, &comparison, &Reporter::new(&()))?;
        if let Some(error) = lock(&damage).take() {
            self.warn_of_damage(error);
        }
        let mut reused = BTreeSet::new();
        for &file in lock(&confirmed).iter() {
            let (index, entry) = likely[file];
            items[index].known = entry.content().cloned().map(Box::<Content>::new);
            reused.insert(&*entry.path);
        }
        Ok(reused)
    }

    fn warn_of_damage(&self, error: Error) {
        let name = &self.archive.name;
        let what = format!("{name} is damaged, so some files are stored afresh");
        self.reporter.warning(&error.doing(what).with_remedy(Remedy::Repair));
    }

    fn learn(&self, mut relatives: Vec<&Entry>) -> Result<Seen> {
        let (blocks, learner) = (&self.archive.blocks, Learner(Mutex::default()));
        let mut budget = Seen::MAX_LEARNED;
        let mut affords = |len: u64| budget.checked_sub(len).map(|left| budget = left).is_some();
        let mut orphans = self.archive.orphans();
        orphans.retain(|&number| affords(blocks.decoded_len(number)));
        relatives.retain(|entry| affords(entry.size()));

        blocks.deliver(&relatives, &learner, &Reporter::new(&()))?;
        parallel::pipeline(
            blocks.limits(orphans.iter().copied())?,
            |submit| orphans.iter().try_for_each(|&number| submit(number, blocks.memory(number))),
            |block| {
                if let Ok(bytes) = blocks.decode(block) {
                    learner.learn(&bytes, Extent { block, offset: 0, len: bytes.len() as u64 });
                }
                ((), 0)
            },
            Ok,
        )?;
        Ok(std::mem::take(&mut lock(&learner.0)))
    }
}

fn is_unknown(item: &Item) -> bool {
    item.traits.is_stream || item.unknown_len() > 0
}

fn is_exact(entry: &&Entry) -> bool {
    entry.content().is_some_and(|content| !content.lossy) && entry.size() > 0
}

fn ends_at(file: &dyn SourceFile, size: u64) -> bool {
    file.read_at(&mut [0], size).is_ok_and(|len| len == 0)
}

/// Each of the rising `lens`, with the CRC of so many first bytes of a file of `size`.
fn start_crcs(
    file: &dyn SourceFile,
    lens: impl Iterator<Item = u64>,
    size: u64,
) -> impl Iterator<Item = (u64, u32)> {
    const BUFFER_LEN: u64 = 128 << 10;
    let mut buffer = vec![0; size.min(BUFFER_LEN) as usize];
    let (mut crc, mut unused) = (Crc::default(), 0..0);
    lens.map_while(move |len| {
        while crc.len() < len {
            if unused.is_empty() {
                // A hole can be far too long to read.
                let data = if size > BUFFER_LEN { file.next_data(crc.len()..len).start } else { 0 };
                if data > crc.len() {
                    crc.zeros(data.min(len) - crc.len());
                    continue;
                }
                unused = 0..file.read_at(&mut buffer, crc.len()).ok().filter(|&read| read > 0)?;
            }
            let taken = (len - crc.len()).min(unused.len() as u64) as usize;
            crc.update(&buffer[unused.start..][..taken]);
            unused.start += taken;
        }
        Some((len, crc.value()))
    })
}

struct Learner(Mutex<Seen>);

impl Learner {
    /// Remembers `data`, which lies at `extent`, in each way that a new file may be cut.
    fn learn(&self, data: &[u8], extent: Extent) {
        let cuttings: [Vec<&[u8]>; 3] =
            [vec![data], Grain::FINE.chunks(data).collect(), Grain::COARSE.chunks(data).collect()];
        for chunks in cuttings {
            let mut offset = extent.offset;
            for chunk in chunks {
                let digest = blake3::hash(chunk).into();
                lock(&self.0).learn(digest, Extent { offset, len: chunk.len() as u64, ..extent });
                offset += chunk.len() as u32;
            }
        }
    }
}

impl Sink for Learner {
    fn write(&self, _: usize, pieces: &[Piece<'_>]) -> Result<()> {
        for piece in pieces {
            self.learn(piece.bytes, piece.extent);
        }
        Ok(())
    }

    fn finish(&self, _: usize, _: Result<()>) -> Result<()> {
        Ok(())
    }
}
