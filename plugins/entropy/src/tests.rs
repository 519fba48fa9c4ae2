//! The codecs as a host sees them.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Encoded, Error, Input, Options, Result};

use super::*;

fn find(spec: &str) -> (Box<dyn Codec>, Options) {
    let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
    let codec = codecs().into_iter().find(|codec| codec.describe().name == name).unwrap();
    (codec, options.parse().unwrap())
}

fn decode(name: &str, params: &[u8], data: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut output = vec![0; len];
    find(name).0.decode(params, data, &mut output).map(|()| output)
}

/// Encodes `data`, and checks that it comes back.
pub fn round_trip(spec: &str, data: &[u8]) -> Encoded {
    let (codec, options) = find(spec);
    let encoded = codec.encode(&Input::new(data), &options).unwrap();
    assert!(decode(spec, &encoded.params, &encoded.data, data.len()).unwrap() == data, "{spec}");
    encoded
}

/// Bytes from 0 up, each as often as its weight.
fn source(weights: &[usize]) -> Vec<u8> {
    (0..=u8::MAX).zip(weights).flat_map(|(byte, &weight)| vec![byte; weight]).collect()
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

/// The bits of `data` under its own frequencies.
pub fn entropy_bits(data: &[u8]) -> f64 {
    let counts = counts::histogram(data).map(f64::from);
    counts.iter().filter(|&&n| n > 0.0).map(|n| n * (data.len() as f64 / n).log2()).sum()
}

fn words(codec: &str, weights: &[usize]) -> String {
    let spell = |word: CodeWord| format!("{:01$b}", word.bits, word.length as usize);
    code_table(codec, &source(weights))
        .unwrap()
        .into_iter()
        .map(spell)
        .collect::<Vec<_>>()
        .join(" ")
}

fn table_bits(codec: &str, data: &[u8]) -> u64 {
    code_table(codec, data).unwrap().iter().map(|word| word.count * u64::from(word.length)).sum()
}

fn assert_all_conform(name: &str, variants: &[&str]) {
    for options in variants.iter() {
        assert_conforms(&*find(name).0, options, &[]);
    }
}

#[test]
fn static_prefix_codes_conform() {
    for name in ["shannon", "shannon-fano", "sfe"] {
        assert_all_conform(name, &[""]);
    }
    assert_all_conform("huffman", &["", "order=1", "order=2", "block=2", "block=3", "block=4"]);
}

#[test]
fn changing_prefix_codes_conform() {
    assert_all_conform("adaptive-huffman", &["algorithm=fgk", "algorithm=vitter"]);
    assert_all_conform("huffman", &["model=static"]);
}

#[test]
fn counting_models_conform() {
    assert_all_conform("arith", &["", "order=1", "order=3", "model=english", "model=adaptive"]);
    let variants = ["model=adaptive,order=3,estimator=laplace", "model=window,order=1,window=100"];
    assert_all_conform("arith", &variants);
}

#[test]
fn fitted_models_conform() {
    assert_all_conform("arith", &["model=fsm,states=3", "model=hmm,states=2", "model=tree"]);
}

#[test]
fn growing_models_conform() {
    assert_all_conform("ppm", &["", "order=1", "order=16,memory=1"]);
    assert_all_conform("ctw", &["", "order=0,prior=16"]);
    assert_all_conform("dmc", &["", "threshold=1,memory=1"]);
}

#[test]
fn textbook_sources_get_their_code_words() {
    let seven = [25, 20, 11, 11, 11, 11, 11];
    assert_eq!(words("shannon", &seven), "00 010 0111 1000 1010 1100 1110");
    assert_eq!(words("sfe", &seven), "001 0101 10000 10011 10111 11010 11110");
    assert_eq!(words("sfe", &[25, 25, 20, 15, 15]), "001 011 1001 1100 1110");
    assert_eq!(words("shannon-fano", &seven), "00 01 100 101 110 1110 1111");
    assert_eq!(words("shannon-fano", &[37, 16, 16, 16, 15]), "00 01 10 110 111");
    assert_eq!(words("shannon-fano", &[70, 10, 10, 5, 5]), "0 10 110 1110 1111");
    assert_eq!(table_bits("shannon-fano", &source(&[8, 4, 4, 4, 2, 2, 2, 1])), 76);
    assert_eq!(table_bits("huffman", b"MISSISSIPPI RIVER"), 46);
    assert_eq!(code_table("arith", b"x"), None);
}

#[test]
fn prefix_codes_keep_their_bounds_and_write_what_their_tables_say() {
    let mut rng = fastrand::Rng::with_seed(1);
    for symbols in 2..60 {
        let data = source(
            &(0..symbols).map(|_| rng.usize(1..200) >> rng.u32(..4) | 1).collect::<Vec<_>>(),
        );
        let [huffman, fano, shannon, elias] =
            ["huffman", "shannon-fano", "shannon", "sfe"].map(|name| {
                let bits = table_bits(name, &data);
                assert_eq!(round_trip(name, &data).data.len() as u64, bits.div_ceil(8));
                (bits as f64 - entropy_bits(&data)) / data.len() as f64
            });
        assert!(0.0 <= huffman && huffman <= fano && huffman <= shannon);
        assert!(shannon < 1.0 && elias < 2.0);
    }
}

#[test]
fn huffman_on_pairs_beats_a_bit_a_symbol() {
    let pairs = source(&[81, 9, 9, 1]).repeat(8);
    let data: Vec<u8> = pairs.iter().flat_map(|pair| [pair >> 1, pair & 1]).collect();
    assert_eq!(round_trip("huffman:block=2", &data).data.len(), 129);
    assert_eq!(round_trip("huffman", &data).data.len(), 200);
}

#[test]
fn huffman_with_context_codes_only_what_the_context_leaves_open() {
    let data = b"abcdefgh".repeat(100);
    assert_eq!(round_trip("huffman", &data).data.len(), 300);
    assert_eq!(round_trip("huffman:order=1", &data).data.len(), 100);
}

#[test]
fn more_blocks_or_contexts_than_there_are_numbers_still_come_back() {
    round_trip("huffman:block=3", &noise(3 * contexts::MAX_KEYS + 5000));
    for spec in ["arith:order=4", "arith:model=window,order=4"] {
        round_trip(spec, &noise(contexts::MAX_KEYS + 500));
    }
}

#[test]
fn transmitted_lengths_that_break_krafts_inequality_are_refused() {
    // One code, with one run from byte 0 of three lengths: 1, 2 and 2, or else 1, 1 and 2.
    let params = |steps: [u32; 3]| {
        let mut writer = arc_coding::bits::BitWriter::new();
        writer.put(0, 8);
        [0, 1, 0, 2].into_iter().chain(steps).for_each(|number| writer.put_number(number));
        writer.finish()
    };
    assert_eq!(decode("huffman", &params([1, 1, 0]), &[0b0101_1000], 3), Ok(vec![0, 1, 2]));
    let error = decode("huffman", &params([1, 0, 1]), &[0], 3).unwrap_err();
    assert!(error.to_string().contains("Kraft"), "{error}");
}

#[test]
fn options_that_do_not_apply_are_refused() {
    let specs = [
        "huffman:order=3",
        "huffman:order=1,block=2",
        "huffman:states=4",
        "huffman:model=ppm,block=2",
        "arith:model=english,order=1",
        "arith:model=adaptive,window=10",
        "arith:model=oracle",
        "adaptive-huffman:algorithm=knuth",
        "ppm:order=0",
    ];
    for (codec, options) in specs.map(find) {
        assert!(matches!(codec.cost(1, &options), Err(Error::BadOption(_))), "{options}");
        assert!(matches!(codec.encode(&Input::new(b"x"), &options), Err(Error::BadOption(_))));
    }
}
