//! Open brackets, and open elements of markup.

use super::values::Feature::*;
use super::values::{Features, extend};

/// The levels that a stack remembers.
const DEPTH: usize = 32;

/// A stack that forgets its bottom, so that unbalanced text does no lasting harm.
#[derive(Default)]
struct Ring<T> {
    items: [T; DEPTH],
    top: usize,
}

impl<T: Default> Ring<T> {
    #[inline(always)]
    fn top(&mut self) -> &mut T {
        &mut self.items[self.top % DEPTH]
    }

    #[inline(always)]
    fn push(&mut self, item: T) {
        self.top = self.top.wrapping_add(1);
        *self.top() = item;
    }

    #[inline(always)]
    fn pop(&mut self) {
        *self.top() = T::default();
        self.top = self.top.wrapping_sub(1);
    }
}

#[derive(Default)]
struct OpenBracket {
    byte: u8,
    commas: u8,
    callee: u32,
}

/// Follows the features from `Bracket` to `Element`. It takes names from the tracker of words.
#[derive(Default)]
pub struct Nesting {
    brackets: Ring<OpenBracket>,
    elements: Ring<u32>,
    in_tag_name: bool,
}

impl Nesting {
    #[inline(always)]
    pub fn advance(&mut self, features: &mut Features, byte: u8) {
        let previous = (features.recent >> 8) as u8;
        match byte {
            b'(' | b'[' | b'{' => {
                self.brackets.push(OpenBracket { byte, commas: 0, callee: features[Name1] });
            }
            b')' | b']' | b'}' => self.brackets.pop(),
            b',' => self.brackets.top().commas = (self.brackets.top().commas + 1).min(3),
            _ => {}
        }
        let bracket = self.brackets.top();
        features[Bracket] = u32::from(bracket.commas) << 8 | u32::from(bracket.byte);
        features[Callee] = bracket.callee;

        if previous == b'<' && byte.is_ascii_alphabetic() {
            self.elements.push(0);
            self.in_tag_name = true;
        }
        self.in_tag_name &= byte > b'/' && byte != b'>';
        if self.in_tag_name {
            *self.elements.top() = extend(*self.elements.top(), byte.into());
        }
        let closing_tag_began = (features.recent >> 8) as u16 == u16::from_be_bytes(*b"</");
        if closing_tag_began {
            features[Element] = extend(*self.elements.top(), 0);
            self.elements.pop();
        } else if byte == b'>' || byte <= b' ' || self.in_tag_name {
            if (previous, byte) == (b'/', b'>') {
                self.elements.pop();
            }
            features[Element] = *self.elements.top();
        }
    }
}
