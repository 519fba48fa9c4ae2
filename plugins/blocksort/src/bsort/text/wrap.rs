//! Joins the lines of wrapped prose.
//!
//! Whether two words are parted by a space or by a line break depends on the column, which block
//! sorting cannot see. So breaks become spaces, and a side stream that knows the column tells
//! which of the spaces near the margin were breaks.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder, BitCoder};
use arc_coding::memory::large_buffer;
use arc_coding::sniff::line_pairs;

use super::{Layout, Output, take_line};
use crate::bsort::bit::Bit;

/// The columns in which a space may stand for a break. A wider span takes in more margins, and
/// codes more flags.
const FIRST_COLUMN: usize = 40;
const LAST_COLUMN: usize = 127;
/// Longer words all predict alike.
const LONGEST_WORD: usize = 15;
/// A block is prose if one line in this many stops in mid-sentence.
const LINES_PER_BREAK: usize = 5;
/// Joining two lines saves about three bits. Ragged text, whose flags cost more, is left alone.
const MAX_BITS_PER_BREAK: usize = 2;

/// How lines are broken, if the block is wrapped prose.
pub fn detect(block: &[u8]) -> Option<&'static [u8]> {
    let mut votes = Layout::ALL.map(|_| 0);
    let mut lines = 1;
    for (line, next) in line_pairs(block) {
        lines += 1;
        let words = line.trim_ascii_end();
        let in_sentence = words.last().is_some_and(u8::is_ascii_lowercase)
            && next.first().is_some_and(u8::is_ascii_lowercase);
        if in_sentence && (FIRST_COLUMN..=LAST_COLUMN).contains(&words.len()) {
            for (layout, count) in Layout::ALL.iter().zip(&mut votes) {
                let Layout::Unwrapped([ending @ .., _]) = layout else { continue };
                *count += usize::from(line[words.len()..] == *ending);
            }
        }
    }
    let (layout, count) = Layout::ALL.into_iter().zip(votes).max_by_key(|&(_, count)| count)?;
    match layout {
        Layout::Unwrapped(line_break) if count * LINES_PER_BREAK >= lines => Some(line_break),
        _ => None,
    }
}

/// The joined text and the coded flags, if joining pays.
pub fn unwrap(block: &[u8], line_break: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let (text, flags, breaks) = join_lines(block, line_break);
    (flags.len() * 8 <= breaks * MAX_BITS_PER_BREAK).then_some((text, flags))
}

/// The joined text, the coded flags, and the number of breaks that became spaces.
pub fn join_lines(block: &[u8], line_break: &[u8]) -> (Vec<u8>, Vec<u8>, usize) {
    let mut text = large_buffer(block.len());
    let (mut flags, mut breaks) = (Flags::new(BinaryEncoder::new()), 0);
    let (mut rest, mut paragraph_start, mut break_places) = (block, 0, Vec::new());
    while let Some(line) = take_line(&mut rest) {
        let words = line.strip_suffix(line_break).filter(|words| {
            (FIRST_COLUMN..=LAST_COLUMN).contains(&words.len()) && word_len(rest) > 0
        });
        text.extend_from_slice(words.unwrap_or(line));
        if words.is_some() {
            break_places.push((text.len() - paragraph_start) as u32);
            text.push(b' ');
            continue;
        }
        let mut line_start = 0;
        for end in break_places.drain(..).map(|at| Some(at as usize)).chain([None]) {
            let rest = &text[paragraph_start + line_start..];
            if let Some(len) = flags.code_line(rest, end.map(|end| end - line_start)) {
                line_start += len + 1;
                breaks += 1;
            }
        }
        paragraph_start = text.len();
    }
    (text, flags.coder.finish(), breaks)
}

/// Gives nothing if the lines do not fit.
pub fn rewrap<'a>(
    mut text: &[u8],
    flags: &[u8],
    line_break: &[u8],
    mut output: Output<'a>,
) -> Option<Output<'a>> {
    let mut flags = Flags::new(BinaryDecoder::new(flags));
    while let Some(mut paragraph) = take_line(&mut text) {
        while let Some(len) = flags.code_line(paragraph, None) {
            output.write(&paragraph[..len])?;
            output.write(line_break)?;
            paragraph = &paragraph[len + 1..];
        }
        output.write(paragraph)?;
    }
    Some(output)
}

fn word_len(text: &[u8]) -> usize {
    text.iter().take(LONGEST_WORD).take_while(|&&byte| byte > b' ').count()
}

/// Says of each space whether it is a break, given where the next word would end and its length.
struct Flags<C> {
    coder: C,
    models: [[Bit; 4]; LAST_COLUMN + LONGEST_WORD + 1],
}

impl<C: BitCoder> Flags<C> {
    fn new(coder: C) -> Self {
        Self { coder, models: [[Bit::EVEN; _]; _] }
    }

    /// Codes the column of the first break in what is left of a paragraph, if it has one.
    fn code_line(&mut self, paragraph: &[u8], break_column: Option<usize>) -> Option<usize> {
        let mut column = FIRST_COLUMN;
        while column < paragraph.len().min(LAST_COLUMN + 1) {
            let word =
                if paragraph[column] == b' ' { word_len(&paragraph[column + 1..]) } else { 0 };
            let model = &mut self.models[column + word][(word / 3).min(3)];
            if word > 0 && model.code(&mut self.coder, break_column == Some(column)) {
                return Some(column);
            }
            column += word + 1;
        }
        None
    }
}
