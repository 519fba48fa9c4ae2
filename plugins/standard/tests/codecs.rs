//! The three codecs, through the interface that the archiver uses.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Input, Result};

fn codec(name: &str) -> Box<dyn Codec> {
    arc_codecs_standard::codecs().into_iter().find(|codec| codec.describe().name == name).unwrap()
}

fn encode(name: &str, options: &str, block: &[u8]) -> Result<Encoded> {
    codec(name).encode(&Input::new(block), &options.parse()?)
}

fn decode(name: &str, encoded: &Encoded, len: usize) -> Result<Vec<u8>> {
    let mut block = vec![0; len];
    codec(name).decode(&encoded.params, &encoded.data, &mut block).map(|()| block)
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

#[test]
fn every_codec_conforms_with_each_kind_of_option() {
    let variants = [
        ("store", ""),
        ("zstd", ""),
        ("zstd", "level=1,long=1"),
        ("zstd", "level=19"),
        ("lzma", ""),
        ("lzma", "level=1"),
        ("lzma", "level=3,lp=4,pb=0"),
    ];
    for (name, options) in variants {
        assert_conforms(&*codec(name), options, &[]);
    }
}

#[test]
fn a_block_comes_back_at_its_own_length_and_no_other() {
    for name in ["store", "zstd", "lzma"] {
        for block in [Vec::new(), noise(1), noise(100).repeat(50), noise(200_000)] {
            let encoded = encode(name, "", &block).unwrap();
            assert!(encoded.data.len() <= block.len() + block.len() / 1000 + 16);
            assert_eq!(decode(name, &encoded, block.len()).unwrap(), block);
            for len in [block.len() + 1].into_iter().chain(block.len().checked_sub(1)) {
                assert!(matches!(decode(name, &encoded, len), Err(Error::Corrupt(_))));
            }
        }
    }
}

#[test]
fn bytes_after_the_stream_are_refused() {
    for name in ["store", "zstd", "lzma"] {
        let mut encoded = encode(name, "", b"abcabcabc").unwrap();
        encoded.data.push(0);
        assert!(matches!(decode(name, &encoded, 9), Err(Error::Corrupt(_))));
    }
}

#[test]
fn a_repeat_at_the_far_end_of_the_block_is_found() {
    let repeated = noise(100_000);
    let block = [&repeated[..], &vec![0; 3 << 20], &repeated].concat();
    for (name, options) in [("zstd", "level=1,long=1"), ("lzma", "level=0")] {
        let encoded = encode(name, options, &block).unwrap();
        assert!(encoded.data.len() < 110_000, "{name}");
        assert!(decode(name, &encoded, block.len()).unwrap() == block);
    }
}

#[test]
fn lzma_takes_no_more_dictionary_than_the_block_needs() {
    assert!(codec("lzma").decode_memory(&[30], 5000).unwrap() < 100_000);
    assert!(matches!(codec("lzma").decode_memory(&[31], 5000), Err(Error::Corrupt(_))));
}

#[test]
fn options_out_of_range_are_refused() {
    for (name, options) in
        [("zstd", "level=23"), ("zstd", "long=2"), ("lzma", "level=10"), ("lzma", "lc=3,lp=2")]
    {
        assert!(matches!(encode(name, options, b"x"), Err(Error::BadOption(_))), "{options}");
    }
}

#[test]
fn group_gathers_lanes_and_leaves_out_repeats() {
    let (group, block) = (codec("group"), b"one TWO three TWO four");
    assert_conforms(&*group, "", &[]);
    let note = [4, 2, 4, 1, 6, 2, 4, 0, 10, 4, 2];
    let encode = |note| group.encode(&Input::new(block).with_note(note), &Default::default());
    let encoded = encode(&note).unwrap();
    assert!(encoded.data.starts_with(b"TWO one three four"));
    assert_eq!(decode("group", &encoded, block.len()).unwrap(), block);
    for wrong in [&[4, 1, 4, 0, 4][..], &[99, 1], &[0, 1], &[4]] {
        assert_eq!(encode(wrong), Err(Error::Declined));
    }
}

#[test]
fn group_follows_any_plan_and_survives_any_damage() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let (mut block, mut note) = (Vec::new(), Vec::new());
        for _ in 0..random.usize(1..40) {
            let to_unit = 512 - block.len() % 512;
            let len = if random.bool() { to_unit } else { random.usize(1..700) };
            let lane = random.usize(usize::from(len > block.len())..5);
            let mut fields = vec![len, lane];
            if lane == 0 {
                fields.push(random.usize(len..=block.len()));
                block.extend_from_within(block.len() - fields[2]..block.len() - fields[2] + len);
            } else {
                block.extend((0..len).map(|_| random.u8(..)));
            }
            fields.iter().for_each(|&field| arc_coding::bytes::put_varint(&mut note, field as u64));
        }
        let input = Input::new(&block).with_note(&note);
        let mut encoded = codec("group").encode(&input, &Default::default()).unwrap();
        assert!(decode("group", &encoded, block.len()).unwrap() == block);
        for _ in 0..4 {
            let from_end = random.usize(1..=encoded.data.len().min(100));
            let at = encoded.data.len() - from_end;
            encoded.data[at] = random.u8(..);
            let _ = decode("group", &encoded, block.len());
        }
    }
}
