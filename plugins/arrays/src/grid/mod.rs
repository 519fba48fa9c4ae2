//! The method for numbers that resemble their neighbours.
//!
//! The array is one sequence, in which the row above and the plane before are simply so many
//! numbers back. So there are no edges to treat, and a block may start anywhere. For each number:
//!
//! 1. a `predictor` weighs earlier values in the `history`, which also knows how large the misses
//!    have been nearby;
//! 2. the array's `domain` turns the miss into a token and plain bits, in two `streams`.
//!
//! All choices are made by the `planner` and transmitted in the `plan`. The decoder learns nothing,
//! which is why it is quick.

mod domain;
mod fit;
mod history;
mod lattice;
mod lattice_search;
mod plan;
mod planner;
mod predictor;
mod rows;
mod sample;
mod streams;

use arc_coding::bytes::ByteReader;
use arc_coding::simd::Cpu;
use arc_plugin_api::Result;

use self::domain::{Domain, OnLattice};
pub use self::history::memory as history_memory;
use self::history::{BATCH, History, Stencil};
use self::plan::{Mapping, Plan, Section};
use self::streams::{FILLS, Reader, Streams, Writer};
use crate::array::Shape;
use crate::number::{Number, Words};

/// Numbers that are moved between bytes and words at a time. They fit in the first cache.
const CHUNK_COUNT: usize = 1024;
/// Numbers on which rival plans are tried. More choose better, and take longer.
const TRIAL_COUNT: usize = 16 << 10;

pub struct Coded {
    pub params: Vec<u8>,
    pub data: Vec<u8>,
    /// The plan, for a person.
    pub summary: String,
}

impl Coded {
    pub fn len(&self) -> usize {
        self.params.len() + self.data.len()
    }
}

/// Gives nothing if the numbers would grow.
pub fn encode(words: Words<'_>, mut shape: Shape) -> Option<Coded> {
    if shape.row == 0 {
        shape.row = rows::find(words).unwrap_or(0);
    }
    let mut plans = planner::plans(words);
    if plans.len() > 1 {
        let start = words.count().saturating_sub(TRIAL_COUNT) / 2;
        let excerpt = words.part(start..words.count().min(start + TRIAL_COUNT));
        let flat = Shape { plane: 0, ..shape };
        plans.sort_by_cached_key(|plan| {
            encode_by(plan, excerpt, flat).map_or(usize::MAX, |coded| coded.len())
        });
    }
    encode_by(&plans[0], words, shape)
}

fn encode_by(plan: &Plan, words: Words<'_>, shape: Shape) -> Option<Coded> {
    let sections = planner::sections(plan, words, shape);
    let mut plan = plan.clone();
    plan.reach_for(shape, words.count(), &sections);
    let mut history = History::new(&plan);
    let mut writer = Writer::new(words.count() * plan.most_tokens());
    let mut chunk = [0; CHUNK_COUNT];
    let mut rest = words.bytes;
    for section in &sections {
        let bytes;
        (bytes, rest) = rest.split_at(section.count * words.number.width);
        for bytes in bytes.chunks(CHUNK_COUNT * words.number.width) {
            let chunk = &mut chunk[..bytes.len() / words.number.width];
            words.number.load(bytes, chunk);
            code(&plan, section, &mut history, &mut writer, chunk);
            if writer.plain_len() > words.bytes.len() {
                return None;
            }
        }
    }

    let (mut params, mut data) = (Vec::new(), Vec::new());
    plan.write(&mut params);
    writer.finish(&mut params, &mut data);
    let mut previous = &Section::default();
    for section in &sections {
        section.write(previous, &mut params);
        previous = section;
    }
    Some(Coded { params, data, summary: plan.summary(&sections) })
}

pub fn decode(
    number: Number,
    params: &mut ByteReader<'_>,
    data: &mut ByteReader<'_>,
    mut rest: &mut [u8],
) -> Result<()> {
    let plan = Plan::read(params, number, rest.len() / number.width)?;
    let mut history = History::new(&plan);
    let mut reader = Reader::new(params, data)?;
    let mut chunk = [0; CHUNK_COUNT];
    let mut section = Section::default();
    while !rest.is_empty() {
        section.read_next(params, &plan, rest.len() / number.width)?;
        let bytes;
        (bytes, rest) = rest.split_at_mut(section.count * number.width);
        for bytes in bytes.chunks_mut(CHUNK_COUNT * number.width) {
            let chunk = &mut chunk[..bytes.len() / number.width];
            code(&plan, &section, &mut history, &mut reader, chunk);
            number.store(chunk, bytes);
        }
    }
    reader.finish()
}

/// Codes some `words` of a section, in either direction.
fn code(
    plan: &Plan,
    section: &Section,
    history: &mut History,
    streams: &mut impl Streams,
    words: &mut [u64],
) {
    let stencil = &Stencil::new(plan, &section.predictor);
    match (plan.mapping, section.lattice) {
        (Mapping::Integers(domain), _) => {
            Pass { plan, stencil, domain }.run(history, streams, words)
        }
        (Mapping::Reals(domain), None) => {
            Pass { plan, stencil, domain }.run(history, streams, words)
        }
        (Mapping::Reals(reals), Some(lattice)) => {
            Pass { plan, stencil, domain: OnLattice { reals, lattice } }
                .run(history, streams, words);
        }
    }
}

struct Pass<'a, D> {
    plan: &'a Plan,
    stencil: &'a Stencil,
    domain: D,
}

impl<D: Domain> Pass<'_, D> {
    fn run(self, history: &mut History, streams: &mut impl Streams, words: &mut [u64]) {
        Cpu::detect().vectorise(
            #[inline(always)]
            move || {
                for batch in words.chunks_mut(BATCH) {
                    self.code_batch(history, streams, batch);
                }
            },
        );
    }

    #[inline(always)]
    fn code_batch(&self, history: &mut History, streams: &mut impl Streams, batch: &mut [u64]) {
        let Plan { fill, wasted, .. } = *self.plan;
        let outlook = history.begin_batch(self.stencil);
        for (index, word) in batch.iter_mut().enumerate() {
            if let Some(fill) = fill
                && streams.token(FILLS + history.absences(), u8::from(*word == fill)) != 0
            {
                *word = fill;
                history.push_absent();
                continue;
            }
            let guess = history.guess(self.stencil, &outlook, index);
            let (narrow, value) = self.domain.code(streams, *word >> wasted, guess);
            *word = narrow << wasted;
            match value {
                Some(value) => history.push(value, guess),
                None => history.push_absent(),
            }
        }
    }
}
