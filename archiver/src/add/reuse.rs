//! Finding content that earlier generations stored already.
//!
//! A length and a CRC-32 point to a likely match. The index of chunks confirms that, or where it has
//! no rows, the bytes are decoded and compared. What is left is searched for [repeats].

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use arc_format::{Chunk, Entry};

use super::{scatter, streams};
use crate::check::Comparison;
use crate::chunk::Grain;
use crate::crc::Crc;
use crate::parallel::{self, lock};
use crate::place::{BlockChunks, Seen};
use crate::read::Archive;
use crate::repeats::{self, Index, Predecessors, Search};
use crate::report::Reporter;
use crate::source::{Item, Known, Opener, Repeat, SourceFile};
use crate::{Error, ErrorKind, Remedy, Result};

/// A shorter file, or start of one, is cheaper to store again than to look for.
const MIN_SOUGHT_LEN: u64 = 256;
/// A copy this long is left to the search, which decodes only the blocks that it must.
const MIN_INDEXED_LEN: u64 = 4 << 20;

pub struct Reuse<'a> {
    pub archive: &'a Archive,
    pub opener: &'a dyn Opener,
    pub reporter: &'a Reporter<'a>,
    /// Blocks that are not to be pointed at.
    pub retired: &'a BTreeSet<u32>,
    /// Nothing counts that was not decoded and compared.
    pub reread: bool,
    /// Files go to a lossy codec, which wants them whole.
    pub lossy: bool,
}

/// What the search leaves for the writing of the generation.
#[derive(Default)]
pub struct Findings {
    pub seen: Seen,
    /// The chunks of all earlier blocks that had not been indexed, if they have been now.
    pub chunks: Option<Vec<Chunk>>,
}

impl<'a> Reuse<'a> {
    /// Marks in the items what the archive has of them.
    pub fn find(&self, items: &mut [Item], removed: &[&'a Entry]) -> Result<Findings> {
        let threads = self.archive.blocks.archiver().threads;
        parallel::batches(threads, items, |batch| {
            batch.iter_mut().for_each(|it| self.confirm_empty(it))
        })?;
        let mut findings = Findings::default();
        if !items.iter().any(is_unknown) {
            return Ok(findings);
        }
        let tree = &self.archive.tree;
        let changed = items.iter().filter(|it| is_unknown(it)).filter_map(|it| tree.find(&it.path));
        let replaced: Vec<&Entry> =
            changed.chain(removed.iter().copied()).filter(is_exact).collect();

        let mut likely = self.likely_matches(items, &replaced)?;
        if !self.reread {
            self.vouch(items, &mut likely)?;
        }
        let is_indexed_copy = |(index, entry): &mut (usize, &Entry)| {
            let item = &items[*index];
            let is_searched = !self.reread && !self.lossy && !item.traits.sparse;
            is_searched && entry.size() >= MIN_INDEXED_LEN && entry.path != item.path
        };
        let originals = likely.extract_if(.., is_indexed_copy).collect();
        self.confirm(items, &likely)?;

        if !self.lossy {
            if items.iter().any(|it| it.unknown_len() > Grain::FINE.max_len() as u64) {
                findings.chunks = Some(self.index_old_blocks()?);
            }
            let chunks = findings.chunks.as_deref().unwrap_or_default();
            match self.search(items, removed, &originals, chunks) {
                Err(error) if error.kind() == ErrorKind::Damaged => self.warn_of_damage(error),
                // Storing a file afresh needs no codec that is missing, nor its memory.
                Err(error) if !error.is_io() => {}
                outcome => outcome?,
            }
        }
        let streams = || items.iter().filter(|item| item.traits.is_stream);
        if streams().next().is_some() {
            let relatives = streams().filter_map(|item| tree.find(&item.path)).filter(is_exact);
            findings.seen = streams::learn(self.archive, relatives.collect())?;
        }
        Ok(findings)
    }

    /// The chunks of the blocks that release 1.0.0 wrote, or a run that was interrupted.
    fn index_old_blocks(&self) -> Result<Vec<Chunk>> {
        let (blocks, mut chunks) = (&self.archive.blocks, Vec::new());
        let unindexed = blocks.catalog.unindexed_blocks();
        let index = |number| {
            // A block that cannot be decoded has nothing to point at.
            let data = blocks.decode(number).unwrap_or_default();
            let (_, block) = &blocks.catalog.blocks[&number];
            let hash = blake3::hash(&data).into();
            (BlockChunks::of_whole(number, data.len()).select(&data, &hash, block), 0)
        };
        parallel::pipeline(
            blocks.limits(unindexed.iter().copied())?,
            |submit| unindexed.iter().try_for_each(|&number| submit(number, blocks.memory(number))),
            index,
            |rows| {
                chunks.extend(rows);
                Ok(())
            },
        )?;
        Ok(chunks)
    }

    /// Looks for parts of the items. Some have `originals`, of which they seem to be copies.
    fn search(
        &self,
        items: &mut [Item],
        removed: &[&Entry],
        originals: &HashMap<usize, &Entry>,
        more_chunks: &[Chunk],
    ) -> Result<()> {
        let is_sought = |&index: &usize| items[index].unknown_len() >= MIN_SOUGHT_LEN;
        let sought: Vec<usize> = (0..items.len()).filter(is_sought).collect();
        let predecessors =
            Predecessors::new(&self.archive.tree, sought.iter().map(|&it| &items[it]), removed);
        let with_predecessor = |index: &usize| {
            let item = &items[*index];
            (item, originals.get(index).copied().or_else(|| predecessors.of(item)).filter(is_exact))
        };
        let files: Vec<_> = sought.iter().map(with_predecessor).collect();
        let index = self.index(more_chunks);
        let search = Search { index, opener: self.opener, trusts_index: !self.reread };
        for (index, repeats) in sought.iter().zip(search.run(&files)?) {
            add_repeats(&mut items[*index], repeats);
        }
        Ok(())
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
        let is_usable = |entry: &&Entry| is_exact(entry) && !scatter::touches(entry, self.retired);
        let stored: HashMap<_, &Entry> =
            tree.of_all_generations().filter(is_usable).map(|it| (key(it), it)).collect();
        let sizes: BTreeSet<u64> = stored.keys().map(|&(size, _)| size).collect();
        let starts: BTreeSet<u64> = replaced
            .iter()
            .map(|entry| entry.size())
            .filter(|&len| len >= MIN_SOUGHT_LEN)
            .collect();

        let longest_match = |item: &Item| {
            // Of several copies, the file's own entry is the one that need not change.
            let own = tree.find(&item.path).filter(is_usable);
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

    /// Settles the likely matches that the index of chunks can vouch for, and takes them out.
    fn vouch(&self, items: &mut [Item], likely: &mut Vec<(usize, &'a Entry)>) -> Result<()> {
        let copies: Vec<_> = likely.iter().map(|&(index, entry)| (&items[index], entry)).collect();
        let threads = self.archive.blocks.archiver().threads;
        let vouch = || repeats::vouch_for_copies(self.index(&[]), self.opener, &copies);
        let mut is_copy = match parallel::with_helpers(threads, 0, vouch) {
            // The steps after this one meet the same damage, and tell of it.
            Err(error) if !error.is_io() => return Ok(()),
            outcome => outcome?.into_iter(),
        };
        for (index, entry) in likely.extract_if(.., |_| is_copy.next() == Some(true)) {
            items[index].known = entry.content().cloned().map(Known::starting);
        }
        Ok(())
    }

    fn index<'i>(&'i self, more: &'i [Chunk]) -> Index<'i> {
        Index { blocks: &self.archive.blocks, retired: self.retired, more }
    }

    /// Compares the bytes of the likely matches.
    fn confirm(&self, items: &mut [Item], likely: &[(usize, &'a Entry)]) -> Result<()> {
        let entries: Vec<&Entry> = likely.iter().map(|&(_, entry)| entry).collect();
        let (confirmed, damage) = (Mutex::new(Vec::new()), Mutex::new(None));
        let comparison = Comparison {
            entries: &entries,
            open: |file: usize| self.opener.open(&items[likely[file].0]),
            done: |file, outcome: Result<()>| match outcome {
                Ok(()) => lock(&confirmed).push(file),
                Err(error) if error.kind() == ErrorKind::Damaged => *lock(&damage) = Some(error),
                Err(_) => {}
            },
        };
        self.archive.blocks.deliver(&entries, &comparison, &Reporter::new(&()))?;
        if let Some(error) = lock(&damage).take() {
            self.warn_of_damage(error);
        }
        for &file in lock(&confirmed).iter() {
            let (index, entry) = likely[file];
            items[index].known = entry.content().cloned().map(Known::starting);
        }
        Ok(())
    }

    fn warn_of_damage(&self, error: Error) {
        let name = &self.archive.name;
        let what = format!("{name} is damaged, so some files are stored afresh");
        self.reporter.warning(&error.doing(what).with_remedy(Remedy::Repair));
    }
}

fn add_repeats(item: &mut Item, repeats: Vec<Repeat>) {
    if !repeats.is_empty() {
        item.known.get_or_insert_default().later = repeats;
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
