//! Streams that zlib or one of its relatives made, described by what it takes to make them again:
//! the settings, the ends of the blocks, and the few tokens that the settings do not explain.

use arc_coding::bytes::ByteReader;
use arc_flate::model::{Index, Predictor, Settings};
use arc_flate::syntax::Writer;
use arc_flate::syntax::header::{Coding, Header};
use arc_flate::syntax::huffman::Builder;
use arc_flate::syntax::token::{Counts, MAX_MATCH, MIN_MATCH, Token, WINDOW};
use arc_plugin_api::{Error, Result};

/// The most tokens in a block, and the most bytes in a stored one.
const MAX_BLOCK_LEN: usize = 0xffff;

/// Makes a stream of at most `max_len` bytes from its description and its content.
pub fn rebuild(
    index: &mut Index,
    recipe: &mut ByteReader<'_>,
    content: &[u8],
    max_len: usize,
) -> Result<Vec<u8>> {
    let predictor = Predictor::new(index, content, 0, settings(recipe.byte()?)?);
    let surprises_len = recipe.bounded(usize::MAX, "the length of the surprises")?;
    let mut source = Source::new(predictor, recipe.take(surprises_len)?)?;
    let blocks = recipe.varint()?;
    let (blocks, finished) = (blocks >> 1, blocks & 1 == 1);

    let mut writer = Writer::default();
    let mut tokens = Vec::new();
    for number in 1..=blocks {
        let field = recipe.bounded((MAX_BLOCK_LEN + 1) << 2 | 3, "the size of a block")?;
        let len = (field >> 2).checked_sub(1).unwrap_or(MAX_BLOCK_LEN);
        let (mut stored, rest) = (&[][..], source.predictor.rest());
        tokens.clear();
        if field & 3 == Coding::Stored.number() {
            stored = rest.get(..len).unwrap_or(rest);
            source.predictor.skip(stored.len());
        } else {
            while tokens.len() < len && !source.predictor.rest().is_empty() {
                tokens.push(source.next_token()?);
            }
        }
        let coding = match field & 3 {
            0 => Coding::Stored,
            1 => Coding::Fixed,
            2 => Coding::Dynamic(Header::new(&Counts::of(&tokens), Builder::Heap, false)),
            _ => return Err(Error::corrupt("no such block type")),
        };
        writer.block(finished && number == blocks, &coding, stored, &tokens);
        if writer.bytes().len() > max_len {
            return Err(Error::corrupt("a stream outgrows the block"));
        }
    }
    if source.until_surprise.is_some() || !source.predictor.rest().is_empty() {
        return Err(Error::corrupt("a stream ends before its content"));
    }
    Ok(writer.finish())
}

fn settings(byte: u8) -> Result<Settings> {
    const FILTERED: u8 = 16;
    const WIDE_HASH: u8 = 32;
    let level @ 1..=9 = byte & !(FILTERED | WIDE_HASH) else {
        return Err(Error::corrupt("a stream has unknown settings"));
    };
    let hash_bits = if byte & WIDE_HASH != 0 { 16 } else { 15 };
    let zlib = Settings { hash_bits, first_reaches_further: false, ..Settings::zlib(level.into()) };
    Ok(if byte & FILTERED != 0 { zlib.filtered() } else { zlib })
}

/// Gives the predicted tokens, except where the list of surprises has another.
struct Source<'a> {
    predictor: Predictor<'a>,
    surprises: ByteReader<'a>,
    until_surprise: Option<u64>,
}

impl<'a> Source<'a> {
    fn new(predictor: Predictor<'a>, surprises: &'a [u8]) -> Result<Self> {
        let surprises = ByteReader::new(surprises);
        let mut this = Self { predictor, surprises, until_surprise: None };
        this.await_surprise()?;
        Ok(this)
    }

    #[inline]
    fn next_token(&mut self) -> Result<Token> {
        if self.until_surprise == Some(0) {
            return self.surprise();
        }
        self.until_surprise = self.until_surprise.map(|tokens| tokens - 1);
        let token = self.predictor.predict();
        self.predictor.accept(token);
        Ok(token)
    }

    #[cold]
    fn surprise(&mut self) -> Result<Token> {
        let rest = self.predictor.rest();
        let token = match self.surprises.bounded(MAX_MATCH.min(rest.len()), "a token's length")? {
            1 => Token::literal(rest[0]),
            len => Token::copy(len, self.surprises.bounded(WINDOW, "a distance")?),
        };
        if !token.is_literal() && (token.len() < MIN_MATCH || token.value() == 0) {
            return Err(Error::corrupt("a match is impossible"));
        }
        self.predictor.overrule(token, None);
        self.await_surprise()?;
        Ok(token)
    }

    fn await_surprise(&mut self) -> Result<()> {
        let more = !self.surprises.rest().is_empty();
        self.until_surprise = more.then(|| self.surprises.varint()).transpose()?;
        Ok(())
    }
}
