//! Repairing a whole file: finding its segments by their cells, and mending each in turn.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use arc_format::{Header, Segment};

use super::read::{read, read_or_zero};
use super::realign::realign;
use crate::container::RecordFile;
use crate::error::Doing;
use crate::named::{Named, NewArchive};
use crate::parity::{self, MAX_CELL_LEN, unmasked};
use crate::report::Reporter;
use crate::store::{FileStore, Output, Store, warn_unsynced};
use crate::text::show;
use crate::{Archiver, Error, ErrorKind, Remedy, Result, memory};

/// Bytes read at a time where the file is only searched or copied.
const WINDOW_LEN: usize = 1 << 20;
/// Masks that are tried for one record, which bounds the time that a hostile one can take.
const MAX_MASKS: usize = 8;

/// What [`Archiver::repair`] did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "damage may remain; look at `problems`"]
pub struct Repair {
    /// Bytes that were wrong, missing or too many, and are right now.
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
        let store = FileStore::new(file).doing(|| format!("cannot repair {name}"))?;
        self.repair_store(Arc::new(store), name, fixed.as_ref(), overwrite)
    }

    /// [`repair`](Self::repair) for the archive at a path, which may be in volumes. The copy is one
    /// file, and has the bytes of a missing volume too if the parity reaches.
    pub fn repair_at(
        &self,
        archive: impl AsRef<Path>,
        fixed: impl AsRef<Path>,
        overwrite: bool,
    ) -> Result<Repair> {
        let name = &show(archive.as_ref());
        let named = Named::open(archive.as_ref()).doing(|| format!("cannot open {name}"))?;
        self.repair_store(named.store.clone(), name, fixed.as_ref(), overwrite).map_err(|error| {
            if error.kind() == ErrorKind::Damaged { named.blame(error) } else { error }
        })
    }

    fn repair_store(
        &self,
        store: Arc<dyn Store>,
        name: &str,
        fixed: &Path,
        overwrite: bool,
    ) -> Result<Repair> {
        let mut destination = NewArchive::new(fixed, overwrite, None)
            .doing(|| format!("cannot create {}", show(fixed)))?;
        let reporter = &self.reporter();
        let repair = || {
            let found = RecordFile::new(store)?;
            let realigned = realign(&found, self)?;
            let file = realigned.as_ref().map_or(&found, |it| &it.file);
            let segments = find_segments(file);
            if segments.is_empty() {
                file.archive_header()?.map_err(Error::format)?;
                let none = Error::invalid("it has no recovery records, or none has survived");
                return Err(file.failure().cloned().unwrap_or(none.with_remedy(Remedy::Salvage)));
            }
            destination.open()?;
            let mut out = Target { out: &mut destination, path: fixed };
            let mut repair =
                Repairer { file, archiver: self, reporter }.run(&segments, &mut out)?;
            repair.mended += realigned.as_ref().map_or(0, |it| it.slipped);
            if let Some(problem) = repair.problems.first().filter(|_| repair.mended == 0) {
                let problem = problem.clone();
                return Err(if problem.is_io() {
                    problem
                } else {
                    problem.with_remedy(Remedy::Salvage)
                });
            }
            if !destination.finish().doing(|| format!("cannot write {}", show(fixed)))? {
                warn_unsynced(&show(fixed), reporter);
            }
            Ok(repair)
        };
        repair().doing(|| format!("cannot repair {name}"))
    }
}

/// Where the copy goes, and what errors call it.
struct Target<'a> {
    out: &'a mut dyn Write,
    path: &'a Path,
}

impl Target<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).doing(|| format!("cannot write {}", show(self.path)))
    }
}

/// Whether repair would give back the original, or nothing if the file has no recovery records.
pub fn can_repair(file: &RecordFile, archiver: &Archiver) -> Result<Option<bool>> {
    let realigned = realign(file, archiver)?;
    let file = realigned.as_ref().map_or(file, |it| &it.file);
    let segments = find_segments(file);
    if segments.is_empty() {
        return Ok(None);
    }
    let repairer = Repairer { file, archiver, reporter: &Reporter::new(&()) };
    let mut nowhere = Target { out: &mut io::sink(), path: Path::new("") };
    Ok(Some(repairer.run(&segments, &mut nowhere)?.problems.is_empty()))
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
                Segment::cell_mask(sector)?;
                parity::segment_of_cell(&read(file, at..at + MAX_CELL_LEN as u64), at)
            });
        segments.extend(found);
        offset = found.map_or(offset + WINDOW_LEN as u64, |it| {
            it.record_end().next_multiple_of(Segment::ALIGNMENT as u64)
        });
    }
    segments
}

struct Repairer<'a> {
    file: &'a RecordFile,
    archiver: &'a Archiver,
    reporter: &'a Reporter<'a>,
}

impl Repairer<'_> {
    fn run(&self, segments: &BTreeSet<Segment>, out: &mut Target<'_>) -> Result<Repair> {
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
        // What could not be read is not known to be damaged.
        if let Some(failure) = self.file.failure().filter(|_| !repair.problems.is_empty()) {
            repair.problems = vec![failure.clone()];
        }
        Ok(repair)
    }

    fn mend_segment(
        &self,
        segment: &Segment,
        out: &mut Target<'_>,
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

        let record = if attempts.any(|area| parity::mend(segment, &mut data, &area)) {
            let mut payload = parity::payload(segment, &data)?;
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
            out.write(bytes)?;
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
        out: &mut Target<'_>,
        repair: &mut Repair,
    ) -> Result<bool> {
        for offset in range.clone().step_by(WINDOW_LEN) {
            let window = offset..range.end.min(offset + WINDOW_LEN as u64);
            let (bytes, failure) = read_or_zero(self.file, window);
            repair.problems.extend(failure);
            out.write(&bytes)?;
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
