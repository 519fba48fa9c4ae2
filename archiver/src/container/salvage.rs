//! Rebuilding the catalog of a damaged or cut-off archive from whatever records are sound.

use std::collections::BTreeMap;

use arc_format::{Block, BlockInfo, Header, RecordKind, Table, limits};

use super::catalog::check_understood;
use super::{Catalog, Damage, Generation, Located, Place, Records, Survey, index};
use crate::{Error, ErrorKind, Result, stored_path};

pub fn rebuild(records: &Records, survey: Survey) -> Result<Catalog> {
    survey.records.iter().try_for_each(check_understood)?;
    let catalog = Catalog { damage: survey.damage, ..Catalog::default() };
    let mut salvage = Salvage { records, catalog, described: BTreeMap::new() };
    for (number, found) in by_generation(&survey.records) {
        salvage.generation(number, &found)?;
    }
    let mut catalog = salvage.catalog;

    let last = survey.records.last();
    let unfinished = catalog.generations.last().is_some_and(|it| it.unfinished);
    if unfinished || survey.partial_record.is_some() || last.is_none_or(|it| !it.header.last) {
        let offset = catalog.last_record.map_or(0, |it| it.end() - u64::from(!it.header.last));
        let cause = match catalog.last_record {
            Some(Located { header, .. }) if header.last => {
                format!(
                    "generation {} is unfinished: an add was interrupted, or the file was cut off",
                    u64::from(header.number) + 1
                )
            }
            _ => format!(
                "it is cut off: it ends at byte {}, before it is complete",
                records.file.len
            ),
        };
        let mut cut_off = Damage::new(offset, cause);
        if let [.., _, Generation { number, unfinished: true, .. }] = catalog.generations[..] {
            cut_off.error = cut_off.error.with_remedy(crate::Remedy::Generation(number));
        }
        catalog.cut_off = Some(cut_off);
    }
    catalog.damage.sort_by_key(|damage| damage.offset);
    Ok(catalog)
}

/// Sorts records by generation. A block, whose number is its own, goes with the records before
/// it, or after a commit with the next generation.
fn by_generation(records: &[Located]) -> BTreeMap<u32, Vec<Located>> {
    let mut generations = BTreeMap::<u32, Vec<Located>>::new();
    let mut current = 1;
    for &record in records {
        let (kind, number) = (record.header.kind, record.header.number);
        if kind != RecordKind::DATA && kind.is_sealed() {
            current = if kind == RecordKind::COMMIT { number.saturating_add(1) } else { number };
        }
        generations
            .entry(if kind == RecordKind::DATA { current } else { number })
            .or_default()
            .push(record);
    }
    generations
}

struct Salvage<'a> {
    records: &'a Records,
    catalog: Catalog,
    /// The blocks that a surviving index lists.
    described: BTreeMap<u32, BlockInfo>,
}

impl Salvage<'_> {
    fn generation(&mut self, number: u32, found: &[Located]) -> Result<()> {
        let of_kind = |kind| found.iter().filter(move |it| it.header.kind == kind);
        let committed = of_kind(RecordKind::COMMIT).find_map(|it| {
            index::read_commit(self.records, *it).map_err(|error| self.note(it, &error)).ok()
        });
        let mut generation = committed.unwrap_or_else(|| Generation {
            number,
            salt: found.iter().find_map(|it| {
                self.records.unseal(it, &mut self.records.file.payload(it).ok()?).ok()?
            }),
            ..Generation::default()
        });
        let start = self.catalog.generations.last().map_or(Header::LEN as u64, |it| it.span.end);
        generation.span = start..found.iter().map(Located::end).max().unwrap_or(start).max(start);
        generation.decoders = of_kind(RecordKind::DECODER).map(|it| it.offset).collect();

        let mut tables = 0;
        for record in of_kind(RecordKind::INDEX) {
            tables += u64::from(self.table(record, &mut generation)?);
        }
        let expected =
            generation.commit.as_ref().map(|(commit, ..)| (commit.index_records, commit.entries));
        if expected != Some((tables, generation.changes.len() as u64)) {
            for record in of_kind(RecordKind::ENTRIES) {
                self.table(record, &mut generation)?;
            }
            generation.changes.sort_by(|a, b| stored_path::compare(&a.path, &b.path));
            generation.changes.dedup();
            if expected.is_some() {
                self.catalog.damage.push(Damage::new(
                    start,
                    "its index is incomplete, and was rebuilt from its records",
                ));
            }
        }
        of_kind(RecordKind::DATA).for_each(|record| self.block(record, &generation));

        let earlier = self.catalog.generations.last().map_or(0, |it| it.number);
        if number > earlier.saturating_add(1) {
            let cause = format_args!(
                "the changes of generation {} are lost: older files may be out of date or long deleted",
                number - 1
            );
            self.catalog.damage.push(Damage::new(start, cause));
        }
        let sound = self.catalog.damage.iter().all(|damage| damage.offset < start);
        generation.unfinished = generation.commit.is_none() && sound;
        if generation.commit.is_some() {
            self.catalog.last_record = found.last().copied();
        }
        if sound && !self.continues_chain(&generation) {
            self.catalog.damage.push(Damage::new(
                start,
                format_args!("generation {number} does not follow the one before it"),
            ));
        }
        self.catalog.generations.push(generation);
        Ok(())
    }

    fn continues_chain(&self, generation: &Generation) -> bool {
        match self.catalog.generations.last() {
            None => generation.number == 1,
            Some(earlier) if earlier.unfinished => false,
            Some(earlier) => {
                generation.commit.is_none()
                    || earlier.commit.is_none()
                    || generation.follows(earlier)
            }
        }
    }

    /// Takes the rows of a table, and says whether it could be read.
    fn table(&mut self, record: &Located, generation: &mut Generation) -> Result<bool> {
        let bytes =
            self.records.payload(record, generation.salt).and_then(|it| self.records.unpack(&it));
        match bytes.and_then(|bytes| Table::parse(&bytes).map_err(Error::format)) {
            Ok(table) => {
                self.catalog.admit(&table.entries, &self.records.archiver)?;
                generation.changes.extend(table.entries);
                self.described.extend(table.blocks.into_iter().map(|block| (block.number, block)));
                Ok(true)
            }
            Err(error) if error.kind() == ErrorKind::Memory => Err(error),
            Err(error) => {
                self.note(record, &error);
                Ok(false)
            }
        }
    }

    /// Notes where a block lies. One that no index describes describes itself.
    fn block(&mut self, record: &Located, generation: &Generation) {
        let number = record.header.number;
        let info = self.described.remove(&number).map(Ok).unwrap_or_else(|| {
            let payload = self.records.payload(record, generation.salt)?;
            Ok(BlockInfo::new(
                number,
                0,
                &Block::parse(&payload, limits::BLOCK_LEN).map_err(Error::format)?,
            ))
        });
        let info = info.unwrap_or_else(|error| {
            self.note(record, &error);
            BlockInfo { number, ..BlockInfo::default() }
        });
        self.catalog
            .blocks
            .entry(number)
            .or_insert((Place { offset: record.offset, salt: generation.salt }, info));
    }

    fn note(&mut self, record: &Located, error: &Error) {
        self.catalog.damage.push(Damage::of(record, error));
    }
}
