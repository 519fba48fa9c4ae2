//! Tables, and through them what all columns can do.

use arc_plugin_api::Input;
use fastrand::Rng;

use crate::samples::{csv, join, rows, utf16};
use crate::{Packed, columns, effort};

const ROWS: usize = 3000;

#[test]
fn a_table_costs_little_more_than_what_cannot_be_foreseen() {
    for level in 1..=3 {
        let packed = Packed::new(&*columns(), Input::new(csv(ROWS).as_bytes()), &effort(level));
        assert!(
            packed.len() < ROWS * 21 / 8,
            "{} at effort {level}:\n{}",
            packed.len(),
            packed.remarks
        );
    }
}

#[test]
fn the_remarks_show_the_plan() {
    let packed = Packed::text(csv(ROWS));
    assert!(packed.remarks.starts_with("read as a table"));
    assert!(packed.plan("at").contains("3000 times"));
    assert!(packed.plan("price").contains("decimals; guessed: by item"), "{}", packed.remarks);
    assert!(packed.plan("left").contains("base: ordered - sent"), "{}", packed.remarks);
}

#[test]
fn every_way_to_save_a_table_costs_about_the_same() {
    let (rows, clean) = (rows(ROWS), csv(ROWS));
    let each = |change: fn(&str) -> String| -> Vec<Vec<String>> {
        rows.iter().map(|row| row.iter().map(|field| change(field)).collect()).collect()
    };
    let ragged: Vec<_> = (0..)
        .zip(&rows)
        .map(|(number, row)| row[..7 - usize::from(number % 3 == 1)].to_vec())
        .collect();
    let forms: [(&str, Vec<u8>); 12] = [
        ("tabs and CR LF", join(&rows, "\t", "\r\n").into()),
        ("bars and CR", join(&rows, "|", "\r").into()),
        ("a space after each comma", join(&rows, ", ", "\n").into()),
        ("decimal commas", join(&each(|field| field.replace('.', ",")), ";", "\n").into()),
        ("quotes", join(&each(|field| format!("\"{field}\"")), ",", "\n").into()),
        ("line ends in quotes", clean.replace("hinge", "\"hinge,\n\"\"left\"\"\"").into()),
        ("a mark and a title", format!("\u{feff}Orders, by the minute\n\n{clean}Total\n").into()),
        ("ragged rows", join(&ragged, ",", "\n").into()),
        (
            "lines that do not parse",
            clean.replacen("\n1000,", "\n\0\x01\"\u{fffd}\n1000,", 1).into(),
        ),
        ("UTF-16", utf16(&clean, u16::to_le_bytes)),
        ("UTF-16, big-endian", utf16(&clean, u16::to_be_bytes)),
        ("UTF-16, cut in a character", utf16(&clean, u16::to_le_bytes)[333..].into()),
    ];
    let limit = Packed::text(&clean).len() * 11 / 10;
    for (name, form) in forms {
        let packed = Packed::text(form);
        assert!(packed.len() <= limit, "{name}: {} > {limit}\n{}", packed.len(), packed.remarks);
    }
}

#[test]
fn readings_are_predicted_from_the_last_of_their_sensor() {
    let mut rng = Rng::with_seed(1);
    let mut meters: Vec<u32> = (0..8).map(|_| rng.u32(..1 << 30)).collect();
    let mut reading = |_| {
        let sensor = rng.usize(..8);
        meters[sensor] += rng.u32(..16);
        format!("{sensor},{}\n", meters[sensor])
    };
    let packed = Packed::text((0..ROWS).map(&mut reading).collect::<String>());
    assert!(packed.len() < ROWS * 9 / 8, "{}\n{}", packed.len(), packed.remarks);
}

#[test]
fn random_ids_cost_their_bits_and_sorted_names_their_ends() {
    let mut rng = Rng::with_seed(1);
    let row =
        |number| format!("key-{:032x},/srv/archive/shelf/box {number} of many\n", rng.u128(..));
    let packed = Packed::text(format!("key,path\n{}", (0..1000).map(row).collect::<String>()));
    assert!(
        packed.plan("key").contains("random ids")
            && packed.plan("path").contains("shared prefixes")
    );
    assert!(packed.len() < 1000 * (17 + 11), "{}", packed.len());
}

#[test]
fn a_second_version_of_a_table_costs_its_changes() {
    let table = csv(ROWS);
    let twice = Packed::text(table.clone() + &table.replace("00,2024", "00,2025"));
    assert!(twice.len() < Packed::text(table).len() * 11 / 10, "{}", twice.remarks);
}

#[test]
fn a_long_block_is_cut_into_lanes_that_stand_alone() {
    let filler = "x".repeat(2000);
    let table: String =
        (0..2200).map(|number| format!("{number},{filler}{},end\n", number % 3)).collect();
    let [lanes, lane] = [1, 2]
        .map(|level| Packed::new(&*columns(), Input::new(table.as_bytes()), &effort(level)).len());
    assert!(lanes > 2 * filler.len() && lane < 2 * filler.len(), "{lanes} and {lane}");
}

#[test]
fn the_fields_of_a_wide_matrix_share_a_column() {
    let mut rng = Rng::with_seed(1);
    let row = |_| (0..5000).map(|_| rng.u8(..4).to_string()).collect::<Vec<_>>();
    let packed = Packed::text(join(&(0..8).map(row).collect::<Vec<_>>(), ",", "\n"));
    assert!(packed.remarks.contains("in 66 columns"), "{}", packed.remarks);
}
