//! The main data of one channel in one granule: scale factors, spectral lines and stuffing.

use arc_coding::bits::BitWriter;

use crate::bands::{Bands, LINES};
use crate::factors::{Grouping, MAX_FACTORS};
use crate::huffman::{Code, TABLES};
use crate::reader::Reader;
use crate::side::Side;

/// A run of bits that is kept as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bits {
    pub len: usize,
    /// Eight bits each from the first on. The last has what is left in its low bits.
    pub pieces: Vec<u8>,
}

impl Bits {
    pub fn read(reader: &mut Reader<'_>, len: usize) -> Self {
        Self { len, pieces: Self::widths(len).map(|width| reader.take(width) as u8).collect() }
    }

    pub fn write(&self, writer: &mut BitWriter) {
        for (&piece, width) in self.pieces.iter().zip(Self::widths(self.len)) {
            writer.put(piece.into(), width);
        }
    }

    fn widths(len: usize) -> impl Iterator<Item = u32> {
        (0..len).step_by(8).map(move |done| (len - done).min(8) as u32)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Granule {
    /// In the order of the stream. Those that are shared with the first granule are zero.
    pub factors: [u8; MAX_FACTORS],
    /// In the order of the stream.
    pub lines: [i16; LINES],
    /// The number of quadruples after the pairs.
    pub quads: usize,
    /// What is left of `part2_3_length` after the last whole quadruple.
    pub stuffing: Bits,
}

impl Default for Granule {
    fn default() -> Self {
        Self { factors: [0; _], lines: [0; _], quads: 0, stuffing: Bits::default() }
    }
}

impl Granule {
    /// Reads `part2_3_length` bits. Gives nothing if the factors and the pairs need more.
    pub fn read(
        reader: &mut Reader<'_>,
        side: &Side,
        grouping: &Grouping,
        bands: &Bands,
    ) -> Option<Self> {
        if side.paired_lines() > LINES {
            return None;
        }
        let end = reader.position() + side.part2_3_length as usize;
        let mut granule = Self::default();
        for (factor, width) in granule.factors.iter_mut().zip(factor_widths(side, grouping)) {
            *factor = reader.take(width) as u8;
        }
        for (region, &table) in side.regions(bands).windows(2).zip(&side.table_select) {
            let (code, linbits) = TABLES[table as usize];
            let code = Code::pairs(code);
            for pair in granule.lines[region[0]..region[1]].as_chunks_mut().0 {
                *pair = code.read_pair(reader, linbits);
            }
        }
        let code = Code::quads(side.count1table_select);
        for quad in granule.lines[side.paired_lines()..].as_chunks_mut().0 {
            let mut ahead = reader.clone();
            let lines = code.read_quad(&mut ahead);
            if ahead.position() > end {
                break;
            }
            (*quad, *reader) = (lines, ahead);
            granule.quads += 1;
        }
        let stuffing_len = end.checked_sub(reader.position())?;
        granule.stuffing = Bits::read(reader, stuffing_len);
        Some(granule)
    }

    /// Gives nothing if the side information does not suit the granule.
    pub fn write(
        &self,
        writer: &mut BitWriter,
        side: &Side,
        grouping: &Grouping,
        bands: &Bands,
    ) -> Option<()> {
        for (&factor, width) in self.factors.iter().zip(factor_widths(side, grouping)) {
            (factor >> width == 0).then(|| writer.put(factor.into(), width))?;
        }
        for (region, &table) in side.regions(bands).windows(2).zip(&side.table_select) {
            let (code, linbits) = TABLES[table as usize];
            let code = Code::pairs(code);
            for &pair in self.lines[region[0]..region[1]].as_chunks().0 {
                code.write_pair(writer, pair, linbits)?;
            }
        }
        let code = Code::quads(side.count1table_select);
        for &quad in self.lines.get(side.paired_lines()..)?.as_chunks().0.get(..self.quads)? {
            code.write_quad(writer, quad);
        }
        self.stuffing.write(writer);
        Some(())
    }
}

fn factor_widths(side: &Side, grouping: &Grouping) -> impl Iterator<Item = u32> {
    let widths = grouping.widths(side.scalefac_compress);
    grouping.groups().map(move |group| if grouping.shared[group] { 0 } else { widths[group] })
}
