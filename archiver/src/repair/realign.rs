//! Putting bytes back in their places after some were lost or inserted.
//!
//! Parity goes by offsets. A cell says where it belongs, which shows how far it has slipped, and the
//! table of the sectors' CRCs then finds each sector wherever it is. What comes of that is a view of
//! the file in which the slips are mere holes, and is mended like any other.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use arc_format::{RecordKind, Segment, find_sync};

use super::read::read;
use crate::container::{Located, RecordFile, Survey};
use crate::crc::RollingCrc;
use crate::parity::{self, MAX_CELL_LEN};
use crate::store::Store;
use crate::{Archiver, Result, memory};

/// Bytes read at a time in the search for cells.
const WINDOW_LEN: u64 = 1 << 20;
/// Sectors that must be out of place to show it, where those at both ends of a segment are not.
const MIN_SLIPPED: usize = 4;
/// More bytes than this after the end may be what is left of a generation.
const MAX_PADDING: u64 = 16 << 10;

pub struct Realigned {
    pub file: RecordFile,
    /// About the bytes that were lost or inserted.
    pub slipped: u64,
}

/// How far the bytes from each offset on lie from where they belong.
type Slips = BTreeMap<u64, i64>;

/// A view of `file` with its bytes in their places, unless they are already.
pub fn realign(file: &RecordFile, archiver: &Archiver) -> Result<Option<Realigned>> {
    let records = Survey::of(file).records;
    let (mut slips, mut end, mut len) = (Slips::from([(0, 0)]), 0, None);
    for (segment, cells) in find_cells(file, &records) {
        if segment.start < end {
            continue;
        }
        // What follows starts with the next record, if its header has survived.
        let next =
            records.get(records.partition_point(|it| it.header.sequence <= segment.sequence));
        let direct = next.filter(|it| it.header.sequence == segment.sequence.wrapping_add(1));
        end = segment.record_end();
        let before = slip_at(&slips, segment.start);
        let after = direct.map_or(slip_at(&cells, end), |it| it.offset as i64 - end as i64);
        slips.extend(place_segment(file, archiver, &segment, before, &cells)?);
        slips.insert(end, after);
        // A few bytes after the last record, or within its last sector, were added on the way.
        let extra = file.len.saturating_sub(moved(end, after));
        let is_padding = (1..MAX_PADDING).contains(&extra)
            && find_sync(&read(file, file.len - extra..file.len)).is_none();
        len = (next.is_none() && segment.last && is_padding).then_some(end);
    }

    let last_slip = slip_at(&slips, u64::MAX);
    let len = len.unwrap_or(moved(file.len, -last_slip));
    if len == file.len && slips.values().all(|&slip| slip == 0) {
        return Ok(None);
    }
    let steps = slips.values().zip(slips.values().skip(1)).map(|(a, b)| a.abs_diff(*b));
    let slipped = steps.sum::<u64>() + moved(len, last_slip).abs_diff(file.len);
    let view = View { store: file.store.clone(), slips, len };
    Ok(Some(Realigned { file: RecordFile::new(Arc::new(view))?, slipped }))
}

/// The slip of the last place up to `offset`, or else of the first.
fn slip_at(slips: &Slips, offset: u64) -> i64 {
    slips.range(..=offset).next_back().or(slips.first_key_value()).map_or(0, |(_, &slip)| slip)
}

fn moved(offset: u64, slip: i64) -> u64 {
    offset.saturating_add_signed(slip)
}

/// The segments that have sound cells anywhere, with the slip of each cell.
fn find_cells(file: &RecordFile, records: &[Located]) -> BTreeMap<Segment, Slips> {
    let mut segments = BTreeMap::<Segment, Slips>::new();
    for stretch in suspect_stretches(file, records) {
        for start in stretch.clone().step_by(WINDOW_LEN as usize) {
            let len = WINDOW_LEN.min(stretch.end - start) as usize;
            let window = read(file, start..file.len.min(start + (len + MAX_CELL_LEN) as u64));
            for index in 0..len {
                let offset = start + index as u64;
                if let Some((segment, own)) = parity::locate_cell(&window[index..])
                    && is_in_sequence(&segment, offset, records)
                    && own / 2 <= file.len + WINDOW_LEN
                {
                    segments.entry(segment).or_default().insert(own, offset as i64 - own as i64);
                }
            }
        }
    }
    segments
}

/// All of the file but the records that are no parity and have their full length.
fn suspect_stretches(file: &RecordFile, records: &[Located]) -> Vec<Range<u64>> {
    let (mut stretches, mut start) = (Vec::new(), 0);
    for [record, next] in records.array_windows() {
        let is_followed = next.offset == record.end()
            && next.header.sequence == record.header.sequence.wrapping_add(1);
        if is_followed && record.header.kind != RecordKind::PARITY {
            stretches.push(start..record.offset.max(start));
            start = record.end().max(start);
        }
    }
    stretches.push(start..file.len);
    stretches
}

/// The cells of an archive that is stored inside this one do not fit among the records around them.
fn is_in_sequence(segment: &Segment, offset: u64, records: &[Located]) -> bool {
    let (before, after) = records.split_at(records.partition_point(|it| it.offset <= offset));
    let may_precede = |it: &Located| {
        let is_own = it.header.sequence == segment.sequence && it.header.kind == RecordKind::PARITY;
        is_own || it.header.sequence < segment.sequence
    };
    before.last().is_none_or(may_precede)
        && after.first().is_none_or(|it| it.header.sequence > segment.sequence)
}

/// The slips within a segment and its parity, given that of its start and those of its `cells`.
fn place_segment(
    file: &RecordFile,
    archiver: &Archiver,
    segment: &Segment,
    first: i64,
    cells: &Slips,
) -> Result<Slips> {
    let layout = segment.layout();
    let (sector_len, last) = (layout.sector_len as u64, slip_at(cells, 0));
    let found_at =
        moved(segment.start, first).min(file.len)..moved(segment.end(), last).min(file.len);
    let needed = found_at.end.saturating_sub(found_at.start) + 4 * layout.area_len() as u64;
    memory::check(memory::BASE + needed, archiver.max_memory())?;
    memory::check_available(needed)?;

    let (mut slips, area) = place_parity(file, segment, cells)?;
    slips.extend([(segment.start, first), (segment.end(), last)]);
    let crcs = parity::sector_crcs(segment, &area);

    let base = segment.start - layout.lead as u64;
    let found = read(file, found_at.start..found_at.end.max(found_at.start));
    let first_whole = (sector_len - layout.lead as u64) as usize % layout.sector_len;
    let place = |(sector, at): (usize, usize)| {
        let offset = base + sector as u64 * sector_len;
        (offset, (found_at.start + at as u64) as i64 - offset as i64)
    };
    let mut places: Vec<_> = find_sectors(&found, first_whole, &crcs, layout.sector_len)
        .into_iter()
        .map(place)
        .collect();
    // As much may have been inserted as was lost. But a few sectors can seem to have slipped just
    // because they are like their neighbours.
    if first == last && places.iter().filter(|&&(_, slip)| slip != first).count() < MIN_SLIPPED {
        places.clear();
    }
    for (offset, slip) in places {
        if offset >= segment.start && slip_at(&slips, offset) != slip {
            slips.insert(offset, slip);
        }
    }
    // The last sector is not whole, and lies right before the parity.
    let tail = (segment.end() - segment.end() % sector_len).max(segment.start);
    slips.entry(tail).or_insert(last);
    Ok(slips)
}

/// The slips within a segment's parity, and its unmasked sectors. Between two cells that differ, each
/// sector may lie as the earlier does or as the later.
fn place_parity(file: &RecordFile, segment: &Segment, cells: &Slips) -> Result<(Slips, Vec<u8>)> {
    let layout = segment.layout();
    let (start, sector_len) = (layout.area_offset, layout.sector_len as u64);
    let read_area = |slips: &Slips| {
        let view =
            View { store: file.store.clone(), slips: slips.clone(), len: segment.record_end() };
        let area = read(&RecordFile::new(Arc::new(view))?, start..start + layout.area_len() as u64);
        let mask =
            cells.keys().find_map(|&at| Segment::cell_mask(area.get((at - start) as usize..)?));
        Ok::<_, crate::Error>(parity::unmasked(area, mask.unwrap_or_default()))
    };
    let mut as_later = cells.clone();
    as_later.extend(
        cells.keys().zip(cells.values().skip(1)).map(|(at, &slip)| (at + sector_len, slip)),
    );

    let (mut slips, mut area) = (cells.clone(), read_area(cells)?);
    for position in parity::take_better(segment, &mut area, &read_area(&as_later)?) {
        let offset = start + position as u64 * sector_len;
        if slip_at(&slips, offset) != slip_at(&as_later, offset) {
            slips.insert(offset, slip_at(&as_later, offset));
        }
    }
    Ok((slips, area))
}

/// The index of each sector that is in `found`, and where it is, in order. The search starts `at`.
fn find_sectors(
    found: &[u8],
    mut at: usize,
    crcs: &[Option<u32>],
    len: usize,
) -> Vec<(usize, usize)> {
    let mut by_crc = HashMap::<u32, Vec<usize>>::new();
    for (index, crc) in crcs.iter().enumerate() {
        crc.inspect(|&crc| by_crc.entry(crc).or_default().push(index));
    }
    let is_at = |sector: usize, at: usize| {
        let crc = crcs.get(sector).copied().flatten();
        crc.is_some() && found.get(at..at + len).map(crc32fast::hash) == crc
    };
    let (rolling, mut sectors, mut next) = (RollingCrc::new(len), Vec::new(), usize::from(at > 0));
    while at + len <= found.len() {
        if !is_at(next, at) {
            // Among so many places one CRC can fit by chance, so the next sector must fit too.
            let fitting = rolling.over(&found[at..]).zip(at..).find_map(|(crc, at)| {
                let later = by_crc.get(&crc)?;
                let sector = *later.get(later.partition_point(|&sector| sector < next))?;
                (is_at(sector + 1, at + len) || at + 2 * len > found.len()).then_some((sector, at))
            });
            let Some(fitting) = fitting else { break };
            (next, at) = fitting;
        }
        sectors.push((next, at));
        (next, at) = (next + 1, at + len);
    }
    sectors
}

struct View {
    store: Arc<dyn Store>,
    slips: Slips,
    len: u64,
}

impl Store for View {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let (mut rest, mut at) = (&mut buffer[..len], offset);
        while !rest.is_empty() {
            let end = self.slips.range(at + 1..).next().map_or(u64::MAX, |(&end, _)| end);
            let (part, later) = rest.split_at_mut((end - at).min(rest.len() as u64) as usize);
            let filled = self.store.read_at(part, moved(at, slip_at(&self.slips, at)))?;
            part[filled..].fill(0);
            (at, rest) = (at + part.len() as u64, later);
        }
        Ok(len)
    }
}
