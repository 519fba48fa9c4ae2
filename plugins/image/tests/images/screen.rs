//! The `image` codec on screen content.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Input, Options, Remarks};

use crate::files::{Picture, Tiff, tiff};
use crate::{codec, decodes_when_damaged, round_trip};

#[track_caller]
fn size(options: &str, file: &[u8]) -> usize {
    let (size, output) = round_trip("image", options, &Input::new(file)).unwrap();
    assert!(output == file, "the block changed");
    size
}

/// What the encoder says of how it shared out the pixels.
fn verdict(file: &[u8]) -> String {
    let remarks = Remarks::default();
    codec("image").encode(&Input::new(file).with_remarks(&remarks), &Options::default()).unwrap();
    remarks.into_lines().concat()
}

/// Smooth shapes with grain in every channel.
fn photograph(width: usize, height: usize) -> Picture {
    let mut rng = fastrand::Rng::with_seed(1);
    Picture::new([width, height, 3, 8], |x, y, channel| {
        (x * (channel + 1) + 2 * y) % 400 / 2 + 10 * channel + rng.usize(..7) + rng.usize(..7)
    })
}

#[test]
fn every_effort_conforms() {
    for effort in 1..=4 {
        let file = Picture::text([40, 30, effort, 8]).pnm();
        assert_conforms(&*codec("image"), &format!("effort={effort}"), &[&file]);
    }
}

#[test]
fn a_letter_costs_little_more_than_its_name_in_every_format() {
    const LETTERS: usize = 50 * 20;
    for channels in 1..=4 {
        let text = Picture::text([400, 280, channels, 8]);
        let planar = tiff(&[&text], Tiff { planar: true, gap: 1, ..Tiff::default() });
        for file in [text.pnm(), text.bmp(), planar] {
            let size = size("", &file);
            assert!(size < 3 * LETTERS, "{size} bytes for {channels} channels");
        }
    }
}

#[test]
fn a_picture_that_repeats_an_earlier_one_costs_little() {
    let mut rng = fastrand::Rng::with_seed(1);
    let icon = Picture::new([30, 30, 4, 8], |_, _, _| rng.usize(..3) * 99);
    let blank = |width| Picture::new([width, 90, 4, 8], |_, _, _| 255);
    let first = blank(120).with(&icon, 5, 7).pnm();
    let both = [first.clone(), blank(140).with(&icon, 60, 41).pnm()].concat();
    assert!(size("", &both) < size("", &first) * 5 / 4);
}

#[test]
fn photographs_get_their_own_model_whole_or_inset() {
    let (text, photo) = (Picture::text([320, 240, 3, 8]), photograph(160, 120));
    assert_eq!(verdict(&text.pnm()), "76800 pixels as screen content, 0 as photographs");
    assert_eq!(verdict(&photo.pnm()), "0 pixels as screen content, 19200 as photographs");
    let framed = Picture::new([200, 150, 3, 8], |_, _, _| 255).with(&photo, 21, 13);
    let mixed = text.with(&framed, 50, 40).pnm();
    assert_eq!(verdict(&mixed), "57600 pixels as screen content, 19200 as photographs");
    assert!(size("", &mixed) < size("", &text.pnm()) + size("", &photo.pnm()) + 200);
}

#[test]
fn the_fastest_effort_keeps_its_fast_model_for_photographs() {
    let (file, remarks) = (photograph(160, 120).pnm(), Remarks::default());
    let options = "effort=1".parse().unwrap();
    codec("image").encode(&Input::new(&file).with_remarks(&remarks), &options).unwrap();
    assert_eq!(remarks.into_lines(), ["0 pixels as screen content, 19200 as photographs"]);
}

#[test]
fn random_drawings_come_back_at_every_effort() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..120 {
        let mut file = Vec::new();
        for _ in 0..rng.usize(1..4) {
            let (width, channels) = ([1, 2, 9, 70, 1100][rng.usize(..5)], rng.usize(1..=4));
            let height = rng.usize(1..=30.min(3000 / width));
            let mut picture = Picture::new([width, height, channels, 8], |_, _, _| 0);
            for _ in 0..rng.usize(..30) {
                let (left, top) = (rng.usize(..width), rng.usize(..height));
                let size = [rng.usize(1..=width - left), rng.usize(1..=height - top), channels, 8];
                let (colour, slope) = (rng.usize(..256), rng.usize(..9).saturating_sub(6));
                let shade = Picture::new(size, |x, y, channel| {
                    (colour << channel ^ (slope * (x + y))) % 256
                });
                picture = picture.with(&shade, left, top);
            }
            file.extend(picture.pnm());
        }
        size(&format!("effort={}", round % 4 + 1), &file);
    }
}

#[test]
fn pictures_larger_than_the_canvas_come_back() {
    const WIDTH: usize = 1 << 17;
    let mut file = Vec::new();
    for rows in [63, 66] {
        file.extend(format!("P5 {WIDTH} {rows} 255\n").bytes());
        for y in 0..rows {
            let mut row = vec![0; WIDTH];
            row[WIDTH - 100 + y % 7] = 200;
            file.extend(row);
        }
    }
    assert!(size("", &file) < 1000);
}

#[test]
fn damaged_streams_are_refused_or_decode_to_something() {
    let file = [Picture::text([33, 20, 3, 8]).pnm(), Picture::text([20, 9, 1, 8]).pnm()].concat();
    assert!((200..300).contains(&decodes_when_damaged("image", &file, 300)));
}
