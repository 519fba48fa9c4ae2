//! Conformance, and inputs and blocks that are changed at random.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Error, Input};
use fastrand::Rng;

use crate::samples::{DATABASE, texts};
use crate::{Packed, columns, effort, sqlite};

fn subjects() -> Vec<(Box<dyn Codec>, Vec<u8>)> {
    let texts = texts().into_iter().map(|text| (columns(), text));
    texts.chain([(sqlite(), DATABASE.to_vec()), (sqlite(), DATABASE[..8192].to_vec())]).collect()
}

#[test]
fn both_codecs_conform() {
    let texts = texts();
    let texts: Vec<&[u8]> = texts.iter().map(Vec::as_slice).collect();
    assert_conforms(&*columns(), "", &texts);
    assert_conforms(&*columns(), "effort=3", &texts[..1]);
    assert_conforms(&*sqlite(), "effort=1", &[DATABASE]);
}

#[test]
fn changed_inputs_are_declined_or_come_back() {
    const MARKS: &[u8] = b"\0\x01\n\r\t \"'\\,;:.-()[]{}@+09\x7f\x80\xff";
    let (mut rng, mut round_trips) = (Rng::with_seed(1), 0);
    for (codec, sample) in subjects() {
        for _ in 0..60 {
            let mut input = sample.clone();
            for _ in 0..1 << rng.u32(..8) {
                let (at, mark) = (rng.usize(..input.len()), MARKS[rng.usize(..MARKS.len())]);
                match rng.u8(..if sample.starts_with(b"SQLite") { 2 } else { 4 }) {
                    0 => input[at] = mark,
                    1 => input[at] ^= 1 << rng.u8(..8),
                    2 => input.insert(at, mark),
                    _ => drop(input.drain(at..=at)),
                }
            }
            input.truncate(input.len() - rng.usize(..100));
            let (input, options) = (Input::new(&input), effort(rng.u8(1..=2)));
            codec.probe(&input);
            match codec.encode(&input, &options) {
                Ok(encoded) => {
                    let mut output = vec![0; input.data.len()];
                    codec.decode(&encoded.params, &encoded.data, &mut output).unwrap();
                    assert!(output == input.data);
                    round_trips += 1;
                }
                Err(error) => assert_eq!(error, Error::Declined),
            }
        }
    }
    assert!(round_trips > 400, "only {round_trips} were taken");
}

#[test]
fn changed_blocks_end_in_an_error_or_in_other_bytes() {
    let (mut rng, mut refused) = (Rng::with_seed(2), 0);
    for (codec, sample) in subjects() {
        let Packed { encoded, .. } = Packed::new(&*codec, Input::new(&sample), &effort(3));
        for _ in 0..300 {
            let (mut params, mut data) = (encoded.params.clone(), encoded.data.clone());
            let schema = encoded.cuts[0];
            let byte = match rng.u8(..8) {
                0 => &mut params[rng.usize(2..encoded.params.len())],
                1..4 => &mut data[rng.usize(..schema)],
                _ => &mut data[rng.usize(schema..encoded.data.len().min(schema + 400))],
            };
            *byte = if rng.bool() { *byte ^ 1 << rng.u8(..8) } else { rng.u8(..8) };
            refused +=
                usize::from(codec.decode(&params, &data, &mut vec![0; sample.len()]).is_err());
        }
    }
    assert!(refused > 1200, "only {refused} were refused");
}
