//! Inflates a stream, and keeps the choices that its encoder made: the blocks and their tokens.

use std::ops::Range;

use super::huffman::{count_lengths, words};
use super::token::*;

/// Codes up to this long are found in one look-up. More bits make each block's tables dearer.
const TABLE_BITS: usize = 10;

/// The whole blocks at the start of a stream.
#[derive(Debug, Default)]
pub struct Inflated {
    pub plain: Vec<u8>,
    pub tokens: Vec<Token>,
    pub blocks: Vec<Block>,
    /// Whether the last of them ends the stream.
    pub finished: bool,
    /// The bytes read and written, with those of a block that had to be dropped.
    pub work: usize,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub kind: BlockType,
    pub tokens: Range<usize>,
    pub plain: Range<usize>,
    /// The bits of the stream up to the end of this block.
    pub end_bit: usize,
}

impl Inflated {
    /// Inflates until the stream ends, breaks off, goes wrong, or outgrows `max_plain` bytes.
    pub fn new(packed: &[u8], max_plain: usize) -> Self {
        /// Real streams have about one token a byte, and far fewer blocks. With these bounds, their
        /// lists stay in proportion to the input.
        const TOKENS_PER_BYTE: usize = 2;
        const BYTES_PER_BLOCK: usize = 32;
        const SPARE_TOKENS: usize = 1 << 16;
        const SPARE_BLOCKS: usize = 64;

        let max_tokens = packed.len() * TOKENS_PER_BYTE + SPARE_TOKENS;
        let mut bits = BitReader { bytes: packed, at: 0 };
        let mut this = Self::default();
        while !this.finished && this.blocks.len() < bits.at / 8 / BYTES_PER_BLOCK + SPARE_BLOCKS {
            if this.read_block(&mut bits, max_plain, max_tokens).is_none() {
                break;
            }
        }
        this.work = this.plain.len() + bits.at / 8;
        this.plain.truncate(this.blocks.last().map_or(0, |block| block.plain.end));
        this.tokens.truncate(this.blocks.last().map_or(0, |block| block.tokens.end));
        this
    }

    /// The bytes that the blocks fill, with the padding if they end the stream.
    pub fn packed_len(&self) -> usize {
        let bits = self.blocks.last().map_or(0, |block| block.end_bit);
        if self.finished { bits.div_ceil(8) } else { bits / 8 }
    }

    fn read_block(
        &mut self,
        bits: &mut BitReader,
        max_plain: usize,
        max_tokens: usize,
    ) -> Option<()> {
        let (first_token, first_byte) = (self.tokens.len(), self.plain.len());
        let last = bits.take(1) == 1;
        let kind = BlockType::from_bits(bits.take(2))?;
        if kind == BlockType::Stored {
            self.plain.extend(bits.stored()?);
        } else {
            let codes = if kind == BlockType::Fixed { Codes::fixed() } else { Codes::read(bits) }?;
            while self.read_token(bits, &codes)? {
                if self.plain.len() > max_plain || self.tokens.len() > max_tokens || bits.overran()
                {
                    return None;
                }
            }
        }
        if self.plain.len() > max_plain || bits.overran() {
            return None;
        }
        let (tokens, plain) = (first_token..self.tokens.len(), first_byte..self.plain.len());
        self.blocks.push(Block { kind, tokens, plain, end_bit: bits.at });
        self.finished = last;
        Some(())
    }

    /// Gives `false` at the end of the block.
    #[inline(always)]
    fn read_token(&mut self, bits: &mut BitReader, codes: &Codes) -> Option<bool> {
        match codes.literals.read(bits)? {
            byte @ ..END_OF_BLOCK => {
                self.plain.push(byte as u8);
                self.tokens.push(Token::literal(byte as u8));
            }
            END_OF_BLOCK => return Some(false),
            LITERAL_SYMBOLS.. => return None,
            symbol => {
                let (base, extra_bits) = length_range(symbol);
                let len = base + bits.take(extra_bits);
                let (base, extra_bits) = distance_range(codes.distances.read(bits)?);
                let distance = base + bits.take(extra_bits);
                let source = self.plain.len().checked_sub(distance)?;
                let end = self.plain.len() + len;
                while self.plain.len() < end {
                    let step = (end - self.plain.len()).min(self.plain.len() - source);
                    self.plain.extend_from_within(source..source + step);
                }
                self.tokens.push(Token::copy(len, distance));
            }
        }
        Some(true)
    }
}

/// Reads bits from the lowest of each byte up, and zeros past the end.
struct BitReader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    fn peek(&self) -> usize {
        (super::word_at(self.bytes, self.at / 8) >> (self.at % 8)) as usize
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> usize {
        let value = self.peek() & ((1 << count) - 1);
        self.at += count as usize;
        value
    }

    fn overran(&self) -> bool {
        self.at > self.bytes.len() * 8
    }

    /// The bytes of a stored block.
    fn stored(&mut self) -> Option<&'a [u8]> {
        self.at = self.at.next_multiple_of(8);
        let (len, complement) = (self.take(16), self.take(16));
        let bytes =
            self.bytes.get(self.at / 8..)?.get(..len).filter(|_| len ^ complement == 0xffff)?;
        self.at += 8 * len;
        Some(bytes)
    }
}

/// The two codes of a block.
struct Codes {
    literals: Code,
    distances: Code,
}

impl Codes {
    fn fixed() -> Option<Self> {
        Self::new(&fixed_literal_lengths(), &FIXED_DISTANCE_LENGTHS)
    }

    fn read(bits: &mut BitReader) -> Option<Self> {
        let (literals, distances) = (bits.take(5) + 257, bits.take(5) + 1);
        let mut header_lengths = [0; HEADER_ORDER.len()];
        for &symbol in &HEADER_ORDER[..bits.take(4) + 4] {
            header_lengths[symbol] = bits.take(3) as u8;
        }
        let header_code = Code::new(&header_lengths)?;
        let mut lengths = Vec::with_capacity(literals + distances);
        while lengths.len() < literals + distances {
            let (len, run) = match header_code.read(bits)? {
                REPEAT_PREVIOUS => (*lengths.last()?, 3 + bits.take(2)),
                FEW_ZEROS => (0, 3 + bits.take(3)),
                MANY_ZEROS => (0, 11 + bits.take(7)),
                len => (len as u8, 1),
            };
            lengths.resize(lengths.len() + run, len);
        }
        if lengths.len() > literals + distances || distances > DISTANCE_SYMBOLS {
            return None;
        }
        Self::new(&lengths[..literals], &lengths[literals..])
    }

    fn new(literals: &[u8], distances: &[u8]) -> Option<Self> {
        Some(Self { literals: Code::new(literals)?, distances: Code::new(distances)? })
    }
}

/// Decodes a prefix code: short words through a table, and the rare long ones from a list.
struct Code {
    /// The symbol times 16 plus the length, or 0.
    table: [u16; 1 << TABLE_BITS],
    /// The word and its entry as in `table`, shortest first.
    long: Vec<(u16, u16)>,
}

impl Code {
    fn new(lengths: &[u8]) -> Option<Self> {
        let counts = count_lengths(lengths);
        let space: u32 = (1..=MAX_CODE_LEN).map(|len| counts[len] << (MAX_CODE_LEN - len)).sum();
        if space > 1 << MAX_CODE_LEN {
            return None;
        }
        let mut code = Self { table: [0; _], long: Vec::new() };
        for (symbol, word) in words(lengths).into_iter().enumerate() {
            let entry = (symbol as u16) << 4 | u16::from(word.len);
            match usize::from(word.len) {
                0 => {}
                len @ ..=TABLE_BITS => {
                    let slots = code.table[word.bits.into()..].iter_mut().step_by(1 << len);
                    slots.for_each(|slot| *slot = entry);
                }
                _ => code.long.push((word.bits, entry)),
            }
        }
        code.long.sort_unstable_by_key(|&(_, entry)| entry & 15);
        Some(code)
    }

    #[inline(always)]
    fn read(&self, bits: &mut BitReader) -> Option<usize> {
        let ahead = bits.peek();
        let mut entry = self.table[ahead % (1 << TABLE_BITS)];
        if entry == 0 {
            let is_next =
                |&&(word, entry): &&(u16, u16)| ahead as u16 & ((1 << (entry & 15)) - 1) == word;
            entry = self.long.iter().find(is_next)?.1;
        }
        bits.at += usize::from(entry & 15);
        Some(usize::from(entry >> 4))
    }
}
