//! FASTQ: records of four lines, which are a name, bases, a plus sign and qualities.

use std::ops::Range;

use super::lines::line_at;
use super::log::Log;
use super::records::Records;
use crate::hash::mix_bytes;

const LINES: usize = 4;

/// The lines of the record at `start`, and the start of the next.
fn record_at(text: &[u8], mut start: usize) -> Option<([Range<usize>; LINES], usize)> {
    if text.get(start) != Some(&b'@') {
        return None;
    }
    let lines = std::array::from_fn(|_| {
        let line;
        (line, start) = line_at(text, start);
        line
    });
    let [_, bases, plus, qualities] = &lines;
    let is_sound = text[plus.clone()].starts_with(b"+") && bases.len() == qualities.len();
    is_sound.then_some((lines, start))
}

/// Whether two records in a row start in the first lines of `window`.
pub fn looks_like(window: &[u8]) -> bool {
    let starts = std::iter::successors(Some(0), |&start| Some(line_at(window, start).1));
    starts.take(LINES + 1).any(|start| {
        record_at(window, start).is_some_and(|(_, next)| record_at(window, next).is_some())
    })
}

/// Parses records for as long as there are any. Names are taken apart as the lines of a log are.
pub fn parse(records: &mut Records<'_>, log: &mut Log) {
    let [bases_column, qualities_column] =
        [&b"bases"[..], b"qualities"].map(|name| records.column(mix_bytes(0, name), name));
    while let Some(([name, bases, plus, qualities], next)) =
        record_at(records.text, records.position())
    {
        log.add_line(records, name);
        records.value(bases_column, bases);
        log.add_line(records, plus);
        records.value(qualities_column, qualities);
        records.end(next);
    }
}
