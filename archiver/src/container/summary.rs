//! Reading a summary in place of the generations that it sums up.

use arc_format::{RecordKind, Summary, SummaryPlace};

use super::catalog::{Catalog, Generation};
use super::file::Located;
use super::records::{Place, Records};
use crate::{Error, Result};

/// The distance and digest of a commit.
type Link = Option<(u64, [u8; 16])>;

/// Puts the blocks of the summary that `owner` has into `catalog`. Gives the link to its base, and
/// the generations after that in outline. The last of those has the changes of all.
pub fn read(
    records: &Records,
    owner: &Generation,
    place: SummaryPlace,
    catalog: &mut Catalog,
) -> Result<(Link, Vec<Generation>)> {
    let unsound = || Error::damaged("its summary does not fit the file");
    let start = owner.span.start;
    let found = find(records, owner, place)?;
    let (head, tables) = found.split_first().ok_or_else(unsound)?;
    let head = records.unpack(&records.payload(head, owner.body_salt)?)?;
    let summary = Summary::parse(&head).map_err(Error::format)?;

    let (number, body_salt) = (owner.predecessor(), owner.body_salt);
    let mut all = Generation { number, span: start..start, body_salt, ..Generation::default() };
    let mut blocks = Vec::new();
    for table in tables {
        blocks.extend(catalog.read_table(records, table, &mut all)?);
    }
    if (all.changes.len() + blocks.len()) as u64 != place.rows {
        return Err(unsound());
    }

    let (mut generations, mut blocks) = (Vec::new(), blocks.into_iter());
    for outline in summary.generations {
        let start = start.checked_sub(outline.distance).ok_or_else(unsound)?;
        for block in blocks.by_ref().take(outline.blocks as usize) {
            let place = Place { offset: start.saturating_add(block.offset), salt: outline.salt };
            catalog.blocks.insert(block.number, (place, block));
        }
        if !outline.decoders.is_empty() {
            generations.push(Generation {
                number: outline.number,
                span: start..start,
                body_salt: outline.salt,
                decoders: outline.decoders.iter().map(|it| start.saturating_add(*it)).collect(),
                ..Generation::default()
            });
        }
    }
    generations.push(all);
    Ok((summary.base, generations))
}

/// The summary's records follow each other, but for parity.
fn find(records: &Records, owner: &Generation, place: SummaryPlace) -> Result<Vec<Located>> {
    let (mut found, mut offset) = (Vec::new(), owner.span.start.saturating_add(place.offset));
    while (found.len() as u64) < place.records {
        let record = records.file.header(offset)?;
        match record.header.kind {
            RecordKind::SUMMARY if record.header.number == owner.number => found.push(record),
            RecordKind::PARITY => {}
            _ => return Err(Error::damaged("another record is in the summary's place")),
        }
        offset = record.end();
    }
    Ok(found)
}
