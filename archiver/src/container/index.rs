//! Opening a sound archive: from its last commit back to its first, reading only the indexes.

use arc_format::{Details, Header, RecordHeader, RecordKind};

use super::catalog::{Catalog, Generation};
use super::file::{Located, RecordFile};
use super::records::{Place, Records};
use super::summary;
use super::survey::Survey;
use crate::{Error, Result, parity};

/// Bytes read before a commit, in the hope of its index and of more small generations...
const BEFORE_COMMIT: u64 = 64 << 10;
/// ...and from its start on, which is more than nearly any commit has.
const COMMIT_LEN: u64 = 1 << 10;
/// The most of an index that is read at once.
const INDEX_WINDOW_LEN: u64 = 8 << 20;
/// The windows that a store is told of: more than any index has, but a commit may claim any length.
const MAX_WINDOWS: usize = 1 << 12;

/// Any damage error sends the caller to salvage, which says precisely what is wrong.
fn unsound() -> Error {
    Error::damaged("the index does not fit the file")
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Summaries {
    Use,
    Ignore,
}

pub fn read(records: &Records, mut catalog: Catalog, summaries: Summaries) -> Result<Catalog> {
    let file = &records.file;
    let last = file.find_ending_at(file.len).filter(|it| it.header.last).ok_or_else(unsound)?;
    catalog.last_record = Some(last);
    let mut record = last;
    while record.header.kind != RecordKind::COMMIT {
        record.check_understood()?;
        record =
            file.find_ending_at(record.offset).filter(|it| !it.header.last).ok_or_else(unsound)?;
    }

    // The number and the digest that the next commit must have.
    let (mut end, mut expected, mut has_skipped) = (file.len, None, false);
    let mut earlier_ends = None;
    loop {
        let mut generation = Generation::of_commit(records, record)?;
        let found = generation.committed.as_ref().map(|it| (generation.number, it.digest));
        if expected.is_some() && expected != found {
            return Err(unsound());
        }
        generation.span.end = end;
        end = generation.span.start;
        read_tables(records, &mut generation, &record, &mut catalog)?;
        let mut number = generation.predecessor();
        // Where one generation has a volume to itself, the earlier ones mostly do too.
        if summaries == Summaries::Ignore && file.volume_at(end).start == end {
            let ends = || file.volume_ends(end, BEFORE_COMMIT + COMMIT_LEN).take(number as usize);
            earlier_ends.get_or_insert_with(|| file.forecast(ends())).pass(|it| it.start >= end);
        }
        let mut previous = generation.commit().and_then(|commit| commit.previous);
        let mut skipped = Vec::new();
        if let Some(place) = generation.details.summary.filter(|_| summaries == Summaries::Use) {
            (previous, skipped) = summary::read(records, &generation, place, &mut catalog)?;
            (number, has_skipped) = (place.base, true);
        }
        let is_first = number == 0 && (end == Header::LEN as u64 || !skipped.is_empty());
        catalog.generations.push(generation);
        catalog.generations.extend(skipped.into_iter().rev());
        match previous {
            Some((distance @ 1.., digest)) => {
                record = commit_at(file, end.checked_sub(distance).ok_or_else(unsound)?)?;
                expected = Some((number, digest));
            }
            None if is_first => break,
            _ => return Err(unsound()),
        }
    }
    catalog.generations.reverse();

    // Records that the commits do not account for may be ones that must be understood.
    let keys = if records.key.is_some() { 2 } else { 0 };
    let accounted = catalog.generations.iter().map(most_records).fold(keys, u64::saturating_add);
    if last.header.sequence >= accounted && !has_skipped {
        let survey = Survey::of(file);
        survey.records.iter().try_for_each(Located::check_understood)?;
        if let Some(failure) = file.failure() {
            return Err(failure.clone());
        }
    }
    Ok(catalog)
}

fn commit_at(file: &RecordFile, offset: u64) -> Result<Located> {
    let end = offset.saturating_add(COMMIT_LEN);
    file.hold(offset..end, offset.saturating_sub(BEFORE_COMMIT)..end);
    file.header(offset)
}

/// The most records that a generation has, if all are of kinds known here.
fn most_records(generation: &Generation) -> u64 {
    let Some(committed) = &generation.committed else { return 0 };
    let segments = 1 + committed.commit.offset / parity::SEGMENT_LEN as u64;
    let parity = if committed.commit.recovery > 0 { segments } else { 0 };
    let resumed = u64::from(generation.salt != generation.body_salt);
    let Details { pruned, chunks, summary, .. } = &generation.details;
    let others = 1 + parity + resumed + u64::from(*pruned > 0) + chunks.len() as u64;
    let summary = summary.map_or(0, |it| it.records);
    committed.commit.records.saturating_add(others).saturating_add(summary)
}

/// Reads the records from the first table of the index to the commit.
fn read_tables(
    records: &Records,
    generation: &mut Generation,
    commit_record: &Located,
    catalog: &mut Catalog,
) -> Result<()> {
    let (file, start) = (&records.file, generation.span.start);
    let commit = generation.commit().ok_or_else(unsound)?.clone();
    let first = start.saturating_add(commit.index_offset);
    let is_long = commit_record.offset.saturating_sub(first) > INDEX_WINDOW_LEN;
    let starts = (first..commit_record.end()).step_by(INDEX_WINDOW_LEN as usize);
    let windows = starts.map(|it| it..commit_record.end().min(it.saturating_add(INDEX_WINDOW_LEN)));
    let mut ahead = file.forecast(windows.take(if is_long { MAX_WINDOWS } else { 0 }));
    let mut header_at = |offset: u64| {
        ahead.pass(|window| window.end <= offset);
        let needed = offset..offset.saturating_add(RecordHeader::LEN as u64);
        let end = commit_record.end().min(offset.saturating_add(INDEX_WINDOW_LEN));
        file.hold(needed, offset..end);
        file.header(offset)
    };
    let mut record = header_at(first)?;
    let mut tables = 0;
    while record.offset < commit_record.offset {
        record.check_understood()?;
        if (record.header.kind, record.header.number) == (RecordKind::INDEX, generation.number) {
            for block in catalog.read_table(records, &record, generation)? {
                let offset = start.saturating_add(block.offset);
                let place = Place { offset, salt: generation.body_salt };
                catalog.blocks.insert(block.number, (place, block));
            }
            tables += 1;
        }
        let next = header_at(record.end())?;
        if next.header.sequence != record.header.sequence.wrapping_add(1) {
            return Err(unsound());
        }
        record = next;
    }
    let whole = (tables, generation.changes.len() as u64) == (commit.index_records, commit.entries);
    if whole && record.offset == commit_record.offset { Ok(()) } else { Err(unsound()) }
}
