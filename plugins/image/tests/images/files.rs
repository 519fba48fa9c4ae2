//! Makes pictures, and files of them in each format.

use crate::packers::Packer;

/// Interleaved samples.
#[derive(Clone)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub bits: usize,
    pub samples: Vec<u16>,
}

/// `value` in `len` bytes.
fn number(value: usize, len: usize, big: bool) -> Vec<u8> {
    let mut bytes = (value as u64).to_le_bytes()[..len].to_vec();
    if big {
        bytes.reverse();
    }
    bytes
}

/// How a TIFF file is arranged. Its directories follow the pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tiff {
    pub big_endian: bool,
    pub big_tiff: bool,
    pub planar: bool,
    /// Square tiles instead of strips.
    pub tiled: bool,
    /// Bytes between the strips.
    pub gap: usize,
    pub packer: Option<Packer>,
    /// Samples are stored as differences.
    pub predictor: bool,
    pub signed: bool,
}

/// How a DICOM file is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dicom {
    pub preamble: bool,
    pub explicit: bool,
    pub big_endian: bool,
    pub signed: bool,
}

impl Picture {
    /// The picture whose samples `sample` gives by column, row and channel.
    pub fn new(
        [width, height, channels, bits]: [usize; 4],
        mut sample: impl FnMut(usize, usize, usize) -> usize,
    ) -> Self {
        let samples = (0..width * height * channels)
            .map(|at| sample(at / channels % width, at / channels / width, at % channels) as u16)
            .collect();
        Self { width, height, channels, bits, samples }
    }

    /// Soft waves, and grain that all channels share.
    pub fn photograph(size: [usize; 4]) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut grain, scale) = (0, if size[3] == 8 { 1 } else { 9 });
        Self::new(size, |x, y, channel| {
            if channel == 0 {
                grain = rng.usize(..4);
            }
            scale * (((3 * x + y) % 200).abs_diff(100) + (2 * y % 120).abs_diff(60) + 20 * channel)
                + grain
        })
    }

    /// Lines of letters from a small alphabet, on white.
    pub fn text(size: [usize; 4]) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut ink = || if rng.bool() { 255 } else { rng.usize(..256) };
        let letters: [[usize; 6 * 9]; 8] = std::array::from_fn(|_| std::array::from_fn(|_| ink()));
        Self::new(size, |x, y, channel| {
            let letter = fastrand::Rng::with_seed((x / 8 + y / 14 * 1000) as u64).usize(..10);
            let is_inked = letter < letters.len() && x % 8 < 6 && y % 14 < 9 && channel < 3;
            if is_inked { letters[letter][y % 14 * 6 + x % 8].max(40 * channel) } else { 255 }
        })
    }

    /// The same with `other` on top, from column `left` and row `top`.
    pub fn with(&self, other: &Self, left: usize, top: usize) -> Self {
        let mut both = self.clone();
        for (y, row) in other.samples.chunks(other.width * other.channels).enumerate() {
            let start = ((top + y) * self.width + left) * self.channels;
            both.samples[start..][..row.len()].copy_from_slice(row);
        }
        both
    }

    /// A unit of a FITS file, with a plane for each channel.
    pub fn fits(&self, is_first: bool) -> Vec<u8> {
        let planes = (0..self.channels)
            .map(|plane| self.bytes(&[plane], [0, 0, self.width, self.height], true));
        let axes = [self.width, self.height, self.channels];
        fits_unit(is_first, self.bits as i32, &axes, &planes.flatten().collect::<Vec<_>>())
    }

    /// Each sample less the one to its left, starting anew every `period` columns.
    fn differences(&self, period: usize) -> Self {
        let sample = |x: usize, y: usize, channel| {
            self.samples[(y * self.width + x) * self.channels + channel]
        };
        Self::new([self.width, self.height, self.channels, self.bits], |x, y, channel| {
            let left = if x % period == 0 { 0 } else { sample(x - 1, y, channel) };
            sample(x, y, channel).wrapping_sub(left).into()
        })
    }

    /// The samples of some channels in a rectangle, row by row.
    fn bytes(&self, channels: &[usize], [x, y, width, height]: [usize; 4], big: bool) -> Vec<u8> {
        let pixels = (y..y + height).flat_map(|y| (x..x + width).map(move |x| y * self.width + x));
        let samples = pixels.flat_map(|at| channels.iter().map(move |c| at * self.channels + c));
        samples.flat_map(|at| number(self.samples[at].into(), self.bits / 8, big)).collect()
    }

    fn rows(&self, y: usize, height: usize, big: bool) -> Vec<u8> {
        self.bytes(&[0, 1, 2, 3][..self.channels], [0, y, self.width, height], big)
    }

    /// A PGM or PPM file, or else a PAM file.
    pub fn pnm(&self) -> Vec<u8> {
        let Self { width, height, channels, .. } = self;
        let max = (1 << self.bits) - 1;
        let header = match channels {
            1 => format!("P5 {width} {height} {max}\n"),
            3 => format!("P6\n# a comment\n{width} {height}\n{max}\n"),
            _ => format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max}\nTUPLTYPE X\nENDHDR\n"
            ),
        };
        [header.into_bytes(), self.rows(0, self.height, true)].concat()
    }

    /// A top-down bitmap whose padding is not zero.
    pub fn bmp(&self) -> Vec<u8> {
        let mut file = b"BM".to_vec();
        let fields =
            [0, 0, 54, 40, self.width, self.height.wrapping_neg(), self.channels << 19 | 1];
        file.extend(fields.into_iter().flat_map(|field| number(field, 4, false)));
        file.resize(54, 0);
        for y in 0..self.height {
            let mut row = self.rows(y, 1, false);
            row.resize(row.len().next_multiple_of(4), y as u8 % 2);
            file.extend(row);
        }
        file
    }

    /// A DICOM file of two frames, with an icon of another size in a sequence.
    pub fn dicom(&self, style: Dicom) -> Vec<u8> {
        const UNDEFINED: usize = 0xffff_ffff;
        let element = |group, id, kind: &str, len, value: &[u8]| {
            let big = style.big_endian && group != 2;
            let length = match kind {
                _ if kind.is_empty() || !(style.explicit || group == 2) => number(len, 4, big),
                "SQ" | "OW" => [kind.as_bytes(), &[0, 0], &number(len, 4, big)].concat(),
                _ => [kind.as_bytes(), &number(len, 2, big)].concat(),
            };
            [&number(group, 2, big), &number(id, 2, big), &length, value].concat()
        };
        let short = |id, value| element(0x28, id, "US", 2, &number(value, 2, style.big_endian));
        let syntax = format!("1.2.840.10008.1.2.{}\0", 1 + u8::from(style.big_endian));
        let preamble = [&[0; 128][..], b"DICM", &element(2, 0x10, "UI", 20, syntax.as_bytes())];
        let pixels = self.rows(0, self.height, style.big_endian);
        [
            if style.preamble { preamble.concat() } else { Vec::new() },
            element(8, 0x60, "CS", 2, b"MR"),
            short(2, self.channels),
            short(0x10, self.height / 2),
            short(0x11, self.width),
            short(0x100, self.bits),
            short(0x103, style.signed.into()),
            element(0x88, 0x200, "SQ", UNDEFINED, &[]),
            element(0xfffe, 0xe000, "", UNDEFINED, &short(0x11, 3)),
            element(0x7fe0, 0x10, "OW", 6, &[0; 6]),
            element(0xfffe, 0xe00d, "", 0, &[]),
            element(0xfffe, 0xe0dd, "", 0, &[]),
            element(0x7fe0, 0x10, "OW", pixels.len(), &pixels),
        ]
        .concat()
    }

    /// The strips or tiles of a TIFF page.
    fn pieces(&self, style: Tiff, side: usize) -> Vec<Vec<u8>> {
        let width = if style.tiled { side } else { self.width };
        let planes = [0, 1, 2, 3][..self.channels].chunks(if style.planar { 1 } else { 4 });
        let stored = if style.predictor { &self.differences(width) } else { self };
        let mut pieces = Vec::new();
        for channels in planes {
            for y in (0..self.height).step_by(side) {
                let area = |x| [x, y, width, side.min(self.height - y)];
                for x in (0..self.width).step_by(width) {
                    let rows = stored.bytes(channels, area(x), style.big_endian);
                    let row_len = width * channels.len() * self.bits / 8;
                    pieces.push(style.packer.map_or(rows.clone(), |it| it.pack(&rows, row_len)));
                }
            }
        }
        pieces
    }
}

/// A header and its data, each padded.
pub fn fits_unit(is_first: bool, bits: i32, axes: &[usize], data: &[u8]) -> Vec<u8> {
    const RECORD_LEN: usize = 2880;
    let mut cards = vec![
        if is_first { "SIMPLE  =                    T" } else { "XTENSION= 'IMAGE   '" }
            .to_string(),
        format!("BITPIX  = {bits:20} / bits of a sample"),
        format!("NAXIS   = {:20}", axes.len()),
    ];
    cards.extend((1..).zip(axes).map(|(axis, len)| format!("NAXIS{axis}  = {len:20}")));
    cards.push("END".into());
    let mut unit: Vec<u8> =
        cards.iter().flat_map(|card| format!("{card:80}").into_bytes()).collect();
    unit.resize(RECORD_LEN, b' ');
    unit.extend(data);
    unit.resize(unit.len().next_multiple_of(RECORD_LEN), 0);
    unit
}

/// A TIFF file of these pages, each of several strips or tiles.
pub fn tiff(pages: &[&Picture], style: Tiff) -> Vec<u8> {
    const SIDE: usize = 32;
    let (word, long) = if style.big_tiff { (8, 16) } else { (4, 4) };
    let put = |value, len| number(value, len, style.big_endian);
    let order = if style.big_endian { b"MM" } else { b"II" };
    let mut file = [&order[..], &put(42 + word / 8, 2), &put(8, 2)].concat();
    file.resize(2 * word, 0);
    let mut link = word;
    for page in pages {
        let (mut offsets, mut lens) = (Vec::new(), Vec::new());
        for piece in page.pieces(style, SIDE) {
            offsets.extend(put(file.len(), word));
            lens.extend(put(piece.len(), word));
            file.extend(piece.into_iter().chain(vec![7; style.gap]));
        }
        let mut shorts = vec![(256, page.width), (257, page.height), (258, page.bits)];
        shorts.push((259, style.packer.map_or(1, Packer::tiff_code)));
        shorts.extend([
            (317, 1 + usize::from(style.predictor)),
            (339, 1 + usize::from(style.signed)),
        ]);
        shorts.extend([(277, page.channels), (284, 1 + usize::from(style.planar))]);
        shorts.extend(if style.tiled { &[(322, SIDE), (323, SIDE)][..] } else { &[(278, SIDE)] });
        let mut directory = put(shorts.len() + 2, if style.big_tiff { 8 } else { 2 });
        for (tag, value) in shorts {
            let entry = [put(tag, 2), put(3, 2), put(1, word), put(value, 2), vec![0; word - 2]];
            directory.extend(entry.concat());
        }
        let tags = if style.tiled { [324, 325] } else { [273, 279] };
        for (tag, table) in tags.into_iter().zip([offsets, lens]) {
            directory.extend([put(tag, 2), put(long, 2), put(table.len() / word, word)].concat());
            directory.extend(if table.len() == word {
                table.clone()
            } else {
                put(file.len(), word)
            });
            file.extend(table);
        }
        let start = put(file.len(), word);
        file[link..link + word].copy_from_slice(&start);
        file.extend([directory, put(0, word)].concat());
        link = file.len() - word;
    }
    file
}
