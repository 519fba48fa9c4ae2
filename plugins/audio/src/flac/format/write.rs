//! Writes a frame.

use arc_coding::bits::{BitWriter, MAX_FIELD_BITS};

use super::checksum;
use super::frame::{Frame, Kind, Partition, Subframe, fold};

struct Fields {
    writer: BitWriter,
    /// It gives up beyond this many bits.
    room: u64,
}

impl Frame {
    /// The bytes of the frame, unless they are more than `room`. Each value is cut to its field.
    pub fn write(&self, room: usize) -> Option<Vec<u8>> {
        let mut fields = Fields { writer: BitWriter::new(), room: room as u64 * 8 };
        for byte in self.header.to_bytes() {
            fields.put(byte.into(), 8);
        }
        for (channel, subframe) in self.subframes.iter().enumerate() {
            fields.subframe(subframe, self.header.count(), self.bits(channel))?;
        }
        let mut bytes = fields.writer.finish();
        bytes.extend(checksum::of_frame(&bytes).to_be_bytes());
        (bytes.len() <= room).then_some(bytes)
    }
}

impl Fields {
    fn subframe(&mut self, subframe: &Subframe, count: usize, bits: u32) -> Option<()> {
        self.put(subframe.type_code().into(), 7);
        self.put((subframe.wasted > 0).into(), 1);
        if subframe.wasted > 0 {
            self.put(1, subframe.wasted);
        }
        let samples =
            if subframe.has_residuals() { subframe.order() } else { subframe.values.len() };
        for &sample in subframe.values.get(..samples)? {
            self.put(sample, bits - subframe.wasted);
        }
        if subframe.kind == Kind::Linear {
            self.put((subframe.precision - 1).into(), 4);
            self.put(subframe.shift.into(), 5);
            for &coefficient in &subframe.coefficients {
                self.put(coefficient, subframe.precision);
            }
        }
        if subframe.has_residuals() { self.residuals(subframe, count) } else { Some(()) }
    }

    fn residuals(&mut self, subframe: &Subframe, count: usize) -> Option<()> {
        let partition_order = subframe.partitions.len().ilog2();
        self.put(subframe.has_wide_parameters.into(), 2);
        self.put(partition_order.into(), 4);
        for (values, &partition) in subframe.cut(count, partition_order)?.zip(&subframe.partitions)
        {
            match partition {
                Partition::Plain(bits) => {
                    self.put(-1, subframe.parameter_bits());
                    self.put(bits.into(), 5);
                    for &residual in &subframe.values[values] {
                        self.put(residual, bits);
                    }
                }
                Partition::Rice(parameter) => {
                    self.put(parameter.into(), subframe.parameter_bits());
                    for &residual in &subframe.values[values] {
                        self.rice(fold(residual), parameter)?;
                    }
                }
            }
        }
        Some(())
    }

    #[inline(always)]
    fn rice(&mut self, folded: u64, parameter: u32) -> Option<()> {
        /// The most zeros that fit in one field with the rest of a code.
        const SHORT_ZEROS: u64 = MAX_FIELD_BITS as u64 - 32;
        let mut zeros = folded >> parameter;
        while zeros > SHORT_ZEROS {
            if self.writer.bit_len() > self.room {
                return None;
            }
            self.put(0, SHORT_ZEROS as u32);
            zeros -= SHORT_ZEROS;
        }
        let stop = 1 << parameter;
        self.writer.put(stop | (folded % stop), zeros as u32 + 1 + parameter);
        Some(())
    }

    #[inline(always)]
    fn put(&mut self, value: i64, bits: u32) {
        self.writer.put(value as u64 % (1 << bits), bits);
    }
}
