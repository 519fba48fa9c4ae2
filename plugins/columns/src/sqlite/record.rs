//! SQLite's variable-length integers, and its records: a header of serial types, then the fields.

use std::ops::Range;

use arc_coding::bytes::Endian;

use super::fraction;
use crate::value::{
    FIRST_FRACTION, FIRST_PADDED, FIRST_SPELLED, FLOAT, Form, INTEGER, MARKED, NULL, STRING, Value,
    bit_len,
};

/// The bytes of an integer, by its serial type.
const INTEGER_LENS: [usize; 7] = [0, 1, 2, 3, 4, 6, 8];
const FLOAT_TYPE: u64 = 7;
const ZERO_TYPE: u64 = 8;
const ONE_TYPE: u64 = 9;
const FIRST_STRING_TYPE: u64 = 12;
/// The most that SQLite allows by default.
pub const MAX_FIELDS: usize = 2000;

pub fn varint_len(number: u64) -> usize {
    bit_len(number).div_ceil(7).clamp(1, 9) as usize
}

/// Takes a variable-length integer from the start of `bytes`, if it is no longer than it must be.
#[inline]
pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for len in 1..=9 {
        let byte = *bytes.split_off_first()?;
        number = if len == 9 {
            number << 8 | u64::from(byte)
        } else {
            number << 7 | u64::from(byte & 0x7f)
        };
        if byte < 0x80 || len == 9 {
            return (len == 1 || varint_len(number) == len).then_some(number);
        }
    }
    None
}

#[inline]
pub fn put_varint(out: &mut Vec<u8>, number: u64) {
    let len = varint_len(number);
    let (high, last) =
        if len == 9 { (number >> 8, number as u8) } else { (number >> 7, number as u8 & 0x7f) };
    out.extend((0..len - 1).rev().map(|place| 0x80 | (high >> (7 * place)) as u8));
    out.push(last);
}

/// The shortest serial type for `number`.
#[inline]
fn integer_type(number: i64) -> u64 {
    match (number, bit_len((number ^ number >> 63) as u64)) {
        (0, _) => ZERO_TYPE,
        (1, _) => ONE_TYPE,
        (_, bits @ ..32) => u64::from(bits / 8 + 1),
        (_, ..48) => 5,
        _ => 6,
    }
}

/// The length of a header with so many bytes of serial types. It counts itself.
fn header_len(types_len: usize) -> usize {
    types_len + varint_len((types_len + varint_len(types_len as u64)) as u64)
}

/// How many fields `record` has, if it is sound.
pub fn field_count(record: &[u8]) -> usize {
    let mut after_len = record;
    let header_len = take_varint(&mut after_len).and_then(|len| usize::try_from(len).ok());
    let types = header_len.and_then(|len| record.get(record.len() - after_len.len()..len));
    types.unwrap_or_default().iter().filter(|&&byte| byte < 0x80).count().min(MAX_FIELDS)
}

pub enum Field {
    Value(Value),
    /// Text or a blob, by its place in the record.
    String(Form, Range<usize>),
}

/// Finds the fields of `record`, if [`Builder`] would make the same bytes of them.
pub fn split(record: &[u8], fields: &mut Vec<Field>) -> Option<()> {
    fields.clear();
    let mut after_len = record;
    let mut at = usize::try_from(take_varint(&mut after_len)?).ok()?;
    let mut types = record.get(record.len() - after_len.len()..at)?;
    if header_len(types.len()) != at {
        return None;
    }
    while !types.is_empty() && fields.len() < MAX_FIELDS {
        let serial_type = take_varint(&mut types)?;
        let len = match serial_type {
            ..FLOAT_TYPE => INTEGER_LENS[serial_type as usize],
            FLOAT_TYPE => 8,
            ZERO_TYPE | ONE_TYPE => 0,
            FIRST_STRING_TYPE.. => usize::try_from((serial_type - FIRST_STRING_TYPE) / 2).ok()?,
            _ => return None,
        };
        let bytes = record[at..].get(..len)?;
        fields.push(match serial_type {
            0 => Field::Value(Value::NULL),
            1..FLOAT_TYPE => {
                let spare_bits = 64 - 8 * len;
                let number = (Endian::Big.number(bytes) << spare_bits) as i64 >> spare_bits;
                let is_short = integer_type(number) == serial_type;
                let form = if is_short { INTEGER } else { FIRST_PADDED + serial_type as Form - 1 };
                Field::Value(Value { number, form })
            }
            FLOAT_TYPE => Field::Value(fraction::from_float(Endian::Big.number(bytes))),
            ZERO_TYPE | ONE_TYPE => Field::Value(Value::integer((serial_type - ZERO_TYPE) as i64)),
            _ => Field::String(if serial_type % 2 == 1 { STRING } else { MARKED }, at..at + len),
        });
        at += len;
    }
    (types.is_empty() && at == record.len()).then_some(())
}

/// Makes a record of its fields.
#[derive(Default)]
pub struct Builder {
    types: Vec<u8>,
    body: Vec<u8>,
}

impl Builder {
    /// Adds a value that is neither a string nor spelled.
    #[inline]
    pub fn add(&mut self, Value { number, form }: Value) {
        let (serial_type, bits) = match form {
            INTEGER => (integer_type(number), number as u64),
            FLOAT => (FLOAT_TYPE, number as u64),
            FIRST_FRACTION..FIRST_PADDED => {
                (FLOAT_TYPE, fraction::to_float(number, (form - FIRST_FRACTION + 1) as u8))
            }
            FIRST_PADDED..FIRST_SPELLED => (u64::from(form - FIRST_PADDED + 1), number as u64),
            ..=NULL | FIRST_SPELLED.. => (0, 0),
        };
        let len = if serial_type == FLOAT_TYPE {
            8
        } else {
            INTEGER_LENS.get(serial_type as usize).copied().unwrap_or(0)
        };
        self.types.push(serial_type as u8);
        // All eight bytes are copied and the spare ones dropped, which takes no call.
        let end = self.body.len() + len;
        self.body.extend(bits.unbounded_shl(64 - 8 * len as u32).to_be_bytes());
        self.body.truncate(end);
    }

    #[inline]
    pub fn add_string(&mut self, bytes: &[u8], is_text: bool) {
        put_varint(
            &mut self.types,
            FIRST_STRING_TYPE + 2 * bytes.len() as u64 + u64::from(is_text),
        );
        self.body.extend_from_slice(bytes);
    }

    pub fn len(&self) -> usize {
        header_len(self.types.len()) + self.body.len()
    }

    /// Appends the record to `out`, and starts the next.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        put_varint(out, header_len(self.types.len()) as u64);
        out.append(&mut self.types);
        out.append(&mut self.body);
    }
}
