//! What is transmitted of a grid: a plan for all of it, and a predictor for each section.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::domain::{Domain, Integers, Reals};
use super::lattice::Lattice;
use super::predictor::Predictor;
use crate::array::Shape;
use crate::fields::{put_signed, put_sizes, read_signed};
use crate::number::Number;

/// How far back a grid may look. It bounds the decoder's memory.
pub const MAX_REACH: usize = (1 << 21) - 1;
/// The earlier numbers whose misses foretell the next.
pub const NEIGHBOURS: usize = 5;
const MAX_MEMORY: usize = 5;
const MAX_PLAIN_BITS: usize = 32;
/// Beyond the exponents of all floats.
const MAX_UNIT: i64 = 1200;

/// The flags of a plan.
const HAS_FILL: usize = 1;
const IS_REAL: usize = 2;
/// The flags of a section.
const NEW_PREDICTOR: usize = 1;
const ON_LATTICE: usize = 2;
const NEW_LATTICE: usize = 4;

#[derive(Clone, Copy, Debug)]
pub enum Mapping {
    Integers(Integers),
    Reals(Reals),
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// The word that marks where there is no data.
    pub fill: Option<u64>,
    /// The low bits that are clear in all other words, if they are floats.
    pub wasted: u32,
    pub mapping: Mapping,
    /// No tap or neighbour lies further back.
    pub reach: usize,
    /// How far back the number above lies, the one after that, the one of the plane before, and two
    /// more. Zero stands for none.
    pub neighbours: [usize; NEIGHBOURS],
    /// The running mean of the misses is over about 2^memory of them.
    pub memory: u32,
}

impl Plan {
    /// A plan for a sequence without rows. Its misses have only a long mean to go by.
    pub fn new(fill: Option<u64>, wasted: u32, mapping: Mapping) -> Self {
        Self { fill, wasted, mapping, reach: 1, neighbours: [0; _], memory: 4 }
    }

    /// Sets how far it looks back, for `count` numbers in `shape`.
    pub fn reach_for(
        &mut self,
        Shape { row, plane, .. }: Shape,
        count: usize,
        sections: &[Section],
    ) {
        let limit = count.min(MAX_REACH);
        if (2..limit).contains(&row) {
            self.neighbours = [row, row - 1, 0, row + 1, row];
            self.memory = 2;
        }
        if plane < limit {
            self.neighbours[2] = plane;
        }
        let taps = sections.iter().flat_map(|section| &section.predictor.taps);
        self.reach = taps.map(|tap| tap.distance).chain(self.neighbours).fold(1, usize::max);
    }

    /// The value of a word, unless it is absent.
    #[inline]
    pub fn value(&self, word: u64) -> Option<i64> {
        match self.mapping {
            _ if Some(word) == self.fill => None,
            Mapping::Integers(integers) => integers.value(word >> self.wasted),
            Mapping::Reals(reals) => reals.value(word >> self.wasted),
        }
    }

    /// The most tokens that a number takes.
    pub fn most_tokens(&self) -> usize {
        1 + usize::from(self.fill.is_some())
            + usize::from(matches!(self.mapping, Mapping::Reals(_)))
    }

    /// The main choices, in words.
    pub fn summary(&self, sections: &[Section]) -> String {
        let [row, _, plane, ..] = self.neighbours;
        let taps = sections.iter().map(|section| section.predictor.taps.len()).max().unwrap_or(0);
        let mut parts = vec![format!("predicted from {taps} neighbours")];
        if row > 0 {
            parts.push(format!("rows of {row}"));
        }
        if plane > 0 {
            parts.push(format!("planes of {plane}"));
        }
        if let Some(fill) = self.fill {
            parts.push(format!("fill value {fill:#x}"));
        }
        if sections.iter().any(|section| section.lattice.is_some()) {
            parts.push("scaled integers".into());
        }
        if matches!(self.mapping, Mapping::Integers(Integers { float: Some(_), .. })) {
            parts.push("by logarithm".into());
        }
        parts.join(", ")
    }

    pub fn write(&self, params: &mut Vec<u8>) {
        let is_real = matches!(self.mapping, Mapping::Reals(_));
        let flags = flag(HAS_FILL, self.fill.is_some()) | flag(IS_REAL, is_real);
        put_sizes(params, [flags, self.wasted as usize, self.memory as usize, self.reach - 1]);
        put_sizes(params, self.neighbours);
        if let Some(fill) = self.fill {
            put_varint(params, fill);
        }
        match self.mapping {
            Mapping::Reals(reals) => put_signed(params, reals.unit.into()),
            Mapping::Integers(integers) => {
                put_signed(params, integers.base);
                put_signed(params, integers.step);
                put_sizes(params, [integers.plain_bits as usize]);
            }
        }
    }

    /// Reads the plan of `count` numbers, which are at least one.
    pub fn read(params: &mut ByteReader<'_>, number: Number, count: usize) -> Result<Self> {
        let flags = params.bounded(HAS_FILL | IS_REAL, "a grid's flags")?;
        let max_wasted = number.float().map_or(0, |float| float.mantissa_bits() as usize);
        let wasted = params.bounded(max_wasted, "the number of wasted bits")? as u32;
        let memory = params.bounded(MAX_MEMORY, "a grid's memory")? as u32;
        let reach = 1 + params.bounded(count.min(MAX_REACH) - 1, "a grid's reach")?;
        let mut neighbours = [0; NEIGHBOURS];
        for neighbour in &mut neighbours {
            *neighbour = params.bounded(reach, "a neighbour's distance")?;
        }
        let fill = if flags & HAS_FILL != 0 { Some(params.varint()?) } else { None };

        let plain = Integers::plain(number, wasted);
        let mapping = if flags & IS_REAL == 0 {
            let (base, step) = (read_signed(params)?, read_signed(params)?);
            let plain_bits = params.bounded(MAX_PLAIN_BITS, "the number of plain bits")? as u32;
            Mapping::Integers(Integers { base, step, plain_bits, ..plain })
        } else {
            let unit = read_signed(params)?;
            let float = plain.float.filter(|_| (-MAX_UNIT..=MAX_UNIT).contains(&unit));
            let float = float.ok_or_else(|| Error::corrupt("a grid's unit is out of range"))?;
            Mapping::Reals(Reals { float, unit: unit as i32 })
        };
        Ok(Self { fill, wasted, mapping, reach, neighbours, memory })
    }
}

/// Consecutive numbers that are coded alike.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub count: usize,
    pub predictor: Predictor,
    pub lattice: Option<Lattice>,
}

impl Section {
    /// Writes how it differs from the `previous` one.
    pub fn write(&self, previous: &Self, params: &mut Vec<u8>) {
        let predictor = Some(&self.predictor).filter(|&it| *it != previous.predictor);
        let lattice = self.lattice.filter(|_| self.lattice != previous.lattice);
        let flags = flag(NEW_PREDICTOR, predictor.is_some())
            | flag(ON_LATTICE, self.lattice.is_some())
            | flag(NEW_LATTICE, lattice.is_some());
        put_sizes(params, [self.count - 1, flags]);
        if let Some(predictor) = predictor {
            predictor.write(params);
        }
        if let Some(lattice) = lattice {
            lattice.write(params);
        }
    }

    /// Becomes the next section, which has at most `max_count` numbers.
    pub fn read_next(
        &mut self,
        params: &mut ByteReader<'_>,
        plan: &Plan,
        max_count: usize,
    ) -> Result<()> {
        self.count = 1 + params.bounded(max_count - 1, "a section's length")?;
        let flags =
            params.bounded(NEW_PREDICTOR | ON_LATTICE | NEW_LATTICE, "a section's flags")?;
        if flags & NEW_PREDICTOR != 0 {
            self.predictor = Predictor::read(params, plan.reach)?;
        }
        if flags & NEW_LATTICE != 0 {
            self.lattice = Some(Lattice::read(params)?);
        }
        if flags & ON_LATTICE == 0 {
            self.lattice = None;
        }
        Ok(())
    }
}

fn flag(flag: usize, is_set: bool) -> usize {
    if is_set { flag } else { 0 }
}
