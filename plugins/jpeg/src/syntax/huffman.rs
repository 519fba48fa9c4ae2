//! Huffman tables, as a file gives them and as the reader and the writer use them.

/// The tables of annex K of the JPEG standard, each as in a segment. Most cameras use them, and
/// the frames of Motion JPEG take them for granted.
pub const STANDARD_TABLES: [&[u8]; 4] = [
    b"\x00\x00\x01\x05\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x01\x02\x03\x04\
      \x05\x06\x07\x08\x09\x0a\x0b",
    b"\x10\x00\x02\x01\x03\x03\x02\x04\x03\x05\x05\x04\x04\x00\x00\x01\x7d\x01\x02\x03\x00\x04\
      \x11\x05\x12\x21\x31\x41\x06\x13\x51\x61\x07\x22\x71\x14\x32\x81\x91\xa1\x08\x23\x42\xb1\
      \xc1\x15\x52\xd1\xf0\x24\x33\x62\x72\x82\x09\x0a\x16\x17\x18\x19\x1a\x25\x26\x27\x28\x29\
      \x2a\x34\x35\x36\x37\x38\x39\x3a\x43\x44\x45\x46\x47\x48\x49\x4a\x53\x54\x55\x56\x57\x58\
      \x59\x5a\x63\x64\x65\x66\x67\x68\x69\x6a\x73\x74\x75\x76\x77\x78\x79\x7a\x83\x84\x85\x86\
      \x87\x88\x89\x8a\x92\x93\x94\x95\x96\x97\x98\x99\x9a\xa2\xa3\xa4\xa5\xa6\xa7\xa8\xa9\xaa\
      \xb2\xb3\xb4\xb5\xb6\xb7\xb8\xb9\xba\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xca\xd2\xd3\xd4\xd5\
      \xd6\xd7\xd8\xd9\xda\xe1\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xea\xf1\xf2\xf3\xf4\xf5\xf6\xf7\
      \xf8\xf9\xfa",
    b"\x01\x00\x03\x01\x01\x01\x01\x01\x01\x01\x01\x01\x00\x00\x00\x00\x00\x00\x01\x02\x03\x04\
      \x05\x06\x07\x08\x09\x0a\x0b",
    b"\x11\x00\x02\x01\x02\x04\x04\x03\x04\x07\x05\x04\x04\x00\x01\x02\x77\x00\x01\x02\x03\x11\
      \x04\x05\x21\x31\x06\x12\x41\x51\x07\x61\x71\x13\x22\x32\x81\x08\x14\x42\x91\xa1\xb1\xc1\
      \x09\x23\x33\x52\xf0\x15\x62\x72\xd1\x0a\x16\x24\x34\xe1\x25\xf1\x17\x18\x19\x1a\x26\x27\
      \x28\x29\x2a\x35\x36\x37\x38\x39\x3a\x43\x44\x45\x46\x47\x48\x49\x4a\x53\x54\x55\x56\x57\
      \x58\x59\x5a\x63\x64\x65\x66\x67\x68\x69\x6a\x73\x74\x75\x76\x77\x78\x79\x7a\x82\x83\x84\
      \x85\x86\x87\x88\x89\x8a\x92\x93\x94\x95\x96\x97\x98\x99\x9a\xa2\xa3\xa4\xa5\xa6\xa7\xa8\
      \xa9\xaa\xb2\xb3\xb4\xb5\xb6\xb7\xb8\xb9\xba\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xca\xd2\xd3\
      \xd4\xd5\xd6\xd7\xd8\xd9\xda\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xea\xf2\xf3\xf4\xf5\xf6\xf7\
      \xf8\xf9\xfa",
];

/// The longest code.
const MAX_LEN: u32 = 16;

/// Codes up to this length are decoded by one look-up. More would be slower to set up for a scan.
const QUICK_LEN: u32 = 10;

/// A table as a file gives it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Table<'a> {
    /// How many codes there are of each length.
    counts: &'a [u8],
    symbols: &'a [u8],
}

impl<'a> Table<'a> {
    /// Takes a table, and the byte that has its class and number, off the front of `body`.
    pub fn take(body: &mut &'a [u8]) -> Option<(u8, Self)> {
        let name = *body.split_off_first()?;
        let counts = body.split_off(..MAX_LEN as usize)?;
        let symbols = body.split_off(..counts.iter().map(|&count| usize::from(count)).sum())?;
        Some((name, Self { counts, symbols }))
    }
}

/// The bits that stand for a symbol.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    pub bits: u16,
    /// Zero if the symbol has no word.
    pub len: u8,
    pub symbol: u8,
}

/// A table, ready for use. Of the words of a symbol only the first counts, and words that overflow
/// their length do not exist. So whatever is decoded is written back the same.
pub struct Code {
    by_symbol: [Word; 256],
    by_prefix: [Word; 1 << QUICK_LEN],
    /// The words that `by_prefix` lacks, in rising order.
    long: Vec<Word>,
}

impl Code {
    pub fn new(table: Table<'_>) -> Self {
        let none = Word::default();
        let mut code = Self { by_symbol: [none; _], by_prefix: [none; _], long: Vec::new() };
        let mut symbols = table.symbols.iter();
        let mut bits = 0u32;
        for (len, &count) in (1..).zip(table.counts) {
            bits <<= 1;
            for &symbol in symbols.by_ref().take(count.into()) {
                if bits >> len == 0 && code.word(symbol).is_none() {
                    code.add(Word { bits: bits as u16, len, symbol });
                }
                bits += 1;
            }
        }
        code
    }

    fn add(&mut self, word: Word) {
        self.by_symbol[usize::from(word.symbol)] = word;
        match QUICK_LEN.checked_sub(word.len.into()) {
            Some(spare) => {
                self.by_prefix[usize::from(word.bits) << spare..][..1 << spare].fill(word)
            }
            None => self.long.push(word),
        }
    }

    /// The word for `symbol`.
    #[inline]
    pub fn word(&self, symbol: u8) -> Option<Word> {
        Some(self.by_symbol[usize::from(symbol)]).filter(|word| word.len > 0)
    }

    /// The word that the 16 bits `ahead` start with.
    #[inline]
    pub fn word_at(&self, ahead: u16) -> Option<Word> {
        let word = self.by_prefix[usize::from(ahead >> (MAX_LEN - QUICK_LEN))];
        if word.len > 0 {
            return Some(word);
        }
        self.long.iter().copied().find(|word| ahead >> (MAX_LEN - u32::from(word.len)) == word.bits)
    }
}
