//! Reading single records from a store, by their offsets.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use arc_format::{Header, RecordHeader, SYNC, Segment, find_sync, limits, rfind_sync};

use crate::parallel::lock;
use crate::store::{Forecast, Store, Volume};
use crate::{Error, Result, memory, parity};

/// Bytes read at a time in a search for a record.
const WINDOW_LEN: usize = 64 << 10;
/// Bytes that are searched first. They have nearly any commit.
const NEAR_LEN: usize = 1 << 10;
const CRC_LEN: usize = RecordHeader::OVERHEAD - RecordHeader::LEN;

/// A record's header, and where it was found.
#[derive(Clone, Copy, Debug)]
pub struct Located {
    pub offset: u64,
    pub header: RecordHeader,
}

impl Located {
    pub fn end(&self) -> u64 {
        self.offset + self.header.record_len()
    }

    /// Refuses a record that this version does not know and may not skip.
    pub fn check_understood(&self) -> Result<()> {
        let kind = self.header.kind;
        if self.header.required && !kind.is_known() {
            let what = format!("records of type {}", kind.0);
            return Err(Error::format(arc_format::Error::Newer(what)));
        }
        Ok(())
    }
}

/// The records of an archive as they are stored, which needs no key.
pub struct RecordFile {
    pub store: Arc<dyn Store>,
    pub len: u64,
    /// Bytes that were read ahead, and their offset.
    held: Mutex<(u64, Vec<u8>)>,
    /// Where the store's volumes start, and where the last one ends.
    seams: Vec<u64>,
    failure: OnceLock<Error>,
    outage: OnceLock<Error>,
}

impl RecordFile {
    pub fn new(store: Arc<dyn Store>) -> Result<Self> {
        let (len, volumes) = (store.size()?, store.volumes());
        let starts = Volume::spans(&volumes).skip(1).map(|(span, _)| span.start);
        let seams = [0].into_iter().chain(starts).chain([len]).collect();
        let (failure, outage) = Default::default();
        Ok(Self { store, len, held: Mutex::default(), seams, failure, outage })
    }

    /// The volume that has the byte at `offset`. Beyond the end, that is the last.
    pub fn volume_at(&self, offset: u64) -> Range<u64> {
        let next = self.seams.partition_point(|&seam| seam <= offset).min(self.seams.len() - 1);
        self.seams[next - 1]..self.seams[next]
    }

    /// The last `len` bytes of each volume before `end`, from there back.
    pub fn volume_ends(&self, end: u64, len: u64) -> impl Iterator<Item = Range<u64>> {
        let volumes = self.seams.array_windows().rev().filter(move |[_, seam]| *seam <= end);
        volumes.map(move |&[start, end]| start.max(end.saturating_sub(len))..end)
    }

    /// Tells the store that `ranges` will be read, in about this order.
    pub fn forecast(&self, ranges: impl IntoIterator<Item = Range<u64>>) -> Forecast<'_> {
        Forecast::new(&*self.store, ranges)
    }

    /// Fails if a read has found the whole store out of reach.
    pub fn check_reachable(&self) -> Result<()> {
        self.outage.get().cloned().map_or(Ok(()), Err)
    }

    /// The first read that failed. Searches pass over what they cannot read, so after one, what they
    /// take for damage may be no such thing.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.get()
    }

    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.store.read_at(buffer, offset).map_err(|error| {
            let mut error = Error::from(error);
            if error.is_outage() {
                self.outage.get_or_init(|| error.clone());
            } else {
                error = error.within(format_args!("at byte {offset}"));
            }
            self.failure.get_or_init(|| error.clone());
            error
        })
    }

    /// Up to `len` bytes from `offset`.
    pub fn bytes(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let len = self.len.saturating_sub(offset).min(len as u64);
        if let Some(bytes) = within(&lock(&self.held), offset..offset + len) {
            return Ok(bytes.into());
        }
        memory::check_available(len)?;
        let mut bytes = vec![0; len as usize];
        let filled = self.read_at(&mut bytes, offset)?;
        bytes.truncate(filled);
        Ok(bytes)
    }

    /// Reads all of `around` in one go, unless the bytes that are `needed` next are at hand. It
    /// keeps to the volume in which those start.
    pub fn hold(&self, needed: Range<u64>, around: Range<u64>) {
        let mut held = lock(&self.held);
        let volume = self.volume_at(needed.start);
        if within(&held, needed.start..needed.end.min(volume.end)).is_none() {
            let around = around.start.max(volume.start)..around.end.min(volume.end);
            let mut bytes = vec![0; around.end.saturating_sub(around.start) as usize];
            // Whoever needs the bytes reads them again, and then hears why that fails.
            let filled = self.store.read_at(&mut bytes, around.start).unwrap_or(0);
            bytes.truncate(filled);
            *held = (around.start, bytes);
        }
    }

    /// Lets go of what was read ahead.
    pub fn release(&self) {
        *lock(&self.held) = Default::default();
    }

    /// What the file starts with. The outer error is that of reading it.
    pub fn archive_header(&self) -> Result<arc_format::Result<Header>> {
        Ok(Header::parse(&self.bytes(0, Header::SNIFF_LEN)?))
    }

    pub fn header(&self, offset: u64) -> Result<Located> {
        let header = RecordHeader::parse(&self.bytes(offset, RecordHeader::LEN)?);
        Ok(Located { offset, header: header.map_err(Error::format)? })
    }

    /// The payload, checked against its CRC but still sealed.
    pub fn payload(&self, record: &Located) -> Result<Vec<u8>> {
        let body_len = record.header.record_len() as usize - RecordHeader::LEN;
        let body = self.bytes(record.offset + RecordHeader::LEN as u64, body_len)?;
        record.header.unframe(body).map_err(Error::format)
    }

    /// The first sound record header at or after `offset`. What cannot be read is passed over.
    pub fn find_forward(&self, mut offset: u64) -> Option<Located> {
        while offset < self.len && self.outage.get().is_none() {
            let window = self.bytes(offset, WINDOW_LEN + RecordHeader::LEN).unwrap_or_default();
            let mut start = 0;
            while let Some(found) = find_sync(&window[start..]) {
                start += found;
                if let Ok(header) = RecordHeader::parse(&window[start..]) {
                    return Some(Located { offset: offset + start as u64, header });
                }
                start += 1;
            }
            offset += WINDOW_LEN as u64;
        }
        None
    }

    /// The record that ends exactly at `end`.
    pub fn find_ending_at(&self, end: u64) -> Option<Located> {
        let volume = self.volume_at(end.saturating_sub(1));
        let back = |len: usize| end.saturating_sub((len + CRC_LEN) as u64).max(volume.start);
        self.hold(back(NEAR_LEN)..end, back(WINDOW_LEN)..end);
        self.search_back(back(NEAR_LEN), end)
            .or_else(|| self.parity_ending_at(end))
            .or_else(|| self.search_back(0, end))
    }

    /// Parity is long, but its last sector is a cell, which says where it starts.
    fn parity_ending_at(&self, end: u64) -> Option<Located> {
        let segment = Segment::SECTOR_BITS.into_iter().find_map(|bits| {
            let offset = end.checked_sub((1 << bits) + CRC_LEN as u64)?;
            parity::segment_of_cell(&self.bytes(offset, 1 << bits).ok()?, offset)
        })?;
        // The commit comes just before it, and is wanted next.
        let header = segment.end()..segment.end().saturating_add(RecordHeader::LEN as u64);
        let around = header.start.saturating_sub((WINDOW_LEN + CRC_LEN) as u64)..header.end;
        self.hold(header, around);
        self.header(segment.end()).ok().filter(|record| record.end() == end)
    }

    /// Looks no further back than `limit`.
    fn search_back(&self, limit: u64, end: u64) -> Option<Located> {
        let mut before = end;
        while before > limit && end - before <= limits::PAYLOAD_LEN {
            let start = before.saturating_sub(WINDOW_LEN as u64).max(limit);
            let window = self
                .bytes(start, (end.min(before + RecordHeader::LEN as u64) - start) as usize)
                .ok()?;
            let mut rest = &window[..];
            while let Some(found) = rfind_sync(rest) {
                if let Ok(header) = RecordHeader::parse(&window[found..]) {
                    return Some(Located { offset: start + found as u64, header })
                        .filter(|it| it.end() == end);
                }
                rest = &window[..found + SYNC.len() - 1];
            }
            before = start;
        }
        None
    }
}

fn within((start, bytes): &(u64, Vec<u8>), range: Range<u64>) -> Option<&[u8]> {
    let index = |offset: u64| usize::try_from(offset.checked_sub(*start)?).ok();
    bytes.get(index(range.start)?..index(range.end)?)
}
