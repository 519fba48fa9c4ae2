//! Codes a token that was not the predicted one. Such a match nearly always comes from another of
//! the places that the chains hold, and goes on for as long as it can.

use arc_coding::binary::BitCoder;
use arc_plugin_api::{Error, Result};

use super::coder::{Coder, Topic, width};
use crate::model::Predictor;
use crate::model::search::{DONE, Query};
use crate::syntax::token::{MAX_MATCH, MIN_MATCH, Token, WINDOW, common_len};

/// The links of the chain that are followed for candidates.
const DEPTH: usize = 4096;

/// So many of the nearest matches are candidates, and after them only those longer than all before.
const NEAREST: usize = 24;

pub fn code(
    coder: &mut Coder<impl BitCoder>,
    predictor: &mut Predictor<'_>,
    predicted: Token,
    token: Token,
) -> Result<Token> {
    let len = predicted.len();
    let contexts: [&[usize]; 2] = [&[len.min(12)], &[width(len), width(predicted.value())]];
    if !predicted.is_literal()
        && coder.mixed_flag(Topic::LiteralInstead, contexts, token.is_literal())
    {
        return Ok(Token::literal(predictor.rest()[0]));
    }
    let whole = code_source(coder, predictor, MIN_MATCH, predicted, token)?;
    let context =
        [usize::from(whole == predicted), usize::from(whole.len() == predictor.rest().len())];
    if coder.flag(Topic::WholeMatch, &context, token == whole) {
        return Ok(whole);
    }
    let shortfall =
        coder.symbol(Topic::Shortfall, &[], 8, whole.len().saturating_sub(token.len() + 1));
    match whole.len().checked_sub(shortfall + 1) {
        Some(len @ MIN_MATCH..) => Ok(Token::copy(len, whole.value())),
        _ => Err(no_match()),
    }
}

/// Codes the distance of `token`, which has at least `shortest` bytes, and gives the longest match
/// from there.
pub fn code_source(
    coder: &mut Coder<impl BitCoder>,
    predictor: &mut Predictor<'_>,
    shortest: usize,
    predicted: Token,
    token: Token,
) -> Result<Token> {
    let (at, content) = (predictor.at(), predictor.searcher.content);
    let (mut number, mut longest, mut chosen) = (0, 0, None);
    predictor.searcher.walk(at, Query { wanted: shortest, depth: DEPTH, leap_below: 0 }, |found| {
        let (len, distance) = (found.len(), found.value());
        let record = order(len, longest);
        let against = match predicted.is_literal() {
            true => 0,
            false => 1 + 3 * order(len, predicted.len()) + order(distance, predicted.value()),
        };
        let contexts: [&[usize]; 3] = [
            &[number.min(8), record, against],
            &[len.min(10), record, usize::from(against == 0)],
            &[width(distance), width(number), record],
        ];
        if coder.mixed_flag(Topic::Candidate, contexts, distance == token.value()) {
            chosen = Some(distance);
            return DONE;
        }
        (number, longest) = (number + 1, longest.max(len));
        if number < NEAREST { shortest } else { longest + 1 }
    });
    let distance =
        chosen.unwrap_or_else(|| 1 + coder.raw(WINDOW.ilog2(), token.value().saturating_sub(1)));
    let source = at.checked_sub(distance).ok_or_else(no_match)?;
    let len = common_len(&content[at..content.len().min(at + MAX_MATCH)], &content[source..]);
    if len < shortest { Err(no_match()) } else { Ok(Token::copy(len, distance)) }
}

/// 0, 1 or 2, as `a` is less than, equal to or greater than `b`.
fn order(a: usize, b: usize) -> usize {
    usize::from(a >= b) + usize::from(a > b)
}

fn no_match() -> Error {
    Error::corrupt("a recipe names a match that is not there")
}
