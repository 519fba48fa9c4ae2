//! The `records` transform, through its public interface.

use std::collections::HashMap;

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Options};
use fastrand::Rng;

fn records() -> Box<dyn Codec> {
    arc_codecs_records::codecs().remove(0)
}

/// Transforms a table, and checks that it is recognised and comes back.
fn transform(data: &[u8]) -> Encoded {
    assert_eq!(records().probe(&Input::new(data)), Fit::Recognised);
    let encoded = records().encode(&Input::new(data), &Options::default()).unwrap();
    let mut output = vec![0; data.len()];
    records().decode(&encoded.params, &encoded.data, &mut output).unwrap();
    assert!(output == data);
    encoded
}

/// How many bytes of the output are not what last followed the three before them, in percent.
fn unrest(data: &[u8]) -> usize {
    let (planes, mut followers) = (transform(data).data, HashMap::new());
    let is_new = |&[a, b, c, next]: &[u8; 4]| followers.insert([a, b, c], next) != Some(next);
    planes.array_windows().map(is_new).map(usize::from).sum::<usize>() * 100 / data.len()
}

/// Records of 15 bytes: a counter, a big-endian clock, a square and one byte of noise.
fn structs(rows: u32) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let record = |row: u32| {
        let (clock, square) = (u64::from(row) * 1_000_003, (row * row) as u16);
        [&(row * 77).to_le_bytes()[..], &clock.to_be_bytes(), &square.to_le_bytes(), &[rng.u8(..)]]
            .concat()
    };
    (0..rows).flat_map(record).collect()
}

/// Lines of 24 bytes, with two numbers whose last digit alone is unforeseeable.
fn text_table(rows: u32) -> Vec<u8> {
    let (mut rng, mut count, mut reading) = (Rng::with_seed(5), 0, 500_000);
    let line = |_| {
        (count, reading) = (count + rng.u32(3000..3004), reading + rng.i32(-4..=4));
        format!("{count:08} sensor {:04}.{:02}\n", reading / 100, reading % 100).into_bytes()
    };
    (0..rows).flat_map(line).collect()
}

fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    (0..len).map(|_| rng.u8(..)).collect()
}

#[test]
fn it_conforms() {
    assert_conforms(&*records(), "", &[&structs(200), &text_table(150)]);
}

#[test]
fn numbers_become_runs_wherever_the_records_start() {
    let table = structs(3000);
    for skipped in [0, 1, 6, 13] {
        assert!(unrest(&table[skipped..]) <= 7, "only the noise is left, {skipped} bytes in");
    }
}

#[test]
fn decimal_columns_become_runs() {
    assert!(unrest(&text_table(3000)) <= 100 * 2 / 24);
}

#[test]
fn each_table_of_a_block_gets_its_own_layout() {
    let block = [structs(20_000), noise(40_001), text_table(12_000)].concat();
    let (planes, noise_percent) =
        (transform(&block), (20_000 + 40_001 + 24_000) * 100 / block.len());
    assert!(unrest(&block) <= noise_percent + 5);
    assert!(!planes.cuts.is_empty() && planes.cuts.is_sorted());
}

#[test]
fn a_signal_leaves_only_its_low_bytes() {
    let (mut rng, mut sample) = (Rng::with_seed(6), 0i16);
    let step = |_| {
        sample = sample.wrapping_add(rng.i16(-100..=100));
        sample.to_le_bytes()
    };
    assert!(unrest(&(0..20_000).flat_map(step).collect::<Vec<_>>()) <= 50);
}

#[test]
fn words_stay_whole() {
    let (mut rng, names) =
        (Rng::with_seed(3), [b"Ashgrove", b"Birchley", b"Cedarton", b"Dunmoors"]);
    let record = |row: u32| [&(row * 999).to_le_bytes()[..], names[rng.usize(..4)]].concat();
    let planes = transform(&(0..4000).flat_map(record).collect::<Vec<_>>()).data;
    assert!(planes.windows(8).filter(|word| word == b"Birchley").count() > 900);
}

#[test]
fn other_data_is_left_alone() {
    let mut rng = Rng::with_seed(4);
    let words = ["a ", "line ", "of ", "uneven ", "prose\n"];
    let prose: String = (0..9000).map(|_| words[rng.usize(..words.len())]).collect();
    for data in [prose.into_bytes(), noise(50_000), vec![0; 50_000], structs(20)] {
        assert_eq!(records().probe(&Input::new(&data)), Fit::No);
        assert_eq!(records().encode(&Input::new(&data), &Options::default()), Err(Error::Declined));
    }
}

#[test]
fn a_table_that_does_not_fit_is_refused() {
    let cases: [&[u8]; 5] =
        [&[9, 1, 0, 0], &[0, 0, 0], &[1, 2, 4, 6], &[0, 2, 4, 12], &[0, 2, 4, 0]];
    for params in cases {
        let outcome = records().decode(params, &[0; 8], &mut [0; 8]);
        assert!(matches!(outcome, Err(Error::Corrupt(_))), "{params:?}");
    }
}
