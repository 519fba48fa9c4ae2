//! Symbols: the functions and data that are referred to from afar.
//!
//! They are listed once, by address. The first reference to one is mostly close to another first
//! reference, since compilers emit things in the order of their use. Later ones give its index, the
//! same bytes each time, for the next codec to find.

use arc_plugin_api::Result;

use super::cursors::Cursors;
use super::map::{Map, code_step};
use crate::marks::{Marks, Ruler};
use crate::pass::{Pass, Stream, out_of_range};

/// The first byte of a reference. Those from `SHORT` and from `LONG` on start an index of two and
/// of three bytes. After `HUGE`, the index is a number.
const NOT_A_SYMBOL: u8 = 0;
const FIRST_USE: u8 = 1;
const SHORT: u8 = 2;
const LONG: u8 = 0xf0;
const HUGE: u8 = 0xff;

const SHORT_INDICES: usize = ((LONG - SHORT) as usize) << 8;
const LONG_INDICES: usize = ((HUGE - LONG) as usize) << 16;

/// Each reference to data takes at least this many bytes of the image.
const MIN_REFERENCE_LEN: usize = 4;

#[derive(Clone, Copy)]
pub(crate) enum Usage {
    Call,
    Load,
    Pointer,
}

pub(crate) enum Reference {
    None,
    Symbol(u32),
    /// Data that nothing has referred to before.
    NewData(u32),
}

impl Reference {
    pub fn place(&self) -> Option<u32> {
        match *self {
            Self::None => None,
            Self::Symbol(place) | Self::NewData(place) => Some(place),
        }
    }

    pub fn new_data(&self) -> Option<u32> {
        self.place().filter(|_| matches!(self, Self::NewData(_)))
    }
}

/// The map's entries have the first indices, and the data follows.
pub(crate) struct Symbols {
    data: Vec<u32>,
    /// For the encoder, the indices that have been referred to.
    used: Marks,
    cursors: [Cursors; 3],
}

impl Symbols {
    /// Codes the list of data, which the decoder passes empty.
    pub fn code(
        pass: &mut impl Pass,
        map: &Map,
        mut data: Vec<u32>,
        strings: &Ruler,
        image_len: usize,
    ) -> Result<Self> {
        data.resize(pass.bounded(Stream::Symbols, data.len(), image_len / MIN_REFERENCE_LEN)?, 0);
        let mut previous = 0;
        for place in &mut data {
            *place = code_step(pass, Stream::Symbols, &[strings], previous, *place)?;
            previous = *place;
        }
        let used = Marks::new(map.entries.len() + data.len());
        Ok(Self { data, used, cursors: Default::default() })
    }

    #[inline]
    pub fn index_of(&self, map: &Map, place: u32) -> Option<usize> {
        let in_data = || Some(map.entries.len() + self.data.binary_search(&place).ok()?);
        map.entries.index_of(place).or_else(in_data)
    }

    /// Codes a reference that the instruction at `from` makes to `target`.
    #[inline]
    pub fn refer(
        &mut self,
        pass: &mut impl Pass,
        usage: Usage,
        map: &Map,
        from: u32,
        target: Option<u32>,
    ) -> Result<Reference> {
        let (stream, first_uses) = match usage {
            Usage::Call => (Stream::Calls, Stream::FirstCalls),
            Usage::Load => (Stream::Loads, Stream::FirstLoads),
            Usage::Pointer => (Stream::Pointers, Stream::FirstPointers),
        };
        let index = target.and_then(|target| self.index_of(map, target));
        let lead = match index {
            None => NOT_A_SYMBOL,
            Some(index) if !self.used.contains(index) => FIRST_USE,
            Some(index @ ..SHORT_INDICES) => SHORT + (index >> 8) as u8,
            Some(index @ ..LONG_INDICES) => LONG + (index >> 16) as u8,
            Some(_) => HUGE,
        };
        let (lead, index) = (pass.byte(stream, lead)?, index.unwrap_or(0));
        let len = map.entries.len() + self.data.len();
        let mut low_byte = |shift: u32| pass.byte(stream, (index >> shift) as u8).map(usize::from);
        let index = match lead {
            NOT_A_SYMBOL => return Ok(Reference::None),
            FIRST_USE => {
                let here = map.entries.rank(from);
                let index =
                    self.cursors[usage as usize].code(pass, first_uses, index, here, len)?;
                self.used.insert(index);
                index
            }
            SHORT..LONG => usize::from(lead - SHORT) << 8 | low_byte(0)?,
            LONG..HUGE => usize::from(lead - LONG) << 16 | low_byte(8)? << 8 | low_byte(0)?,
            HUGE => pass.bounded(stream, index, len)?,
        };
        let Some(data_index) = index.checked_sub(map.entries.len()) else {
            return target.map_or_else(|| map.entries.select(index), Ok).map(Reference::Symbol);
        };
        let place = *self.data.get(data_index).ok_or_else(out_of_range)?;
        Ok(if lead == FIRST_USE { Reference::NewData(place) } else { Reference::Symbol(place) })
    }
}
