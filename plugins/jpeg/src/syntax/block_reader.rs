//! Decoding a scan's share of one block.

use super::band::{Band, Set, ZERO_RUN};
use super::bits::ScanReader;
use super::habits::Habits;
use super::huffman::Code;
use super::quirks::{Quirk, QuirkWriter};
use crate::frame::{Block, MAX_COMPONENTS};

/// All that changes from block to block, so that a copy is a place to go back to.
#[derive(Clone, Copy)]
pub struct BlockReader<'a> {
    pub bits: ScanReader<'a>,
    pub habits: Habits,
    /// The last DC coefficient of each member of the scan, without its low bits.
    pub last_dc: [i16; MAX_COMPONENTS],
    /// The blocks that the last end-of-band symbol has yet to end.
    pub run_left: u32,
}

/// A block that is being filled.
pub struct Target<'a> {
    /// Its number in the scan.
    pub at: usize,
    pub member: usize,
    pub block: &'a mut Block,
    /// Nobody will look at `block`, so it need not be exact.
    pub discarded: bool,
    /// Its AC coefficients that are not zero.
    pub nonzero: &'a mut Set,
}

impl BlockReader<'_> {
    /// Reads a block, unless its bits are none that the writer could make.
    #[inline(always)]
    pub fn read(
        &mut self,
        band: &Band,
        mut target: Target<'_>,
        quirks: &mut QuirkWriter,
    ) -> Option<()> {
        let [dc_code, ac_code] = &band.codes[target.member];
        if band.has_dc {
            self.read_dc(band, dc_code, &mut target)?;
        }
        let continues_run = self.run_left > 0;
        let reached = if continues_run {
            band.start
        } else {
            self.read_ac(band, ac_code, &mut target, quirks)?
        };

        let could_join = !band.has_dc && reached == band.start && self.habits.run_len > 0;
        if could_join && self.habits.extends_run() != continues_run {
            quirks.put(target.at, Quirk::Run, 0);
            self.habits.overrule();
        }
        if !continues_run {
            self.habits.close_run();
        }
        if reached < band.end {
            let corrected =
                if band.refines { self.correct(band, &mut target, reached, band.end) } else { 0 };
            self.habits.join_run(corrected);
            self.run_left -= 1;
        }
        (!self.bits.overrun()).then_some(())
    }

    #[inline(always)]
    fn read_dc(&mut self, band: &Band, code: &Code, target: &mut Target<'_>) -> Option<()> {
        if band.refines {
            target.block[0] |= i16::from(self.bits.bit()) << band.low_bit;
            return Some(());
        }
        let size = self.bits.symbol(code).filter(|&size| size < 16)?;
        let difference = self.signed(size.into());
        let dc = &mut self.last_dc[target.member];
        *dc = dc.wrapping_add(difference);
        target.block[0] = *dc << band.low_bit;
        (target.block[0] >> band.low_bit == *dc).then_some(())
    }

    /// Reads symbols up to the end of the band or its symbol, and gives the coefficient reached.
    #[inline(always)]
    fn read_ac(
        &mut self,
        band: &Band,
        code: &Code,
        target: &mut Target<'_>,
        quirks: &mut QuirkWriter,
    ) -> Option<u32> {
        let mut next = band.start;
        let mut zero_runs = 0;
        while next < band.end {
            let symbol = self.bits.symbol(code)?;
            let (zeros, size) = (u32::from(symbol >> 4), u32::from(symbol & 15));
            if size == 0 && symbol != ZERO_RUN {
                if band.has_dc && zeros > 0 {
                    return None;
                }
                self.run_left = (1 << zeros) + self.bits.ready_bits(zeros);
                break;
            }
            let value = self.signed(size);
            let index = if band.refines {
                let index =
                    target.nonzero.complement().between(next, band.end).nth(zeros as usize)?;
                self.correct(band, target, next, index);
                index
            } else {
                next + zeros
            };
            let max_size = if band.refines { 1 } else { 15 - band.low_bit };
            if index >= band.end || size > max_size {
                return None;
            }
            if symbol == ZERO_RUN {
                zero_runs += 1;
            } else {
                target.block[index as usize] = value << band.low_bit;
                target.nonzero.insert(index);
                zero_runs = 0;
            }
            next = index + 1;
        }
        if zero_runs > 0 {
            quirks.put(target.at, Quirk::ZeroRuns, zero_runs);
        }
        Some(next)
    }

    /// Reads one more bit of those coefficients from `start` up to `end` that are not zero, and
    /// gives their number.
    #[inline(always)]
    fn correct(&mut self, band: &Band, target: &mut Target<'_>, start: u32, end: u32) -> u32 {
        let coefficients = target.nonzero.between(start, end);
        if target.discarded {
            self.bits.skip(coefficients.size());
            return coefficients.size();
        }
        for index in coefficients {
            let value = &mut target.block[index as usize];
            let bit = i16::from(self.bits.bit()) << band.low_bit;
            *value = value.wrapping_add(bit * value.signum());
        }
        coefficients.size()
    }

    /// A number of `size` bits. The lower half of them stand for negative ones.
    #[inline(always)]
    fn signed(&mut self, size: u32) -> i16 {
        let bits = self.bits.ready_bits(size) as i32;
        let negative = 2 * bits < 1 << size;
        (if negative { bits + 1 - (1 << size) } else { bits }) as i16
    }
}
