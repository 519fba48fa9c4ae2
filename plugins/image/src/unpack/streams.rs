//! Takes a stream of any method apart, and makes it again.

use arc_coding::bytes::ByteReader;
use arc_flate::{Redoer, Undoer};
use arc_plugin_api::Result;

use super::form::{Form, Method};
use super::recipe::Limits;
use super::{lzw, packbits, sub_blocks, zlib};

/// A stream is left as it is if its recipe would take more than one part in this many of it, and
/// some bytes for the shortest.
const RECIPE_SHARE: usize = 4;
const FREE_RECIPE_LEN: usize = 8;
/// Covers the tables of LZW.
const TABLES_MEMORY: usize = 128 << 10;

/// Unpacks the streams of one group.
#[derive(Default)]
pub struct Unpacker {
    undoer: Option<Undoer>,
}

impl Unpacker {
    /// The most bytes that it allocates, beside those in proportion to a stream and its rows.
    pub const MEMORY: usize = Undoer::MEMORY + arc_flate::OVERSHOOT + TABLES_MEMORY;

    /// The plain rows in `stream`, at most `max_len` bytes of them, and its recipe.
    pub fn unpack(
        &mut self,
        stream: &[u8],
        form: Form,
        max_len: usize,
    ) -> Option<(Vec<u8>, Vec<u8>)> {
        let (mut recipe, dialect) = (Vec::new(), form.method.dialect());
        let max_recipe_len = stream.len() / RECIPE_SHARE + FREE_RECIPE_LEN;
        let mut limits = Limits { row_len: form.row_len, max_len, max_recipe_len };
        let mut rows = match form.method {
            Method::Gif(_) => {
                let stream = sub_blocks::undo(stream, &mut recipe)?;
                limits.max_recipe_len = max_recipe_len.checked_sub(recipe.len())?;
                lzw::undo(&stream, dialect, limits, &mut recipe)?
            }
            Method::Lzw(_) => lzw::undo(stream, dialect, limits, &mut recipe)?,
            Method::PackBits => packbits::undo(stream, limits, &mut recipe)?,
            Method::Zlib => {
                zlib::undo(stream, self.undoer.get_or_insert_default(), limits, &mut recipe)?
            }
        };
        if rows.is_empty() {
            return None;
        }
        limits.pad(&mut rows);
        Some((form.to_plain(rows), recipe))
    }

    /// The recipe that the group's zlib streams share.
    pub fn finish(self) -> Vec<u8> {
        self.undoer.map(Undoer::finish).unwrap_or_default()
    }
}

/// Makes the streams of one group again.
pub struct Repacker<'a> {
    shared_recipe: &'a [u8],
    redoer: Option<Redoer<'a>>,
}

impl<'a> Repacker<'a> {
    /// The most bytes that it allocates, beside four times a stream.
    pub const MEMORY: usize = Redoer::MEMORY + TABLES_MEMORY;

    /// Starts on what an [`Unpacker`] has finished.
    pub fn new(shared_recipe: &'a [u8]) -> Self {
        Self { shared_recipe, redoer: None }
    }

    /// Fills `output` with the stream of some stored `rows`.
    pub fn repack(
        &mut self,
        rows: &[u8],
        form: Form,
        recipe: &[u8],
        output: &mut [u8],
    ) -> Result<()> {
        let (mut recipe, dialect, len) =
            (ByteReader::new(recipe), form.method.dialect(), output.len());
        match form.method {
            Method::Gif(_) => {
                let lens = sub_blocks::read_lens(len, &mut recipe)?;
                let stream = lzw::redo(rows, dialect, len - lens.len(), &mut recipe)?;
                sub_blocks::redo(&stream, &lens, output);
            }
            Method::Lzw(_) => output.copy_from_slice(&lzw::redo(rows, dialect, len, &mut recipe)?),
            Method::PackBits => {
                output.copy_from_slice(&packbits::redo(rows, form.row_len, len, &mut recipe)?)
            }
            Method::Zlib => {
                let redoer = self.redoer.get_or_insert_with(|| Redoer::new(self.shared_recipe));
                output.copy_from_slice(&zlib::redo(rows, redoer, len, &mut recipe)?);
            }
        }
        recipe.finish()
    }
}
