//! Codes tokens, and keeps all that the decoder will know by then.

use arc_coding::binary::BinaryEncoder;
use arc_coding::simd::Lanes;

use super::finder::Finder;
use crate::marks::Marks;
use crate::model::{Head, Model, Ranking, Source};
use crate::params::Params;
use crate::places::{self, Census};
use crate::token::{Kind, Recent, State, Token};

pub struct Writer<'a> {
    pub text: &'a [u8],
    pub state: State,
    pub model: Model,
    pub marks: Marks,
    pub census: Census,
    pub finder: Finder,
    pub coder: BinaryEncoder,
}

impl<'a> Writer<'a> {
    pub fn new(text: &'a [u8], params: &Params) -> Self {
        Self {
            text,
            state: State::FIRST,
            model: Model::new(params),
            marks: Marks::new(text.len()),
            census: Census::new(),
            finder: Finder::new(params),
            coder: BinaryEncoder::new(),
        }
    }

    pub fn memory(params: &Params) -> u64 {
        Model::memory(params)
            + Marks::memory(params.text_len)
            + Census::MEMORY
            + Finder::memory(params)
    }

    /// The rank of the place with a `serial` in the list of some `order`, and that list.
    #[inline(always)]
    pub fn rank(&self, order: usize, serial: u32, recent: Recent) -> (u32, Ranking) {
        let count = self.census.count(places::lists(recent)[order]);
        let ranking = Ranking::new(order, count, recent.byte(0)).expect("the place is in the list");
        (count - 1 - serial, ranking)
    }

    /// Codes the next token. For a match by rank, `serial` is that of its place.
    #[inline(always)]
    pub fn write<L: Lanes>(&mut self, token: Token, serial: u32) {
        let (text, state, position) = (self.text, self.state, self.state.position());
        let (recent, byte) = (Recent::at(text, position), text[position]);
        let head =
            if token.kind == Kind::Literal { Head::Literal(byte) } else { Head::Match(token.kind) };
        let setting = self.model.heads.setting(text, state, recent);
        self.model.heads.code::<L>(&mut self.coder, head, &setting, &self.model.pace);
        if let Some(order) = token.kind.order() {
            let (rank, ranking) = self.rank(order, serial, recent);
            self.model.ranks.code::<L>(&mut self.coder, rank, ranking, &self.model.pace);
        }
        if token.kind != Kind::Literal {
            let source = Source::new(token.kind, (text, &self.marks), token.source, position);
            self.model.lengths.code::<L>(&mut self.coder, token.len, source, &self.model.pace);
        }

        self.marks.record(state, token, recent.byte(0), byte);
        let mut offsets = self.marks.places(position, token);
        while let Some(place) = self.census.admit(text, (position, recent), &mut offsets) {
            self.finder.enter(text, place);
        }
        self.model.pace.advance();
        self.state = state.after(token);
    }
}
