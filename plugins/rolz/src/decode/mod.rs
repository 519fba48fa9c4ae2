//! Reads tokens, and writes the text that they stand for.

mod lists;

use arc_coding::binary::BinaryDecoder;
use arc_coding::simd::{Cpu, Job, Lanes};
use arc_plugin_api::{Error, Result};

use crate::marks::Marks;
use crate::model::{Head, Model, Ranking, Source};
use crate::params::Params;
use crate::places::{self, Census};
use crate::token::{Kind, Recent, State, Token};
use lists::Lists;

/// An encoder leaves out no more words at the end than this.
const MAX_MISSING_WORDS: u32 = 2;

pub fn memory(params: &Params) -> u64 {
    /// Covers the levels of indentation, and the message of an error.
    const SMALL_PARTS: u64 = 16 << 10;
    Model::memory(params)
        + Marks::memory(params.text_len)
        + Census::MEMORY
        + Lists::memory(params)
        + SMALL_PARTS
}

/// Fills `text`. Gives a buffer that it has done with, which has room for as much.
pub fn decode(cpu: Cpu, params: &Params, data: &[u8], text: &mut [u8]) -> Result<Vec<u8>> {
    cpu.run(Decoder {
        data,
        model: Model::new(params),
        marks: Marks::new(text.len()),
        census: Census::new(),
        lists: Lists::new(params),
        max_places: params.places,
        text,
    })
}

struct Decoder<'a> {
    data: &'a [u8],
    text: &'a mut [u8],
    model: Model,
    marks: Marks,
    census: Census,
    lists: Lists,
    max_places: usize,
}

impl Job for Decoder<'_> {
    type Output = Result<Vec<u8>>;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> Self::Output {
        let (mut coder, mut state) = (BinaryDecoder::new(self.data), State::FIRST);
        let mut recent = Recent::at(self.text, 0);
        let mut setting = self.model.heads.setting(self.text, state, recent);
        while state.position() < self.text.len() {
            let position = state.position();
            self.lists.prefetch(places::lists(recent)[2]);
            let Model { heads, pace, .. } = &mut self.model;
            let (token, byte, next) =
                match heads.code::<L>(&mut coder, Head::Literal(0), &setting, pace) {
                    Head::Literal(byte) => {
                        self.text[position] = byte;
                        (Token::LITERAL, byte, recent.then(byte))
                    }
                    Head::Match(kind) => {
                        let token = self.read_match::<L>(&mut coder, kind, state, recent)?;
                        let next = copy(self.text, position, token, recent);
                        (token, self.text[token.source], next)
                    }
                };
            if coder.missing_words() > MAX_MISSING_WORDS {
                return Err(Error::corrupt("the data is cut short"));
            }
            // The next head's rows are on their way while this token is put on record.
            let next_state = state.after(token);
            setting = self.model.heads.setting(self.text, next_state, next);
            self.model.heads.prefetch(&setting);
            self.marks.record(state, token, recent.byte(0), byte);
            self.enter_places(position, token, recent)?;
            self.model.pace.advance();
            (state, recent) = (next_state, next);
        }
        Ok(self.marks.into_buffer())
    }
}

impl Decoder<'_> {
    #[inline(always)]
    fn read_match<L: Lanes>(
        &mut self,
        coder: &mut BinaryDecoder<'_>,
        kind: Kind,
        state: State,
        recent: Recent,
    ) -> Result<Token> {
        let start = match kind.order() {
            Some(order) => self.read_place::<L>(coder, order, recent),
            None if kind == Kind::Repeat => state.repetition(),
            None => state.resumption(self.text),
        };
        let Some(start) = start else { return Err(Error::corrupt("a match has no source")) };
        let position = state.position();
        let source = Source::new(kind, (self.text, &self.marks), start, position);
        let len = self.model.lengths.code::<L>(coder, 0, source, &self.model.pace);
        if len > self.text.len() - position {
            return Err(Error::corrupt("a match runs past the end of the block"));
        }
        Ok(Token { kind, source: start, len })
    }

    #[inline(always)]
    fn read_place<L: Lanes>(
        &mut self,
        coder: &mut BinaryDecoder<'_>,
        order: usize,
        recent: Recent,
    ) -> Option<usize> {
        let list = places::lists(recent)[order];
        let count = self.census.count(list);
        let ranking = Ranking::new(order, count, recent.byte(0))?;
        let rank = self.model.ranks.code::<L>(coder, 0, ranking, &self.model.pace)?;
        Some(self.lists.position(order, list, count - 1 - rank))
    }

    #[inline(always)]
    fn enter_places(&mut self, start: usize, token: Token, recent: Recent) -> Result<()> {
        let mut offsets = self.marks.places(start, token);
        while let Some(place) = self.census.admit(self.text, (start, recent), &mut offsets) {
            if self.census.total() > self.max_places {
                return Err(Error::corrupt("there are more places than declared"));
            }
            self.lists.push(place);
        }
        Ok(())
    }
}

/// Writes a match at `position`, and perhaps some bytes beyond it. Gives the bytes that it ends in.
#[inline(always)]
fn copy(text: &mut [u8], position: usize, token: Token, recent: Recent) -> Recent {
    /// Most matches are this short. A fixed length spares them the call and its branches.
    const SHORT_LEN: usize = 32;
    let Token { source, len, .. } = token;
    if len <= SHORT_LEN.min(position - source) && position + SHORT_LEN <= text.len() {
        let next = recent.then_all(text, source, len);
        text.copy_within(source..source + SHORT_LEN, position);
        return next;
    }
    let (mut written, end) = (position, position + len);
    while written < end {
        let step = (written - source).min(end - written);
        text.copy_within(source..source + step, written);
        written += step;
    }
    Recent::at(text, end)
}
