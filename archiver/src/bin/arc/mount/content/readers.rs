//! Following the programs that read, to tell which blocks they will want next.
//!
//! Reads that lie close together in the walk are taken for one reader's, whatever process makes
//! them. The more a reader has read, the further ahead of it blocks are decoded.

use std::ops::Range;

use super::request::Request;
use super::source::Source;
use crate::mount::cache::{Cache, PageId};
use crate::mount::names::NodeId;
use crate::mount::walk::Walk;

/// Readers that are told apart. Each read looks at them all.
const MAX_READERS: usize = 8;
/// A read this close to a reader's last is that reader's, however little it has read.
const NEAR: u64 = 1 << 20;
/// Whoever has read less of one file may want only a header.
const MIN_READ: u64 = 512 << 10;
/// Bytes ahead for each byte read, and for each file. More gets all cores going sooner, and wastes
/// more on a reader that stops early.
const AHEAD_PER_BYTE: u64 = 16;
const AHEAD_PER_FILE: u64 = 1 << 20;
/// Decoders are woken once a reader has gone so far, rather than for each read.
const STRIDE: u64 = 1 << 20;

/// A read, in the terms of the walk.
pub struct Step {
    generation: u32,
    file: NodeId,
    positions: Range<u64>,
    /// The places of the pieces that it touches, and whether it has the start of the first.
    pieces: Range<usize>,
    starts_piece: bool,
}

#[derive(Default)]
pub struct Readers {
    /// The one that read last comes last.
    readers: Vec<Reader>,
    /// How often each piece has been begun. What another reader has had is not decoded again, or a
    /// program that goes backwards or takes files before folders would have all decoded many times.
    rounds: Vec<u8>,
    /// Some folder has been listed, so a read at the very start is likely that of a whole walk.
    pub expects_walk: bool,
    /// Bytes that all have read.
    pub total: u64,
}

#[derive(Default)]
struct Reader {
    generation: u32,
    file: NodeId,
    position: u64,
    /// What it has read: bytes, and files after its first.
    bytes: u64,
    files: u64,
    is_whole_walk: bool,
    /// The piece that it is in.
    current: usize,
    /// The total when it last read.
    seen_at: u64,
    /// The positions whose blocks have been seen to, and the piece in which they end.
    covered: Range<u64>,
    piece: usize,
    /// How far it reached when it last woke the decoders.
    announced: u64,
}

impl Step {
    /// A read of nothing but holes is none.
    pub fn of(walk: &Walk, generation: u32, request: &Request) -> Option<Self> {
        let Request { file, offset, ref buffer, ref missing } = *request;
        let positions = missing.first()?.position..missing.last()?.end_position();
        let (first, rest) = walk.pieces_from(file, offset);
        let count = rest.iter().take_while(|it| it.start < offset + buffer.len() as u64).count();
        let starts_piece = rest.first()?.start >= offset;
        Some(Self { generation, file, positions, pieces: first..first + count, starts_piece })
    }
}

impl Readers {
    pub fn new(walk: &Walk) -> Self {
        Self { rounds: vec![0; walk.piece_count()], ..Self::default() }
    }

    /// Gives whether there is more to decode ahead. That goes at most `window` bytes far, and a reader
    /// is forgotten while others read `patience` bytes.
    pub fn follow(&mut self, step: &Step, window: u64, patience: u64) -> bool {
        let Range { start, end } = step.positions;
        let gap = |reader: &Reader| reader.position.abs_diff(start);
        let near = self.readers.iter().enumerate().filter(|(_, reader)| {
            reader.generation == step.generation && gap(reader) <= reader.reach(window).max(NEAR)
        });
        let mut reader = match near.min_by_key(|(_, reader)| gap(reader)) {
            Some((index, _)) => self.readers.remove(index),
            None => Reader::new(step, self.expects_walk && start < NEAR),
        };
        self.total += end.saturating_sub(start);
        reader.bytes += end.saturating_sub(start.max(reader.position));
        reader.current = step.pieces.end - 1;
        for round in self.rounds[step.pieces.clone()].iter_mut().skip((!step.starts_piece).into()) {
            *round = round.wrapping_add(1);
        }
        reader.files += u64::from(reader.file != step.file);
        (reader.file, reader.position, reader.seen_at) = (step.file, end, self.total);
        if start < reader.covered.start || start > reader.covered.end {
            (reader.covered, reader.piece) = (start..start, step.pieces.start);
        }
        let horizon = end.saturating_add(reader.reach(window));
        let wants_more =
            horizon > end && horizon.abs_diff(reader.announced) >= STRIDE.min(window / 4);
        if wants_more {
            reader.announced = horizon;
        }

        self.readers.retain(|other| self.total - other.seen_at <= patience);
        if self.readers.len() == MAX_READERS {
            self.readers.remove(0);
        }
        self.readers.push(reader);
        wants_more
    }

    /// In order.
    pub fn positions(&self) -> Vec<u64> {
        let mut positions: Vec<_> = self.readers.iter().map(|it| it.position).collect();
        positions.sort_unstable();
        positions
    }

    /// The next block that some reader will need and the cache lacks, and where that reader is.
    /// Blocks that are `dealt_with` are passed over.
    pub fn next_block(
        &mut self,
        (walk, source, cache): (&Walk, &dyn Source, &Cache),
        window: u64,
        dealt_with: impl Fn(u32) -> bool,
    ) -> Option<(u32, u64)> {
        let is_missing = |block, offsets: Range<u64>| {
            let end = offsets.end.min(source.size(block));
            let mut pages = PageId::all_in(block, offsets.start..end);
            !dealt_with(block) && pages.any(|page| cache.len_of(page).is_none())
        };
        // Whoever has the least in store comes first.
        let mut readers: Vec<_> = self.readers.iter_mut().collect();
        readers.sort_by_key(|reader| reader.covered.end.saturating_sub(reader.position));
        readers.into_iter().find_map(|it| {
            Some((it.look_ahead(walk, &self.rounds, window, is_missing)?, it.position))
        })
    }
}

impl Reader {
    fn new(step: &Step, is_whole_walk: bool) -> Self {
        let (generation, file, position) = (step.generation, step.file, step.positions.start);
        let (covered, piece) = (position..position, step.pieces.start);
        Self { generation, file, position, is_whole_walk, covered, piece, ..Self::default() }
    }

    /// How many bytes ahead of it blocks are decoded.
    fn reach(&self, window: u64) -> u64 {
        if self.is_whole_walk {
            return window;
        }
        let bytes = if self.bytes < MIN_READ { 0 } else { self.bytes };
        let files = self.files.saturating_sub(1);
        bytes.saturating_mul(AHEAD_PER_BYTE).max(files * AHEAD_PER_FILE).min(window)
    }

    /// Goes on through the pieces within reach, up to the first of which something `is_missing`.
    fn look_ahead(
        &mut self,
        walk: &Walk,
        rounds: &[u8],
        window: u64,
        is_missing: impl Fn(u32, Range<u64>) -> bool,
    ) -> Option<u32> {
        let horizon = self.position.saturating_add(self.reach(window));
        let stays_in_file = self.files == 0 && !self.is_whole_walk;
        let round = rounds[self.current].max(1);
        while self.covered.end < horizon && self.reach(window) > 0 {
            let Some(piece) = walk.piece(self.piece) else { break };
            let file = walk.file(piece.file);
            if !file.life.contains(&self.generation) {
                self.piece = file.pieces.end;
                continue;
            }
            if stays_in_file && piece.file != self.file {
                break;
            }
            let is_due = self.piece == self.current || rounds[self.piece] < round;
            let from =
                self.covered.end.max(self.position).saturating_sub(piece.position).min(piece.len);
            let to = horizon.saturating_sub(piece.position).clamp(from, piece.len);
            self.piece += usize::from(to == piece.len);
            self.covered.end = self.covered.end.max(piece.position.saturating_add(to).min(horizon));
            let offset = u64::from(piece.offset);
            if is_due && is_missing(piece.block, offset + from..offset + to) {
                return Some(piece.block);
            }
        }
        None
    }
}
