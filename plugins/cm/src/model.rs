//! The loop over a block, which is the same for encoding and decoding.

use arc_coding::mixing::squash;
use arc_coding::simd::{Cpu, Job, Lanes};

use crate::coder::{Block, Coder};
use crate::deep::{DeepSpeller, Painter};
use crate::features::{Dialect, Feature, Trackers};
use crate::gate::Gate;
use crate::match_model::{Match, MatchModel};
use crate::params::{PIXELS, Params, Segment};
use crate::speller::{Hint, Spell, Speller};

/// Codes a block, which the segments of `params` must cover, and hands the coder back.
pub fn run<C: Coder>(params: &Params, cpu: Cpu, coder: C, block: impl Block) -> C {
    let len = block.as_ref().len();
    if params.deep {
        Model::<DeepSpeller<'_>>::new(params, len).run(cpu, coder, block)
    } else {
        Model::<Speller<'_>>::new(params, len).run(cpu, coder, block)
    }
}

/// The bytes that a model and its parameters allocate.
pub fn memory(params: &Params) -> u64 {
    if params.deep {
        Model::<DeepSpeller<'_>>::memory(params)
    } else {
        Model::<Speller<'_>>::memory(params)
    }
}

/// Everything that is learnt in the course of a block.
pub struct Model<'a, S: Spell<'a>> {
    params: &'a Params,
    table: S::Tables,
    matches: MatchModel,
    trackers: Trackers,
    profiles: Vec<(Gate<'a>, S)>,
    painter: Option<Painter>,
    /// Whether the last byte went to the speller.
    spelling: bool,
}

impl<'a, S: Spell<'a>> Model<'a, S> {
    /// A model for a block of `len` bytes, which the segments of `params` must cover.
    pub fn new(params: &'a Params, len: usize) -> Self {
        let profiles = params.profiles.iter().enumerate();
        Self {
            params,
            table: S::tables(params.slot_bits),
            matches: MatchModel::new(&params.match_orders, params.match_bits, len),
            trackers: Trackers::new(),
            profiles: profiles.map(|(at, it)| (Gate::new(it), S::new(it, at))).collect(),
            painter: has_pixels(params).then(|| Painter::new(params.slot_bits)),
            spelling: true,
        }
    }

    fn memory(params: &Params) -> u64 {
        /// Covers the structures that hold the tables.
        const SMALL_PARTS: u64 = 128 << 10;
        let profiles = params.profiles.iter().map(|it| Gate::memory(it) + S::memory(it));
        let painter = if has_pixels(params) { Painter::memory(params.slot_bits) } else { 0 };
        S::tables_memory(params.slot_bits)
            + painter
            + MatchModel::memory(&params.match_orders, params.match_bits)
            + Trackers::MEMORY
            + profiles.sum::<u64>()
            + size_of_val(&params.segments[..]) as u64
            + SMALL_PARTS
    }

    /// Codes the block, and hands the coder back.
    pub fn run<C: Coder>(self, cpu: Cpu, coder: C, block: impl Block) -> C {
        cpu.run(Pass { model: self, coder, block })
    }

    #[inline(always)]
    fn code<L: Lanes, C: Coder>(mut self, mut coder: C, mut block: impl Block) -> C {
        let mut start = 0;
        for segment in &self.params.segments {
            if S::DEEP && segment.profile == PIXELS {
                self.paint::<L>(&mut coder, &mut block, start, segment);
                start += segment.len;
                continue;
            }
            let profile = usize::from(segment.profile);
            let design = &self.params.profiles[profile];
            self.trackers.start(design.used_features(), design.dialect, segment.stride, start);
            for position in start..start + segment.len {
                let byte = self.code_byte::<L>(&mut coder, profile, block.as_ref()[position]);
                block.set(position, byte);
                self.advance(&block.as_ref()[..=position], byte);
            }
            start += segment.len;
        }
        coder
    }

    /// Codes a segment of pixels, which begins at `start`.
    #[inline(always)]
    fn paint<L: Lanes>(
        &mut self,
        coder: &mut impl Coder,
        block: &mut impl Block,
        start: usize,
        segment: &Segment,
    ) {
        self.trackers.start(0, Dialect::default(), segment.stride, start);
        for position in start..start + segment.len {
            let painter = self.painter.as_mut().expect("a block with pixels has a painter");
            let (history, rest) = block.as_ref().split_at(position);
            let byte = painter.code::<L>(coder, history, segment.stride, rest[0]);
            block.set(position, byte);
            self.advance(&block.as_ref()[..=position], byte);
        }
    }

    /// Takes in `byte`, with which `history` ends.
    #[inline(always)]
    fn advance(&mut self, history: &[u8], byte: u8) {
        self.matches.advance(history, byte);
        self.trackers.advance(history, byte);
        if S::DEEP {
            self.trackers.advance_deep(history, byte);
        }
    }

    #[inline(always)]
    fn code_byte<L: Lanes>(&mut self, coder: &mut impl Coder, profile: usize, byte: u8) -> u8 {
        let (gate, speller) = &mut self.profiles[profile];
        let features = &mut self.trackers.features;
        let matches = self.matches.ranked();
        let [first, second] = matches;
        let number = |held: Match| held.expected.map_or(0, |byte| 256 + u32::from(byte));
        features.set(Feature::Expected, number(first));
        features.set(Feature::OtherExpected, number(second));
        features.set(Feature::Misses, first.misses & 0xff);

        features.set(Feature::Trust, 0);
        if let Some(expected) = first.expected {
            gate.prepare(features, expected);
        }
        // One spelt byte is mostly followed by another, so the two models may wait for memory together.
        let prepared = std::mem::replace(&mut self.spelling, true);
        if prepared {
            speller.prepare(&self.table, features);
        }
        let mut trust = REFUTED;
        if let Some(expected) = first.expected {
            let log_odds = gate.predict::<L>(&matches);
            if log_odds < i32::from(self.params.profiles[profile].gate_threshold) * 16 {
                trust = trust_level(log_odds);
            } else if coder.code(byte == expected, squash(log_odds)) {
                gate.update::<L>(true);
                self.spelling = false;
                return expected;
            }
        }
        if !prepared {
            speller.prepare(&self.table, features);
        }
        features.set(Feature::Trust, u32::from(trust).div_ceil(4));
        let other_trust = if second.expected == first.expected {
            if trust == REFUTED { 0 } else { 1 + second.grade() }
        } else {
            17 + second.grade() + 16 * usize::from(second.wear() > 1)
        };
        let hints = [
            Hint { byte: first.expected, trust },
            Hint { byte: second.expected, trust: other_trust as u8 },
        ];
        let byte = speller.code::<L>(coder, &mut self.table, features, hints, byte);
        if let Some(expected) = first.expected {
            gate.update::<L>(byte == expected);
        }
        byte
    }
}

fn has_pixels(params: &Params) -> bool {
    params.segments.iter().any(|segment| segment.profile == PIXELS)
}

struct Pass<'a, S: Spell<'a>, C, B> {
    model: Model<'a, S>,
    coder: C,
    block: B,
}

impl<'a, S: Spell<'a>, C: Coder, B: Block> Job for Pass<'a, S, C, B> {
    type Output = C;

    #[inline(always)]
    fn run<L: Lanes>(self) -> C {
        self.model.code::<L, C>(self.coder, self.block)
    }
}

/// The trust in a match that the gate has declared wrong.
const REFUTED: u8 = 0;

/// Steps of half a unit of log-odds, from -4 up.
#[inline(always)]
fn trust_level(log_odds: i32) -> u8 {
    ((log_odds >> 7) + 9).clamp(1, i32::from(Hint::TRUST_LEVELS) - 1) as u8
}
