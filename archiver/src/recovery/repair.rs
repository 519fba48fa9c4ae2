//! Repairing a whole file: finding its segments by their cells, and mending each in turn.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use arc_format::{Header, Segment};

use super::{mend, protect};
use crate::container::RecordFile;
use crate::create::{Destination, Output};
use crate::error::Doing;
use crate::report::Reporter;
use crate::text::show;
use crate::{Archiver, Error, Result, memory, sys};

/// Bytes read at a time where the file is only searched or copied.
const WINDOW_LEN: usize = 1 << 20;
/// Masks that are tried for one record, which bounds the time that a hostile one can take.
const MAX_MASKS: usize = 8;

/// What [`Archiver::repair`] did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "damage may remain; look at `problems`"]
pub struct Repair {
    /// Bytes that were wrong or missing, and are right now.
    pub mended: u64,
    /// The stretches that could not be mended. Empty if the copy is the original, byte for byte.
    pub problems: Vec<Error>,
}

impl Archiver {
    /// Writes a copy of the archive in `file` to `fixed`, mended with its recovery records. It needs
    /// no key. If there is damage and none of it can be mended, this fails and writes nothing.
    pub fn repair(
        &self,
        file: File,
        name: &str,
        fixed: impl AsRef<Path>,
        overwrite: bool,
    ) -> Result<Repair> {
        let fixed = fixed.as_ref();
        let mut destination = Destination::new(fixed, overwrite)
            .doing(|| format!("cannot create {}", show(fixed)))?;
        let repair = || {
            let file = RecordFile::new(file)?;
            let segments = find_segments(&file);
            if segments.is_empty() {
                file.archive_header()?.map_err(Error::format)?;
                return Err(Error::invalid("it has no recovery records, or none has survived")
                    .with_remedy(crate::Remedy::Salvage));
            }
            let repair = Repairer { file: &file, archiver: self, reporter: &self.reporter() }
                .run(&segments, destination.open()?)?;
            match repair.problems.first() {
                Some(problem) if repair.mended == 0 => {
                    Err(problem.clone().with_remedy(crate::Remedy::Salvage))
                }
                _ => destination.finish().map(|()| repair),
            }
        };
        repair().doing(|| format!("cannot repair {name}"))
    }
}

/// Whether repair would give back the original, or nothing if the file has no recovery records.
pub fn can_repair(file: &RecordFile, archiver: &Archiver) -> Result<Option<bool>> {
    let segments = find_segments(file);
    let repairer = Repairer { file, archiver, reporter: &Reporter::new(&()) };
    (!segments.is_empty())
        .then(|| Ok(repairer.run(&segments, &mut io::sink())?.problems.is_empty()))
        .transpose()
}

/// Each segment that has a sound cell.
fn find_segments(file: &RecordFile) -> BTreeSet<Segment> {
    let mut segments = BTreeSet::new();
    let mut offset = 0;
    while offset < file.len {
        let window = read(file, offset..file.len.min(offset + WINDOW_LEN as u64));
        let found = window
            .chunks(Segment::ALIGNMENT)
            .zip((offset..).step_by(Segment::ALIGNMENT))
            .find_map(|(sector, at)| {
                let mask = Segment::cell_mask(sector)?;
                let cell =
                    unmasked(read(file, at..at + (1 << (Segment::SECTOR_BITS.end - 1))), mask);
                Segment::parse_cell(&cell, at).map(|(segment, _)| segment)
            });
        segments.extend(found);
        offset = found.map_or(offset + WINDOW_LEN as u64, |it| {
            it.record_end().next_multiple_of(Segment::ALIGNMENT as u64)
        });
    }
    segments
}

/// The bytes in `range`, with zeros for those that the disk cannot read or the file does not have.
fn read(file: &RecordFile, range: Range<u64>) -> Vec<u8> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    if sys::read_at(&file.file, &mut bytes, range.start).is_err() {
        let (first, rest) = bytes.split_at_mut(
            (range.start.next_multiple_of(Segment::ALIGNMENT as u64).min(range.end) - range.start)
                as usize,
        );
        let mut offset = range.start;
        for sector in std::iter::once(first).chain(rest.chunks_mut(Segment::ALIGNMENT)) {
            let _ = sys::read_at(&file.file, sector, offset);
            offset += sector.len() as u64;
        }
    }
    bytes
}

fn unmasked(mut bytes: Vec<u8>, mask: [u8; 4]) -> Vec<u8> {
    bytes.iter_mut().zip(mask.iter().cycle()).for_each(|(byte, mask)| *byte ^= mask);
    bytes
}

struct Repairer<'a> {
    file: &'a RecordFile,
    archiver: &'a Archiver,
    reporter: &'a Reporter<'a>,
}

impl Repairer<'_> {
    fn run(&self, segments: &BTreeSet<Segment>, out: &mut dyn Write) -> Result<Repair> {
        self.reporter.expect(self.file.len);
        let (mut repair, mut offset, mut complete) = (Repair::default(), 0, false);
        for segment in segments {
            if segment.start >= offset {
                self.copy_unprotected(offset..segment.start, out, &mut repair)?;
                self.mend_segment(segment, out, &mut repair)?;
                (offset, complete) = (segment.record_end(), segment.last);
            }
        }
        if offset < self.file.len {
            complete = self.copy_unprotected(offset..self.file.len, out, &mut repair)?;
        }
        if !complete && repair.problems.is_empty() {
            repair
                .problems
                .push(Error::damaged("it is cut off, and the parity for its end went with that"));
        }
        Ok(repair)
    }

    fn mend_segment(
        &self,
        segment: &Segment,
        out: &mut dyn Write,
        repair: &mut Repair,
    ) -> Result<()> {
        let layout = segment.layout();
        let data_len = layout.data * layout.sector_len;
        // The data, the record as found and afresh, and the coder's work space for a stripe.
        let needed = (data_len
            + 5 * layout.area_len()
            + 4 * (data_len + layout.area_len()) / layout.stripes) as u64;
        memory::check(memory::BASE + needed, self.archiver.max_memory())?;
        memory::check_available(needed)?;

        let first = segment.start - layout.lead as u64;
        let mut data = read(self.file, first..first + data_len as u64);
        let within = layout.lead..layout.lead + segment.len as usize;
        data[..within.start].fill(0);
        data[within.end..].fill(0);
        let area =
            read(self.file, layout.area_offset..layout.area_offset + layout.area_len() as u64);
        // Damage that flips whole sectors leaves cells that look sound under a wrong mask.
        let cells =
            (0..layout.cells).map(|index| &area[layout.cell_position(index) * layout.sector_len..]);
        let masks: BTreeSet<_> = cells.filter_map(Segment::cell_mask).collect();
        let mut attempts =
            masks.into_iter().take(MAX_MASKS).map(|mask| unmasked(area.clone(), mask));

        let record = if attempts.any(|area| mend::mend(segment, &mut data, &area)) {
            let mut payload = protect::payload(segment, &data)?;
            let (head, crc) = segment.record_header().frame(&mut payload).map_err(Error::format)?;
            [&head[..], &payload, &crc].concat()
        } else {
            let (start, end) = (segment.start, segment.record_end());
            repair.problems.push(Error::damaged(format_args!(
                "bytes {start} to {end} have more damage than their parity can mend"
            )));
            read(self.file, segment.end()..end.min(self.file.len))
        };
        for (offset, bytes) in [(segment.start, &data[within]), (segment.end(), &record)] {
            repair.mended += self.differences(offset, bytes);
            out.write_all(bytes)?;
            self.reporter.advance(bytes.len() as u64);
        }
        Ok(())
    }

    /// The number of `bytes` that the file does not have at `offset`.
    fn differences(&self, offset: u64, bytes: &[u8]) -> u64 {
        let windows = (offset..).step_by(WINDOW_LEN).zip(bytes.chunks(WINDOW_LEN));
        let differing = windows.map(|(offset, bytes)| {
            let found = read(
                self.file,
                offset.min(self.file.len)..(offset + bytes.len() as u64).min(self.file.len),
            );
            bytes.len() - bytes.iter().zip(found).filter(|&(&byte, found)| byte == found).count()
        });
        differing.sum::<usize>() as u64
    }

    /// Copies a stretch that has no parity and checks its records. Says whether they end a generation.
    fn copy_unprotected(
        &self,
        range: Range<u64>,
        out: &mut dyn Write,
        repair: &mut Repair,
    ) -> Result<bool> {
        for offset in range.clone().step_by(WINDOW_LEN) {
            let bytes = read(self.file, offset..range.end.min(offset + WINDOW_LEN as u64));
            out.write_all(&bytes)?;
            self.reporter.advance(bytes.len() as u64);
        }
        let starts_well = range.start > 0 || matches!(self.file.archive_header(), Ok(Ok(_)));
        let (mut offset, mut last) = (range.start.max(Header::LEN as u64), false);
        while offset < range.end
            && let Ok(record) = self.file.header(offset)
            && self.file.payload(&record).is_ok()
        {
            (offset, last) = (record.end(), record.header.last);
        }
        if !range.is_empty() && (offset != range.end || !starts_well) {
            let Range { start, end } = range;
            repair.problems.push(Error::damaged(format_args!(
                "bytes {start} to {end} are damaged, and no parity covers them"
            )));
        }
        Ok(last)
    }
}
