//! The model of a recording's spectra, a row at a time.

use std::ops::Range;

use arc_plugin_api::{Options, Result};

use super::history::{History, Trace};
use super::quick::Quick;
use super::thorough::Thorough;
use crate::range::RangeCoder;
use crate::simd::{Cpu, Job, Lanes};

/// Kinds of row: by role, by length, and by whether the last row had the same length.
pub const KINDS: usize = 16;

/// How much work goes into each line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Predicts sizes from their neighbours.
    Quick = 1,
    /// Also follows each tone through time, and weighs more contexts.
    Thorough = 2,
}

impl Effort {
    /// What the option `effort` does.
    pub const HELP: &str = "1 or 2; 2 is about 2% smaller and takes three times as long";

    /// The effort that the option `effort` asks for.
    pub fn of(options: &Options) -> Result<Self> {
        options.choice("effort", &[("1", Self::Quick), ("2", Self::Thorough)])
    }
}

/// Neighbouring lines that were quantised alike.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The line after its last.
    pub end: usize,
    /// The value of the number one, on a scale that is the same for all rows. It counts as at least
    /// 2^6, and values as at most 2^29.
    pub unit: u32,
    /// The largest size of a number. At zero, nothing is coded.
    pub limit: u32,
    /// A [`context`](super::context). The runs that have the same share their statistics.
    pub context: u32,
}

impl Run {
    /// The highest limit.
    pub const MAX_LIMIT: u32 = (1 << 14) - 1;
}

/// The spectrum of one channel at one time.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// Whose history it continues.
    pub channel: usize,
    /// Another channel, whose last row is of the same time and resembles this one.
    pub partner: Option<usize>,
    /// Whether it comes from the shorter of the format's two transforms.
    pub short: bool,
    /// Below 4. Rows whose channels relate differently, as mid and side do, differ in this.
    pub role: u8,
    /// Whether each line is bounded by the partner's, as an angle is by its magnitude.
    pub is_angle: bool,
    /// The lines of the whole spectrum. Of any two rows', one is a multiple of the other.
    pub lines: usize,
    /// From the lowest line up. The lines beyond the last are zero.
    pub runs: &'a [Run],
}

impl Row<'_> {
    /// Each run with its lines.
    #[inline(always)]
    pub(super) fn spans(&self) -> impl Iterator<Item = (Range<usize>, &Run)> {
        self.runs
            .iter()
            .scan(0, |start, run| Some((std::mem::replace(start, run.end)..run.end, run)))
    }
}

/// The rows that one is predicted from, all at its resolution.
#[derive(Clone, Copy, Debug)]
pub struct Around<'a> {
    pub last: &'a Trace,
    pub before_last: &'a Trace,
    pub usual: &'a Trace,
    pub partner: &'a Trace,
    /// How many of the first two had that resolution to begin with.
    pub alike: u8,
    pub kind: usize,
}

#[derive(Debug)]
enum Predictor {
    Quick(Box<Quick>),
    Thorough(Box<Thorough>),
}

/// Predicts each spectral line from its neighbours in frequency, in time and in another channel.
#[derive(Debug)]
pub struct Spectra {
    predictor: Predictor,
    channels: [History; Self::MAX_CHANNELS],
    values: Trace,
    pub(super) cpu: Cpu,
}

impl Spectra {
    /// The most channels.
    pub const MAX_CHANNELS: usize = 8;
    /// The most lines in a spectrum.
    pub const MAX_LINES: usize = 4096;

    /// The most bytes that a model allocates.
    pub const MEMORY: u64 = {
        // Each channel has four rows, and a vector may have twice the room that it needs.
        let rows = (4 * Self::MAX_CHANNELS + 8) * 2 * Self::MAX_LINES * size_of::<i32>();
        rows as u64
            + if Quick::MEMORY > Thorough::MEMORY { Quick::MEMORY } else { Thorough::MEMORY }
    };

    /// A model that has seen nothing.
    pub fn new(effort: Effort) -> Self {
        let predictor = match effort {
            Effort::Quick => Predictor::Quick(Box::new(Quick::new())),
            Effort::Thorough => Predictor::Thorough(Box::new(Thorough::new())),
        };
        Self {
            predictor,
            channels: Default::default(),
            values: Trace::default(),
            cpu: Cpu::detect(),
        }
    }

    /// Codes the quantised `numbers` of a row's runs. The decoder passes zeros, which are filled in.
    pub fn code(&mut self, coder: &mut impl RangeCoder, row: &Row<'_>, numbers: &mut [i32]) {
        self.cpu.run(Coding { spectra: self, coder, row, numbers });
    }
}

struct Coding<'a, C> {
    spectra: &'a mut Spectra,
    coder: &'a mut C,
    row: &'a Row<'a>,
    numbers: &'a mut [i32],
}

impl<C: RangeCoder> Job for Coding<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { spectra: Spectra { predictor, channels, values, .. }, coder, row, numbers } =
            self;
        channels[row.channel].prepare(row.short, row.lines);
        values.clear(row.lines);
        let (history, nothing, resampled) =
            (&channels[row.channel], Trace::default(), &mut Trace::default());
        let mut partner = row.partner.map_or(&nothing, |partner| &channels[partner].last);
        if partner.lines() != row.lines {
            *resampled = partner.resampled(row.lines);
            partner = resampled;
        }
        let History { last, before_last, alike, .. } = history;
        let kind = 4 * usize::from(row.role) + 2 * usize::from(row.short) + usize::from(*alike > 0);
        let around = Around {
            last,
            before_last,
            usual: history.usual(row.short),
            partner,
            alike: *alike,
            kind,
        };
        match predictor {
            Predictor::Quick(quick) => quick.code::<L, C>(coder, row, &around, numbers, values),
            Predictor::Thorough(thorough) => thorough.code(coder, row, &around, numbers, values),
        }
        channels[row.channel].push(row.short, values);
    }
}
