//! Tests of the codec as a whole.

use arc_coding::binary::BinaryEncoder;
use arc_coding::mixing;
use arc_coding::simd::Cpu;
use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Input};
use fastrand::Rng;

use crate::codec::ContextMixing;
use crate::model;
use crate::params::{Learning, PIXELS, Params, Version};
use crate::plan::{Effort, plan};

const CODEC: ContextMixing = ContextMixing(Version::Second);

/// Lines of nested calls and markup, from a small vocabulary.
fn text(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let word = |_| (0..rng.usize(2..9)).map(|_| rng.lowercase()).collect::<String>();
    let words = Vec::from_iter((0..50).map(word));
    let line = || {
        let [a, b, c] = [(); 3].map(|()| &words[rng.usize(..words.len())]);
        format!("  <{a}>{b}({c}, [{}])</{a}>\n", rng.u8(..)).into_bytes()
    };
    std::iter::repeat_with(line).flatten().take(len).collect()
}

/// Records of `stride` bytes, each a little different from the one before.
fn records(stride: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    let mut record = Vec::from_iter((0..stride).map(|_| rng.u8(..32)));
    let next = || {
        record[rng.usize(..stride)] = rng.u8(..32);
        record.clone()
    };
    std::iter::repeat_with(next).flatten().take(len).collect()
}

/// Moves and calls with random operands.
fn machine_code(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(3);
    let next = || [0x48, 0x8b, 0x45, rng.u8(..), 0xe8, rng.u8(..), rng.u8(..4), 0, 0];
    std::iter::repeat_with(next).flatten().take(len).collect()
}

fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(4);
    (0..len).map(|_| rng.u8(..)).collect()
}

/// Rows of `stride` bytes of one-bit pixels, with strokes that wander down the page.
fn drawing(stride: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(5);
    let mut strokes = Vec::from_iter((0..stride / 4).map(|_| rng.usize(..8 * stride)));
    let row = || {
        let mut row = vec![0; stride];
        for stroke in &mut strokes {
            *stroke = (*stroke + 8 * stride - 1 + rng.usize(..3)) % (8 * stride);
            for pixel in *stroke..(*stroke + 6).min(8 * stride) {
                row[pixel / 8] |= 0x80 >> (pixel % 8);
            }
        }
        row
    };
    std::iter::repeat_with(row).flatten().take(len).collect()
}

/// `len` bytes of each kind.
pub fn mixture(len: usize) -> Vec<u8> {
    [text(len), records(24, len), machine_code(len), noise(len)].concat()
}

fn round_trip(data: &[u8], options: &str) -> usize {
    let encoded = CODEC.encode(&Input::new(data), &options.parse().unwrap()).unwrap();
    let mut output = vec![0; data.len()];
    CODEC.decode(&encoded.params, &encoded.data, &mut output).unwrap();
    assert!(output == data);
    encoded.params.len() + encoded.data.len()
}

#[test]
fn effort_1_conforms() {
    assert_conforms(&CODEC, "effort=1", &[]);
}

#[test]
fn effort_2_conforms() {
    assert_conforms(&CODEC, "effort=2", &[]);
}

#[test]
fn effort_3_conforms() {
    assert_conforms(&CODEC, "effort=3", &[]);
}

#[test]
fn effort_4_conforms() {
    assert_conforms(&CODEC, "effort=4", &[]);
}

#[test]
fn version_1_conforms() {
    assert_conforms(&ContextMixing(Version::First), "", &[]);
}

#[test]
fn portable_and_fastest_vectors_write_the_same_bytes() {
    let data = &mixture(4 << 10)[..];
    for contexts in [6, 14, 22, 30] {
        let mut params = plan(data, &Effort { contexts, ..Effort::new(3, 0) });
        // The highest rate drives weights into saturation, where vectors would be likeliest to differ.
        params.profiles[0].learning = Learning {
            mixer: mixing::Learning { floor: 255, boost: 255, half_life: 255, tolerance: 0 },
            max_rest: 0,
        };
        let bytes = |cpu| model::run(&params, cpu, BinaryEncoder::new(), data).finish();
        assert!(bytes(Cpu::PORTABLE) == bytes(Cpu::detect()));
    }
}

/// The bitstream is frozen. The plan is spelt out here, so that retuning the encoder changes nothing.
#[test]
fn fixed_parameters_give_a_fixed_bitstream() {
    let data = &mixture(10 << 10)[..];
    let mut params = vec![16, 12, 2, 5, 16, 4];
    for dialect in 0..4 {
        params.extend([0, dialect, 16]);
        params
            .extend((0..16).flat_map(|at| [at % 4, 3 * at, (3 * at + 1) % 46, (3 * at + 2) % 46]));
        params.extend([1, 1, 4, 0, 0, 8, 14, 16, 8, 16, 2, 1, 0, 0, 0, 8]);
        params.extend([1, 3, 3, 0, 0, 12, 40, 32, 8, 2, 2, 48]);
    }
    params.push(4);
    params.extend((0..4).flat_map(|profile| [0x80, 0x50, profile, 23]));
    let params = Params::parse(Version::Second, &params, data.len() as u64).unwrap();
    let bytes = model::run(&params, Cpu::detect(), BinaryEncoder::new(), data).finish();
    let digest = bytes.iter().fold(0u32, |sum, &byte| sum.wrapping_mul(31) ^ u32::from(byte));
    assert_eq!((bytes.len(), digest), (16303, 1_619_079_158));
}

/// A deep model that uses every feature, for 2048 bytes of a profile and 2048 of pixels.
fn deep_params(contexts: u8, selectors: u8, match_bits: u8) -> Vec<u8> {
    let mut params = vec![0x80 + 12, match_bits, 2, 4, 8, 1, 0, 0, contexts];
    params.extend((0..contexts).flat_map(|at| [at % 4, at % 57, 0, 0]));
    params.push(selectors);
    params.extend((0..selectors).flat_map(|at| [1, at, 0, 0]));
    // The highest rate drives weights into saturation, where vectors would be likeliest to differ.
    params.extend([8, 255, 255, 255, 0, 2, 1, 0, 0, 0, 8]);
    params.extend([1, 3, 3, 0, 0, 12, 40, 32, 8, 2, 2, 48]);
    params.extend([2, 0x80, 0x10, 0, 23, 0x80, 0x10, PIXELS, 19]);
    params
}

#[test]
fn fixed_deep_parameters_give_a_fixed_bitstream_with_any_vectors() {
    let data = &[mixture(512), drawing(20, 2048)].concat()[..];
    let params = Params::parse(Version::Second, &deep_params(62, 11, 12), 4096).unwrap();
    for cpu in [Cpu::PORTABLE, Cpu::detect()] {
        let bytes = model::run(&params, cpu, BinaryEncoder::new(), data).finish();
        let digest = bytes.iter().fold(0u32, |sum, &byte| sum.wrapping_mul(31) ^ u32::from(byte));
        assert_eq!((bytes.len(), digest), (1147, 949_740_238));
    }
}

#[test]
fn deep_parameters_are_refused_beyond_their_limits_and_by_version_1() {
    let refused = |version, params: &[u8]| Params::parse(version, params, 4096).is_err();
    assert!(!refused(Version::Second, &deep_params(0, 0, 21)));
    assert!(refused(Version::First, &deep_params(0, 0, 21)));
    for params in [deep_params(63, 0, 8), deep_params(0, 12, 8), deep_params(0, 0, 22)] {
        assert!(refused(Version::Second, &params));
    }
    // In turn: pixels without the deep model, too many slots, and an unknown feature.
    for (at, value) in [(0, 12), (0, 0x80 + 26), (10, 57)] {
        let mut params = deep_params(1, 0, 8);
        params[at] = value;
        assert!(refused(Version::Second, &params));
    }
}

#[test]
fn the_largest_deep_model_takes_less_than_a_gigabyte() {
    let mut params = Params::parse(Version::Second, &deep_params(62, 11, 21), 4096).unwrap();
    let profile = &mut params.profiles[0];
    (profile.selector_bits, profile.refiner_bits, profile.gate_bits) = (14, 16, 22);
    params.profiles = vec![profile.clone(); 8];
    (params.slot_bits, params.match_orders) = (25, vec![4; 4]);
    assert!(model::memory(&params) < 1_000_000_000);
}

#[test]
fn pixels_are_found_and_painted_and_other_kinds_are_not() {
    let strides = |data: &[u8]| {
        let segments = plan(data, &Effort::new(4, 0)).segments;
        Vec::from_iter(segments.iter().filter(|it| it.profile == PIXELS).map(|it| it.stride))
    };
    let page = drawing(50, 10_000);
    assert_eq!(strides(&page), [50]);
    assert_eq!(strides(&mixture(16 << 10)), []);
    assert!(round_trip(&page, "effort=4") * 10 < round_trip(&page, "effort=3") * 9);
}

#[test]
fn a_block_that_changes_kind_comes_back() {
    let data = mixture(20 << 10);
    assert!(round_trip(&data, "effort=3") < data.len() / 2);
}

#[test]
fn an_edited_copy_costs_little_more_than_its_edits() {
    let original = noise(20_000);
    let mut edited = original.clone();
    for byte in edited.iter_mut().step_by(1000) {
        *byte ^= 1;
    }
    edited.drain(5_500..5_600);
    let alone = round_trip(&original, "effort=1");
    assert!(round_trip(&[original, edited].concat(), "effort=1") < alone + 300);
}

#[test]
fn parameters_are_read_back() {
    let data = mixture(20 << 10);
    let params = plan(&data, &Effort::new(3, 0));
    assert_eq!(Params::parse(Version::Second, &params.to_bytes(), data.len() as u64), Ok(params));
}

#[test]
fn parameters_that_are_cut_short_or_for_another_length_are_refused() {
    let data = text(5000);
    let Encoded { params, .. } = CODEC.encode(&Input::new(&data), &Default::default()).unwrap();
    let refused =
        |params, len| matches!(Params::parse(Version::Second, params, len), Err(Error::Corrupt(_)));
    assert!((0..params.len()).all(|end| refused(&params[..end], 5000)));
    assert!(refused(&params, 4999) && refused(&params, 5001));
}

#[test]
fn memory_follows_the_length_and_has_a_limit() {
    let memory = |len| CODEC.cost(len, &Default::default()).unwrap().decode_memory;
    assert!(memory(1000) < 4 << 20);
    assert!(memory(u64::MAX) < 800_000_000);
}
