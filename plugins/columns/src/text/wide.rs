//! UTF-16. It is narrowed before it is parsed: each unit becomes the bytes that UTF-8 would give a
//! character of its number, which can be undone whether or not the text is valid.

use std::borrow::Cow;

use arc_coding::bytes::{ByteReader, Endian, put_varint};
use arc_plugin_api::{Error, Result};

use crate::output::Output;

/// A run starts where this many units hold...
const START_UNITS: usize = 32;
/// ...so many ASCII characters...
const START_ASCII: usize = 6;
/// ...and ends at the last of them that so many units without one follow.
const END_UNITS: usize = 512;
const MAX_RUNS: usize = 1 << 14;

struct Run {
    /// The bytes between the last run and this one.
    gap: usize,
    units: usize,
    endian: Endian,
}

/// The stretches of a block that are UTF-16.
pub struct WideRuns(Vec<Run>);

fn units(bytes: &[u8], endian: Endian) -> impl Iterator<Item = u16> {
    bytes.as_chunks::<2>().0.iter().map(move |unit| endian.number(unit) as u16)
}

fn is_ascii(unit: &u16) -> bool {
    (0x09..0x7f).contains(unit)
}

impl WideRuns {
    /// `head` is the start of the file, whose byte-order mark may tell what `data` does not.
    pub fn find(data: &[u8], head: &[u8]) -> Self {
        const BIG_MARK: &[u8] = b"\xfe\xff";
        let (mut runs, mut done, mut searched) = (Vec::new(), 0, 0);
        while let Some(zero) = memchr::memchr(0, &data[searched..]).map(|at| searched + at) {
            let (start, endian) = match &data[done..zero] {
                before if before.ends_with(BIG_MARK) => (zero - 2, Endian::Big),
                _ if head.starts_with(BIG_MARK) => (zero, Endian::Big),
                [.., 0xff, 0xfe, _] => (zero - 3, Endian::Little),
                [] => (zero + 1, Endian::Little),
                _ => (zero - 1, Endian::Little),
            };
            let units = || units(&data[start..], endian);
            searched = data.len().min(zero + START_UNITS);
            if units().take(START_UNITS).filter(is_ascii).count() < START_ASCII
                || runs.len() == MAX_RUNS
            {
                continue;
            }
            let mut len = 0;
            for (index, unit) in units().enumerate() {
                if is_ascii(&unit) {
                    len = index + 1;
                } else if index - len >= END_UNITS {
                    break;
                }
            }
            runs.push(Run { gap: start - done, units: len, endian });
            done = start + 2 * len;
            searched = done;
        }
        Self(runs)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn narrow<'a>(&self, mut data: &'a [u8]) -> Cow<'a, [u8]> {
        if self.is_empty() {
            return data.into();
        }
        let mut text = Vec::new();
        for run in &self.0 {
            text.extend_from_slice(&data[..run.gap]);
            let wide;
            (wide, data) = data[run.gap..].split_at(2 * run.units);
            for unit in units(wide, run.endian) {
                let tail = |shift: u32| 0x80 | (unit >> shift) as u8 & 0x3f;
                match unit {
                    ..0x80 => text.push(unit as u8),
                    0x80..0x800 => text.extend([0xc0 | (unit >> 6) as u8, tail(0)]),
                    _ => text.extend([0xe0 | (unit >> 12) as u8, tail(6), tail(0)]),
                }
            }
        }
        text.extend_from_slice(data);
        text.into()
    }

    pub fn widen(&self, text: &[u8], output: &mut [u8]) -> Result<()> {
        let (mut text, mut out) = (ByteReader::new(text), Output::new(output));
        for run in &self.0 {
            out.extend(text.take(run.gap)?);
            for _ in 0..run.units {
                let (lead, tail_len) = match text.byte()? {
                    lead @ ..0x80 => (lead, 0),
                    lead @ 0xc0..0xe0 => (lead & 0x1f, 1),
                    lead @ 0xe0..0xf0 => (lead & 0x0f, 2),
                    _ => return Err(Error::corrupt("a narrowed character has no start")),
                };
                let add = |unit, &byte| unit << 6 | u64::from(byte & 0x3f);
                let mut unit = [0; 2];
                run.endian.write(&mut unit, text.take(tail_len)?.iter().fold(lead.into(), add));
                out.extend(&unit);
            }
        }
        out.extend(text.rest());
        out.finish()
    }

    pub fn save(&self, out: &mut Vec<u8>) {
        put_varint(out, self.0.len() as u64);
        for Run { gap, units, endian } in &self.0 {
            put_varint(out, *gap as u64);
            put_varint(out, 2 * *units as u64 + u64::from(*endian == Endian::Big));
        }
    }

    pub fn load(reader: &mut ByteReader<'_>) -> Result<Self> {
        let mut runs = Vec::new();
        for _ in 0..reader.bounded(MAX_RUNS, "the number of wide runs")? {
            let gap = reader.bounded(usize::MAX, "a gap")?;
            let number = reader.bounded(usize::MAX, "the length of a wide run")?;
            let endian = if number % 2 == 1 { Endian::Big } else { Endian::Little };
            runs.push(Run { gap, units: number / 2, endian });
        }
        Ok(Self(runs))
    }
}
