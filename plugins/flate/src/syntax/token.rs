//! Tokens, and the symbols that stand for them.

/// The shortest match.
pub const MIN_MATCH: usize = 3;
/// The longest match.
pub const MAX_MATCH: usize = 258;
/// The greatest distance.
pub const WINDOW: usize = 1 << 15;
/// zlib keeps this much of its window for the bytes ahead.
pub const LOOKAHEAD: usize = MAX_MATCH + MIN_MATCH + 1;
/// The most bytes in a stored block.
pub const MAX_STORED_LEN: usize = 0xffff;

/// The symbol between those of the literals and those of the lengths.
pub const END_OF_BLOCK: usize = 256;
/// The symbols of the first code that have a meaning.
pub const LITERAL_SYMBOLS: usize = 286;
/// The symbols of the second code that have a meaning.
pub const DISTANCE_SYMBOLS: usize = 30;

/// A literal or a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(4))]
pub struct Token {
    len: u16,
    value: u16,
}

#[allow(clippy::len_without_is_empty, reason = "no token is empty")]
impl Token {
    /// A byte as it is.
    #[inline(always)]
    pub fn literal(byte: u8) -> Self {
        Self { len: 1, value: byte.into() }
    }

    /// A match of 3 to 258 bytes, from 1 to 32768 bytes back.
    #[inline(always)]
    pub fn copy(len: usize, distance: usize) -> Self {
        Self { len: len as u16, value: distance as u16 }
    }

    /// Whether it is no match.
    #[inline(always)]
    pub fn is_literal(self) -> bool {
        self.len == 1
    }

    /// The bytes that it stands for.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.len.into()
    }

    /// The byte of a literal, or the distance of a match.
    #[inline(always)]
    pub fn value(self) -> usize {
        self.value.into()
    }
}

/// How often each symbol occurs in a block.
pub struct Counts {
    /// Of the literals, the end of the block and the lengths.
    pub literals: [u32; LITERAL_SYMBOLS],
    /// Of the distances.
    pub distances: [u32; DISTANCE_SYMBOLS],
}

impl Counts {
    /// The counts for a block of these tokens.
    pub fn of(tokens: &[Token]) -> Self {
        let mut this = Self { literals: [0; _], distances: [0; _] };
        this.literals[END_OF_BLOCK] = 1;
        for &token in tokens {
            if token.is_literal() {
                this.literals[token.value()] += 1;
            } else {
                this.literals[Coded::length(token.len()).symbol] += 1;
                this.distances[Coded::distance(token.value()).symbol] += 1;
            }
        }
        this
    }
}

/// A number as deflate writes it: a symbol, then extra bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coded {
    pub symbol: usize,
    pub extra: u32,
    pub extra_bits: u32,
}

impl Coded {
    #[inline]
    pub fn length(len: usize) -> Self {
        if len == MAX_MATCH {
            return Self { symbol: LITERAL_SYMBOLS - 1, extra: 0, extra_bits: 0 };
        }
        let coded = Self::floating(len - MIN_MATCH, 2);
        Self { symbol: END_OF_BLOCK + 1 + coded.symbol, ..coded }
    }

    #[inline]
    pub fn distance(distance: usize) -> Self {
        Self::floating(distance - 1, 1)
    }

    /// The symbol holds the exponent and `precision` bits after the leading one.
    #[inline]
    fn floating(value: usize, precision: u32) -> Self {
        let extra_bits = (value | 1 << precision).ilog2() - precision;
        let symbol = ((extra_bits as usize) << precision) + (value >> extra_bits);
        Self { symbol, extra: value as u32 & ((1 << extra_bits) - 1), extra_bits }
    }
}

/// The smallest length that `symbol` stands for, and its number of extra bits.
#[inline]
pub fn length_range(symbol: usize) -> (usize, u32) {
    if symbol == LITERAL_SYMBOLS - 1 {
        return (MAX_MATCH, 0);
    }
    let (base, extra_bits) = floating_range(symbol - END_OF_BLOCK - 1, 2);
    (base + MIN_MATCH, extra_bits)
}

/// The smallest distance that `symbol` stands for, and its number of extra bits.
#[inline]
pub fn distance_range(symbol: usize) -> (usize, u32) {
    let (base, extra_bits) = floating_range(symbol, 1);
    (base + 1, extra_bits)
}

#[inline]
fn floating_range(symbol: usize, precision: u32) -> (usize, u32) {
    let extra_bits = (symbol >> precision).saturating_sub(1);
    ((symbol - (extra_bits << precision)) << extra_bits, extra_bits as u32)
}

/// How many bytes of `short` the start of `long` repeats.
#[inline(always)]
pub fn common_len(short: &[u8], long: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in short.as_chunks().0.iter().zip(long.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + short[len..].iter().zip(&long[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes at the end of `short` the end of `long` has too.
#[inline]
pub(crate) fn common_suffix_len(short: &[u8], long: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in short.as_rchunks().1.iter().rev().zip(long.as_rchunks().1.iter().rev()) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.leading_zeros() as usize / 8;
        }
        len += 8;
    }
    len + short.iter().rev().zip(long.iter().rev()).skip(len).take_while(|(a, b)| a == b).count()
}
