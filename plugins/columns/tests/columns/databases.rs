//! SQLite.

use std::process::Command;

use arc_plugin_api::{Fit, Input, Search};

use crate::samples::DATABASE;
use crate::{Packed, effort, sqlite};

const PAGE_LEN: usize = 512;

#[track_caller]
fn pack(input: Input<'_>) -> Packed {
    assert_eq!(sqlite().probe(&input), Fit::Recognised);
    Packed::new(&*sqlite(), input, &effort(2))
}

/// A leaf of a table whose records are a row's number, as an integer of four bytes that it does
/// not need, and a word.
fn leaf(first_row: u16) -> Vec<u8> {
    const CELLS: u16 = 30;
    let (mut page, mut content) = (vec![0; PAGE_LEN], PAGE_LEN);
    for (index, row) in (first_row..first_row + CELLS).enumerate() {
        let rowid = [0x80 | (row >> 7) as u8, row as u8 & 0x7f];
        let cell = [&[10][..], &rowid, &[3, 4, 19], &u32::from(row).to_be_bytes(), b"nut"].concat();
        content -= cell.len();
        page[content..][..cell.len()].copy_from_slice(&cell);
        page[8 + 2 * index..][..2].copy_from_slice(&(content as u16).to_be_bytes());
    }
    page[..5].copy_from_slice(&[13, 0, 0, 0, CELLS as u8]);
    page[5..7].copy_from_slice(&(content as u16).to_be_bytes());
    page
}

#[test]
fn records_become_typed_columns() {
    let packed = pack(Input::new(DATABASE));
    for kind in ["times", "decimals", "strings", "nulls"] {
        assert!(packed.remarks.contains(kind), "no {kind} in\n{}", packed.remarks);
    }
    assert!(packed.len() < DATABASE.len() * 2 / 3, "{}", packed.len());
}

#[test]
fn a_damaged_page_costs_only_itself() {
    let sound = pack(Input::new(DATABASE)).len();
    for page in (1..DATABASE.len() / PAGE_LEN).step_by(3) {
        let mut damaged = DATABASE.to_vec();
        damaged[page * PAGE_LEN + 3..][..12].fill(0xff);
        assert!(pack(Input::new(&damaged)).len() < sound + 2 * PAGE_LEN, "page {page}");
    }
}

#[test]
fn a_block_may_start_and_end_anywhere_or_join_databases() {
    let whole = pack(Input::new(DATABASE)).len();
    for start in [1, 100, PAGE_LEN, 3 * PAGE_LEN + 17] {
        let piece = &DATABASE[start..DATABASE.len() - start];
        let input = Input::within(piece, start as u64, DATABASE.len() as u64, DATABASE, DATABASE);
        assert!(pack(input).len() < whole + 2 * PAGE_LEN, "from {start} on");
    }
    let joined = [&DATABASE[..DATABASE.len() - 77], DATABASE].concat();
    assert!(pack(Input::new(&joined)).len() < 2 * whole);
}

#[test]
fn pages_are_found_without_any_header() {
    let pages: Vec<u8> = (0..520).flat_map(|page| leaf(128 + 30 * page)).collect();
    let packed = pack(Input::new(&pages[200..]));
    assert!(packed.len() < 2 * PAGE_LEN, "{}\n{}", packed.len(), packed.remarks);
}

#[test]
fn a_database_is_found_inside_a_file_by_its_header() {
    let signature = &sqlite().describe().signatures[0];
    assert!(DATABASE[signature.offset..].starts_with(&signature.bytes));
    let find = |data: &[u8], ends_file| {
        sqlite().find(&Search::new(data, ends_file, 1 << 20)).map(|found| found.len)
    };
    let mut file = [DATABASE, b"and what follows"].concat();
    assert_eq!(find(&file, true), Some(DATABASE.len() as u64));
    file[95] ^= 1;
    assert_eq!(
        [find(&file, true), find(&file, false)],
        [Some(file.len() as u64), None],
        "a stale length"
    );
    file[17] = 3;
    assert_eq!(find(&file, true), None, "an odd page size");
}

#[test]
#[ignore = "needs sqlite3"]
fn every_page_size_and_encoding_comes_back_small() {
    let settings = [
        "pragma page_size = 1024",
        "pragma page_size = 65536",
        "pragma encoding = 'UTF-16be'",
        "pragma auto_vacuum = full",
        ".filectrl reserve_bytes 12",
    ];
    let fill = "create table t(a, b, c); create index i on t(c);
        insert into t select value, value / 4.0, 'word' || (value % 7) from generate_series(1, 20000)";
    for (number, setting) in settings.into_iter().enumerate() {
        let path =
            format!("{}/columns-{}-{number}.db", env!("CARGO_TARGET_TMPDIR"), std::process::id());
        let made = Command::new("sqlite3").args([&path, setting, fill, "vacuum"]).output().unwrap();
        assert!(made.status.success());
        let database = std::fs::read(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        assert!(pack(Input::new(&database)).len() < database.len() / 10, "{setting}");
    }
}
