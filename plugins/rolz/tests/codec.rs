//! The codec as the host sees it.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Input};
use fastrand::Rng;

fn rolz() -> Box<dyn Codec> {
    arc_codecs_rolz::codecs().remove(0)
}

/// What `rolz` makes of a block, which must come back.
fn pack(block: &[u8]) -> Encoded {
    let encoded = rolz().encode(&Input::new(block), &Default::default()).unwrap();
    let mut decoded = vec![0xa5; block.len()];
    rolz().decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == block);
    encoded
}

fn packed_len(block: &[u8]) -> usize {
    pack(block).data.len()
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(2).fill(&mut bytes);
    bytes
}

/// Functions that call each other. Each is `depth(its number)` levels deep.
fn source_code(count: usize, depth: impl Fn(usize) -> usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let names: Vec<String> =
        (0..256).map(|_| (0..rng.usize(2..12)).map(|_| rng.lowercase()).collect()).collect();
    let mut text = String::new();
    for number in 0..count {
        let [name, callee, argument] = [(); 3].map(|()| &names[rng.usize(..256) >> rng.u32(..6)]);
        let margin = "    ".repeat(depth(number));
        text += &format!("{margin}fn {name}({argument}: usize) -> usize {{\n");
        text += &format!("{margin}    check({argument});\n{margin}    {callee}({argument})\n");
        text += &format!("{margin}}}\n\n");
    }
    text.into_bytes()
}

/// Literals from a small alphabet, and copies of every length from every distance.
fn patchwork(rng: &mut Rng, len: usize) -> Vec<u8> {
    let alphabet: Vec<u8> = (0..rng.usize(1..40)).map(|_| rng.u8(..)).collect();
    let mut text = Vec::new();
    while text.len() < len {
        text.extend((0..rng.usize(1..6)).map(|_| alphabet[rng.usize(..alphabet.len())]));
        let distance = 1 + (rng.usize(..text.len()) >> rng.u32(..10));
        for _ in 0..rng.usize(..400) >> rng.u32(..8) {
            text.push(text[text.len() - distance]);
        }
    }
    text.truncate(len);
    text
}

#[test]
fn it_conforms() {
    let patches = patchwork(&mut Rng::with_seed(1), 3000);
    assert_conforms(&*rolz(), "", &[&source_code(60, |number| number % 3), &patches]);
}

#[test]
fn any_patchwork_comes_back() {
    let mut rng = Rng::with_seed(3);
    for len in (0..70).chain((1..60).map(|step| step * step * 9)) {
        pack(&patchwork(&mut rng, len));
    }
}

#[test]
fn damage_never_panics_and_a_cut_is_refused() {
    let (mut rng, block) = (Rng::with_seed(4), source_code(80, |_| 1));
    let Encoded { params, data, .. } = pack(&block);
    let mut output = vec![0; block.len()];
    let mut refused = 0;
    for round in 0..300 {
        let (mut params, mut data) = (params.clone(), data.clone());
        let bytes = if round % 3 == 0 { &mut params } else { &mut data };
        let at = rng.usize(..bytes.len());
        bytes[at] ^= rng.u8(1..);
        refused += usize::from(rolz().decode(&params, &data, &mut output).is_err());
    }
    assert!(refused > 200, "{refused}");
    assert!(rolz().decode(&params, &data[..data.len() / 2], &mut output).is_err());
}

#[test]
fn parameters_out_of_range_are_refused() {
    let accepts = |params: &[u8], len| rolz().decode_memory(params, len).is_ok();
    assert!(accepts(&[4, 6, 16, 0xff, 3, 0, 0, 255, 255], 10));
    assert!(!accepts(&[4, 6, 16, 0xff, 3, 0, 0, 255, 255], 1 << 29));
    assert!(!accepts(&[11, 0, 16, 0xff, 3, 0, 0, 0, 0], 10));
    assert!(!accepts(&[4, 7, 16, 0xff, 3, 0, 0, 0, 0], 10));
    assert!(!accepts(&[4, 6, 17, 0xff, 3, 0, 0, 0, 0], 10));
    assert!(!accepts(&[4, 6, 16, 0xff, 7, 0, 0, 0, 0], 10));
}

#[test]
fn more_places_than_declared_are_refused() {
    let Encoded { mut params, data, .. } = pack(b"abcdefgh");
    assert_eq!(params[..2], [0, 8]);
    params[1] = 7;
    assert!(rolz().decode(&params, &data, &mut [0; 8]).is_err());
}

#[test]
fn an_edited_copy_costs_little_more_than_its_edits() {
    let original = noise(50_000);
    let edited = original.chunks(1000).collect::<Vec<_>>().join(&b"new"[..]);
    let both = packed_len(&[&original[..], &edited].concat());
    assert!(both < packed_len(&original) + 50 * 12, "{both}");
}

#[test]
fn deep_indentation_costs_next_to_nothing() {
    let flat = packed_len(&source_code(1000, |_| 0));
    let deep = packed_len(&source_code(1000, |number| number / 50));
    assert!(deep < flat + 150, "{flat} {deep}");
}

#[test]
fn periodic_blocks_shrink_to_their_period() {
    for period in [1, 2, 3, 15, 16, 17, 300] {
        let size = packed_len(&noise(period).repeat(300_000 / period));
        assert!(size < 2 * period + 100, "{size} bytes for a period of {period}");
    }
}

#[test]
fn noise_grows_by_little_and_is_found_again_when_it_has_used_up_its_places() {
    let mut block = noise(400_000);
    let alone = packed_len(&block);
    block.extend_from_within(350_000..);
    assert!(alone < 416_000 && packed_len(&block) < alone + 50, "{alone}");
}
