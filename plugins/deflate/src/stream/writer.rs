//! Writes blocks of tokens with the codes and headers that zlib would give them.

use super::huffman::{Word, words, zlib_lengths};
use super::token::*;

/// The longest code for a code length.
const MAX_HEADER_CODE_LEN: usize = 7;

/// A deflate stream in the making.
#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl Writer {
    /// The bytes so far, short of the last few.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Gives the whole bytes, after padding the last one if the stream is `finished`.
    pub fn finish(mut self, finished: bool) -> Vec<u8> {
        if finished {
            self.align();
        }
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits as usize / 8]);
        self.bytes
    }

    /// Writes `plain` as a stored block, or else `tokens`.
    pub fn block(&mut self, kind: BlockType, last: bool, plain: &[u8], tokens: &[Token]) {
        self.put(u32::from(last) | (kind as u32) << 1, 3);
        match kind {
            BlockType::Stored => {
                self.put(0, self.pending_bits.wrapping_neg() % 8);
                self.put(plain.len() as u32 | !(plain.len() as u32) << 16, 32);
                self.align();
                self.bytes.extend(plain);
            }
            BlockType::Fixed => {
                self.tokens(tokens, &fixed_literal_lengths(), &FIXED_DISTANCE_LENGTHS)
            }
            BlockType::Dynamic => {
                let (literals, distances) = code_lengths(tokens);
                self.header(&literals, &distances);
                self.tokens(tokens, &literals, &distances);
            }
        }
    }

    fn header(&mut self, literals: &[u8], distances: &[u8]) {
        let mut runs = Vec::new();
        shorten_runs(literals, &mut runs);
        shorten_runs(distances, &mut runs);
        let mut counts = [0; HEADER_ORDER.len()];
        runs.iter().for_each(|run| counts[run.symbol] += 1);
        let lengths = zlib_lengths(&counts, MAX_HEADER_CODE_LEN);
        let listed = HEADER_ORDER.map(|symbol| lengths.get(symbol).copied().unwrap_or(0));
        let listed_len = listed.iter().rposition(|&len| len > 0).map_or(0, |at| at + 1).max(4);

        self.put(literals.len() as u32 - 257, 5);
        self.put(distances.len() as u32 - 1, 5);
        self.put(listed_len as u32 - 4, 4);
        listed[..listed_len].iter().for_each(|&len| self.put(len.into(), 3));
        let words = words(&lengths);
        runs.iter().for_each(|&run| self.put_coded(&words, run));
    }

    fn tokens(&mut self, tokens: &[Token], literals: &[u8], distances: &[u8]) {
        let (literals, distances) = (words(literals), words(distances));
        for &token in tokens {
            if token.is_literal() {
                self.put_word(literals[token.value()]);
            } else {
                self.put_coded(&literals, Coded::length(token.len()));
                self.put_coded(&distances, Coded::distance(token.value()));
            }
        }
        self.put_word(literals[END_OF_BLOCK]);
    }

    #[inline(always)]
    fn put_word(&mut self, word: Word) {
        self.put(word.bits.into(), word.len.into());
    }

    #[inline(always)]
    fn put_coded(&mut self, words: &[Word], coded: Coded) {
        let word = words[coded.symbol];
        self.put(
            u32::from(word.bits) | coded.extra << word.len,
            u32::from(word.len) + coded.extra_bits,
        );
    }

    #[inline(always)]
    fn put(&mut self, bits: u32, count: u32) {
        self.pending |= u64::from(bits) << self.pending_bits;
        self.pending_bits += count;
        if self.pending_bits >= u32::BITS {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= u32::BITS;
            self.pending_bits -= u32::BITS;
        }
    }

    /// Pads with zeros to a whole byte, and leaves nothing pending.
    fn align(&mut self) {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        (self.pending, self.pending_bits) = (0, 0);
    }
}

fn code_lengths(tokens: &[Token]) -> (Vec<u8>, Vec<u8>) {
    let (mut literals, mut distances) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS]);
    literals[END_OF_BLOCK] = 1;
    for &token in tokens {
        if token.is_literal() {
            literals[token.value()] += 1;
        } else {
            literals[Coded::length(token.len()).symbol] += 1;
            distances[Coded::distance(token.value()).symbol] += 1;
        }
    }
    (zlib_lengths(&literals, MAX_CODE_LEN), zlib_lengths(&distances, MAX_CODE_LEN))
}

/// Appends `lengths` with each run as long a repeat as fits, while three or more are left.
fn shorten_runs(lengths: &[u8], out: &mut Vec<Coded>) {
    for run in lengths.chunk_by(PartialEq::eq) {
        let single = Coded { symbol: run[0].into(), extra: 0, extra_bits: 0 };
        let mut left = run.len() as u32;
        if run[0] != 0 {
            out.push(single);
            left -= 1;
        }
        while left >= 3 {
            let (symbol, shortest, extra_bits) = match (run[0], left) {
                (1.., _) => (REPEAT_PREVIOUS, 3, 2),
                (0, ..11) => (FEW_ZEROS, 3, 3),
                (0, 11..) => (MANY_ZEROS, 11, 7),
            };
            let extra = (left - shortest).min((1 << extra_bits) - 1);
            out.push(Coded { symbol, extra, extra_bits });
            left -= shortest + extra;
        }
        out.extend((0..left).map(|_| single));
    }
}
