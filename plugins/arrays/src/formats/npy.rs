//! NumPy's .npy files: a Python dictionary, and one array.

use arc_coding::bytes::Endian;

use super::sight::{list, parse, value_of};
use crate::array::Variable;
use crate::number::{Kind, Number};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The dictionary's length follows the two bytes of the version.
const LENGTH_AT: usize = MAGIC.len() + 2;

pub fn variable(head: &[u8]) -> Option<Variable> {
    let length_len = if *head.strip_prefix(MAGIC)?.first()? == 1 { 2 } else { 4 };
    let dictionary_len = Endian::Little.read(head, LENGTH_AT, length_len)? as usize;
    let dictionary = head[LENGTH_AT + length_len..].get(..dictionary_len)?;
    let mut dimensions = list(value_of(dictionary, "'shape'")?)?;
    if value_of(dictionary, "'fortran_order'")?.starts_with(b"True") {
        dimensions.reverse();
    }

    let [b'\'', order, letter, size @ ..] = value_of(dictionary, "'descr'")? else { return None };
    let endian = if *order == b'>' { Endian::Big } else { Endian::Little };
    let digits = size.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut width: usize = parse(&size[..digits])?;
    let kind = match letter {
        b'u' => Kind::Unsigned,
        // Times and durations are counts of some unit.
        b'i' | b'M' | b'm' => Kind::Signed,
        b'f' => Kind::Float,
        b'c' => {
            width /= 2;
            dimensions.push(2);
            Kind::Float
        }
        _ => return None,
    };
    let start = LENGTH_AT + length_len + dictionary_len;
    Variable::dense(Number::new(kind, width, endian)?, dimensions, start as u64)
}
