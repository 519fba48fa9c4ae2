//! The types of number that an array may hold. A *word* is the bits of one number.

use std::fmt;

use arc_coding::bytes::{ByteReader, Endian};
use arc_coding::float::Float;
use arc_plugin_api::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Unsigned,
    Signed,
    /// IEEE 754.
    Float,
    /// bfloat16.
    Brain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    pub kind: Kind,
    /// In bytes.
    pub width: usize,
    pub endian: Endian,
}

/// Calls a function whose first generic argument is the width of a [`Number`].
macro_rules! by_width {
    ($number:expr, $function:ident($($argument:expr),*)) => {
        match $number.width {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            4 => $function::<4>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}
pub(crate) use by_width;

impl Number {
    /// The type, if there is such a one.
    pub fn new(kind: Kind, width: usize, endian: Endian) -> Option<Self> {
        let exists = match kind {
            Kind::Unsigned | Kind::Signed => matches!(width, 1 | 2 | 4 | 8),
            Kind::Float => matches!(width, 2 | 4 | 8),
            Kind::Brain => width == 2,
        };
        exists.then_some(Self { kind, width, endian })
    }

    pub fn write(self, params: &mut Vec<u8>) {
        let is_big = u8::from(self.endian == Endian::Big);
        params.push(self.width.ilog2() as u8 | (self.kind as u8) << 2 | is_big << 4);
    }

    pub fn read(params: &mut ByteReader<'_>) -> Result<Self> {
        const KINDS: [Kind; 4] = [Kind::Unsigned, Kind::Signed, Kind::Float, Kind::Brain];
        let code = params.bounded(31, "a type of number")?;
        let endian = if code & 16 == 0 { Endian::Little } else { Endian::Big };
        Self::new(KINDS[code >> 2 & 3], 1 << (code & 3), endian)
            .ok_or_else(|| Error::corrupt("a type of number is unknown"))
    }

    pub fn bits(self) -> u32 {
        self.width as u32 * 8
    }

    pub fn float(self) -> Option<Float> {
        match (self.kind, self.width) {
            (Kind::Unsigned | Kind::Signed, _) => None,
            (Kind::Brain, _) => Some(Float::BRAIN),
            (Kind::Float, 2) => Some(Float::HALF),
            (Kind::Float, 4) => Some(Float::SINGLE),
            (Kind::Float, _) => Some(Float::DOUBLE),
        }
    }

    /// The place of a word in the order of values. Large unsigned ones wrap.
    pub fn ordinal(self, word: u64) -> i64 {
        let spare = u64::BITS - self.bits();
        match (self.float(), self.kind) {
            (Some(float), _) => float.ordinal(word),
            (None, Kind::Signed) => (word << spare) as i64 >> spare,
            (None, _) => word as i64,
        }
    }

    /// Fills `words` from the start of `bytes`.
    pub fn load(self, bytes: &[u8], words: &mut [u64]) {
        fn load<const WIDTH: usize>(endian: Endian, bytes: &[u8], words: &mut [u64]) {
            for (word, field) in words.iter_mut().zip(bytes.as_chunks::<WIDTH>().0) {
                *word = endian.number(field);
            }
        }
        by_width!(self, load(self.endian, bytes, words));
    }

    /// Undoes [`load`](Self::load).
    pub fn store(self, words: &[u64], bytes: &mut [u8]) {
        fn store<const WIDTH: usize>(endian: Endian, words: &[u64], bytes: &mut [u8]) {
            for (&word, field) in words.iter().zip(bytes.as_chunks_mut::<WIDTH>().0) {
                endian.write(field, word);
            }
        }
        by_width!(self, store(self.endian, words, bytes));
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = ["u", "i", "f", "bf"][self.kind as usize];
        let order = if self.endian == Endian::Big && self.width > 1 { "be" } else { "" };
        write!(f, "{kind}{}{order}", self.bits())
    }
}

/// Numbers that lie side by side.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub number: Number,
    pub bytes: &'a [u8],
}

impl<'a> Words<'a> {
    pub fn count(self) -> usize {
        self.bytes.len() / self.number.width
    }

    #[inline]
    pub fn get(self, index: usize) -> u64 {
        fn get<const WIDTH: usize>(words: Words<'_>, index: usize) -> u64 {
            words.number.endian.number(&words.bytes.as_chunks::<WIDTH>().0[index])
        }
        by_width!(self.number, get(self, index))
    }

    pub fn iter(self) -> impl Iterator<Item = u64> + 'a {
        (0..self.count()).map(move |index| self.get(index))
    }

    pub fn part(self, indices: std::ops::Range<usize>) -> Self {
        let width = self.number.width;
        Self { bytes: &self.bytes[indices.start * width..indices.end * width], ..self }
    }
}
