//! Reads a frame.

use arc_coding::bits::{BitReader, MAX_FIELD_BITS};
use arc_coding::bytes::Endian;

use super::checksum;
use super::frame::{Frame, Kind, MAX_PRECISION, Partition, Subframe, unfold};
use super::header::Header;

/// A longer run of zeros is taken for damage. It keeps a residual well within 64 bits.
const MAX_ZEROS: u64 = 1 << 24;

/// The work that reading has taken, in values and in words of zeros. A file full of false headers
/// must not have the same bytes read from each of them.
#[derive(Default)]
pub struct Effort(pub usize);

struct Fields<'a> {
    reader: BitReader<'a>,
    /// The bits that are read, and that there are.
    position: u64,
    len: u64,
    effort: &'a mut Effort,
}

impl Frame {
    /// The frame that starts `bytes`, and its length. `depth` counts if its header names none.
    pub fn read(bytes: &[u8], depth: u32, effort: &mut Effort) -> Option<(Self, usize)> {
        let (header, header_len) = Header::read(bytes)?;
        let mut frame =
            Self { header, depth: header.depth().unwrap_or(depth), subframes: Vec::new() };
        let body = &bytes[header_len..];
        let mut fields = Fields {
            reader: BitReader::new(body),
            position: 0,
            len: body.len() as u64 * 8,
            effort,
        };
        for channel in 0..header.channels() {
            frame.subframes.push(fields.subframe(header.count(), frame.bits(channel))?);
        }
        let padding = fields.unsigned((fields.position.wrapping_neg() % 8) as u32);
        let len = header_len + (fields.position / 8) as usize;
        fields.effort.0 += len;
        let is_sound =
            padding == 0 && Endian::Big.u16(bytes, len)? == checksum::of_frame(&bytes[..len]);
        is_sound.then_some((frame, len + size_of::<u16>()))
    }
}

impl Fields<'_> {
    fn subframe(&mut self, count: usize, bits: u32) -> Option<Subframe> {
        let mut subframe = Subframe::default();
        // The type comes after a zero bit.
        subframe.set_type(self.unsigned(7) as u32)?;
        if self.unsigned(1) == 1 {
            subframe.wasted = 1 + self.zeros()? as u32;
        }
        let bits = bits.checked_sub(subframe.wasted).filter(|&bits| bits > 0)?;
        let samples = match subframe.kind {
            Kind::Constant => 1,
            Kind::Verbatim => count,
            Kind::Fixed | Kind::Linear => subframe.order(),
        };
        subframe.values = (0..samples).map(|_| self.signed(bits)).collect();
        self.effort.0 += samples;
        if subframe.kind == Kind::Linear {
            subframe.precision =
                Some(1 + self.unsigned(4) as u32).filter(|&it| it <= MAX_PRECISION)?;
            subframe.shift = self.signed(5).try_into().ok()?;
            subframe.coefficients.fill_with(|| self.signed(subframe.precision));
        }
        if subframe.has_residuals() {
            self.residuals(&mut subframe, count)?;
        }
        (self.position <= self.len).then_some(subframe)
    }

    fn residuals(&mut self, subframe: &mut Subframe, count: usize) -> Option<()> {
        subframe.has_wide_parameters = Some(self.unsigned(2)).filter(|&method| method < 2)? == 1;
        let escape = (1 << subframe.parameter_bits()) - 1;
        subframe.values.reserve_exact(count.saturating_sub(subframe.order()));
        for values in subframe.cut(count, self.unsigned(4) as u32)? {
            self.effort.0 += values.len();
            let parameter = self.unsigned(subframe.parameter_bits()) as u32;
            if parameter == escape {
                let bits = self.unsigned(5) as u32;
                subframe.partitions.push(Partition::Plain(bits));
                subframe.values.extend(values.map(|_| self.signed(bits)));
            } else {
                subframe.partitions.push(Partition::Rice(parameter));
                for _ in values {
                    let high = self.zeros()? << parameter;
                    subframe.values.push(unfold(high | self.unsigned(parameter)));
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    fn unsigned(&mut self, bits: u32) -> u64 {
        self.position += u64::from(bits);
        self.reader.take(bits)
    }

    #[inline(always)]
    fn signed(&mut self, bits: u32) -> i64 {
        let spare = u64::BITS - bits;
        (self.unsigned(bits).unbounded_shl(spare) as i64).unbounded_shr(spare)
    }

    /// Counts the zeros before the next one, and passes that too.
    #[inline(always)]
    fn zeros(&mut self) -> Option<u64> {
        let mut zeros = 0;
        while self.reader.window().leading_zeros() >= MAX_FIELD_BITS {
            self.unsigned(MAX_FIELD_BITS);
            self.effort.0 += 1;
            zeros += u64::from(MAX_FIELD_BITS);
            if self.position > self.len || zeros > MAX_ZEROS {
                return None;
            }
        }
        let last = self.reader.window().leading_zeros();
        self.unsigned(last + 1);
        Some(zeros + u64::from(last))
    }
}
