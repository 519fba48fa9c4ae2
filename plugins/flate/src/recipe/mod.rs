//! The recipe: all that it takes, beside their content, to make some streams again.
//!
//! It is one arithmetic code. One set of functions serves both directions, so that the decoder
//! cannot come to differ from the encoder.

mod coder;
mod header;
mod miss;
mod optimal;
mod outlook;
mod prices;
mod settings;
mod tokens;

use arc_coding::binary::BitCoder;
use arc_plugin_api::{Error, Result};

use crate::model::tuner::Tuner;
use crate::model::{Predictor, Settings};
use crate::syntax::header::{Coding, Header};
use crate::syntax::reader::{Block, Segment};
use crate::syntax::token::{MAX_STORED_LEN, Token};
use coder::{Coder, Topic};
use tokens::Tokens;

/// The most tokens in a segment. It bounds the memory of both directions.
pub const MAX_TOKENS: usize = 1 << 16;

/// The sizes that a segment may have without a number.
const TO_THE_END: usize = 0;
const USUAL: usize = 1;
const EMPTY: usize = 2;
const OTHER: usize = 3;

/// What is learnt from one stream serves the next.
pub struct Recipe<C> {
    coder: Coder<C>,
    tokens: Tokens,
    /// The type of the last block, and the kind of its size.
    previous: (usize, usize),
    /// The largest size so far, of stored blocks and of others.
    usual: [usize; 2],
    /// The block that the last segment left open.
    open: Option<Block>,
}

impl<C: BitCoder> Recipe<C> {
    /// The bytes that it allocates, with a segment's tokens.
    pub const MEMORY: usize = Coder::<C>::MEMORY + MAX_TOKENS * size_of::<Token>() + (64 << 10);

    /// The encoder has a `tuner`.
    pub fn new(bits: C, tuner: Option<Tuner>) -> Self {
        let (coder, tokens) = (Coder::new(bits), Tokens::new(tuner));
        Self { coder, tokens, previous: (0, 0), usual: [0; 2], open: None }
    }

    pub fn finish(self) -> C {
        self.coder.bits
    }

    /// The settings that the next stream starts with.
    pub fn settings(&self) -> Settings {
        self.tokens.settings.present
    }

    /// Starts a stream, or a piece of one: codes how many bits of its first byte come before it,
    /// those bits, and the block that it starts in.
    pub fn start(
        &mut self,
        (skip, lead): (usize, u8),
        open: Option<Block>,
        packed_len: usize,
    ) -> Result<(usize, u8)> {
        self.tokens.start_stream(packed_len);
        self.open = None;
        if !self.coder.flag(Topic::Resumed, &[0], skip > 0 || open.is_some()) {
            return Ok((0, 0));
        }
        let skip = self.coder.raw(3, skip);
        let lead = self.coder.raw(skip as u32, lead.into()) as u8;
        if self.coder.flag(Topic::Resumed, &[1], open.is_some()) {
            let mut block = open.unwrap_or_default();
            self.code_type(&mut block.coding)?;
            block.last = self.coder.raw(1, block.last.into()) == 1;
            match &mut block.coding {
                Coding::Stored => return Err(Error::corrupt("a piece starts in a stored block")),
                Coding::Fixed => {}
                Coding::Dynamic(header) => {
                    self.tokens.headers.code_early(&mut self.coder, header)?
                }
            }
            self.open = Some(block);
        }
        Ok((skip, lead))
    }

    /// Codes whether another segment follows the one that has `finished` the stream or not.
    pub fn more(&mut self, predictor: &Predictor<'_>, finished: bool, more: bool) -> bool {
        !finished && self.coder.flag(Topic::More, &[predictor.rest().is_empty().into()], more)
    }

    /// Codes the bits that fill up a byte.
    pub fn padding(&mut self, bits: u8) -> u8 {
        if self.coder.flag(Topic::Bits, &[], bits != 0) {
            self.coder.raw(7, bits.into()) as u8
        } else {
            0
        }
    }

    /// Codes a segment and its tokens. The decoder passes in empty ones.
    pub fn segment(
        &mut self,
        predictor: &mut Predictor<'_>,
        segment: &mut Segment,
        tokens: &mut Vec<Token>,
    ) -> Result<()> {
        segment.opens = self.open.is_none();
        match self.open.take() {
            Some(block) => segment.block = block,
            None => self.code_type(&mut segment.block.coding)?,
        }
        let left = predictor.rest().len();
        if segment.block.coding == Coding::Stored {
            let len = self.code_size(true, segment.len, segment.len == left).unwrap_or(left);
            if len > left.min(MAX_STORED_LEN) {
                return Err(Error::corrupt("a stored block is too long"));
            }
            (segment.len, segment.closes) = (len, true);
            segment.padding = self.padding(segment.padding);
            predictor.skip(len);
        } else {
            let count = self.code_size(false, tokens.len(), segment.len == left);
            segment.closes = self.coder.flag(Topic::Closes, &[], segment.closes);
            self.tokens.code(&mut self.coder, predictor, segment, tokens, count)?;
            if !segment.closes && tokens.is_empty() {
                return Err(Error::corrupt("a part of a block is empty"));
            }
        }
        if predictor.rest().len() == left {
            self.tokens.flush();
        }
        if segment.opens {
            let context =
                [predictor.rest().is_empty().into(), self.previous.0, tokens.is_empty().into()];
            segment.block.last = self.coder.flag(Topic::Last, &context, segment.block.last);
        }
        self.open = (!segment.closes).then(|| segment.block.clone());
        Ok(())
    }

    fn code_type(&mut self, coding: &mut Coding) -> Result<()> {
        let number =
            self.coder.symbol(Topic::Type, &[self.previous.0, self.previous.1], 2, coding.number());
        self.previous.0 = number;
        if C::DECODES {
            let all = [Coding::Stored, Coding::Fixed, Coding::Dynamic(Header::default())];
            *coding = all.into_iter().nth(number).ok_or_else(|| Error::corrupt("no such block"))?;
        }
        Ok(())
    }

    /// Codes the bytes of a `stored` block or the tokens of a segment. Gives nothing if it goes on
    /// to the end of the content.
    fn code_size(&mut self, stored: bool, size: usize, to_the_end: bool) -> Option<usize> {
        let usual = &mut self.usual[usize::from(stored)];
        let kind = match size {
            _ if to_the_end => TO_THE_END,
            0 => EMPTY,
            _ if size == *usual => USUAL,
            _ => OTHER,
        };
        self.previous.1 =
            self.coder.symbol(Topic::Size, &[self.previous.0, self.previous.1], 2, kind);
        let size = match self.previous.1 {
            TO_THE_END => return None,
            USUAL => *usual,
            EMPTY => 0,
            _ => 1 + self.coder.raw(MAX_TOKENS.ilog2(), size.saturating_sub(1)),
        };
        *usual = size.max(*usual);
        Some(size)
    }
}
