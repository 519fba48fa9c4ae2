//! Kinds of transmitted field that the methods share.

use arc_coding::ans::{DecodingTable, Frequencies};
use arc_coding::bits::{BitReader, BitWriter};
use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::Result;

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
#[inline(always)]
pub fn fold_sign(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

/// Undoes [`fold_sign`].
#[inline(always)]
pub fn unfold_sign(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

pub fn put_signed(params: &mut Vec<u8>, value: i64) {
    put_varint(params, fold_sign(value));
}

pub fn read_signed(params: &mut ByteReader<'_>) -> Result<i64> {
    params.varint().map(unfold_sign)
}

pub fn put_sizes(params: &mut Vec<u8>, sizes: impl IntoIterator<Item = usize>) {
    for size in sizes {
        put_varint(params, size as u64);
    }
}

/// The next stream of `data`, whose length is the next of `params`.
pub fn take_stream<'a>(params: &mut ByteReader<'_>, data: &mut ByteReader<'a>) -> Result<&'a [u8]> {
    data.take(params.bounded(data.rest().len(), "a stream's length")?)
}

pub fn put_tables(params: &mut Vec<u8>, tables: &[Frequencies]) {
    let mut writer = BitWriter::new();
    for table in tables {
        table.write(&mut writer);
    }
    let bytes = writer.finish();
    put_sizes(params, [bytes.len()]);
    params.extend(bytes);
}

pub fn read_tables(params: &mut ByteReader<'_>, count: usize) -> Result<Vec<DecodingTable>> {
    let len = params.bounded(usize::MAX, "the length of the tables")?;
    let mut reader = BitReader::new(params.take(len)?);
    let mut tables = Vec::with_capacity(count);
    for _ in 0..count {
        tables.push(Frequencies::read(&mut reader)?.for_decoding());
    }
    reader.finish()?;
    Ok(tables)
}
