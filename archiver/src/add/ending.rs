//! Making an archive end as the format says, before a generation is appended to it.
//!
//! An interrupted `add` and a cut-off copy look alike, and the files in either may be the only ones
//! left. So nothing whole is dropped: it gets an index and a commit, as a partial generation.

use arc_format::{BlockInfo, Entry, Header, Partial, RecordKind};

use crate::container::{
    Catalog, Damage, Generation, Located, Position, RecordWriter, Records, Sequel, Survey,
};
use crate::parity::{Protector, SEGMENT_LEN};
use crate::report::Reporter;
use crate::store::{Stream, Tail};
use crate::write::{TablePacker, Writer};
use crate::{Error, Result};

/// How the archive is to end, and what a new generation goes on from then.
pub struct Ending {
    /// The bytes that are to follow an offset, unless it ends well already.
    replacement: Option<(u64, Vec<u8>)>,
    /// What the user is to hear of that.
    news: Option<String>,
    pub sequel: Sequel,
    /// A number that no block has, nor any entry points at.
    pub next_block: u32,
}

impl Ending {
    /// Changes nothing but `catalog`, which becomes that of the archive with this ending.
    pub fn plan(records: &Records, catalog: &mut Catalog, tables: TablePacker<'_>) -> Result<Self> {
        if let Some(damage) = catalog.damage.first() {
            return Err(damage.error.clone().or_repair());
        }
        let unfinished = catalog.generations.last().filter(|it| it.unfinished);
        let mentioned = unfinished.iter().flat_map(|it| &it.changes).flat_map(Entry::extents);
        let numbers = catalog.blocks.keys().copied().chain(mentioned.map(|extent| extent.block));
        let next_block = numbers.max().unwrap_or(0).saturating_add(1);
        let sequel = sequel(records, catalog);
        let mut ending = Self { replacement: None, news: None, sequel, next_block };
        if catalog.cut_off.take().is_none() {
            return Ok(ending);
        }

        let found = Survey::of(&records.file).records;
        let mender = Mender { records, found: &found, tables };
        let ends_its_generation = catalog.last_record.is_none_or(|it| it.header.last);
        match catalog.generations.pop_if(|it| it.unfinished) {
            Some(generation) if generation.predecessor() == 0 || mender.has_body(&generation) => {
                mender.adopt(generation, catalog, &mut ending)?;
            }
            None if !ends_its_generation => mender.complete(catalog, &mut ending)?,
            _ => ending.replacement = Some((ending.sequel.position.offset, Vec::new())),
        }
        // Otherwise a record that could not be read would pass for one that is not there.
        records.file.failure().cloned().map_or(Ok(ending), Err)
    }

    pub fn write(&self, tail: &mut Tail, name: &str, reporter: &Reporter<'_>) -> Result<()> {
        if let Some((offset, bytes)) = &self.replacement {
            tail.replace(*offset, bytes)?;
            let news = self
                .news
                .as_deref()
                .unwrap_or("nothing whole was in the last bytes, which are dropped");
            let what = format!("{name} was cut off, or an add was interrupted");
            reporter.warning(&Error::damaged(news).doing(what));
        }
        Ok(())
    }
}

/// What follows the last committed generation.
fn sequel(records: &Records, catalog: &Catalog) -> Sequel {
    let first = Sequel { key: records.key.clone(), ..Sequel::first() };
    let (Some((generation, committed)), Some(last)) =
        (catalog.last_committed(), catalog.last_record)
    else {
        return first;
    };
    Sequel {
        position: after(&last),
        generation: generation.number.saturating_add(1),
        previous: Some((committed.record.offset, committed.digest)),
        recovery: committed.commit.recovery,
        ..first
    }
}

fn after(record: &Located) -> Position {
    Position { offset: record.end(), sequence: record.header.sequence.wrapping_add(1) }
}

struct Mender<'a> {
    records: &'a Records,
    /// All the whole records of the archive.
    found: &'a [Located],
    tables: TablePacker<'a>,
}

impl Mender<'_> {
    /// The records of an unfinished generation that stay: all before its index.
    fn body(&self, generation: &Generation) -> &[Located] {
        let own = &self.found[self.found.partition_point(|it| it.offset < generation.span.start)..];
        let is_closing = |it: &Located| {
            matches!(it.header.kind, RecordKind::SUMMARY | RecordKind::INDEX | RecordKind::RESUMED)
        };
        let last_block = own.iter().rposition(|it| it.header.kind == RecordKind::DATA).unwrap_or(0);
        let index = own.iter().skip(last_block).position(is_closing);
        &own[..index.map_or(own.len(), |index| last_block + index)]
    }

    fn has_body(&self, generation: &Generation) -> bool {
        self.body(generation).iter().any(|record| record.header.kind.is_sealed())
    }

    /// Finishes an unfinished generation with the entries whose blocks are all there.
    fn adopt(
        &self,
        mut generation: Generation,
        catalog: &mut Catalog,
        ending: &mut Ending,
    ) -> Result<()> {
        let (body, start) = (self.body(&generation), generation.span.start);
        let count = |kind| body.iter().filter(|it| it.header.kind == kind).count();
        if count(RecordKind::INDEX) + count(RecordKind::COMMIT) > 0 {
            return Err(
                Error::damaged("its unfinished generation is not as arc writes one").or_repair()
            );
        }
        let position =
            body.last().map_or(Position { offset: start, ..ending.sequel.position }, after);
        let sequel = Sequel { position, generation: generation.number, ..ending.sequel.clone() };
        let is_whole = |entry: &Entry| {
            entry.extents().iter().all(|it| it.is_hole() || catalog.blocks.contains_key(&it.block))
        };
        let announced = generation.changes.len();
        generation.changes.retain(is_whole);

        let mut bytes = Stream(Vec::new());
        let protector =
            (sequel.recovery > 0).then(|| self.protector(&generation, &sequel)).transpose()?;
        let records = RecordWriter::new(&mut bytes, &sequel, protector)?;
        let mut writer = Writer::new(records, self.tables, &sequel, start);
        writer.commit.records = body.iter().filter(|it| it.header.kind.is_counted()).count() as u64;
        let chunks = body.iter().filter(|it| it.header.kind == RecordKind::CHUNKS);
        writer.details.chunks = chunks.map(|it| it.offset - start).collect();
        writer.details.pruned = generation.details.pruned;
        writer.commit.decoders = generation.decoders.iter().map(|offset| offset - start).collect();
        let own = catalog.blocks.values().filter(|(place, _)| place.offset >= start);
        writer.blocks = own
            .map(|(place, it)| BlockInfo { offset: place.offset - start, ..it.clone() })
            .collect();
        if count(RecordKind::KEY) == 1 {
            writer.records.write(RecordKind::KEY, self.records.file.payload(&body[0])?)?;
        }
        writer.write_index(&generation.changes, generation.changes.len() as u64, &[])?;
        // The old salt must seal nothing new: the records that are lost may have used any nonce.
        let salt =
            generation.body_salt.filter(|_| writer.commit.records > writer.commit.index_records);
        if salt.is_some() {
            writer.records.write(RecordKind::RESUMED, Vec::new())?;
        }
        writer.details.partial = Some(Partial { salt });
        ending.sequel = writer.commit()?;
        generation.details = std::mem::take(&mut writer.details);
        drop(writer);

        let (number, kept) = (generation.number, generation.changes.len());
        ending.news = Some(format!(
            "what is whole of generation {number} stays, marked as partial: {kept} of the {announced} changes that it names"
        ));
        ending.replacement = Some((position.offset, bytes.0));
        generation.unfinished = false;
        catalog.generations.push(generation);
        Ok(())
    }

    /// Ends a generation that has its commit, and lacks the parity that would have followed.
    fn complete(&self, catalog: &Catalog, ending: &mut Ending) -> Result<()> {
        let Some((generation, _)) = catalog.last_committed() else { return Ok(()) };
        let sequel = Sequel { generation: generation.number, ..ending.sequel.clone() };
        let mut bytes = Stream(Vec::new());
        let mut records =
            RecordWriter::new(&mut bytes, &sequel, Some(self.protector(generation, &sequel)?))?;
        records.finish()?;
        ending.sequel.position = records.position();
        drop(records);
        ending.news = Some(format!("the parity of generation {} is made again", generation.number));
        ending.replacement = Some((sequel.position.offset, bytes.0));
        Ok(())
    }

    /// Takes in the generation's bytes that no parity covers, as far as one segment reaches.
    ///
    /// They are checked first. Parity made of damaged bytes would take the place of what is left of
    /// the old, which may be all that can still mend them.
    fn protector(&self, generation: &Generation, sequel: &Sequel) -> Result<Protector> {
        let end = sequel.position.offset;
        let own = self.found.iter().filter(|it| (generation.span.start..end).contains(&it.offset));
        let is_uncovered = |it: &&Located| {
            it.header.kind != RecordKind::PARITY && end - it.offset <= 4 * SEGMENT_LEN as u64
        };
        let uncovered: Vec<&Located> = own.rev().take_while(is_uncovered).collect();
        for record in &uncovered {
            let blame = |error: Error| Damage::of(record, &error).error;
            self.records
                .file
                .payload(record)
                .map_err(|error| if error.is_io() { error } else { blame(error).or_repair() })?;
        }
        let start = match uncovered.last().map_or(end, |first| first.offset) {
            start if start == Header::LEN as u64 => 0,
            start => start,
        };
        let mut protector = Protector::new(sequel.recovery, start);
        protector.absorb(&self.records.file.bytes(start, (end - start) as usize)?);
        Ok(protector)
    }
}
