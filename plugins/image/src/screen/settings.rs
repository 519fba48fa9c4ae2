//! The transmitted settings of the model.

use arc_coding::bytes::ByteReader;
use arc_coding::mixing::Learning;
use arc_plugin_api::{Error, Result};

/// The bytes of the settings.
const FIELDS: usize = 11;

/// The fields of [`Settings`] for each effort.
#[rustfmt::skip]
const EFFORTS: [[u8; FIELDS]; 4] = [
    // canvas table run steady trusted guesses memory learning
    [  23,    16,    2,   4,    1,      4,     30,    30, 64, 32, 4],
    [  23,    17,    2,   4,    1,      6,     30,    30, 64, 32, 4],
    [  23,    20,    8,  16,    6,     12,     30,    30, 64, 32, 0],
    [  24,    22,   16,  32,    8,     15,     30,    30, 64, 32, 0],
];

/// How much the model remembers, and where it saves time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The canvas holds at most 2^this pixels. Nothing older can be repeated.
    pub canvas_bits: u8,
    /// A table of counters has at most 2^this. Larger ones collide less, and miss the cache more.
    pub table_bits: u8,
    /// The fewest pixels that are coded as a run. Shorter runs save time and cost bits.
    pub min_run: u8,
    /// An edge that has gone straight down for so many rows ends no run. Below the height of a
    /// letter, that costs bits.
    pub steady_rows: u8,
    /// A link with such a streak is followed without asking the other models.
    pub trusted_streak: u8,
    /// The most colours that are guessed for a pixel before it is spelt out.
    pub guesses: u8,
    /// The bits that a counter remembers. Fewer follow a change of scene sooner, and are noisier.
    pub memory: u8,
    /// How fast the mixers of guesses and of hints learn.
    pub learning: Learning,
}

impl Settings {
    /// The bounds of the first six fields.
    const MIN: [u8; 6] = [20, 12, 1, 1, 1, 1];
    const MAX: [u8; 6] = [26, 24, 255, 255, 255, 15];

    /// The settings for an effort from 1 to 4.
    pub fn of(effort: usize) -> Self {
        Self::new(EFFORTS[effort - 1])
    }

    fn new(fields: [u8; FIELDS]) -> Self {
        let [canvas_bits, table_bits, min_run, steady_rows, trusted_streak, guesses, rest @ ..] =
            fields;
        let [memory, floor, boost, half_life, tolerance] = rest;
        let learning = Learning { floor, boost, half_life, tolerance };
        Self {
            canvas_bits,
            table_bits,
            min_run,
            steady_rows,
            trusted_streak,
            guesses,
            memory,
            learning,
        }
    }

    /// Appends the settings to the parameters.
    pub fn write(&self, out: &mut Vec<u8>) {
        let Learning { floor, boost, half_life, tolerance } = self.learning;
        out.extend([self.canvas_bits, self.table_bits, self.min_run, self.steady_rows]);
        out.extend([self.trusted_streak, self.guesses, self.memory]);
        out.extend([floor, boost, half_life, tolerance]);
    }

    /// The inverse of [`write`](Self::write).
    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        let mut fields = [0; FIELDS];
        fields.copy_from_slice(params.take(FIELDS)?);
        let in_range =
            |index: usize| (Self::MIN[index]..=Self::MAX[index]).contains(&fields[index]);
        if !(0..Self::MIN.len()).all(in_range) {
            return Err(Error::corrupt("a setting of the screen model is out of range"));
        }
        Ok(Self::new(fields))
    }

    /// The bits of the index of a table of counters, for pictures of so many pixels in all.
    pub fn table_bits(&self, pixels: u64) -> u32 {
        const LEAST: u32 = 16;
        pixels.max(1).ilog2().max(LEAST).min(self.table_bits.into())
    }
}
