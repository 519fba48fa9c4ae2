//! The `flac` codec.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Error, Fit, Input, Remarks, Search};
use fastrand::Rng;

use crate::files::{music, wav};
use crate::flac_files::{Encoder, metadata_block, reseal};

fn flac() -> Box<dyn Codec> {
    arc_codecs_audio::codecs().remove(1)
}

/// The coded size of a block, which is checked to come back, and the number of its frames.
fn code(block: &[u8]) -> (usize, usize) {
    let remarks = Remarks::default();
    let input = Input::new(block).with_remarks(&remarks);
    let encoded = match flac().encode(&input, &"effort=1".parse().unwrap()) {
        Err(Error::Declined) => return (block.len(), 0),
        encoded => encoded.unwrap(),
    };
    let mut output = vec![0; block.len()];
    flac().decode(&encoded.params, &encoded.data, &mut output).unwrap();
    assert!(output == block, "the data changed");
    let frames = remarks.into_lines()[0].split(' ').next().unwrap().parse().unwrap();
    (encoded.params.len() + encoded.data.len(), frames)
}

#[test]
fn every_effort_conforms() {
    let file = Encoder::new(2, 16, true).file(&music(400, 2, 16), 64);
    for effort in 1..=3 {
        assert_conforms(&*flac(), &format!("effort={effort}"), &[&file]);
    }
}

#[test]
fn an_independent_decoder_reads_the_files_of_these_tests() {
    for (channels, depth) in [(1, 8), (2, 16), (5, 24)] {
        let samples = music(3000, channels, depth);
        let file = Encoder::new(channels, depth, false).file(&samples, 256);
        let mut reader = claxon::FlacReader::new(&file[..]).unwrap();
        assert!(reader.samples().map(Result::unwrap).eq(samples));
    }
}

#[test]
fn every_frame_is_taken_at_every_depth_and_number_of_channels() {
    for depth in 4..=32 {
        for channels in [2, 1 + depth as usize % 8] {
            let file = Encoder::new(channels, depth, true).file(&music(2000, channels, depth), 128);
            let (size, frames) = code(&file);
            assert!(
                frames == 16 && size < file.len(),
                "{channels} × {depth}: {frames} frames, {size} bytes"
            );
        }
    }
}

#[test]
fn extreme_signals_wasted_bits_and_copies_come_back() {
    let mut rng = Rng::with_seed(1);
    let mut pair = |at: usize| match at / 200 {
        0 => [rng.i32(..), rng.i32(..)],
        1 => [[i32::MIN, i32::MAX], [i32::MAX, i32::MIN]][at % 2],
        2 => [rng.i32(..); 2],
        3 => [rng.i32(..) << 29, i32::MIN],
        _ => [0, rng.i32(..) << 27],
    };
    let samples: Vec<i32> = (0..1000).flat_map(&mut pair).collect();
    for depth in [8, 32] {
        let samples: Vec<i32> = samples.iter().map(|sample| sample >> (32 - depth)).collect();
        assert_eq!(code(&Encoder::new(2, depth, true).file(&samples, 40)).1, 25);
    }
}

#[test]
fn the_samples_cost_about_what_they_do_in_a_wav_file() {
    let samples = music(20_000, 2, 16);
    let (size, _) = code(&Encoder::new(2, 16, true).file(&samples, 4096));
    let plain = crate::size(&wav(&samples, 2, 2), 2);
    assert!(size < plain * 105 / 100, "{size} against {plain}");
}

#[test]
fn junk_and_damaged_frames_cost_only_themselves() {
    let mut frames = Encoder::new(2, 16, true).frames(&music(20_000, 2, 16), 500);
    let (clean, _) = code(&frames.concat());
    frames[3][50] ^= 1;
    frames[9].truncate(99);
    frames[20].extend(b"TAG some junk \xff\xf8");
    frames[39].pop();
    let (size, count) = code(&frames.concat()[7..]);
    assert_eq!(count, 36);
    assert!(size < clean + [0, 3, 39].iter().map(|&at| frames[at].len()).sum::<usize>());
}

#[test]
fn silence_and_restless_formats_are_left_as_they_are() {
    assert_eq!(code(&Encoder::new(8, 16, true).file(&[0; 8 << 16], 1 << 15)).1, 0);
    let frames = |depth| Encoder::new(1, depth, true).frames(&music(40, 1, depth), 40).concat();
    assert_eq!(code(&[frames(8), frames(16)].concat().repeat(50)).1, 64 + 18);
}

#[test]
fn frames_that_are_changed_under_a_right_checksum_come_back() {
    let mut rng = Rng::with_seed(2);
    let frames = Encoder::new(2, 12, true).frames(&music(640, 2, 12), 32);
    let mut taken = 0;
    for _ in 0..100 {
        let mut frames = frames.clone();
        for frame in &mut frames {
            let reach = [12, frame.len() - 8][rng.usize(..2)];
            frame[8 + rng.usize(..reach)] ^= 1 << rng.u32(..8);
            reseal(frame);
        }
        taken += code(&frames.concat()).1;
    }
    assert!((200..1900).contains(&taken), "{taken}");
}

#[test]
fn a_damaged_bitstream_is_refused() {
    let mut rng = Rng::with_seed(3);
    let file = Encoder::new(2, 15, true).file(&music(200, 2, 15), 32);
    let encoded = flac().encode(&Input::new(&file), &"effort=1".parse().unwrap()).unwrap();
    let is_refused = |_: &usize| {
        let mut data = encoded.data.clone();
        data[rng.usize(42..encoded.data.len())] = rng.u8(..);
        flac().decode(&encoded.params, &data, &mut vec![0; file.len()]).is_err()
    };
    assert!((0..3000).filter(is_refused).count() > 2800);
}

/// The lengths of the stretches and members that a host finds from the start of `data`.
fn found(mut data: &[u8], room: usize) -> Vec<(usize, usize)> {
    let (mut lens, mut state) = (Vec::new(), Vec::new());
    loop {
        let sight = &data[..room.min(data.len())];
        let search = Search::new(sight, sight.len() == data.len(), room).resuming(&state);
        let stretch = flac().find(&search).unwrap();
        assert!(stretch.len == 0 || flac().probe(&Input::new(data)) == Fit::Recognised);
        lens.push((stretch.len as usize, stretch.member_len as usize));
        (data, state) = (&data[(stretch.len + stretch.member_len) as usize..], stretch.next);
        if state.is_empty() {
            return lens;
        }
    }
}

#[test]
fn a_file_is_found_with_its_length_whatever_follows() {
    let mut encoder = Encoder::new(2, 16, true);
    let short = encoder.file(&music(3000, 2, 16), 300);
    let mut long = encoder.file(&music(9000, 2, 16), 300);
    long[5000..9000].fill(0);
    assert_eq!(found(&[&short[..], &long].concat(), 1 << 22), [(short.len(), 0)]);
    assert_eq!(found(&[&long[..], &[0xff; 999]].concat(), 1 << 22), [(long.len(), 0)]);

    let stretches = found(&long, 12_000);
    assert!(
        stretches.len() > 2 && stretches.iter().map(|it| it.0 + it.1).sum::<usize>() == long.len()
    );
    assert_eq!(flac().find(&Search::new(b"fLaC, as the manual calls it", true, 99)), None);
}

#[test]
fn cover_art_is_left_to_the_host() {
    let mut encoder = Encoder::new(1, 16, true);
    let frames = encoder.frames(&music(3000, 1, 16), 300).concat();
    let metadata = [metadata_block(6, &[7; 50_000]), metadata_block(0x81, &[0; 99])].concat();
    let file = [&encoder.head(&metadata)[..], b"junk", &frames].concat();
    assert_eq!(found(&file, 1 << 22), [(42, metadata.len()), (0, 4), (frames.len(), 0)]);
    assert_eq!(found(&file, 20_000), [(42, 50_004), (0, 103), (0, 4), (frames.len(), 0)]);
}
