//! The `dct` codec.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Error, Fit, Input};

use crate::files::Picture;
use crate::{codec, round_trip, stretches};

fn mean_square_error(a: &[u8], b: &[u8]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum::<f64>() / a.len() as f64
}

#[test]
fn it_conforms_at_low_middle_and_top_quality() {
    let files = [1, 3].map(|channels| Picture::photograph([21, 13, channels, 8]).pnm());
    for options in ["quality=1", "", "quality=100"] {
        assert_conforms(&*codec("dct"), options, &[&files[0], &files[1]]);
    }
}

#[test]
fn higher_quality_is_larger_and_closer() {
    for channels in [1, 3] {
        let file = Picture::photograph([83, 61, channels, 8]).pnm();
        let results = [10, 50, 90, 100].map(|quality| {
            let options = format!("quality={quality}");
            let (size, output) = round_trip("dct", &options, &Input::new(&file)).unwrap();
            (size, mean_square_error(&file, &output))
        });
        assert!(results.is_sorted_by(|a, b| a.0 < b.0 && a.1 > b.1), "{results:?}");
        assert!(results[1].0 < file.len() / 8 && results[1].1 < 7.0, "{results:?}");
        assert!(results[3].1 < 1.0, "{results:?}");
    }
}

#[test]
fn noise_of_any_size_survives_top_quality() {
    let mut rng = fastrand::Rng::with_seed(1);
    for [width, height] in [[1, 1], [1, 17], [17, 1], [16, 16]] {
        let file = Picture::new([width, height, 3, 8], |_, _, _| 255 * rng.usize(..2)).pnm();
        let (_, output) = round_trip("dct", "quality=100", &Input::new(&file)).unwrap();
        assert!(mean_square_error(&file, &output) < 1.5);
    }
}

#[test]
fn the_header_and_trailing_bytes_are_exact_and_samples_stay_in_range() {
    let header = b"P5 # fifteen greys\n16 16 15\n";
    let pixels: Vec<u8> = (0..256).map(|at| if at % 5 < 2 { 15 } else { 0 }).collect();
    let file = [header, &pixels[..], b"trailer"].concat();
    let (_, output) = round_trip("dct", "quality=60", &Input::new(&file)).unwrap();
    assert!(output.starts_with(header) && output.ends_with(b"trailer"));
    assert!(output[header.len()..][..256].iter().all(|&sample| sample <= 15));
}

#[test]
fn every_stretch_of_a_large_file_is_coded() {
    let file = Picture::photograph([90, 200, 3, 8]).pnm();
    for stretch in stretches(&file, 13_999) {
        let (size, output) = round_trip("dct", "", &stretch).unwrap();
        assert!(size < stretch.data.len() / 6 && mean_square_error(stretch.data, &output) < 4.0);
    }
}

#[test]
fn everything_but_whole_pgm_and_ppm_files_of_eight_bits_is_declined() {
    let colour = Picture::photograph([9, 9, 3, 8]);
    let [deep, pam] = [[9, 9, 1, 16], [9, 9, 4, 8]].map(|size| Picture::photograph(size).pnm());
    for file in [&deep, &pam, &colour.bmp(), &colour.pnm()[..200], b"P5 is a road"] {
        assert_eq!(codec("dct").probe(&Input::new(file)), Fit::No);
        assert_eq!(round_trip("dct", "", &Input::new(file)), Err(Error::Declined));
    }
}
