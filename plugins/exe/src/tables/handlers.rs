//! A function's table in `.gcc_except_table`: a header, then for each stretch of calls its start,
//! its length, its landing pad and its action, all in LEB128. What follows them is left as data.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::Result;

use crate::code::{Image, code_step};
use crate::pass::{Pass, Stream, out_of_range};

/// The encodings in the header that say "left out" and "LEB128".
const OMITTED: u8 = 0xff;
const LEB128: u8 = 1;

/// Longer headers are not worth looking for.
const MAX_HEADER_LEN: usize = 16;

/// Longer tables are left as data, which bounds the decoder's buffer.
const MAX_SITES_LEN: usize = 16 << 10;

/// The fewest bytes that a site takes.
const MIN_SITE_LEN: usize = 4;

/// Codes the table at `place` of the function at `function`, if it has the usual form. Returns how
/// many bytes that covered. The encoder takes the bytes that it looks at out of `budget`.
pub(super) fn code(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    place: u32,
    function: u32,
    budget: &mut usize,
) -> Result<u32> {
    let start = image.layout.offset_of(place, 1);
    let table = pass.plan(|bytes| {
        Table::parse(&bytes[start.filter(|&start| !image.covered.contains(start))?..], budget)
    });
    let Table { header_len, sites } = table.unwrap_or_default();
    let header_len = pass.bounded(Stream::Handlers, header_len, MAX_HEADER_LEN)?;
    if header_len == 0 {
        return Ok(0);
    }
    let start = start.ok_or_else(out_of_range)?;
    pass.copy(Stream::Handlers, start..start + header_len)?;

    let map = &image.map;
    let (calls, labels) = ([&map.call_edges, &map.starts], [&map.labels, &map.starts]);
    let (mut site_end, mut pad) = (function, function);
    let mut bytes = Vec::new();
    for index in 0..pass.bounded(Stream::Handlers, sites.len(), MAX_SITES_LEN / MIN_SITE_LEN)? {
        let [offset, len, pad_offset, action] = sites.get(index).copied().unwrap_or_default();
        let site =
            code_step(pass, Stream::Handlers, &calls, site_end, function.wrapping_add(offset))?;
        site_end = code_step(pass, Stream::Handlers, &calls, site, site.wrapping_add(len))?;
        let action =
            pass.number(Stream::Handlers, u64::from(action) * 2 + u64::from(pad_offset != 0))?;
        let mut pad_offset = pad_offset;
        if action % 2 == 1 {
            pad =
                code_step(pass, Stream::Handlers, &labels, pad, function.wrapping_add(pad_offset))?;
            pad_offset = pad.wrapping_sub(function);
        }
        for field in [
            site.wrapping_sub(function),
            site_end.wrapping_sub(site),
            pad_offset,
            (action / 2) as u32,
        ] {
            put_varint(&mut bytes, field.into());
        }
    }
    let mut len_field = Vec::new();
    put_varint(&mut len_field, bytes.len() as u64);
    let sites_start = start + header_len + len_field.len();
    pass.store(start + header_len, &len_field)?;
    pass.store(sites_start, &bytes)?;
    let end = sites_start + bytes.len();
    image.covered.insert_all(start..end);
    Ok((end - start) as u32)
}

#[derive(Default)]
struct Table {
    /// The bytes before the length of the sites.
    header_len: usize,
    sites: Vec<[u32; 4]>,
}

impl Table {
    fn parse(bytes: &[u8], budget: &mut usize) -> Option<Self> {
        let mut reader = ByteReader::new(bytes);
        let [OMITTED, types] = *reader.take(2).ok()? else { return None };
        if types != OMITTED {
            reader.varint().ok()?;
        }
        reader.byte().ok().filter(|&encoding| encoding == LEB128)?;
        let header_len = bytes.len() - reader.rest().len();
        let sites_len = shortest_number(&mut reader)? as usize;
        *budget = budget.checked_sub(sites_len).filter(|_| sites_len <= MAX_SITES_LEN)?;
        let mut fields = ByteReader::new(reader.take(sites_len).ok()?);
        let mut sites = Vec::new();
        while !fields.rest().is_empty() {
            let mut field = || shortest_number(&mut fields);
            sites.push([field()?, field()?, field()?, field()?]);
        }
        Some(Self { header_len, sites })
    }
}

/// The next number, if it has 32 bits at most and no needless bytes.
fn shortest_number(reader: &mut ByteReader<'_>) -> Option<u32> {
    let before = reader.rest().len();
    let value = u32::try_from(reader.varint().ok()?).ok()?;
    let shortest_len = (value | 1).ilog2() as usize / 7 + 1;
    (before - reader.rest().len() == shortest_len).then_some(value)
}
