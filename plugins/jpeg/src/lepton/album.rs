//! A file's main picture and those in its metadata: thumbnails, previews, depth and gain maps.

use std::io::{Read, Write};

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};
use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::outline::{self, Outline};
use super::picture::Picture;
use crate::markers::{MAGIC, MARKER_LEN};

/// The most inner pictures in a file, and the most places that the encoder tries as one.
const MAX_INNER: usize = 16;

/// A smaller inner picture gains less than its fields cost.
const MIN_INNER_LEN: usize = 1 << 10;

/// More than the numbers of all pictures take together.
const MAX_NUMBERS_LEN: usize = 1 << 11;

/// A JPEG file, taken apart.
pub struct Album {
    /// Its metadata lacks the inner pictures.
    main: Picture,
    /// Each with the number of bytes of metadata between it and the one before.
    inner: Vec<(usize, Picture)>,
}

impl Album {
    /// Takes `jpeg` apart, and gives the most blocks that one of its pictures holds in memory.
    ///
    /// Inner pictures are always verified, so that an odd one does not cost the main one.
    pub fn from_jpeg(jpeg: &[u8], verify: bool) -> Option<(Self, usize)> {
        let (mut main, mut held_blocks) = Picture::from_jpeg(jpeg, verify)?;
        let metadata = std::mem::take(&mut main.metadata);
        let mut inner = Vec::new();
        let mut done = 0;
        for start in memchr::memmem::find_iter(&metadata, MAGIC).take(MAX_INNER) {
            let found = (start >= done).then(|| inner_picture(&metadata[start..])).flatten();
            let Some((picture, blocks)) = found else { continue };
            main.metadata.extend(&metadata[done..start]);
            held_blocks = held_blocks.max(blocks);
            let gap = start - done;
            done = start + picture.len;
            inner.push((gap, picture));
        }
        main.metadata.extend(&metadata[done..]);
        Some((Self { main, inner }, held_blocks))
    }

    /// Fills `output` with the file, holding at most `max_blocks` blocks in memory.
    pub fn into_jpeg(mut self, max_blocks: usize, output: &mut [u8]) -> Result<()> {
        let mut rest = ByteReader::new(&self.main.metadata);
        let mut metadata = Vec::new();
        for (gap, picture) in self.inner {
            metadata.extend(rest.take(gap)?);
            let start = metadata.len();
            metadata.resize(start + picture.len, 0);
            let max_blocks = max_blocks.min(outline::max_blocks(picture.len as u64));
            picture.to_jpeg(max_blocks, &mut metadata[start..])?;
        }
        metadata.extend(rest.rest());
        self.main.metadata = metadata;
        self.main.to_jpeg(max_blocks, output)
    }

    /// The deflated fields of all pictures, then their coefficients.
    pub fn write(&self) -> Result<Vec<u8>> {
        let mut fields = Vec::new();
        self.main.write_fields(&mut fields);
        for (gap, picture) in &self.inner {
            put_varint(&mut fields, *gap as u64);
            picture.write_fields(&mut fields);
        }
        let mut deflater = DeflateEncoder::new(Vec::new(), Compression::best());
        let mut data =
            deflater.write_all(&fields).and_then(|()| deflater.finish()).map_err(Error::failed)?;
        data.extend(&self.main.coefficients);
        self.inner.iter().for_each(|(_, picture)| data.extend(&picture.coefficients));
        Ok(data)
    }

    /// Reads what [`write`](Self::write) made of a file of `len` bytes.
    pub fn read(mut data: &[u8], len: usize) -> Result<Self> {
        let mut fields = Vec::new();
        DeflateDecoder::new(&mut data)
            .take((len + MAX_NUMBERS_LEN) as u64)
            .read_to_end(&mut fields)
            .map_err(Error::corrupt)?;
        let (mut fields, mut coefficients) = (ByteReader::new(&fields), ByteReader::new(data));

        let main = Picture::read(&mut fields, &mut coefficients, len)?;
        if main.len != len {
            return Err(Error::corrupt("the picture and the block differ in length"));
        }
        let mut room = len - main.metadata.len();
        let mut inner = Vec::new();
        while !fields.rest().is_empty() && inner.len() < MAX_INNER {
            let gap = fields.bounded(len, "the place of an inner picture")?;
            let picture = Picture::read(&mut fields, &mut coefficients, room)?;
            room -= picture.len;
            inner.push((gap, picture));
        }
        fields.finish()?;
        coefficients.finish()?;
        Ok(Self { main, inner })
    }
}

fn inner_picture(bytes: &[u8]) -> Option<(Picture, usize)> {
    let len = MARKER_LEN + Outline::of(&bytes[MARKER_LEN..])?.end?;
    if len < MIN_INNER_LEN { None } else { Picture::from_jpeg(&bytes[..len], true) }
}
