//! The `jpeg` codec, through its public interface.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Options, Result};

const BASELINE: &[u8] = include_bytes!("../../../fixtures/inputs/baseline.jpg");
const PROGRESSIVE: &[u8] = include_bytes!("../../../fixtures/inputs/progressive.jpg");
const RESTARTS: &[u8] = include_bytes!("../../../fixtures/inputs/restarts.jpg");
const SAMPLES: [&[u8]; 3] = [BASELINE, PROGRESSIVE, RESTARTS];

fn codec() -> Box<dyn Codec> {
    arc_codecs_jpeg::codecs().remove(0)
}

/// Encodes `file`, and checks that it comes back unless it is declined.
fn round_trip(file: &[u8]) -> Result<Encoded> {
    let encoded = codec().encode(&Input::new(file), &Options::default())?;
    let mut restored = vec![0; file.len()];
    codec().decode(&encoded.params, &encoded.data, &mut restored).unwrap();
    assert!(restored == file);
    Ok(encoded)
}

fn size(file: &[u8]) -> usize {
    round_trip(file).unwrap().data.len()
}

#[test]
fn it_conforms() {
    assert_conforms(&*codec(), "", &SAMPLES);
    assert_conforms(&*codec(), "verify=0", &[PROGRESSIVE]);
}

#[test]
fn every_kind_of_scan_shrinks_and_comes_back() {
    for file in SAMPLES {
        assert_eq!(codec().probe(&Input::new(file)), Fit::Recognised);
        assert!(size(file) < file.len());
    }
}

#[test]
fn trailing_bytes_are_kept() {
    for file in SAMPLES {
        assert!(size(&[file, &[7; 5000]].concat()) < size(file) + 60);
    }
}

#[test]
fn a_baseline_file_that_is_cut_short_comes_back() {
    let cuts = (1000..BASELINE.len()).step_by(97);
    let taken = cuts.clone().filter(|&len| round_trip(&BASELINE[..len]).is_ok()).count();
    assert!(taken * 2 > cuts.count());
}

#[test]
fn a_thumbnail_and_an_appended_picture_are_recompressed() {
    let segment_len = (PROGRESSIVE.len() as u16 + 2).to_be_bytes();
    let file = [b"\xff\xd8\xff\xe1", &segment_len[..], PROGRESSIVE, &BASELINE[2..], RESTARTS];
    assert!(size(&file.concat()) < SAMPLES.map(size).iter().sum());
}

#[test]
fn dimensions_out_of_proportion_to_the_file_are_declined() {
    let mut file = BASELINE.to_vec();
    let frame = file.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    file[frame + 5..frame + 9].fill(0x3f);
    assert_eq!(round_trip(&file), Err(Error::Declined));
}

#[test]
fn a_picture_larger_than_declared_is_refused() {
    let encoded = round_trip(BASELINE).unwrap();
    let result = codec().decode(&[1], &encoded.data, &mut vec![0; BASELINE.len()]);
    assert_eq!(result, Err(Error::corrupt("a picture is larger than declared")));
}

#[test]
fn damaged_files_come_back_or_are_declined() {
    let mut rng = fastrand::Rng::with_seed(1);
    for file in SAMPLES.iter().cycle().take(150) {
        let mut file = file.to_vec();
        let reach = if rng.bool() { 700 } else { file.len() };
        file[rng.usize(..reach)] = rng.u8(..);
        assert!(matches!(round_trip(&file), Ok(_) | Err(Error::Declined)));
    }
}
