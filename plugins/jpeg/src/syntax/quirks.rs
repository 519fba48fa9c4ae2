//! The list of places at which a picture differs from what the writer would make by habit.
//!
//! A quirk is a number that joins its kind and its distance in blocks from the one before, then a
//! number that it says, then perhaps bytes. Each scan starts at the place after the end of the
//! last.

use arc_coding::bytes::{ByteReader, put_varint};

const KIND_BITS: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    /// From here on, bytes are completed with the low bits of this number.
    Fill,
    /// So many bytes stand between two intervals in place of the restart marker, or after the last.
    Seam,
    /// So many bytes stand for some blocks. A [`Skip`](Self::Skip) says how many, if not one.
    Gap,
    /// The blocks of a gap, beyond the first.
    Skip,
    /// This block, which has no symbols, joins the open run against habit, or ends it.
    Run,
    /// So many needless symbols for 16 zeros follow this block's last coefficient.
    ZeroRuns,
}

/// The end of a list, to go back to.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    len: usize,
    last_place: u64,
}

#[derive(Debug, Default)]
pub struct QuirkWriter {
    pub list: Vec<u8>,
    last_place: u64,
    scan_start: u64,
}

impl QuirkWriter {
    /// Notes a quirk at block `at` of the scan.
    pub fn put(&mut self, at: usize, quirk: Quirk, number: usize) {
        let place = self.scan_start + at as u64;
        put_varint(&mut self.list, (place - self.last_place) << KIND_BITS | quirk as u64);
        put_varint(&mut self.list, number as u64);
        self.last_place = place;
    }

    pub fn put_bytes(&mut self, at: usize, quirk: Quirk, bytes: &[u8]) {
        self.put(at, quirk, bytes.len());
        self.list.extend(bytes);
    }

    pub fn end_scan(&mut self, blocks: usize) {
        self.scan_start += blocks as u64 + 1;
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { len: self.list.len(), last_place: self.last_place }
    }

    pub fn go_back(&mut self, mark: Mark) {
        self.list.truncate(mark.len);
        self.last_place = mark.last_place;
    }
}

/// Gives the quirks back as they are asked for. One that is cut short, or that nobody asks for,
/// blocks the list, which then never [is finished](Self::is_finished).
pub struct QuirkReader<'a> {
    rest: ByteReader<'a>,
    /// The place and the kind of the next quirk.
    next: Option<(u64, u64)>,
    scan_start: u64,
}

impl<'a> QuirkReader<'a> {
    const BLOCKED: Option<(u64, u64)> = Some((u64::MAX, u64::MAX));

    pub fn new(list: &'a [u8]) -> Self {
        let mut reader = Self { rest: ByteReader::new(list), next: None, scan_start: 0 };
        reader.look_ahead(0);
        reader
    }

    /// The number of the next quirk, if that is a `quirk` at block `at` of the scan.
    #[inline]
    pub fn take(&mut self, at: usize, quirk: Quirk) -> Option<usize> {
        self.take_with(at, quirk, |_, number| Some(number))
    }

    #[inline]
    pub fn take_bytes(&mut self, at: usize, quirk: Quirk) -> Option<&'a [u8]> {
        self.take_with(at, quirk, |rest, len| rest.take(len).ok())
    }

    #[inline]
    fn take_with<T>(
        &mut self,
        at: usize,
        quirk: Quirk,
        read: impl FnOnce(&mut ByteReader<'a>, usize) -> Option<T>,
    ) -> Option<T> {
        let place = self.scan_start + at as u64;
        if self.next != Some((place, quirk as u64)) {
            return None;
        }
        self.next = Self::BLOCKED;
        let number = self.rest.bounded(i32::MAX as usize, "a quirk").ok()?;
        let said = read(&mut self.rest, number)?;
        self.look_ahead(place);
        Some(said)
    }

    fn look_ahead(&mut self, place: u64) {
        let split = |head: u64| Some((place + (head >> KIND_BITS), head % (1 << KIND_BITS)));
        let ended = self.rest.rest().is_empty();
        self.next = if ended { None } else { self.rest.varint().map_or(Self::BLOCKED, split) };
    }

    pub fn end_scan(&mut self, blocks: usize) {
        self.scan_start += blocks as u64 + 1;
    }

    pub fn is_finished(&self) -> bool {
        self.next.is_none()
    }
}
