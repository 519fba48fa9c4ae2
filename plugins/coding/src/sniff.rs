//! Telling text, binary data and noise apart. The caller chooses the sample, and the time is in
//! proportion to it. These are guesses for encoders, and may improve: no decoder may depend on them.
//!
//! ```
//! use arc_coding::sniff;
//!
//! assert!(sniff::is_text("Grüße,\n\tWelt".as_bytes()));
//! assert!(!sniff::is_text(b"\x7fELF\x02\x01\x01\0"));
//! ```

/// Whether `byte` is visible ASCII, a space, a tab or the end of a line or page.
#[inline(always)]
pub fn is_printable(byte: u8) -> bool {
    // Without branches, so that loops over it vectorise.
    (b' '..=b'~').contains(&byte)
        | (byte == b'\t')
        | (byte == b'\n')
        | (byte == b'\r')
        | (byte == 0x0c)
}

/// Whether `byte` is a control character that text has no use for. Tabs, the ends of lines and
/// pages, and the escape that starts a terminal's colours are all text.
#[inline(always)]
pub fn is_control(byte: u8) -> bool {
    const ESCAPE: u8 = 0x1b;
    (byte < b' ') & !(b'\t'..=b'\r').contains(&byte) & (byte != ESCAPE)
}

/// How many bytes are [control characters](is_control). In noise, one in ten is.
#[inline]
pub fn controls(sample: &[u8]) -> usize {
    /// The count of a piece fits in a byte, so a vector counts as many bytes as it holds.
    const PIECE_LEN: usize = 128;
    let count = |piece: &[u8]| piece.iter().map(|&byte| u8::from(is_control(byte))).sum::<u8>();
    sample.chunks(PIECE_LEN).map(|piece| usize::from(count(piece))).sum()
}

/// Whether `sample` is text, in UTF-8 or in any other encoding that extends ASCII.
#[inline]
pub fn is_text(sample: &[u8]) -> bool {
    /// Text has at most one control character in this many bytes.
    const PURITY: usize = 64;
    controls(sample) * PURITY <= sample.len()
}

/// Whether `sample` is UTF-8 whose ASCII is all [printable](is_printable). This tells text from
/// numbers in a few dozen bytes, which are too few for [`is_text`].
#[inline]
pub fn is_utf8_text(sample: &[u8]) -> bool {
    /// A character may be cut at each end.
    const CUT_BYTES: usize = 6;
    let invalid = || sample.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>();
    sample.iter().all(|&byte| is_printable(byte) || !byte.is_ascii()) && invalid() <= CUT_BYTES
}

/// Whether two bytes of `sample` are equal less often than once in `odds` times. That happens once
/// in 256 times in random bytes, and about once in 240 in a JPEG or an MP3. A shorter sample needs
/// lower odds: 190 suits a kilobyte.
#[inline]
pub fn is_noise(sample: impl IntoIterator<Item = u8>, odds: u64) -> bool {
    let mut counts = [0u64; 256];
    let (mut pairs, mut equal_pairs) = (0, 0);
    for (earlier, byte) in (0u64..).zip(sample) {
        pairs += earlier;
        equal_pairs += counts[usize::from(byte)];
        counts[usize::from(byte)] += 1;
    }
    equal_pairs.saturating_mul(odds) < pairs
}

/// The parts of a block that it may be judged by: up to 64, spread evenly, of some dozens of lines.
pub fn windows(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    const WINDOWS: usize = 64;
    const WINDOW_LEN: usize = 2 << 10;
    let spacing = (block.len() / WINDOWS).max(WINDOW_LEN);
    block.chunks(spacing).map(|stretch| &stretch[..stretch.len().min(WINDOW_LEN)])
}

/// Each line of the [`windows`] that is followed by another, without its line feed, and that other.
pub fn line_pairs(block: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    windows(block).flat_map(|window| {
        let lines = window.split(|&byte| byte == b'\n');
        lines.clone().zip(lines.skip(1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_binary_and_noise_are_told_apart() {
        let mut rng = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..1024).map(|_| rng.u8(..)).collect();
        let numbers: Vec<u8> = (0..256u32).flat_map(u32::to_le_bytes).collect();
        let coloured = "\x1b[1mnaïve\x1b[0m\r\n".repeat(60).into_bytes();
        let latin = b"d\xe9j\xe0 vu ".repeat(100);
        let verdicts =
            |data: &[u8]| (is_text(data), is_utf8_text(data), is_noise(data.iter().copied(), 190));
        assert_eq!(verdicts(&noise), (false, false, true));
        assert_eq!(verdicts(&numbers), (false, false, false));
        assert_eq!(verdicts(&coloured), (true, false, false));
        assert_eq!(verdicts(&"über\r\n".repeat(60).as_bytes()[1..]), (true, true, false));
        assert_eq!(verdicts(&latin), (true, false, false));
        assert_eq!(verdicts(&[]), (true, true, false));
        assert_eq!(controls(&[0; 1000]), 1000);
    }

    #[test]
    fn printable_bytes_are_those_of_the_standard_library() {
        for byte in 0..=u8::MAX {
            assert_eq!(is_printable(byte), byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        }
    }
}
