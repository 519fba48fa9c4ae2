//! The outer syntax of a JPEG file: markers, their segments, and how far scan data reaches.

/// The start of every JPEG file.
pub const MAGIC: &[u8] = b"\xff\xd8\xff";

/// The length of a marker.
pub const MARKER_LEN: usize = 2;

pub const BASELINE_FRAME: u8 = 0xc0;
pub const EXTENDED_FRAME: u8 = 0xc1;
pub const PROGRESSIVE_FRAME: u8 = 0xc2;
pub const HUFFMAN_TABLES: u8 = 0xc4;
pub const FIRST_RESTART: u8 = 0xd0;
pub const LAST_RESTART: u8 = 0xd7;
pub const START_OF_IMAGE: u8 = 0xd8;
pub const END_OF_IMAGE: u8 = 0xd9;
pub const START_OF_SCAN: u8 = 0xda;
pub const QUANTISATION_TABLES: u8 = 0xdb;
pub const RESTART_INTERVAL: u8 = 0xdd;
pub const FIRST_APPLICATION: u8 = 0xe0;
pub const COMMENT: u8 = 0xfe;

/// The most segments in a picture. A thousand hold 64 MB of metadata; more would let a file full of
/// signatures be walked over and over.
const MAX_SEGMENTS: usize = 2048;

/// The most bytes between the segments of a picture, in all. An editor that miscounts leaves a few.
const MAX_STRAY_LEN: usize = 1 << 16;

/// The longest damage that scan data is followed through: a few sectors.
const MAX_DAMAGE_LEN: usize = 1 << 16;

/// So many `0xff` in a row that are stuffed or start a restart marker show that scan data goes on.
/// Noise has that once in 2^38 places.
const PROOF_OF_SCAN: usize = 8;

/// A marker, and what its length covers.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a> {
    pub marker: u8,
    pub body: &'a [u8],
}

/// Walks the segments of a picture, over any bytes between them. It ends at a marker that a
/// Huffman-coded DCT picture cannot have there.
#[derive(Clone, Debug)]
pub struct Segments<'a> {
    bytes: &'a [u8],
    /// Where the last segment ended.
    pub at: usize,
    /// The bytes passed that belong to no segment.
    pub stray_len: usize,
    count: usize,
}

impl<'a> Segments<'a> {
    /// Starts after the start-of-image marker, if `bytes` has one.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        bytes.starts_with(MAGIC).then_some(Self { bytes, at: MARKER_LEN, stray_len: 0, count: 0 })
    }

    /// Passes the data that follows a scan's header, and gives it.
    pub fn scan_data(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let data = &rest[..scan_len(rest)];
        self.at += data.len();
        data
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = Segment<'a>;

    fn next(&mut self) -> Option<Segment<'a>> {
        let rest = &self.bytes[self.at..];
        let reach = rest.len().min(MAX_STRAY_LEN - self.stray_len + 1);
        let stray_len = memchr::memchr_iter(0xff, &rest[..reach]).find(|&at| {
            !matches!(rest.get(at + 1), Some(0 | FIRST_RESTART..=LAST_RESTART | 0xff))
        })?;
        let (segment, len) = segment(&rest[stray_len..]).filter(|_| self.count < MAX_SEGMENTS)?;
        self.at += stray_len + len;
        self.stray_len += stray_len;
        self.count += 1;
        Some(segment)
    }
}

/// The segment at the start of `bytes`, and its whole length.
fn segment(bytes: &[u8]) -> Option<(Segment<'_>, usize)> {
    let (&[_, marker], rest) = bytes.split_first_chunk()?;
    match marker {
        END_OF_IMAGE => Some((Segment { marker, body: &[] }, MARKER_LEN)),
        BASELINE_FRAME..=PROGRESSIVE_FRAME
        | HUFFMAN_TABLES
        | START_OF_SCAN..=RESTART_INTERVAL
        | FIRST_APPLICATION..=COMMENT => {
            let len = usize::from(u16::from_be_bytes(*rest.first_chunk()?));
            Some((Segment { marker, body: rest.get(2..len)? }, MARKER_LEN + len))
        }
        _ => None,
    }
}

/// The length of the scan data at the start of `bytes`. A marker that makes no sense is damage if
/// scan data goes on after it, and otherwise the place where the picture was cut off.
fn scan_len(bytes: &[u8]) -> usize {
    let mut damage = None;
    let mut proof = 0;
    for at in memchr::memchr_iter(0xff, bytes) {
        match bytes.get(at + 1) {
            Some(0 | FIRST_RESTART..=LAST_RESTART) => proof += 1,
            Some(0xff) => {}
            Some(&START_OF_IMAGE) if bytes[at..].starts_with(MAGIC) => return damage.unwrap_or(at),
            _ if damage.is_none() && ends_scan(&bytes[at..]) => return at,
            _ => (damage, proof) = (damage.or(Some(at)), 0),
        }
        match damage {
            Some(_) if proof >= PROOF_OF_SCAN => damage = None,
            Some(start) if at - start > MAX_DAMAGE_LEN => break,
            _ => {}
        }
    }
    damage.unwrap_or(bytes.len())
}

/// Whether `bytes` start with a segment that is unlikely to be chance: a short one, or one that
/// another marker follows.
fn ends_scan(bytes: &[u8]) -> bool {
    const SHORT: usize = 512;
    segment(bytes).is_some_and(|(_, len)| len < SHORT || bytes.get(len) == Some(&0xff))
}
