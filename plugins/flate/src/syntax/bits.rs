//! Reads bits from the lowest of each byte up, and zeros past the end.

/// The eight bytes at `at`, little-endian, with zeros for those past the end.
#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    #[cold]
    fn near_the_end(bytes: &[u8], at: usize) -> u64 {
        arc_coding::bytes::Endian::Little.number(bytes.get(at..).unwrap_or_default())
    }
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => near_the_end(bytes, at),
    }
}

#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    /// The first byte that `ahead` does not hold all of.
    next: usize,
    /// The next bits, of which `count` are accounted for.
    pub ahead: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    /// Starts at bit number `position`.
    pub fn new(bytes: &'a [u8], position: usize) -> Self {
        let mut this = Self { bytes, next: position / 8, ahead: 0, count: 0 };
        this.take(position as u32 % 8);
        this
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        8 * self.next - self.count as usize
    }

    /// Makes `ahead` hold at least 56 bits, which is enough for any token.
    #[inline(always)]
    pub fn refill(&mut self) {
        self.ahead |= word_at(self.bytes, self.next) << self.count;
        self.next += (63 - self.count as usize) / 8;
        self.count |= 56;
    }

    /// Moves past bits that `ahead` holds.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.ahead >>= count;
        self.count -= count;
    }

    #[inline]
    pub fn take(&mut self, count: u32) -> usize {
        self.refill();
        let value = self.ahead & ((1 << count) - 1);
        self.skip(count);
        value as usize
    }

    /// The bits up to the next whole byte.
    pub fn take_padding(&mut self) -> u8 {
        self.take(self.count % 8) as u8
    }

    /// The next `len` bytes, from a whole byte on. Without them, it ends up past the end.
    pub fn take_bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        let start = self.position() / 8;
        *self = Self::new(self.bytes, 8 * (start + len));
        self.bytes.get(start..start + len)
    }
}
