//! Putting the data of a picture's scans back between its segments.

use arc_plugin_api::{Error, Result};

use super::band::{Band, Set};
use super::block_writer::{BlockWriter, Source};
use super::layout::Layout;
use super::places::Places;
use super::quirks::{Quirk, QuirkReader};
use crate::frame::Block;

/// Appends to `out` the bytes of `remains` with the data of the scans put in. It stops soon after
/// `out` has grown beyond `max_len`.
pub fn write_scans(
    remains: &[u8],
    layout: &Layout<'_>,
    blocks: &[Block],
    quirks: &[u8],
    max_len: usize,
    out: &mut Vec<u8>,
) -> Result<()> {
    let nonzero: Vec<Set> = blocks.iter().map(nonzero).collect();
    let mut quirks = QuirkReader::new(quirks);
    let mut copied = 0;
    for scan in &layout.scans {
        out.extend(&remains[copied..scan.data.start]);
        copied = scan.data.start;
        let band = Band::of(scan);
        let mut writer = Writer {
            places: Places::new(&layout.frame, scan),
            state: BlockWriter::new(&band, out),
            quirks: &mut quirks,
        };
        writer
            .write_scan(blocks, &nonzero, max_len)
            .ok_or_else(|| Error::corrupt("coefficients do not fit their scan"))?;
    }
    out.extend(&remains[copied..]);
    if quirks.is_finished() { Ok(()) } else { Err(Error::corrupt("a quirk is out of place")) }
}

fn nonzero(block: &Block) -> Set {
    Set(block.iter().rev().fold(0, |set, &value| set << 1 | u64::from(value != 0)))
}

struct Writer<'a, 'list> {
    places: Places,
    state: BlockWriter<'a>,
    quirks: &'a mut QuirkReader<'list>,
}

impl Writer<'_, '_> {
    fn write_scan(&mut self, blocks: &[Block], nonzero: &[Set], max_len: usize) -> Option<()> {
        while self.places.at < self.places.total {
            let end = self.places.end_of_interval();
            while self.places.at < end {
                let at = self.places.at;
                self.take_fill(at);
                if let Some(bytes) = self.quirks.take_bytes(at, Quirk::Gap) {
                    self.write_gap(bytes)?;
                } else {
                    let place = self.places.advance();
                    let (block, nonzero) = (&blocks[place.block], nonzero[place.block]);
                    self.state
                        .write(Source { at, member: place.member, block, nonzero }, self.quirks)?;
                }
                if self.state.bits.written() > max_len {
                    return None;
                }
            }
            self.write_seam()?;
        }
        self.quirks.end_scan(self.places.total);
        Some(())
    }

    fn write_gap(&mut self, bytes: &[u8]) -> Option<()> {
        let at = self.places.at;
        let next = at + 1 + self.quirks.take(at, Quirk::Skip).unwrap_or(0);
        self.places.seek(Some(next).filter(|&next| next <= self.places.total)?);
        self.append(bytes)
    }

    fn write_seam(&mut self) -> Option<()> {
        let at = self.places.at;
        self.take_fill(at);
        let marker = self.state.habits.restart_marker();
        let expected = if at == self.places.total { &[][..] } else { &marker };
        let seam = self.quirks.take_bytes(at, Quirk::Seam).unwrap_or(expected);
        self.state.habits.restarted(seam);
        self.state.last_dc = [0; _];
        self.append(seam)
    }

    #[inline]
    fn take_fill(&mut self, at: usize) {
        if let Some(fill) = self.quirks.take(at, Quirk::Fill) {
            self.state.habits.fill = fill as u8;
        }
    }

    /// Ends the open run and the current byte, and appends `bytes` as they are.
    fn append(&mut self, bytes: &[u8]) -> Option<()> {
        self.state.close_run()?;
        self.state.bits.pad_and_append(self.state.habits.fill, bytes);
        Some(())
    }
}
