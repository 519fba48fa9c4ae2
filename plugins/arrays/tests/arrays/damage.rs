//! Hostile files, and hostile bitstreams.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Input, Options, Search};
use fastrand::Rng;

use crate::files::{self, *};
use crate::{arrays, arrow, code, code_block, weights};

type Files = Vec<Vec<u8>>;

fn array_files() -> Files {
    let heights = hills(20 * ROW);
    let decimals: Vec<f64> =
        heights.iter().map(|it| (it.max(0.0) * 100.0).round() / 100.0).collect();
    let powers: Vec<f64> = heights.iter().map(|height| (height / 3.0).exp()).collect();
    vec![
        npy("<f8", &[20, ROW], &bytes(&decimals, f64::to_le_bytes)),
        npy("<f4", &[20, ROW], &singles(&powers)),
        netcdf(2, 5, 4, [&big_singles(&heights), &big_singles(&decimals)]),
        fits_unit("", 32, 20, &bytes(&heights, |height| (height as i32).to_be_bytes())),
        arrow::file(&heights[..600], 200),
    ]
}

fn weight_files() -> Files {
    let (values, constant) = (files::weights(17_000), [3; 600]);
    let singles = bytes(&values[..600], f32::to_le_bytes);
    vec![
        safetensors(&[("BF16", &brains(&values)), ("I16", &constant), ("F32", &singles)]),
        torch(&[("m/data.pkl", b"a pickle"), ("m/data/0", &singles)]),
    ]
}

fn subjects() -> [(Box<dyn Codec>, Files); 2] {
    [(arrays(), array_files()), (weights(), weight_files())]
}

/// Changes a few of the first `reach` bytes, often to a value that is extreme in some field.
fn mutate(rng: &mut Rng, bytes: &mut [u8], reach: usize) {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..reach.min(bytes.len()));
        let byte = [0, 0x7f, 0xff, b'9', bytes[at] ^ 1 << rng.u32(..8), rng.u8(..)][rng.usize(..6)];
        let len = [1, 1, 1, 4, 8][rng.usize(..5)];
        bytes[at..].iter_mut().take(len).for_each(|old| *old = byte);
    }
}

#[test]
fn both_codecs_conform() {
    for (codec, files) in subjects() {
        assert_conforms(&*codec, "", &files.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }
}

#[test]
fn a_file_with_a_damaged_header_comes_back() {
    let mut rng = Rng::with_seed(1);
    for (codec, files) in subjects() {
        for mut file in files.iter().flat_map(|file| vec![file.clone(); 150]) {
            let reach = [100, 500][rng.usize(..2)];
            mutate(&mut rng, &mut file, reach);
            let found = codec.find(&Search::new(&file, true, file.len()));
            assert!(found.is_none_or(|stretch| stretch.len <= file.len() as u64));
            let offset = [0, rng.usize(..file.len())][rng.usize(..2)];
            let claimed =
                [offset as u64, u64::MAX - rng.u64(..99_999)][usize::from(rng.u8(..) < 20)];
            code_block(&*codec, Input::within(&file[offset..], claimed, u64::MAX, &file, &[]));
        }
    }
}

#[test]
fn a_damaged_bitstream_is_mostly_refused_and_never_fatal() {
    let mut rng = Rng::with_seed(2);
    for (codec, files) in subjects() {
        for file in files {
            let encoded = codec.encode(&Input::new(&file), &Options::default()).unwrap();
            let is_refused = |_: &usize| {
                let (mut params, mut data) = (encoded.params.clone(), encoded.data.clone());
                let victim = if rng.u8(..4) > 0 { &mut params } else { &mut data };
                mutate(&mut rng, victim, usize::MAX);
                codec.decode(&params, &data, &mut vec![0; file.len()]).is_err()
            };
            assert!((0..1000).filter(is_refused).count() > 500);
        }
    }
}

#[test]
fn any_words_come_back_as_any_type() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..400 {
        let (letter, width) =
            [('f', 2), ('f', 4), ('f', 8), ('i', 1), ('i', 8), ('u', 8)][rng.usize(..6)];
        let shape = [rng.usize(1..5), rng.usize(1..20), rng.usize(30..70)];
        // A random walk that starts at an awkward word, and now and then leaps to one.
        let awkward = |rng: &mut Rng| {
            let word = [0, u64::MAX, 1 << 63, 0x7fe << 52, rng.u64(..)][rng.usize(..5)];
            word >> (64 - 8 * width)
        };
        let (stride, clear) = (rng.u32(..8 * width), rng.u32(..8 * width) * rng.u32(..2));
        let (mut word, calm, mut data) = (awkward(&mut rng), rng.u32(2..500), Vec::new());
        for _ in 0..shape.iter().product() {
            word = word.wrapping_add_signed(rng.i64(..) >> (63 - stride));
            let shown = if rng.u32(..calm) == 0 { awkward(&mut rng) } else { word };
            data.extend(&(shown >> clear << clear).to_le_bytes()[..width as usize]);
        }
        let file = npy(&format!("<{letter}{width}"), &shape, &data);
        assert!(code(&file).size <= file.len());
    }
}
