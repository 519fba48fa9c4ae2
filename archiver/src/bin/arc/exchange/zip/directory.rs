//! The directory of a zip, and the records at the end that lead to it.

use std::io::{self, BufRead, BufReader};
use std::ops::Range;

use arc_archiver::SourceFile;

use super::record::{Record, ZIP64_VERSION, narrow};
use super::wire::{self, Fields, OVERFLOW, Stretch, host};
use crate::exchange::member::invalid;

const LOCATOR_LEN: u64 = 20;
const END64_LEN: u64 = 56;
/// The end record is sought this far back: the longest comment, and some padding.
const TAIL_LEN: u64 = 128 << 10;

pub struct Directory {
    /// Where it lies in the file.
    pub range: Range<u64>,
    /// Bytes at the start of the file that the zip's offsets do not count, such as a program.
    pub prefix_len: u64,
    /// Something other than zeros follows the zip.
    pub has_garbage: bool,
    count: u64,
    is_split: bool,
}

/// What an end record of either kind says.
struct End {
    is_split: bool,
    count: u64,
    len: u64,
    offset: u64,
}

impl Directory {
    /// Nothing if `file`, which has `len` bytes, does not end as a zip does.
    pub fn find(file: &dyn SourceFile, len: u64) -> io::Result<Option<Self>> {
        let tail_start = len.saturating_sub(TAIL_LEN);
        let tail = Stretch(file, tail_start..len).into_bytes()?;
        // A comment may hold the signature too.
        for at in (0..tail.len()).rev().filter(|&at| tail[at..].starts_with(&wire::END)) {
            let Some((end, rest)) = End::parse(&tail[at..]) else { continue };
            if let Some(directory) = Self::before(file, tail_start + at as u64, end)? {
                let has_garbage = rest.iter().any(|&byte| byte != 0);
                return Ok(Some(Self { has_garbage, ..directory }));
            }
        }
        Ok(None)
    }

    /// The directory that the `end` record `at` this offset describes, if it is there.
    fn before(file: &dyn SourceFile, mut at: u64, mut end: End) -> io::Result<Option<Self>> {
        if let Some(wide_at) = at.checked_sub(END64_LEN + LOCATOR_LEN) {
            let bytes = Stretch(file, wide_at..at).into_bytes()?;
            if let Some(wide) = End::parse_wide(&bytes) {
                (at, end) = (wide_at, wide);
            }
        }
        let End { is_split, count, len, offset } = end;
        if is_split {
            return Ok(Some(Self {
                range: at..at,
                prefix_len: 0,
                has_garbage: false,
                count,
                is_split,
            }));
        }
        let Some(start) = at.checked_sub(len) else { return Ok(None) };
        let Some(prefix_len) = start.checked_sub(offset) else { return Ok(None) };
        let is_there = match len {
            // Any data may hold a signature and some zeros.
            0 => start == 0,
            _ => Stretch(file, start..start + 4).into_bytes()? == wire::CENTRAL,
        };
        Ok(is_there.then_some(Self {
            range: start..at,
            prefix_len,
            has_garbage: false,
            count,
            is_split,
        }))
    }

    /// Its records, in the order of their data, and with their offsets in the file.
    pub fn records(&self, file: &dyn SourceFile) -> io::Result<Vec<Record>> {
        if self.is_split {
            return Err(invalid("it is a part of a split zip; `zip -s 0` joins the parts"));
        }
        // Its own end is gone, and the one that was found is of a zip among its members.
        if self.prefix_len > 0 && Stretch(file, 0..4).into_bytes()? == wire::LOCAL {
            return Err(invalid(
                "the zip is cut off, has grown in the middle, or is several in a row",
            ));
        }
        let damaged = || invalid("the directory of the zip is damaged");
        let (mut bytes, mut records) =
            (BufReader::new(Stretch(file, self.range.clone())), Vec::new());
        while !bytes.fill_buf()?.is_empty() {
            let mut record = Record::read_central(&mut bytes)?.ok_or_else(damaged)?;
            record.offset = record.offset.saturating_add(self.prefix_len);
            records.push(record);
        }
        // Writers without zip64 let the count wrap, or stop at its largest value.
        let (count, most) = (records.len() as u64, u64::from(u16::MAX));
        if ![count, count & most, count.min(most)].contains(&self.count) {
            return Err(damaged());
        }
        records.sort_by_key(|record| record.offset);
        Ok(records)
    }
}

impl End {
    /// The record, and what follows its comment.
    fn parse(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let mut fields = Fields::after(bytes, wire::END)?;
        let (disk, first_disk) = (fields.u16()?, fields.u16()?);
        let (count_here, count) = (fields.u16()?, fields.u16()?);
        let (len, offset, comment_len) =
            (fields.u32()?.into(), fields.u32()?.into(), fields.u16()?);
        fields.bytes(comment_len.into())?;
        let is_split = disk > 0 && first_disk <= disk && count_here <= count && fields.0.is_empty();
        Some((Self { is_split, count: count.into(), len, offset }, fields.0))
    }

    /// The record of zip64, if it is followed by its locator.
    fn parse_wide(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields::after(bytes, wire::END64)?;
        let (_len, _versions) = (fields.u64()?, fields.u32()?);
        let (disk, _first_disk, _count_here) = (fields.u32()?, fields.u32()?, fields.u64()?);
        let (count, len, offset) = (fields.u64()?, fields.u64()?, fields.u64()?);
        Fields::after(fields.0, wire::LOCATOR64)?;
        Some(Self { is_split: disk > 0, count, len, offset })
    }
}

/// What follows a directory of `count` records that lies at `range`.
pub fn end(range: Range<u64>, count: u64) -> Vec<u8> {
    let (len, mut bytes) = (range.end - range.start, Vec::new());
    let short_count = count.try_into().unwrap_or(u16::MAX);
    if short_count == u16::MAX || range.end >= OVERFLOW.into() {
        bytes.extend(wire::END64);
        // Its length, from after this field.
        bytes.extend((END64_LEN - 12).to_le_bytes());
        bytes.extend([ZIP64_VERSION as u8, host::UNIX, ZIP64_VERSION as u8, 0]);
        bytes.extend([0, count, count, len, range.start].map(u64::to_le_bytes).as_flattened());

        bytes.extend(wire::LOCATOR64);
        bytes.extend(0u32.to_le_bytes());
        bytes.extend(range.end.to_le_bytes());
        bytes.extend(1u32.to_le_bytes());
    }
    bytes.extend(wire::END);
    bytes.extend([0, 0, short_count, short_count].map(u16::to_le_bytes).as_flattened());
    bytes.extend([len, range.start].map(|it| narrow(it).to_le_bytes()).as_flattened());
    bytes.extend(0u16.to_le_bytes());
    bytes
}
