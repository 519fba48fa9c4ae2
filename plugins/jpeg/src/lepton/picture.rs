//! One JPEG image, with its coefficients coded apart from the rest.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::library;
use super::outline::Outline;
use crate::markers::MARKER_LEN;

/// Everything that it takes to write a JPEG file again.
#[derive(Debug, Default)]
pub struct Picture {
    /// The length of the file.
    pub len: usize,
    /// The marker segments without their scan data, then all that follows the last scan.
    pub metadata: Vec<u8>,
    /// Where in `metadata` the segments end.
    pub segments_len: usize,
    /// The bits that fill the last byte before a marker.
    pub padding: u8,
    /// The length of the scan data, if there is one scan.
    pub scan_len: usize,
    /// In a file that is cut short, the last block of each component.
    pub last_blocks: Option<[usize; 3]>,
    /// The output of Lepton's model.
    pub coefficients: Vec<u8>,
}

impl Picture {
    /// Codes `jpeg`, and gives the number of blocks that this held in memory.
    ///
    /// The library accepts a few files that it writes back differently. Those that are cut short
    /// are the common case, and are always verified.
    pub fn from_jpeg(jpeg: &[u8], verify: bool) -> Option<(Self, usize)> {
        let Outline { held_blocks, end, .. } = Outline::of_file(jpeg)?;
        let picture = library::encode(jpeg).ok()?;
        picture.check(held_blocks).ok().filter(|_| picture.coefficients.len() <= jpeg.len())?;
        if verify || end.is_none() {
            let mut restored = vec![0; jpeg.len()];
            picture.to_jpeg(held_blocks, &mut restored).ok().filter(|_| restored == jpeg)?;
        }
        Some((picture, held_blocks))
    }

    /// Fills `output` with the file, unless that takes more than `max_blocks` blocks of memory.
    pub fn to_jpeg(&self, max_blocks: usize, output: &mut [u8]) -> Result<()> {
        let outline = self.check(max_blocks)?;
        library::decode(self, outline.multi_scan, output)
    }

    /// Refuses whatever would make the library overflow, or allocate more than was declared.
    fn check(&self, max_blocks: usize) -> Result<Outline> {
        let fits = MARKER_LEN + self.metadata.len() <= self.len && self.scan_len <= self.len;
        let segments = self.metadata.get(..self.segments_len).filter(|_| fits);
        let outline = Outline::of(segments.ok_or_else(|| Error::corrupt("lengths disagree"))?)
            .ok_or_else(|| Error::corrupt("a picture has no usable frame"))?;
        if outline.held_blocks > max_blocks {
            return Err(Error::corrupt("a picture is larger than declared"));
        }
        let possible = |&block: &usize| !outline.multi_scan && block < outline.held_blocks;
        if !self.last_blocks.iter().flatten().all(possible) {
            return Err(Error::corrupt("a picture is cut short at an impossible block"));
        }
        Ok(outline)
    }

    /// Appends all but the coefficients themselves.
    pub fn write_fields(&self, out: &mut Vec<u8>) {
        let lengths = [
            self.len,
            self.segments_len,
            self.scan_len,
            self.coefficients.len(),
            self.metadata.len(),
        ];
        lengths.iter().for_each(|&len| put_varint(out, len as u64));
        out.extend([self.padding, self.last_blocks.is_some().into()]);
        self.last_blocks.iter().flatten().for_each(|&block| put_varint(out, block as u64));
        out.extend(&self.metadata);
    }

    /// Reads a picture of at most `max_len` bytes.
    pub fn read(
        fields: &mut ByteReader<'_>,
        coefficients: &mut ByteReader<'_>,
        max_len: usize,
    ) -> Result<Self> {
        let len = fields.bounded(max_len, "the length of a picture")?;
        let segments_len = fields.bounded(len, "the length of the segments")?;
        let scan_len = fields.bounded(len, "the length of the scan")?;
        let coefficients_len = fields.bounded(len, "the length of the coefficients")?;
        let metadata_len = fields.bounded(len, "the length of the metadata")?;
        let padding = fields.byte()?;
        let cut_short = fields.bounded(1, "the truncation flag")? == 1;
        let mut block = || fields.bounded(u32::MAX as usize, "a last block");
        let last_blocks = if cut_short { Some([block()?, block()?, block()?]) } else { None };
        Ok(Self {
            len,
            metadata: fields.take(metadata_len)?.to_vec(),
            segments_len,
            padding,
            scan_len,
            last_blocks,
            coefficients: coefficients.take(coefficients_len)?.to_vec(),
        })
    }
}
