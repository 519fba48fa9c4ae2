//! `ppm`: prediction by partial matching.
//!
//! A byte is coded in the longest context that has seen it, after an escape from each longer one.
//! The bytes of those are excluded, and only they and the context that had the byte are updated.
//! The chance of an escape is not derived from the counts but learned, across contexts that look
//! alike.

mod escape;
mod trie;

use arc_coding::model::{Model, Weights};
use arc_coding::symbol::SymbolCoder;
use arc_plugin_api::{Cost, Descriptor, Options, Result};

use super::Bundled;
use super::bitwise::{self, Rehearsal, WHOLE_MASS};
use crate::setting::{self, Setting};
use escape::{Escapes, Situation};
use trie::{Context, Entry, Trie};

const MAX_ORDER: usize = 16;
const SETTINGS: [Setting; 2] = [Setting::order(6, 1..=MAX_ORDER), Setting::memory(192)];
/// Nanoseconds a byte of text. Noise, which escapes from every context, takes three times that.
const TIME: u32 = 650;

/// The bytes that longer contexts have ruled out. A context holds every byte of the longer ones,
/// so these are just the bytes of the last context escaped from.
struct Exclusions {
    /// All ones for a byte that is still possible.
    masks: [u16; 256],
    len: usize,
}

impl Exclusions {
    const NONE: Self = Self { masks: [u16::MAX; 256], len: 0 };

    #[inline(always)]
    fn count(&self, entry: &Entry) -> u32 {
        (entry.count & self.masks[usize::from(entry.byte)]).into()
    }

    #[inline(always)]
    fn total(&self, context: Context, entries: &[Entry]) -> u32 {
        match self.len {
            0 => context.total.into(),
            _ => entries.iter().map(|entry| self.count(entry)).sum(),
        }
    }

    #[inline(always)]
    fn exclude(&mut self, entries: &[Entry]) {
        for entry in entries {
            self.masks[usize::from(entry.byte)] = 0;
        }
        self.len = entries.len();
    }
}

pub struct Ppm {
    trie: Trie,
    escapes: Escapes,
    /// Empty between bytes.
    exclusions: Exclusions,
    /// Whether the last byte needed no escape.
    was_expected: bool,
}

impl Ppm {
    #[inline(always)]
    fn situation(&self, context: Context, order: usize, excluded: usize, total: u32) -> Situation {
        let len = usize::from(context.len);
        Situation {
            order,
            candidates: len - excluded,
            total,
            only_in_suffix: usize::from(self.trie.context(context.suffix).len) - len,
            has_escaped: excluded > 0,
            was_expected: self.was_expected,
        }
    }

    /// Codes an escape from `context`, or else the place of the byte among its entries. With the
    /// place comes the total of the counts that it was chosen from.
    #[inline(always)]
    fn code_in<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        context: Context,
        order: usize,
        byte: u8,
    ) -> Option<(usize, u32)> {
        let entries = self.trie.entries(context);
        if entries.len() == self.exclusions.len {
            return None;
        }
        let total = self.exclusions.total(context, entries);
        let known = if C::DECODES { None } else { entries.iter().position(|it| it.byte == byte) };
        if !context.is_full() {
            let situation = self.situation(context, order, self.exclusions.len, total);
            if self.escapes.code(coder, &situation, known.is_none()) {
                self.exclusions.exclude(entries);
                return None;
            }
        }
        if entries.len() == 1 {
            return Some((0, total));
        }
        let counts = entries.iter().map(|entry| self.exclusions.count(entry));
        Some((coder.code_weighted(known.unwrap_or(0), total, counts), total))
    }
}

impl Bundled for Ppm {
    fn describe() -> Descriptor {
        setting::describe("ppm", "Prediction by partial matching", &SETTINGS)
    }
}

impl Model for Ppm {
    fn fit(_data: &[u8], options: &Options) -> Result<Vec<u8>> {
        setting::transmit(&SETTINGS, options)
    }

    fn new(params: &[u8], len: usize) -> Result<Self> {
        let [order, memory] = setting::receive(&SETTINGS, params)?;
        let trie = Trie::new(order, memory, len as u64);
        Ok(Self {
            trie,
            escapes: Escapes::new(),
            exclusions: Exclusions::NONE,
            was_expected: false,
        })
    }

    fn memory(params: &[u8], len: u64) -> Result<u64> {
        let [order, memory] = setting::receive(&SETTINGS, params)?;
        Ok(Trie::memory(order, memory, len) + Escapes::MEMORY)
    }

    fn cost(len: u64, options: &Options) -> Result<Cost> {
        super::one_pass_cost::<Self>(TIME, len, options)
    }

    fn predict(&self) -> Weights {
        let (mut weights, mut exclusions, mut mass) = ([0; 256], Exclusions::NONE, WHOLE_MASS);
        let (mut place, longest) = self.trie.longest();
        for order in (0..=longest).rev() {
            let context = self.trie.context(place);
            let entries = self.trie.entries(context);
            place = context.suffix;
            if entries.len() == exclusions.len {
                continue;
            }
            let total = exclusions.total(context, entries);
            let situation = self.situation(context, order, exclusions.len, total);
            let p_escape = if context.is_full() { 0 } else { self.escapes.probability(&situation) };
            let escaping = bitwise::share(mass, p_escape);
            for entry in entries {
                let part = u64::from(mass - escaping) * u64::from(exclusions.count(entry));
                weights[usize::from(entry.byte)] += (part / u64::from(total)) as u32;
            }
            exclusions.exclude(entries);
            mass = escaping;
        }
        weights
    }

    fn update(&mut self, byte: u8) {
        self.code(&mut Rehearsal, byte);
    }

    #[inline]
    fn code<C: SymbolCoder>(&mut self, coder: &mut C, byte: u8) -> u8 {
        let (mut place, longest) = self.trie.longest();
        let mut passed = [0; MAX_ORDER];
        let mut order = longest;
        // The empty context is full, so the search ends there at the latest.
        let (index, total) = loop {
            let context = self.trie.context(place);
            if let Some(found) = self.code_in(coder, context, order, byte) {
                break found;
            }
            order -= 1;
            passed[order] = std::mem::replace(&mut place, context.suffix);
        };
        self.was_expected = self.exclusions.len == 0;
        if !self.was_expected {
            self.exclusions = Exclusions::NONE;
        }
        self.trie.learn(place, index, total, &passed[order..longest])
    }
}
