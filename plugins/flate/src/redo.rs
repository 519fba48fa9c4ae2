//! From content and its recipe to the streams.

use arc_coding::binary::BinaryDecoder;
use arc_plugin_api::{Error, Result};

use crate::inflate::{MAX_LIMIT, OVERSHOOT};
use crate::model::{Index, Predictor};
use crate::recipe::{MAX_TOKENS, Recipe};
use crate::syntax::Writer;
use crate::syntax::header::Coding;
use crate::syntax::reader::Segment;
use crate::syntax::token::{Token, WINDOW};

/// The most bytes that a segment takes: six for a token, and its header.
const MAX_SEGMENT_LEN: usize = 6 * MAX_TOKENS + 1024;

/// Makes the streams of one recipe again, in the order in which they were undone.
///
/// The recipe and the content may be damaged or hostile. That ends in an error or in other bytes.
pub struct Redoer<'a> {
    recipe: Recipe<BinaryDecoder<'a>>,
    index: Index,
    tokens: Vec<Token>,
}

impl<'a> Redoer<'a> {
    /// The most bytes that it allocates, beside twice the `max_len` of a stream.
    pub const MEMORY: usize =
        Index::MEMORY + Recipe::<BinaryDecoder<'_>>::MEMORY + 2 * MAX_SEGMENT_LEN;

    /// Starts on what an [`Undoer`](crate::Undoer) has finished.
    pub fn new(recipe: &'a [u8]) -> Self {
        let recipe = Recipe::new(BinaryDecoder::new(recipe), None);
        Self { recipe, index: Index::default(), tokens: Vec::with_capacity(MAX_TOKENS) }
    }

    /// Makes the next stream from its [`bytes`](crate::Inflated::bytes), of which the first
    /// `window_len` came before it. It fails as soon as the stream has more than `max_len` bytes.
    pub fn redo(&mut self, bytes: &[u8], window_len: usize, max_len: usize) -> Result<Vec<u8>> {
        if window_len > bytes.len().min(WINDOW) || bytes.len() > WINDOW + MAX_LIMIT + OVERSHOOT {
            return Err(Error::corrupt("a stream's content has an impossible length"));
        }
        let outgrown = || Error::corrupt("a stream outgrows its room");
        let Self { recipe, index, tokens } = self;
        let mut writer = Writer::default();
        let (skip, lead) = recipe.start((0, 0), None, 0)?;
        writer.put(lead.into(), skip as u32);

        let mut predictor = Predictor::new(index, bytes, window_len, recipe.settings());
        let mut finished = false;
        while recipe.more(&predictor, finished, false) {
            let (mut segment, rest) = (Segment::default(), predictor.rest());
            tokens.clear();
            recipe.segment(&mut predictor, &mut segment, tokens)?;
            write(&mut writer, &segment, rest, tokens);
            if writer.bytes().len() > max_len {
                return Err(outgrown());
            }
            finished = segment.closes && segment.block.last;
        }
        if !predictor.rest().is_empty() {
            return Err(Error::corrupt("a stream ends before its content"));
        }
        writer.pad(recipe.padding(0));
        Some(writer.finish()).filter(|packed| packed.len() <= max_len).ok_or_else(outgrown)
    }
}

/// Writes a segment, whose content starts `rest`.
fn write(writer: &mut Writer, segment: &Segment, rest: &[u8], tokens: &[Token]) {
    let coding = &segment.block.coding;
    if segment.opens {
        writer.open(segment.block.last, coding);
    }
    if *coding == Coding::Stored {
        return writer.stored(segment.padding, &rest[..segment.len]);
    }
    writer.choose(coding);
    writer.tokens(tokens);
    if segment.closes {
        writer.close();
    }
}
