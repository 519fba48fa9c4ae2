//! The `records` codec. Its output is the planes of each table in turn, then all other bytes.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

use crate::estimate::{self, BIT};
use crate::field::Field;
use crate::survey;
use crate::table::{MAX_STRIDE, Table};

/// [`Cost::time`], on data whose layout changes now and then.
const TIME: u32 = 30;
/// The fields of the longest record, in a vector that is growing.
const LAYOUT_MEMORY: u64 = 3 * (MAX_STRIDE * size_of::<Field>()) as u64;
/// No part is expected to code to less: it would gain less from a codec of its own than it costs.
const MIN_PART_COST: u64 = 2048 * 8 * BIT;
/// The bytes of a plane that its cost is guessed from.
const PLANE_SAMPLE_LEN: usize = 1 << 10;
/// The planes of a shorter table stay together, and with those of its neighbours.
const MIN_CUT_TABLE_LEN: usize = 64 << 10;
/// The most parts of a block. Each one stands a trial.
const MAX_PARTS: usize = 128;

pub struct Records;

impl Codec for Records {
    fn describe(&self) -> Descriptor {
        Descriptor::new("records", 1, "Lays out fixed-width records by column, as differences")
            .transform()
    }

    fn probe(&self, input: &Input<'_>) -> Fit {
        if survey::is_mostly_tables(input) { Fit::Recognised } else { Fit::No }
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        // The output, and the layouts: at worst a field for every 32 bytes, with room to grow.
        let encoding = len.saturating_mul(2).saturating_add(LAYOUT_MEMORY);
        Ok(Cost::new(TIME, encoding, LAYOUT_MEMORY))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let tables = survey::find_tables(input.data);
        if tables.is_empty() {
            return Err(Error::Declined);
        }
        let (mut params, mut data) = (Vec::new(), vec![0; input.data.len()]);
        let (mut planes, mut others) =
            data.split_at_mut(tables.iter().map(|t| t.place.len()).sum());
        let mut done = 0;
        for table in &tables {
            table.write(done, &mut params);
            let (gap, records) =
                (&input.data[done..table.place.start], &input.data[table.place.clone()]);
            take_front(&mut others, gap.len()).copy_from_slice(gap);
            table.layout.split(records, take_front(&mut planes, records.len()));
            done = table.place.end;
        }
        others.copy_from_slice(&input.data[done..]);
        let cuts = cuts(&tables, &data);
        Ok(Encoded::new(params, data).with_cuts(cuts))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        if data.len() != output.len() {
            return Err(Error::corrupt("the data has the wrong length"));
        }
        let mut planes_len = 0;
        for_each_table(params, data.len(), |table| planes_len += table.place.len())?;
        let (mut planes, mut others) = data.split_at(planes_len);
        let mut done = 0;
        for_each_table(params, data.len(), |Table { place, layout }| {
            let (gap, own);
            (gap, others) = others.split_at(place.start - done);
            (own, planes) = planes.split_at(place.len());
            output[done..place.start].copy_from_slice(gap);
            done = place.end;
            layout.join(own, &mut output[place]);
        })?;
        output[done..].copy_from_slice(others);
        Ok(())
    }

    fn decode_memory(&self, _: &[u8], _: u64) -> Result<u64> {
        Ok(LAYOUT_MEMORY)
    }
}

fn take_front<'a>(bytes: &mut &'a mut [u8], len: usize) -> &'a mut [u8] {
    let front;
    (front, *bytes) = std::mem::take(bytes).split_at_mut(len);
    front
}

/// Reads the tables of a block of `len` bytes one at a time, which bounds the memory that they take.
fn for_each_table(params: &[u8], len: usize, mut visit: impl FnMut(Table)) -> Result<()> {
    let (mut params, mut done) = (ByteReader::new(params), 0);
    while !params.rest().is_empty() {
        let table = Table::read(&mut params, done..len)?;
        done = table.place.end;
        visit(table);
    }
    Ok(())
}

/// The ends of the planes that close a part with enough in it.
fn cuts(tables: &[Table], data: &[u8]) -> Vec<usize> {
    let (mut cuts, mut end, mut cost) = (Vec::new(), 0, 0);
    for Table { place, layout } in tables {
        if place.len() < MIN_CUT_TABLE_LEN {
            end += place.len();
            continue;
        }
        let rows = place.len() / layout.stride();
        for len in layout.plane_widths().map(|width| width * rows) {
            let sample = &data[end + len / 2..][..PLANE_SAMPLE_LEN.min(len / 2)];
            cost +=
                estimate::of_sequence(sample.iter().copied()) * (len / sample.len().max(1)) as u64;
            end += len;
            let is_long = end - cuts.last().unwrap_or(&0) >= data.len() / MAX_PARTS;
            if cost >= MIN_PART_COST && is_long && end < data.len() {
                cuts.push(end);
                cost = 0;
            }
        }
    }
    // What is not a table is another kind of content.
    if data.len() - end >= MIN_CUT_TABLE_LEN && cuts.last() != Some(&end) {
        cuts.push(end);
    }
    cuts
}
