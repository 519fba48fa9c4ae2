//! safetensors files: the length of a JSON object, the object, and the tensors that it lists.

use arc_coding::bytes::Endian;
use arc_plugin_api::Origin;

use super::sight::{list, value_of};
use crate::array::{Extent, Variable};
use crate::number::{Kind, Number};

const LENGTH_LEN: usize = 8;
/// The format's own limit.
const MAX_HEADER_LEN: u64 = 100_000_000;

/// Whether `head` is the start of such a file. It runs for every file, and reads ten bytes.
pub fn starts(head: &[u8]) -> bool {
    let has_length = Endian::Little.u64(head, 0).is_some_and(|len| len <= MAX_HEADER_LEN);
    has_length && matches!(head[LENGTH_LEN..], [b'{', b'"' | b' ' | b'\n', ..])
}

pub fn variables(head: &[u8]) -> Vec<Variable> {
    let Some(header_len) = Endian::Little.u64(head, 0).filter(|_| starts(head)) else {
        return Vec::new();
    };
    let start = LENGTH_LEN as u64 + header_len;
    let header = &head[..head.len().min(start as usize).min(Origin::END_LEN)];
    // A tensor's object holds no other, so its fields lie between two closing braces.
    let objects = header.split(|&byte| byte == b'}');
    objects.filter_map(|object| tensor(object, start)).collect()
}

fn tensor(object: &[u8], data_start: u64) -> Option<Variable> {
    let [start, end] = list(value_of(object, "\"data_offsets\"")?)?[..] else { return None };
    let extent = Extent::whole(data_start.checked_add(start)?, end.checked_sub(start)?);
    let name = value_of(object, "\"dtype\"")?.split(|&byte| byte == b'"').nth(1)?;
    let (kind, width) = match name {
        b"BF16" => (Kind::Brain, 2),
        b"F16" => (Kind::Float, 2),
        b"F32" | b"C64" => (Kind::Float, 4),
        b"F64" => (Kind::Float, 8),
        b"I16" | b"U16" => (Kind::Signed, 2),
        b"I32" | b"U32" => (Kind::Signed, 4),
        b"I64" | b"U64" => (Kind::Signed, 8),
        _ => (Kind::Unsigned, 1),
    };
    let number = Number::new(kind, width, Endian::Little)?;
    let dimensions = list(value_of(object, "\"shape\"")?)?;
    Some(Variable { number, dimensions, extents: vec![extent] })
}
