//! What tokens cost in a block, in bits.

use crate::syntax::header::Coding;
use crate::syntax::token::{Coded, DISTANCE_SYMBOLS, MAX_MATCH, MIN_MATCH, Token, distance_range};

/// The price of a symbol that has no code, and so does not occur.
const ABSENT: i32 = 24;

/// Of a run of literals only so many are looked at, and the others taken at eight bits.
const PRICED_LITERALS: usize = 8;

pub struct Prices {
    literals: [i32; 256],
    lengths: [i32; MAX_MATCH + 1],
    distances: [i32; DISTANCE_SYMBOLS],
}

impl Prices {
    pub fn new(coding: &Coding) -> Self {
        let (literals, distances) = coding.lengths();
        let price = |lengths: &[u8], symbol: usize, extra_bits: u32| match lengths.get(symbol) {
            Some(&len) if len > 0 => i32::from(len) + extra_bits as i32,
            _ => ABSENT + extra_bits as i32,
        };
        Self {
            literals: std::array::from_fn(|byte| price(literals, byte, 0)),
            lengths: std::array::from_fn(|len| {
                let coded = Coded::length(len.max(MIN_MATCH));
                price(literals, coded.symbol, coded.extra_bits)
            }),
            distances: std::array::from_fn(|symbol| {
                price(distances, symbol, distance_range(symbol).1)
            }),
        }
    }

    #[inline]
    pub fn literals(&self, bytes: &[u8]) -> i32 {
        let (priced, others) = bytes.split_at(bytes.len().min(PRICED_LITERALS));
        priced.iter().map(|&byte| self.literals[usize::from(byte)]).sum::<i32>()
            + 8 * others.len() as i32
    }

    #[inline(always)]
    pub fn length(&self, len: usize) -> i32 {
        self.lengths[len]
    }

    #[inline(always)]
    pub fn distance(&self, distance: usize) -> i32 {
        self.distances[Coded::distance(distance).symbol]
    }

    #[inline(always)]
    pub fn of_match(&self, token: Token) -> i32 {
        self.length(token.len()) + self.distance(token.value())
    }

    /// The price of `bytes`, which repeat from a distance of this price: as many of the longest
    /// matches as fit, and the rest as a match or as literals.
    #[inline(always)]
    pub fn repeat(&self, bytes: &[u8], distance_price: i32) -> i32 {
        let (whole, rest) = (bytes.len() / MAX_MATCH, bytes.len() % MAX_MATCH);
        let last = match rest {
            ..MIN_MATCH => self.literals(&bytes[bytes.len() - rest..]),
            _ => self.length(rest) + distance_price,
        };
        whole as i32 * (self.length(MAX_MATCH) + distance_price) + last
    }
}
