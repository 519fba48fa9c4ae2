//! What an archive holds and where, whether its index said so or a search of its records.

use std::collections::BTreeMap;
use std::ops::Range;

use arc_format::{BlockInfo, Chunk, Commit, Details, Entry, Indexed, RecordKind, Table};

use super::damage::Damage;
use super::file::Located;
use super::records::{Place, Records};
use super::seal::Salt;
use crate::{Error, Result, memory};

#[derive(Default)]
pub struct Catalog {
    /// Oldest first.
    pub generations: Vec<Generation>,
    pub blocks: BTreeMap<u32, (Place, BlockInfo)>,
    /// The stamps of all generations, if they are wanted.
    pub stamps: Option<Vec<u64>>,
    /// What is wrong with it, other than a cut-off end.
    pub damage: Vec<Damage>,
    /// The file stops before its last generation does.
    pub cut_off: Option<Damage>,
    /// The last whole record of the last committed generation.
    pub last_record: Option<Located>,
    /// Bytes that all this takes.
    pub memory: u64,
}

#[derive(Default)]
pub struct Generation {
    pub number: u32,
    /// Its bytes in the file.
    pub span: Range<u64>,
    /// The salt of its index and its commit.
    pub salt: Option<Salt>,
    /// That of its other records, which differs if a later writer finished it.
    pub body_salt: Option<Salt>,
    /// Its commit, if that can be read.
    pub committed: Option<Committed>,
    /// Its records are sound as far as they go, and stop before a commit.
    pub unfinished: bool,
    /// What else its commit says.
    pub details: Details,
    /// What it adds, changes and removes.
    pub changes: Vec<Entry>,
    /// The offsets of its carried decoders.
    pub decoders: Vec<u64>,
}

pub struct Committed {
    pub commit: Commit,
    pub record: Located,
    pub digest: [u8; 16],
}

impl Catalog {
    /// Reads the table in `record`. Its entries go to `generation`, and its blocks are returned.
    pub(super) fn read_table(
        &mut self,
        records: &Records,
        record: &Located,
        generation: &mut Generation,
    ) -> Result<Vec<BlockInfo>> {
        let bytes = records.unpack(&records.payload(record, generation.salt_of(record))?)?;
        let (table, stamps) = Table::parse_with_stamps(&bytes).map_err(Error::format)?;
        if let Some(all) = &mut self.stamps {
            let before = all.len();
            all.extend(stamps);
            self.memory += size_of_val(&all[before..]) as u64;
        }
        self.memory += table.entries.iter().map(memory::of_entry).sum::<u64>();
        memory::check(memory::BASE + self.memory, records.archiver.max_memory())?;
        generation.changes.extend(table.entries);
        Ok(table.blocks)
    }

    /// The blocks that lie within `span`, in the order of the file.
    pub fn blocks_within(&self, span: Range<u64>) -> Vec<&(Place, BlockInfo)> {
        let mut blocks: Vec<_> =
            self.blocks.values().filter(|(place, _)| span.contains(&place.offset)).collect();
        blocks.sort_by_key(|(place, _)| place.offset);
        blocks
    }

    /// The blocks that have not had their chance to be in the index of chunks.
    pub fn unindexed_blocks(&self) -> Vec<u32> {
        let since =
            self.generations.iter().rev().take_while(|it| it.details.indexed != Indexed::All);
        let unindexed = since.filter(|it| it.details.indexed == Indexed::Nothing);
        // Where each of those ends, by its start.
        let spans: BTreeMap<u64, u64> = unindexed.map(|it| (it.span.start, it.span.end)).collect();
        let is_within = |at: u64| spans.range(..=at).next_back().is_some_and(|(_, &end)| at < end);
        let blocks = self.blocks.iter().filter(|(_, (place, _))| is_within(place.offset));
        blocks.map(|(&number, _)| number).collect()
    }

    /// Gives `each` the rows of every record of chunks.
    pub fn read_chunks(&self, records: &Records, mut each: impl FnMut(Vec<Chunk>)) -> Result<()> {
        /// What is fetched ahead of each. The rest of a longer one costs a read.
        const LIKELY_LEN: u64 = 64 << 10;
        let all = self.generations.iter().flat_map(|generation| {
            let offsets = generation.details.chunks.iter();
            offsets.map(move |it| (generation, generation.span.start.saturating_add(*it)))
        });
        let likely = all.clone().map(|(it, at)| at..it.span.end.min(at.saturating_add(LIKELY_LEN)));
        let mut ahead = records.file.forecast(likely);
        for (generation, offset) in all {
            ahead.pass(|range| range.start < offset);
            let place = Place { offset, salt: generation.body_salt };
            let payload = records.expect(place, RecordKind::CHUNKS, generation.number);
            let chunks = payload.and_then(|it| Chunk::parse(&it).map_err(Error::format));
            each(chunks.map_err(|it| it.within(format_args!("the chunks at byte {offset}")))?);
        }
        Ok(())
    }

    /// Whether a generation starts at `offset` whose commit names another as the one before it.
    pub fn is_unchained_at(&self, offset: u64) -> bool {
        self.generations.array_windows().any(|[earlier, later]| {
            let are_committed = earlier.committed.is_some() && later.committed.is_some();
            let are_neighbours = earlier.number == later.predecessor();
            later.span.start == offset && are_committed && are_neighbours && !later.follows(earlier)
        })
    }

    /// The latest generation that has a commit.
    pub fn last_committed(&self) -> Option<(&Generation, &Committed)> {
        self.generations.iter().rev().find_map(|it| Some((it, it.committed.as_ref()?)))
    }
}

impl Generation {
    /// The generation that the commit in `record` ends, as yet without its entries.
    pub(super) fn of_commit(records: &Records, record: Located) -> Result<Self> {
        if record.header.kind != RecordKind::COMMIT {
            return Err(Error::damaged("another record is in the commit's place"));
        }
        let mut payload = records.file.payload(&record)?;
        let digest = Commit::digest(&payload);
        let salt = records.unseal(&record, &mut payload)?;
        let (commit, details) = Commit::parse_with_details(&payload).map_err(Error::format)?;
        let start = record.offset.saturating_sub(commit.offset);
        Ok(Self {
            number: record.header.number,
            span: start..record.end(),
            salt,
            body_salt: salt.map(|salt| details.partial.and_then(|it| it.salt).unwrap_or(salt)),
            decoders: commit.decoders.iter().map(|offset| start.saturating_add(*offset)).collect(),
            details,
            committed: Some(Committed { commit, record, digest }),
            ..Self::default()
        })
    }

    pub fn commit(&self) -> Option<&Commit> {
        self.committed.as_ref().map(|it| &it.commit)
    }

    /// Whether it is what was left whole of an unfinished one.
    pub fn is_partial(&self) -> bool {
        self.details.partial.is_some()
    }

    /// The number of the generation before it in the file, or 0.
    pub fn predecessor(&self) -> u32 {
        self.number.saturating_sub(1).saturating_sub(self.details.pruned)
    }

    /// The salt that one of its records must have.
    pub fn salt_of(&self, record: &Located) -> Option<Salt> {
        match record.header.kind {
            RecordKind::INDEX | RecordKind::COMMIT => self.salt,
            _ => self.body_salt,
        }
    }

    /// Whether this generation's commit names that of `earlier` as the one before it.
    pub(super) fn follows(&self, earlier: &Self) -> bool {
        let named = self.commit().and_then(|commit| commit.previous).map(|(_, digest)| digest);
        earlier.number == self.predecessor()
            && named == earlier.committed.as_ref().map(|it| it.digest)
    }
}
