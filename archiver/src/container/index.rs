//! Opening a sound archive: from its last commit back to its first, reading only the indexes.

use arc_format::{Commit, Header, RecordKind, Table};

use super::catalog::check_understood;
use super::{Catalog, Generation, Located, Place, Records, Survey};
use crate::{Error, Result};

/// Any damage error sends the caller to salvage, which says precisely what is wrong.
fn unsound() -> Error {
    Error::damaged("the index does not fit the file")
}

pub fn read(records: &Records) -> Result<Catalog> {
    let file = &records.file;
    let last = file.find_ending_at(file.len).filter(|it| it.header.last).ok_or_else(unsound)?;
    let mut record = last;
    while record.header.kind != RecordKind::COMMIT {
        check_understood(&record)?;
        record =
            file.find_ending_at(record.offset).filter(|it| !it.header.last).ok_or_else(unsound)?;
    }

    let mut catalog = Catalog { last_record: Some(last), ..Catalog::default() };
    let mut end = file.len;
    loop {
        let mut generation = read_commit(records, record)?;
        generation.span.end = end;
        end = generation.span.start;
        let previous = generation.commit.as_ref().and_then(|(commit, ..)| commit.previous);
        read_tables(records, &mut generation, &mut catalog)?;
        if catalog.generations.last().is_some_and(|next| !next.follows(&generation)) {
            return Err(unsound());
        }
        catalog.generations.push(generation);
        match previous {
            Some((distance @ 1.., _)) => {
                record = file.header(end.checked_sub(distance).ok_or_else(unsound)?)?
            }
            None if end == Header::LEN as u64 && record.header.number == 1 => break,
            _ => return Err(unsound()),
        }
    }
    catalog.generations.reverse();

    // Records that the commits do not count, if there are any, may be ones that must be understood.
    let commits = catalog.generations.iter().filter_map(|it| it.commit.as_ref());
    let keys = if records.key.is_some() { 2 } else { 0 };
    let counted = commits
        .fold(keys, |sum: u64, (commit, ..)| sum.saturating_add(commit.records).saturating_add(1));
    if counted - 1 != last.header.sequence {
        Survey::of(file).records.iter().try_for_each(check_understood)?;
    }
    Ok(catalog)
}

/// The generation that the commit in `record` ends, as yet without its entries.
pub fn read_commit(records: &Records, record: Located) -> Result<Generation> {
    if record.header.kind != RecordKind::COMMIT {
        return Err(unsound());
    }
    let mut payload = records.file.payload(&record)?;
    let digest = Commit::digest(&payload);
    let salt = records.unseal(&record, &mut payload)?;
    let commit = Commit::parse(&payload).map_err(Error::format)?;
    let start = record.offset.saturating_sub(commit.offset);
    Ok(Generation {
        number: record.header.number,
        span: start..record.end(),
        salt,
        decoders: commit.decoders.iter().map(|offset| start.saturating_add(*offset)).collect(),
        commit: Some((commit, record, digest)),
        ..Generation::default()
    })
}

/// Reads the records from the first table of the index to the commit.
fn read_tables(
    records: &Records,
    generation: &mut Generation,
    catalog: &mut Catalog,
) -> Result<()> {
    let Generation { span, salt, commit, changes, number, .. } = generation;
    let (commit, commit_record, _) = commit.as_ref().ok_or_else(unsound)?;
    let mut record = records.file.header(span.start.saturating_add(commit.index_offset))?;
    let mut tables = 0;
    while record.offset < commit_record.offset {
        check_understood(&record)?;
        if (record.header.kind, record.header.number) == (RecordKind::INDEX, *number) {
            let table = Table::parse(&records.unpack(&records.payload(&record, *salt)?)?)
                .map_err(Error::format)?;
            catalog.admit(&table.entries, &records.archiver)?;
            changes.extend(table.entries);
            for block in table.blocks {
                let place = Place { offset: span.start.saturating_add(block.offset), salt: *salt };
                catalog.blocks.insert(block.number, (place, block));
            }
            tables += 1;
        }
        let next = records.file.header(record.end())?;
        if next.header.sequence != record.header.sequence.wrapping_add(1) {
            return Err(unsound());
        }
        record = next;
    }
    let whole = (tables, changes.len() as u64) == (commit.index_records, commit.entries);
    if whole && record.offset == commit_record.offset { Ok(()) } else { Err(unsound()) }
}

impl Generation {
    /// Whether this generation's commit names that of `earlier` as the one before it.
    pub(super) fn follows(&self, earlier: &Self) -> bool {
        let named =
            self.commit.as_ref().and_then(|(commit, ..)| commit.previous).map(|(_, digest)| digest);
        earlier.number.checked_add(1) == Some(self.number)
            && named == earlier.commit.as_ref().map(|it| it.2)
    }
}
