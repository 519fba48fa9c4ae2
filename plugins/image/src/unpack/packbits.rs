//! Makes a PackBits stream again from its content.
//!
//! Each packet is a header byte, and then bytes to copy or one to repeat. Encoders agree that three
//! equal bytes are a run, and differ on two.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::{Error, Result};

use super::corrections::{CorrectionReader, CorrectionWriter};
use super::recipe::{Limits, put_tail, take_tail};

/// The most bytes that a packet stands for.
const MAX_PACKET: usize = 128;
/// The header of no packet. Lower ones copy, and higher ones repeat.
const NOTHING: u8 = 128;

/// When two equal bytes are copied rather than repeated.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pairs {
    /// Between bytes that are copied, as in libtiff.
    Between,
    /// After a byte that is copied, as in Apple's and Adobe's encoders.
    After,
    Always,
    Never,
}

const ALL_PAIRS: [Pairs; 4] = [Pairs::Between, Pairs::After, Pairs::Always, Pairs::Never];

/// Appends the recipe of `stream` and gives its content, if it keeps to the limits.
pub fn undo(stream: &[u8], limits: Limits, recipe: &mut Vec<u8>) -> Option<Vec<u8>> {
    let (mut headers, mut content, mut tail) =
        (Vec::new(), Vec::with_capacity(limits.max_len), stream);
    while let Some((&header, rest)) = tail.split_first() {
        let (stored, len) = sizes(header);
        if stored > rest.len() || content.len() + len > limits.max_len {
            break;
        }
        match &rest[..stored] {
            &[byte] => content.resize(content.len() + len, byte),
            bytes => content.extend(bytes),
        }
        headers.push(header);
        tail = &rest[stored..];
    }
    limits.pad(&mut content);

    let mut best: Option<(Pairs, CorrectionWriter)> = None;
    for pairs in ALL_PAIRS {
        let (mut corrections, mut at) = (CorrectionWriter::default(), 0);
        for &header in &headers {
            corrections.push(expected(&content, at, limits.row_len, pairs).into(), header.into());
            at += sizes(header).1;
        }
        let is_exact = corrections.len() == 0;
        if best.as_ref().is_none_or(|(_, best)| corrections.len() < best.len()) {
            best = Some((pairs, corrections));
        }
        if is_exact {
            break;
        }
    }
    let (pairs, corrections) =
        best.filter(|(_, it)| it.len() + tail.len() <= limits.max_recipe_len)?;
    recipe.push(pairs as u8);
    corrections.finish(recipe);
    put_tail(recipe, tail);
    Some(content)
}

/// The stream of `len` bytes that `content` came from.
pub fn redo(
    content: &[u8],
    row_len: usize,
    len: usize,
    recipe: &mut ByteReader<'_>,
) -> Result<Vec<u8>> {
    let pairs = ALL_PAIRS[recipe.bounded(ALL_PAIRS.len() - 1, "the rule for pairs")?];
    let mut corrections = CorrectionReader::take(recipe)?;
    let tail = take_tail(recipe, len)?;
    let (mut stream, mut at) = (Vec::with_capacity(len + MAX_PACKET), 0);
    while stream.len() < len - tail.len() {
        let corrected = corrections.next_symbol()?.map(|header| header as u8);
        let header = corrected.unwrap_or_else(|| expected(content, at, row_len, pairs));
        let (stored, len) = sizes(header);
        let bytes =
            content.get(at..at + len).ok_or_else(|| Error::corrupt("a packet lacks bytes"))?;
        stream.push(header);
        stream.extend(&bytes[..stored]);
        at += len;
    }
    stream.truncate(len - tail.len());
    stream.extend(tail);
    Ok(stream)
}

/// The bytes that follow a header, and those that its packet stands for.
fn sizes(header: u8) -> (usize, usize) {
    match header {
        ..NOTHING => (usize::from(header) + 1, usize::from(header) + 1),
        NOTHING => (0, 0),
        _ => (1, 257 - usize::from(header)),
    }
}

/// The header that an encoder would write for the content from `at` on.
fn expected(content: &[u8], at: usize, row_len: usize, pairs: Pairs) -> u8 {
    let row = &content[at..content.len().min((at / row_len + 1) * row_len)];
    let run_at = |at: usize, max: usize| {
        row[at..].iter().take(max).take_while(|&&byte| byte == row[at]).count()
    };
    match run_at(0, MAX_PACKET) {
        0 => return NOTHING,
        1 => {}
        2 if pairs == Pairs::Always => {}
        run => return (257 - run) as u8,
    }
    let mut len = 1;
    while len < MAX_PACKET {
        len += match (run_at(len, 3), pairs) {
            (1, _) | (2, Pairs::After | Pairs::Always) => 1,
            (2, Pairs::Between) if len + 2 <= MAX_PACKET && run_at(len + 2, 2) == 1 => 2,
            _ => break,
        };
    }
    (len - 1) as u8
}
