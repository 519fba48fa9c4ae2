//! The `gif` and `tiff` transforms.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Encoded, Error, Fit, Input, Options};

use crate::files::{Picture, Tiff, tiff};
use crate::packers::{Gif, Lzw, Packer};
use crate::{codec, damage, decodes_when_damaged, round_trip, stretches};

const PACKERS: [Packer; 7] = [
    Packer::Lzw(Lzw::TIFF),
    Packer::Lzw(Lzw::GIF),
    Packer::PackBits(2),
    Packer::PackBits(3),
    Packer::Zlib(0),
    Packer::Zlib(1),
    Packer::Zlib(6),
];

/// The length of what is not pictures, and the pictures, of a block that must come back exactly.
#[track_caller]
pub fn unpack(name: &str, input: &Input<'_>) -> (usize, Vec<u8>) {
    let codec = codec(name);
    assert_eq!(codec.probe(input), Fit::Recognised);
    let Encoded { params, data, cuts, .. } = codec.encode(input, &Options::default()).unwrap();
    let mut output = vec![0; input.data.len()];
    codec.decode(&params, &data, &mut output).unwrap();
    assert!(output == input.data, "the block changed");
    (cuts[0], data[cuts[0]..].to_vec())
}

/// The samples of a picture of bytes.
pub fn indexes(picture: &Picture) -> Vec<u8> {
    picture.samples.iter().map(|&sample| sample as u8).collect()
}

fn pgm(width: usize, frame: &[u8]) -> Vec<u8> {
    [format!("P5\n{width} {}\n255\n", frame.len() / width).as_bytes(), frame].concat()
}

/// Its samples, as they end a Netpbm file.
fn plain(picture: &Picture) -> Vec<u8> {
    let file = picture.pnm();
    file[file.len() - picture.samples.len() * picture.bits / 8..].to_vec()
}

fn packed(packer: Packer) -> Tiff {
    Tiff { packer: Some(packer), ..Tiff::default() }
}

/// Small files of each method, with their codecs.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let frame = indexes(&Picture::text([30, 20, 1, 8]));
    let odd = Lzw { periods: [90, 40], lapse: 70, padding: true, ..Lzw::GIF };
    let gif = Gif { lzw: odd, interlaced: true, sub_blocks: &[50, 50, 9], ..Gif::PLAIN };
    let picture = Picture::text([9, 40, 2, 16]);
    let planar = Tiff { planar: true, predictor: true, ..packed(PACKERS[0]) };
    let tiffs =
        [planar, packed(PACKERS[3]), packed(PACKERS[6])].map(|it| ("tiff", tiff(&[&picture], it)));
    [("gif", gif.file(30, &[&frame, &frame[..90]]))].into_iter().chain(tiffs).collect()
}

#[test]
fn both_conform() {
    for (name, file) in samples() {
        assert_conforms(&*codec(name), "", &[&file]);
    }
}

#[test]
fn every_habit_of_a_gif_encoder_costs_a_few_bytes() {
    let frame = indexes(&Picture::photograph([150, 130, 1, 8]));
    let encoders = [
        Lzw::GIF,
        Lzw { periods: [usize::MAX; 2], ..Lzw::GIF },
        Lzw { periods: [5000; 2], ..Lzw::GIF },
        Lzw { periods: [700, 2000], ..Lzw::GIF },
        Lzw { periods: [254; 2], max_match: 1, ..Lzw::GIF },
        Lzw { lapse: 2000, ..Lzw::GIF },
        Lzw { starts_with_clear: false, has_end: false, ..Lzw::GIF },
        Lzw { padding: true, ..Lzw::GIF },
    ];
    let files = encoders.map(|lzw| Gif { lzw, ..Gif::PLAIN }).into_iter().chain([
        Gif { interlaced: true, ..Gif::PLAIN },
        Gif { sub_blocks: &[254], ..Gif::PLAIN },
        Gif { sub_blocks: &[1], ..Gif::PLAIN },
        Gif { sub_blocks: &[255, 255, 255, 255, 4], ..Gif::PLAIN },
    ]);
    for gif in files {
        let (other_len, pictures) = unpack("gif", &Input::new(&gif.file(150, &[&frame])));
        assert!(pictures == pgm(150, &frame), "{gif:?}");
        assert!(other_len < 768 + 160, "{other_len} bytes for {gif:?}");
    }
}

#[test]
fn frames_of_any_depth_and_of_joined_files_become_pictures() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut block, mut expected) = (Vec::new(), Vec::new());
    for literal_bits in 2..=8 {
        let mut frame = |rows: usize| {
            (0..rows * 21).map(|_| rng.u8(..) >> (8 - literal_bits)).collect::<Vec<_>>()
        };
        let frames = [frame(1), frame(3), frame(300)];
        let lzw = Lzw { literal_bits, ..Lzw::GIF };
        let gif = Gif { lzw, interlaced: true, local_palettes: true, ..Gif::PLAIN };
        block.extend(gif.file(21, &[&frames[0], &frames[1], &frames[2]]));
        block.extend(b"something else");
        expected.extend(frames.iter().flat_map(|frame| pgm(21, frame)));
    }
    assert!(unpack("gif", &Input::new(&block)).1 == expected);
}

#[test]
fn a_frame_that_follows_no_rule_or_is_cut_short_costs_only_itself() {
    let frame = indexes(&Picture::text([90, 90, 1, 8]));
    let unruly = Gif { lzw: Lzw { lapse: 2, ..Lzw::GIF }, ..Gif::PLAIN }.file(90, &[&[7; 8100]]);
    assert_eq!(round_trip("gif", "", &Input::new(&unruly)), Err(Error::Declined));
    let sound = Gif::PLAIN.file(90, &[&frame, &frame]);
    let block = [&unruly, &sound[..sound.len() - 99]].concat();
    assert!(unpack("gif", &Input::new(&block)).1 == pgm(90, &frame));
}

#[test]
fn tiff_gives_the_same_picture_in_every_arrangement() {
    for (packer, bits) in PACKERS.into_iter().flat_map(|packer| [(packer, 8), (packer, 16)]) {
        let picture = Picture::photograph([40, 70, 3, bits]);
        let predictor = !matches!(packer, Packer::PackBits(_));
        for style in [
            packed(packer),
            Tiff { predictor, big_endian: true, gap: 3, ..packed(packer) },
            Tiff { predictor, planar: true, big_tiff: true, ..packed(packer) },
        ] {
            let file = tiff(&[&picture], style);
            let (other_len, pictures) = unpack("tiff", &Input::new(&file));
            assert!(
                pictures.starts_with(b"P6\n40 70\n") && pictures.ends_with(&plain(&picture)),
                "{style:?}"
            );
            assert!(other_len < 700 + file.len() / 10, "{other_len} bytes for {style:?}");
        }
    }
}

#[test]
fn tiles_pages_and_signed_samples_are_unpacked() {
    let pages = [&Picture::photograph([64, 96, 4, 8]), &Picture::photograph([32, 64, 1, 16])];
    let style = Tiff { tiled: true, predictor: true, signed: true, ..packed(PACKERS[0]) };
    let (_, pictures) = unpack("tiff", &Input::new(&tiff(&pages, style)));
    assert!(pictures.starts_with(b"P7\nWIDTH 32\nHEIGHT 192\nDEPTH 4\n"));
    let mut unsigned = pages[1].clone();
    for sample in &mut unsigned.samples {
        *sample ^= 0x8000;
    }
    assert!(pictures.ends_with(&plain(&unsigned)));
}

#[test]
fn blocks_cut_anywhere_from_a_large_tiff_keep_little_packed() {
    for packer in [PACKERS[0], PACKERS[2], PACKERS[6]] {
        let file = tiff(&[&Picture::photograph([30, 900, 3, 8])], packed(packer));
        for stretch in stretches(&file, file.len() / 3 + 1) {
            assert!(unpack("tiff", &stretch).0 < stretch.data.len() / 4, "{packer:?}");
        }
    }
}

#[test]
fn a_block_grows_no_more_than_its_room() {
    let frame = [0; 600 * 600];
    let lone = Gif::PLAIN.file(600, &[&frame]);
    let file = lone.repeat(8);
    let (_, some) = unpack("gif", &Input::new(&file));
    assert!(some.len() > frame.len() && some.len() < Encoded::max_len(file.len()));
    assert!(unpack("gif", &Input::new(&file).with_room(4 << 20)).1.len() > 8 * frame.len());
}

#[test]
fn damaged_files_are_declined_or_come_back() {
    let (mut rng, mut unpacked) = (fastrand::Rng::with_seed(2), 0);
    for (name, file) in samples().iter().cycle().take(4000) {
        let mut file = file.clone();
        damage(&mut file, &mut rng);
        match round_trip(name, "", &Input::new(&file)) {
            Ok((_, output)) => {
                assert!(output == file);
                unpacked += 1;
            }
            Err(error) => assert_eq!(error, Error::Declined),
        }
    }
    assert!(unpacked > 3000, "{unpacked}");
}

#[test]
fn damaged_recipes_are_refused_or_decode_to_something() {
    for (name, file) in samples() {
        assert!((10..900).contains(&decodes_when_damaged(name, &file, 900)));
    }
}
