//! The codecs as the host sees them.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Input};

fn named(wanted: &str) -> Box<dyn Codec> {
    let mut codecs = arc_codecs_dictionary::codecs().into_iter();
    codecs.find(|codec| codec.describe().name == wanted).unwrap()
}

fn size(name: &str, options: &str, block: &[u8]) -> usize {
    named(name).encode(&Input::new(block), &options.parse().unwrap()).unwrap().data.len()
}

/// Enough words, made of `letters`, to fill a small dictionary many times.
fn words(letters: &[u8]) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut word = |_| (0..6).map(|_| letters[rng.usize(..letters.len())]).collect();
    let vocabulary: Vec<Vec<u8>> = (0..12).map(&mut word).collect();
    (0..5000).flat_map(|_| vocabulary[rng.usize(..12)].clone()).collect()
}

#[test]
fn lz77_conforms_with_any_window() {
    for options in ["", "window=8", "window=26"] {
        assert_conforms(&*named("lz77"), options, &[&words(b"abcdef")]);
    }
}

#[test]
fn growing_dictionaries_conform_under_each_policy() {
    for name in ["lz78", "lzw"] {
        for options in ["", "bits=9", "bits=9,full=freeze", "bits=24"] {
            assert_conforms(&*named(name), options, &[&words(b"abcdef")]);
        }
    }
}

#[test]
fn freezing_suits_steady_data_and_resetting_suits_change() {
    let steady = words(b"abcdef");
    let changing = [words(b"uvwxyz"), steady.clone()].concat();
    for name in ["lz78", "lzw"] {
        let (reset, freeze) = ("bits=10,full=reset", "bits=10,full=freeze");
        assert!(size(name, freeze, &steady) < size(name, reset, &steady));
        assert!(size(name, reset, &changing) < size(name, freeze, &changing));
    }
}

#[test]
fn options_out_of_range_are_refused() {
    for (name, options) in
        [("lzw", "bits=8"), ("lz78", "bits=25"), ("lzw", "full=x"), ("lz77", "window=27")]
    {
        assert!(named(name).cost(1, &options.parse().unwrap()).is_err());
    }
}
