//! The `columns` codec, for tables, JSON and logs.
//!
//! The decoder knows none of these formats. To it a text is a series of records, and a record is a
//! *shape* (literal bytes with holes) and a value for each hole. A parser only says where the
//! values lie and which column each is in, so whatever it makes of a text, the text comes back.

mod detect;
mod fastq;
mod json;
mod lines;
mod log;
mod parse;
mod records;
mod repeats;
mod shapes;
mod sql;
mod table;
mod wide;
mod words;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use crate::block::{self, Block, Header};
use crate::effort::Effort;
use crate::plan::Plan;
use crate::sheet::MAX_BLOCK_LEN;
use crate::typing::Typed;
use shapes::Shapes;
use wide::WideRuns;

pub struct Columns;

impl Codec for Columns {
    fn describe(&self) -> Descriptor {
        let summary =
            "Codes CSV, SQL dumps, FASTQ, JSON and logs as columns that predict each other";
        Effort::describe(Descriptor::new("columns", 1, summary).transform())
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if detect::is_structured(input) { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, options: &Options) -> Result<Cost> {
        Ok(Effort::of(options)?.cost(len))
    }

    fn encode(&self, input: &Input<'_>, options: &Options) -> Result<Encoded> {
        let effort = Effort::of(options)?;
        if input.data.len() > MAX_BLOCK_LEN / 2 {
            return Err(Error::Declined);
        }
        let runs = WideRuns::find(input.data, input.origin.head);
        let text = runs.narrow(input.data);
        let parsed = parse::parse(&text, effort.lane_len(text.len()));
        if parsed.records.stray_len >= text.len() - text.len() / 4 {
            return Err(input.decline("most of it is no table, JSON or log"));
        }
        let mut own = Vec::new();
        runs.save(&mut own);
        let sheet = shapes::save(parsed.records, &mut own);
        let typed = Typed::new(sheet, true);
        let plan = Plan::new(&typed, effort, parsed.has_log);
        input.remark(format_args!("read as {}", parsed.formats.join(", ")));
        block::encode((&typed, &plan), (&own, text.len() as u64), effort, input)
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let block = Block::open(params, data)?;
        check_len(&block.header, output.len() as u64)?;
        let mut own = ByteReader::new(block.own);
        let runs = WideRuns::load(&mut own)?;
        let shapes = Shapes::load(own, block.column_count())?;
        if runs.is_empty() {
            return block.decode(output, |reader, lane| shapes.fill(reader, lane));
        }
        let mut text = vec![0; block.header.len()];
        block.decode(&mut text, |reader, lane| shapes.fill(reader, lane))?;
        runs.widen(&text, output)
    }

    fn decode_memory(&self, params: &[u8], len: u64) -> Result<u64> {
        let header = Header::load(params)?;
        check_len(&header, len)?;
        Ok(header.memory() + header.len() as u64)
    }
}

/// UTF-16 grows by half at most when it is narrowed.
fn check_len(header: &Header, len: u64) -> Result<()> {
    if header.len() as u64 > len.saturating_add(len / 2) {
        return Err(Error::corrupt("the lanes are too long"));
    }
    Ok(())
}
