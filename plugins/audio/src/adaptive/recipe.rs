//! The make-up of the model. It is transmitted, so that efforts can be retuned.

use std::ops::RangeInclusive;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::LANES;
use crate::pcm::MAX_CHANNELS;

/// Limits that bound the time and memory of a decoder.
const MAX_SOLVERS: usize = 6;
const MAX_FILTERS: usize = 4;
const MAX_ORDER: usize = 128;
const MAX_BATCH: usize = 1024;
const MAX_TUNING_BITS: usize = 8;
const MAX_TAPS: usize = 4096;
/// The most frames that a covariance matrix can remember without overflow.
const MAX_MEMORY_FRAMES: usize = 1 << 15;
/// A filter's taps come in multiples of this.
const TAP_GROUP: usize = 2 * LANES;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recipe {
    pub(super) solvers: Vec<SolverSpec>,
    pub(super) filters: Vec<FilterSpec>,
    /// How fast the blends and the scale models learn.
    pub(super) blend_rate: u8,
    pub(super) scale_rate: u8,
    /// The density and the scale models are tuned once in 2^tuning_bits frames.
    pub(super) tuning_bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SolverSpec {
    /// How many neighbouring channels are solved together.
    pub group: usize,
    /// How many of the group's samples are related, the predicted frame included.
    pub order: usize,
    /// How many frames pass between two solutions.
    pub batch: usize,
    /// The covariance remembers about 2^memory batches.
    pub memory: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FilterSpec {
    pub taps: usize,
    /// The fraction bits of a weight. Long filters need small steps and have small weights.
    pub weight_bits: u32,
    /// The step size, in units of 2^-20.
    pub rate: usize,
}

impl Recipe {
    /// The recipe of a `strength` from 1 to 3.
    pub fn of_strength(strength: usize) -> Self {
        // Sound changes within tens of milliseconds, so a short memory beats a high order. Several
        // solvers cover both; the filters find the pitch.
        let (solvers, filters) = match strength {
            1 => (vec![solver(24, 128, 2)], vec![filter(256, 16, 300)]),
            2 => (
                vec![solver(40, 256, 2), solver(24, 64, 2)],
                vec![filter(640, 17, 150), filter(32, 15, 1500)],
            ),
            _ => (
                vec![solver(128, 256, 3), solver(48, 64, 3), solver(24, 24, 3)],
                vec![filter(2048, 18, 40), filter(256, 16, 300), filter(32, 15, 1500)],
            ),
        };
        let (scale_rate, tuning_bits) = if strength > 1 { (24, 0) } else { (48, 3) };
        Self { solvers, filters, blend_rate: 48, scale_rate, tuning_bits }
    }

    pub fn write(&self, params: &mut Vec<u8>) {
        let mut fields = vec![self.solvers.len()];
        for &SolverSpec { group, order, batch, memory } in &self.solvers {
            fields.extend([group, order, batch, memory as usize]);
        }
        fields.push(self.filters.len());
        for &FilterSpec { taps, weight_bits, rate } in &self.filters {
            fields.extend([taps / TAP_GROUP, weight_bits as usize, rate]);
        }
        for field in fields {
            put_varint(params, field as u64);
        }
        params.extend([self.blend_rate, self.scale_rate, self.tuning_bits]);
    }

    pub fn read(mut params: ByteReader<'_>) -> Result<Self> {
        let solvers = (0..field(&mut params, 1..=MAX_SOLVERS, "the number of solvers")?)
            .map(|_| SolverSpec::read(&mut params))
            .collect::<Result<_>>()?;
        let filters = (0..field(&mut params, 0..=MAX_FILTERS, "the number of filters")?)
            .map(|_| FilterSpec::read(&mut params))
            .collect::<Result<_>>()?;
        let (blend_rate, scale_rate) = (params.byte()?, params.byte()?);
        let tuning_bits = field(&mut params, 0..=MAX_TUNING_BITS, "the tuning period")? as u8;
        params.finish()?;
        Ok(Self { solvers, filters, blend_rate, scale_rate, tuning_bits })
    }
}

/// A solver for pairs of channels.
fn solver(order: usize, batch: usize, memory: u32) -> SolverSpec {
    SolverSpec { group: 2, order, batch, memory }
}

fn filter(taps: usize, weight_bits: u32, rate: usize) -> FilterSpec {
    FilterSpec { taps, weight_bits, rate }
}

impl SolverSpec {
    fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let group = field(params, 1..=MAX_CHANNELS, "a solver's group")?;
        let order = field(params, group..=MAX_ORDER, "a solver's order")?;
        let batch = field(params, order.div_ceil(2)..=MAX_BATCH, "a solver's batch")?;
        let max_memory = (MAX_MEMORY_FRAMES / batch).ilog2() as usize;
        let memory = field(params, 0..=max_memory, "a solver's memory")? as u32;
        Ok(Self { group, order, batch, memory })
    }
}

impl FilterSpec {
    fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        Ok(Self {
            taps: TAP_GROUP * field(params, 1..=MAX_TAPS / TAP_GROUP, "a filter's length")?,
            weight_bits: field(params, 12..=20, "a filter's precision")? as u32,
            rate: field(params, 0..=u16::MAX.into(), "a filter's rate")?,
        })
    }
}

fn field(params: &mut ByteReader<'_>, range: RangeInclusive<usize>, what: &str) -> Result<usize> {
    let value = params.bounded(*range.end(), what)?;
    if value < *range.start() {
        return Err(Error::corrupt(format_args!("{what} is out of range")));
    }
    Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reread(recipe: &Recipe) -> Result<Recipe> {
        let mut params = Vec::new();
        recipe.write(&mut params);
        Recipe::read(ByteReader::new(&params))
    }

    #[test]
    fn a_solver_that_would_overflow_or_crawl_is_refused() {
        let sound = Recipe::of_strength(3);
        assert_eq!(reread(&sound).as_ref(), Ok(&sound));
        for spec in [solver(32, 1024, 6), solver(128, 8, 2), solver(129, 256, 2), solver(1, 8, 2)] {
            assert!(reread(&Recipe { solvers: vec![spec], ..sound.clone() }).is_err(), "{spec:?}");
        }
    }
}
