//! The codecs as the host sees them.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Input};

const EFFORTS: [&str; 3] = ["effort=1", "effort=2", "effort=3"];

fn codec(name: &str) -> Box<dyn Codec> {
    arc_codecs_blocksort::codecs().into_iter().find(|codec| codec.describe().name == name).unwrap()
}

/// The size that `bsort` makes of a block, which must come back.
fn packed_len(options: &str, block: &[u8]) -> usize {
    let bsort = codec("bsort");
    let encoded = bsort.encode(&Input::new(block), &options.parse().unwrap()).unwrap();
    let mut decoded = vec![0; block.len()];
    bsort.decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == block);
    encoded.params.len() + encoded.data.len()
}

/// Words from a vocabulary in which a few are common.
fn words(count: usize) -> Vec<String> {
    let mut rng = fastrand::Rng::with_seed(1);
    let vocabulary: Vec<String> =
        (0..1024).map(|_| (0..rng.usize(2..9)).map(|_| rng.lowercase()).collect()).collect();
    (0..count).map(|_| vocabulary[rng.usize(..1024) >> rng.u32(..8)].clone()).collect()
}

fn prose(count: usize) -> Vec<u8> {
    let (mut text, mut column) = (Vec::new(), 0);
    for word in words(count) {
        let wraps = column + word.len() >= 72;
        column = if wraps { word.len() } else { column + 1 + word.len() };
        text.push(if wraps { b'\n' } else { b' ' });
        text.extend(word.bytes());
    }
    text
}

fn source_code(count: usize) -> Vec<u8> {
    let function = |names: &[String]| {
        format!("fn {}() {{\n    {}();\n    {}();\n}}\n\n", names[0], names[1], names[2])
    };
    words(3 * count).chunks(3).map(function).collect::<String>().into_bytes()
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(2).fill(&mut bytes);
    bytes
}

#[test]
fn bsort_conforms_at_every_effort() {
    for effort in EFFORTS {
        assert_conforms(&*codec("bsort"), effort, &[&prose(1000), &source_code(60).repeat(2)]);
    }
}

#[test]
fn bsort_conforms_in_slices() {
    assert_conforms(&*codec("bsort"), "effort=1,slices=3", &[&prose(1000)]);
}

#[test]
fn each_slice_costs_a_little() {
    let text = prose(50_000);
    let [one, eight, most] = [1, 8, 64].map(|count| packed_len(&format!("slices={count}"), &text));
    assert!(one < eight && eight < most && eight < one + 8 * 1000, "{one} {eight} {most}");
}

#[test]
fn version_1_reads_a_block_of_one_slice_and_writes_nothing() {
    let text = prose(1000);
    let codecs = arc_codecs_blocksort::codecs();
    let old = codecs.iter().find(|codec| codec.describe().decode_only).unwrap();
    assert!(old.encode(&Input::new(&text), &Default::default()).is_err());

    let encoded = codec("bsort").encode(&Input::new(&text), &Default::default()).unwrap();
    let params_without_slices = encoded.params.strip_suffix(&[0]).unwrap();
    let mut decoded = vec![0; text.len()];
    old.decode(params_without_slices, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == text);
}

#[test]
fn the_transforms_conform() {
    let variants =
        [("bwt", ""), ("mtf", ""), ("mtf", "rule=front"), ("mtf", "rule=cautious"), ("rle", "")];
    for (name, options) in variants {
        assert_conforms(&*codec(name), options, &[b"\0\0\0\xfe\xff\0aaaa\0\0\0\0\0\0\0\0\0"]);
    }
}

#[test]
fn more_effort_gives_fewer_bytes() {
    let text = prose(50_000);
    let [quick, mixed, thorough] = EFFORTS.map(|effort| packed_len(effort, &text));
    assert!(quick > mixed && mixed > thorough, "{quick} {mixed} {thorough}");
}

#[test]
fn an_edited_copy_costs_little_more_than_its_edits() {
    let original = noise(100_000);
    let edited = original.chunks(2000).collect::<Vec<_>>().join(&b"new"[..]);
    let both = packed_len("", &[&original[..], &edited].concat());
    assert!(both < packed_len("", &original) + 50 * 10, "{both}");
}

#[test]
fn wrapping_prose_costs_next_to_nothing() {
    let wrapped = prose(30_000);
    let flowing: Vec<u8> = wrapped.iter().map(|&byte| byte.max(b' ')).collect();
    assert!(packed_len("", &wrapped) < packed_len("", &flowing) + 200);
}

#[test]
fn periodic_blocks_shrink_to_their_period() {
    for period in [1, 2, 3, 17, 300] {
        let size = packed_len("", &noise(period).repeat(300_000 / period));
        assert!(size < 2 * period + 80, "{size} bytes for a period of {period}");
    }
}

#[test]
fn noise_grows_by_little() {
    assert!(packed_len("", &noise(100_000)) < 103_000);
}

#[test]
fn an_unknown_effort_is_refused() {
    assert!(codec("bsort").cost(1, &"effort=4".parse().unwrap()).is_err());
}
