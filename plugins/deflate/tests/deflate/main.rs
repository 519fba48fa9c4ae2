//! The `deflate` transform, through its public interface.

mod find;
mod make;
mod pictures;
mod version_1;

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
    round_trip_input(&Input::new(block))
}

fn round_trip_input(input: &Input<'_>) -> Result<Encoded> {
    let encoded = codec().encode(input, &Options::default())?;
    assert!(encoded.params.len() + encoded.data.len() <= input.room);
    let mut restored = vec![0; input.data.len()];
    codec().decode(&encoded.params, &encoded.data, &mut restored).unwrap();
    assert!(restored == input.data);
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
fn like_shares_a_part() {
    let texts = [make::text(1, 20_000), make::text(2, 20_000)];
    let binary: Vec<u8> = make::text(3, 20_000).iter().map(|byte| byte % 32).collect();
    let zip = make::zip(&[&make::noise(20_000), &texts[0], &binary, &texts[1]]);
    assert!(parts(&zip)[1..] == [texts.concat(), binary]);
}

#[test]
fn the_members_of_one_file_stay_in_order() {
    let file = [make::text(1, 40_000), make::noise(40_000), make::text(2, 1000)].concat();
    let members: Vec<_> = file.chunks(40_000).map(|share| make::gzip(share, 6)).collect();
    assert!(exposes(&members.concat(), &file));
}

#[test]
fn many_streams_are_shared_among_batches() {
    let objects: Vec<_> = (0..50).map(|seed| make::text(seed, 3000).repeat(30)).collect();
    let pack = make::pack(&objects);
    let encoded = round_trip_input(&Input::new(&pack).with_room(8 << 20)).unwrap();
    assert!(encoded.data.ends_with(&objects.concat()));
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
fn a_nested_container_comes_out_whole() {
    let inner = make::gzip(&make::text(1, 5000), 6);
    assert!(exposes(&make::zip(&[&inner]), &inner));
}

#[test]
fn only_what_starts_like_a_container_or_a_stream_is_recognised() {
    let zlib = make::zlib(b"blob 5\0hello");
    assert!([NOTES, GRADIENT, LEVELS, &document(), &zlib].into_iter().all(recognised));
    assert!(
        ![&zlib[..zlib.len() - 1], b"x^2 + y^2", b"PK\x05\x06", b""].into_iter().any(recognised)
    );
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
fn a_stream_that_runs_past_the_block_is_undone_as_far_as_it_goes() {
    let text = make::text(1, 60_000);
    let gzip = make::gzip(&text, 1);
    assert!(exposes(&gzip[..gzip.len() - 100], &text[..text.len() - 1000]));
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
    assert!((1 << 19..2 << 20).contains(&round_trip(&block).unwrap().data.len()));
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
    let frames = pictures::animation(&[(9, 20, 2), (30, 11, 3)], 6, 8, true, 100).0;
    for block in [&LEVELS[..3000], NOTES, GRADIENT, &document(), &frames] {
        let encoded = round_trip(block).unwrap();
        let mut refused = 0;
        for _ in 0..100 {
            assert!(matches!(round_trip(&damage(block)), Ok(_) | Err(Error::Declined)));
            assert!(find::covered(&damage(block), 1 << 16) <= block.len());
            let result =
                codec().decode(&encoded.params, &damage(&encoded.data), &mut vec![0; block.len()]);
            refused += usize::from(matches!(result, Err(Error::Corrupt(_))));
        }
        assert!(refused > 0);
    }
}
