//! Encoding a scan's share of one block.

use super::band::{Band, Set, ZERO_RUN};
use super::bits::ScanWriter;
use super::habits::{Habits, MAX_RUN_LEN};
use super::huffman::Code;
use super::quirks::{Quirk, QuirkReader};
use crate::frame::{Block, MAX_COMPONENTS};

/// A block that is being written.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// Its number in the scan.
    pub at: usize,
    pub member: usize,
    pub block: &'a Block,
    /// Its coefficients that are not zero.
    pub nonzero: Set,
}

/// Its methods fail where the scan's codes or the standard cannot express what they are given.
pub struct BlockWriter<'a> {
    band: &'a Band,
    pub bits: ScanWriter<'a>,
    pub habits: Habits,
    /// The last DC coefficient of each member of the scan, without its low bits.
    pub last_dc: [i16; MAX_COMPONENTS],
    /// The bits of correction that follow the symbol of the open run.
    corrections: Vec<bool>,
}

impl<'a> BlockWriter<'a> {
    pub fn new(band: &'a Band, out: &'a mut Vec<u8>) -> Self {
        let bits = ScanWriter::new(out);
        Self { band, bits, habits: Habits::LIBJPEG, last_dc: [0; _], corrections: Vec::new() }
    }

    #[inline]
    pub fn write(&mut self, source: Source<'_>, quirks: &mut QuirkReader<'_>) -> Option<()> {
        let band = self.band;
        let [dc_code, ac_code] = &band.codes[source.member];
        if band.has_dc {
            self.write_dc(dc_code, source)?;
        }
        let (earlier, fresh) = self.sort(source);
        let needless_zero_runs = quirks.take(source.at, Quirk::ZeroRuns).unwrap_or(0);
        let could_join = fresh.0 == 0 && needless_zero_runs == 0 && self.habits.run_len > 0;
        let mut joins = could_join && self.habits.extends_run();
        if could_join && quirks.take(source.at, Quirk::Run).is_some() {
            joins = !joins;
            self.habits.overrule();
        }
        if !joins {
            self.close_run()?;
        }

        let mut next = band.start;
        for index in fresh {
            let zeros = earlier.complement().between(next, index).size();
            for _ in 0..zeros / 16 {
                next = self.write_zero_run(ac_code, source.block, earlier, next)?;
            }
            let value = source.block[index as usize];
            let magnitude = value.unsigned_abs() >> band.low_bit;
            self.write_number(ac_code, (zeros % 16) as u8, magnitude, value < 0)?;
            self.correct(source.block, earlier.between(next, index));
            next = index + 1;
        }
        for _ in 0..needless_zero_runs {
            next = self.write_zero_run(ac_code, source.block, earlier, next)?;
        }

        if next < band.end && band.has_dc {
            self.bits.symbol(ac_code, 0)?;
        } else if next < band.end {
            let waiting = earlier.between(next, band.end);
            self.corrections.extend(waiting.map(|index| correction(band, source.block, index)));
            self.habits.join_run(waiting.size());
        }
        (self.habits.run_len <= MAX_RUN_LEN).then_some(())
    }

    /// Writes the symbol of the open run, if there is one, and what waits for it.
    #[inline]
    pub fn close_run(&mut self) -> Option<()> {
        if let Some(size) = self.habits.run_len.checked_ilog2() {
            self.bits.symbol(&self.band.codes[0][1], (size << 4) as u8)?;
            self.bits.bits(self.habits.run_len, size);
            for bit in self.corrections.drain(..) {
                self.bits.bits(bit.into(), 1);
            }
            self.habits.close_run();
        }
        Some(())
    }

    /// The AC coefficients that earlier scans made other than zero, and those that this one does.
    #[inline]
    fn sort(&self, source: Source<'_>) -> (Set, Set) {
        let band = self.band;
        let (mut earlier, mut fresh) = (0, 0);
        for index in source.nonzero.between(band.start, band.end) {
            let magnitude = source.block[index as usize].unsigned_abs() >> band.low_bit;
            earlier |= u64::from(band.refines && magnitude > 1) << index;
            fresh |= u64::from(magnitude > 0) << index;
        }
        (Set(earlier), Set(fresh & !earlier))
    }

    #[inline]
    fn write_dc(&mut self, code: &Code, source: Source<'_>) -> Option<()> {
        let dc = source.block[0] >> self.band.low_bit;
        if self.band.refines {
            self.bits.bits(dc as u32, 1);
            return Some(());
        }
        let difference = dc.wrapping_sub(std::mem::replace(&mut self.last_dc[source.member], dc));
        self.write_number(code, 0, difference.unsigned_abs(), difference < 0)
    }

    #[inline]
    fn write_number(
        &mut self,
        code: &Code,
        zeros: u8,
        magnitude: u16,
        negative: bool,
    ) -> Option<()> {
        let size = Some(u16::BITS - magnitude.leading_zeros()).filter(|&size| size < 16)?;
        self.bits.symbol(code, zeros << 4 | size as u8)?;
        self.bits.bits(if negative { !magnitude } else { magnitude }.into(), size);
        Some(())
    }

    /// Passes 16 zeros from coefficient `next` on, and gives the coefficient after them.
    fn write_zero_run(
        &mut self,
        code: &Code,
        block: &Block,
        earlier: Set,
        next: u32,
    ) -> Option<u32> {
        let last = earlier.complement().between(next, self.band.end).nth(15)?;
        self.bits.symbol(code, ZERO_RUN)?;
        self.correct(block, earlier.between(next, last));
        Some(last + 1)
    }

    #[inline]
    fn correct(&mut self, block: &Block, coefficients: Set) {
        for index in coefficients {
            self.bits.bits(correction(self.band, block, index).into(), 1);
        }
    }
}

/// The bit that a refining scan adds to a coefficient.
#[inline]
fn correction(band: &Band, block: &Block, index: u32) -> bool {
    block[index as usize].unsigned_abs() >> band.low_bit & 1 == 1
}
