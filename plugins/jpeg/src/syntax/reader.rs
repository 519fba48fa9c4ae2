//! Decoding a picture's scans, interval by interval, and getting past damage.

use arc_coding::simd::Cpu;

use super::band::{Band, Set};
use super::bits::ScanReader;
use super::block_reader::{BlockReader, Target};
use super::habits::Habits;
use super::layout::Layout;
use super::places::Places;
use super::quirks::{Quirk, QuirkWriter};
use crate::frame::Block;
use crate::markers::{FIRST_RESTART, LAST_RESTART, MARKER_LEN};

/// Fills the zeroed `blocks` of a picture and gives its quirks, unless those take more bytes than
/// the picture has.
pub fn read_scans(picture: &[u8], layout: &Layout<'_>, blocks: &mut [Block]) -> Option<Vec<u8>> {
    read(picture, layout, Habits::LIBJPEG, blocks, picture.len())
}

/// Whether a picture's scans are just what libjpeg would write, or that with zeros for padding.
/// No coefficient is kept.
pub fn scans_are_ordinary(picture: &[u8], layout: &Layout<'_>) -> bool {
    let habits = [Habits::LIBJPEG, Habits::ZERO_PADDING];
    habits.into_iter().any(|habits| read(picture, layout, habits, &mut [], 0).is_some())
}

fn read(
    picture: &[u8],
    layout: &Layout<'_>,
    habits: Habits,
    blocks: &mut [Block],
    max_quirks_len: usize,
) -> Option<Vec<u8>> {
    let cpu = Cpu::detect();
    let mut quirks = QuirkWriter::default();
    let mut nonzero = vec![Set::default(); layout.frame.blocks()];
    for scan in &layout.scans {
        let data = &picture[scan.data.clone()];
        let mut reader = Reader {
            data,
            band: Band::of(scan),
            places: Places::new(&layout.frame, scan),
            state: BlockReader {
                bits: ScanReader::new(data, 0),
                habits,
                last_dc: [0; _],
                run_left: 0,
            },
            quirks: &mut quirks,
        };
        while reader.places.at < reader.places.total {
            // This brings instructions that count bits.
            cpu.vectorise(
                #[inline(always)]
                || reader.read_stretch(blocks, &mut nonzero),
            );
            if reader.quirks.list.len() > max_quirks_len {
                return None;
            }
        }
        reader.quirks.end_scan(reader.places.total);
    }
    Some(quirks.list)
}

struct Reader<'a> {
    data: &'a [u8],
    band: Band,
    places: Places,
    state: BlockReader<'a>,
    quirks: &'a mut QuirkWriter,
}

impl<'a> Reader<'a> {
    /// Reads to the end of the restart interval, or to the end of the first damage in it.
    #[inline(always)]
    fn read_stretch(&mut self, blocks: &mut [Block], nonzero: &mut [Set]) {
        let end = self.places.end_of_interval();
        let (discarded, mut scratch) = (blocks.is_empty(), [0; _]);
        let mut state = self.state;
        // The last block that starts with a symbol of its own, and all that was so before it.
        let mut sound = (self.places.at, state, self.quirks.mark());
        while self.places.at < end {
            let at = self.places.at;
            if state.run_left == 0 {
                sound = (at, state, self.quirks.mark());
            }
            let place = self.places.advance();
            let block = blocks.get_mut(place.block).unwrap_or(&mut scratch);
            let target = Target {
                at,
                member: place.member,
                block,
                discarded,
                nonzero: &mut nonzero[place.block],
            };
            let read = state.read(&self.band, target, self.quirks).is_some();
            if !read || state.run_left as usize > end - self.places.at {
                let (at, before, mark) = sound;
                self.state = before;
                self.quirks.go_back(mark);
                self.pass_damage(at, end, state.bits);
                state = self.state;
                break;
            }
        }
        self.state = state;
        if self.places.at >= end {
            self.pass_seam();
        }
    }

    /// Notes a gap from block `at` on, in an interval that ends at block `end`.
    ///
    /// Huffman codes fall into step again by themselves, so a sequential scan goes on from where it
    /// `failed`. In a progressive one, blocks out of place would spoil the later scans.
    fn pass_damage(&mut self, at: usize, end: usize, failed: ScanReader<'a>) {
        let start = self.pass_padding(at);
        let mut resume = failed.offset();
        let at_seam = self.starts_seam(resume, end);
        if failed.overrun() && !at_seam {
            let marker_len = self.data[resume..].iter().position(|&byte| byte != 0xff);
            resume = marker_len.map_or(self.data.len(), |len| resume + len + 1);
        }
        let mut next = at + 1;
        if at_seam || !self.band.is_sequential() {
            resume = self.next_seam(start, end);
            next = if resume == self.data.len() { self.places.total } else { end };
        }

        self.quirks.put_bytes(at, Quirk::Gap, &self.data[start..resume]);
        if next > at + 1 {
            self.quirks.put(at, Quirk::Skip, next - at - 1);
        }
        self.places.seek(next);
        self.state.bits = ScanReader::new(self.data, resume);
    }

    /// Passes what lies between two intervals, or after the last.
    fn pass_seam(&mut self) {
        let at = self.places.at;
        let start = self.pass_padding(at);
        let end = (self.next_seam(start, at) + MARKER_LEN).min(self.data.len());
        let seam = &self.data[start..end];
        let marker = self.state.habits.restart_marker();
        let expected = if at == self.places.total { &[][..] } else { &marker };
        if seam != expected {
            self.quirks.put_bytes(at, Quirk::Seam, seam);
        }
        self.state.habits.restarted(seam);
        self.state.last_dc = [0; _];
        self.state.bits = ScanReader::new(self.data, end);
    }

    /// Passes the rest of the current byte, and gives the offset of the next.
    fn pass_padding(&mut self, at: usize) -> usize {
        let habits = &mut self.state.habits;
        let (bits, count) = self.state.bits.align();
        let high_bits = 0xff << count;
        if habits.fill & !high_bits != bits {
            habits.fill = if bits == 0 { 0 } else { high_bits | bits };
            self.quirks.put(at, Quirk::Fill, habits.fill.into());
        }
        habits.close_run();
        self.state.bits.offset()
    }

    /// Whether the data of the interval that ends at block `end` ends at `offset`.
    fn starts_seam(&self, offset: usize, end: usize) -> bool {
        match self.data[offset..] {
            [] => true,
            [0xff, FIRST_RESTART..=LAST_RESTART, ..] => end < self.places.total,
            _ => false,
        }
    }

    /// The first such offset from `start` on.
    fn next_seam(&self, start: usize, end: usize) -> usize {
        let mut markers = memchr::memchr_iter(0xff, &self.data[start..]).map(|at| start + at);
        markers.find(|&offset| self.starts_seam(offset, end)).unwrap_or(self.data.len())
    }
}
