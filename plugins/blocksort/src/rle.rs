//! `rle`: run-length coding, in two styles.
//!
//! After move-to-front only zeros come in runs, and most runs are short. Wheeler's code writes their
//! lengths in two digits that an order-0 coder predicts well. For other data, a count follows any
//! four equal bytes. The encoder takes whichever gives fewer bytes.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

/// Nanoseconds a byte, both ways.
const TIME: u32 = 15;
/// The parameter that names each style.
const ZEROS: u8 = 0;
const ANY_BYTE: u8 = 1;
/// In the style for zeros, other bytes go up by one to make room for the second digit. The two
/// highest become this, followed by 0 or 1.
const HIGH: u8 = 255;
/// In the style for any byte, a count follows this many equal ones. Fewer would expand plain text.
const RUN_START: usize = 4;

pub struct Rle;

impl Codec for Rle {
    fn describe(&self) -> Descriptor {
        Descriptor::new("rle", 1, "run-length coding, of zeros or of any byte").transform()
    }

    fn cost(&self, len: u64, _options: &Options) -> Result<Cost> {
        // Both styles are held at once: the buffer of one may grow to twice its first size.
        Ok(Cost::new(TIME, len.saturating_mul(4).saturating_add(64), 0))
    }

    fn encode(&self, input: &Input<'_>, _options: &Options) -> Result<Encoded> {
        let (zeros, any) = (shorten_zeros(input.data), shorten_any(input.data));
        let (style, data) = if zeros.len() <= any.len() { (ZEROS, zeros) } else { (ANY_BYTE, any) };
        Ok(Encoded::new(vec![style], data))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut data = ByteReader::new(data);
        match *params {
            [ZEROS] => expand_zeros(&mut data, output)?,
            [ANY_BYTE] => expand_any(&mut data, output)?,
            _ => return Err(Error::corrupt("the style of runs is unknown")),
        }
        data.finish()
    }
}

fn shorten_zeros(block: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(block.len());
    for run in block.chunk_by(|&a, &b| a | b == 0) {
        match run[0] {
            0 => {
                let digits = run.len() + 1;
                out.extend((0..digits.ilog2()).map(|place| (digits >> place) as u8 & 1));
            }
            byte @ 254.. => out.extend([HIGH, byte & 1]),
            byte => out.push(byte + 1),
        }
    }
    out
}

/// Skips the zeros, which `output` holds already.
fn expand_zeros(data: &mut ByteReader<'_>, output: &mut [u8]) -> Result<()> {
    let (mut filled, mut place) = (0, 0);
    while filled < output.len() {
        let byte = match data.byte()? {
            digit @ (0 | 1) => {
                filled += usize::from(digit + 1) << place;
                place += 1;
                continue;
            }
            HIGH => 254 + data.bounded(1, "a high byte")? as u8,
            byte => byte - 1,
        };
        output[filled] = byte;
        (filled, place) = (filled + 1, 0);
    }
    if filled == output.len() { Ok(()) } else { Err(Error::corrupt("a run is too long")) }
}

fn shorten_any(block: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(block.len());
    for run in block.chunk_by(|a, b| a == b) {
        out.extend(run.iter().take(RUN_START));
        if let Some(more) = run.len().checked_sub(RUN_START) {
            put_varint(&mut out, more as u64);
        }
    }
    out
}

fn expand_any(data: &mut ByteReader<'_>, mut output: &mut [u8]) -> Result<()> {
    let (mut previous, mut equal) = (0, 0);
    while let Some(slot) = output.split_off_first_mut() {
        *slot = data.byte()?;
        equal = if *slot == previous { equal + 1 } else { 1 };
        previous = *slot;
        if equal == RUN_START {
            let (run, rest) = output.split_at_mut(data.bounded(output.len(), "a run")?);
            run.fill(previous);
            (output, equal) = (rest, 0);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_zeros_are_counted_with_the_digits_one_and_two() {
        let codes: Vec<_> = (1..=7).map(|len| shorten_zeros(&vec![0; len])).collect();
        assert_eq!(codes, [&[0][..], &[1], &[0, 0], &[1, 0], &[0, 1], &[1, 1], &[0, 0, 0]]);
        assert_eq!(shorten_zeros(&[1, 253, 254, 255]), [2, 254, 255, 0, 255, 1]);
    }

    #[test]
    fn a_count_follows_four_equal_bytes() {
        assert_eq!(shorten_any(b"aaabbbbccccccc"), b"aaabbbb\0cccc\x03");
    }

    #[test]
    fn a_run_past_the_end_is_refused() {
        assert!(Rle.decode(&[ZEROS], &[1, 1], &mut [0; 5]).is_err());
        assert!(Rle.decode(&[ANY_BYTE], b"aaaa\x02", &mut [0; 5]).is_err());
    }
}
