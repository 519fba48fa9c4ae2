//! The `image` codec.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Error, Fit, Input};

use crate::files::{Dicom, Picture, Tiff, fits_unit, tiff};
use crate::{codec, round_trip, stretches};

/// The encoded size of a block, which must be recognised and come back exactly.
#[track_caller]
fn size_of_block(options: &str, input: &Input<'_>) -> usize {
    assert_eq!(codec("image").probe(input), Fit::Recognised);
    let (size, output) = round_trip("image", options, input).unwrap();
    assert!(output == input.data, "the block changed");
    size
}

#[track_caller]
fn size(file: &[u8]) -> usize {
    size_of_block("", &Input::new(file))
}

/// A parser that misplaced the rows would still lose nothing, but would cost far more than this.
#[track_caller]
fn assert_as_small_as_pnm(picture: &Picture, file: &[u8]) {
    let (found, pnm) = (size(file), size(&picture.pnm()));
    assert!(found < pnm + pnm / 10 + 200, "{found} bytes against {pnm}");
}

#[test]
fn every_effort_conforms() {
    let colour = Picture::photograph([19, 9, 3, 8]);
    let deep = Picture::photograph([5, 40, 1, 16]);
    let files =
        [colour.pnm(), colour.bmp(), tiff(&[&deep], Tiff::default()), deep.dicom(Dicom::default())];
    for (effort, file) in (1..).zip(&files) {
        assert_conforms(&*codec("image"), &format!("effort={effort}"), &[file]);
    }
}

#[test]
fn photographs_shrink_at_every_depth_and_number_of_channels() {
    for (channels, bits) in (1..=4).flat_map(|channels| [(channels, 8), (channels, 16)]) {
        let size = size(&Picture::photograph([70, 50, channels, bits]).pnm());
        assert!(size * 8 < 70 * 50 * 6, "{size} bytes for {channels} channels of {bits} bits");
    }
}

#[test]
fn noise_extremes_and_slivers_come_back_at_every_effort() {
    let mut rng = fastrand::Rng::with_seed(2);
    for effort in 1..=4 {
        for [width, height] in [[1, 1], [1, 40], [50, 1], [16, 3], [33, 20]] {
            for (channels, bits) in [(1, 16), (3, 8), (4, 16)] {
                let (size, max) = ([width, height, channels, bits], (1 << bits) - 1);
                let noise = Picture::new(size, |_, _, _| rng.usize(..=max));
                let spikes = Picture::new(size, |_, _, _| max * usize::from(rng.u8(..) < 30));
                for picture in [noise, spikes] {
                    size_of_block(&format!("effort={effort}"), &Input::new(&picture.pnm()));
                }
            }
        }
    }
}

#[test]
fn the_widest_rows_come_back() {
    size(&Picture::photograph([1 << 17, 2, 1, 8]).pnm());
}

#[test]
fn bitmaps_keep_their_padding() {
    for channels in [1, 3, 4] {
        let picture = Picture::photograph([61, 50, channels, 8]);
        assert_as_small_as_pnm(&picture, &picture.bmp());
    }
}

#[test]
fn tiff_is_understood_in_every_arrangement() {
    let plain = Tiff::default();
    let styles = [
        plain,
        Tiff { big_endian: true, gap: 3, ..plain },
        Tiff { big_tiff: true, ..plain },
        Tiff { planar: true, ..plain },
    ];
    for (style, bits) in styles.into_iter().flat_map(|style| [(style, 8), (style, 16)]) {
        let picture = Picture::photograph([60, 70, 3, bits]);
        assert_as_small_as_pnm(&picture, &tiff(&[&picture], style));
    }
}

#[test]
fn tiff_tiles_and_further_pages_are_found() {
    let pages = [&Picture::photograph([96, 64, 3, 8]), &Picture::photograph([64, 96, 1, 8])];
    let apart = size(&pages[0].pnm()) + size(&pages[1].pnm());
    assert!(size(&tiff(&pages, Tiff { tiled: true, ..Tiff::default() })) < apart * 3 / 2);
}

#[test]
fn dicom_is_understood_in_every_syntax() {
    let picture = Picture::photograph([60, 70, 1, 16]);
    let plain = Dicom::default();
    for style in [
        plain,
        Dicom { explicit: true, ..plain },
        Dicom { preamble: true, ..plain },
        Dicom { preamble: true, explicit: true, ..plain },
        Dicom { preamble: true, explicit: true, big_endian: true, ..plain },
    ] {
        assert_as_small_as_pnm(&picture, &picture.dicom(style));
    }
    let mut around_zero = picture.clone();
    for sample in &mut around_zero.samples {
        *sample = sample.wrapping_sub(700);
    }
    assert_as_small_as_pnm(&picture, &around_zero.dicom(Dicom { signed: true, ..plain }));
}

#[test]
fn a_dicom_file_may_look_like_a_tiff() {
    let picture = Picture::photograph([60, 70, 1, 16]);
    let mut file = picture.dicom(Dicom { preamble: true, ..Dicom::default() });
    file[..8].copy_from_slice(b"II*\0\x54\x18\x08\0");
    assert_as_small_as_pnm(&picture, &file);
}

#[test]
fn fits_pictures_are_understood_in_every_unit() {
    let pictures = [[80, 70, 1, 16], [90, 60, 3, 8], [70, 70, 3, 16]].map(Picture::photograph);
    let mut around_zero = pictures[0].clone();
    for sample in &mut around_zero.samples {
        *sample = sample.wrapping_sub(700);
    }
    let units = [
        fits_unit(true, 8, &[], &[]),
        around_zero.fits(false),
        pictures[1].fits(false),
        pictures[2].fits(false),
    ];
    let (found, apart) =
        (size(&units.concat()), pictures.iter().map(|it| size(&it.pnm())).sum::<usize>());
    assert!(found < apart + 400, "{found} bytes against {apart}");
}

#[test]
fn fits_files_that_are_mostly_floats_are_left_alone() {
    let floats = fits_unit(true, -32, &[50, 50], &[0; 10_000]);
    let file = [floats, Picture::photograph([50, 50, 1, 16]).fits(false)].concat();
    assert_eq!(codec("image").probe(&Input::new(&file)), Fit::No);
}

#[test]
fn version_1_survives_noise() {
    let mut codecs = arc_codecs_image::codecs().into_iter();
    assert_conforms(&*codecs.find(|codec| codec.describe().decode_only).unwrap(), "", &[]);
}

#[test]
fn every_stretch_of_a_large_tiff_is_modelled() {
    for planar in [false, true] {
        let file =
            tiff(&[&Picture::photograph([90, 200, 3, 8])], Tiff { planar, ..Tiff::default() });
        for stretch in stretches(&file, 13_999) {
            assert!(size_of_block("", &stretch) < stretch.data.len() / 2);
        }
    }
}

#[test]
fn trailing_bytes_and_missing_rows_are_kept() {
    let file = Picture::photograph([40, 30, 3, 8]).pnm();
    assert!(size(&[&file[..], b"and a note"].concat()) < file.len() / 3);
    assert!(size(&file[..file.len() - 500]) < file.len() / 3);
}

#[test]
fn unused_levels_cost_next_to_nothing() {
    let narrow = Picture::photograph([90, 90, 1, 8]);
    let samples = narrow.samples.iter().map(|sample| sample * 257).collect();
    assert_as_small_as_pnm(&narrow, &Picture { bits: 16, samples, ..narrow.clone() }.pnm());
}

#[test]
fn flat_areas_and_repeated_glyphs_cost_next_to_nothing() {
    let flat = Picture::new([300, 300, 4, 8], |x, y, _| 255 * usize::from(x > 99 && y > 150));
    assert!(size(&flat.pnm()) < 400);
    let mut rng = fastrand::Rng::with_seed(3);
    let glyph: Vec<_> = (0..77).map(|_| if rng.bool() { 255 } else { rng.usize(..256) }).collect();
    let text = Picture::new([200, 200, 3, 8], |x, y, _| glyph[y % 11 * 7 + x % 7]);
    assert!(size(&text.pnm()) < 1500);
}

#[test]
fn files_that_are_not_mostly_pixels_are_declined() {
    let mostly_other = [Picture::photograph([9, 9, 1, 8]).pnm(), vec![b'x'; 100_000]].concat();
    for file in [&b"P5 is a road"[..], b"P6 0 0 255\n", b"BMW", b"II*\0\0\0\0\0", &mostly_other] {
        assert_eq!(round_trip("image", "", &Input::new(file)), Err(Error::Declined));
    }
}

#[test]
fn damaged_headers_are_declined_or_kept() {
    let mut rng = fastrand::Rng::with_seed(4);
    let picture = Picture::photograph([3, 34, 3, 8]);
    let big = Tiff { big_tiff: true, planar: true, ..Tiff::default() };
    let dicom = picture.dicom(Dicom { explicit: true, ..Dicom::default() });
    let files = [picture.pnm(), picture.bmp(), tiff(&[&picture], big), dicom];
    for file in files.iter().cycle().take(800) {
        let mut file = file.clone();
        for _ in 0..rng.usize(1..4) {
            let at = (rng.usize(..300) + file.len() - 180) % file.len();
            let value = [0, 255, rng.u8(..)][rng.usize(..3)];
            let end = file.len().min(at + rng.usize(1..9));
            file[at..end].fill(value);
        }
        match round_trip("image", "effort=1", &Input::new(&file)) {
            Ok((_, output)) => assert!(output == file),
            Err(error) => assert_eq!(error, Error::Declined),
        }
    }
}
