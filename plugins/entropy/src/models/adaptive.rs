//! `adaptive` and `window`: counts in each context, of all bytes so far or of the latest ones.

use std::collections::VecDeque;

use arc_coding::bytes::ByteReader;
use arc_coding::model::{Model, Weights};
use arc_coding::symbol::{MAX_TOTAL, SymbolCoder};
use arc_plugin_api::{Cost, Descriptor, Error, Options, Result};

use super::Bundled;
use crate::contexts::{Contexts, Numbering};
use crate::setting::{self, Setting};

/// The longest window keeps every total below [`MAX_TOTAL`], so its counts are never halved.
const SETTINGS: [Setting; 2] = [
    Setting::order(0, 0..=4),
    Setting { key: "window", default: 4096, range: 1..=1 << 22, help: "bytes that are counted" },
];
/// What an occurrence adds to a weight that starts at 1. So Krichevsky and Trofimov's estimator
/// gives each byte half an occurrence to start with, and Laplace's a whole one.
const ESTIMATORS: [(&str, u8); 2] = [("kt", 2), ("laplace", 1)];
/// Nanoseconds a byte, by order.
const TIME: [u32; 5] = [90, 100, 200, 300, 400];
/// Bytes whose weights are also kept as a sum. The root of 256 makes the shortest searches.
const GROUP_LEN: usize = 16;

pub type Adaptive = Counting<false>;
pub type Window = Counting<true>;

pub struct Counting<const WINDOWED: bool> {
    contexts: Contexts,
    #[expect(clippy::vec_box, reason = "growing the list must not need room for all tables twice")]
    tables: Vec<Box<Frequencies>>,
    increment: i32,
    window_len: usize,
    /// For each byte in the window, the number of its context above the byte itself.
    window: VecDeque<u32>,
}

struct Frequencies {
    weights: Weights,
    groups: [u32; 256 / GROUP_LEN],
    total: u32,
}

impl Frequencies {
    fn new(weights: Weights) -> Self {
        let groups = std::array::from_fn(|at| weights[at * GROUP_LEN..][..GROUP_LEN].iter().sum());
        Self { weights, groups, total: groups.iter().sum() }
    }

    #[inline]
    fn add(&mut self, byte: u8, amount: i32) {
        let byte = usize::from(byte);
        for sum in [&mut self.weights[byte], &mut self.groups[byte / GROUP_LEN], &mut self.total] {
            *sum = sum.wrapping_add_signed(amount);
        }
        if self.total > MAX_TOTAL {
            *self = Self::new(self.weights.map(|weight| weight.div_ceil(2)));
        }
    }

    #[inline]
    fn code<C: SymbolCoder>(&self, coder: &mut C, byte: u8) -> u8 {
        coder.code_symbol(self.total, |point| {
            let mut start = 0;
            let mut advance = |weights: &[u32], known: usize| {
                let mut at = 0;
                while if C::DECODES { start + weights[at] <= point } else { at < known } {
                    start += weights[at];
                    at += 1;
                }
                at
            };
            let first = advance(&self.groups, usize::from(byte) / GROUP_LEN) * GROUP_LEN;
            let byte = first + advance(&self.weights[first..], usize::from(byte) % GROUP_LEN);
            (byte as u8, start..start + self.weights[byte])
        })
    }
}

impl<const WINDOWED: bool> Counting<WINDOWED> {
    fn settings() -> &'static [Setting] {
        &SETTINGS[..1 + usize::from(WINDOWED)]
    }

    /// The order, the length of the window or 0, and the increment.
    fn read(params: &[u8]) -> Result<(usize, usize, u8)> {
        let mut reader = ByteReader::new(params);
        let order = SETTINGS[0].read(&mut reader)?;
        let window_len = if WINDOWED { SETTINGS[1].read(&mut reader)? } else { 0 };
        let estimator = ESTIMATORS.iter().find(|&&(_, increment)| reader.rest() == [increment]);
        let &(_, increment) =
            estimator.ok_or_else(|| Error::corrupt("the estimator is unknown"))?;
        Ok((order, window_len, increment))
    }
}

impl<const WINDOWED: bool> Bundled for Counting<WINDOWED> {
    fn describe() -> Descriptor {
        let (name, summary) = if WINDOWED {
            ("window", "Counts of the latest bytes")
        } else {
            ("adaptive", "Counts of all bytes so far")
        };
        setting::describe(name, summary, Self::settings()).option(
            "estimator",
            "kt",
            "kt or laplace",
        )
    }
}

impl<const WINDOWED: bool> Model for Counting<WINDOWED> {
    fn fit(_data: &[u8], options: &Options) -> Result<Vec<u8>> {
        let mut params = setting::transmit(Self::settings(), options)?;
        params.push(options.choice("estimator", &ESTIMATORS)?);
        Ok(params)
    }

    fn new(params: &[u8], len: usize) -> Result<Self> {
        let (order, window_len, increment) = Self::read(params)?;
        Ok(Self {
            contexts: Contexts::new(order),
            tables: vec![Box::new(Frequencies::new([1; 256]))],
            increment: increment.into(),
            window_len,
            window: VecDeque::with_capacity(window_len.min(len) + 1),
        })
    }

    fn memory(params: &[u8], len: u64) -> Result<u64> {
        let (order, window_len, _) = Self::read(params)?;
        let table = size_of::<Frequencies>() + 3 * size_of::<Box<Frequencies>>();
        let window = (len.min(window_len as u64) + 1) * size_of::<u32>() as u64;
        Ok(Numbering::memory(order, len, table as u64) + window)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        super::one_pass_cost::<Self>(TIME[SETTINGS[0].chosen(options)?], len, options)
    }

    fn predict(&self) -> Weights {
        self.tables[self.contexts.current()].weights
    }

    #[inline]
    fn update(&mut self, byte: u8) {
        let context = self.contexts.current();
        self.tables[context].add(byte, self.increment);
        if WINDOWED {
            self.window.push_back((context as u32) << 8 | u32::from(byte));
            if self.window.len() > self.window_len
                && let Some(oldest) = self.window.pop_front()
            {
                self.tables[oldest as usize >> 8].add(oldest as u8, -self.increment);
            }
        }
        self.contexts.push(byte);
        if self.contexts.current() == self.tables.len() {
            self.tables.push(Box::new(Frequencies::new([1; 256])));
        }
    }

    #[inline]
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let byte = self.tables[self.contexts.current()].code(coder, byte);
        self.update(byte);
        byte
    }
}
