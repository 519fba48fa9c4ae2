//! Telling from a few lines which format a text is in.

use arc_coding::sniff;
use arc_plugin_api::Input;

use super::lines::{line_at, lines};
use super::table::{self, Dialect};
use super::wide::WideRuns;
use super::{fastq, json, log, sql};

/// A shorter file gains less from columns than from the company of other text.
const MIN_FILE_LEN: u64 = 8 << 10;
/// The same for JSON that is one document, which is mostly configuration when it is short.
const MIN_DOCUMENT_LEN: u64 = 64 << 10;
/// A window has this many lines...
const WINDOW_LINES: usize = 32;
/// ...unless they are longer than this.
const MAX_WINDOW_LEN: usize = 128 << 10;
/// The bytes that tell text from other data.
const SNIFF_LEN: usize = 256;

/// The tables in a file that starts so are part of a program or a document.
const PROGRAM_STARTS: [&[u8]; 6] = [b"//", b"/* ", b"/*\n", b"#!", b"#i", b"<"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Table(Dialect),
    Sql,
    Fastq,
    Json,
    Log,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Table(_) => "a table",
            Self::Sql => "an SQL dump",
            Self::Fastq => "FASTQ",
            Self::Json => "JSON",
            Self::Log => "a log",
        }
    }
}

/// The first lines of `text`.
pub fn window(text: &[u8]) -> &[u8] {
    let text = &text[..text.len().min(MAX_WINDOW_LEN)];
    &text[..(0..WINDOW_LINES).fold(0, |start, _| line_at(text, start).1)]
}

/// The format of the start of `text`. With `in_log`, it takes more to be a table.
pub fn detect(text: &[u8], in_log: bool) -> Option<Format> {
    let text = &text[..text.len().min(MAX_WINDOW_LEN)];
    if json::looks_like(text) {
        return Some(Format::Json);
    }
    let window = window(text);
    if fastq::looks_like(window) {
        return Some(Format::Fastq);
    }
    if sql::looks_like(window) {
        return Some(Format::Sql);
    }
    match table::dialect(text, window) {
        Some(dialect) if !dialect.may_be_log(window, in_log) => Some(Format::Table(dialect)),
        _ if log::looks_like(text) => Some(Format::Log),
        dialect => dialect.map(Format::Table),
    }
}

/// Whether a block is worth the codec's time: two of three places in it must have a format.
pub fn is_structured(input: &Input<'_>) -> bool {
    if input.origin.len < MIN_FILE_LEN {
        return false;
    }
    let has_format = |eighths: usize| {
        let data = &input.data[input.data.len() / 8 * eighths..];
        let data = &data[..data.len().min(MAX_WINDOW_LEN)];
        let sniffed = &data[..data.len().min(SNIFF_LEN)];
        let narrowed;
        let text = if sniff::is_text(sniffed) {
            data
        } else {
            let runs = WideRuns::find(sniffed, input.origin.head);
            if runs.is_empty() || !sniff::is_text(&runs.narrow(sniffed)) {
                return false;
            }
            narrowed = WideRuns::find(data, input.origin.head).narrow(data);
            &narrowed[..]
        };
        let (_, next_line) = line_at(text, 0);
        let text = if next_line < text.len() / 2 { &text[next_line..] } else { text };
        match detect(text, false) {
            Some(Format::Json) if input.origin.len < MIN_DOCUMENT_LEN => {
                lines(text).take(2).all(|line| line.starts_with(b"{") && line.ends_with(b"}"))
            }
            Some(Format::Table(_)) => {
                !PROGRAM_STARTS.iter().any(|start| input.origin.head.starts_with(start))
            }
            format => format.is_some(),
        }
    };
    match [1, 3].map(has_format) {
        [true, true] => true,
        [false, false] => false,
        _ => has_format(6),
    }
}
