//! Putting headers together again.

use arc_plugin_api::{Error, Result};

use crate::columns::{
    Column, FIELD_SHIFT, FIRST_FORMAT, HAS_VERBATIM, LACKS_PADDING, LACKS_TAIL, Readers, VERBATIM,
    ZEROS,
};
use crate::field::{self, Field, Kind};
use crate::format::{self, Format};

struct Joiner<'a> {
    columns: Readers<'a>,
    /// The part of the block that is still to be filled. It holds zeros.
    output: &'a mut [u8],
}

pub fn join<'a>(columns: Readers<'a>, output: &'a mut [u8]) -> Result<()> {
    let mut previous = Format::ALL.map(|format| vec![0; format.len()]);
    let mut joiner = Joiner { columns, output };
    while !joiner.output.is_empty() {
        match joiner.columns.of(Column::Items).byte()? {
            item @ (VERBATIM | ZEROS) => {
                let len = joiner.columns.of(Column::Numbers).varint()?;
                if item == VERBATIM {
                    joiner.copy(Column::Verbatim, len)?;
                } else {
                    joiner.next(len)?;
                }
            }
            item => {
                let index = usize::from(item - FIRST_FORMAT);
                let format =
                    Format::ALL.get(index).ok_or_else(|| Error::corrupt("an unknown item"))?;
                joiner.header(*format, &mut previous[index])?;
            }
        }
    }
    joiner.columns.finish()
}

impl<'a> Joiner<'a> {
    fn next(&mut self, len: u64) -> Result<&'a mut [u8]> {
        let next = usize::try_from(len).ok().and_then(|len| self.output.split_off_mut(..len));
        next.ok_or_else(|| Error::corrupt("an item ends after the block"))
    }

    fn copy(&mut self, column: Column, len: u64) -> Result<()> {
        let next = self.next(len)?;
        next.copy_from_slice(self.columns.of(column).take(next.len())?);
        Ok(())
    }

    /// Turns the previous `header` of a format into the next, and writes it and what follows from it.
    fn header(&mut self, format: Format, header: &mut [u8]) -> Result<()> {
        let masks = self.columns.of(Column::Masks);
        let all_fields = (1 << format.fields().len()) - 1;
        let mask = masks.bounded(((all_fields + 1) << FIELD_SHIFT) - 1, "a mask")? as u64;
        let verbatim =
            if mask & HAS_VERBATIM == 0 { 0 } else { masks.bounded(all_fields, "a mask")? };
        for (index, &field) in format.fields().iter().enumerate() {
            let changed = mask >> (FIELD_SHIFT + index) & 1 == 1;
            if changed && verbatim >> index & 1 == 1 {
                let bytes = self.columns.of(Column::Verbatim).take(field.len)?;
                header[field.range()].copy_from_slice(bytes);
            } else if changed {
                self.field(format, field, &mut header[field.range()])?;
            } else if field.kind == Kind::Checksum {
                let sum = format::checksum(header);
                format.spelling().write(&mut header[field.range()], sum);
            }
        }
        self.next(header.len() as u64)?.copy_from_slice(header);
        if mask & LACKS_TAIL == 0 {
            let (len, column) = format.tail(header);
            self.copy(column, len)?;
        }
        if mask & LACKS_PADDING == 0 {
            self.next(format.all_padding(header) as u64)?.fill(format.fillers().1);
        }
        Ok(())
    }

    fn field(&mut self, format: Format, field: Field, bytes: &mut [u8]) -> Result<()> {
        let spelling = format.spelling();
        let number = match field.kind {
            Kind::Text => return self.text(bytes, format.fillers().0),
            Kind::Number(column) => self.columns.of(column).varint()?,
            Kind::Step(column) => {
                field::after_step(spelling.read(bytes), self.columns.of(column).varint()?)
            }
            Kind::Checksum | Kind::Fixed => return Err(Error::corrupt("a field lacks its bytes")),
        };
        spelling.write(bytes, number);
        Ok(())
    }

    fn text(&mut self, bytes: &mut [u8], filler: u8) -> Result<()> {
        let dropped = self.columns.of(Column::Shared).bounded(bytes.len(), "a count of folders")?;
        let mut slashes = (0..bytes.len()).rev().filter(|&at| bytes[at] == b'/');
        let shared = slashes.nth(dropped).map_or(0, |slash| slash + 1);
        let (names, rest) = (self.columns.of(Column::Names), &mut bytes[shared..]);
        let len = names.rest().iter().take(rest.len() + 1).position(|&byte| byte == 0);
        let len = len.ok_or_else(|| Error::corrupt("a name is longer than its field"))?;
        rest.fill(filler);
        rest[..len].copy_from_slice(&names.take(len + 1)?[..len]);
        Ok(())
    }
}
