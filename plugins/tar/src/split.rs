//! Taking headers apart into columns.

use arc_plugin_api::Encoded;

use crate::columns::{
    Column, FIELD_SHIFT, FIRST_FORMAT, HAS_VERBATIM, LACKS_PADDING, LACKS_TAIL, VERBATIM, Writers,
    ZEROS,
};
use crate::field::{self, Field, Kind};
use crate::format::{self, Format};

/// Fewer zeros than this are cheaper among the bytes around them.
const MIN_ZEROS: usize = 16;

struct Splitter {
    columns: Writers,
    /// The last header of each format.
    previous: [Vec<u8>; Format::ALL.len()],
}

/// The columns of `data`, and the number of headers in it.
pub fn split(data: &[u8]) -> (Encoded, usize) {
    let previous = Format::ALL.map(|format| vec![0; format.len()]);
    let mut splitter = Splitter { columns: Writers::default(), previous };
    let (mut done, mut at, mut headers) = (0, 0, 0);
    while at < data.len() {
        let rest = &data[at..];
        let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
        let format = if zeros == 0 { Format::of(rest) } else { None };
        if format.is_none() && zeros < MIN_ZEROS {
            at += zeros.max(1);
            continue;
        }
        splitter.verbatim(&data[done..at]);
        at += match format {
            Some(format) => splitter.header(format, rest),
            None => splitter.item(ZEROS, zeros),
        };
        headers += usize::from(format.is_some());
        done = at;
    }
    splitter.verbatim(&data[done..]);
    (splitter.columns.finish(), headers)
}

impl Splitter {
    fn item(&mut self, item: u8, len: usize) -> usize {
        self.columns[Column::Items].push(item);
        self.columns.put(Column::Numbers, len as u64);
        len
    }

    fn verbatim(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.item(VERBATIM, bytes.len());
            self.columns[Column::Verbatim].extend(bytes);
        }
    }

    /// Takes the header that `data` starts with and what follows from it, and gives their length.
    fn header(&mut self, format: Format, data: &[u8]) -> usize {
        let (header, mut rest) = data.split_at(format.len());
        let mut predicted = std::mem::take(&mut self.previous[format as usize]);
        let (mut changed, mut verbatim) = (0, 0);
        for (index, &field) in format.fields().iter().enumerate() {
            let (old, new) = (&mut predicted[field.range()], &header[field.range()]);
            if field.kind == Kind::Checksum {
                format.spelling().write(old, format::checksum(header));
            }
            if old != new {
                changed |= 1 << index;
                if !self.field(format, field, old, new) {
                    verbatim |= 1 << index;
                    self.columns[Column::Verbatim].extend(new);
                }
                old.copy_from_slice(new);
            }
        }
        self.previous[format as usize] = predicted;

        let mut mask = changed << FIELD_SHIFT | if verbatim == 0 { 0 } else { HAS_VERBATIM };
        let (tail_len, column) = format.tail(header);
        match usize::try_from(tail_len).ok().and_then(|len| rest.split_off(..len)) {
            Some(tail) => self.columns[column].extend(tail),
            None => mask |= LACKS_TAIL,
        }
        let is_padding = |bytes: &[u8]| bytes.iter().all(|&byte| byte == format.fillers().1);
        match rest.split_at_checked(format.all_padding(header)) {
            Some((padding, after)) if is_padding(padding) => rest = after,
            _ => mask |= LACKS_PADDING,
        }
        self.columns[Column::Items].push(FIRST_FORMAT + format as u8);
        self.columns.put(Column::Masks, mask);
        if verbatim != 0 {
            self.columns.put(Column::Masks, verbatim);
        }
        data.len() - rest.len()
    }

    /// Writes what leads from `old` to `new`, if the field's kind can say that. It may spoil `old`.
    fn field(&mut self, format: Format, field: Field, old: &mut [u8], new: &[u8]) -> bool {
        let spelling = format.spelling();
        let (column, stored) = match field.kind {
            Kind::Text => return self.text(old, field::trimmed(new, format.fillers().0)),
            Kind::Number(column) => (column, spelling.read(new)),
            Kind::Step(column) => (column, field::step(spelling.read(old), spelling.read(new))),
            Kind::Checksum | Kind::Fixed => return false,
        };
        spelling.write(old, spelling.read(new));
        if old == new {
            self.columns.put(column, stored);
        }
        old == new
    }

    fn text(&mut self, old: &[u8], text: &[u8]) -> bool {
        if text.contains(&0) {
            return false;
        }
        // Sharing whole folders leaves whole names, which are like each other.
        let common = old.iter().zip(text).take_while(|(old, new)| old == new).count();
        let shared = text[..common].iter().rposition(|&byte| byte == b'/').map_or(0, |it| it + 1);
        let slashes = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'/').count();
        self.columns.put(Column::Shared, slashes(&old[shared..]) as u64);
        self.columns[Column::Names].extend(&text[shared..]);
        self.columns[Column::Names].push(0);
        true
    }
}
