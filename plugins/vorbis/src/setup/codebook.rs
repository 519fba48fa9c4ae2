//! A codebook: a prefix code for its entries, and perhaps a vector for each.

use super::lattice::Lattice;
use crate::bits::{Reader, Writer, width_of};

const SYNC: u32 = 0x56_4342;

/// Codewords are looked up by this many bits, and searched from there.
const INDEX_BITS: u32 = 8;

/// What a codebook takes of a budget besides its entries.
const OVERHEAD: usize = 128;

#[derive(Debug)]
pub struct Codebook {
    pub dimensions: usize,
    /// For each entry the length of its codeword, which is zero if it has none.
    lengths: Vec<u8>,
    /// For each entry its codeword, from the lowest bit up.
    words: Vec<u32>,
    /// The codewords from the highest bit down, each with its entry, in order.
    sorted: Vec<(u32, u32)>,
    /// For the first bits of a codeword, how many are sorted before all that start with them.
    index: Vec<u32>,
    /// Its vectors, if they are of the kind that encoders use.
    pub lattice: Option<Lattice>,
}

impl Codebook {
    /// Reads a codebook, and takes its size from `budget`.
    pub fn read(reader: &mut Reader<'_>, budget: &mut usize) -> Option<Self> {
        (reader.take(24) == SYNC).then_some(())?;
        let (dimensions, entries) = (reader.take(16) as usize, reader.take(24) as usize);
        *budget = budget.checked_sub(entries + OVERHEAD)?;
        let lengths = read_lengths(reader, entries)?;
        let lattice = Lattice::read(reader, dimensions, entries)?;
        *budget = budget.checked_sub(lattice.as_ref().map_or(0, Lattice::len))?;

        let mut sorted = assign_codewords(&lengths)?;
        let mut words = vec![0; entries];
        for &(word, entry) in &sorted {
            words[entry as usize] = word.reverse_bits();
        }
        sorted.sort_unstable();
        let before =
            |bits| sorted.partition_point(|&(word, _)| word >> (u32::BITS - INDEX_BITS) < bits);
        let index = (0..=1 << INDEX_BITS).map(|bits| before(bits) as u32).collect();
        Some(Self { dimensions, lengths, words, sorted, index, lattice })
    }

    /// Whether `entry` has a codeword.
    pub fn has(&self, entry: u32) -> bool {
        self.lengths.get(entry as usize).is_some_and(|&len| len > 0)
    }

    #[inline]
    pub fn read_entry(&self, reader: &mut Reader<'_>) -> Option<u32> {
        let bits = reader.peek().reverse_bits();
        let first_bits = (bits >> (u32::BITS - INDEX_BITS)) as usize;
        let (start, end) = (self.index[first_bits] as usize, self.index[first_bits + 1] as usize);
        let after = start + self.sorted[start..end].partition_point(|&(word, _)| word <= bits);
        let (word, entry) = self.sorted[after.checked_sub(1)?];
        let len = u32::from(self.lengths[entry as usize]);
        reader.skip(len);
        ((word ^ bits) >> (u32::BITS - len) == 0).then_some(entry)
    }

    #[inline]
    pub fn write_entry(&self, writer: &mut Writer, entry: u32) -> Option<()> {
        let at = entry as usize;
        self.has(entry).then(|| writer.put(self.words[at], self.lengths[at].into()))
    }
}

fn read_lengths(reader: &mut Reader<'_>, entries: usize) -> Option<Vec<u8>> {
    let mut lengths = Vec::with_capacity(entries);
    if reader.flag() {
        let mut len = reader.count(5);
        while lengths.len() < entries {
            let left = entries - lengths.len();
            let count = reader.index(width_of(left), left + 1).filter(|_| len <= 32)?;
            lengths.resize(lengths.len() + count, len as u8);
            len += 1;
        }
    } else {
        let sparse = reader.flag();
        let mut length = || if !sparse || reader.flag() { reader.count(5) as u8 } else { 0 };
        lengths.resize_with(entries, &mut length);
    }
    Some(lengths)
}

/// Gives each entry in turn the lowest codeword of its length that is still free.
fn assign_codewords(lengths: &[u8]) -> Option<Vec<(u32, u32)>> {
    // The tree has at most one free node at each depth, and the deeper lie further left.
    let mut free = [None; u32::BITS as usize + 1];
    free[0] = Some(0u32);
    let mut words = Vec::with_capacity(lengths.len());
    for (entry, &len) in (0..).zip(lengths).filter(|&(_, &len)| len > 0) {
        let len = usize::from(len);
        let depth = free[..=len].iter().rposition(Option::is_some)?;
        let word = free[depth].take()?;
        for (below, node) in free[..=len].iter_mut().enumerate().skip(depth + 1) {
            *node = Some(word | 1 << (u32::BITS as usize - below));
        }
        words.push((word, entry));
    }
    Some(words)
}
