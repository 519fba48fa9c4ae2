//! Encoders with the habits of those in the wild, and GIF files made with them.

use std::collections::HashMap;
use std::io::Write;

/// How a TIFF file's strips are compressed.
#[derive(Clone, Copy, Debug)]
pub enum Packer {
    Lzw(Lzw),
    /// With runs from this length on.
    PackBits(usize),
    /// At this level.
    Zlib(u32),
}

/// The habits of an LZW encoder.
#[derive(Clone, Copy, Debug)]
pub struct Lzw {
    pub literal_bits: u32,
    /// The highest bit comes first, and codes widen early.
    pub is_tiff: bool,
    /// It clears after so many codes, by turns.
    pub periods: [usize; 2],
    pub max_match: usize,
    /// Every so many codes, it takes one byte though it could take more.
    pub lapse: usize,
    pub starts_with_clear: bool,
    pub has_end: bool,
    /// What fills the last byte.
    pub padding: bool,
}

impl Packer {
    pub fn tiff_code(self) -> usize {
        match self {
            Self::Lzw(_) => 5,
            Self::PackBits(_) => 32773,
            Self::Zlib(_) => 8,
        }
    }

    pub fn pack(self, rows: &[u8], row_len: usize) -> Vec<u8> {
        match self {
            Self::Lzw(lzw) => lzw.pack(rows),
            Self::PackBits(min_run) => {
                rows.chunks(row_len).flat_map(|row| pack_bits(row, min_run)).collect()
            }
            Self::Zlib(level) => {
                let mut encoder =
                    flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(level));
                encoder.write_all(rows).unwrap();
                encoder.finish().unwrap()
            }
        }
    }
}

fn pack_bits(mut row: &[u8], min_run: usize) -> Vec<u8> {
    let run = |bytes: &[u8]| bytes.iter().take(128).take_while(|&&byte| byte == bytes[0]).count();
    let mut stream = Vec::new();
    while !row.is_empty() {
        let mut len = run(row);
        if len >= min_run {
            stream.extend([(257 - len) as u8, row[0]]);
        } else {
            len = (0..row.len().min(128)).take_while(|&at| run(&row[at..]) < min_run).count();
            stream.push(len as u8 - 1);
            stream.extend(&row[..len]);
        }
        row = &row[len..];
    }
    stream
}

impl Lzw {
    pub const GIF: Self = Self {
        literal_bits: 8,
        is_tiff: false,
        periods: [3839; 2],
        max_match: usize::MAX,
        lapse: usize::MAX,
        starts_with_clear: true,
        has_end: true,
        padding: false,
    };
    pub const TIFF: Self = Self { is_tiff: true, periods: [3836; 2], ..Self::GIF };

    pub fn pack(self, mut content: &[u8]) -> Vec<u8> {
        let clear = 1 << self.literal_bits;
        let (mut bits, mut entries) = (Vec::new(), HashMap::<&[u8], usize>::new());
        let (mut width, mut count, mut turn) = (self.literal_bits + 1, 0, 0);
        let mut put = |code: usize, width: u32| {
            let place = |at| if self.is_tiff { width - 1 - at } else { at };
            bits.extend((0..width).map(|at| code >> place(at) & 1 == 1));
        };
        if self.starts_with_clear {
            put(clear, width);
        }
        while !content.is_empty() {
            if count == self.periods[turn % 2] {
                put(clear, width);
                entries.clear();
                (width, count, turn) = (self.literal_bits + 1, 0, turn + 1);
            }
            let max =
                if (count + 1) % self.lapse == 0 { 1 } else { self.max_match.min(content.len()) };
            let len =
                1 + (2..=max).take_while(|&len| entries.contains_key(&content[..len])).count();
            put(if len == 1 { content[0].into() } else { entries[&content[..len]] }, width);
            let new = clear + 2 + count;
            if new < 4096 && len < content.len() {
                entries.insert(&content[..=len], new);
            }
            if new + usize::from(self.is_tiff) >= 1 << width && width < 12 {
                width += 1;
            }
            (content, count) = (&content[len..], count + 1);
        }
        if self.has_end {
            put(clear + 1, width);
        }
        bits.resize(bits.len().next_multiple_of(8), self.padding);
        let place = |at: usize| if self.is_tiff { 7 - at } else { at };
        let byte = |bits: &[bool]| (0..8).map(|at| u8::from(bits[at]) << place(at)).sum();
        bits.chunks(8).map(byte).collect()
    }
}

/// How a GIF file is written.
#[derive(Clone, Copy, Debug)]
pub struct Gif {
    pub lzw: Lzw,
    pub interlaced: bool,
    pub local_palettes: bool,
    /// The lengths of the sub-blocks, by turns.
    pub sub_blocks: &'static [usize],
}

impl Gif {
    pub const PLAIN: Self =
        Self { lzw: Lzw::GIF, interlaced: false, local_palettes: false, sub_blocks: &[255] };

    /// A file of `frames`, each of which is rows of `width` indexes.
    pub fn file(self, width: usize, frames: &[&[u8]]) -> Vec<u8> {
        let size = |frame: &[u8]| {
            [width, frame.len() / width].map(|len| (len as u16).to_le_bytes()).concat()
        };
        let palette: Vec<u8> = (0..3 << self.lzw.literal_bits).map(|at| (at / 3) as u8).collect();
        let has_palette = 0x80 | (self.lzw.literal_bits as u8 - 1);
        let mut file = [b"GIF89a", &size(frames[0])[..], &[has_palette, 0, 0], &palette].concat();
        for frame in frames {
            // A delay and a transparent colour, and then the frame's corner.
            file.extend(b"!\xf9\x04\x01\x0a\0\x01\0,\0\0\0\0");
            file.extend(size(frame));
            file.push(
                (0x40 * u8::from(self.interlaced)) | (has_palette * u8::from(self.local_palettes)),
            );
            file.extend(if self.local_palettes { &palette[..] } else { &[] });
            file.push(self.lzw.literal_bits as u8);
            let mut rows: Vec<_> = frame.chunks(width).enumerate().collect();
            if self.interlaced {
                rows.sort_by_key(|(y, _)| std::cmp::Reverse(y.trailing_zeros().min(3)));
            }
            let stream =
                self.lzw.pack(&rows.iter().flat_map(|(_, row)| row.to_vec()).collect::<Vec<_>>());
            let (mut rest, mut lens) = (&stream[..], self.sub_blocks.iter().cycle());
            while !rest.is_empty() {
                let len = rest.len().min(*lens.next().unwrap());
                file.push(len as u8);
                file.extend(rest.split_off(..len).unwrap());
            }
            file.push(0);
        }
        file.push(b';');
        file
    }
}
