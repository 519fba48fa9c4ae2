//! Floating-point sound.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Input, Options};

use crate::files::*;
use crate::{ENGINES, audio, size};

const FRAMES: usize = 9000;

fn float_wav<const WIDTH: usize>(samples: impl Iterator<Item = [u8; WIDTH]>) -> Vec<u8> {
    riff(&[
        &format_chunk(3, 2, WIDTH),
        &riff_chunk(b"data", &samples.flatten().collect::<Vec<_>>()),
    ])
}

fn singles(samples: impl Iterator<Item = f32>) -> Vec<u8> {
    float_wav(samples.map(f32::to_le_bytes))
}

fn doubles(samples: impl Iterator<Item = f64>) -> Vec<u8> {
    float_wav(samples.map(f64::to_le_bytes))
}

/// Music that fades out, and so has all the bits of its floats.
fn fading(frames: usize) -> impl Iterator<Item = f64> {
    let fade = |(at, sample): (usize, i32)| f64::from(sample) / 3e9 * (at as f64 / -4000.0).exp();
    music(frames, 2, 32).into_iter().enumerate().map(fade)
}

#[test]
fn floats_conform() {
    let big: Vec<u8> = fading(150).flat_map(f64::to_be_bytes).collect();
    let files = [singles(fading(300).map(|it| it as f32)), aiff(&big, 2, 64, b"fl64")];
    for effort in ENGINES {
        assert_conforms(&*audio(), &format!("effort={effort}"), &[&files[0], &files[1]]);
    }
}

#[test]
fn floats_that_were_integers_cost_what_those_do() {
    for (bits, width) in [(16, 2), (24, 3)] {
        let integers = music(FRAMES, 2, bits);
        let (samples, full) = (|| integers.iter().map(|&it| it as f32), (1 << (bits - 1)) as f32);
        let files = [
            singles(samples().map(|it| it / full)),
            singles(samples().map(|it| it / (full - 1.0))),
            singles(samples().map(|it| it * (1.0 / (full - 1.0)))),
            singles(samples()),
            doubles(samples().map(|it| f64::from(it / full))),
            doubles(samples().map(|it| f64::from(it) / f64::from(full - 1.0))),
        ];
        let plain = size(&wav(&integers, 2, width), 2);
        for (index, file) in files.iter().enumerate() {
            assert!(size(file, 2) < plain * 103 / 100, "{bits} bits, form {index}");
        }
    }
}

#[test]
fn a_change_of_volume_costs_next_to_nothing() {
    const GAIN: f64 = 1.234_567_891e-5;
    let integers = music(FRAMES, 2, 16);
    let samples = || integers.iter().copied().map(f64::from);
    let files = [
        singles(samples().map(|it| it as f32 * GAIN as f32)),
        singles(samples().map(|it| (it * GAIN) as f32)),
        doubles(samples().map(|it| it * GAIN)),
    ];
    let plain = size(&wav(&integers, 2, 2), 2);
    for (index, file) in files.iter().enumerate() {
        assert!(size(file, 2) < plain * 103 / 100, "form {index}");
    }
}

#[test]
fn true_floats_lose_their_predictable_bits() {
    let single = size(&singles(fading(FRAMES).map(|it| it as f32)), 2);
    assert!(single < 2 * FRAMES * 17 / 8, "{single}");
    let widened = size(&doubles(fading(FRAMES).map(|it| f64::from(it as f32))), 2);
    assert!(widened < single + 50, "{widened}");
    assert!(size(&doubles(fading(FRAMES)), 2) < single + 2 * FRAMES * 30 / 8);
    let twice = singles(fading(FRAMES).step_by(2).flat_map(|it| [it as f32; 2]));
    assert!(size(&twice, 2) < single * 55 / 100);
}

#[test]
fn wild_samples_come_back_and_cost_only_themselves() {
    let mut samples: Vec<f32> = fading(FRAMES).map(|it| it as f32).collect();
    let calm = size(&singles(samples.iter().copied()), 2);
    for (index, wild) in [f32::NAN, f32::INFINITY, -0.0, 1e-44, -1e30, 0.0].into_iter().enumerate()
    {
        samples[index * 2999] = wild;
    }
    assert!(size(&singles(samples.into_iter()), 2) < calm * 106 / 100);
}

#[test]
fn any_words_come_back_and_damage_is_never_fatal() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let (base, mask) =
            (rng.u64(..) >> rng.u32(..20), rng.u64(..) >> rng.u32(..64) << rng.u32(..64));
        let words: Vec<u64> = (0..80).map(|_| base ^ rng.u64(..) & mask).collect();
        let halves = float_wav(words.iter().map(|word| ((word >> 32) as u32).to_le_bytes()));
        for file in [halves, float_wav(words.iter().map(|word| word.to_le_bytes()))] {
            assert!(size(&file, 1) < 2 * file.len());
            let mut encoded = audio().encode(&Input::new(&file), &Options::default()).unwrap();
            for _ in 0..4 {
                let victim =
                    if rng.bool() { &mut encoded.params[5..] } else { &mut encoded.data[..] };
                victim[rng.usize(..victim.len())] = rng.u8(..);
                _ = audio().decode(&encoded.params, &encoded.data, &mut vec![0; file.len()]);
            }
        }
    }
}
