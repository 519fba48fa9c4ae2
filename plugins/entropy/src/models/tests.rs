//! Each model against its own probabilities, and on a source that suits it.

use std::ops::Range;

use arc_coding::binary::BitCoder;
use arc_coding::symbol::{MAX_TOTAL, SymbolCoder};

use super::bitwise::CERTAIN;
use super::*;
use crate::counts;
use crate::tests::{entropy_bits, noise, round_trip};

/// Adds up the self-information of a model's choices, and the stated bound on the coder's loss.
#[derive(Default)]
struct Meter {
    bits: f64,
    allowance: f64,
}

impl BitCoder for Meter {
    const DECODES: bool = false;

    fn code(&mut self, bit: bool, p_one: u32) -> bool {
        self.code_symbol(CERTAIN, |_| (bit, if bit { 0..p_one } else { p_one..CERTAIN }))
    }
}

impl SymbolCoder for Meter {
    fn code_symbol<T>(&mut self, total: u32, choose: impl FnOnce(u32) -> (T, Range<u32>)) -> T {
        let (symbol, part) = choose(0);
        self.bits += (f64::from(total) / part.len() as f64).log2();
        self.allowance += 1.45 * f64::from(total) / 2f64.powi(32);
        symbol
    }
}

/// Words in random order: each takes four bits, and has four bytes on average.
fn prose(len: usize) -> Vec<u8> {
    let text = "the of and to in that it was he for on as with his they there ";
    let words: Vec<&str> = text.split_inclusive(' ').collect();
    let mut rng = fastrand::Rng::with_seed(1);
    std::iter::repeat_with(|| words[rng.usize(..words.len())])
        .flat_map(str::bytes)
        .take(len)
        .collect()
}

fn bits_per_byte(spec: &str, data: &[u8]) -> f64 {
    let encoded = round_trip(spec, data);
    (encoded.params.len() + encoded.data.len()) as f64 * 8.0 / data.len() as f64
}

fn assert_coders_follow<M: Bundled>(options: &str) {
    let data = prose(3000);
    let params = M::fit(&data, &options.parse().unwrap()).unwrap();
    let [mut coding, mut predicting] = [(); 2].map(|()| M::new(&params, data.len()).unwrap());
    let (mut meter, mut predicted_bits) = (Meter::default(), 0.0);
    for &byte in &data {
        coding.code(&mut meter, byte);
        let weights = predicting.predict();
        predicted_bits +=
            (counts::total(&weights) as f64 / f64::from(weights[byte as usize])).log2();
        predicting.update(byte);
    }

    let spec = format!("model={},{options}", M::describe().name);
    let spent = |name| round_trip(&format!("{name}:{spec}"), &data).data.len() as f64 * 8.0;
    // `dmc` clones states in the middle of a byte, which a prediction cannot foresee.
    assert!((predicted_bits / meter.bits - 1.0).abs() < 0.01, "{spec}");
    assert!(
        (meter.bits - 1.0..=meter.bits + meter.allowance + 8.0).contains(&spent("arith")),
        "{spec}"
    );
    assert!(
        (0.97 * meter.bits..meter.bits + data.len() as f64).contains(&spent("huffman")),
        "{spec}"
    );
}

#[test]
fn both_coders_spend_what_each_model_predicts() {
    assert_coders_follow::<markov::Markov>("order=1");
    assert_coders_follow::<english::English>("");
    assert_coders_follow::<adaptive::Adaptive>("order=1");
    assert_coders_follow::<adaptive::Window>("window=500,estimator=laplace");
    assert_coders_follow::<fsm::Fsm>("");
    assert_coders_follow::<hmm::Hmm>("");
    assert_coders_follow::<tree::Tree>("");
    assert_coders_follow::<Ctw>("");
    assert_coders_follow::<Ppm>("");
    assert_coders_follow::<Dmc>("");
}

#[test]
fn the_static_model_comes_within_a_thousandth_of_the_entropy() {
    let skewed: Vec<u8> = noise(200_000).iter().map(|byte| byte.leading_zeros() as u8).collect();
    for data in [prose(50_000), noise(50_000), skewed] {
        assert!(round_trip("arith", &data).data.len() as f64 * 8.0 < entropy_bits(&data) * 1.001);
    }
}

#[test]
fn english_transmits_only_its_number_and_suits_english() {
    let sentence = b"It was late in the evening when the travellers reached the inn.\n";
    assert_eq!(round_trip("arith:model=english", sentence).params.len(), 1);
    assert!(bits_per_byte("arith:model=english", sentence) < 4.5);
}

#[test]
fn the_estimators_start_each_count_at_a_half_or_at_one() {
    for (estimator, seen_twice) in [("kt", 5), ("laplace", 3)] {
        let options = format!("estimator={estimator}").parse().unwrap();
        let params = adaptive::Adaptive::fit(&[], &options).unwrap();
        let mut model = adaptive::Adaptive::new(&params, 2).unwrap();
        model.update(0);
        model.update(0);
        assert_eq!(model.predict()[..2], [seen_twice, 1]);
    }
}

#[test]
fn counts_are_halved_before_they_outgrow_the_coder() {
    let mut model = adaptive::Adaptive::new(&[0, 2], 0).unwrap();
    for _ in 0..MAX_TOTAL / 2 {
        model.update(0);
    }
    assert!(counts::total(&model.predict()) < u64::from(MAX_TOTAL / 4 * 3));
}

#[test]
fn a_window_forgets_a_source_that_has_changed() {
    let drifting: Vec<u8> =
        (0..).zip(noise(40_000)).map(|(at, b)| (at / 5000) as u8 * 2 + b % 2).collect();
    assert!(bits_per_byte("arith:model=window,window=1000", &drifting) < 1.6);
    assert!(bits_per_byte("arith:model=adaptive", &drifting) > 3.9);
}

fn assert_beats_markov_models(spec: &str, data: &[u8], at_most: f64, margin: f64) {
    let found = bits_per_byte(spec, data);
    assert!(found < at_most, "{spec} took {found}");
    for order in 0..=3 {
        let markov = bits_per_byte(&format!("arith:order={order}"), data);
        assert!(found + margin < markov, "{spec} took {found}, order {order} took {markov}");
    }
}

/// Four letters, of which one mode favours the first two and the other mode the last two, three
/// to one. That is 1.81 bits a letter if the mode is known.
fn letter(rng: &mut fastrand::Rng, mode: bool) -> u8 {
    b'a' + 2 * u8::from(mode ^ (rng.u8(..4) == 0)) + rng.u8(..2)
}

#[test]
fn a_state_machine_remembers_which_bracket_came_last() {
    // Two bytes set the mode, so this machine is none of those that the search starts from.
    let (mut rng, mut inside) = (fastrand::Rng::with_seed(1), false);
    let mut next = || {
        if rng.u8(..50) > 0 {
            return letter(&mut rng, inside);
        }
        inside = !inside;
        if inside { b'(' } else { b')' }
    };
    let data: Vec<u8> = (0..20_000).map(|_| next()).collect();
    assert_beats_markov_models("arith:model=fsm,states=2", &data, 1.94, 0.1);
}

#[test]
fn a_state_machine_counts_the_parity_of_a_quotation_mark() {
    let (mut rng, mut inside) = (fastrand::Rng::with_seed(2), false);
    let mut next = || {
        let is_mark = rng.u8(..50) == 0;
        inside ^= is_mark;
        if is_mark { b'"' } else { letter(&mut rng, inside) }
    };
    let data: Vec<u8> = (0..20_000).map(|_| next()).collect();
    assert_beats_markov_models("arith:model=fsm", &data, 1.94, 0.1);
}

#[test]
fn a_hidden_markov_model_tracks_a_mode_that_changes_unannounced() {
    let (mut rng, mut mode) = (fastrand::Rng::with_seed(3), false);
    let mut next = || {
        mode ^= rng.u16(..500) == 0;
        letter(&mut rng, mode)
    };
    let data: Vec<u8> = (0..20_000).map(|_| next()).collect();
    assert_beats_markov_models("arith:model=hmm,states=2", &data, 1.85, 0.05);
}

#[test]
fn models_of_variable_order_approach_the_entropy_of_words() {
    let data = prose(40_000);
    let entropy = 4.0 * 16.0 / 62.0;
    for (model, excess) in [("tree", 1.12), ("ctw", 1.05), ("ppm", 1.1), ("dmc", 1.25)] {
        let found = bits_per_byte(&format!("arith:model={model}"), &data);
        assert!(found < entropy * excess, "{model} took {found}");
    }
}

#[test]
fn a_model_that_fills_its_memory_goes_on_learning() {
    let data = [noise(30_000), prose(60_000)].concat();
    for spec in ["ppm:memory=1", "ctw:memory=1", "dmc:memory=1,threshold=1"] {
        let found = bits_per_byte(spec, &data);
        assert!(found < 4.5, "{spec} took {found}");
    }
}
