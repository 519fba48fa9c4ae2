//! From streams to their recipe.

use arc_coding::binary::BinaryEncoder;

use crate::inflate::Inflated;
use crate::model::tuner::Tuner;
use crate::model::{Index, Predictor};
use crate::recipe::{MAX_TOKENS, Recipe};
use crate::syntax::bits::Bits;
use crate::syntax::reader::{Reader, Sink};
use crate::syntax::token::Token;

/// Writes one recipe for any number of streams. The more alike they are, the less each costs.
pub struct Undoer {
    recipe: Recipe<BinaryEncoder>,
    index: Index,
    tokens: Tokens,
}

impl Default for Undoer {
    fn default() -> Self {
        let recipe = Recipe::new(BinaryEncoder::new(), Some(Tuner::default()));
        Self { recipe, index: Index::default(), tokens: Tokens(Vec::with_capacity(MAX_TOKENS)) }
    }
}

impl Undoer {
    /// The most bytes that it allocates, beside its recipe.
    pub const MEMORY: usize = 2 * Index::MEMORY + Recipe::<BinaryEncoder>::MEMORY;

    /// Adds the `stream` that was inflated from `packed`.
    ///
    /// # Panics
    ///
    /// It may, if `packed` is not what the stream was inflated from.
    pub fn undo(&mut self, packed: &[u8], stream: &Inflated) {
        const TRUSTED: &str = "the encoder codes only what it has read";
        let Self { recipe, index, tokens } = self;
        let Inflated { bytes, start, stop, extent } = stream;
        let lead = Bits::new(packed, 0).take(start.bit as u32) as u8;
        recipe.start((start.bit, lead), start.open.clone(), extent.packed_len).expect(TRUSTED);

        let mut predictor = Predictor::new(index, bytes, start.at, recipe.settings());
        let mut reader = Reader::new(packed, start.clone(), stop.bit, usize::MAX);
        let mut finished = false;
        loop {
            tokens.0.clear();
            let segment = reader.segment(tokens);
            recipe.more(&predictor, finished, segment.is_ok());
            let Ok(mut segment) = segment else { break };
            recipe.segment(&mut predictor, &mut segment, &mut tokens.0).expect(TRUSTED);
            finished = segment.closes && segment.block.last;
        }
        recipe.padding(Bits::new(packed, stop.bit).take_padding());
    }

    /// The recipe.
    pub fn finish(self) -> Vec<u8> {
        self.recipe.finish().finish()
    }
}

/// The tokens of one segment.
struct Tokens(Vec<Token>);

impl Sink for Tokens {
    fn reserve(&mut self, at: usize) -> usize {
        at + (MAX_TOKENS - self.0.len())
    }

    #[inline(always)]
    fn literal(&mut self, _: usize, byte: u8) {
        self.0.push(Token::literal(byte));
    }

    #[inline(always)]
    fn copy(&mut self, _: usize, len: usize, distance: usize) {
        self.0.push(Token::copy(len, distance));
    }

    fn stored(&mut self, _: usize, _: &[u8]) {}
}
