//! Pixels: PNG's row filters, and the header that makes rows a Netpbm file.

/// The layout of an image's rows.
#[derive(Clone, Copy, Debug)]
pub struct Raster {
    /// Pixels in a row. Samples of less than a byte count by the byte.
    pub width: usize,
    /// From 1 to 4.
    pub channels: usize,
    /// The bytes of a sample: 1 or 2.
    pub sample_len: usize,
    /// Whether each row is filtered, and starts with the number of its filter.
    pub filtered: bool,
}

impl Raster {
    pub fn pixel_len(self) -> usize {
        self.channels * self.sample_len
    }

    /// The bytes of a row's pixels.
    pub fn row_len(self) -> usize {
        self.width * self.pixel_len()
    }

    /// The PNM or PAM header for the whole rows in `len` bytes, if there are any.
    pub fn header(self, len: usize) -> Option<String> {
        let Self { width, channels, .. } = self;
        let height = len.checked_div(self.row_len() + usize::from(self.filtered))?;
        let max = (1u32 << (8 * self.sample_len)) - 1;
        let pam = |colours| {
            format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max}\n\
                 TUPLTYPE {colours}_ALPHA\nENDHDR\n"
            )
        };
        (width > 0 && height > 0).then(|| match channels {
            1 => format!("P5\n{width} {height}\n{max}\n"),
            2 => pam("GRAYSCALE"),
            3 => format!("P6\n{width} {height}\n{max}\n"),
            _ => pam("RGB"),
        })
    }
}

/// Appends the unfiltered `rows` to `pixels`, and gives their filters. The last row may be short.
pub fn unfilter(rows: &[u8], row_len: usize, pixel_len: usize, pixels: &mut Vec<u8>) -> Vec<u8> {
    let first = pixels.len();
    for row in rows.chunks(1 + row_len) {
        let start = pixels.len();
        pixels.extend(&row[1..]);
        let (done, current) = pixels.split_at_mut(start);
        let above = if start == first { &[] } else { &done[start - row_len..] };
        for at in 0..current.len() {
            current[at] = current[at].wrapping_add(predict(row[0], current, above, at, pixel_len));
        }
    }
    rows.iter().step_by(1 + row_len).copied().collect()
}

/// Undoes [`unfilter`].
pub fn filter(pixels: &[u8], row_len: usize, pixel_len: usize, filters: &[u8]) -> Vec<u8> {
    let mut rows = Vec::with_capacity(pixels.len() + filters.len());
    let mut pixel_rows = pixels.chunks(row_len);
    let mut above = &[][..];
    for &filter in filters {
        let row = pixel_rows.next().unwrap_or_default();
        rows.push(filter);
        let residual = |at: usize| row[at].wrapping_sub(predict(filter, row, above, at, pixel_len));
        rows.extend((0..row.len()).map(residual));
        above = row;
    }
    rows
}

#[inline(always)]
fn predict(filter: u8, row: &[u8], above: &[u8], at: usize, pixel_len: usize) -> u8 {
    let byte = |row: &[u8], at: usize| row.get(at).map_or(0, |&byte| i16::from(byte));
    let before = at.wrapping_sub(pixel_len);
    let (left, up, corner) = (byte(row, before), byte(above, at), byte(above, before));
    let prediction = match filter {
        1 => left,
        2 => up,
        3 => (left + up) / 2,
        4 => {
            let miss = |neighbour: i16| (left + up - corner - neighbour).abs();
            let nearer = |a, b| if miss(a) <= miss(b) { a } else { b };
            nearer(left, nearer(up, corner))
        }
        _ => 0,
    };
    prediction as u8
}
