//! The decoder of version 1. The archives of `fixtures/compat/v1` try all of it.

use arc_coding::bytes::put_varint;
use arc_flate::Inflated;
use arc_plugin_api::Codec;
use arc_plugin_api::conformance::assert_conforms;

use super::LEVELS;

fn codec() -> Box<dyn Codec> {
    arc_codecs_deflate::codecs().remove(1)
}

fn numbers(numbers: &[usize]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &number in numbers {
        put_varint(&mut bytes, number as u64);
    }
    bytes
}

#[test]
fn it_conforms() {
    assert_conforms(&*codec(), "", &[]);
}

#[test]
fn zlib_is_replayed_from_its_level() {
    const HEADER_LEN: usize = 10;
    const TRAILER_LEN: usize = 8;
    const FILTERED: usize = 16;
    let mut members = LEVELS;
    for settings in (1..=9).chain([6 + FILTERED]) {
        let stream = Inflated::new(&members[HEADER_LEN..], usize::MAX);
        let member =
            members.split_off(..HEADER_LEN + stream.extent.packed_len + TRAILER_LEN).unwrap();
        let (gzip, in_part_3, replayed, one_whole_block, dynamic) = (2, 3 << 3, 1, 3, 2);
        let len = stream.bytes.len();
        let recipe = numbers(&[
            HEADER_LEN,
            gzip,
            in_part_3,
            len,
            replayed,
            settings,
            0,
            one_whole_block,
            dynamic,
        ]);
        let skeleton = [&member[..HEADER_LEN], &[0; TRAILER_LEN]].concat();
        let params = numbers(&[0, 0, 0, recipe.len(), skeleton.len(), len]);
        let mut decoded = vec![0; member.len()];
        codec().decode(&params, &[recipe, skeleton, stream.bytes].concat(), &mut decoded).unwrap();
        assert!(decoded == member, "settings {settings}");
    }
}
