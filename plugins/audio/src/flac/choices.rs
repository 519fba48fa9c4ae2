//! Codes all that a FLAC encoder chose for a frame, which is all but the samples.
//!
//! The predictors come before the samples, since they help to code those. The Rice parameters come
//! after them, since the residuals all but give them away. Each function serves both directions: it
//! writes a field of the frame, or reads it into the frame.

use arc_coding::binary::BitCoder;
use arc_coding::log2;
use arc_plugin_api::{Error, Result};

use super::fields::{Flag, Habit, Size, Tree};
use super::format::{
    DEPTHS, Frame, Header, Kind, MAX_ORDER, MAX_PRECISION, Partition, Subframe, fold, unfold,
};
use crate::pcm::MAX_CHANNELS;
use crate::span::Shape;

/// The first subframe, a later one, and a side differ in their habits.
const ROLES: usize = 3;
/// The fraction bits of the logarithm of a partition's mean residual.
const MEAN_BITS: u32 = 3;
/// Coefficients are compared with this many bits after the point.
const COEFFICIENT_BITS: u32 = 15;

#[derive(Default)]
pub struct Choices {
    last: Header,
    last_depth: u32,
    gap: Habit,
    spelling: Habit,
    number: Habit,
    depth: Habit,
    /// By the code of the frame before.
    channel_codes: [Tree<16>; 16],
    shapes: [Habit; MAX_CHANNELS],
    last_shapes: [u64; MAX_CHANNELS],
    roles: [Role; ROLES],
    /// By the length of the error of the coefficient before.
    coefficients: [Size; 18],
    is_plain: Flag,
    plain_bits: Tree<32>,
    /// By the fraction of the logarithm of the mean.
    parameters: [Tree<64>; 1 << MEAN_BITS],
}

/// What is learnt of the subframes of one role.
#[derive(Default)]
struct Role {
    types: Tree<64>,
    wasted: Habit,
    last_wasted: u32,
    precisions: Tree<16>,
    shifts: Tree<16>,
    /// The running mean of each coefficient.
    means: [i64; MAX_ORDER],
    is_wide: Flag,
    partition_orders: Tree<16>,
}

fn out_of_range(what: &str) -> Error {
    Error::corrupt(format_args!("{what} is out of range"))
}

fn role_of(frame: &Frame, channel: usize) -> usize {
    if frame.header.stereo().is_side(channel) { 2 } else { channel.min(1) }
}

impl Choices {
    /// Codes how many bytes that are no frame come next.
    pub fn code_gap(&mut self, coder: &mut impl BitCoder, len: usize) -> u64 {
        self.gap.code(coder, len as u64, 0)
    }

    pub fn code_header(&mut self, coder: &mut impl BitCoder, frame: &mut Frame) -> Result<()> {
        let (header, last) = (frame.header, self.last);
        let spelling = self.spelling.code(coder, header.spelling(), last.spelling());
        let number = self.number.code(coder, header.number, last.next_number());
        let channel_codes = &mut self.channel_codes[usize::from(last.channel_code)];
        let channel_code = channel_codes.code(coder, header.channel_code.into()) as u8;
        frame.header = Header::spelt(spelling, channel_code, number)
            .ok_or_else(|| out_of_range("a header"))?;
        frame.depth = match frame.header.depth() {
            Some(depth) => depth,
            None => {
                let depth = self.depth.code(coder, frame.depth.into(), self.last_depth.into());
                depth.try_into().unwrap_or(0)
            }
        };
        (self.last, self.last_depth) = (frame.header, frame.depth);
        frame.subframes.resize_with(frame.header.channels(), Subframe::default);
        if DEPTHS.contains(&frame.depth) { Ok(()) } else { Err(out_of_range("a depth")) }
    }

    pub fn code_shapes(
        &mut self,
        coder: &mut impl BitCoder,
        frame: &Frame,
        shapes: &mut Vec<Shape>,
    ) -> Result<()> {
        shapes.resize(frame.header.channels(), Shape::Constant(0));
        for (channel, shape) in shapes.iter_mut().enumerate() {
            let last = &mut self.last_shapes[channel];
            *last = self.shapes[channel].code(coder, shape.number(), *last);
            *shape = Shape::numbered(*last, channel, frame.depth)?;
        }
        Ok(())
    }

    pub fn code_predictors(&mut self, coder: &mut impl BitCoder, frame: &mut Frame) -> Result<()> {
        for channel in 0..frame.subframes.len() {
            let (role, bits) = (&mut self.roles[role_of(frame, channel)], frame.bits(channel));
            let subframe = &mut frame.subframes[channel];
            let code = role.types.code(coder, subframe.type_code());
            subframe.set_type(code).ok_or_else(|| out_of_range("a subframe's type"))?;
            let wasted = role.wasted.code(coder, subframe.wasted.into(), role.last_wasted.into());
            if wasted >= bits.into() {
                return Err(out_of_range("the number of wasted bits"));
            }
            (subframe.wasted, role.last_wasted) = (wasted as u32, wasted as u32);
            if subframe.kind == Kind::Linear {
                subframe.precision = role.precisions.code(coder, subframe.precision);
                subframe.shift = role.shifts.code(coder, subframe.shift);
                if !(1..=MAX_PRECISION).contains(&subframe.precision) {
                    return Err(out_of_range("a precision"));
                }
                code_coefficients(coder, subframe, &mut role.means, &mut self.coefficients)?;
            }
        }
        Ok(())
    }

    /// The subframes must have their residuals.
    pub fn code_partitions(&mut self, coder: &mut impl BitCoder, frame: &mut Frame) -> Result<()> {
        for channel in 0..frame.subframes.len() {
            let role = &mut self.roles[role_of(frame, channel)];
            let subframe = &mut frame.subframes[channel];
            if !subframe.has_residuals() {
                continue;
            }
            subframe.has_wide_parameters = role.is_wide.code(coder, subframe.has_wide_parameters);
            let order = role.partition_orders.code(coder, subframe.partitions.len().max(1).ilog2());

            let cuts = subframe.cut(frame.header.count(), order);
            let cuts = cuts.ok_or_else(|| out_of_range("a partition order"))?;
            subframe.partitions.resize(1 << order, Partition::Rice(0));
            let escape = (1 << subframe.parameter_bits()) - 1;
            for (partition, values) in subframe.partitions.iter_mut().zip(cuts) {
                *partition = self.code_partition(coder, *partition, &subframe.values[values]);
                if matches!(*partition, Partition::Rice(parameter) if parameter >= escape) {
                    return Err(out_of_range("a Rice parameter"));
                }
            }
        }
        Ok(())
    }

    fn code_partition(
        &mut self,
        coder: &mut impl BitCoder,
        partition: Partition,
        residuals: &[i64],
    ) -> Partition {
        let (Partition::Rice(bits) | Partition::Plain(bits)) = partition;
        if self.is_plain.code(coder, matches!(partition, Partition::Plain(_))) {
            return Partition::Plain(self.plain_bits.code(coder, bits));
        }
        // The mean has four more bits, and its logarithm is therefore four too high.
        let sum: u64 = residuals.iter().map(|&residual| fold(residual).min(u32::MAX.into())).sum();
        let mean = (sum << 4) / residuals.len().max(1) as u64;
        let log = log2::linear(mean.clamp(16, u32::MAX.into()) as u32, MEAN_BITS);
        let (whole, fraction) = ((log >> MEAN_BITS) - 4, log as usize % self.parameters.len());
        let excess = self.parameters[fraction].code(coder, bits + 32 - whole);
        Partition::Rice((excess + whole).wrapping_sub(32))
    }
}

/// Each coefficient is expected near its running mean.
fn code_coefficients(
    coder: &mut impl BitCoder,
    subframe: &mut Subframe,
    means: &mut [i64],
    sizes: &mut [Size; 18],
) -> Result<()> {
    let dropped = COEFFICIENT_BITS - subframe.shift;
    let mut context = sizes.len() - 1;
    for (coefficient, mean) in subframe.coefficients.iter_mut().zip(means) {
        let expected = *mean >> dropped;
        let error = sizes[context].code(coder, fold(*coefficient - expected));
        *coefficient = expected + unfold(error);
        if !matches!(*coefficient >> (subframe.precision - 1), 0 | -1) {
            return Err(out_of_range("a coefficient"));
        }
        *mean += ((*coefficient << dropped) - *mean) >> 1;
        context = ((error | 1).ilog2() as usize).min(sizes.len() - 2);
    }
    Ok(())
}
