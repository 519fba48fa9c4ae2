//! FITS files: a chain of units, each a header of text and then an image or a table.

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;

use super::sight::{self, MAX_DIMENSIONS, parse};
use crate::array::Variable;
use crate::number::{Kind, Number};

pub const MAGIC: &[u8] = b"SIMPLE  =";
pub const EXTENSION: &[u8] = b"XTENSION=";
/// Headers and data are padded to a multiple of this.
const RECORD_LEN: u64 = 2880;
const CARD_LEN: usize = 80;
const KEY_LEN: usize = 8;
/// A longer header is taken to have no end. It bounds the time of a search.
const MAX_CARDS: usize = 3600;
/// Narrower numbers are the pixels of pictures, which other codecs do better on.
const MIN_WIDTH: usize = 4;

struct Unit {
    image: Option<Variable>,
    end: u64,
}

/// Whether a unit starts here. A search takes a long file in several stretches, of which the later
/// ones start with an extension.
pub fn starts(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || bytes.starts_with(EXTENSION)
}

/// The images in sight, if one of them has wide numbers.
pub fn variables(input: &Input<'_>) -> Option<Vec<Variable>> {
    if !starts(input.origin.head) {
        return None;
    }
    let mut units: Vec<Unit> = chain(input, 0).collect();
    // Where the chain has led out of sight, the first header in the block takes it up again.
    let block = sight::block(input);
    let lost_at = units.last()?.end.max(block.start).checked_next_multiple_of(RECORD_LEN)?;
    let mut records = (lost_at..block.end).step_by(RECORD_LEN as usize);
    if let Some(start) = records.find(|&at| sight::from(input, at).starts_with(EXTENSION)) {
        units.extend(chain(input, start));
    }
    let images: Vec<Variable> = units.into_iter().filter_map(|unit| unit.image).collect();
    images.iter().any(|image| image.number.width >= MIN_WIDTH).then_some(images)
}

/// The length of the units whose headers are in sight.
pub fn len(input: &Input<'_>) -> u64 {
    chain(input, 0).last().map_or(0, |unit| unit.end)
}

fn chain(input: &Input<'_>, start: u64) -> impl Iterator<Item = Unit> {
    std::iter::successors(unit(input, start), |last| unit(input, last.end))
}

fn unit(input: &Input<'_>, start: u64) -> Option<Unit> {
    let bytes = sight::from(input, start);
    if !starts(bytes) || (start > 0 && bytes.starts_with(MAGIC)) {
        return None;
    }
    let cards = bytes.as_chunks::<CARD_LEN>().0;
    let cards =
        &cards[..cards.iter().take(MAX_CARDS).position(|card| card.starts_with(b"END     "))?];
    let value = |key: &str| -> Option<i64> {
        let card = cards.iter().find(|card| card[..KEY_LEN].trim_ascii_end() == key.as_bytes())?;
        parse(card[KEY_LEN + 1..].split(|&byte| byte == b'/').next()?)
    };
    let count = |key: &str| u64::try_from(value(key)?).ok();

    let bits = value("BITPIX")?;
    let kind = match bits {
        ..0 => Kind::Float,
        8 => Kind::Unsigned,
        _ => Kind::Signed,
    };
    let number = Number::new(kind, (bits.unsigned_abs() / 8) as usize, Endian::Big)?;
    let rank = count("NAXIS").filter(|&rank| rank <= MAX_DIMENSIONS as u64)?;
    let axes = (1..=rank).rev().map(|axis| count(&format!("NAXIS{axis}")));
    let dimensions = if rank == 0 { vec![0] } else { axes.collect::<Option<_>>()? };
    let header_len = ((cards.len() + 1) * CARD_LEN) as u64;
    let data_start = start.checked_add(header_len.next_multiple_of(RECORD_LEN))?;
    let variable = Variable::dense(number, dimensions, data_start)?;

    // A table's heap follows its rows.
    let data_len = variable.len().checked_add(count("PCOUNT").unwrap_or(0))?;
    let end = data_start.checked_add(data_len.checked_next_multiple_of(RECORD_LEN)?)?;
    let is_image = bytes.starts_with(MAGIC) || bytes[EXTENSION.len()..].starts_with(b" 'IMAGE");
    Some(Unit { image: (is_image && variable.len() > 0).then_some(variable), end })
}
