//! The shapes as the schema has them, and making text of them again.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::records::{DISTANCES, FIXED_COLUMNS, HOLE, LENGTHS, NO_HOLE, REPEAT, Records, SHAPES};
use crate::block::Reader;
use crate::output::Output;
use crate::recipe::Column;
use crate::sheet::{Cell, Sheet};
use crate::value::{MARKED, STRING};

/// In the schema, [`HOLE`] is followed by one of these, or by `FIRST_COLUMN` plus a column.
const ITSELF: usize = 0;
const END: usize = 1;
const NEXT_COLUMN: usize = 2;
const FIRST_COLUMN: usize = 3;

/// A longer value stays in its column even if it never changes, so that it is stored only once.
const MAX_CONSTANT_LEN: usize = 64;

/// What becomes of a column.
#[derive(Clone, Copy)]
enum Fate<'a> {
    Unused,
    /// It always holds this, so it becomes part of its shapes.
    Constant(&'a [u8]),
    Varying,
    /// It has been given its number in the block.
    Numbered(Column),
}

fn fates<'a>(sheet: &Sheet<'a>) -> Vec<Fate<'a>> {
    let mut fates: Vec<_> = (0..FIXED_COLUMNS as Column).map(Fate::Numbered).collect();
    fates.resize(sheet.names.len(), Fate::Unused);
    for cell in &sheet.cells {
        let (fate, text) = (&mut fates[usize::from(cell.column())], || &sheet.source[cell.span()]);
        match *fate {
            Fate::Unused if text().len() <= MAX_CONSTANT_LEN => *fate = Fate::Constant(text()),
            Fate::Constant(constant) if constant == text() => {}
            Fate::Unused | Fate::Constant(_) => *fate = Fate::Varying,
            Fate::Varying | Fate::Numbered(_) => {}
        }
    }
    fates
}

fn put_literal(bytes: &[u8], out: &mut Vec<u8>) {
    for &byte in bytes {
        out.push(byte);
        out.extend((byte == HOLE).then_some(ITSELF as u8));
    }
}

/// Appends the shapes to `out`, and gives the sheet without the columns that never change.
pub fn save<'a>(records: Records<'a>, out: &mut Vec<u8>) -> Sheet<'a> {
    let Records { mut sheet, shapes, .. } = records;
    let mut shapes = Vec::from_iter(shapes);
    shapes.sort_unstable_by_key(|&(_, number)| number);
    let mut fates = fates(&sheet);
    let mut names = sheet.names[..FIXED_COLUMNS].to_vec();
    for (shape, _) in &shapes {
        let mut rest = &shape[..];
        while let Some(at) = memchr::memchr(HOLE, rest) {
            out.extend_from_slice(&rest[..at]);
            let column = Column::from_le_bytes([rest[at + 1], rest[at + 2]]);
            rest = &rest[at + 3..];
            let fate = if column == NO_HOLE {
                Fate::Constant(&[HOLE])
            } else {
                fates[usize::from(column)]
            };
            match fate {
                Fate::Constant(text) => put_literal(text, out),
                Fate::Numbered(number) => {
                    out.push(HOLE);
                    put_varint(out, (FIRST_COLUMN + usize::from(number)) as u64);
                }
                Fate::Unused | Fate::Varying => {
                    out.extend([HOLE, NEXT_COLUMN as u8]);
                    fates[usize::from(column)] = Fate::Numbered(names.len() as Column);
                    names.push(std::mem::take(&mut sheet.names[usize::from(column)]));
                }
            }
        }
        out.extend_from_slice(rest);
        out.extend([HOLE, END as u8]);
    }
    sheet.names = names;
    renumber(&mut sheet, &fates);
    sheet
}

fn renumber(sheet: &mut Sheet<'_>, fates: &[Fate<'_>]) {
    let (mut start, mut kept) = (0, 0);
    for lane in &mut sheet.lanes {
        for index in start..lane.cell {
            let cell = sheet.cells[index];
            if let Fate::Numbered(column) = fates[usize::from(cell.column())] {
                sheet.cells[kept] = Cell::new(column, cell.value());
                kept += 1;
            }
        }
        start = std::mem::replace(&mut lane.cell, kept);
    }
    sheet.cells.truncate(kept);
}

/// Literal bytes, and the hole after them.
struct Piece {
    literal: Range<u32>,
    hole: Option<Column>,
}

pub struct Shapes<'a> {
    bytes: &'a [u8],
    pieces: Vec<Piece>,
    /// Where the pieces of each shape start, which is where those of the one before end.
    starts: Vec<u32>,
}

impl<'a> Shapes<'a> {
    pub fn load(mut reader: ByteReader<'a>, columns: usize) -> Result<Self> {
        if columns < FIXED_COLUMNS {
            return Err(Error::corrupt("there are too few columns"));
        }
        let bytes = reader.rest();
        let (mut pieces, mut starts, mut unused) = (Vec::new(), vec![0], FIXED_COLUMNS);
        while let Some(len) = memchr::memchr(HOLE, reader.rest()) {
            let start = (bytes.len() - reader.rest().len()) as u32;
            reader.take(len + 1)?;
            let code = reader.bounded(FIRST_COLUMN + columns - 1, "a hole's column")?;
            let hole = match code {
                ITSELF | END => None,
                NEXT_COLUMN if unused >= columns => {
                    return Err(Error::corrupt("a hole has no column"));
                }
                NEXT_COLUMN => Some(unused),
                _ => Some(code - FIRST_COLUMN),
            };
            unused += usize::from(code == NEXT_COLUMN);
            let end = start + len as u32 + u32::from(code == ITSELF);
            pieces.push(Piece { literal: start..end, hole: hole.map(|column| column as Column) });
            if code == END {
                starts.push(pieces.len() as u32);
            }
        }
        reader.finish()?;
        Ok(Self { bytes, pieces, starts })
    }

    /// Decodes records until they fill `lane`.
    pub fn fill(&self, reader: &mut Reader<'_>, lane: &mut [u8]) -> Result<()> {
        let (len, mut out) = (lane.len(), Output::new(lane));
        while out.position() < len {
            let shape = reader.bounded(SHAPES, self.starts.len() - 1, "a shape")?;
            if shape == REPEAT {
                let distance = reader.bounded(DISTANCES, out.position(), "a repeat's distance")?;
                let most = distance.min(len - out.position());
                out.repeat(distance, reader.bounded(LENGTHS, most, "a repeat's length")?);
                continue;
            }
            let pieces = self.starts[shape - 1] as usize..self.starts[shape] as usize;
            for Piece { literal, hole } in &self.pieces[pieces] {
                out.extend(&self.bytes[literal.start as usize..literal.end as usize]);
                let Some(column) = *hole else { continue };
                let value = reader.next(column)?;
                match value.form {
                    STRING => out.extend(reader.string(value)),
                    MARKED => {
                        out.push(b'"');
                        out.extend(reader.string(value));
                        out.push(b'"');
                    }
                    _ => reader.spell(value, &mut out)?,
                }
            }
        }
        out.finish()
    }
}
