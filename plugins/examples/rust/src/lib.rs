//! An example plugin: a transform that sorts the bytes of fixed-width numbers into planes, the
//! first byte of every number, then the second, and so on. High bytes tend to be alike.
//!
//! It shows options, cuts, and how a bitstream changes without stranding old archives.
//!
//! ```text
//! arc create --plugin "$(arc plugin build .)" --codec acme.planes:width=8+zstd out.arc numbers/
//! ```

#![forbid(unsafe_code)]

use std::ops::RangeInclusive;

use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Input, Options, Result};

arc_plugin_api::export!(vec![Box::new(Planes), Box::new(PlanesOfFour)]);

const WIDTHS: RangeInclusive<u8> = 2..=16;

/// Nanoseconds to encode and decode a byte.
const TIME: u32 = 3;

/// Version 2, whose one byte of parameters is the width.
struct Planes;

impl Codec for Planes {
    fn describe(&self) -> Descriptor {
        Descriptor::new("acme.planes", 2, "Sorts the bytes of numbers by significance")
            .option("width", "4", "Bytes in each number, from 2 to 16")
            .transform()
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        width(options)?;
        Ok(Cost::new(TIME, len, 0))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let width = width(options)?;
        let (mut data, mut cuts) = (Vec::with_capacity(input.data.len()), Vec::new());
        for plane in 0..input.data.len().min(width.into()) {
            if plane > 0 {
                // Each plane has statistics of its own, so it may deserve a codec of its own.
                cuts.push(data.len());
            }
            data.extend(input.data[plane..].iter().step_by(width.into()));
        }
        Ok(Encoded::new(vec![width], data).with_cuts(cuts))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        match params {
            [width] if WIDTHS.contains(width) => interleave(data, usize::from(*width), output),
            _ => Err(Error::corrupt("the width is out of range")),
        }
    }
}

/// Version 1, which has no parameters and a width of four. It stays for the archives that use it.
struct PlanesOfFour;

impl Codec for PlanesOfFour {
    fn describe(&self) -> Descriptor {
        Descriptor::new("acme.planes", 1, "Planes of four-byte numbers").transform().decode_only()
    }

    fn encode(&self, _: &Input<'_>, _: &Options) -> Result<Encoded> {
        Err(Error::Declined)
    }

    fn decode(&self, _params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        interleave(data, 4, output)
    }
}

fn width(options: &Options) -> Result<u8> {
    options.number("width", 4, WIDTHS)
}

fn interleave(planes: &[u8], width: usize, output: &mut [u8]) -> Result<()> {
    let len = output.len();
    if planes.len() != len {
        return Err(Error::corrupt("the planes do not fill the block"));
    }
    let places = (0..width).flat_map(|plane| (plane..len).step_by(width));
    places.zip(planes).for_each(|(place, &byte)| output[place] = byte);
    Ok(())
}

#[cfg(test)]
mod tests {
    use arc_plugin_api::conformance::assert_conforms;

    use super::*;

    #[test]
    fn both_versions_conform() {
        assert_conforms(&Planes, "", &[]);
        assert_conforms(&Planes, "width=3", &[]);
        assert_conforms(&PlanesOfFour, "", &[]);
    }

    #[test]
    fn version_one_still_decodes() {
        let mut output = [0; 9];
        PlanesOfFour.decode(&[], b"aeibfcgdh", &mut output).unwrap();
        assert_eq!(&output, b"abcdefghi");
    }
}
