//! The `weights` codec.

use arc_plugin_api::{Fit, Input};

use crate::files::{self, brains, bytes, safetensors, torch};
use crate::{code_block, size_in_blocks, weights};

const COUNT: usize = 64 << 10;

fn size(file: &[u8]) -> usize {
    assert_eq!(weights().probe(&Input::new(file)), Fit::Recognised);
    code_block(&*weights(), Input::new(file)).size
}

#[test]
fn a_tensor_costs_its_mantissas_and_the_entropy_of_each_row() {
    let values = files::weights(COUNT);
    // One table for all rows would take 3.3 bits for the exponent.
    let most = |plain_bits: f64| (COUNT as f64 * (plain_bits + 2.7) / 8.0) as usize;
    let widened = |value: f32| (value.to_bits() & 0xffff_0000).to_le_bytes();
    assert!(size(&safetensors(&[("BF16", &brains(&values))])) < most(8.0));
    assert!(size(&safetensors(&[("F32", &bytes(&values, widened))])) < most(8.0));
    assert!(size(&safetensors(&[("F32", &bytes(&values, f32::to_le_bytes))])) < most(24.0));
}

#[test]
fn pytorch_files_and_blocks_do_as_well_as_a_whole_safetensors_file() {
    let values = files::weights(COUNT);
    let (short, long) = (brains(&values), bytes(&values, f32::to_le_bytes));
    let listed = safetensors(&[("BF16", &short), ("I64", &[0; 4096]), ("F32", &long)]);
    let zipped = torch(&[("m/data.pkl", b"a pickle"), ("m/data/0", &short), ("m/data/1", &long)]);
    let whole = size(&listed);
    assert!(size(&zipped) < whole * 101 / 100);
    for (file, head_len) in [(&listed, 999), (&zipped, 999), (&listed, 99)] {
        assert!(size_in_blocks(&*weights(), file, 100_001, head_len) < whole * 104 / 100);
    }
}

#[test]
fn a_block_that_is_shorter_than_a_row_comes_back() {
    let mut rng = fastrand::Rng::with_seed(1);
    let rows: Vec<u8> =
        (0..80_000).map(|at| rng.u8(..8) + if at < 40_000 { 0 } else { 99 }).collect();
    let file = files::npy("|u1", &[2, 40_000], &rows);
    assert!(size_in_blocks(&*crate::arrays(), &file, 25_000, 999) < 32_000);
}

#[test]
fn a_table_that_repeats_itself_goes_to_zstandard() {
    let table = bytes(&files::weights(300), f32::to_le_bytes).repeat(200);
    let tensor = brains(&files::weights(2000));
    assert!(size(&safetensors(&[("F32", &table), ("BF16", &tensor)])) < 5000);
}

#[test]
fn other_files_are_not_claimed_and_none_are_searched() {
    let plain_zip = [&b"PK\x03\x04"[..], &[0; 22], b"\x05\0\0\0a.txt some words"].concat();
    for file in [&plain_zip[..], b"PK\x03\x04", b"{\"a\":1,{\"b\"", b"\x02\0\0\0\0\0\0\0", b""] {
        assert_eq!(weights().probe(&Input::new(file)), Fit::No);
    }
    assert!(weights().describe().signatures.is_empty());
}
