//! For each byte of the text, eight hints as to whether a match stops short of it.
//!
//! A match copies the marks of its source along with the bytes, so they cost next to no time.

use arc_coding::memory::large_vec;
use arc_coding::simd::{LAST, Lanes, Row, WIDTH};

use crate::token::{Kind, State, Token};

/// A token starts here, right after a match.
const AFTER_MATCH: u8 = 1 << 0;
/// The source of some match has ended here.
pub const ENDED: u8 = 1 << 1;
/// This byte is a copy of one that had either of those marks.
const ECHO: u8 = 1 << 2;
/// It descends, through any number of copies, from one that had [`ENDED`].
const ONCE_ENDED: u8 = 1 << 3;
const LITERAL: u8 = 1 << 4;
/// This byte and the one before are not both parts of a word.
const GAP: u8 = 1 << 5;
/// One of the two is a line feed.
const LINE_END: u8 = 1 << 6;
/// A word starts here, or a capital follows a small letter.
const WORD_START: u8 = 1 << 7;

/// Words are found within so many bytes from the start of a match.
const WORD_REACH: usize = 32;
/// Marks are copied so many at a time, and perhaps beyond the end of the match.
const CHUNK_LEN: usize = 16;
/// Room after the last mark, so that whole chunks can be read and written anywhere.
const SLACK: usize = WORD_REACH;

/// Kinds of bytes. The first four are parts of words.
#[derive(Clone, Copy)]
pub enum Class {
    Small,
    Capital,
    Digit,
    High,
    Space,
    LineFeed,
    Opener,
    Other,
}

impl Class {
    pub const COUNT: usize = 8;

    #[inline(always)]
    pub fn of(byte: u8) -> usize {
        static CLASSES: [Class; 256] = {
            let (mut classes, mut byte) = ([Class::Other; 256], 0);
            while byte < classes.len() {
                classes[byte] = match byte as u8 {
                    b'a'..=b'z' => Class::Small,
                    b'A'..=b'Z' => Class::Capital,
                    b'0'..=b'9' | b'_' => Class::Digit,
                    0x80.. => Class::High,
                    b' ' => Class::Space,
                    b'\n' => Class::LineFeed,
                    b'(' | b'[' | b'{' | b'.' => Class::Opener,
                    _ => Class::Other,
                };
                byte += 1;
            }
            classes
        };
        CLASSES[usize::from(byte)] as usize
    }
}

/// The marks that follow from a byte and the one before it.
#[inline(always)]
fn of_bytes(before: u8, byte: u8) -> u8 {
    let (before, class) = (Class::of(before), Class::of(byte));
    let (was_word, is_word) = (before <= Class::High as usize, class <= Class::High as usize);
    let ends_line = (before == Class::LineFeed as usize) | (class == Class::LineFeed as usize);
    let is_hump = (before == Class::Small as usize) & (class == Class::Capital as usize);
    (u8::from(!(was_word & is_word)) * GAP)
        | (u8::from(ends_line) * LINE_END)
        | (u8::from(is_word & !was_word | is_hump) * WORD_START)
}

/// The marks of a copy.
#[inline(always)]
fn inherited(marks: u8) -> u8 {
    let kept = marks & (ONCE_ENDED | GAP | LINE_END | WORD_START);
    kept | (marks << 2) & (ECHO | ONCE_ENDED) | (marks << 1) & ECHO
}

pub struct Marks(Vec<u8>);

impl Marks {
    pub fn new(text_len: usize) -> Self {
        Self(large_vec(text_len + SLACK))
    }

    pub fn memory(text_len: usize) -> u64 {
        (text_len + SLACK) as u64
    }

    /// Gives up the buffer, which has room for the text.
    pub fn into_buffer(self) -> Vec<u8> {
        self.0
    }

    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        arc_coding::memory::prefetch(&self.0[position]);
    }

    /// Marks the bytes of a token, the first of which is `byte` and follows `before`.
    #[inline(always)]
    pub fn record(&mut self, state: State, token: Token, before: u8, byte: u8) {
        let position = state.position();
        let first = of_bytes(before, byte) | (u8::from(state.literals() == 0) * AFTER_MATCH);
        if token.kind == Kind::Literal {
            self.0[position] = first | LITERAL;
            return;
        }
        let Token { source, len, .. } = token;
        self.0[position] = first | inherited(self.0[source]) & (ECHO | ONCE_ENDED);
        if position - source >= CHUNK_LEN {
            for offset in (1..len).step_by(CHUNK_LEN) {
                let mut chunk = self.chunk::<CHUNK_LEN>(source + offset);
                for marks in &mut chunk {
                    *marks = inherited(*marks);
                }
                self.0[position + offset..][..CHUNK_LEN].copy_from_slice(&chunk);
            }
        } else {
            for offset in 1..len {
                self.0[position + offset] = inherited(self.0[source + offset]);
            }
        }
        self.0[source + len] |= ENDED;
    }

    /// The marks from `start` on, a byte to a lane. Those from `end` on and the last lane are zero.
    #[inline(always)]
    pub fn lanes<L: Lanes>(&self, start: usize, end: usize) -> L {
        let (start, mut lanes) = (start.min(end), [0; WIDTH]);
        for (lane, marks) in lanes.iter_mut().zip(self.chunk::<WIDTH>(start)) {
            *lane = marks.into();
        }
        let known = L::splat((end - start).min(LAST) as i16).greater(L::load(&Row::INDICES));
        L::from_array(&lanes).and(known)
    }

    /// A bit for each offset in a recorded token that is a place: its start, and those of words.
    #[inline(always)]
    pub fn places(&self, position: usize, token: Token) -> u32 {
        /// Times the top bits of eight bytes, it has them side by side in its top byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        if token.kind == Kind::Literal {
            return 1;
        }
        let mut starts = 1;
        for (index, eight) in self.chunk::<WORD_REACH>(position).as_chunks().0.iter().enumerate() {
            let tops = u64::from_le_bytes(*eight) & u64::from_le_bytes([WORD_START; 8]);
            starts |= (tops.wrapping_mul(GATHER) >> 56) << (8 * index);
        }
        (starts & ((1 << token.len.min(WORD_REACH)) - 1)) as u32
    }

    #[inline(always)]
    fn chunk<const LEN: usize>(&self, start: usize) -> [u8; LEN] {
        *self.0[start..].first_chunk().expect("the slack holds a chunk")
    }
}
