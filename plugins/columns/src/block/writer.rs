//! Coding the values of a sheet, and laying out the block.

use arc_coding::binary::BinaryEncoder;
use arc_coding::bytes::put_varint;
use arc_plugin_api::{Encoded, Input, Result, jobs};

use super::history::History;
use super::{END_OF_STRING, Header, Lane, MAX_LANES, MAX_SCHEMA_LEN, max_values};
use crate::effort::Effort;
use crate::model::{Model, Purpose, Tables};
use crate::plan::{self, Plan};
use crate::recipe::Column;
use crate::sheet::{Cell, LaneEnd, shared_len};
use crate::typing::Typed;

/// A stream of this length is a part of its own: it may suit another codec than its neighbours,
/// and can be coded at the same time. Shorter ones gain more from what they have in common.
const MIN_PART_LEN: usize = 1 << 20;

struct LaneWriter<'a> {
    coder: BinaryEncoder,
    model: Model<'a>,
    streams: Vec<Vec<u8>>,
    /// For each column, its last new string.
    last_strings: Vec<&'a [u8]>,
}

struct Written {
    coded: Vec<u8>,
    streams: Vec<Vec<u8>>,
    kept: usize,
}

impl<'a> LaneWriter<'a> {
    fn write(typed: &'a Typed<'_>, plan: &'a Plan, tables: Tables, cells: &[Cell]) -> Written {
        const UNSEEN: u32 = u32::MAX;
        let mut lane = Self {
            coder: BinaryEncoder::new(),
            model: Model::new(&plan.recipes, &plan.columns, &typed.scales, tables),
            streams: vec![Vec::new(); plan.streams],
            last_strings: vec![&[]; plan.columns.len()],
        };
        let mut history = History::new(plan.columns.len());
        // Each lane numbers the strings anew.
        let mut numbers = vec![UNSEEN; typed.strings.len()];
        for cell in cells {
            let (column, mut value, mut new_string) = (cell.column(), cell.value(), None);
            if value.is_string() {
                let number = &mut numbers[value.number as usize];
                if *number == UNSEEN {
                    *number = lane.model.strings as u32;
                    new_string = Some(typed.strings[value.number as usize]);
                }
                value.number = (*number).into();
            }
            history.turn_to(column);
            lane.model.code(&mut lane.coder, column, &history, value);
            history.push(value);
            if let Some(string) = new_string {
                lane.write_string(column, string);
            }
        }
        Written { kept: lane.model.kept(), coded: lane.coder.finish(), streams: lane.streams }
    }

    fn write_string(&mut self, column: Column, string: &'a [u8]) {
        let Self { coder, model, streams, last_strings } = self;
        let lettering = &model.recipe(column).lettering;
        let mut rest = string;
        if lettering.shares_prefix {
            let last = std::mem::replace(&mut last_strings[usize::from(column)], string);
            rest = &string
                [model.code_count(coder, column, Purpose::Prefix, shared_len(last, string))..];
        }
        let index = |letter: &u8| lettering.alphabet.binary_search(letter).ok();
        if !lettering.alphabet.is_empty() && rest.iter().all(|letter| index(letter).is_some()) {
            model.code_count(coder, column, Purpose::Manner, 0);
            model.code_count(coder, column, Purpose::Length, rest.len());
            for (position, index) in rest.iter().filter_map(index).enumerate() {
                model.code_letter(coder, column, position, index);
            }
        } else {
            let lines = 1 + memchr::memchr_iter(END_OF_STRING, rest).count();
            model.code_count(coder, column, Purpose::Manner, lines);
            let stream = &mut streams[usize::from(lettering.stream)];
            stream.extend_from_slice(rest);
            stream.push(END_OF_STRING);
        }
        model.strings += 1;
    }
}

fn schema(typed: &Typed<'_>, plan: &Plan, lanes: &[Written], own: &[u8]) -> Vec<u8> {
    let mut schema = Vec::new();
    put_varint(&mut schema, plan.streams as u64 - 1);
    for stream in 0..plan.streams {
        lanes.iter().for_each(|lane| put_varint(&mut schema, lane.streams[stream].len() as u64));
    }
    put_varint(&mut schema, typed.spellings.len() as u64);
    typed.spellings.iter().for_each(|spelling| spelling.save(&mut schema));
    plan.recipes.iter().for_each(|recipe| recipe.save(&mut schema));
    let mut unused = 0;
    for &recipe in &plan.columns {
        put_varint(&mut schema, if recipe == unused { 0 } else { u64::from(recipe) + 1 });
        unused = unused.max(recipe + 1);
    }
    schema.extend_from_slice(own);
    schema
}

/// Codes `typed` by `plan`. `own` is what the codec adds to the schema, and `own_memory` is what
/// its decoder adds to the block's.
pub fn encode(
    (typed, plan): (&Typed<'_>, &Plan),
    (own, own_memory): (&[u8], u64),
    effort: &Effort,
    input: &Input<'_>,
) -> Result<Encoded> {
    let starts = std::iter::once(LaneEnd::default()).chain(typed.lanes.iter().copied());
    let lane = |(start, end): (LaneEnd, &LaneEnd)| {
        (&typed.cells[start.cell..end.cell], end.byte - start.byte)
    };
    let lanes: Vec<(&[Cell], usize)> = starts.zip(&typed.lanes).map(lane).collect();
    if lanes.len() > MAX_LANES || lanes.iter().any(|&(cells, len)| cells.len() > max_values(len)) {
        return Err(input.decline("it has too many values"));
    }
    let tables = effort.tables_for(typed.cells.len() / lanes.len().max(1));
    let written = jobs::map(&lanes, |(cells, _)| LaneWriter::write(typed, plan, tables, cells));
    let schema = schema(typed, plan, &written, own);

    let lane = |(&(_, len), lane): (_, &Written)| Lane {
        len,
        coded_len: lane.coded.len(),
        kept: lane.kept,
    };
    let header = Header {
        tables,
        columns: plan.columns.len(),
        recipes: plan.recipes.len(),
        schema_len: schema.len(),
        lanes: lanes.iter().zip(&written).map(lane).collect(),
    };
    let allowed = effort.cost(input.data.len() as u64).decode_memory;
    if schema.len() > MAX_SCHEMA_LEN || header.memory() + own_memory > allowed {
        return Err(input.decline("too little of it repeats"));
    }

    let mut data = Vec::new();
    written.iter().for_each(|lane| data.extend_from_slice(&lane.coded));
    let mut cuts = vec![data.len()];
    data.extend_from_slice(&schema);
    for stream in 0..plan.streams {
        let start = data.len();
        written.iter().for_each(|lane| data.extend_from_slice(&lane.streams[stream]));
        if data.len() - start >= MIN_PART_LEN && cuts.len() + 2 <= Encoded::MAX_CUTS {
            cuts.extend([start, data.len()]);
        }
    }
    cuts.dedup();
    cuts.retain(|&cut| 0 < cut && cut < data.len());
    let params = header.save();
    if params.len() + data.len() > input.room {
        return Err(input.decline("too little of it repeats"));
    }
    if input.wants_remarks() {
        plan::explain(plan, typed, input);
    }
    Ok(Encoded::new(params, data).with_cuts(cuts))
}
