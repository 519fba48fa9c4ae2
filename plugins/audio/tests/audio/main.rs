//! The codecs for sound, through their public interface.

mod files;
mod flac;
mod flac_files;
mod floats;

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Error, Fit, Input, Options, Origin, Search};
use files::*;

/// One effort for each engine.
const ENGINES: [u32; 2] = [1, 2];

fn audio() -> Box<dyn Codec> {
    arc_codecs_audio::codecs().remove(0)
}

/// The coded size of a block, which is checked to come back.
fn size_of_block(input: &Input<'_>, effort: u32) -> usize {
    assert_eq!(audio().probe(input), Fit::Recognised);
    let encoded = audio().encode(input, &format!("effort={effort}").parse().unwrap()).unwrap();
    let mut output = vec![0; input.data.len()];
    audio().decode(&encoded.params, &encoded.data, &mut output).unwrap();
    assert!(output == input.data, "effort {effort} changed the data");
    encoded.params.len() + encoded.data.len()
}

fn size(file: &[u8], effort: u32) -> usize {
    size_of_block(&Input::new(file), effort)
}

#[test]
fn every_effort_conforms() {
    let stereo = wav(&music(300, 2, 16), 2, 2);
    let surround = aiff(&big_endian(&music(70, 3, 32), 4), 3, 32, b"");
    for effort in 1..=4 {
        assert_conforms(&*audio(), &format!("effort={effort}"), &[&stereo, &surround]);
    }
}

#[test]
fn every_depth_and_number_of_channels_shrinks() {
    for (channels, width) in [(1, 1), (2, 1), (3, 2), (4, 3), (5, 4), (6, 2), (7, 3), (8, 4)] {
        let file = wav(&music(4200, channels, width as u32 * 8), channels, width);
        for effort in ENGINES {
            assert!(size(&file, effort) < file.len() * 4 / 5, "{channels} × {width} at {effort}");
        }
    }
}

#[test]
fn extreme_signals_come_back_and_hardly_grow() {
    let mut rng = fastrand::Rng::with_seed(2);
    for width in [1, 2, 4] {
        let samples: Vec<i32> = (0..6000)
            .map(|at| match at / 1000 {
                0 => rng.i32(..),
                1 => [i32::MIN, i32::MAX][at / 2 % 2],
                2 => [0, i32::MIN][usize::from(at % 301 == 0)],
                3 => [i32::MIN, i32::MAX][rng.usize(..2)],
                4 => i32::MAX,
                _ => rng.i32(-1..=0),
            })
            .map(|sample| sample >> (32 - 8 * width))
            .collect();
        let file = wav(&samples, 2, width);
        assert!((1..=4).all(|effort| size(&file, effort) < file.len() * 11 / 10));
    }
}

#[test]
fn the_container_makes_no_difference() {
    let samples = music(3000, 2, 16);
    let (little, big) = (little_endian(&samples, 2), big_endian(&samples, 2));
    let plain = wav(&samples, 2, 2);
    let declaring = |len: u32| [&plain[..40], &len.to_le_bytes(), &little[..]].concat();
    let sizes = riff_chunk(b"ds64", &little_endian(&[0, 0, little.len() as i32, 0, 0, 0, 0], 4));
    let big_format = big_endian(&[0, 16, 1, 2, 0, 8000, 0, 0, 4, 16], 2);
    let files = [
        ("streamed", declaring(u32::MAX)),
        ("never finished", declaring(0)),
        ("stale", declaring(400)),
        ("cut within a frame", plain[..plain.len() - 1].to_vec()),
        ("unpadded", [&plain[..36], b"note\x01\0\0\0x", &plain[36..]].concat()),
        ("RF64", [b"RF64", &plain[4..12], &sizes, &declaring(u32::MAX)[12..]].concat()),
        ("RIFX", [b"RIFX\0\0\0\0WAVEfmt ", &big_format[..], b"data\0\0\0\0", &big].concat()),
        ("AIFF", aiff(&big, 2, 16, b"")),
        ("AIFF-C", aiff(&big, 2, 16, b"NONE")),
        ("swapped AIFF-C", aiff(&little, 2, 16, b"sowt")),
    ];
    for (name, file) in files {
        assert!(size(&file, 1).abs_diff(size(&plain, 1)) < 64, "{name}");
    }
}

#[test]
fn wasted_bits_copies_and_silence_cost_next_to_nothing() {
    let mono = music(9000, 1, 16);
    let padded: Vec<_> = mono.iter().flat_map(|&sample| [sample << 8, sample << 8, -5]).collect();
    for effort in ENGINES {
        let (plain, padded) = (size(&wav(&mono, 1, 2), effort), size(&wav(&padded, 3, 3), effort));
        assert!(padded < plain * 11 / 10, "{padded} against {plain} at effort {effort}");
        assert!(size(&wav(&[0; 100_000], 2, 2), effort) < 100);
    }
}

#[test]
fn a_channel_that_follows_another_is_cheap() {
    let mut rng = fastrand::Rng::with_seed(3);
    let noise: Vec<_> = (0..8000).map(|_| rng.i32(-9999..9999)).collect();
    let pairs: Vec<_> = noise.iter().flat_map(|&left| [left, left + rng.i32(0..2)]).collect();
    for effort in ENGINES {
        assert!(size(&wav(&pairs, 2, 2), effort) < size(&wav(&noise, 1, 2), effort) * 13 / 10);
    }
}

#[test]
fn large_tags_are_compressed() {
    let plain = wav(&music(1000, 2, 16), 2, 2);
    let tag = riff_chunk(b"LIST", &b"the same few words, ".repeat(2000)[1..]);
    let tagged = [&plain[..36], &tag, &plain[36..], &tag, b"trailing bytes"].concat();
    assert!(ENGINES.iter().all(|&effort| size(&tagged, effort) < size(&plain, effort) + 150));
}

#[test]
fn any_stretch_of_a_large_file_is_coded_as_sound() {
    let bytes = little_endian(&music(2000, 2, 24), 3);
    let format = format_chunk(1, 2, 3);
    let whole = size(&wav(&music(2000, 2, 24), 2, 3), 1);
    // Behind the larger cover, the header of the samples is out of sight.
    for cover_len in [0, 2 * Origin::END_LEN] {
        let cover = riff_chunk(b"id3 ", &vec![0; cover_len]);
        let mut head = riff(&[&format, &cover, b"data\0\0\0\x24"]);
        let (start, len) = (head.len() as u64, head.len() as u64 + 0x2400_0000);
        head.resize(Origin::END_LEN, 0);
        for cut in 0..6 {
            let offset = start + 300_000_000 + cut as u64;
            let stretch = Input::within(&bytes[cut..], offset, len, &head, &head);
            assert!(size_of_block(&stretch, 1) < whole * 21 / 20);
        }
    }
}

#[test]
fn other_files_are_declined() {
    let data = riff_chunk(b"data", &[7; 720]);
    let files = [
        riff(&[&format_chunk(3, 2, 2), &data]),
        riff(&[&format_chunk(1, 9, 2), &data]),
        riff(&[&format_chunk(1, 0, 2), &data]),
        riff(&[&data]),
        aiff(&[7; 720], 2, 16, b"ulaw"),
        b"RIFF".to_vec(),
    ];
    for file in files {
        assert_eq!(audio().probe(&Input::new(&file)), Fit::No);
        assert_eq!(audio().encode(&Input::new(&file), &Options::default()), Err(Error::Declined));
    }
}

#[test]
fn a_stream_that_is_cut_short_is_reported() {
    let file = wav(&music(500, 2, 16), 2, 2);
    for effort in ENGINES {
        let options = format!("effort={effort}").parse().unwrap();
        let encoded = audio().encode(&Input::new(&file), &options).unwrap();
        let cut = &encoded.data[..encoded.data.len() - 8];
        let outcome = audio().decode(&encoded.params, cut, &mut vec![0; file.len()]);
        assert!(matches!(outcome, Err(Error::Corrupt(_))));
    }
}

/// The length that `find` gives for the start of `data`, where one of the signatures must be.
fn found_len(data: &[u8], ends_file: bool) -> Option<u64> {
    let signatures = audio().describe().signatures;
    assert!(signatures.iter().any(|it| data[it.offset..].starts_with(&it.bytes)));
    audio().find(&Search::new(data, ends_file, data.len())).map(|stretch| stretch.len)
}

#[test]
fn a_file_within_another_is_found_with_its_length() {
    let samples = music(500, 2, 16);
    let plain = wav(&samples, 2, 2);
    let sizes = little_endian(&[plain.len() as i32 + 28, 0, 2000, 0, 0, 0, 0], 4);
    let long = [&b"RF64\xff\xff\xff\xffWAVE"[..], &riff_chunk(b"ds64", &sizes), &plain[12..]];
    let tagged = riff(&[&plain[12..], &riff_chunk(b"LIST", b"some words")]);
    for file in [long.concat(), tagged, aiff(&big_endian(&samples, 2), 2, 16, b"NONE")] {
        let followed = [&file[..], &[0x55; 999]].concat();
        assert_eq!(found_len(&followed, true), Some(file.len() as u64));
        assert_eq!(found_len(&followed, false), Some(file.len() as u64));
    }
    assert_eq!(found_len(&plain[..100], false), Some(plain.len() as u64));
    assert_eq!(found_len(&plain[..100], true), Some(100));
}

#[test]
fn a_signature_without_sound_or_without_a_size_is_passed_over() {
    let plain = wav(&music(500, 2, 16), 2, 2);
    assert_eq!(found_len(b"RIFF or WAVE, as the manual calls it", true), None);
    for size in [0, u32::MAX] {
        assert_eq!(found_len(&[b"RIFF", &size.to_le_bytes(), &plain[8..]].concat(), true), None);
    }
}

#[test]
fn sound_beyond_a_stale_size_is_found_and_coded_as_sound() {
    let plain = wav(&music(9000, 2, 24), 2, 3);
    let stale =
        [b"RIFF", &1000u32.to_le_bytes(), &plain[8..64], &940u32.to_le_bytes(), &plain[68..]];
    let file = stale.concat();
    let first = audio().find(&Search::new(&file, true, file.len())).unwrap();
    let rest = &file[first.len as usize..];
    let second = audio().find(&Search::new(rest, true, file.len()).resuming(&first.next)).unwrap();
    assert_eq!((first.len, second.len), (1008, rest.len() as u64));
    assert!(size_of_block(&Input::new(rest).with_note(&second.note), 1) < size(&plain, 1));

    let words = b"no sound at all, ".repeat(999);
    assert_eq!(audio().find(&Search::new(&words, true, words.len()).resuming(&first.next)), None);
}

#[test]
fn version_1_reads_integers_and_writes_nothing() {
    let old = arc_codecs_audio::codecs().remove(2);
    assert!(old.describe().version == 1 && old.describe().decode_only);
    let decode = |file: &[u8]| {
        let encoded = audio().encode(&Input::new(file), &Options::default()).unwrap();
        let mut output = vec![0; file.len()];
        old.decode(&encoded.params, &encoded.data, &mut output).map(|()| output)
    };
    let integers = wav(&music(300, 2, 16), 2, 2);
    assert_eq!(decode(&integers), Ok(integers));
    assert!(decode(&riff(&[&format_chunk(3, 1, 4), &riff_chunk(b"data", &[7; 720])])).is_err());
    assert_conforms(&*old, "", &[]);
}
