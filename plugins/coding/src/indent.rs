//! Makes the indentation of source code relative to the line before.
//!
//! The same statement then has the same neighbours at any depth, and most lines lose their leading
//! blanks altogether.
//!
//! ```
//! use arc_coding::indent;
//!
//! let code = b"if a {\n    b();\n    c();\n}\n";
//! let text = indent::flatten(code).unwrap();
//! assert_eq!(text, b"if a {\n    b();\nc();\n\x01}\n");
//!
//! let mut restored = vec![0; code.len()];
//! indent::restore(&text, &mut restored).unwrap();
//! assert_eq!(restored, code);
//! ```

use std::io::BufRead;

use arc_plugin_api::{Error, Result};

use crate::memory::large_buffer;
use crate::sniff::line_pairs;

/// At the start of a line: go back by one level.
const DEDENT: u8 = 1;
/// After a line's indentation: the rest is literal, whatever it starts with.
const LITERAL: u8 = 2;
/// Blanks beyond this many are not counted as indentation.
const MAX_INDENT: usize = 255;
/// A block is source code if one line in this many opens a level. In tables, leading blanks
/// only align, and are cheaper as they are.
const LINES_PER_OPENER: usize = 128;

/// The text with relative indentation, if `block` looks like source code and that is shorter. On
/// the way it may allocate four times the length of the block.
pub fn flatten(block: &[u8]) -> Option<Vec<u8>> {
    is_nested(block).then(|| to_relative(block)).filter(|text| text.len() < block.len())
}

/// Fills `block` from what [`flatten`] made of it. Fails unless it is filled exactly.
pub fn restore(text: &[u8], block: &mut [u8]) -> Result<()> {
    match to_absolute(text, block) {
        Some([]) => Ok(()),
        _ => Err(Error::corrupt("the lines do not fit the block")),
    }
}

fn is_nested(block: &[u8]) -> bool {
    let (mut lines, mut openers) = (1, 0);
    for (line, next) in line_pairs(block) {
        let opens = matches!(line.trim_ascii_end().last(), Some(b'{' | b'(' | b'[' | b':'));
        openers += usize::from(opens && count_blanks(next) > count_blanks(line));
        lines += 1;
    }
    openers * LINES_PER_OPENER >= lines
}

fn to_relative(mut block: &[u8]) -> Vec<u8> {
    let mut text = large_buffer(block.len());
    let mut levels = Levels::default();
    while let Some(line) = take_line(&mut block) {
        if ends_at_once(line) {
            text.extend_from_slice(line);
            continue;
        }
        let (indent, body) = line.split_at(count_blanks(line).min(MAX_INDENT));
        let shared = indent.iter().zip(&levels.indent).take_while(|(new, old)| new == old).count();
        while levels.indent.len() > shared {
            levels.close();
            text.push(DEDENT);
        }
        let added = &indent[levels.indent.len()..];
        levels.open(added);
        text.extend_from_slice(added);
        if matches!(body, [] | [DEDENT | LITERAL | b' ' | b'\t', ..]) || ends_at_once(body) {
            text.push(LITERAL);
        }
        text.extend_from_slice(body);
    }
    text
}

/// Gives the unused rest of `output`, or nothing if the text is not one that [`to_relative`] makes
/// or does not fit.
fn to_absolute<'a>(mut text: &[u8], mut output: &'a mut [u8]) -> Option<&'a [u8]> {
    let mut levels = Levels::default();
    while let Some(mut line) = take_line(&mut text) {
        if !ends_at_once(line) {
            while let [DEDENT, rest @ ..] = line {
                levels.close()?;
                line = rest;
            }
            let (added, body) = line.split_at(count_blanks(line));
            if levels.indent.len() + added.len() > MAX_INDENT {
                return None;
            }
            levels.open(added);
            output.split_off_mut(..levels.indent.len())?.copy_from_slice(&levels.indent);
            line = body.strip_prefix(&[LITERAL]).unwrap_or(body);
        }
        output.split_off_mut(..line.len())?.copy_from_slice(line);
    }
    Some(output)
}

/// Takes a line, with its line feed if it has one, off the front of `text`.
#[inline]
fn take_line<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let whole = *text;
    let len = text.skip_until(b'\n').ok()?;
    (len > 0).then(|| &whole[..len])
}

/// An empty line has no indentation, and leaves the levels as they are.
fn ends_at_once(line: &[u8]) -> bool {
    matches!(line, [b'\n' | b'\r', ..])
}

fn count_blanks(line: &[u8]) -> usize {
    line.iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count()
}

/// The current indentation, and where in it each level starts.
#[derive(Default)]
struct Levels {
    indent: Vec<u8>,
    starts: Vec<usize>,
}

impl Levels {
    fn open(&mut self, blanks: &[u8]) {
        if !blanks.is_empty() {
            self.starts.push(self.indent.len());
            self.indent.extend_from_slice(blanks);
        }
    }

    fn close(&mut self) -> Option<()> {
        self.starts.pop().map(|start| self.indent.truncate(start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indentation_becomes_relative() {
        let text = to_relative(b"a\n\tb\n\t\tc\n\n\t\td\n\t\t\ne\n");
        assert_eq!(text, b"a\n\tb\n\tc\n\nd\n\x02\n\x01\x01e\n");
    }

    #[test]
    fn any_indentation_comes_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        // Few distinct bytes, so that every awkward sequence of them turns up.
        let bytes = b"\n\n\n\r\t    a\x01\x02";
        for round in 0..3000 {
            let mut original = vec![b' '; round % 300];
            original.extend((0..rng.usize(..400)).map(|_| bytes[rng.usize(..bytes.len())]));
            let mut block = vec![0; original.len()];
            restore(&to_relative(&original), &mut block).unwrap();
            assert_eq!(block, original);
        }
    }
}
