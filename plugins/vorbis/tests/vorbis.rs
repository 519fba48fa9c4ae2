//! The codec as a host sees it.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Search};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use fastrand::Rng;

const RECORDINGS: [&str; 6] =
    ["oggenc-stereo", "oggenc-mono", "oggenc-surround", "oggenc-padded", "ffmpeg", "ffmpeg-two"];

fn codec() -> Box<dyn Codec> {
    arc_codecs_vorbis::codecs().remove(0)
}

fn recording(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../fixtures/inputs/vorbis/{name}.ogg", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(len as u64);
    std::iter::repeat_with(|| rng.u8(..)).take(len).collect()
}

fn page_starts(data: &[u8]) -> Vec<usize> {
    memchr::memmem::find_iter(data, b"OggS").collect()
}

/// A page of oggenc's stream, with a CRC of zero.
fn page(flags: u8, lacing: &[u8], body: &[u8]) -> Vec<u8> {
    [b"OggS\0", &[flags][..], &[0; 8], &[7, 0, 0, 0], &[0; 8], &[lacing.len() as u8], lacing, body]
        .concat()
}

/// Pages of at most `per_page` lacing values that hold `packets`.
fn paginate(packets: &[&[u8]], per_page: usize) -> Vec<u8> {
    let lace =
        |packet: &&[u8]| [vec![255; packet.len() / 255], vec![(packet.len() % 255) as u8]].concat();
    let (lacing, body) = (packets.iter().flat_map(lace).collect::<Vec<u8>>(), packets.concat());
    let (mut pages, mut rest, mut continues) = (Vec::new(), &body[..], false);
    for lacing in lacing.chunks(per_page) {
        let body = rest.split_off(..lacing.iter().map(|&len| usize::from(len)).sum()).unwrap();
        pages.extend(page(continues.into(), lacing, body));
        continues = lacing.ends_with(&[255]);
    }
    pages
}

fn try_round_trip(input: &Input<'_>, options: &str) -> Result<Encoded, Error> {
    let encoded = codec().encode(input, &options.parse()?)?;
    let mut decoded = vec![0; input.data.len()];
    codec().decode(&encoded.params, &encoded.data, &mut decoded)?;
    assert!(decoded == input.data);
    Ok(encoded)
}

fn round_trip(data: &[u8]) -> Encoded {
    try_round_trip(&Input::new(data), "").unwrap()
}

/// The bytes that are handed back as they are.
fn literal_len(encoded: &Encoded) -> usize {
    encoded.data.len() - encoded.cuts[0]
}

#[test]
fn it_conforms() {
    for options in ["effort=1", "effort=2"] {
        assert_conforms(&*codec(), options, &[&recording("oggenc-mono"), &recording("ffmpeg-two")]);
    }
}

#[test]
fn the_files_of_every_encoder_are_recognised_and_shrink() {
    for name in RECORDINGS {
        let data = recording(name);
        assert_eq!(codec().probe(&Input::new(&data)), Fit::Recognised, "{name}");
        for options in ["effort=1", "effort=2"] {
            let size = try_round_trip(&Input::new(&data), options).unwrap().data.len();
            assert!(size < data.len() * 98 / 100, "{name}: {size} of {}", data.len());
        }
    }
}

#[test]
fn chained_streams_store_each_set_up_once() {
    let [mono, stereo] = ["oggenc-mono", "oggenc-stereo"].map(recording);
    let once = literal_len(&round_trip(&[&mono[..], &stereo].concat()));
    let twice = literal_len(&round_trip(&[&mono[..], &stereo].concat().repeat(2)));
    assert!(once > 5000 && twice < once + 300, "{once} and {twice}");
}

#[test]
fn a_file_that_is_cut_short_does_not_harm_the_next() {
    let [first, second] = ["oggenc-stereo", "ffmpeg"].map(recording);
    let first = &first[..page_starts(&first)[2] + 500];
    let apart = literal_len(&round_trip(first)) + literal_len(&round_trip(&second));
    assert_eq!(literal_len(&round_trip(&[first, &second].concat())), apart);
}

#[test]
fn packets_may_run_over_pages_and_past_those_of_other_streams() {
    let data = recording("oggenc-stereo");
    let audio = page_starts(&data)[2];
    let (lacing, mut body) = data[audio + 27..].split_at(data[audio + 26].into());
    let packets =
        lacing.split_inclusive(|&len| len < 255).filter(|lacing| !lacing.ends_with(&[255]));
    let packets = packets
        .map(|lacing| body.split_off(..lacing.iter().map(|&len| usize::from(len)).sum()).unwrap());
    let pages = paginate(&packets.collect::<Vec<_>>(), 1);
    let (ends, headers) = (
        [page_starts(&pages), vec![pages.len()]].concat(),
        literal_len(&round_trip(&data[..audio])),
    );
    for others in [0, 7, 8, 20] {
        let mut mixed = data[..audio].to_vec();
        for bounds in ends.windows(2) {
            mixed.extend(&pages[bounds[0]..bounds[1]]);
            for other in 0..others {
                let mut page = page(0, &[], &[]);
                page[15] = 1 + other;
                mixed.extend(page);
            }
        }
        assert_eq!(literal_len(&round_trip(&mixed)) == headers, others < 8, "{others}");
    }
}

#[test]
fn cover_art_is_a_part_of_its_own() {
    let (data, picture) = (recording("oggenc-mono"), noise(5000));
    let string = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let block =
        [vec![0, 0, 0, 3], string(b"image/png"), string(b"Front"), vec![0; 16], string(&picture)]
            .concat();
    let tagged = |comment: String| {
        let comment = [&(comment.len() as u32).to_le_bytes(), comment.as_bytes()].concat();
        let packet = [b"\x03vorbis\0\0\0\0\x01\0\0\0", &comment[..], &[1]].concat();
        let second_page = page_starts(&data)[1];
        round_trip(&[&data[..second_page], &paginate(&[&packet], 5), &data[second_page..]].concat())
    };
    for (key, value) in [("metadata_block_picture", &block), ("COVERART", &picture)] {
        let encoded = tagged(format!("{key}={}", STANDARD.encode(value)));
        assert_eq!(encoded.data[encoded.cuts[1]..encoded.cuts[2]], picture);
    }
    assert_eq!(tagged("COVERART=QR==".into()).cuts.len(), 1);
}

/// The headers of a recording, its audio pages `times` over with zeros between, and where they meet.
fn long_recording(times: usize) -> (Vec<u8>, usize) {
    let data = recording("oggenc-stereo");
    let (headers, audio) = data.split_at(page_starts(&data)[2]);
    ([headers, &[audio, &[0; 60_000]].concat().repeat(times)].concat(), headers.len())
}

#[test]
fn segments_share_the_set_up() {
    let (data, headers_len) = long_recording(16);
    assert!(literal_len(&round_trip(&data)) < 16 * 60_000 + headers_len);
}

#[test]
fn a_piece_of_a_file_takes_its_set_up_from_the_start_of_the_file() {
    let (data, headers_len) = long_recording(2);
    let piece = &data[70_000..];
    assert_eq!(try_round_trip(&Input::new(piece), ""), Err(Error::Declined));
    let input = Input::within(piece, 70_000, data.len() as u64, &data, &data);
    assert_eq!(codec().probe(&input), Fit::Recognised);
    let zeros = page_starts(piece)[0] + 60_000;
    assert!(literal_len(&try_round_trip(&input, "").unwrap()) < zeros + headers_len);
}

#[test]
fn a_long_stream_is_found_in_stretches_that_know_the_set_up() {
    let (data, _) = long_recording(3);
    let first = codec().find(&Search::new(&data[..100_000], false, 100_000)).unwrap();
    assert!(first.note.is_empty() && !first.next.is_empty());
    let rest = &data[first.len as usize..];
    let second = codec().find(&Search::new(rest, true, 100_000).resuming(&first.next)).unwrap();
    assert_eq!((second.len as usize, second.next.len()), (rest.len() - 60_000, 0));
    let input = Input::new(&rest[..second.len as usize]).with_note(&second.note);
    assert!(try_round_trip(&input, "").unwrap().cuts[0] > 5000);
}

#[test]
fn a_stretch_ends_with_its_streams() {
    let find =
        |data: &[u8]| codec().find(&Search::new(data, true, 1 << 20)).map(|it| it.len as usize);
    let data = recording("ffmpeg-two");
    assert_eq!(find(&[data.clone(), noise(1000)].concat()), Some(data.len()));
    assert_eq!(find(&data.repeat(2)), Some(data.len()));
    assert_eq!(find(&page(2, &[8], b"OpusHead")), None);
}

#[test]
fn changed_files_come_back() {
    let (mut rng, mut restored) = (Rng::with_seed(1), 0);
    for round in 0..400 {
        let mut data = recording(RECORDINGS[round % RECORDINGS.len()]);
        let pages = page_starts(&data);
        let setup_end = pages[pages.iter().position(|&start| start > 2000).unwrap()];
        for _ in 0..rng.usize(1..12) {
            let at = match rng.u8(..8) {
                0 => pages[rng.usize(..pages.len())] + rng.usize(..30),
                1 => setup_end - rng.usize(..400),
                _ => rng.usize(setup_end..data.len()),
            };
            data[at] ^= 1 << rng.u8(..8);
        }
        match try_round_trip(&Input::new(&data), ["effort=1", "effort=2"][round / 6 % 2]) {
            Ok(_) => restored += 1,
            Err(error) => assert_eq!(error, Error::Declined),
        }
    }
    assert!(restored > 200, "{restored}");
}

#[test]
fn changed_streams_are_survived_and_often_noticed() {
    let (mut rng, mut errors) = (Rng::with_seed(2), 0);
    for name in RECORDINGS {
        let data = recording(name);
        for options in ["effort=1", "effort=2"] {
            let encoded = try_round_trip(&Input::new(&data), options).unwrap();
            for _ in 0..30 {
                let (mut changed, mut decoded) = (encoded.data.clone(), vec![0; data.len()]);
                changed[rng.usize(..encoded.data.len())] ^= 1 << rng.u8(..8);
                errors +=
                    u32::from(codec().decode(&encoded.params, &changed, &mut decoded).is_err());
            }
        }
    }
    assert!(errors > 100, "{errors}");
}
