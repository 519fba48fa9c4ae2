//! Any table and commit, in an archive of one block that is sound otherwise.
//!
//! An input is a byte that hands the table to salvage if it is odd, a signed byte to add to each
//! number of the commit, and the table.

use std::path::Path;

use arc_format::{Commit, Header, Kind, RecordKind, Table};

use super::{Target, compat, reading};
use crate::support::forge::{self, Forge};

/// Tables and commits, behind sound hashes and checksums.
pub const INDEX: Target = Target { name: "index", run, seeds };

const FIELDS_LEN: usize = 9;
const MAX_SEED_LEN: usize = 4 << 10;

fn run(input: &[u8]) {
    let Some(([salvage, errors @ ..], table)) = input.split_first_chunk::<FIELDS_LEN>() else {
        return;
    };
    let entries = Table::parse(table).map_or(0, |table| table.entries.len() as u64);
    let forge = Forge { table: table.into(), entries, ..Forge::new(Vec::new()) };
    let mut records = forge::records(&forge.bytes());
    for (header, payload) in &mut records {
        match header.kind {
            RecordKind::INDEX if salvage % 2 == 1 => header.kind = RecordKind::ENTRIES,
            RecordKind::COMMIT => *payload = bend(&Commit::parse(payload).unwrap(), *errors),
            _ => {}
        }
    }
    reading::read(&forge::assemble(Header::default(), records));
}

/// Small errors give near misses, and wrap small numbers round to huge ones.
fn bend(commit: &Commit, errors: [u8; FIELDS_LEN - 1]) -> Vec<u8> {
    let [offset, index_offset, index_records, records, entries, recovery, previous, decoder] =
        errors.map(|error| error as i8 as u64);
    let bent = Commit {
        offset: commit.offset.wrapping_add(offset),
        index_offset: commit.index_offset.wrapping_add(index_offset),
        index_records: commit.index_records.wrapping_add(index_records),
        records: commit.records.wrapping_add(records),
        entries: commit.entries.wrapping_add(entries),
        recovery: recovery as u16,
        previous: (previous != 0).then(|| (previous, Default::default())),
        decoders: decoder.checked_sub(1).into_iter().collect(),
    };
    bent.to_bytes()
}

/// Each table as it is, and with files that the forged block can give.
fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    let tables =
        compat::calls(folder, RecordKind::INDEX, MAX_SEED_LEN).into_iter().flat_map(|call| {
            let mut entries = Table::parse(&call.output).unwrap().entries;
            for entry in entries.iter_mut().filter(|entry| matches!(entry.kind, Kind::File(_))) {
                entry.kind = forge::file("").kind;
            }
            [call.output, Forge::new(entries).table]
        });
    tables.map(|table| [&[0; FIELDS_LEN], &table[..]].concat()).collect()
}
