//! The vocabulary of RFC 1951: tokens, blocks, and the symbols that stand for them.

pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
pub const WINDOW: usize = 1 << 15;
pub const MAX_CODE_LEN: usize = 15;

pub const END_OF_BLOCK: usize = 256;
pub const LITERAL_SYMBOLS: usize = 286;
pub const DISTANCE_SYMBOLS: usize = 30;

/// The order in which a dynamic block lists the code lengths of its code lengths.
pub const HEADER_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The symbols of a dynamic block's header that stand for runs.
pub const REPEAT_PREVIOUS: usize = 16;
pub const FEW_ZEROS: usize = 17;
pub const MANY_ZEROS: usize = 18;

/// The code lengths of a fixed block. Two literal symbols have a code and no meaning.
pub const FIXED_DISTANCE_LENGTHS: [u8; DISTANCE_SYMBOLS] = [5; DISTANCE_SYMBOLS];
pub fn fixed_literal_lengths() -> [u8; LITERAL_SYMBOLS + 2] {
    std::array::from_fn(|symbol| match symbol {
        144..256 => 9,
        256..280 => 7,
        _ => 8,
    })
}

/// A literal or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    len: u16,
    value: u16,
}

impl Token {
    pub fn literal(byte: u8) -> Self {
        Self { len: 1, value: byte.into() }
    }

    pub fn copy(len: usize, distance: usize) -> Self {
        Self { len: len as u16, value: distance as u16 }
    }

    pub fn is_literal(self) -> bool {
        self.len == 1
    }

    /// The bytes that it stands for.
    pub fn len(self) -> usize {
        self.len.into()
    }

    /// The byte of a literal, or the distance of a match.
    pub fn value(self) -> usize {
        self.value.into()
    }
}

/// How a block is coded, numbered as in its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockType {
    Stored,
    Fixed,
    Dynamic,
}

impl BlockType {
    pub fn from_bits(bits: usize) -> Option<Self> {
        [Self::Stored, Self::Fixed, Self::Dynamic].get(bits).copied()
    }
}

/// A number as deflate writes it: a symbol, then extra bits.
#[derive(Clone, Copy, Debug)]
pub struct Coded {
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
