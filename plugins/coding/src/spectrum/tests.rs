use fastrand::Rng;

use super::*;
use crate::binary::{BinaryDecoder, BinaryEncoder};
use crate::range::RangeCoder;
use crate::simd::Cpu;

const EFFORTS: [Effort; 2] = [Effort::Quick, Effort::Thorough];

/// Rows of every shape, with units and limits from one extreme to the other. `numbers` has a row of
/// [`Spectra::MAX_LINES`] for each, and is given those that the runs allow unless it is decoded.
fn code_wild_rows<C: RangeCoder>(coder: &mut C, mut spectra: Spectra, numbers: &mut [Vec<i32>]) {
    let (mut shapes, mut values) = (Rng::with_seed(1), Rng::with_seed(2));
    for numbers in numbers {
        let lines = [32, 256, 256, 256, Spectra::MAX_LINES][shapes.usize(..5)];
        let mut runs = Vec::new();
        for _ in 0..shapes.usize(..8) {
            let start = runs.last().map_or(0, |run: &Run| run.end);
            let end = shapes.usize(start..=lines.min(start + 60));
            let (unit, limit) =
                (shapes.u32(..) >> shapes.u32(..32), Run::MAX_LIMIT >> shapes.u32(..16));
            runs.push(Run { end, unit, limit, context: context([shapes.u32(..1000)]) });
            if !C::DECODES {
                let limit = limit as i32;
                numbers[start..end].fill_with(|| values.i32(-limit..=limit) >> values.u32(..4));
            }
        }
        let (channel, partner) = (shapes.usize(..2), shapes.bool().then_some(1));
        let (short, role, is_angle) = (lines < 256, shapes.u8(..4), shapes.bool());
        let row = Row { channel, partner, short, role, is_angle, lines, runs: &runs };
        spectra.code(coder, &row, &mut numbers[..lines]);
    }
}

#[test]
fn any_rows_come_back_without_vector_instructions() {
    for effort in EFFORTS {
        let mut numbers = vec![vec![0; Spectra::MAX_LINES]; 500];
        let (mut decoded, mut encoder) = (numbers.clone(), BinaryEncoder::new());
        code_wild_rows(&mut encoder, Spectra::new(effort), &mut numbers);
        let mut portable = Spectra::new(effort);
        portable.cpu = Cpu::PORTABLE;
        code_wild_rows(&mut BinaryDecoder::new(&encoder.finish()), portable, &mut decoded);
        assert!(decoded == numbers, "{effort:?}");
    }
}

#[test]
fn noise_decodes_to_numbers_within_the_limits() {
    let mut rng = Rng::with_seed(3);
    let noise: Vec<u8> = std::iter::repeat_with(|| rng.u8(..)).take(50_000).collect();
    for effort in EFFORTS {
        for data in [&noise[..], &[], &[0xff; 50_000]] {
            let mut decoded = vec![vec![0; Spectra::MAX_LINES]; 300];
            code_wild_rows(&mut BinaryDecoder::new(data), Spectra::new(effort), &mut decoded);
            assert!(decoded.iter().flatten().all(|number| number.unsigned_abs() <= Run::MAX_LIMIT));
        }
    }
}

#[test]
fn only_the_thorough_effort_follows_steady_tones() {
    let [quick, thorough] = EFFORTS.map(|effort| {
        let (mut spectra, mut encoder) = (Spectra::new(effort), BinaryEncoder::new());
        let runs = [Run { end: 32, unit: 1 << 12, limit: 1000, context: 0 }];
        let row = Row {
            channel: 0,
            partner: None,
            short: false,
            role: 0,
            is_angle: false,
            lines: 32,
            runs: &runs,
        };
        for time in 0..1000 {
            let tone = |line: usize| {
                (40.0 * f64::sin(f64::from(time) * (0.5 + line as f64 / 15.0))) as i32
            };
            spectra.code(&mut encoder, &row, &mut std::array::from_fn::<_, 32, _>(tone));
        }
        encoder.finish().len()
    });
    assert!(thorough < quick * 4 / 5, "{thorough} and {quick}");
}

#[test]
fn fields_come_back_and_cost_little_where_a_context_tells() {
    fn code(coder: &mut impl RangeCoder, values: &[u32]) -> Vec<(bool, u32, u32, u32, i32)> {
        let mut fields = Fields::default();
        let code_one = |(at, &value): (u32, &u32)| {
            let contexts = [at % 32, at % 3];
            (
                fields.flag(coder, 0, value % 2 == 1, contexts),
                fields.bits(coder, 1, value % 512, 9, contexts),
                fields.count(coder, 2, value % 8, 7, contexts),
                fields.number(coder, 3, value, contexts),
                fields.signed(coder, 4, 5 - value as i32, contexts),
            )
        };
        (0..).zip(values).map(code_one).collect()
    }
    let values: Vec<u32> = (0..6400).map(|at| at % 32 / 3).chain([i32::MAX as u32]).collect();
    let mut encoder = BinaryEncoder::new();
    let written = code(&mut encoder, &values);
    let data = encoder.finish();
    assert!(data.len() < values.len() / 4, "{}", data.len());
    assert_eq!(written.last(), Some(&(true, 511, 7, i32::MAX as u32, 5 - i32::MAX)));
    assert!(code(&mut BinaryDecoder::new(&data), &vec![0; values.len()]) == written);
}

#[test]
fn a_block_has_its_pictures_as_parts_and_checks_its_lengths() {
    let mut literals = Literals::default();
    literals.push(b"tag");
    literals.push_picture(&[7; 2000]);
    literals.push_picture(b"icon");
    let segment = Segment { len: 3000, coded: vec![1; 10], literals };
    let encoded = Block::write(Effort::Quick, b"books", &[segment]);
    assert_eq!(encoded.cuts, [10, 18, 2018]);

    let block = Block::read(&encoded.params, 3000).unwrap();
    assert_eq!(block.shared(&encoded.data), Ok(&b"books"[..]));
    let check = |coded: &[u8], literals: &[u8], output: &mut [u8]| {
        assert_eq!([coded.len(), literals.len(), output.len()], [10, 2007, 3000]);
        Ok(())
    };
    assert_eq!(block.decode(&encoded.data, &mut [0; 3000], check), Ok(()));
    assert!(block.decode(&encoded.data[1..], &mut [0; 3000], check).is_err());
    assert!(Block::read(&encoded.params, 3001).is_err());
}
