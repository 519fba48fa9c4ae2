//! The two streams of a grid: tokens, each coded by the frequencies of its context, and plain bits.

use arc_coding::ans::{AnsDecoder, AnsEncoder, DecodingTable, Frequencies};
use arc_coding::bits::{BitReader, BitWriter, MAX_FIELD_BITS};
use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::fields::{put_sizes, put_tables, read_tables, take_stream};

/// The first context of each kind. Misses have one for each half octave of their expected size.
pub const MISSES: usize = 0;
/// Whether a number is the fill value, by which of four neighbours were.
pub const FILLS: usize = MISSES + 19;
/// How far a float lies from its point of a lattice.
pub const CORRECTIONS: usize = FILLS + 16;
/// The exponent of a float that is nearer to zero than a miss can say.
pub const EXPONENTS: usize = CORRECTIONS + 1;
const CONTEXTS: usize = EXPONENTS + 1;

/// A token has a number's length, and this many bits after its first. More would gain little, since
/// misses are spread evenly within a quarter of an octave.
const KEPT_BITS: u32 = 2;
/// The token that stands for no number.
const ESCAPE: u8 = u8::MAX;

/// Either direction, so that one model serves both. The decoder ignores the values passed in.
pub trait Streams {
    const DECODES: bool;

    fn token(&mut self, context: usize, token: u8) -> u8;

    /// Codes the low `count` bits of `value`, up to [`MAX_FIELD_BITS`].
    fn field(&mut self, value: u64, count: u32) -> u64;

    /// Codes the low `count` bits of `value`, up to 64.
    #[inline(always)]
    fn bits(&mut self, value: u64, count: u32) -> u64 {
        if count <= MAX_FIELD_BITS {
            return self.field(value, count);
        }
        let high = self.field(value >> u32::BITS, count - u32::BITS);
        high << u32::BITS | self.field(value, u32::BITS)
    }

    /// Codes a number as a token and the bits that the token leaves open.
    #[inline(always)]
    fn number(&mut self, context: usize, number: Option<u64>) -> Option<u64> {
        let token_of = |number: u64| {
            let open_bits = (number | 1).ilog2().saturating_sub(KEPT_BITS);
            (open_bits << KEPT_BITS) as u8 + (number >> open_bits) as u8
        };
        let token = self.token(context, number.map_or(ESCAPE, token_of));
        if token == ESCAPE {
            return None;
        }
        let open_bits = u32::from(token >> KEPT_BITS).saturating_sub(1);
        let kept = u64::from(token) - u64::from(open_bits << KEPT_BITS);
        Some(kept << open_bits | self.bits(number.unwrap_or(0), open_bits))
    }
}

/// Keeps the tokens until all are counted.
pub struct Writer {
    /// Each with its context.
    tokens: Vec<[u8; 2]>,
    plain: BitWriter,
}

impl Writer {
    pub fn new(most_tokens: usize) -> Self {
        Self { tokens: Vec::with_capacity(most_tokens), plain: BitWriter::new() }
    }

    pub fn plain_len(&self) -> usize {
        (self.plain.bit_len() / 8) as usize
    }

    pub fn finish(self, params: &mut Vec<u8>, data: &mut Vec<u8>) {
        let mut counts = vec![[0; 256]; CONTEXTS];
        for &[context, token] in &self.tokens {
            counts[usize::from(context)][usize::from(token)] += 1;
        }
        let frequencies: Vec<_> = counts.iter().map(Frequencies::from_counts).collect();
        let is_used = |&context: &usize| counts[context] != [0; 256];
        let used: Vec<usize> = (0..CONTEXTS).filter(is_used).collect();
        put_varint(params, used.iter().map(|context| 1 << context).sum());
        let sent: Vec<_> = used.iter().map(|&context| frequencies[context].clone()).collect();
        put_tables(params, &sent);

        let tables: Vec<_> = frequencies.iter().map(Frequencies::for_encoding).collect();
        let mut encoder = AnsEncoder::new();
        encoder
            .prepend_each(&self.tokens, |[context, token]| (&tables[usize::from(context)], token));
        drop(self.tokens);
        encoder.finish(data);
        let plain = self.plain.finish();
        put_sizes(params, [data.len(), plain.len()]);
        data.extend(plain);
    }
}

impl Streams for Writer {
    const DECODES: bool = false;

    #[inline(always)]
    fn token(&mut self, context: usize, token: u8) -> u8 {
        self.tokens.push([context as u8, token]);
        token
    }

    #[inline(always)]
    fn field(&mut self, value: u64, count: u32) -> u64 {
        let field = value % (1 << count);
        self.plain.put(field, count);
        field
    }
}

pub struct Reader<'a> {
    tables: Vec<DecodingTable>,
    /// Which table each context has. One that has none may not occur, and reads as the first.
    table_of: [u8; CONTEXTS],
    tokens: AnsDecoder<'a>,
    plain: BitReader<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(params: &mut ByteReader<'_>, data: &mut ByteReader<'a>) -> Result<Self> {
        let used = params.varint()?;
        if used == 0 || used >> CONTEXTS != 0 {
            return Err(Error::corrupt("the set of contexts is out of range"));
        }
        let table_of = std::array::from_fn(|context| {
            let earlier = used % (1 << context);
            if used >> context & 1 == 1 { earlier.count_ones() as u8 } else { 0 }
        });
        let tables = read_tables(params, used.count_ones() as usize)?;
        let tokens = AnsDecoder::new(take_stream(params, data)?);
        Ok(Self { tables, table_of, tokens, plain: BitReader::new(take_stream(params, data)?) })
    }

    pub fn finish(self) -> Result<()> {
        self.tokens.finish()?;
        self.plain.finish()
    }
}

impl Streams for Reader<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn token(&mut self, context: usize, _: u8) -> u8 {
        self.tokens.take(&self.tables[usize::from(self.table_of[context])])
    }

    #[inline(always)]
    fn field(&mut self, _: u64, count: u32) -> u64 {
        self.plain.take(count)
    }
}
