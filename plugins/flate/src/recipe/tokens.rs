//! Codes the tokens of a segment, and the header that goes with them.

use arc_coding::binary::BitCoder;
use arc_coding::mixing::Counter;
use arc_plugin_api::{Error, Result};

use super::coder::{Coder, Topic, width};
use super::header::Headers;
use super::optimal::Optimal;
use super::settings::Known;
use super::{MAX_TOKENS, miss};
use crate::model::sample::Sample;
use crate::model::tuner::Tuner;
use crate::model::{Parse, Predictor};
use crate::syntax::header::Coding;
use crate::syntax::reader::Segment;
use crate::syntax::token::{Token, WINDOW};

/// New settings index the window again, so they must serve for one byte in this many of it.
const MAX_REINDEXING: usize = 16;

/// From this many tokens on, knowing their prices saves more than coding the header first costs.
const MIN_PRICED_TOKENS: usize = 1500;

/// The classes of predicted tokens, and of the number of hits in a row.
const CLASSES: usize = 8;
const STREAKS: usize = 12;

pub struct Tokens {
    pub settings: Known,
    pub headers: Headers,
    tuner: Option<Tuner>,
    optimal: Optimal,
    /// The chance of a hit.
    hits: [[Counter; CLASSES]; STREAKS],
    streak: usize,
    /// The settings may not change before this position.
    settled_to: usize,
    /// The header of the present segment is known, or it has none.
    has_header: bool,
}

impl Tokens {
    pub fn new(tuner: Option<Tuner>) -> Self {
        Self {
            settings: Known::default(),
            headers: Headers::default(),
            tuner,
            optimal: Optimal::default(),
            hits: std::array::from_fn(|streak| [Counter::new(65535 - (8192 >> streak), 16); _]),
            streak: 0,
            settled_to: 0,
            has_header: false,
        }
    }

    pub fn start_stream(&mut self, packed_len: usize) {
        self.settled_to = 0;
        if let Some(tuner) = &mut self.tuner {
            tuner.start_stream(packed_len);
        }
    }

    /// Hears of an empty block.
    pub fn flush(&mut self) {
        if let Some(tuner) = &mut self.tuner {
            tuner.flush();
        }
    }

    /// Codes `count` tokens, or without a count those up to the end of the content.
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut Coder<C>,
        predictor: &mut Predictor<'_>,
        segment: &mut Segment,
        tokens: &mut Vec<Token>,
        count: Option<usize>,
    ) -> Result<()> {
        let coding = &mut segment.block.coding;
        self.has_header = !segment.opens || *coding == Coding::Fixed;
        if !segment.closes {
            self.code_header_early(coder, coding)?;
        }
        let mut number = 0;
        while number < count.unwrap_or(MAX_TOKENS) && !predictor.rest().is_empty() {
            let ahead = Ahead { tokens, number };
            let token = if predictor.settings().parse != Parse::Optimal {
                self.code_predicted(coder, predictor, coding, ahead, true)?
            } else if number > 0 {
                self.optimal.code(coder, predictor, ahead.first())?
            } else {
                self.offer_retuning(coder, predictor, ahead)?;
                self.code_afresh(coder, predictor, coding, ahead)?
            };
            if C::DECODES {
                tokens.push(token);
            }
            number += 1;
        }
        if count.is_some_and(|count| number < count) {
            return Err(Error::corrupt("a block goes on past the content"));
        }
        match coding {
            Coding::Dynamic(header) if !self.has_header => {
                self.headers.code_late(coder, header, tokens)
            }
            _ => Ok(()),
        }
    }

    /// Codes the first of the tokens `ahead` as a hit or a miss.
    #[inline(always)]
    fn code_predicted(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        coding: &mut Coding,
        ahead: Ahead<'_>,
        may_retune: bool,
    ) -> Result<Token> {
        let predicted = predictor.predict();
        let class = width(predicted.len() - 1).min(CLASSES - 2) + usize::from(predicted.len() > 3);
        let hit = &mut self.hits[width(self.streak).min(STREAKS - 1)][class];
        if hit.code(&mut coder.bits, predicted == ahead.first(), Counter::MAX_MEMORY) {
            self.streak += 1;
            predictor.accept(predicted);
            return Ok(predicted);
        }
        if may_retune && self.offer_retuning(coder, predictor, ahead)? {
            return self.code_afresh(coder, predictor, coding, ahead);
        }
        self.streak = 0;
        let token = miss::code(coder, predictor, predicted, ahead.first())?;
        predictor.overrule(token, Some(predicted));
        Ok(token)
    }

    /// Codes a token where the settings have just been confirmed or changed.
    #[inline(never)]
    fn code_afresh(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        coding: &mut Coding,
        ahead: Ahead<'_>,
    ) -> Result<Token> {
        if predictor.settings().parse != Parse::Optimal {
            return self.code_predicted(coder, predictor, coding, ahead, false);
        }
        if !self.has_header
            && coder.flag(
                Topic::EarlyHeader,
                &[],
                ahead.tokens.len() - ahead.number >= MIN_PRICED_TOKENS,
            )
        {
            self.code_header_early(coder, coding)?;
        }
        self.optimal.start(if self.has_header { coding } else { &Coding::Fixed });
        self.optimal.code(coder, predictor, ahead.first())
    }

    fn code_header_early(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        coding: &mut Coding,
    ) -> Result<()> {
        if let (Coding::Dynamic(header), false) = (coding, self.has_header) {
            self.headers.code_early(coder, header)?;
        }
        self.has_header = true;
        Ok(())
    }

    /// Codes whether the settings change here, if they may, and changes them.
    #[inline(never)]
    fn offer_retuning(
        &mut self,
        coder: &mut Coder<impl BitCoder>,
        predictor: &mut Predictor<'_>,
        ahead: Ahead<'_>,
    ) -> Result<bool> {
        let at = predictor.at();
        if at < self.settled_to {
            return Ok(false);
        }
        let advice = self.tuner.as_mut().and_then(|tuner| {
            let (behind, ahead) = ahead.tokens.split_at(ahead.number);
            let sample = Sample { content: predictor.searcher.content, at, behind, ahead };
            tuner.advise(sample, *predictor.settings())
        });
        let optimal = predictor.settings().parse == Parse::Optimal;
        if !coder.flag(Topic::Retune, &[optimal.into()], advice.is_some()) {
            return Ok(false);
        }
        self.settings.code(coder, advice.unwrap_or(self.settings.present))?;
        predictor.retune(self.settings.present);
        self.settled_to = at + at.min(WINDOW) / MAX_REINDEXING;
        Ok(true)
    }
}

/// The tokens of a segment from the one with this number on. The decoder has only those before it.
#[derive(Clone, Copy)]
struct Ahead<'a> {
    tokens: &'a [Token],
    number: usize,
}

impl Ahead<'_> {
    #[inline(always)]
    fn first(self) -> Token {
        self.tokens.get(self.number).copied().unwrap_or_default()
    }
}
