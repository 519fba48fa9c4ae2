//! The `deflate` transform, through its public interface.

mod make;

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Options, Result};

const LEVELS: &[u8] = include_bytes!("../../../../fixtures/inputs/zlib-levels.gz");
const NOTES: &[u8] = include_bytes!("../../../../fixtures/inputs/notes.zip");
const GRADIENT: &[u8] = include_bytes!("../../../../fixtures/inputs/gradient.png");

fn codec() -> Box<dyn Codec> {
    arc_codecs_deflate::codecs().remove(0)
}

/// Encodes `block`, and checks that it comes back unless it is declined.
fn round_trip(block: &[u8]) -> Result<Encoded> {
    let encoded = codec().encode(&Input::new(block), &Options::default())?;
    assert!(encoded.params.len() + encoded.data.len() <= Encoded::max_len(block.len()));
    let mut restored = vec![0; block.len()];
    codec().decode(&encoded.params, &encoded.data, &mut restored).unwrap();
    assert!(restored == block);
    Ok(encoded)
}

fn parts(block: &[u8]) -> Vec<Vec<u8>> {
    let Encoded { data, cuts, .. } = round_trip(block).unwrap();
    let edges = [&[0], &cuts[..], &[data.len()]].concat();
    edges.windows(2).map(|edge| data[edge[0]..edge[1]].to_vec()).collect()
}

fn count(haystack: &[u8], needle: &[u8]) -> usize {
    memchr::memmem::find_iter(haystack, needle).count()
}

fn exposes(block: &[u8], content: &[u8]) -> bool {
    round_trip(block).is_ok_and(|encoded| count(&encoded.data, content) > 0)
}

fn recognised(data: &[u8]) -> bool {
    codec().probe(&Input::new(data)) == Fit::Recognised
}

fn document() -> Vec<u8> {
    let objects = make::zlib(b"4 0 5 5 <<>>\n[1 2]\n");
    let font = [&b"%!FontType1\ncurrentfile eexec\n"[..], &make::noise(300)].concat();
    make::pdf(&[
        ("/Filter/FlateDecode", &make::zlib(&make::text(1, 1500))),
        ("/Type/ObjStm/N 2/First 8/Filter/FlateDecode", &objects),
        ("", &font),
    ])
}

#[test]
fn it_conforms() {
    assert_conforms(&*codec(), "", &[&LEVELS[..3000], NOTES, GRADIENT, &document()]);
}

#[test]
fn streams_of_another_encoder_are_undone() {
    let text = make::text(1, 50_000);
    for level in [0, 1, 6, 9] {
        assert!(exposes(&make::gzip(&text, level), &text), "level {level}");
    }
}

#[test]
fn a_long_stream_of_another_encoder_is_undone_in_chunks() {
    let text = make::text(1, 1_400_000);
    assert!(exposes(&make::gzip(&text, 1), &text));
}

#[test]
fn like_shares_a_part_and_a_jpeg_has_its_own() {
    let texts = [make::text(1, 20_000), make::text(2, 20_000)];
    let binary: Vec<u8> = make::text(3, 20_000).iter().map(|byte| byte % 32).collect();
    let jpeg = [&b"\xff\xd8\xff"[..], &make::noise(9000)].concat();
    let zip = make::zip(&[&make::noise(20_000), &texts[0], &binary, &texts[1]]);
    let block = [zip, make::pdf(&[("/Filter/DCTDecode", &jpeg)])].concat();
    assert!(parts(&block)[1..] == [texts.concat(), binary, [&jpeg[..], b"\n"].concat()]);
}

#[test]
fn a_png_becomes_a_pnm_file() {
    let pixel = |x: u32, y: u32| [x * 2 + y, y * 2, x * y / 64].map(|sample| sample as u8);
    let pixels = (0..96).flat_map(|y| (0..128).flat_map(move |x| pixel(x, y)));
    let expected: Vec<u8> = b"P6\n128 96\n255\n".iter().copied().chain(pixels).collect();
    assert!(count(GRADIENT, b"IDAT") > 1);
    assert!(parts(GRADIENT)[1..] == [expected]);
}

#[test]
fn an_image_in_a_pdf_becomes_a_pnm_file() {
    let pixels = make::text(1, 200 * 180);
    let entries = "/Width 200/Height 180/BitsPerComponent 8/Filter/FlateDecode";
    let expected = [&b"P5\n200 180\n255\n"[..], &pixels].concat();
    assert!(parts(&make::pdf(&[(entries, &make::zlib(&pixels))]))[1..] == [expected]);
}

#[test]
fn nested_containers_come_out_in_the_only_part_that_is_recognised() {
    let text = make::text(1, 5000);
    let inner = make::gzip(&text, 6);
    for outer in [make::zip(&[&inner]), make::gzip(&make::tar(&inner), 6)] {
        let [skeleton, nested] = &parts(&outer)[..] else { panic!("expected two parts") };
        assert!(recognised(&outer) && !recognised(skeleton) && recognised(nested));
        assert!(exposes(nested, &text));
    }
}

#[test]
fn checksums_and_the_directorys_names_are_not_stored() {
    let text = make::text(1, 3000);
    let data = round_trip(&[make::zip(&[&text]), make::gzip(&text, 6), NOTES.into()].concat())
        .unwrap()
        .data;
    assert_eq!(count(&data, &crc32fast::hash(&text).to_le_bytes()), 0);
    assert_eq!([count(&data, b"entry-0"), count(&data, b"notes/5.txt")], [1, 1]);
}

#[test]
fn a_block_cut_from_a_large_file_has_its_whole_streams_undone() {
    let texts = [1, 2, 3].map(|seed| make::text(seed, 5000));
    let zip = make::zip(&texts.each_ref().map(Vec::as_slice));
    assert!(exposes(&zip[500..zip.len() - 700], &texts[1]));
    assert!(exposes(&zip[500..], &texts[2]));
}

#[test]
fn a_stream_that_runs_past_the_block_is_undone_up_to_its_last_whole_block() {
    let text = make::text(1, 600_000);
    let gzip = make::gzip(&text, 1);
    assert!(exposes(&gzip[..gzip.len() - 100], &text[..text.len() / 2]));
}

#[test]
fn a_bad_stream_does_not_cost_its_neighbours() {
    let text = make::text(1, 5000);
    let good = make::gzip(&text, 6);
    let bad = [&good[..40], &make::noise(2000)].concat();
    assert!(exposes(&[bad, good].concat(), &text));
}

#[test]
fn a_bomb_is_undone_only_as_far_as_the_bound() {
    let block = make::gzip(&make::text(1, 500).repeat(200), 6).repeat(40);
    assert!((1 << 20..2 << 20).contains(&round_trip(&block).unwrap().data.len()));
}

#[test]
fn a_block_without_streams_is_declined() {
    assert_eq!(round_trip(&[b"%PDF-", &make::noise(40_000)[..]].concat()), Err(Error::Declined));
}

#[test]
fn damage_on_either_side_does_no_harm() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut damage = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        // The headers and the recipe are at the start.
        let at = rng.usize(..bytes.len()) >> rng.u8(..8);
        bytes[at] ^= 1 << rng.u8(..8);
        bytes
    };
    for block in [&LEVELS[..3000], NOTES, GRADIENT, &document()] {
        let encoded = round_trip(block).unwrap();
        let mut refused = 0;
        for _ in 0..60 {
            assert!(matches!(round_trip(&damage(block)), Ok(_) | Err(Error::Declined)));
            let result =
                codec().decode(&encoded.params, &damage(&encoded.data), &mut vec![0; block.len()]);
            refused += usize::from(matches!(result, Err(Error::Corrupt(_))));
        }
        assert!(refused > 0);
    }
}
