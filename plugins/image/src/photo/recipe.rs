//! The transmitted choice of models, and the choice that each effort makes.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::contexts::Context::{self, *};
use super::forecast::MAX_PREDICTORS;

/// The most taps of a filter.
pub const MAX_TAPS: usize = 32;
/// Taps come in groups of this many, which fill a vector register.
pub const TAP_GROUP: usize = 8;
/// The largest table of scores has 2^this.
const MAX_TABLE_BITS: usize = 22;
/// A `region_log` that makes one region of the widest row.
const WHOLE_ROW: u8 = 13;

/// The size of a least-squares filter, and how often and how locally it is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    /// Groups of taps. Fitting takes time in their square.
    pub groups: u8,
    /// Columns of 2^this cells have their own weights. Narrow ones follow edges; wide ones are
    /// less noisy.
    pub region_log: u8,
    /// A region remembers about 2^this cells.
    pub memory_log: u8,
    /// One cell in 2^this is learned from.
    pub skip_log: u8,
    /// The cells that a region learns before its weights are improved.
    pub patience: u8,
    /// Passes over the weights in each improvement.
    pub sweeps: u8,
}

impl Schedule {
    const MIN: [u8; 6] = [1, 0, 1, 0, 1, 1];
    const MAX: [u8; 6] = [(MAX_TAPS / TAP_GROUP) as u8, WHOLE_ROW, 10, 7, 255, 8];

    fn new(fields: [u8; 6]) -> Self {
        let [groups, region_log, memory_log, skip_log, patience, sweeps] = fields;
        Self { groups, region_log, memory_log, skip_log, patience, sweeps }
    }

    /// The number of taps.
    pub fn taps(&self) -> usize {
        usize::from(self.groups) * TAP_GROUP
    }

    fn fields(&self) -> [u8; 6] {
        [self.groups, self.region_log, self.memory_log, self.skip_log, self.patience, self.sweeps]
    }

    fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let mut fields = [0; 6];
        for (index, field) in fields.iter_mut().enumerate() {
            *field = params.byte()?;
            if !(Self::MIN[index]..=Self::MAX[index]).contains(field) {
                return Err(Error::corrupt("a filter's schedule is out of range"));
            }
        }
        Ok(Self::new(fields))
    }
}

/// The models that code a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recipe {
    /// The contexts that vote, a bit for each: in the first channel, the second, and the rest.
    contexts: [usize; 3],
    /// How fast a context's scores move at first. The more contexts share the work, the
    /// slower each should be.
    pub rate: u8,
    /// A table of scores has at most 2^this. Larger ones collide less, and miss the cache more.
    pub table_bits: u8,
    /// The filter that predicts how far off the prediction will be.
    pub spread: Schedule,
    /// The filters that predict a sample.
    pub predictors: Vec<Schedule>,
}

impl Recipe {
    /// The contexts that vote in `channel`.
    pub fn contexts(&self, channel: usize) -> impl Iterator<Item = Context> {
        let set = self.contexts[channel.min(2)];
        Context::ALL.into_iter().filter(move |&context| set >> context as usize & 1 == 1)
    }

    /// Whether `channel` is coded without any votes, under a single predictor.
    pub fn is_direct(&self, channel: usize) -> bool {
        self.predictors.len() == 1 && self.contexts(channel).next().is_none()
    }

    /// The schedule of every filter.
    pub fn schedules(&self) -> impl Iterator<Item = &Schedule> {
        std::iter::once(&self.spread).chain(&self.predictors)
    }

    /// Appends the recipe to the parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        for set in self.contexts {
            put_varint(out, set as u64);
        }
        out.extend([self.rate, self.table_bits]);
        out.push(self.predictors.len() as u8 - 1);
        out.extend(self.schedules().flat_map(Schedule::fields));
    }

    /// The inverse of [`write`](Self::write).
    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let mut set = || params.bounded((1 << Context::ALL.len()) - 1, "a set of contexts");
        let contexts = [set()?, set()?, set()?];
        let rate = params.byte()?;
        let table_bits = params.bounded(MAX_TABLE_BITS, "the size of a table")? as u8;
        let count = 1 + params.bounded(MAX_PREDICTORS - 1, "the number of predictors")?;
        let spread = Schedule::read(params)?;
        let predictors = (0..count).map(|_| Schedule::read(params)).collect::<Result<_>>()?;
        Ok(Self { contexts, rate, table_bits, spread, predictors })
    }
}

/// What an effort stands for: a [`Recipe`], with each schedule as its fields in order.
pub struct Effort {
    /// Nanoseconds to encode and decode a byte of a colour photograph.
    pub time: u32,
    contexts: [&'static [Context]; 3],
    rate: u8,
    table_bits: u8,
    spread: [u8; 6],
    predictors: &'static [[u8; 6]],
}

/// The efforts from 1 up.
pub const EFFORTS: [Effort; 4] = [
    Effort {
        time: 105,
        contexts: [&[], &[], &[]],
        rate: 0,
        table_bits: 0,
        spread: [1, WHOLE_ROW, 7, 6, 8, 1],
        predictors: &[[1, WHOLE_ROW, 6, 5, 8, 1]],
    },
    Effort {
        time: 300,
        contexts: [&[], &[Palette, NextHueAbove, Hues], &[Palette, Tint, StepAcross]],
        rate: 86,
        table_bits: 17,
        spread: [1, WHOLE_ROW, 8, 4, 4, 2],
        predictors: &[[2, 1, 3, 1, 2, 1]],
    },
    Effort {
        time: 900,
        contexts: [
            &[TintAbove, Neighbours, FirstOpinion],
            &[Palette, NextHueAbove, Hues, StepAcross, StepDown, FirstOpinion],
            &[Palette, Tint, StepAcross, StepDown],
        ],
        rate: 70,
        table_bits: 19,
        spread: [2, WHOLE_ROW, 9, 2, 8, 2],
        predictors: &[[3, 0, 4, 0, 1, 1], [1, 0, 1, 0, 1, 1]],
    },
    Effort {
        time: 2500,
        contexts: [
            &[Histogram, TintAbove, Neighbours, FirstOpinion, SecondOpinion, Grid],
            &[
                Palette,
                NextHueAbove,
                NextColourAbove,
                Hues,
                HueAbove,
                StepAcross,
                StepDown,
                FirstOpinion,
                Grid,
            ],
            &[Palette, Tint, Hues, StepAcross, StepDown, FirstOpinion, Grid],
        ],
        rate: 64,
        table_bits: 21,
        spread: [4, WHOLE_ROW, 10, 0, 16, 2],
        predictors: &[[4, 0, 6, 0, 1, 3], [4, 0, 3, 0, 1, 3], [2, 0, 1, 0, 1, 2]],
    },
];

impl Effort {
    /// The models of this effort.
    pub fn recipe(&self) -> Recipe {
        Recipe {
            contexts: self.contexts.map(|set| set.iter().map(|&it| 1 << it as usize).sum()),
            rate: self.rate,
            table_bits: self.table_bits,
            spread: Schedule::new(self.spread),
            predictors: self.predictors.iter().copied().map(Schedule::new).collect(),
        }
    }
}
