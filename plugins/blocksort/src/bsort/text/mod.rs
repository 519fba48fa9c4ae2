//! Reversible edits that make text sort better. None needs a dictionary.

pub mod alphabet;
mod wrap;

use std::borrow::Cow;

use arc_coding::indent;
use arc_plugin_api::{Error, Result};

/// How the layout of lines was taken out of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// It was left alone.
    Kept,
    /// Indentation is relative to the line before.
    Nested,
    /// Line breaks inside paragraphs, which were spelt thus, are spaces.
    Unwrapped(&'static [u8]),
}

/// A text without its layout. It is never longer than the original.
pub struct Flattened<'a> {
    pub layout: Layout,
    pub text: Cow<'a, [u8]>,
    /// What [`restore`] needs besides the text.
    pub notes: Vec<u8>,
}

impl Layout {
    /// Every layout, in the order of their stored numbers.
    pub const ALL: [Self; 6] = [
        Self::Kept,
        Self::Nested,
        Self::Unwrapped(b"\n"),
        Self::Unwrapped(b"\r\n"),
        Self::Unwrapped(b" \n"),
        Self::Unwrapped(b" \r\n"),
    ];
}

/// Takes out the layout, if the block looks like wrapped prose or like source code.
pub fn flatten(block: &[u8]) -> Flattened<'_> {
    if let Some(line_break) = wrap::detect(block) {
        if let Some((text, notes)) = wrap::unwrap(block, line_break) {
            return Flattened { layout: Layout::Unwrapped(line_break), text: text.into(), notes };
        }
    } else if let Some(text) = indent::flatten(block) {
        return Flattened { layout: Layout::Nested, text: text.into(), notes: Vec::new() };
    }
    Flattened { layout: Layout::Kept, text: block.into(), notes: Vec::new() }
}

/// Fills `block` from the flattened text in its first `text_len` bytes.
pub fn restore(layout: Layout, notes: &[u8], block: &mut [u8], text_len: usize) -> Result<()> {
    let filled = match layout {
        Layout::Kept => text_len == block.len(),
        Layout::Nested => {
            let text = block[..text_len].to_vec();
            indent::restore(&text, block).is_ok()
        }
        Layout::Unwrapped(line_break) => {
            let text = block[..text_len].to_vec();
            wrap::rewrap(&text, notes, line_break, Output(block)).is_some_and(|rest| rest.is_full())
        }
    };
    if filled { Ok(()) } else { Err(Error::corrupt("the lines do not fit the block")) }
}

/// The part of a block that is still to be written.
struct Output<'a>(&'a mut [u8]);

impl Output<'_> {
    /// Gives nothing if the bytes do not fit.
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> Option<()> {
        self.0.split_off_mut(..bytes.len())?.copy_from_slice(bytes);
        Some(())
    }

    fn is_full(&self) -> bool {
        self.0.is_empty()
    }
}

/// Takes a line, with its line feed if it has one, off the front of `text`.
#[inline]
fn take_line<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1);
    text.split_off(..len).filter(|line| !line.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn restored(layout: Layout, text: &[u8], notes: &[u8], len: usize) -> Result<Vec<u8>> {
        let mut block = text.to_vec();
        block.resize(len, 0);
        restore(layout, notes, &mut block, text.len()).map(|()| block)
    }

    /// Few distinct bytes, so that every awkward sequence of them turns up.
    fn jumble(rng: &mut fastrand::Rng, bytes: &[u8]) -> Vec<u8> {
        (0..rng.usize(..400)).map(|_| bytes[rng.usize(..bytes.len())]).collect()
    }

    #[test]
    fn any_line_breaks_come_back() {
        let mut rng = fastrand::Rng::with_seed(2);
        for layout in Layout::ALL {
            let Layout::Unwrapped(line_break) = layout else { continue };
            for _ in 0..500 {
                let mut original = Vec::new();
                for _ in 0..20 {
                    original.extend(jumble(&mut rng, b"  abcd\r").iter().take(rng.usize(..150)));
                    original.extend([line_break, b"\n"][rng.usize(..4) / 3]);
                }
                let (text, notes, _) = wrap::join_lines(&original, line_break);
                assert_eq!(restored(layout, &text, &notes, original.len()).unwrap(), original);
            }
        }
    }

    #[test]
    fn lines_that_do_not_fill_the_block_exactly_are_refused() {
        assert_eq!(restored(Layout::Nested, b"  a\nb\n", b"", 8).unwrap(), b"  a\n  b\n");
        assert!(restored(Layout::Nested, b"  a\nb\n", b"", 7).is_err());
        assert!(restored(Layout::Nested, b"  a\nb\n", b"", 9).is_err());
        assert!(restored(Layout::Nested, b"\x01a", b"", 2).is_err());
    }

    #[test]
    fn prose_and_code_are_told_apart() {
        let layout = |text: &str| flatten(text.repeat(200).as_bytes()).layout;
        let prose = "the lines of a paragraph all end near one margin, as this one does \r\n";
        assert_eq!(layout(prose), Layout::Unwrapped(b" \r\n"));
        assert_eq!(layout("if a {\n    b();\n    c();\n}\n"), Layout::Nested);
        assert_eq!(layout("  1.5  2.5\n 10.5  3.5\n"), Layout::Kept);
    }
}
