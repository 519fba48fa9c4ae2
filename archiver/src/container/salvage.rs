//! Rebuilding the catalog of a damaged or cut-off archive from whatever records are sound.

use std::collections::BTreeMap;

use arc_format::{Block, BlockInfo, Details, Header, RecordKind, limits};

use super::catalog::{Catalog, Generation};
use super::damage::Damage;
use super::file::Located;
use super::records::{Place, Records};
use super::seal::Salt;
use super::survey::Survey;
use crate::{Error, ErrorKind, Remedy, Result, stored_path};

pub fn rebuild(records: &Records, survey: Survey, mut catalog: Catalog) -> Result<Catalog> {
    survey.records.iter().try_for_each(Located::check_understood)?;
    catalog.damage = survey.damage;
    let mut salvage = Salvage { records, catalog, described: BTreeMap::new() };
    for (number, found) in salvage.by_generation(&survey.records) {
        salvage.generation(number, &found)?;
    }
    let mut catalog = salvage.catalog;

    let unfinished = catalog.generations.last().is_some_and(|it| it.unfinished);
    let ends_well = survey.records.last().is_some_and(|it| it.header.last);
    if unfinished || survey.partial_record.is_some() || !ends_well {
        catalog.cut_off = Some(cut_off(&catalog, records.file.len));
    }
    catalog.damage.sort_by_key(|damage| damage.offset);
    Ok(catalog)
}

fn cut_off(catalog: &Catalog, len: u64) -> Damage {
    let offset = catalog.last_record.map_or(0, |it| it.end() - u64::from(!it.header.last));
    let cause = match (catalog.last_record, catalog.last_committed()) {
        (Some(record), Some((generation, _))) if record.header.last => format!(
            "generation {} is unfinished: an add was interrupted, or the file was cut off",
            u64::from(generation.number) + 1
        ),
        _ => format!("it is cut off: it ends at byte {len}, before it is complete"),
    };
    let mut damage = Damage::new(offset, cause);
    if let [.., _, Generation { number, unfinished: true, .. }] = catalog.generations[..] {
        damage.error = damage.error.with_remedy(Remedy::Generation(number));
    }
    damage
}

struct Salvage<'a> {
    records: &'a Records,
    catalog: Catalog,
    /// The blocks that a surviving index lists.
    described: BTreeMap<u32, BlockInfo>,
}

impl Salvage<'_> {
    /// Sorts records by generation. The number of a block is its own, and that of a skippable
    /// record means nothing, so these go with the records before them, or after the end of a
    /// generation with the next.
    fn by_generation(&self, records: &[Located]) -> BTreeMap<u32, Vec<Located>> {
        let mut generations = BTreeMap::<u32, Vec<Located>>::new();
        // The generations that a skippable record and a block would belong to.
        let (mut open, mut filling) = (1, 1);
        // Blocks since the last record that named its generation.
        let mut unsure = 0;
        for &record in records {
            let (kind, number) = (record.header.kind, record.header.number);
            let number = match kind {
                RecordKind::DATA => filling,
                _ if kind.is_known() => number,
                _ => open,
            };
            if (kind.is_sealed() && kind != RecordKind::DATA) || kind == RecordKind::PRUNED {
                if number > filling {
                    let earlier = generations.entry(filling).or_default();
                    let strays = self.take_strays(earlier, unsure, &record);
                    generations.entry(number).or_default().extend(strays);
                }
                filling = number.saturating_add(u32::from(kind == RecordKind::COMMIT));
                unsure = 0;
            }
            unsure += usize::from(kind == RecordKind::DATA);
            open = number.saturating_add(u32::from(record.header.last));
            filling = filling.max(open);
            generations.entry(number).or_default().push(record);
        }
        generations.retain(|_, found| !found.is_empty());
        generations
    }

    /// Where a commit is lost, the first blocks of the next generation seem to be the last of its
    /// own. Takes those of the last `count` blocks of `earlier` that are sealed as `later` is.
    fn take_strays(
        &self,
        earlier: &mut Vec<Located>,
        count: usize,
        later: &Located,
    ) -> Vec<Located> {
        let Some(salt) = self.salt(later) else { return Vec::new() };
        let blocks = earlier.iter().rev().filter(|it| it.header.kind == RecordKind::DATA);
        let from = blocks.take(count).last().map_or(u64::MAX, |it| it.offset);
        earlier.extract_if(.., |it| it.offset >= from && self.salt(it) == Some(salt)).collect()
    }

    fn pruned(&self, record: &Located) -> Option<u32> {
        Some(u32::from_le_bytes(*self.records.file.payload(record).ok()?.first_chunk()?))
    }

    /// The salt of a record that is sealed and sound.
    fn salt(&self, record: &Located) -> Option<Salt> {
        self.records.key.as_ref()?;
        self.records.unseal(record, &mut self.records.file.payload(record).ok()?).ok()?
    }

    fn generation(&mut self, number: u32, found: &[Located]) -> Result<()> {
        let of_kind = |kind| found.iter().filter(move |it| it.header.kind == kind);
        let committed = of_kind(RecordKind::COMMIT).find_map(|it| {
            Generation::of_commit(self.records, *it).map_err(|error| self.note(it, &error)).ok()
        });
        let mut generation = committed.unwrap_or_else(|| {
            let salt = |kind| of_kind(kind).find_map(|record| self.salt(record));
            let body_salt = salt(RecordKind::ENTRIES).or_else(|| salt(RecordKind::DATA));
            let salt = salt(RecordKind::INDEX).or(body_salt);
            let mut details = Details::default();
            details.pruned =
                of_kind(RecordKind::PRUNED).find_map(|it| self.pruned(it)).unwrap_or(0);
            Generation {
                number,
                salt,
                body_salt: body_salt.or(salt),
                details,
                ..Generation::default()
            }
        });
        let start = self.catalog.generations.last().map_or(Header::LEN as u64, |it| it.span.end);
        generation.span = start..found.iter().map(Located::end).max().unwrap_or(start).max(start);
        generation.decoders = of_kind(RecordKind::DECODER).map(|it| it.offset).collect();
        self.read_entries(&mut generation, found)?;
        for record in of_kind(RecordKind::DATA) {
            self.block(record, &generation);
        }

        let earlier = self.catalog.generations.last().map_or(0, |it| it.number);
        let predecessor = generation.predecessor();
        if predecessor > earlier {
            let cause = format_args!(
                "the changes of generation {predecessor} are lost: older files may be out of date or long deleted"
            );
            self.catalog.damage.push(Damage::new(start, cause));
        }
        let sound = self.catalog.damage.iter().all(|damage| damage.offset < start);
        generation.unfinished = generation.committed.is_none() && sound;
        if generation.committed.is_some() {
            self.catalog.last_record = found.last().copied();
        }
        if sound && !self.continues_chain(&generation) {
            let cause = format_args!("generation {number} does not follow the one before it");
            self.catalog.damage.push(Damage::new(start, cause));
        }
        self.catalog.generations.push(generation);
        Ok(())
    }

    /// Reads the index, and unless that is whole, the copies of its entries.
    fn read_entries(&mut self, generation: &mut Generation, found: &[Located]) -> Result<()> {
        let of_kind = |kind| found.iter().filter(move |it| it.header.kind == kind);
        let mut tables = 0;
        for record in of_kind(RecordKind::INDEX) {
            tables += u64::from(self.table(record, generation)?);
        }
        let expected = generation.commit().map(|commit| (commit.index_records, commit.entries));
        if expected == Some((tables, generation.changes.len() as u64)) {
            return Ok(());
        }
        for record in of_kind(RecordKind::ENTRIES) {
            self.table(record, generation)?;
        }
        generation.changes.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
        generation.changes.dedup();
        if expected.is_some() {
            let cause = "its index is incomplete, and was rebuilt from its records";
            self.catalog.damage.push(Damage::new(generation.span.start, cause));
        }
        Ok(())
    }

    fn continues_chain(&self, generation: &Generation) -> bool {
        match self.catalog.generations.last() {
            None => generation.predecessor() == 0,
            Some(earlier) if earlier.unfinished => false,
            Some(earlier) => {
                generation.committed.is_none()
                    || earlier.committed.is_none()
                    || generation.follows(earlier)
            }
        }
    }

    /// Takes the rows of a table, and says whether it could be read.
    fn table(&mut self, record: &Located, generation: &mut Generation) -> Result<bool> {
        match self.catalog.read_table(self.records, record, generation) {
            Ok(blocks) => {
                self.described.extend(blocks.into_iter().map(|block| (block.number, block)));
                Ok(true)
            }
            Err(error) if error.kind() == ErrorKind::Memory => Err(error),
            Err(error) => {
                self.note(record, &error);
                Ok(false)
            }
        }
    }

    /// Notes where a block lies. One that no committed index describes describes itself, which also
    /// shows that it reached the disk.
    fn block(&mut self, record: &Located, generation: &Generation) {
        let (number, salt) = (record.header.number, generation.body_salt);
        let read = || {
            let payload = self.records.payload(record, salt)?;
            let block = Block::parse(&payload, limits::BLOCK_LEN).map_err(Error::format)?;
            Ok(BlockInfo::new(number, 0, &block))
        };
        let described = self.described.remove(&number).filter(|_| generation.committed.is_some());
        let info = described.map_or_else(read, Ok).unwrap_or_else(|error| {
            self.note(record, &error);
            BlockInfo { number, ..BlockInfo::default() }
        });
        self.catalog.blocks.entry(number).or_insert((Place { offset: record.offset, salt }, info));
    }

    fn note(&mut self, record: &Located, error: &Error) {
        self.catalog.damage.push(Damage::of(record, error));
    }
}
