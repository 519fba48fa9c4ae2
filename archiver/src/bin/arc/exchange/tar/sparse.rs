//! The maps of sparse files, in GNU's four forms.
//!
//! A map is a list of numbers: the offset and the length of each region that is no hole. The old form
//! has it in the header and in blocks after that. Pax 0.0 has a record for each number, 0.1 one for
//! all, and 1.0 has them as lines before the member's data.

use std::io;
use std::ops::Range;

use super::header::{self, BLOCK, Field, Header};
use super::pax::{Records, decimal};
use crate::exchange::member::{Region, invalid};

/// A longer map is refused. It has more regions than an archive keeps holes for.
const MAX_NUMBERS: usize = 1 << 23;
/// The old form's numbers, in the header and in a further block. The byte after them says whether
/// another block follows.
const OLD_FIRST: Field = 386..482;
const OLD_FURTHER: Field = 0..504;
const OLD_SIZE: Field = 483..495;
const OLD_NUMBER_LEN: usize = 12;

/// Gives the next block of the tar.
pub type NextBlock<'a> = dyn FnMut() -> io::Result<Header> + 'a;

pub struct Map {
    /// The file's length, with its holes.
    pub size: u64,
    numbers: Vec<u64>,
}

impl Map {
    pub fn read_old(header: &Header, next_block: &mut NextBlock<'_>) -> io::Result<Self> {
        let size = header.number(OLD_SIZE).and_then(|size| size.try_into().ok());
        let mut map = Self { size: size.ok_or_else(damaged)?, numbers: Vec::new() };
        let mut goes_on = map.push_old(header, OLD_FIRST)?;
        while goes_on {
            goes_on = map.push_old(&next_block()?, OLD_FURTHER)?;
        }
        Ok(map)
    }

    /// The map of a member with these `records`, if they say that it is sparse.
    pub fn read_pax(records: &Records, next_block: &mut NextBlock<'_>) -> io::Result<Option<Self>> {
        if !records.iter().any(|(key, _)| key.starts_with(b"GNU.sparse.")) {
            return Ok(None);
        }
        let size = records.get("GNU.sparse.realsize").or_else(|| records.get("GNU.sparse.size"));
        let mut map =
            Self { size: size.and_then(decimal).ok_or_else(damaged)?, numbers: Vec::new() };
        match (records.get("GNU.sparse.major"), records.get("GNU.sparse.map")) {
            (Some(b"1"), _) => map.push_lines(next_block)?,
            (None | Some(b"0"), Some(list)) => {
                let mut numbers = list.split(|&byte| byte == b',').filter(|_| !list.is_empty());
                numbers.try_for_each(|number| map.push(decimal(number)))?;
            }
            (None | Some(b"0"), None) => {
                for (key, number) in records.iter() {
                    if matches!(key, b"GNU.sparse.offset" | b"GNU.sparse.numbytes") {
                        map.push(decimal(number))?;
                    }
                }
            }
            _ => return Err(invalid("its sparse map is of an unknown version")),
        }
        Ok(Some(map))
    }

    /// The regions, if they are in order, within the file, and hold `stored_len` bytes together.
    pub fn regions(&self, stored_len: u64) -> io::Result<Box<[Region]>> {
        let (pairs, []) = self.numbers.as_chunks() else { return Err(damaged()) };
        let (mut regions, mut stored_at, mut free) = (Vec::new(), 0, 0);
        for &[start, len] in pairs.iter().filter(|[_, len]| *len > 0) {
            let end = start.checked_add(len).filter(|&end| start >= free && end <= self.size);
            free = end.ok_or_else(damaged)?;
            regions.push(Region { range: start..free, stored_at });
            stored_at += len;
        }
        (stored_at == stored_len).then(|| regions.into()).ok_or_else(damaged)
    }

    fn push(&mut self, number: Option<u64>) -> io::Result<()> {
        if self.numbers.len() == MAX_NUMBERS {
            return Err(invalid("its sparse map is far too long"));
        }
        self.numbers.push(number.ok_or_else(damaged)?);
        Ok(())
    }

    /// Says whether another block follows.
    fn push_old(&mut self, block: &Header, field: Field) -> io::Result<bool> {
        let numbers = block.0[field.clone()].chunks(OLD_NUMBER_LEN).take_while(|it| it[0] != 0);
        for number in numbers {
            self.push(header::number(number).and_then(|it| it.try_into().ok()))?;
        }
        Ok(block.0[field.end] != 0)
    }

    /// Reads the number of regions, and then their numbers.
    fn push_lines(&mut self, next_block: &mut NextBlock<'_>) -> io::Result<()> {
        const MAX_DIGITS: usize = 20;
        let (mut regions, mut line) = (None, Vec::new());
        loop {
            for byte in next_block()?.0 {
                if byte != b'\n' && line.len() < MAX_DIGITS {
                    line.push(byte);
                    continue;
                }
                let number = decimal::<u64>(&line).filter(|_| byte == b'\n');
                line.clear();
                match regions {
                    None => regions = Some(number.ok_or_else(damaged)?),
                    Some(_) => self.push(number)?,
                }
                if regions == Some(self.numbers.len() as u64 / 2) {
                    return Ok(());
                }
            }
        }
    }
}

fn damaged() -> io::Error {
    invalid("its sparse map is damaged")
}

/// What is to be stored of a file that has these `holes`, in whole blocks as GNU tar expects them.
/// The last region reaches the end, and so it may be empty. Nothing if no hole is left.
pub fn regions_around(
    holes: impl Iterator<Item = Range<u64>>,
    size: u64,
) -> Option<Vec<Range<u64>>> {
    let (mut regions, mut start) = (Vec::new(), 0);
    for hole in holes {
        let end = if hole.end == size { size } else { hole.end / BLOCK * BLOCK };
        let hole = hole.start.next_multiple_of(BLOCK)..end;
        if !hole.is_empty() {
            regions.extend(Some(start..hole.start).filter(|region| !region.is_empty()));
            start = hole.end;
        }
    }
    regions.push(start..size);
    (start > 0).then_some(regions)
}

/// The map in the form 1.0, padded.
pub fn lines(regions: &[Range<u64>]) -> Vec<u8> {
    let mut lines = format!("{}\n", regions.len()).into_bytes();
    for region in regions {
        lines.extend(format!("{}\n{}\n", region.start, region.end - region.start).bytes());
    }
    lines.extend(header::padding(lines.len() as u64));
    lines
}
