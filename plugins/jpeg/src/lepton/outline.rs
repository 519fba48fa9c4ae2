//! What a JPEG's markers say about the work that it takes, read before the library sees it.

use crate::markers::{
    BASELINE_FRAME, END_OF_IMAGE, EXTENDED_FRAME, MAGIC, MARKER_LEN, PROGRESSIVE_FRAME,
    START_OF_SCAN,
};

/// The memory that the 64 coefficients of a block take.
pub const BLOCK_SIZE: usize = 128;

/// The most scans in a picture. Each costs a pass over all blocks, however few bytes it has.
/// Common encoders write ten.
const MAX_SCANS: usize = 64;

/// The most blocks that a file of `len` bytes may have in memory at once. This keeps time and
/// memory in proportion to the file; a picture beyond it is nearly blank, or over 100 megapixels.
pub fn max_blocks(len: u64) -> usize {
    const FOR_ANY_FILE: u64 = 1 << 17;
    const PER_BYTE: u64 = 3;
    const CEILING: u64 = 3 << 20;
    len.saturating_mul(PER_BYTE).saturating_add(FOR_ANY_FILE).min(CEILING) as usize
}

/// The size of a picture.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// The blocks that the library holds at once. It copies them if there are several scans.
    pub held_blocks: usize,
    /// Whether the picture is progressive, or has its components in separate scans.
    pub multi_scan: bool,
    /// The offset after the end-of-image marker, if there is one.
    pub end: Option<usize>,
}

impl Outline {
    /// That of a whole file, unless its size is out of proportion to its length.
    pub fn of_file(jpeg: &[u8]) -> Option<Self> {
        let outline = Self::of(jpeg.starts_with(MAGIC).then(|| &jpeg[MARKER_LEN..])?)?;
        (outline.held_blocks <= max_blocks(jpeg.len() as u64)).then_some(outline)
    }

    /// Walks the segments that follow the start-of-image marker, with or without their scan data.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let mut frame = None;
        let mut multi_scan = None;
        let mut scans = 0;
        let mut at = 0;
        while let Some((marker, body)) = segment(&bytes[at..]) {
            at += 4 + body.len();
            match marker {
                BASELINE_FRAME | EXTENDED_FRAME | PROGRESSIVE_FRAME if frame.is_none() => {
                    frame = Some(Frame::parse(marker, body)?);
                }
                START_OF_SCAN => {
                    let frame = frame.as_ref()?;
                    let interleaved = body.first() == Some(&frame.components);
                    multi_scan.get_or_insert(frame.progressive || !interleaved);
                    scans += 1;
                    at += scan_len(&bytes[at..]);
                }
                _ => {}
            }
        }
        let multi_scan = multi_scan.filter(|_| scans <= MAX_SCANS)?;
        Some(Self {
            held_blocks: frame?.blocks << usize::from(multi_scan),
            multi_scan,
            end: bytes[at..].starts_with(&[0xff, END_OF_IMAGE]).then_some(at + 2),
        })
    }
}

struct Frame {
    progressive: bool,
    components: u8,
    blocks: usize,
}

impl Frame {
    fn parse(marker: u8, body: &[u8]) -> Option<Self> {
        let (&[8, h1, h0, w1, w0, components @ 1..=3], rest) = body.split_first_chunk()? else {
            return None;
        };
        let (mut across, mut down, mut blocks_per_unit) = (1, 1, 0);
        for component in rest.get(..3 * usize::from(components))?.chunks(3) {
            let (x @ 1..=2, y @ 1..=2) = (component[1] as usize >> 4, component[1] as usize & 15)
            else {
                return None;
            };
            (across, down) = (across.max(x), down.max(y));
            blocks_per_unit += x * y;
        }
        let columns = usize::from(u16::from_be_bytes([w1, w0])).div_ceil(8 * across);
        let rows = usize::from(u16::from_be_bytes([h1, h0])).div_ceil(8 * down);
        let blocks = columns * rows * blocks_per_unit;
        (blocks > 0).then_some(Self {
            progressive: marker == PROGRESSIVE_FRAME,
            components,
            blocks,
        })
    }
}

/// The marker and the body of the segment at the start of `bytes`.
fn segment(bytes: &[u8]) -> Option<(u8, &[u8])> {
    let (&[0xff, marker, high, low], rest) = bytes.split_first_chunk()? else { return None };
    let body_len = u16::from_be_bytes([high, low]).checked_sub(2)?;
    (marker != END_OF_IMAGE).then_some((marker, rest.get(..body_len.into())?))
}

/// The bytes up to the next marker that is neither a stuffed `0xff` nor a restart.
fn scan_len(bytes: &[u8]) -> usize {
    memchr::memchr_iter(0xff, bytes)
        .find(|&at| !matches!(bytes.get(at + 1), Some(0 | 0xd0..=0xd7)))
        .unwrap_or(bytes.len())
}
