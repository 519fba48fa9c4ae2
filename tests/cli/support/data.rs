//! Seeded inputs.

/// Bytes that do not compress.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Lines of made-up words, some far more common than others.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let words: Vec<String> =
        (0..500).map(|_| (0..rng.usize(2..9)).map(|_| rng.lowercase()).collect()).collect();
    let mut text = Vec::with_capacity(len + 10);
    while text.len() < len {
        let rank = rng.usize(1..=words.len());
        text.extend(words[rng.usize(..rank)].bytes());
        text.push(if rng.u8(..10) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}
