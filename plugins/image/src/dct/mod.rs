//! The `dct` codec: baseline JPEG's method, for PGM and PPM files.

mod colour;
mod plan;
mod quantiser;
mod runs;
mod transform;

use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::prefix::Code;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use self::colour::Plane;
use self::plan::{Component, Plan};
use self::runs::{ALPHABET, Token};
use self::transform::{Block, SIDE};

const DEFAULT_QUALITY: u32 = 75;
/// The longest code word. Longer ones would save a few bits in a large picture.
const MAX_WORD_BITS: u32 = 16;
/// Nanoseconds to encode and decode a byte.
const TIME: u32 = 60;
/// Covers the codes and their decoding tables.
const TABLE_MEMORY: u64 = 128 << 10;

/// Lossy coding of 8-bit PGM and PPM files.
pub struct Dct;

impl Codec for Dct {
    fn describe(&self) -> Descriptor {
        Descriptor::new("dct", 1, "lossy 8x8 DCT and Huffman coding for PGM and PPM images")
            .option("quality", &DEFAULT_QUALITY.to_string(), "1 (smallest) to 100 (most faithful)")
            .per_file()
            .lossy()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if plan::header(&input.origin).is_some() { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        quality(options)?;
        let encode = (Encoded::max_len(0) as u64).saturating_add(len.saturating_mul(16));
        Ok(Cost::new(TIME, encode, self.decode_memory(&[], len)?))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let plan = Plan::of(input, quality(options)?).ok_or(Error::Declined)?;
        let planes = colour::split(&input.data[plan.pixels.clone()], &plan);
        let mut params = BitWriter::new();
        plan.write(&mut params);
        let mut bits = BitWriter::new();
        for (plane, component) in planes.iter().zip(plan.components()) {
            encode_plane(plane, &component, &mut params, &mut bits);
        }
        let (before, after) = (&input.data[..plan.pixels.start], &input.data[plan.pixels.end..]);
        Ok(Encoded::new(params.finish(), [before, after, &bits.finish()].concat()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let mut params = BitReader::new(params);
        let plan = Plan::read(&mut params, output.len())?;
        let (kept, bits) = data
            .split_at_checked(output.len() - plan.pixels.len())
            .ok_or_else(|| Error::corrupt("the header is cut short"))?;
        let (before, after) = kept.split_at(plan.pixels.start);
        output[..plan.pixels.start].copy_from_slice(before);
        output[plan.pixels.end..].copy_from_slice(after);
        let mut bits = BitReader::new(bits);
        let planes = plan.components().map(|it| decode_plane(&it, &mut params, &mut bits));
        let planes = planes.collect::<Result<Vec<_>>>()?;
        params.finish()?;
        bits.finish()?;
        colour::join(&planes, &plan, &mut output[plan.pixels.clone()]);
        Ok(())
    }

    fn decode_memory(&self, _: &[u8], len: u64) -> Result<u64> {
        Ok(len.saturating_add(TABLE_MEMORY))
    }
}

fn quality(options: &Options) -> Result<u32> {
    options.number("quality", DEFAULT_QUALITY, 1..=100)
}

/// The top left corner of each block of a component, in reading order.
fn corners(component: &Component<'_>) -> impl Iterator<Item = (usize, usize)> {
    let row = |y| (0..component.width).step_by(SIDE).map(move |x| (x, y));
    (0..component.height).step_by(SIDE).flat_map(row)
}

/// Writes the two codes that suit a plane to `params`, and its blocks to `bits`.
fn encode_plane(
    plane: &Plane,
    component: &Component<'_>,
    params: &mut BitWriter,
    bits: &mut BitWriter,
) {
    let mut tokens = Vec::new();
    let mut last_dc = 0;
    for (x, y) in corners(component) {
        let levels = component.steps.quantise(&transform::forward(&plane.block(x, y)));
        runs::tokenise(&levels, &mut last_dc, &mut tokens);
    }
    let mut counts = [[0u32; ALPHABET]; 2];
    for Token { code, symbol, .. } in &tokens {
        let count = &mut counts[*code as usize][usize::from(*symbol)];
        *count = count.saturating_add(1);
    }
    let codes = counts.map(|counts| Code::from_counts(&counts, MAX_WORD_BITS));
    for code in &codes {
        code.write_lengths(params);
    }
    for token in tokens {
        token.write(&codes, bits);
    }
}

fn decode_plane(
    component: &Component<'_>,
    params: &mut BitReader<'_>,
    bits: &mut BitReader<'_>,
) -> Result<Plane> {
    let mut decoder = || Code::read_lengths(params, ALPHABET).map(|code| code.decoder());
    let decoders = [decoder()?, decoder()?];
    let mut plane = Plane::new(component.width, component.height);
    let mut last_dc = 0;
    for (x, y) in corners(component) {
        let levels: Block = runs::read(&decoders, &mut last_dc, bits)?;
        plane.set_block(x, y, &transform::inverse(&component.steps.restore(&levels)));
    }
    Ok(plane)
}
