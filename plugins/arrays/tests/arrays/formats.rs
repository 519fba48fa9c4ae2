//! Finding the arrays in each kind of file.

use arc_plugin_api::{Fit, Input, Search};

use crate::files::*;
use crate::{arrays, arrow, code, size_in_blocks};

const ROWS: usize = 240;
const COUNT: usize = ROWS * ROW;

/// Files that each hold the same grid of floats twice.
fn grid_files() -> Vec<Vec<u8>> {
    let (data, table) = (big_singles(&hills(COUNT)), fits_unit("BINTABLE", 8, 1, &[b'x'; ROW]));
    let mut files =
        [1, 2, 5].map(|version| netcdf(version, 20, ROWS / 20, [&data, &data])).to_vec();
    files.push(
        [fits_unit("", -32, ROWS, &data), table, fits_unit("IMAGE", -32, ROWS, &data)].concat(),
    );
    files
}

fn probe(file: &[u8]) -> Fit {
    arrays().probe(&Input::new(file))
}

#[test]
fn every_format_gives_its_grids_with_their_rows() {
    for file in grid_files() {
        let outcome = code(&file);
        assert_eq!(probe(&file), Fit::Recognised);
        let is_whole =
            |line: &&str| line.starts_with("28800 f32be") && line.contains("rows of 120");
        assert_eq!(outcome.plan.lines().filter(is_whole).count(), 2, "{}", outcome.plan);
    }
}

#[test]
fn each_buffer_of_arrow_is_one_array_across_the_batches() {
    let file = arrow::file(&hills(3000), 500);
    for file in [&file[..], &file[8..]] {
        let plan = code(file).plan;
        let types: Vec<_> = plan.lines().filter_map(|line| line.split(" at ").next()).collect();
        assert_eq!(types, ["3000 i64", "3006 i32", "3000 f64"]);
    }
}

#[test]
fn a_file_in_blocks_is_nearly_as_small_as_in_one() {
    let mut files = grid_files();
    files.push(npy("<f4", &[2 * ROWS, ROW], &singles(&hills(2 * COUNT))));
    files.push(arrow::file(&hills(COUNT / 2), 200));
    for (index, file) in files.iter().enumerate() {
        let (whole, cut) = (code(file).size, size_in_blocks(&*arrays(), file, 80_001, 2880));
        assert!(cut < whole * 11 / 10, "file {index}: {cut} against {whole}");
    }
}

#[test]
fn files_within_others_are_found_with_their_lengths() {
    let mut files = grid_files();
    files.push(npy("<f4", &[ROWS, ROW], &singles(&hills(COUNT))));
    files.push(arrow::file(&hills(3000), 500));
    for file in files {
        assert!(arrays().describe().signatures.iter().any(|signature| signature.is_in(&file)));
        let followed = [&file[..], &[0x55; 9999]].concat();
        let found = arrays().find(&Search::new(&followed, false, followed.len()));
        assert_eq!(found.map(|stretch| stretch.len), Some(file.len() as u64));
        assert_eq!(arrays().find(&Search::new(&file[..20], true, 20)), None);
    }
}

#[test]
fn a_grid_without_a_header_is_found_at_any_offset() {
    let heights = hills(2 * COUNT);
    // Integers show themselves only by being smooth.
    let smooth: Vec<f64> = heights.windows(8).map(|window| window.iter().sum()).collect();
    let forms = [
        ("f32be", big_singles(&heights)),
        ("f64", bytes(&heights, f64::to_le_bytes)),
        ("i16be", bytes(&smooth, |height| ((height * 3.0) as i16).to_be_bytes())),
        ("i32", bytes(&smooth, |height| ((height * 9e3) as i32).to_le_bytes())),
    ];
    for (skipped, (name, data)) in forms.iter().enumerate() {
        let (piece, plan) = (&data[skipped..], code(&data[skipped..]).plan);
        assert_eq!(probe(piece), Fit::Recognised, "{name}");
        let is_right = plan.contains(&format!(" {name} at ")) && plan.contains("rows of 120");
        assert!(is_right && plan.lines().count() == 1, "{name}: {plan}");
    }
}

#[test]
fn other_data_is_not_claimed() {
    let mut rng = fastrand::Rng::with_seed(4);
    let heights = hills(4 * COUNT);
    let hexadecimal = |_| (rng.u32(0x41..0x44) << 24 | rng.u32(1 << 20..1 << 24)).to_be_bytes();
    let files = [
        ("IBM floats", (0..COUNT).flat_map(hexadecimal).collect()),
        ("noise", (0..4 * COUNT).map(|_| rng.u8(..)).collect()),
        ("digits", (0..4 * COUNT).map(|_| rng.digit(10) as u8).collect()),
        ("UTF-16", (0..2 * COUNT).flat_map(|_| [rng.lowercase() as u8, 0]).collect()),
        ("pixels", bytes(&heights, |height| [(height / 4.0 + 64.0) as u8])),
        ("zeros", vec![0; 4 * COUNT]),
        ("a picture", fits_unit("", 8, ROWS, &[7; COUNT])),
        ("strings", npy("<U4", &[COUNT], &[0; 16 * COUNT])),
        ("a small array", npy("<f4", &[100], &singles(&heights[..100]))),
    ];
    for (name, file) in files {
        assert_eq!(probe(&file), Fit::No, "{name}");
    }
}
