//! PDF object streams. Each starts with a table of object numbers and offsets in decimal, which is
//! noise to a compressor. As steps from one object to the next, it is nearly constant.

use std::io::Write;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

/// What may follow a number in the table.
const SEPARATORS: [u8; 2] = *b" \n";

/// Describes as much as it can of the table before `first`, and tells how many bytes that is.
pub fn describe_table(content: &[u8], first: usize, out: &mut Vec<u8>) -> usize {
    let (mut table, objects) = content.split_at(first);
    let (mut last_number, mut last_offset) = (0, 0);
    while let Some((number, after_number, rest)) = decimal(table)
        && let Some((offset, after_offset, rest)) = decimal(rest)
        && let Some(passed) = objects.get(last_offset..offset as usize)
    {
        let in_lines = passed.ends_with(b"\n");
        let step = if in_lines { memchr::memchr_iter(b'\n', passed).count() } else { passed.len() };
        put_varint(out, u64::from(number.wrapping_sub(last_number)) << 1 | after_number);
        put_varint(out, (step as u64) << 2 | u64::from(in_lines) << 1 | after_offset);
        (table, last_number, last_offset) = (rest, number, offset as usize);
    }
    first - table.len()
}

/// Fills `table` with the numbers and offsets of `objects`.
pub fn write_table(
    recipe: &mut ByteReader<'_>,
    objects: &[u8],
    mut table: &mut [u8],
) -> Result<()> {
    let (mut number, mut offset) = (0u32, 0);
    while !table.is_empty() {
        let (number_field, offset_field) =
            (recipe.varint()?, recipe.bounded(usize::MAX, "a step")?);
        number = number.wrapping_add((number_field >> 1) as u32);
        let (rest, step) = (&objects[offset..], offset_field >> 2);
        let passed = match step.checked_sub(1).filter(|_| offset_field & 2 != 0) {
            Some(line) => memchr::memchr_iter(b'\n', rest).nth(line).map(|end| end + 1),
            None => (step <= rest.len()).then_some(step),
        };
        offset += passed.ok_or_else(|| Error::corrupt("an object lies beyond its stream"))?;
        let [one, two] =
            [number_field as usize, offset_field].map(|field| char::from(SEPARATORS[field & 1]));
        write!(table, "{number}{one}{offset}{two}")
            .map_err(|_| Error::corrupt("a table of objects is too long"))?;
    }
    Ok(())
}

/// A number without leading zeros, which of the separators follows it, and the bytes after that.
fn decimal(bytes: &[u8]) -> Option<(u32, u64, &[u8])> {
    let (digits, rest) = bytes.split_at(bytes.iter().position(|byte| !byte.is_ascii_digit())?);
    let separator = SEPARATORS.iter().position(|&separator| separator == rest[0])?;
    let digits = str::from_utf8(digits).ok().filter(|it| *it == "0" || !it.starts_with('0'))?;
    Some((digits.parse().ok()?, separator as u64, &rest[1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_comes_back_up_to_its_first_irregular_pair() {
        let (regular, irregular) = ("7 0 8 5\n3 9 4 9\n90 15 ", "91 016 ");
        let objects = "<<>>\n[1 ](a\nb)\n1 2";
        let content = [regular, irregular, objects].concat();
        let mut recipe = Vec::new();
        let len = describe_table(content.as_bytes(), content.len() - objects.len(), &mut recipe);
        let mut table = vec![0; len];
        write_table(&mut ByteReader::new(&recipe), objects.as_bytes(), &mut table).unwrap();
        assert_eq!(table, regular.as_bytes());
    }
}
