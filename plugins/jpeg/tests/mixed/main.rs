//! The `jpeg-cm` codec, through its public interface.

mod forge;

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Input, Result};
use fastrand::Rng;

use forge::{Picture, Style};

const BASELINE: &[u8] = include_bytes!("../../../../fixtures/inputs/baseline.jpg");
const PROGRESSIVE: &[u8] = include_bytes!("../../../../fixtures/inputs/progressive.jpg");
const RESTARTS: &[u8] = include_bytes!("../../../../fixtures/inputs/restarts.jpg");
const SAMPLES: [&[u8]; 3] = [BASELINE, PROGRESSIVE, RESTARTS];

const QUICK: &str = "effort=1";
const THOROUGH: &str = "effort=2";

const COLOUR: [(usize, usize); 3] = [(2, 2), (1, 1), (1, 1)];

fn codec() -> Box<dyn Codec> {
    arc_codecs_jpeg::codecs().remove(1)
}

fn lepton(file: &[u8]) -> Result<Encoded> {
    arc_codecs_jpeg::codecs()[0].encode(&Input::new(file), &Default::default())
}

/// Encodes `file`, and checks that it comes back unless it is declined.
fn round_trip(file: &[u8], options: &str) -> Result<Encoded> {
    let encoded = codec().encode(&Input::new(file), &options.parse().unwrap())?;
    let mut restored = vec![0; file.len()];
    codec().decode(&encoded.params, &encoded.data, &mut restored).unwrap();
    assert!(restored == file);
    Ok(encoded)
}

fn size(file: &[u8]) -> usize {
    round_trip(file, QUICK).unwrap().data.len()
}

fn photograph() -> Picture {
    Picture::invent(&mut Rng::with_seed(1), (12, 10), &COLOUR, 60)
}

fn random_picture(rng: &mut Rng) -> Picture {
    let sampling: Vec<_> =
        (0..rng.usize(1..=4)).map(|_| (rng.usize(1..=4), rng.usize(1..=3))).collect();
    let (units, peak) =
        ((rng.usize(1..=3), rng.usize(1..=2)), [3, 60, 1000, 16_000][rng.usize(..4)]);
    Picture::invent(rng, units, &sampling, peak)
}

/// Styles that each differ from the plain one in one way, with the bytes that this may cost.
fn oddities() -> [(Style, usize); 9] {
    let plain = Style::PLAIN;
    [
        (Style { interleaved: false, ..plain }, 20),
        (Style { first_step: 0, ..plain }, 60),
        (Style { stray: b"\0stray", ..plain }, 30),
        (Style { restart_interval: 1, padding: Some(0x55), ..plain }, 30),
        (Style { restart_interval: 12, padding: None, ..plain }, 50),
        (Style { trailing_zero_runs: true, ..plain }, 350),
        (Style { progressive: true, max_run: 1, ..plain }, 150),
        (Style { progressive: true, max_run: 3, restart_interval: 7, ..plain }, 150),
        (Style { progressive: true, interleaved: false, ..plain }, 150),
    ]
}

#[test]
fn it_conforms() {
    assert_conforms(&*codec(), QUICK, &SAMPLES);
    assert_conforms(&*codec(), THOROUGH, &[RESTARTS]);
}

#[test]
fn the_thorough_model_beats_lepton() {
    for file in SAMPLES {
        for effort in [THOROUGH, "effort=3"] {
            assert!(
                round_trip(file, effort).unwrap().data.len() < lepton(file).unwrap().data.len()
            );
        }
    }
}

#[test]
fn an_oddity_costs_only_itself() {
    let picture = photograph();
    let plain = size(&picture.write(Style::PLAIN));
    for (style, allowance) in oddities() {
        let size = size(&picture.write(style));
        assert!(size <= plain + allowance, "{style:?}: {size} against {plain}");
    }
}

#[test]
fn asked_for_odd_files_it_takes_those_that_lepton_declines() {
    let odd = "effort=1,files=odd";
    let picture = photograph();
    let zero_padded =
        picture.write(Style { padding: Some(0), restart_interval: 2, ..Style::PLAIN });
    for file in SAMPLES.into_iter().chain([&zero_padded[..]]) {
        assert!(lepton(file).is_ok());
        assert_eq!(round_trip(file, odd), Err(Error::Declined));
    }

    let mut files = oddities().map(|(style, _)| picture.write(style)).to_vec();
    for sampling in [&[(1, 1); 4][..], &[(3, 1), (1, 1), (1, 1)], &[(1, 1), (2, 2), (1, 1)]] {
        files.push(
            Picture::invent(&mut Rng::with_seed(2), (3, 3), sampling, 60).write(Style::PLAIN),
        );
    }
    files.push(PROGRESSIVE[..3000].to_vec());
    for file in files {
        assert!(round_trip(&file, odd).is_ok());
    }
}

#[test]
fn any_picture_in_any_style_comes_back() {
    let mut rng = Rng::with_seed(3);
    for round in 0..200 {
        let file = random_picture(&mut rng).write(Style::random(&mut rng));
        assert!(round_trip(&file, if round % 5 == 0 { THOROUGH } else { QUICK }).is_ok());
    }
}

#[test]
fn a_file_that_is_cut_off_keeps_its_gain() {
    let picture = photograph();
    for (progressive, restart_interval) in [(false, 0), (false, 4), (true, 0), (true, 30)] {
        let file = picture.write(Style { progressive, restart_interval, ..Style::PLAIN });
        for len in (2000..file.len()).step_by(1999) {
            assert!(size(&file[..len]) < len * 3 / 4, "{len} bytes");
        }
    }
}

#[test]
fn damage_costs_about_its_length() {
    let mut rng = Rng::with_seed(4);
    let with_restarts = photograph().write(Style { restart_interval: 1, ..Style::PLAIN });
    for (file, allowance) in [(BASELINE, 250), (&with_restarts, 500)] {
        for damage in [&b"\xff\x07"[..], b"\xff\xd3", &[0; 40], &[0xff; 40]] {
            let mut damaged = file.to_vec();
            damaged[rng.usize(700..1000)..][..damage.len()].copy_from_slice(damage);
            assert!(size(&damaged) < size(file) + allowance, "{damage:x?}");
        }
    }
}

#[test]
fn thumbnails_and_appended_pictures_are_coded_as_pictures() {
    let with_thumbnail = |file: &[u8], thumbnail: &[u8]| {
        let segment_len = (thumbnail.len() as u16 + 2).to_be_bytes();
        [b"\xff\xd8\xff\xe1", &segment_len[..], thumbnail, &file[2..]].concat()
    };
    let file = [with_thumbnail(BASELINE, PROGRESSIVE), with_thumbnail(RESTARTS, BASELINE)].concat();
    assert!(size(&file) < SAMPLES.map(size).iter().sum::<usize>() + size(BASELINE));
}

#[test]
fn metadata_is_compressed() {
    let text = b"<rdf:li>a keyword</rdf:li>\n".repeat(300);
    assert!(size(&[BASELINE, &text].concat()) < size(BASELINE) + 100);
}

#[test]
fn a_frame_without_huffman_tables_has_the_standard_ones() {
    let is_table = |marker: &[u8]| marker == b"\xff\xc4";
    let tables = BASELINE.windows(2).position(is_table).unwrap();
    let end = (tables..).find(|&at| matches!(BASELINE[at..], [0xff, 0xda | 0xdd, ..])).unwrap();
    assert!(size(&[&BASELINE[..tables], &BASELINE[end..]].concat()) <= size(BASELINE));
}

#[test]
fn dimensions_out_of_proportion_to_the_file_are_declined() {
    let mut file = BASELINE.to_vec();
    let frame = file.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    file[frame + 5..frame + 9].fill(0x3f);
    assert_eq!(round_trip(&file, QUICK), Err(Error::Declined));
}

#[test]
fn a_picture_larger_than_declared_is_refused() {
    let encoded = round_trip(BASELINE, QUICK).unwrap();
    let result = codec().decode(&[1, 0], &encoded.data, &mut vec![0; BASELINE.len()]);
    assert_eq!(result, Err(Error::corrupt("a picture is larger than declared")));
}

fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let at = rng.usize(..bytes.len());
    match rng.u8(..8) {
        0 => bytes.truncate(at + 1),
        1 => _ = bytes.splice(at..at, [0xff, [0, 0xd0, 0xd9, 0xff, 7][rng.usize(..5)]]),
        2 => _ = bytes.drain(at + 1..bytes.len().min(at + 40)),
        3 => bytes[at] ^= 1 << rng.u8(..8),
        _ => bytes[at] = rng.u8(..),
    }
}

#[test]
fn mutated_files_come_back_or_are_declined() {
    let mut rng = Rng::with_seed(5);
    let mut taken = 0;
    for round in 0..600 {
        let mut file = match SAMPLES.get(round % 6) {
            Some(sample) => sample.to_vec(),
            None => random_picture(&mut rng).write(Style::random(&mut rng)),
        };
        (0..rng.u8(1..5)).for_each(|_| mutate(&mut rng, &mut file));
        match round_trip(&file, if round % 25 == 0 { THOROUGH } else { QUICK }) {
            Ok(_) => taken += 1,
            Err(error) => assert_eq!(error, Error::Declined),
        }
    }
    assert!(taken > 400);
}

#[test]
fn mutated_streams_are_refused_or_give_something() {
    let mut rng = Rng::with_seed(6);
    let mut refused = 0;
    for round in 0..40 {
        let file = random_picture(&mut rng).write(Style::random(&mut rng));
        let encoded = round_trip(&file, if round % 4 == 0 { THOROUGH } else { QUICK }).unwrap();
        for _ in 0..8 {
            let mut data = encoded.data.clone();
            mutate(&mut rng, &mut data);
            refused +=
                usize::from(codec().decode(&encoded.params, &data, &mut file.clone()).is_err());
        }
    }
    assert!(refused > 200);
}
