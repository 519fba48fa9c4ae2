//! Checks the parser against an independent decoder.
//!
//! Frames are taken apart and packed again in another way. If the other decoder hears the same in
//! both, it has found the same lines and factors as the parser.

use arc_coding::bits::BitWriter;
use arc_plugin_api::{Codec, Input, Options};
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;
use symphonia::default::codecs::MpaDecoder;

use crate::bands::LINES;
use crate::factors::Grouping;
use crate::frame::Frame;
use crate::granule::{Bits, Granule};
use crate::header::Header;
use crate::scan::{self, Place};
use crate::side::Side;

const RECORDINGS: [&str; 6] =
    ["lame-crc", "lame-variable", "lame-mpeg-2", "lame-mpeg-2.5", "shine", "ffmpeg"];

fn recording(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../fixtures/inputs/mp3/{name}.mp3", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn places(data: &[u8]) -> impl Iterator<Item = Place> {
    scan::frames(data, scan::resume(data, 0..data.len(), None), 0)
}

fn parse(data: &[u8]) -> Vec<Frame> {
    let (mut reservoir, mut taken) = (Vec::new(), 0);
    let parse_one = |place: Place| {
        let (head, slot) = (&data[place.range.start..place.slot().start], reservoir.len());
        reservoir.extend(&data[place.slot()]);
        let frame;
        (frame, [_, taken]) =
            Frame::read(place.header, head, &reservoir, slot, taken).expect("the frame is sound");
        frame
    };
    places(data).map(parse_one).collect()
}

fn listen(data: &[u8]) -> Vec<f32> {
    let mut parameters = AudioCodecParameters::new();
    let mut decoder =
        MpaDecoder::try_new(parameters.for_codec(CODEC_ID_MP3), &AudioDecoderOptions::default())
            .unwrap();
    let (mut sound, mut samples) = (Vec::<f32>::new(), Vec::<f32>::new());
    for place in places(data) {
        let packet = Packet::new(0, Default::default(), Default::default(), &data[place.range]);
        decoder.decode(&packet).unwrap().copy_to_vec_interleaved(&mut samples);
        sound.extend(&samples);
    }
    assert!(sound.iter().any(|sample| sample.abs() > 0.01));
    sound
}

/// Writes frames at the highest bit rate and without a reservoir, after `change` has seen each.
fn pack(frames: &[Frame], mut change: impl FnMut(&mut Frame)) -> Vec<u8> {
    let mut data = Vec::new();
    for mut frame in frames.iter().cloned() {
        frame.header = Header::new(frame.header.word() & !0xf000 | 0xe000).unwrap();
        frame.side.main_data_begin = 0;
        change(&mut frame);
        let (mut main_data, end) =
            (BitWriter::new(), data.len() + frame.header.frame_len().unwrap());
        data.extend(frame.header.word().to_be_bytes());
        data.extend(frame.write(&mut main_data).unwrap());
        data.extend(main_data.finish());
        assert!(data.len() <= end);
        data.resize(end, 0);
    }
    data
}

/// Codes all lines as pairs, in a table that no encoder would choose for them.
fn as_pairs(frame: &mut Frame) {
    for (granule, channel) in frame.places() {
        let (side, granule) =
            (&mut frame.side.sides[granule][channel], &mut frame.granules[granule][channel]);
        side.big_values = (side.big_values + 2 * granule.quads as u32).min(LINES as u32 / 2);
        let large = granule.lines.iter().any(|line| line.abs() > 15);
        side.table_select = [if large { 23 } else { 13 }; 3];
        (granule.quads, granule.stuffing) = (0, Bits::default());
    }
}

fn assert_restored(data: &[u8]) {
    let encoded = crate::Mp3.encode(&Input::new(data), &Options::default()).unwrap();
    let mut decoded = vec![0; data.len()];
    crate::Mp3.decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == data);
}

#[test]
fn another_decoder_finds_the_same_lines() {
    for name in RECORDINGS {
        let data = recording(name);
        let frames = parse(&data);
        assert!(frames.iter().all(|frame| frame.crc_error == 0), "{name}");
        assert!(listen(&pack(&frames, as_pairs)) == listen(&data), "{name}");
    }
}

/// No common encoder writes mixed blocks or intensity stereo, or every `scalefac_compress`.
#[test]
fn another_decoder_agrees_on_every_grouping_of_factors() {
    for name in ["lame-crc", "lame-mpeg-2"] {
        for seed in 0..12 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let data = pack(&parse(&recording(name)), |frame| {
                const JOINT_STEREO: u32 = 0x40;
                let word = frame.header.word() & !0xf0 | JOINT_STEREO | rng.u32(..4) << 4;
                frame.header = Header::new(word).unwrap();
                frame.side.scfsi = [0; 2];
                as_pairs(frame);
                let (block_type, mixed_block) = (rng.u32(1..4), rng.u32(..2));
                for (granule, channel) in frame.places() {
                    let side = &mut frame.side.sides[granule][channel];
                    *side = Side { window_switching: 1, block_type, mixed_block, ..*side };
                    invent_factors(
                        frame.header,
                        channel,
                        side,
                        &mut frame.granules[granule][channel],
                        &mut rng,
                    );
                }
            });
            let other_table = |frame: &mut Frame| {
                frame
                    .side
                    .sides
                    .as_flattened_mut()
                    .iter_mut()
                    .for_each(|side| side.table_select = [31; 3])
            };
            assert!(listen(&pack(&parse(&data), other_table)) == listen(&data), "{name} {seed}");
            assert_restored(&data);
        }
    }
}

fn invent_factors(
    header: Header,
    channel: usize,
    side: &mut Side,
    granule: &mut Granule,
    rng: &mut fastrand::Rng,
) {
    let compress = [rng.u32(..512), rng.u32(480..512)][rng.usize(..2)];
    side.scalefac_compress = if header.is_mpeg_1() { compress % 16 } else { compress };
    let grouping = Grouping::new(header, channel, side, Grouping::choice(header, channel, side), 0);
    let widths = grouping.widths(side.scalefac_compress);
    for (factor, group) in granule.factors.iter_mut().zip(grouping.groups()) {
        *factor = rng.u8(..1 << widths[group]);
    }
}

#[test]
fn the_free_format_is_parsed_from_end_to_end() {
    let data = recording("lame-free");
    assert_eq!(places(&data).map(|place| place.range.len()).sum::<usize>(), data.len());
    assert_eq!(parse(&data).len(), 16);
}
