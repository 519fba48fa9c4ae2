//! Telling the host where an archive's members lie.
//!
//! A stretch runs from the end of one member to the start of the next. The state between two is
//! the length of the padding that the second starts with.

use arc_plugin_api::{Search, Stretch};

use crate::format::{self, AR_MAGIC, Format, TAR_BLOCK, TAR_TYPE_AT};

/// Version 7 tar has no magic, so the end of the usual modes stands in for it.
pub const SIGNATURES: [(usize, &[u8]); 5] =
    [(257, b"ustar"), (0, b"07070"), (0, AR_MAGIC), (104, b"644\0"), (104, b"755\0")];

/// Headers without members, or a trailer, make a stretch of about this length at most.
const MAX_LEN: usize = 1 << 20;

/// Where a GNU header of a sparse file, and each block of its map, says that another block follows.
const HEADER_CONTINUES_AT: usize = 482;
const MAP_CONTINUES_AT: usize = 504;

pub fn stretch(search: &Search<'_>) -> Option<Stretch> {
    let data = search.data;
    let start = match search.state.first_chunk() {
        Some(&padding) => usize::from(u16::from_le_bytes(padding)).min(data.len()),
        None if data.starts_with(AR_MAGIC) => AR_MAGIC.len(),
        None => 0,
    };
    let continued = |len: usize, padding: usize| {
        Stretch::new(len as u64).continued((padding as u16).to_le_bytes().into())
    };
    let (mut at, mut pax_size) = (start, None);
    while let Some(entry) = Entry::at(&data[at..], pax_size) {
        at += entry.len;
        pax_size = entry.next_size;
        if entry.member_len > 0 || entry.padding > 0 {
            return Some(continued(at, entry.padding).with_member(entry.member_len));
        }
        if at >= MAX_LEN && pax_size.is_none() {
            return Some(continued(at, 0));
        }
    }
    if at == start && search.state.is_empty() {
        return None;
    }
    at += data[at..].iter().take(MAX_LEN).take_while(|&&byte| byte == 0).count();
    (at > 0).then(|| Stretch::new(at as u64))
}

/// A header, with all that comes before its member.
struct Entry {
    len: usize,
    member_len: u64,
    /// What follows the member.
    padding: usize,
    /// The length of the next entry's member, if this one gives it.
    next_size: Option<u64>,
}

impl Entry {
    fn at(data: &[u8], pax_size: Option<u64>) -> Option<Self> {
        let format = Format::of(data)?;
        let header = &data[..format.len()];
        let tail_len = usize::try_from(format.tail(header).0).ok().filter(|&len| len <= MAX_LEN)?;
        let tail = data.get(header.len()..header.len() + tail_len)?;
        let mut len = header.len() + tail_len;
        len += format.padding(len as u64);
        let mut member_len = format.member_len(header);
        if format == Format::Tar {
            member_len = pax_size.or_else(|| format::binary_size(header)).unwrap_or(member_len);
            len += sparse_map_len(data);
        }
        let padding = format.padding(member_len);
        if format == Format::Ar
            && let Some(digits) = header.strip_prefix(b"#1/")
        {
            // BSD puts a long name at the start of its member.
            let name_len = format.spelling().read(&digits[..4]).min(member_len);
            len += name_len as usize;
            member_len -= name_len;
        }
        let next_size = match format {
            Format::Pax => size_record(tail),
            Format::LongName => pax_size,
            _ => None,
        };
        (len <= data.len()).then_some(Self { len, member_len, padding, next_size })
    }
}

/// The blocks that go on with the map in the tar header that `data` starts with.
fn sparse_map_len(data: &[u8]) -> usize {
    if data[TAR_TYPE_AT] != b'S' || data[HEADER_CONTINUES_AT] == 0 {
        return 0;
    }
    let blocks = data[TAR_BLOCK..].chunks_exact(TAR_BLOCK).take(MAX_LEN / TAR_BLOCK);
    (1 + blocks.take_while(|block| block[MAP_CONTINUES_AT] != 0).count()) * TAR_BLOCK
}

/// The value of the pax record `size`. Each record is its length, a space, `key=value` and a line end.
fn size_record(mut records: &[u8]) -> Option<u64> {
    loop {
        let space = records.iter().position(|&byte| byte == b' ')?;
        let len: usize = str::from_utf8(&records[..space]).ok()?.parse().ok()?;
        let record = records.split_off(..len)?.get(space + 1..)?;
        if let Some(value) = record.strip_prefix(b"size=") {
            return str::from_utf8(value).ok()?.trim_end().parse().ok();
        }
    }
}
