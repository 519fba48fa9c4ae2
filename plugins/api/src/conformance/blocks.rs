//! The blocks that every codec is tried on.

/// Short enough to be decoded some eighty times, in various states of damage.
const SHORT_TEXT_LEN: usize = 1200;

/// A seeded source of arbitrary numbers: a 64-bit linear congruential generator.
pub(super) struct Noise(u64);

impl Noise {
    pub(super) fn new() -> Self {
        Self(1)
    }

    /// A number below `bound`, or 0 if there is none.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
        self.0 = self.0.wrapping_mul(MULTIPLIER).wrapping_add(1);
        ((u128::from(self.0) * bound as u128) >> u64::BITS) as usize
    }

    pub(super) fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }
}

/// Blocks at the edges where codecs tend to break, each with its name.
pub(super) fn edge_cases(noise: &mut Noise) -> Vec<(String, Vec<u8>)> {
    let named = [
        ("an empty block", Vec::new()),
        ("a zero byte", vec![0]),
        ("two equal bytes", vec![0xff; 2]),
        ("every byte value once", (0..=u8::MAX).collect()),
        ("4096 zeros", vec![0; 4096]),
        ("a run too long for 16 bits", [&[0xff; 66_000][..], b"end"].concat()),
        ("runs of many lengths", runs()),
        ("two bytes in turn", b"ab".repeat(500)),
        ("random bytes, twice over", noise.bytes(2500).repeat(2)),
        ("bytes with Fibonacci counts", skewed(noise)),
        ("a text", text(12_001, noise)),
    ];
    let random = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 255, 256, 257, 4097]
        .map(|len| (format!("{len} random bytes"), noise.bytes(len)));
    named.map(|(name, block)| (name.into(), block)).into_iter().chain(random).collect()
}

pub(super) fn short_text(noise: &mut Noise) -> Vec<u8> {
    text(SHORT_TEXT_LEN, noise)
}

fn text(len: usize, noise: &mut Noise) -> Vec<u8> {
    let words: Vec<&str> =
        "the of a block codec stream The archive every byte, comes back. 1024 naïve\n      \t{}\r\n"
            .split_inclusive(' ')
            .collect();
    let chosen = std::iter::repeat_with(|| words[noise.below(words.len())]);
    chosen.flat_map(str::bytes).take(len).collect()
}

/// Runs on both sides of the lengths where a counter fills up.
fn runs() -> Vec<u8> {
    let lengths = (1..=5).chain(126..=131).chain(254..=260);
    lengths.flat_map(|len| std::iter::repeat_n((len % 3) as u8, len)).collect()
}

/// The counts that make the deepest Huffman tree: here, deeper than 16 levels.
fn skewed(noise: &mut Noise) -> Vec<u8> {
    let (mut block, mut count, mut next) = (Vec::new(), 1, 1);
    for symbol in b'a'..=b's' {
        block.resize(block.len() + count, symbol);
        (count, next) = (next, count + next);
    }
    for last in 1..block.len() {
        block.swap(last, noise.below(last + 1));
    }
    block
}
