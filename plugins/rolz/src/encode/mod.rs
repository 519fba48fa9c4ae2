//! Cuts a text into the tokens that cost the least, by the prices of the models as they stand.
//!
//! From each arrival, nearest first, the parse tries the literal and every match that it finds, each
//! at its full length. Whenever only one way is left, its tokens are coded, and the models learn.

mod finder;
mod frontier;
mod writer;

use arc_coding::memory::prefetch;
use arc_coding::simd::{Cpu, Job, Lanes};

use crate::model::{BIT, HeadPrices, MAX_RANK, Price, Source};
use crate::params::Params;
use crate::token::{Kind, MAX_MATCH_LEN, Recent, Token};
use finder::{Candidate, KEYS};
use frontier::{Arrival, Frontier};
use writer::Writer;

/// A match of this length is taken without looking further. That bounds the time on any text.
const SURE_LEN: usize = 256;
/// After so many arrivals the furthest way is taken, so that the models do not fall behind.
const MAX_TRAIL_LEN: usize = 128;
/// Further ranks are not used, since the tokens that are not coded yet will add places.
const MAX_USED_RANK: u32 = MAX_RANK - (1 << 16);
/// A length is taken to cost at least this, which rules many matches out before it is priced.
const LEAST_LENGTH_PRICE: Price = BIT;

pub fn memory(params: &Params) -> u64 {
    /// Covers the frontier and the trail.
    const SMALL_PARTS: u64 = 256 << 10;
    // The output is a little longer than the text at worst, and its buffer grows by doubling.
    Writer::memory(params) + params.text_len as u64 * 7 / 2 + SMALL_PARTS
}

pub fn encode(cpu: Cpu, text: &[u8]) -> (Params, Vec<u8>) {
    let params = Params::plan(text);
    let writer = Writer::new(text, &params);
    let writer = cpu.run(Parse { writer, frontier: Frontier::default(), trail: Vec::new() });
    (Params { places: writer.census.total(), ..params }, writer.coder.finish())
}

struct Parse<'a> {
    writer: Writer<'a>,
    frontier: Frontier,
    /// The arrivals that have been followed since tokens were last coded.
    trail: Vec<Arrival>,
}

impl<'a> Job for Parse<'a> {
    type Output = Writer<'a>;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> Writer<'a> {
        let mut way = Vec::new();
        while self.writer.state.position() < self.writer.text.len() {
            let mut arrival = self.explore::<L>();
            way.push((arrival.token, arrival.serial));
            while arrival.from > 0 {
                arrival = self.trail[arrival.from];
                way.push((arrival.token, arrival.serial));
            }
            self.writer.finder.settle();
            while let Some((token, serial)) = way.pop() {
                self.writer.write::<L>(token, serial);
            }
        }
        self.writer
    }
}

impl Parse<'_> {
    /// Follows the ways from the last coded token until it is clear which to take. Gives its end.
    #[inline(always)]
    fn explore<L: Lanes>(&mut self) -> Arrival {
        self.frontier.clear();
        self.trail.clear();
        let state = self.writer.state;
        let mut arrival = Arrival { state, price: 0, token: Token::LITERAL, serial: 0, from: 0 };
        loop {
            self.trail.push(arrival);
            self.branch::<L>(&arrival);
            let furthest = self.frontier.furthest();
            if self.frontier.is_decided()
                || furthest.token.len >= SURE_LEN
                || self.trail.len() == MAX_TRAIL_LEN
            {
                return *furthest;
            }
            // Only the furthest can be at the end of the text.
            arrival = self.frontier.take_nearest();
        }
    }

    /// Offers each token that can follow `from`, which is the last in the trail.
    #[inline(always)]
    fn branch<L: Lanes>(&mut self, from: &Arrival) {
        let Writer { text, model, marks, finder, .. } = &self.writer;
        let (text, state, position) = (*text, from.state, from.state.position());
        finder.prefetch(text, position + 1);
        let mut found = [Candidate::default(); KEYS];
        let candidates = finder.search(text, position, &mut found);
        for &candidate in candidates {
            prefetch(&text[candidate.position]);
            marks.prefetch(candidate.position);
            finder.prefetch_serials(candidate);
        }

        let recent = Recent::at(text, position);
        let setting = model.heads.setting(text, state, recent);
        let (heads, literal_price) = model.heads.prices::<L>(&setting, text[position]);
        if from.price + literal_price < self.frontier.price_to_beat(position + 1) {
            self.arrive(from, Token::LITERAL, 0, from.price + literal_price);
        }

        let mut unranked = [usize::MAX; 2];
        let sources = [(Kind::Repeat, state.repetition()), (Kind::Resume, state.resumption(text))];
        for (index, (kind, source)) in sources.into_iter().enumerate() {
            let Some(source) = source else { continue };
            if text[source] == text[position] && source != unranked[0] {
                unranked[index] = source;
                self.offer::<L>(from, &heads, (kind, source, 0), recent);
            }
        }
        for &candidate in candidates {
            let source = candidate.position;
            if source != unranked[0] && source != unranked[1] {
                let order = recent.shared_len(Recent::at(text, source)).min(2);
                let serial = self.writer.finder.serial(candidate, order);
                self.offer::<L>(from, &heads, (Kind::RANKED[order], source, serial), recent);
            }
        }
    }

    /// Prices a match, as far as it takes to see whether it is worth following.
    #[inline(always)]
    fn offer<L: Lanes>(
        &mut self,
        from: &Arrival,
        heads: &HeadPrices,
        (kind, start, serial): (Kind, usize, u32),
        recent: Recent,
    ) {
        let Writer { text, model, marks, state: coded, .. } = &self.writer;
        let position = from.state.position();
        let len = match_len(text, start, position);
        let bar = self.frontier.price_to_beat(position + len);
        let mut price = from.price + heads.of_match(kind);
        if len == 0 || price + LEAST_LENGTH_PRICE >= bar {
            return;
        }
        if let Some(order) = kind.order() {
            let (rank, ranking) = self.writer.rank(order, serial, recent);
            price += model.ranks.price::<L>(rank, ranking);
            if rank > MAX_USED_RANK || price + LEAST_LENGTH_PRICE >= bar {
                return;
            }
        }
        let source = Source::new(kind, (text, marks), start, position);
        price += model.lengths.price::<L>(len, Source { marked_len: coded.position(), ..source });
        if price < bar {
            self.writer.finder.prefetch(text, position + len);
            self.arrive(from, Token { kind, source: start, len }, serial, price);
        }
    }

    #[inline(always)]
    fn arrive(&mut self, from: &Arrival, token: Token, serial: u32, price: Price) {
        let state = from.state.after(token);
        self.frontier.insert(Arrival { state, price, token, serial, from: self.trail.len() - 1 });
    }
}

/// How many bytes from `position` on equal those from `source` on, up to the longest match.
#[inline(always)]
fn match_len(text: &[u8], source: usize, position: usize) -> usize {
    let ahead = &text[position..text.len().min(position + MAX_MATCH_LEN)];
    let earlier = &text[source..source + ahead.len()];
    let mut len = 0;
    for (new, old) in ahead.as_chunks().0.iter().zip(earlier.as_chunks().0) {
        let difference = u128::from_le_bytes(*new) ^ u128::from_le_bytes(*old);
        len += difference.trailing_zeros() as usize / 8;
        if difference != 0 {
            return len;
        }
    }
    len + ahead[len..].iter().zip(&earlier[len..]).take_while(|(new, old)| new == old).count()
}
