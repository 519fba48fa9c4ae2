//! Streams that zlib or one of its relatives made, described by what it takes to make them again:
//! the settings, the ends of the blocks, and the few tokens that the settings do not explain.

use std::cmp::Reverse;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::inflate::Inflated;
use super::matcher::{Index, MIN_FILTERED_MATCH, Matcher, Settings};
use super::token::{BlockType, MAX_MATCH, MIN_MATCH, Token, WINDOW};
use super::writer::Writer;

/// The most tokens in a block, and the most bytes in a stored one.
const MAX_BLOCK_LEN: usize = 0xffff;

/// Only zlib's highest memory level, and gzip, make blocks of more tokens.
const USUAL_BLOCK_LEN: usize = 1 << 14;

/// How many surprises settings may meet before they are given up.
#[derive(Clone, Copy)]
struct Patience {
    at_once: usize,
    then_one_in: usize,
}

/// Enough for the right settings. More would let wrong ones run longer, or pass.
const STRICT: Patience = Patience { at_once: 0, then_one_in: 4096 };

/// For the best of the settings when none is right: about what `preflate-rs` would spend.
const LENIENT: Patience = Patience { at_once: 6, then_one_in: 256 };

/// Wrong settings fail early, as a rule. Where they do not, the search ends after this many passes
/// over the stream, and as many tokens more as a few dozen early failures take.
const MAX_WASTED_PASSES: usize = 3;
const SPARE_WASTED_TOKENS: usize = 1 << 15;

/// Describes streams, and remembers which settings fitted, since neighbours tend to share them.
pub struct Describer {
    index: Index,
    /// The latest to fit comes first.
    levels: [u8; 9],
}

impl Default for Describer {
    fn default() -> Self {
        Self { index: Index::default(), levels: [6, 9, 1, 5, 7, 8, 4, 3, 2] }
    }
}

impl Describer {
    /// The description from which [`rebuild`] makes `packed`, if the stream is of zlib's kind.
    pub fn describe(&mut self, stream: &Inflated, packed: &[u8]) -> Option<Vec<u8>> {
        if !has_zlib_codes(stream, packed) {
            return None;
        }
        let (settings, surprises) = self.find_settings(stream)?;
        let mut out = vec![settings.to_byte()];
        put_varint(&mut out, surprises.len() as u64);
        out.extend(surprises);
        put_varint(&mut out, (stream.blocks.len() as u64) << 1 | u64::from(stream.finished));
        for block in &stream.blocks {
            let len =
                if block.kind == BlockType::Stored { &block.plain } else { &block.tokens }.len();
            let size = if block.plain.end == stream.plain.len() { 0 } else { len + 1 };
            put_varint(&mut out, (size as u64) << 2 | block.kind as u64);
        }
        Some(out)
    }

    fn find_settings(&mut self, stream: &Inflated) -> Option<(Settings, Vec<u8>)> {
        let maybe_filtered = stream
            .tokens
            .iter()
            .all(|token| !(MIN_MATCH..MIN_FILTERED_MATCH).contains(&token.len()));
        let maybe_wide = stream.blocks.iter().any(|block| block.tokens.len() > USUAL_BLOCK_LEN);
        let levels = self.levels;
        let candidates = [(false, false), (true, false), (false, true), (true, true)]
            .into_iter()
            .filter(|&(filtered, wide)| (maybe_filtered || !filtered) && (maybe_wide || !wide))
            .flat_map(|(filtered, wide_hash)| {
                levels.map(|level| Settings { level, filtered, wide_hash })
            });

        let mut failures = Vec::new();
        let mut wasted = 0;
        for settings in candidates {
            match self.surprises(stream, settings, STRICT) {
                Ok(surprises) => {
                    self.levels.sort_by_key(|&level| level != settings.level);
                    return Some((settings, surprises));
                }
                Err(reached) => {
                    failures.push((Reverse(reached), settings));
                    wasted += reached;
                }
            }
            if wasted > MAX_WASTED_PASSES * stream.tokens.len() + SPARE_WASTED_TOKENS {
                break;
            }
        }
        let (_, settings) = failures.into_iter().min_by_key(|&(reached, _)| reached)?;
        Some((settings, self.surprises(stream, settings, LENIENT).ok()?))
    }

    /// Lists the tokens that `settings` do not predict, or tells at which one patience ran out.
    fn surprises(
        &mut self,
        stream: &Inflated,
        settings: Settings,
        patience: Patience,
    ) -> std::result::Result<Vec<u8>, usize> {
        let mut matcher = Matcher::new(&mut self.index, &stream.plain, settings);
        let (mut out, mut count, mut listed_up_to) = (Vec::new(), 0, 0);
        for block in &stream.blocks {
            if block.kind == BlockType::Stored {
                matcher.skip(block.plain.len());
            }
            for number in block.tokens.clone() {
                let token = stream.tokens[number];
                let foreseen = matcher.predict() == token;
                matcher.advance(token, foreseen);
                if foreseen {
                    continue;
                }
                // gzip compares past the end of its input, which can sway its last match.
                count += usize::from(!matcher.rest().is_empty());
                if count > patience.at_once + number / patience.then_one_in {
                    return Err(number);
                }
                put_varint(&mut out, (number - listed_up_to) as u64);
                put_varint(&mut out, token.len() as u64);
                if !token.is_literal() {
                    put_varint(&mut out, token.value() as u64);
                }
                listed_up_to = number + 1;
            }
        }
        Ok(out)
    }
}

/// Whether zlib would have written the stream's tokens as `packed`.
fn has_zlib_codes(stream: &Inflated, packed: &[u8]) -> bool {
    let mut writer = Writer::default();
    for (number, block) in (1..).zip(&stream.blocks) {
        let checked = writer.bytes().len();
        let last = stream.finished && number == stream.blocks.len();
        let tokens = &stream.tokens[block.tokens.clone()];
        writer.block(block.kind, last, &stream.plain[block.plain.clone()], tokens);
        if tokens.len() > MAX_BLOCK_LEN
            || !packed[checked..].starts_with(&writer.bytes()[checked..])
        {
            return false;
        }
    }
    writer.finish(stream.finished) == packed
}

/// Makes a stream of at most `max_len` bytes from its description and its content.
pub fn rebuild(
    index: &mut Index,
    recipe: &mut ByteReader<'_>,
    plain: &[u8],
    max_len: usize,
) -> Result<Vec<u8>> {
    let settings = Settings::from_byte(recipe.byte()?);
    let settings = settings.ok_or_else(|| Error::corrupt("a stream has unknown settings"))?;
    let surprises_len = recipe.bounded(usize::MAX, "the length of the surprises")?;
    let mut source =
        Source::new(Matcher::new(index, plain, settings), recipe.take(surprises_len)?)?;
    let blocks = recipe.varint()?;
    let (blocks, finished) = (blocks >> 1, blocks & 1 == 1);

    let mut writer = Writer::default();
    let mut tokens = Vec::new();
    for number in 1..=blocks {
        let field = recipe.bounded((MAX_BLOCK_LEN + 1) << 2 | 3, "the size of a block")?;
        let kind =
            BlockType::from_bits(field & 3).ok_or_else(|| Error::corrupt("no such block type"))?;
        let len = (field >> 2).checked_sub(1).unwrap_or(MAX_BLOCK_LEN);
        let mut stored = &[][..];
        tokens.clear();
        if kind == BlockType::Stored {
            stored = source.matcher.rest().get(..len).unwrap_or(source.matcher.rest());
            source.matcher.skip(stored.len());
        } else {
            while tokens.len() < len && !source.matcher.rest().is_empty() {
                tokens.push(source.next_token()?);
            }
        }
        writer.block(kind, finished && number == blocks, stored, &tokens);
        if writer.bytes().len() > max_len {
            return Err(Error::corrupt("a stream outgrows the block"));
        }
    }
    if source.until_surprise.is_some() || !source.matcher.rest().is_empty() {
        return Err(Error::corrupt("a stream ends before its content"));
    }
    Ok(writer.finish(finished))
}

/// Gives the matcher's tokens, except where the list of surprises has another.
struct Source<'a> {
    matcher: Matcher<'a>,
    surprises: ByteReader<'a>,
    until_surprise: Option<u64>,
}

impl<'a> Source<'a> {
    fn new(matcher: Matcher<'a>, surprises: &'a [u8]) -> Result<Self> {
        let mut this =
            Self { matcher, surprises: ByteReader::new(surprises), until_surprise: None };
        this.await_surprise()?;
        Ok(this)
    }

    #[inline]
    fn next_token(&mut self) -> Result<Token> {
        let foreseen = self.until_surprise != Some(0);
        let token = if foreseen {
            self.until_surprise = self.until_surprise.map(|tokens| tokens - 1);
            self.matcher.predict()
        } else {
            self.surprise()?
        };
        self.matcher.advance(token, foreseen);
        Ok(token)
    }

    #[cold]
    fn surprise(&mut self) -> Result<Token> {
        let rest = self.matcher.rest();
        let token = match self.surprises.bounded(MAX_MATCH.min(rest.len()), "a token's length")? {
            1 => Token::literal(rest[0]),
            len => Token::copy(len, self.surprises.bounded(WINDOW, "a distance")?),
        };
        if !token.is_literal() && (token.len() < MIN_MATCH || token.value() == 0) {
            return Err(Error::corrupt("a match is impossible"));
        }
        self.await_surprise()?;
        Ok(token)
    }

    fn await_surprise(&mut self) -> Result<()> {
        let more = !self.surprises.rest().is_empty();
        self.until_surprise = more.then(|| self.surprises.varint()).transpose()?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zlib_holds_no_surprises_at_any_level() {
        const HEADER_LEN: usize = 10;
        const TRAILER_LEN: usize = 8;
        let mut members = &include_bytes!("../../../../fixtures/inputs/zlib-levels.gz")[..];
        let mut index = Index::default();
        let mut describer = Describer::default();
        for (level, filtered) in (1..=9).map(|level| (level, false)).chain([(6, true), (6, false)])
        {
            let stream = Inflated::new(&members[HEADER_LEN..], usize::MAX);
            let packed = &members[HEADER_LEN..][..stream.packed_len()];
            let settings = Settings { level, filtered, wide_hash: false };
            assert_eq!(describer.surprises(&stream, settings, STRICT), Ok(Vec::new()));

            let recipe = describer.describe(&stream, packed).unwrap();
            let rebuilt =
                rebuild(&mut index, &mut ByteReader::new(&recipe), &stream.plain, usize::MAX);
            assert_eq!(rebuilt.unwrap(), packed);
            members = &members[HEADER_LEN + packed.len() + TRAILER_LEN..];
        }
        assert!(members.is_empty());
    }
}
