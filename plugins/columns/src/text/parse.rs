//! Handing each stretch of a block to the parser of its format. A block may join files of several
//! formats, and a file may change its format, as a dump does from one table to the next.

use super::detect::{Format, detect, window};
use super::json::Json;
use super::log::Log;
use super::records::Records;
use super::table::Tables;
use super::{fastq, sql};

/// A parser that accepts anything is stopped after this many bytes, to see if the format has changed.
const STINT: usize = 32 << 10;
/// A format is looked for wherever a parser stops, until the bytes looked at exceed those parsed by
/// this many.
const SPARE_DETECTION: usize = 512 << 10;
/// A look counts as so many bytes at least.
const MIN_DETECTION: usize = 1 << 10;

pub struct Parsed<'a> {
    pub records: Records<'a>,
    pub has_log: bool,
    /// The names of the formats that it has.
    pub formats: Vec<&'static str>,
}

pub fn parse(text: &[u8], lane_len: usize) -> Parsed<'_> {
    let mut records = Records::new(text, lane_len);
    let (mut tables, mut json, mut log) = (Tables::default(), Json::default(), Log::default());
    let mut dump = sql::Dump::default();
    let (mut format, mut formats, mut looked_at) = (None, Vec::new(), 0);
    while records.position() < text.len() {
        let start = records.position();
        if looked_at < start + SPARE_DETECTION {
            looked_at += window(&text[start..]).len().max(MIN_DETECTION);
            // What has no format of its own is likely to be an odd stretch of the last one.
            format = detect(&text[start..], format == Some(Format::Log)).or(format);
        }
        let limit = text.len().min(start + STINT);
        match format {
            Some(Format::Table(dialect)) => tables.parse(&mut records, dialect),
            Some(Format::Sql) => dump.parse(&mut records),
            Some(Format::Fastq) => fastq::parse(&mut records, &mut log),
            Some(Format::Json) => json.parse(&mut records, limit),
            Some(Format::Log) => log.parse(&mut records, limit),
            None => {}
        }
        match format {
            Some(_) if records.position() > start => {
                formats.extend(format.map(Format::name).filter(|name| !formats.contains(name)));
            }
            _ => records.stray_line(start),
        }
    }
    let has_log = formats.contains(&Format::Log.name());
    Parsed { records, has_log, formats }
}
