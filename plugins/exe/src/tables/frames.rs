//! `.eh_frame`, which has a record for each function, and its index.
//!
//! A function's record has its length, the distance back to a common record, the function's start
//! and size, the length of some extra data, that data, and the rules for unwinding. The usual
//! encoding is assumed; a record in another one is merely coded at greater length.

use std::iter;
use std::ops::Range;

use arc_plugin_api::Result;

use super::{handlers, unwind_rules};
use crate::code::{Cursors, Image};
use crate::layout::Layout;
use crate::pass::{Pass, Stream, out_of_range, read};

/// The offsets of the fields of a function's record.
const COMMON: usize = 4;
const START: usize = 8;
const SIZE: usize = 12;
const EXTRA_LEN: usize = 16;
const EXTRA: usize = 17;

/// The extra data of a function with exception handlers: the distance to their table.
const HANDLERS_LEN: usize = 4;

/// How many common records are remembered.
const MAX_COMMONS: usize = 16;

/// What comes next. From `FUNCTION` on, the number also says how long ago the common record came,
/// and whether there are handlers.
const END: usize = 0;
const OTHER: usize = 1;
const FUNCTION: usize = 2;

/// The bytes of the index that precede its table.
const INDEX_HEADER_LEN: usize = 12;

/// The places of a function and of its record.
pub(crate) type Function = (u32, u32);

/// The places of the functions that have a record.
pub(crate) fn starts(
    image: &[u8],
    layout: &Layout,
    range: Range<usize>,
) -> impl Iterator<Item = u32> {
    let mut at = range.start;
    iter::from_fn(move || {
        let record = at..at + record_len(image, at..range.end)?;
        at = record.end;
        Some(function_start(image, layout, &record))
    })
    .flatten()
    .filter(|&start| layout.holds(start))
}

/// The length of the record at the start of `room`, if it fits there.
fn record_len(image: &[u8], room: Range<usize>) -> Option<usize> {
    let len = read(image, room.start, 4)? + 4;
    (START as u64..=room.len() as u64).contains(&len).then_some(len as usize)
}

fn function_start(image: &[u8], layout: &Layout, record: &Range<usize>) -> Option<u32> {
    let bytes = &image[record.clone()];
    let distance = read(bytes, START, 4)
        .filter(|_| bytes.len() >= EXTRA && read(bytes, COMMON, 4) != Some(0))?;
    Some(layout.place_of_offset(record.start + START).wrapping_add(distance as u32))
}

pub(crate) fn code(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    Range { start: mut at, end }: Range<usize>,
    functions: &mut Vec<Function>,
) -> Result<usize> {
    let mut frames = Frames { handlers_budget: 2 * (end - at), ..Frames::default() };
    loop {
        let len = pass.plan(|bytes| record_len(bytes, at..end));
        let kind = len.map_or(END, |len| frames.kind_of(pass.image(), image, at..at + len));
        let given = at..at + len.unwrap_or(0);
        let record_end =
            match pass.bounded(Stream::Frames, kind, FUNCTION + 2 * frames.commons.len() - 1)? {
                END => return Ok(at),
                OTHER => {
                    let len = pass.bounded(Stream::Frames, given.len(), end - at)?;
                    if len < START {
                        return Err(out_of_range());
                    }
                    pass.copy(Stream::Frames, at + COMMON..at + len)?;
                    frames.note(pass.image(), at);
                    at + len
                }
                kind => frames.code_function(pass, image, kind - FUNCTION, given)?,
            };
        if record_end > end {
            return Err(out_of_range());
        }
        pass.store_number(at, 4, (record_end - at - 4) as u64)?;
        let start = function_start(pass.image(), image.layout, &(at..record_end));
        functions.extend(start.map(|start| (start, image.layout.place_of_offset(at))));
        at = record_end;
    }
}

#[derive(Default)]
struct Frames {
    /// The offsets of the common records, the latest first.
    commons: Vec<usize>,
    entries: Cursors,
    /// The place where the last table of handlers ended.
    handlers_end: u32,
    /// How many more bytes of handlers the encoder looks at. Records may all point into one table, so
    /// without a limit time and output would grow with the square of the input.
    handlers_budget: usize,
}

impl Frames {
    fn kind_of(&self, bytes: &[u8], image: &Image<'_>, record: Range<usize>) -> usize {
        let as_function = || {
            image.map.entries.index_of(function_start(bytes, image.layout, &record)?)?;
            let common = (record.start + COMMON)
                .checked_sub(read(bytes, record.start + COMMON, 4)? as usize)?;
            let age = self.commons.iter().position(|&known| known == common)?;
            let has_handlers = match usize::from(bytes[record.start + EXTRA_LEN]) {
                0 => false,
                HANDLERS_LEN if record.len() >= EXTRA + HANDLERS_LEN => true,
                _ => return None,
            };
            Some(FUNCTION + 2 * age + usize::from(has_handlers))
        };
        as_function().unwrap_or(OTHER)
    }

    /// Remembers the record at `at` if it is a common one.
    fn note(&mut self, bytes: &[u8], at: usize) {
        if read(bytes, at + COMMON, 4) == Some(0) {
            self.commons.truncate(MAX_COMMONS - 1);
            self.commons.insert(0, at);
        }
    }

    /// Codes all of a function's record but its length, and returns its end.
    fn code_function(
        &mut self,
        pass: &mut impl Pass,
        image: &mut Image<'_>,
        kind: usize,
        given: Range<usize>,
    ) -> Result<usize> {
        let (at, layout, entries) = (given.start, image.layout, &image.map.entries);
        pass.store_number(at + COMMON, 4, (at + COMMON - self.commons[kind / 2]) as u64)?;

        let entry = pass.plan(|bytes| entries.index_of(function_start(bytes, layout, &given)?));
        let entry =
            self.entries.code(pass, Stream::Functions, entry.unwrap_or(0), 0, entries.len())?;
        let start = entries.select(entry)?;
        let end = start.wrapping_add(pass.load(at + SIZE, 4) as u32);
        let end = image.map.code_end(pass, Stream::Functions, start, end)?;
        pass.store_number(
            at + START,
            4,
            start.wrapping_sub(layout.place_of_offset(at + START)).into(),
        )?;
        pass.store_number(at + SIZE, 4, end.wrapping_sub(start).into())?;

        let extra_len = kind % 2 * HANDLERS_LEN;
        pass.store(at + EXTRA_LEN, &[extra_len as u8])?;
        if extra_len != 0 {
            let origin = layout.place_of_offset(at + EXTRA);
            let table = origin.wrapping_add(pass.load(at + EXTRA, 4) as u32);
            let table = pass.near(Stream::Handlers, table.into(), self.handlers_end.into())? as u32;
            pass.store_number(at + EXTRA, 4, table.wrapping_sub(origin).into())?;
            let covered = handlers::code(pass, image, table, start, &mut self.handlers_budget)?;
            self.handlers_end = table.wrapping_add(covered);
        }
        unwind_rules::code(pass, &image.map, start, at + EXTRA + extra_len..given.end)
    }
}

/// Codes whether the index lists just these functions, by address, in which case it costs nothing.
pub(crate) fn code_index(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    range: Range<usize>,
    mut functions: Vec<Function>,
) -> Result<()> {
    let origin = image.layout.place_of_offset(range.start);
    let from_origin =
        |(start, record): Function| [start, record].map(|place| place.wrapping_sub(origin));
    functions
        .sort_unstable_by_key(|&function| from_origin(function).map(|distance| distance as i32));
    let table =
        range.start + INDEX_HEADER_LEN..range.start + INDEX_HEADER_LEN + 8 * functions.len();
    let fields = || table.clone().step_by(4).zip(functions.iter().copied().flat_map(from_origin));
    let fits = table.end <= range.end;
    let agrees = pass
        .plan(|bytes| fits && fields().all(|(at, field)| read(bytes, at, 4) == Some(field.into())));
    if pass.bounded(Stream::Layout, agrees.into(), fits.into())? == 1 {
        for (at, field) in fields() {
            pass.store(at, &field.to_le_bytes())?;
        }
        image.covered.insert_all(table);
    }
    Ok(())
}
