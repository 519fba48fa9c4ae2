//! How well each kind of number is predicted.

use crate::code;
use crate::files::*;

const ROWS: usize = 100;
const COUNT: usize = ROWS * ROW;

/// The bits that each number of a grid takes, and its plan.
fn bits(descr: &str, data: &[u8]) -> (f64, String) {
    let outcome = code(&npy(descr, &[ROWS, ROW], data));
    (outcome.size as f64 * 8.0 / COUNT as f64, outcome.plan)
}

#[test]
fn every_type_of_integer_is_predicted_in_both_orders() {
    for (letter, offset) in [('i', 0), ('u', 128)] {
        let values: Vec<i64> = hills(COUNT).iter().map(|&height| height as i64 + offset).collect();
        for width in [1, 2, 4, 8] {
            let field = |value: &i64| value.to_le_bytes().into_iter().take(width);
            let little: Vec<u8> = values.iter().flat_map(field).collect();
            let big: Vec<u8> = values.iter().flat_map(|value| field(value).rev()).collect();
            for (order, data) in [('<', little), ('>', big)] {
                let (bits, plan) = bits(&format!("{order}{letter}{width}"), &data);
                assert!(bits < 2.2, "{bits} bits: {plan}");
            }
        }
    }
}

#[test]
fn floats_cost_little_more_than_their_noise() {
    let heights = hills(COUNT);
    let (single, _) = bits("<f4", &singles(&heights));
    assert!(single < 17.5, "{single}");
    assert_eq!(bits(">f4", &big_singles(&heights)).0, single);
    let (double, _) = bits("<f8", &bytes(&heights, f64::to_le_bytes));
    assert!((double - single - 29.0).abs() < 0.2, "{double}");
    let (widened, _) = bits("<f8", &bytes(&heights, |it| f64::from(it as f32).to_le_bytes()));
    assert!((widened - single).abs() < 0.1, "{widened}");
}

#[test]
fn floats_that_were_integers_cost_what_those_do() {
    let counts: Vec<f64> = hills(COUNT).iter().map(|height| (height * 100.0).round()).collect();
    let (plain, _) = bits("<i4", &bytes(&counts, |count| (count as i32).to_le_bytes()));
    let forms = [
        ("<f4", singles(&counts)),
        ("<f4", bytes(&counts, |count| (count as f32 / 100.0).to_le_bytes())),
        ("<f4", bytes(&counts, |count| (count as f32 * 0.01).to_le_bytes())),
        ("<f4", bytes(&counts, |count| (count as f32 / 64.0 + 1234.567).to_le_bytes())),
        ("<f8", bytes(&counts, |count| (count / 1000.0).to_le_bytes())),
        ("<f8", bytes(&counts, |count| (count * 0.001_234_567_89 + 273.15).to_le_bytes())),
        ("<i8", bytes(&counts, |count| (count as i64 * 1_000_000 + (1 << 60)).to_le_bytes())),
    ];
    for (index, (descr, data)) in forms.into_iter().enumerate() {
        let (bits, plan) = bits(descr, &data);
        assert!(bits < plain + 1.2, "form {index}: {bits} against {plain}: {plan}");
    }
}

#[test]
fn each_plane_may_have_its_own_step_and_foretells_the_next() {
    let mut rng = fastrand::Rng::with_seed(3);
    let noise: Vec<f64> = (0..20 * ROW).map(|_| rng.f64() * 9.0).collect();
    let plane = |steps: f64| noise.iter().map(move |value| (value * steps).round() / steps);
    let values: Vec<f64> = (120..132).flat_map(|steps| plane(f64::from(steps))).collect();
    let outcome = code(&npy("<f4", &[12, 20, ROW], &singles(&values)));
    assert!(outcome.size * 8 < values.len() * 3, "{}", outcome.plan);
    assert!(outcome.plan.contains("planes of 2400, scaled integers"), "{}", outcome.plan);
}

#[test]
fn fill_values_cost_next_to_nothing() {
    let heights = hills(COUNT);
    let (whole, _) = bits("<f4", &singles(&heights));
    for fill in [f64::NAN, -1e34, 9.969e36, 0.0] {
        let mask = |(at, &height): (usize, &f64)| if at % ROW < 60 { fill } else { height };
        let masked: Vec<f64> = heights.iter().enumerate().map(mask).collect();
        let (bits, plan) = bits("<f4", &singles(&masked));
        assert!(bits < whole * 0.55, "{bits} bits: {plan}");
    }
}

#[test]
fn a_few_wild_numbers_cost_only_themselves() {
    let wild = [f64::NAN, f64::INFINITY, -f64::MAX, 5e-324, -0.0, 1e-300, 1e18, 0.0];
    for rounding in [1e15, 100.0] {
        let mut values: Vec<f64> =
            hills(COUNT).iter().map(|it| (it * rounding).round() / rounding).collect();
        let (calm, _) = bits("<f8", &bytes(&values, f64::to_le_bytes));
        for (index, value) in wild.into_iter().enumerate() {
            values[index * 1499] = value;
        }
        let (bits, plan) = bits("<f8", &bytes(&values, f64::to_le_bytes));
        assert!(bits < calm + 0.7, "{bits} against {calm}: {plan}");
    }
}

#[test]
fn numbers_of_many_magnitudes_go_by_their_logarithms() {
    let values: Vec<f64> = hills(COUNT).iter().map(|height| (height / 3.0).exp()).collect();
    let (bits, plan) = bits("<f4", &singles(&values));
    assert!(bits < 23.0 && plan.contains("by logarithm"), "{bits} bits: {plan}");
}

#[test]
fn the_columns_of_a_table_are_coded_apart() {
    let row = |at: usize| {
        [at as f64, 1e9 + at as f64 / 100.0, 1e-9 * at as f64, -(at as f64), at as f64 * 0.5]
    };
    let table: Vec<f64> = (0..4000).flat_map(row).collect();
    let outcome = code(&npy("<f8", &[4000, 5], &bytes(&table, f64::to_le_bytes)));
    assert!(outcome.size < 3000 && outcome.plan.lines().count() == 5, "{}", outcome.plan);
}

#[test]
fn an_array_that_repeats_itself_is_left_to_others() {
    let data = bytes(&weights(500), f32::to_le_bytes).repeat(24);
    assert!(bits("<f4", &data).1.contains("left to a general codec"));
}
