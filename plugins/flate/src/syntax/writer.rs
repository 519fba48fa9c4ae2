//! Writes blocks.

use super::header::{Coding, Header, MIN_LITERALS, MIN_RUN_CODES, RUN_ORDER, Run};
use super::huffman::{MAX_CODE_LEN, census};
use super::token::{Coded, END_OF_BLOCK, Token};

/// A code word, with its first bit lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Word {
    pub bits: u16,
    pub len: u8,
}

/// The canonical code with these lengths. It is a prefix code unless they oversubscribe it.
pub(super) fn words<const SYMBOLS: usize>(lengths: &[u8]) -> [Word; SYMBOLS] {
    let census = census(lengths);
    let mut next = [0u32; MAX_CODE_LEN + 1];
    for len in 2..=MAX_CODE_LEN {
        next[len] = (next[len - 1] + census[len - 1]) << 1;
    }
    let mut words = [Word::default(); SYMBOLS];
    for (word, &len) in words.iter_mut().zip(lengths).filter(|(_, len)| **len > 0) {
        let code = &mut next[usize::from(len)];
        *word = Word { bits: (*code as u16).reverse_bits() >> (16 - len), len };
        *code += 1;
    }
    words
}

/// A deflate stream in the making.
pub struct Writer {
    bytes: Vec<u8>,
    /// The bits that do not fill a byte yet.
    pending: u64,
    pending_bits: u32,
    literals: [Word; 288],
    distances: [Word; 32],
}

impl Default for Writer {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            pending: 0,
            pending_bits: 0,
            literals: [Word::default(); _],
            distances: [Word::default(); _],
        }
    }
}

impl Writer {
    /// The whole bytes so far.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Gives the whole bytes.
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    /// Writes a whole block: `stored` if it is stored, and else `tokens`. Padding is zeros.
    pub fn block(&mut self, last: bool, coding: &Coding, stored: &[u8], tokens: &[Token]) {
        self.open(last, coding);
        if *coding == Coding::Stored {
            self.stored(0, stored);
        } else {
            self.choose(coding);
            self.tokens(tokens);
            self.close();
        }
        if last {
            self.pad(0);
        }
    }

    /// Writes the header of a block.
    pub(crate) fn open(&mut self, last: bool, coding: &Coding) {
        self.put(u32::from(last) | (coding.number() as u32) << 1, 3);
        if let Coding::Dynamic(header) = coding {
            self.header(header);
        }
    }

    fn header(&mut self, Header { lengths, literals, runs, run_code }: &Header) {
        self.put((literals - MIN_LITERALS) as u32, 5);
        self.put((lengths.len() - literals - 1) as u32, 5);
        self.put((run_code.len() - MIN_RUN_CODES) as u32, 4);
        let mut by_symbol = [0; RUN_ORDER.len()];
        for (&len, symbol) in run_code.iter().zip(RUN_ORDER) {
            by_symbol[symbol] = len;
            self.put(len.into(), 3);
        }
        let words = words::<{ RUN_ORDER.len() }>(&by_symbol);
        for run in runs {
            let (word, (least, bits)) = (words[usize::from(run.symbol)], Run::range(run.symbol));
            let extra = u32::from(run.count - least);
            self.put(u32::from(word.bits) | extra << word.len, u32::from(word.len) + bits);
        }
    }

    /// Writes what follows the header of a stored block.
    pub(crate) fn stored(&mut self, padding: u8, bytes: &[u8]) {
        self.pad(padding);
        self.put(bytes.len() as u32 | !(bytes.len() as u32) << 16, 32);
        self.bytes.extend(bytes);
    }

    /// Takes the codes for the tokens that follow.
    pub(crate) fn choose(&mut self, coding: &Coding) {
        let (literals, distances) = coding.lengths();
        (self.literals, self.distances) = (words(literals), words(distances));
    }

    pub(crate) fn tokens(&mut self, tokens: &[Token]) {
        /// Tokens that are gathered on the stack at a time, and the most bytes that one takes.
        const GROUP_LEN: usize = 256;
        const TOKEN_LEN: usize = 6;

        let mut buffer = [0; GROUP_LEN * TOKEN_LEN + 8];
        let (mut pending, mut pending_bits) = (self.pending, self.pending_bits);
        for group in tokens.chunks(GROUP_LEN) {
            let mut len = 0;
            for &token in group {
                let (bits, count) = self.spell(token);
                pending |= bits << pending_bits;
                pending_bits += count;
                buffer[len..len + 8].copy_from_slice(&pending.to_le_bytes());
                len += pending_bits as usize / 8;
                pending >>= pending_bits & !7;
                pending_bits %= 8;
            }
            self.bytes.extend_from_slice(&buffer[..len]);
        }
        (self.pending, self.pending_bits) = (pending, pending_bits);
    }

    /// The bits of a token, and their number.
    #[inline(always)]
    fn spell(&self, token: Token) -> (u64, u32) {
        if token.is_literal() {
            let word = self.literals[token.value()];
            return (word.bits.into(), word.len.into());
        }
        let spell = |words: &[Word], coded: Coded| {
            let word = words[coded.symbol];
            let bits = u32::from(word.bits) | coded.extra << word.len;
            (u64::from(bits), u32::from(word.len) + coded.extra_bits)
        };
        let (len, len_bits) = spell(&self.literals, Coded::length(token.len()));
        let (distance, distance_bits) = spell(&self.distances, Coded::distance(token.value()));
        (len | distance << len_bits, len_bits + distance_bits)
    }

    /// Ends a block of tokens.
    pub(crate) fn close(&mut self) {
        let word = self.literals[END_OF_BLOCK];
        self.put(word.bits.into(), word.len.into());
    }

    /// Fills the last byte with the low bits of `padding`.
    pub(crate) fn pad(&mut self, padding: u8) {
        let count = self.pending_bits.wrapping_neg() % 8;
        self.put(u32::from(padding) & ((1 << count) - 1), count);
    }

    #[inline]
    pub(crate) fn put(&mut self, bits: u32, count: u32) {
        self.pending |= u64::from(bits) << self.pending_bits;
        self.pending_bits += count;
        while self.pending_bits >= 8 {
            self.bytes.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_bits -= 8;
        }
    }
}
