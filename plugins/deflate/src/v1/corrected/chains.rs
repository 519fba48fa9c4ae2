//! The hash chains that corrections count along.

use arc_coding::bytes::Endian;
use arc_flate::syntax::token::WINDOW;

use super::parameters::Hash;

/// For each of three bytes, a little-endian hash of 16 bits for each of its values. The numbers
/// are those of `preflate-rs` (Microsoft, Apache-2.0), and part of its format.
const BYTE_HASHES: &[u8; 3 * 256 * 2] = include_bytes!("byte-hashes.bin");

const LIBDEFLATE_FACTOR: u32 = 0x1e35_a7bd;
const ZLIB_NG_FACTOR: u32 = 0x9e37_79b1;
const CRC32C_POLYNOMIAL: u32 = 0x82f6_3b78;

/// The positions whose links are kept.
const RING_LEN: usize = 2 * WINDOW;

/// Positions are stored plus one, so that 0 stands for none.
pub struct Chains {
    hash: Hash,
    heads: Vec<u32>,
    links: Vec<u32>,
    /// The latest position for each hash of three bytes, beside chains of four.
    triples: Vec<u32>,
}

impl Chains {
    pub fn new(hash: Hash) -> Self {
        let triples = vec![0; if hash == Hash::LibdeflateWithTriples { 1 << 15 } else { 0 }];
        Self { hash, heads: vec![0; 1 << 16], links: vec![0; RING_LEN], triples }
    }

    /// The bytes that are hashed.
    pub fn width(&self) -> usize {
        match self.hash {
            Hash::None | Hash::Shift { .. } | Hash::Miniz | Hash::Tabulated => 3,
            _ => 4,
        }
    }

    /// Adds the position `at`, if `content` has enough bytes there.
    #[inline]
    pub fn insert(&mut self, content: &[u8], at: usize) {
        let word = word(content, at);
        if at + self.width() <= content.len() {
            let head = &mut self.heads[hash(self.hash, word)];
            if *head as usize <= at {
                self.links[at % RING_LEN] = std::mem::replace(head, at as u32 + 1);
            }
        }
        if !self.triples.is_empty() && at + 3 <= content.len() {
            self.triples[triple_hash(word)] = at as u32 + 1;
        }
    }

    /// The distances of the candidates for a match at `at`, when the positions before it are in the
    /// chains, or if `ahead`, those before the one before it.
    #[inline]
    pub fn distances(&self, content: &[u8], at: usize, ahead: bool) -> impl Iterator<Item = usize> {
        let hash_at = |at| hash(self.hash, word(content, at));
        let first = match ahead {
            true => (hash_at(at - 1) == hash_at(at)).then_some(at as u32),
            false => self.triples.get(triple_hash(word(content, at))).copied(),
        };
        let chain = std::iter::successors(Some(self.heads[hash_at(at)]), |&entry| {
            Some(self.links[(entry as usize).checked_sub(1)? % RING_LEN])
        });
        let entries = first.filter(|&entry| entry > 0).into_iter().chain(chain);
        entries.take_while(|&entry| entry > 0).map(move |entry| at + 1 - entry as usize)
    }
}

/// The four bytes at `at`, with zeros for those past the end.
#[inline]
fn word(content: &[u8], at: usize) -> u32 {
    Endian::Little.u32(content, at).unwrap_or_else(|| Endian::Little.number(&content[at..]) as u32)
}

fn triple_hash(word: u32) -> usize {
    ((word & 0xff_ffff).wrapping_mul(LIBDEFLATE_FACTOR) >> 17) as usize
}

#[inline]
fn hash(hash: Hash, word: u32) -> usize {
    let [first, second, third, _] = word.to_le_bytes().map(u16::from);
    let tabulated = |place: usize, byte: u16| {
        u16::from_le_bytes(BYTE_HASHES.as_chunks().0[256 * place + usize::from(byte)])
    };
    let divide = |crc: u32, _| crc >> 1 ^ (CRC32C_POLYNOMIAL * (crc & 1));
    usize::from(match hash {
        Hash::None => 0,
        Hash::Shift { mask, shift } => ((first << shift ^ second) << shift ^ third) & mask,
        Hash::Miniz => (word ^ (word & 0xff_ffff) >> 17) as u16 & 0xfff,
        Hash::Libdeflate | Hash::LibdeflateWithTriples => {
            (word.wrapping_mul(LIBDEFLATE_FACTOR) >> 16) as u16
        }
        Hash::ZlibNg => (word.wrapping_mul(ZLIB_NG_FACTOR) >> 16) as u16,
        Hash::Tabulated => tabulated(0, first) ^ tabulated(1, second) ^ tabulated(2, third),
        Hash::Crc32c => (0..u32::BITS).fold(word, divide) as u16,
    })
}
