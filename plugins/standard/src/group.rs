//! Gathers runs of bytes into lanes, and leaves out those that repeat earlier ones.
//!
//! It decides nothing itself. The plan comes as the input's note: for each run its length, its
//! lane counted from 1, or else 0 and how far back the same bytes are, all as varints. The data is
//! the lanes in order, and then the table of runs.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Codec, Cost, Descriptor, Encoded, Error, Fit, Input, Options, Result};

/// Each takes a cursor in the decoder.
const MAX_LANES: usize = 1 << 16;
const CURSOR_MEMORY: u64 = (MAX_LANES * size_of::<usize>()) as u64;
/// Headers and their padding end at multiples of this power of two, in archives and file systems.
/// Such an end is cheaper to give than a length.
const UNIT_BITS: u8 = 9;
const MAX_UNIT_BITS: usize = 30;
/// The lane of a run that repeats earlier bytes.
const REPEAT: usize = 0;

pub(crate) struct Group;

#[derive(Clone, Copy)]
struct Run {
    start: usize,
    len: usize,
    lane: usize,
    distance: usize,
}

impl Codec for Group {
    fn describe(&self) -> Descriptor {
        let summary = "Gathers the content that arc finds in a transform's output by its kind";
        Descriptor::new("group", 1, summary).transform()
    }

    fn probe(&self, _: &Input<'_>) -> Fit {
        Fit::No
    }

    fn cost(&self, len: u64, _: &Options) -> Result<Cost> {
        Ok(Cost::new(1, len.saturating_mul(2).saturating_add(CURSOR_MEMORY), CURSOR_MEMORY))
    }

    fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
        let mut runs =
            planned(input).map_err(|_| input.decline("the plan does not fit the data"))?;
        let columns = table(&runs);
        runs.retain(|run| run.lane != REPEAT);
        runs.sort_by_key(|run| run.lane);
        let mut params = vec![UNIT_BITS];
        put_varint(&mut params, runs.last().map_or(0, |run| run.lane as u64));
        columns.iter().for_each(|column| put_varint(&mut params, column.len() as u64));
        let mut pieces: Vec<_> =
            runs.iter().map(|run| &input.data[run.start..][..run.len]).collect();
        pieces.extend(columns.iter().map(Vec::as_slice));
        Ok(Encoded::new(params, pieces.concat()))
    }

    fn decode(&self, params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
        let (table, lanes) = Table::read(params, data, output.len())?;
        let mut cursors = vec![0; table.lane_count];
        table.clone().for_each(|run| {
            if run.lane != REPEAT {
                cursors[run.lane - 1] += run.len;
            }
        })?;
        let mut total = 0;
        for cursor in &mut cursors {
            total += std::mem::replace(cursor, total);
        }
        crate::expect_len(lanes.len(), total)?;
        table.for_each(|Run { start, len, lane, distance }| {
            if lane == REPEAT {
                output.copy_within(start - distance..start - distance + len, start);
            } else {
                output[start..start + len].copy_from_slice(&lanes[cursors[lane - 1]..][..len]);
                cursors[lane - 1] += len;
            }
        })
    }

    fn decode_memory(&self, _: &[u8], _: u64) -> Result<u64> {
        Ok(CURSOR_MEMORY)
    }
}

/// The runs that the note lists. What it leaves over goes to the first lane.
fn planned(input: &Input<'_>) -> Result<Vec<Run>> {
    let (data, mut note) = (input.data, ByteReader::new(input.note));
    let (mut runs, mut start) = (Vec::new(), 0);
    while !note.rest().is_empty() {
        let len = note.bounded(data.len() - start, "a run")?;
        let lane = note.bounded(MAX_LANES, "a lane")?;
        let distance = if lane == REPEAT { note.bounded(start, "a distance")? } else { 0 };
        let repeats = || distance >= len && data[start - distance..][..len] == data[start..][..len];
        if len == 0 || (lane == REPEAT && !repeats()) {
            return Err(Error::Declined);
        }
        runs.push(Run { start, len, lane, distance });
        start += len;
    }
    if start < data.len() {
        runs.push(Run { start, len: data.len() - start, lane: 1, distance: 0 });
    }
    Ok(runs)
}

/// The columns of lanes, of ends and of distances.
fn table(runs: &[Run]) -> [Vec<u8>; 3] {
    let [mut lanes, mut ends, mut distances] = <[Vec<u8>; 3]>::default();
    for run in runs {
        let end = run.start + run.len;
        let aligned = end.trailing_zeros() >= UNIT_BITS.into();
        let amount = if aligned { (end >> UNIT_BITS) - (run.start >> UNIT_BITS) } else { run.len };
        put_varint(&mut lanes, 2 * run.lane as u64 + u64::from(aligned));
        put_varint(&mut ends, amount as u64);
        if run.lane == REPEAT {
            put_varint(&mut distances, run.distance as u64);
        }
    }
    [lanes, ends, distances]
}

/// The table of runs, for reading.
#[derive(Clone)]
struct Table<'a> {
    unit_bits: usize,
    lane_count: usize,
    columns: [ByteReader<'a>; 3],
    block_len: usize,
}

impl<'a> Table<'a> {
    /// The table at the end of `data`, and the lanes before it.
    fn read(params: &[u8], data: &'a [u8], block_len: usize) -> Result<(Self, &'a [u8])> {
        let mut params = ByteReader::new(params);
        let unit_bits = params.bounded(MAX_UNIT_BITS, "the unit")?;
        let lane_count = params.bounded(MAX_LANES, "the number of lanes")?;
        let (mut lens, mut lanes_len) = ([0; 3], data.len());
        for len in &mut lens {
            *len = params.bounded(lanes_len, "a column")?;
            lanes_len -= *len;
        }
        params.finish()?;
        let (lanes, table) = data.split_at(lanes_len);
        let (first, rest) = table.split_at(lens[0]);
        let (second, third) = rest.split_at(lens[1]);
        let columns = [first, second, third].map(ByteReader::new);
        Ok((Self { unit_bits, lane_count, columns, block_len }, lanes))
    }

    /// Gives `each` the runs, which cover the block and refer only to what exists.
    fn for_each(self, mut each: impl FnMut(Run)) -> Result<()> {
        let [mut lanes, mut ends, mut distances] = self.columns;
        let mut start = 0;
        while start < self.block_len {
            let code = lanes.bounded(2 * self.lane_count + 1, "a lane")?;
            let (lane, aligned) = (code / 2, code % 2 == 1);
            let bits = if aligned { self.unit_bits } else { 0 };
            let amount = ends.bounded((self.block_len >> bits) - (start >> bits), "a run")?;
            if amount == 0 {
                return Err(Error::corrupt("a run is empty"));
            }
            let len = (((start >> bits) + amount) << bits) - start;
            let distance =
                if lane == REPEAT { distances.bounded(start, "a distance")? } else { len };
            if distance < len {
                return Err(Error::corrupt("a run overlaps what it repeats"));
            }
            each(Run { start, len, lane, distance });
            start += len;
        }
        [lanes, ends, distances].into_iter().try_for_each(ByteReader::finish)
    }
}
