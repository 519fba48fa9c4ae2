//! The buffers that an Arrow schema gives each batch.

use arc_coding::bytes::Endian;

use crate::formats::flatbuffer::Table;
use crate::number::{Kind, Number};

/// Bounds on a schema, whose fields a damaged file can make refer to each other.
const MAX_FIELDS: usize = 1 << 12;
const MAX_DEPTH: usize = 16;

/// The fields of a schema.
const ENDIANNESS: usize = 0;
const FIELDS: usize = 1;
/// The fields of a field.
const TYPE_CODE: usize = 2;
const TYPE: usize = 3;
const DICTIONARY: usize = 4;
const CHILDREN: usize = 5;
/// The field of a dictionary.
const INDEX_TYPE: usize = 1;

/// The codes of the types.
const NULL: u64 = 1;
const INT: u64 = 2;
const FLOATING_POINT: u64 = 3;
const BINARY: u64 = 4;
const UTF8: u64 = 5;
const BOOL: u64 = 6;
const DECIMAL: u64 = 7;
const DATE: u64 = 8;
const TIME: u64 = 9;
const TIMESTAMP: u64 = 10;
const INTERVAL: u64 = 11;
const LIST: u64 = 12;
const STRUCT: u64 = 13;
const UNION: u64 = 14;
const FIXED_SIZE_BINARY: u64 = 15;
const FIXED_SIZE_LIST: u64 = 16;
const MAP: u64 = 17;
const DURATION: u64 = 18;
const LARGE_BINARY: u64 = 19;
const LARGE_UTF8: u64 = 20;
const LARGE_LIST: u64 = 21;
const RUN_END_ENCODED: u64 = 22;
const BINARY_VIEW: u64 = 23;
const UTF8_VIEW: u64 = 24;
const LIST_VIEW: u64 = 25;
const LARGE_LIST_VIEW: u64 = 26;

pub enum Buffer {
    Numbers {
        number: Number,
        dimensions: Vec<u64>,
    },
    Other,
    /// As many buffers as each batch says.
    Variadic,
}

pub fn buffers(schema: Table<'_>) -> Option<Vec<Buffer>> {
    let endian = if schema.number(ENDIANNESS, 2) == Some(1) { Endian::Big } else { Endian::Little };
    let mut walk = Walk { endian, buffers: Vec::new(), fields: 0 };
    for field in schema.tables(FIELDS) {
        walk.add_field(field, 1, 0)?;
    }
    Some(walk.buffers)
}

struct Walk {
    endian: Endian,
    buffers: Vec<Buffer>,
    fields: usize,
}

impl Walk {
    /// Adds the buffers of a field that has `row_len` values for each of its parent's.
    fn add_field(&mut self, field: Table<'_>, row_len: u64, depth: usize) -> Option<()> {
        self.fields += 1;
        if self.fields > MAX_FIELDS || depth > MAX_DEPTH {
            return None;
        }
        if let Some(dictionary) = field.table(DICTIONARY) {
            return self.add_type(INT, dictionary.table(INDEX_TYPE)?, row_len);
        }
        let (code, details) = (field.number(TYPE_CODE, 1)?, field.table(TYPE)?);
        self.add_type(code, details, row_len)?;
        let row_len = if code == FIXED_SIZE_LIST { details.number(0, 4)? } else { 1 };
        field.tables(CHILDREN).try_for_each(|child| self.add_field(child, row_len, depth + 1))
    }

    fn add_type(&mut self, code: u64, details: Table<'_>, row_len: u64) -> Option<()> {
        let numbers = |kind, bits: u64| {
            let number = Number::new(kind, (bits / 8) as usize, self.endian)?;
            Some(Buffer::Numbers { number, dimensions: vec![u64::MAX, row_len] })
        };
        let signed = |bits| numbers(Kind::Signed, bits);
        let validity = Buffer::Other;
        let buffers = match code {
            NULL | RUN_END_ENCODED => vec![],
            STRUCT | FIXED_SIZE_LIST => vec![validity],
            BOOL | DECIMAL | INTERVAL | FIXED_SIZE_BINARY => vec![validity, Buffer::Other],
            INT => {
                let is_signed = details.number(1, 1) == Some(1);
                let kind = if is_signed { Kind::Signed } else { Kind::Unsigned };
                vec![validity, numbers(kind, details.number(0, 4)?)?]
            }
            FLOATING_POINT => {
                let precision = details.number(0, 2).unwrap_or(0).min(2);
                vec![validity, numbers(Kind::Float, 16 << precision)?]
            }
            DATE if details.number(0, 2) == Some(0) => vec![validity, signed(32)?],
            TIME => vec![validity, signed(details.number(1, 4).unwrap_or(32))?],
            DATE | TIMESTAMP | DURATION | LARGE_LIST => vec![validity, signed(64)?],
            LIST | MAP => vec![validity, signed(32)?],
            BINARY | UTF8 => vec![validity, signed(32)?, Buffer::Other],
            LARGE_BINARY | LARGE_UTF8 => vec![validity, signed(64)?, Buffer::Other],
            BINARY_VIEW | UTF8_VIEW => vec![validity, Buffer::Other, Buffer::Variadic],
            LIST_VIEW => vec![validity, signed(32)?, signed(32)?],
            LARGE_LIST_VIEW => vec![validity, signed(64)?, signed(64)?],
            UNION if details.number(0, 2) == Some(1) => vec![Buffer::Other, signed(32)?],
            UNION => vec![Buffer::Other],
            _ => return None,
        };
        self.buffers.extend(buffers);
        Some(())
    }
}
