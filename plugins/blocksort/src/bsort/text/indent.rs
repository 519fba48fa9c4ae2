//! Makes the indentation of source code relative to the line before.
//!
//! The same statement then has the same neighbours at any depth, and most lines lose their leading
//! blanks altogether.

use arc_coding::memory::large_buffer;

use super::{Output, line_pairs, take_line};

/// At the start of a line: go back by one level.
const DEDENT: u8 = 1;
/// After a line's indentation: the rest is literal, whatever it starts with.
const LITERAL: u8 = 2;
/// Blanks beyond this many are not counted as indentation.
const MAX_INDENT: usize = 255;
/// A block is source code if one line in this many opens a level. In tables, leading blanks
/// only align, and are cheaper as they are.
const LINES_PER_OPENER: usize = 128;

pub fn detect(block: &[u8]) -> bool {
    let (mut lines, mut openers) = (1, 0);
    for (line, next) in line_pairs(block) {
        let opens = matches!(line.trim_ascii_end().last(), Some(b'{' | b'(' | b'[' | b':'));
        openers += usize::from(opens && count_blanks(next) > count_blanks(line));
        lines += 1;
    }
    openers * LINES_PER_OPENER >= lines
}

pub fn to_relative(mut block: &[u8]) -> Vec<u8> {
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

/// Gives nothing if the text is not one that [`to_relative`] makes, or does not fit.
pub fn to_absolute<'a>(mut text: &[u8], mut output: Output<'a>) -> Option<Output<'a>> {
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
            output.write(&levels.indent)?;
            line = body.strip_prefix(&[LITERAL]).unwrap_or(body);
        }
        output.write(line)?;
    }
    Some(output)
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
