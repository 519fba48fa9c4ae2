//! The list of a block's streams, and the parameters that say how to read it.

use std::ops::Range;

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::form::Form;
use crate::formats::raster::MAX_CHANNELS;

/// The most streams in a block, which bounds the memory of its list.
pub const MAX_PIECES: usize = 1 << 16;
/// The most groups. Each is a job, with tables of its own.
pub const MAX_GROUPS: usize = 16;

/// The parameters of a block.
pub struct Totals {
    pub groups: usize,
    pub pieces: usize,
    /// The bytes of all streams' rows.
    pub rows_len: usize,
    /// The bytes of the list, and the bytes of the block that are in no stream.
    pub list_len: usize,
    pub kept_len: usize,
}

/// One stream of the block.
pub struct Piece<'a> {
    /// Where it lies in the block.
    pub bytes: Range<usize>,
    pub form: Form,
    pub rows: usize,
    /// Where its first plain sample lies in the pixels.
    pub start: usize,
    /// Its samples are every so many of those from there on.
    pub planes: usize,
    pub recipe: &'a [u8],
}

/// Streams that are made again one after another.
pub struct Group<'a> {
    pub pieces: Vec<Piece<'a>>,
    pub shared_recipe: &'a [u8],
}

/// Where the last piece ended, in the block and in the pixels. The next is told from there.
#[derive(Default)]
struct Ends {
    bytes: usize,
    pixels: usize,
}

impl Totals {
    pub fn write(&self) -> Vec<u8> {
        let mut params = Vec::new();
        for field in [self.groups, self.pieces, self.rows_len, self.list_len, self.kept_len] {
            put_varint(&mut params, field as u64);
        }
        params
    }

    pub fn read(params: &[u8]) -> Result<Self> {
        let mut params = ByteReader::new(params);
        let totals = Self {
            groups: params.bounded(MAX_GROUPS, "the number of groups")?,
            pieces: params.bounded(MAX_PIECES, "the number of streams")?,
            rows_len: params.bounded(u32::MAX as usize, "the length of the rows")?,
            list_len: params.bounded(u32::MAX as usize, "the length of the list")?,
            kept_len: params.bounded(u32::MAX as usize, "the length of the kept bytes")?,
        };
        params.finish()?;
        Ok(totals)
    }
}

impl Piece<'_> {
    /// The bytes of its rows.
    pub fn rows_len(&self) -> usize {
        self.rows * self.form.row_len
    }

    /// The end of its last sample in the pixels.
    fn end(&self) -> usize {
        self.start + self.rows_len() * self.planes - (self.planes - 1) * self.form.sample.size()
    }
}

/// The list of `groups`, whose pieces are in the order of their bytes.
pub fn write(groups: &[Group<'_>]) -> Vec<u8> {
    let (mut list, mut ends) = (Vec::new(), Ends::default());
    for group in groups {
        put_varint(&mut list, group.pieces.len() as u64);
        for piece in &group.pieces {
            piece.form.write(&mut list);
            let jump =
                2 * piece.start.abs_diff(ends.pixels) + usize::from(piece.start < ends.pixels);
            let gap = piece.bytes.start - ends.bytes;
            for field in [piece.rows, piece.planes - 1, jump, gap, piece.recipe.len()] {
                put_varint(&mut list, field as u64);
            }
            list.extend(piece.recipe);
            put_varint(&mut list, piece.bytes.len() as u64);
            ends = Ends { bytes: piece.bytes.end, pixels: piece.end() };
        }
        put_varint(&mut list, group.shared_recipe.len() as u64);
        list.extend(group.shared_recipe);
    }
    list
}

/// Reads a list, and makes sure that its pieces lie within the block and the pixels, and keep to
/// the totals.
pub fn read<'a>(
    list: &'a [u8],
    totals: &Totals,
    block_len: usize,
    pixels_len: usize,
) -> Result<Vec<Group<'a>>> {
    let mut reader = Reader {
        list: ByteReader::new(list),
        ends: Ends::default(),
        rows_left: totals.rows_len.min(pixels_len),
        block_len,
        pixels_len,
    };
    let (mut groups, mut pieces_left) = (Vec::new(), totals.pieces);
    for _ in 0..totals.groups {
        let count = reader.list.bounded(pieces_left, "the number of streams in a group")?;
        pieces_left -= count;
        let mut pieces = Vec::with_capacity(count);
        for _ in 0..count {
            pieces.push(reader.piece()?);
        }
        groups.push(Group { pieces, shared_recipe: reader.recipe()? });
    }
    reader.list.finish()?;
    Ok(groups)
}

struct Reader<'a> {
    list: ByteReader<'a>,
    ends: Ends,
    rows_left: usize,
    block_len: usize,
    pixels_len: usize,
}

impl<'a> Reader<'a> {
    fn piece(&mut self) -> Result<Piece<'a>> {
        let astray = || Error::corrupt("a stream's rows lie outside the pixels");
        let form = Form::read(&mut self.list, self.rows_left)?;
        let rows = self.list.bounded(self.rows_left / form.row_len, "the number of rows")?;
        let planes = 1 + self.list.bounded(MAX_CHANNELS - 1, "the number of planes")?;
        let jump = self.list.bounded(2 * self.pixels_len + 1, "the start of a stream's rows")?;
        let start = match jump % 2 {
            0 => self.ends.pixels + jump / 2,
            _ => self.ends.pixels.checked_sub(jump / 2).ok_or_else(astray)?,
        };
        let gap = self.list.bounded(self.block_len - self.ends.bytes, "the start of a stream")?;
        let (first, recipe) = (self.ends.bytes + gap, self.recipe()?);
        let len = self.list.bounded(self.block_len - first, "the length of a stream")?;
        let piece = Piece { bytes: first..first + len, form, rows, start, planes, recipe };
        if rows == 0 || piece.end() > self.pixels_len {
            return Err(astray());
        }
        self.rows_left -= piece.rows_len();
        self.ends = Ends { bytes: piece.bytes.end, pixels: piece.end() };
        Ok(piece)
    }

    fn recipe(&mut self) -> Result<&'a [u8]> {
        let len = self.list.bounded(usize::MAX, "the length of a recipe")?;
        self.list.take(len)
    }
}
