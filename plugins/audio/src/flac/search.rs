//! Tells a FLAC file by its start, and finds its end within another file.
//!
//! Nothing says how long the frames are, so they are followed from header to header, and only the
//! last is read. A long recording is found in several stretches, each of whole frames.

use arc_coding::bytes::Endian;
use arc_plugin_api::{Search, Stretch};

use super::format::Header;
use super::scan::{Scanner, headers};

pub const MAGIC: &[u8] = b"fLaC";
/// A block of metadata starts with a flag for the last one, its type and its length.
const BLOCK_HEADER_LEN: usize = 4;
const PADDING: u8 = 1;
/// The first block describes the stream.
const STREAM_INFO: [u8; BLOCK_HEADER_LEN] = [0, 0, 0, 34];
const STREAM_INFO_END: usize = MAGIC.len() + BLOCK_HEADER_LEN + STREAM_INFO[3] as usize;
/// More metadata than this, apart from padding, is worth the host's own look: it holds cover art.
const MAX_KEPT_METADATA_LEN: usize = 16 << 10;
/// The next frame may lie this far off, behind damage, and this many frames may be lost before it.
/// More would bridge larger holes, and make the end of a file slower to find.
const MAX_GAP: usize = 1 << 20;
const MAX_LOST_FRAMES: u64 = 1 << 10;

/// Headers that may turn out to start no frame, before the first that does.
const MAX_FALSE_STARTS: usize = 4;

/// Where a search goes on.
const IN_METADATA: u8 = 0;
const IN_FRAMES: u8 = 1;

/// Whether `head` is the start of a file, or of a later stretch.
pub fn starts(head: &[u8]) -> bool {
    has_stream_info(head) || Header::read(head).is_some()
}

fn has_stream_info(head: &[u8]) -> bool {
    let block = head.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk::<BLOCK_HEADER_LEN>);
    block.is_some_and(|&[kind, high, middle, low]| [kind & 0x7f, high, middle, low] == STREAM_INFO)
}

pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let kept_len = match search.state {
        [] if has_stream_info(search.data) => STREAM_INFO_END,
        [IN_METADATA] => 0,
        [IN_FRAMES] => return Some(frames(search, 0)),
        _ => return None,
    };
    let metadata = Metadata::walk(search.data, MAGIC.len().min(kept_len))?;
    let needed = if search.ends_file { 1 } else { MAX_GAP };
    let frames_are_in_sight = metadata.is_complete && metadata.end + needed <= search.data.len();
    if kept_len > 0 && frames_are_in_sight && metadata.used_len <= MAX_KEPT_METADATA_LEN {
        return Some(frames(search, metadata.end));
    }
    let state = if metadata.is_complete { IN_FRAMES } else { IN_METADATA };
    let stretch = Stretch::new(kept_len as u64).with_member((metadata.end - kept_len) as u64);
    Some(stretch.continued(vec![state]))
}

struct Metadata {
    /// Of the last block whose header is in sight.
    end: usize,
    used_len: usize,
    is_complete: bool,
}

impl Metadata {
    fn walk(data: &[u8], start: usize) -> Option<Self> {
        /// Bounds the time that a run of zeros takes, which reads as empty blocks.
        const MAX_BLOCKS: usize = 256;
        let mut metadata = Self { end: start, used_len: 0, is_complete: false };
        for _ in 0..MAX_BLOCKS {
            let Some(header) = Endian::Big.u32(data, metadata.end) else {
                return Some(metadata).filter(|metadata| metadata.end > start);
            };
            let (flags, len) = ((header >> 24) as u8, header as usize % (1 << 24));
            metadata.end += BLOCK_HEADER_LEN + len;
            if flags & 0x7f != PADDING {
                metadata.used_len += len;
            }
            if flags & 0x80 != 0 {
                return Some(Self { is_complete: true, ..metadata });
            }
        }
        None
    }
}

/// The stretch up to the end of the frames that start at `start`, or soon after it.
fn frames(search: &Search<'_>, start: usize) -> Stretch {
    let data = search.data;
    let reach = |from: usize| data.len().min(from + MAX_GAP);
    let within_gap = |from: usize| headers(&data[..reach(from)], from);
    let mut scanner = Scanner::new(data);
    // A header may occur by chance, so the first is believed only with its frame.
    let mut starts = within_gap(start).take(MAX_FALSE_STARTS);
    let Some((first, mut header)) = starts.find(|&(at, it)| scanner.read(at, it).is_some()) else {
        return Stretch::new(reach(start) as u64).declined("no frame follows the metadata");
    };
    if start == 0 && first > 0 {
        return Stretch::new(0).with_member(first as u64).continued(vec![IN_FRAMES]);
    }
    let mut last = first;
    while let Some((at, next)) = within_gap(last + 1).find(|&(_, next)| follows(header, next)) {
        if next.number == 0 {
            break;
        }
        (last, header) = (at, next);
    }
    if !search.ends_file && last > first && last + MAX_GAP > data.len() {
        return Stretch::new(last as u64).continued(vec![IN_FRAMES]);
    }
    let last_len = scanner.read(last, header).map_or(0, |(_, len)| len);
    Stretch::new((last + last_len) as u64)
}

/// Whether `next` is of the same recording as `header` and comes soon after it, or starts another.
fn follows(header: Header, next: Header) -> bool {
    let format = |it: Header| {
        (it.numbers_samples, it.rate_code, it.rate_field, it.depth_code, it.channels())
    };
    let step = header.next_number() - header.number;
    let is_soon =
        (header.number + 1..header.number + step * MAX_LOST_FRAMES).contains(&next.number);
    format(header) == format(next) && (is_soon || next.number == 0)
}
