//! The bits of a scan: highest first, with a zero stuffed after each `0xff`.

use super::huffman::Code;

/// Reads up to the next marker. Beyond it there are zeros, and the reader has
/// [overrun](Self::overrun).
#[derive(Clone, Copy)]
pub struct ScanReader<'a> {
    data: &'a [u8],
    /// The first byte that is not in `ahead`.
    next: usize,
    /// The coming bits, from the top down.
    ahead: u64,
    count: i32,
}

impl<'a> ScanReader<'a> {
    /// Starts at `offset`, which must not follow a `0xff`.
    pub fn new(data: &'a [u8], offset: usize) -> Self {
        Self { data, next: offset, ahead: 0, count: 0 }
    }

    /// Makes 32 bits ready, if there are so many.
    #[inline(always)]
    fn refill(&mut self) {
        if self.count >= 32 {
            return;
        }
        match self.data[self.next..].first_chunk::<4>() {
            Some(&bytes) if !has_full_byte(u32::from_be_bytes(bytes)) => {
                self.ahead |= u64::from(u32::from_be_bytes(bytes)) << (32 - self.count);
                self.count += 32;
                self.next += 4;
            }
            _ => self.refill_bytewise(),
        }
    }

    #[inline(always)]
    fn refill_bytewise(&mut self) {
        while self.count < 32 {
            let (byte, len) = match self.data[self.next..] {
                [0xff, 0, ..] => (0xff, 2),
                [] | [0xff, ..] => return,
                [byte, ..] => (byte, 1),
            };
            self.ahead |= u64::from(byte) << (56 - self.count);
            self.count += 8;
            self.next += len;
        }
    }

    /// Up to 16 of the bits that are ready. After a symbol, so many are.
    #[inline(always)]
    pub fn ready_bits(&mut self, count: u32) -> u32 {
        let bits = (self.ahead >> 32 >> (32 - count)) as u32;
        self.ahead <<= count;
        self.count -= count as i32;
        bits
    }

    #[inline(always)]
    pub fn bit(&mut self) -> bool {
        self.refill();
        self.ready_bits(1) == 1
    }

    #[inline(always)]
    pub fn skip(&mut self, mut count: u32) {
        while count > 16 {
            self.refill();
            self.ready_bits(16);
            count -= 16;
        }
        self.refill();
        self.ready_bits(count);
    }

    /// The next symbol. If there is none, 16 bits are passed.
    #[inline(always)]
    pub fn symbol(&mut self, code: &Code) -> Option<u8> {
        self.refill();
        let word = code.word_at((self.ahead >> 48) as u16);
        self.ready_bits(word.map_or(16, |word| word.len.into()));
        Some(word?.symbol)
    }

    /// Whether more bits were taken than there are before the marker.
    #[inline(always)]
    pub fn overrun(&self) -> bool {
        self.count < 0
    }

    /// Takes the rest of the current byte, and gives its bits and their number.
    pub fn align(&mut self) -> (u8, u32) {
        let count = self.count.max(0) as u32 % 8;
        (self.ready_bits(count) as u8, count)
    }

    /// The offset of the first byte of which no bit was taken.
    pub fn offset(&self) -> usize {
        let step_back = |at: usize| at - 1 - usize::from(self.data[..at].ends_with(&[0xff, 0]));
        (0..self.count / 8).fold(self.next, |at, _| step_back(at))
    }
}

/// Whether one of the four bytes is `0xff`.
#[inline(always)]
fn has_full_byte(word: u32) -> bool {
    ((word & 0x7f7f_7f7f) + 0x0101_0101) & word & 0x8080_8080 != 0
}

/// Appends to a file.
pub struct ScanWriter<'a> {
    out: &'a mut Vec<u8>,
    /// Its lowest `count` bits are not yet in `out`.
    pending: u64,
    count: u32,
}

impl<'a> ScanWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, count: 0 }
    }

    /// Writes the lowest `count` of `bits`, which is at most 32.
    #[inline(always)]
    pub fn bits(&mut self, bits: u32, count: u32) {
        self.pending = self.pending << count | u64::from(bits) & ((1 << count) - 1);
        self.count += count;
        if self.count >= 32 {
            let word = (self.pending >> (self.count - 32)) as u32;
            if has_full_byte(word) {
                self.drain();
            } else {
                self.out.extend(word.to_be_bytes());
                self.count -= 32;
            }
        }
    }

    /// Writes `symbol`, unless the code lacks it.
    #[inline(always)]
    pub fn symbol(&mut self, code: &Code, symbol: u8) -> Option<()> {
        let word = code.word(symbol)?;
        self.bits(word.bits.into(), word.len.into());
        Some(())
    }

    /// Completes the current byte with the low bits of `fill`, and appends `bytes` as they are.
    pub fn pad_and_append(&mut self, fill: u8, bytes: &[u8]) {
        self.bits(fill.into(), self.count.wrapping_neg() % 8);
        self.drain();
        self.out.extend(bytes);
    }

    /// The length of the file so far, but for a few bytes.
    pub fn written(&self) -> usize {
        self.out.len()
    }

    fn drain(&mut self) {
        while self.count >= 8 {
            self.count -= 8;
            let byte = (self.pending >> self.count) as u8;
            self.out.push(byte);
            if byte == 0xff {
                self.out.push(0);
            }
        }
    }
}
