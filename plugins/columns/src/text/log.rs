//! Logs. A line's template is its shape, and is learnt as the lines go by.
//!
//! Times, addresses, ids and numbers are variables from the start. A word becomes one when many
//! others have stood between the same neighbours. A variable's column is told by the words just
//! before it, so templates that differ elsewhere share it. An entry of several lines needs nothing
//! more: the shape of each line predicts that of the next.

use std::ops::Range;

use foldhash::HashMap;

use super::lines::{line_at, lines};
use super::records::Records;
use super::words::{Word, Words};
use crate::hash::{mix, mix_bytes};
use crate::spelling::{digits_len, time_len};

/// A place becomes a variable when it has had this many distinct words. Fewer make fewer templates,
/// and more variables that are not needed.
const OPENING_WORDS: u32 = 4;
/// A word with numbers in it keeps its parts even so, once those have changed so often.
const SETTLING_CHANGES: u32 = 8;
/// A time within so many bytes of the start of a line is the time of its entry.
const HEADER_LEN: usize = 96;
/// Learning stops when this many words are known.
const MAX_KNOWN: usize = 1 << 17;
/// A longer line is no line of a log.
const MAX_LINE_LEN: usize = 64 << 10;

fn has_time(line: &[u8]) -> bool {
    let header = &line[..line.len().min(HEADER_LEN)];
    let starts_name = |at: usize| at == 0 || !header[at - 1].is_ascii_alphanumeric();
    let is_time = |at: usize| {
        let rest = &line[at..];
        let is_epoch = rest[0] == b'1' && matches!(digits_len(rest), 10 | 13);
        is_epoch || time_len(rest).is_some()
    };
    let is_uptime = line.strip_prefix(b"[").map(<[u8]>::trim_ascii_start).is_some_and(|rest| {
        let fraction = rest[digits_len(rest)..].strip_prefix(b".").unwrap_or_default();
        digits_len(fraction) >= 3 && fraction[digits_len(fraction)..].starts_with(b"]")
    });
    is_uptime
        || (0..header.len()).any(|at| header[at].is_ascii_digit() && starts_name(at) && is_time(at))
}

/// Whether the lines of `text` that are not indented mostly have a time near their start.
pub fn looks_like(text: &[u8]) -> bool {
    const MAX_LINES: usize = 128;
    const ENOUGH_ENTRIES: usize = 12;
    const MIN_ENTRIES: usize = 3;
    let (mut entries, mut others) = (0, 0);
    for line in lines(text).take(MAX_LINES).filter(|line| !matches!(line, [] | [b' ' | b'\t', ..]))
    {
        let is_comment = line.starts_with(b"//") || line.starts_with(b"#");
        if !is_comment && has_time(line) {
            entries += 1;
        } else {
            others += 1;
        }
        if entries == ENOUGH_ENTRIES || others == 2 * ENOUGH_ENTRIES {
            break;
        }
    }
    entries >= MIN_ENTRIES && 2 * entries > others
}

/// What is known of one word in one place.
#[derive(Default)]
struct Sighting {
    /// A hash of its text, the last time.
    text: u64,
    changes: u32,
}

/// The parser.
#[derive(Default)]
pub struct Log {
    words: Words,
    /// For each place between words, how many distinct ones it has had.
    places: HashMap<u64, u32>,
    sightings: HashMap<u64, Sighting>,
}

impl Log {
    /// Parses the lines that start before `limit`.
    pub fn parse(&mut self, records: &mut Records<'_>, limit: usize) {
        while records.position() < limit {
            if records.take_repeat() {
                continue;
            }
            let (line, next) = line_at(records.text, records.position());
            if line.len() > MAX_LINE_LEN {
                return records.stray(line, next);
            }
            self.add_line(records, line);
            records.end(next);
        }
    }

    /// Adds the variables of `line` to the open record.
    pub fn add_line(&mut self, records: &mut Records<'_>, line: Range<usize>) {
        let text = records.text;
        let mut words = std::mem::take(&mut self.words);
        words.cut(&text[..line.end], line.start);
        // Of the last two words: their skeletons, and what they pass on to the keys of columns.
        let (mut skeletons, mut keys, mut clocks) = ([0; 2], [0; 2], 0);
        for (index, word) in words.words.iter().enumerate() {
            let next = words.words.get(index + 1).map_or(0, |next| mix(next.lead, next.skeleton));
            let place = mix(mix(mix(skeletons[0], skeletons[1]), word.lead), next);
            let mut key = mix(mix(keys[0], keys[1]), word.lead);
            let mut skeleton = word.skeleton;
            if self.is_variable(place, word, &text[word.span.clone()]) {
                let column = records.column(mix(key, 0), records.literal_before(word.span.start));
                records.value(column, word.span.clone());
                skeleton = 0;
            } else {
                let mut done = word.span.start;
                for variable in &words.variables[word.variables.clone()] {
                    key = mix_bytes(key, &text[done..variable.span.start]);
                    let mut name = records.literal_before(variable.span.start);
                    let is_in_header = variable.span.start - line.start < HEADER_LEN;
                    if let Some(clock) = variable.clock.filter(|_| is_in_header) {
                        clocks += 1;
                        (key, name) = (mix(clock, clocks), b"time");
                    }
                    let column = records.column(key, name);
                    records.value(column, variable.span.clone());
                    done = variable.span.end;
                }
            }
            // A bare number tells its neighbours nothing but its place.
            let is_bare = word.variables.len() == 1
                && words.variables[word.variables.start].span == word.span;
            keys = if is_bare && skeleton != 0 { [0, key] } else { [keys[1], skeleton] };
            skeletons = [skeletons[1], skeleton];
        }
        self.words = words;
    }

    /// Learns that `word` stood in `place`, and says whether all of it should be a variable.
    fn is_variable(&mut self, place: u64, word: &Word, text: &[u8]) -> bool {
        let key = mix(place, word.skeleton);
        if self.sightings.len() < MAX_KNOWN && !self.sightings.contains_key(&key) {
            self.sightings.insert(key, Sighting::default());
            *self.places.entry(place).or_default() += 1;
        }
        if self.places.get(&place).is_none_or(|&words| words < OPENING_WORDS) {
            return false;
        }
        let Some(sighting) = self.sightings.get_mut(&key) else { return true };
        let text = mix_bytes(0, text);
        sighting.changes += u32::from(std::mem::replace(&mut sighting.text, text) != text);
        sighting.changes < SETTLING_CHANGES
    }
}
