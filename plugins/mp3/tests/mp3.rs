//! The codec as a host sees it.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Search, Stretch};
use fastrand::Rng;

const RECORDINGS: [&str; 7] =
    ["lame-crc", "lame-variable", "lame-free", "lame-mpeg-2", "lame-mpeg-2.5", "shine", "ffmpeg"];

fn codec() -> Box<dyn Codec> {
    arc_codecs_mp3::codecs().remove(0)
}

fn recording(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../fixtures/inputs/mp3/{name}.mp3", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(len as u64);
    std::iter::repeat_with(|| rng.u8(..)).take(len).collect()
}

fn try_round_trip(data: &[u8], options: &str) -> Result<Encoded, Error> {
    let encoded = codec().encode(&Input::new(data), &options.parse()?)?;
    let mut decoded = vec![0; data.len()];
    codec().decode(&encoded.params, &encoded.data, &mut decoded)?;
    assert!(decoded == data);
    Ok(encoded)
}

fn size(data: &[u8]) -> usize {
    try_round_trip(data, "").unwrap().data.len()
}

fn find(data: &[u8]) -> Option<Stretch> {
    codec().find(&Search::new(data, true, 1 << 20))
}

/// A tag of version 2.`version` with a title and `picture`, whose description is in UTF-16.
fn tag(version: u8, picture: &[u8]) -> Vec<u8> {
    let seven_bits = |len: usize| [21, 14, 7, 0].map(|shift| (len >> shift & 127) as u8);
    let frame = |name: &[u8], body: &[u8]| match version {
        2 => [&name[name.len() - 3..], &(body.len() as u32).to_be_bytes()[1..], body].concat(),
        3 => [name, &(body.len() as u32).to_be_bytes(), &[0, 0], body].concat(),
        _ => [name, &seven_bits(body.len()), &[0, 0], body].concat(),
    };
    let format: &[u8] = if version == 2 { b"JPG" } else { b"image/jpeg\0" };
    let body = [b"\x01", format, b"\x03\xff\xfeA\0\0\0", picture].concat();
    let frames = [frame(b"TIT2", b"\0Chimes"), frame(b"APIC", &body), vec![0; 50]].concat();
    [&b"ID3"[..], &[version, 0, 0], &seven_bits(frames.len()), &frames].concat()
}

#[test]
fn it_conforms() {
    let tagged = [tag(3, &noise(1500)), recording("lame-mpeg-2.5")].concat();
    for options in ["effort=1", "effort=2"] {
        assert_conforms(&*codec(), options, &[&recording("lame-crc"), &tagged]);
    }
}

#[test]
fn the_files_of_every_encoder_are_recognised_and_shrink() {
    for name in RECORDINGS {
        let data = recording(name);
        assert_eq!(codec().probe(&Input::new(&data)), Fit::Recognised, "{name}");
        for options in ["effort=1", "effort=2"] {
            let size = try_round_trip(&data, options).unwrap().data.len();
            assert!(size < data.len() * 95 / 100, "{name}: {size} of {}", data.len());
        }
    }
}

#[test]
fn junk_and_damage_cost_little_more_than_themselves() {
    const FRAME_LEN: usize = 314;
    let data = recording("lame-crc").repeat(3);
    let (whole, middle) = (size(&data), data.len() / 2);
    assert!(
        size(&[&data[..middle], &noise(1000), &data[middle..]].concat()) < whole + 1000 + FRAME_LEN
    );
    assert!(size(&[&data[..middle], &data[middle + 100..]].concat()) < whole + FRAME_LEN);
    assert!(size(&data[100..data.len() - 100]) < whole + 2 * FRAME_LEN);
}

#[test]
fn a_long_block_is_coded_in_segments() {
    let data = [recording("lame-variable"), vec![0; 40_000]].concat().repeat(24);
    let encoded = try_round_trip(&data, "").unwrap();
    let one = try_round_trip(&data[..data.len() / 2], "").unwrap();
    let memory = |encoded: &Encoded, len: usize| codec().decode_memory(&encoded.params, len as u64);
    assert_eq!(memory(&encoded, data.len()), memory(&one, data.len() / 2).map(|one| 2 * one));
}

#[test]
fn a_piece_of_a_file_is_recognised_by_the_start_of_the_file() {
    let data = recording("shine");
    let piece = &data[1001..];
    assert_eq!(codec().probe(&Input::new(piece)), Fit::No);
    let input = Input::within(piece, 1001, data.len() as u64, &data, &data);
    assert_eq!(codec().probe(&input), Fit::Recognised);
}

#[test]
fn cover_art_is_a_member_and_else_a_part() {
    let picture = noise(5000);
    for version in 2..=4 {
        let data = [tag(version, &picture), recording("shine")].concat();
        let stretch = find(&data).unwrap();
        assert_eq!(data[stretch.len as usize..][..stretch.member_len as usize], picture);

        let encoded = try_round_trip(&data, "").unwrap();
        assert_eq!(encoded.data[encoded.cuts[1]..encoded.cuts[2]], picture);
    }
}

#[test]
fn frames_are_found_up_to_their_end() {
    let data = recording("ffmpeg");
    let found_len = |after: &[u8]| find(&[&data, after].concat()).map(|it| it.len as usize);
    assert_eq!(found_len(&noise(10_000)), Some(data.len()));
    assert_eq!(found_len(b"TAG and a title"), Some(data.len() + 15));
}

#[test]
fn signatures_in_noise_find_nothing() {
    let mut data = noise(200_000);
    for signature in codec().describe().signatures {
        for start in (0..data.len() - 10).step_by(13) {
            let before = data[start..start + signature.bytes.len()].to_vec();
            data[start..][..before.len()].copy_from_slice(&signature.bytes);
            assert_eq!(find(&data[start..]), None);
            data[start..][..before.len()].copy_from_slice(&before);
        }
    }
    assert_eq!(try_round_trip(&data, ""), Err(Error::Declined));
}

#[test]
fn changed_files_come_back() {
    let (mut rng, mut restored) = (Rng::with_seed(1), 0);
    for round in 0..400 {
        let mut data = recording(RECORDINGS[round % RECORDINGS.len()]);
        let frames: Vec<usize> = (0..data.len() - 40).filter(|&at| data[at] == 0xff).collect();
        for _ in 0..rng.usize(1..40) {
            let in_head = frames[rng.usize(..frames.len())] + rng.usize(1..40);
            let at = if rng.bool() { in_head } else { rng.usize(..data.len()) };
            data[at] ^= 1 << rng.u8(..8);
        }
        match try_round_trip(&data, ["effort=1", "effort=1", "effort=2"][round % 3]) {
            Ok(_) => restored += 1,
            Err(error) => assert_eq!(error, Error::Declined),
        }
    }
    assert!(restored > 350);
}

#[test]
fn changed_streams_are_survived_and_often_noticed() {
    let (mut rng, mut errors) = (Rng::with_seed(2), 0);
    for name in RECORDINGS {
        let data = recording(name);
        for options in ["effort=1", "effort=2"] {
            let encoded = try_round_trip(&data, options).unwrap();
            for _ in 0..40 {
                let (mut changed, mut decoded) = (encoded.data.clone(), vec![0; data.len()]);
                changed[rng.usize(..encoded.data.len() / 2)] ^= 1 << rng.u8(..8);
                errors +=
                    u32::from(codec().decode(&encoded.params, &changed, &mut decoded).is_err());
            }
        }
    }
    assert!(errors > 100, "{errors}");
}
