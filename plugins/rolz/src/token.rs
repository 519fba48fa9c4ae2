//! What a text is cut into, and what is remembered from one token to the next.

/// The longest match.
pub const MAX_MATCH_LEN: usize = 1 << 16;
/// A match by rank is worth resuming from this length on.
const RESUMABLE_LEN: usize = 12;
/// So many bytes after the source of a match are searched for a point to resume at.
const RESUME_REACH: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Literal,
    /// A match at the distance of the last.
    Repeat,
    /// A match that takes up an earlier one after a word of another length. See [`State::resumption`].
    Resume,
    /// A match from a place, by its rank among all places...
    Anywhere,
    /// ...among those that follow the same byte...
    AfterByte,
    /// ...or among those that follow the same two.
    AfterPair,
}

impl Kind {
    pub const MATCHES: [Self; 5] =
        [Self::Repeat, Self::Resume, Self::Anywhere, Self::AfterByte, Self::AfterPair];

    /// The matches by rank, by their orders.
    pub const RANKED: [Self; 3] = [Self::Anywhere, Self::AfterByte, Self::AfterPair];

    /// For a match by rank: the number of bytes before it that pick the list of places.
    #[inline(always)]
    pub fn order(self) -> Option<usize> {
        (self as usize).checked_sub(Self::Anywhere as usize)
    }
}

/// A literal has the length 1, and no source.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub source: usize,
    pub len: usize,
}

impl Token {
    pub const LITERAL: Self = Self { kind: Kind::Literal, source: 0, len: 1 };
}

/// Where a token starts, and what the tokens before it were.
#[derive(Clone, Copy, Debug)]
pub struct State {
    position: u32,
    /// That of the last match.
    distance: u32,
    /// Where the source ended of the last match that is worth resuming.
    anchor: u32,
    /// The kinds of the last three tokens, the latest lowest.
    kinds: u32,
}

impl State {
    pub const FIRST: Self = Self { position: 0, distance: 1, anchor: 0, kinds: 0 };
    /// The values that [`history`](Self::history) may have.
    pub const HISTORIES: usize = 1 << (3 * Self::KIND_BITS);
    const KIND_BITS: u32 = 3;

    #[inline(always)]
    pub fn after(self, token: Token) -> Self {
        let kinds = (self.kinds << Self::KIND_BITS | token.kind as u32) % Self::HISTORIES as u32;
        let mut next = Self { position: self.position + token.len as u32, kinds, ..self };
        if token.kind != Kind::Literal {
            next.distance = self.position - token.source as u32;
            if token.kind.order().is_none() || token.len >= RESUMABLE_LEN {
                next.anchor = (token.source + token.len) as u32;
            }
        }
        next
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        self.position as usize
    }

    #[inline(always)]
    pub fn history(self) -> usize {
        self.kinds as usize
    }

    /// The literals since the last match, up to two.
    #[inline(always)]
    pub fn literals(self) -> usize {
        ((self.kinds | 1 << (2 * Self::KIND_BITS)).trailing_zeros() / Self::KIND_BITS) as usize
    }

    /// The source of a [`Kind::Repeat`].
    #[inline(always)]
    pub fn repetition(self) -> Option<usize> {
        self.position().checked_sub(self.distance as usize)
    }

    /// The source of a [`Kind::Resume`]: just after where the last byte turns up again, a little
    /// beyond the anchor.
    #[inline(always)]
    pub fn resumption(self, text: &[u8]) -> Option<usize> {
        let (&last, before) = text[..self.position()].split_last()?;
        let anchor = self.anchor as usize;
        let searched = before.get(anchor..before.len().min(anchor + RESUME_REACH))?;
        memchr::memchr(last, searched).map(|offset| anchor + offset + 1)
    }
}

/// The four bytes before a position, the latest lowest. Zeros come before the text.
#[derive(Clone, Copy)]
pub struct Recent(u32);

impl Recent {
    #[inline(always)]
    pub fn at(text: &[u8], position: usize) -> Self {
        let before = &text[..position];
        Self(match before.last_chunk() {
            Some(bytes) => u32::from_be_bytes(*bytes),
            None => before.iter().fold(0, |recent, &byte| recent << 8 | u32::from(byte)),
        })
    }

    /// The bytes before the position after `byte`.
    #[inline(always)]
    pub fn then(self, byte: u8) -> Self {
        Self(self.0 << 8 | u32::from(byte))
    }

    /// The bytes before the position after a copy of `len` bytes from `source`. Reading those at
    /// their source spares the wait for the copy to be written.
    #[inline(always)]
    pub fn then_all(self, text: &[u8], source: usize, len: usize) -> Self {
        let new_bits = 8 * len.min(size_of::<u32>());
        let new = u64::from(Self::at(text, source + len).0) & ((1 << new_bits) - 1);
        Self((u64::from(self.0) << new_bits | new) as u32)
    }

    /// How many of the last bytes are the same.
    #[inline(always)]
    pub fn shared_len(self, other: Self) -> usize {
        (self.0 ^ other.0).trailing_zeros() as usize / 8
    }

    /// The last byte for an `age` of 0, the one before it for 1, and so on.
    #[inline(always)]
    pub fn byte(self, age: u32) -> u8 {
        (self.0 >> (8 * age)) as u8
    }

    #[inline(always)]
    pub fn pair(self) -> u16 {
        self.0 as u16
    }
}
