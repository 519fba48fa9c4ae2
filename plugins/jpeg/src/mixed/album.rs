//! All the pictures of a file, and the container that holds them.
//!
//! The encoder takes the scans out of one picture after the other, from the front of the file. The
//! decoder puts them back in the opposite order, so that it meets each picture as the encoder left
//! it: a thumbnail is whole again before the segment around it is passed.

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use super::remains;
use crate::find::picture_len;
use crate::markers::{MAGIC, MARKER_LEN};
use crate::model::{self, Recipe};
use crate::syntax::{Layout, MAX_SCANS, read_scans, write_scans};

/// The most pictures in a file, and the most places that the encoder tries as one. Each costs a
/// copy of the file.
const MAX_PICTURES: usize = 64;

/// The scans of one picture.
struct Picture<Bytes> {
    /// Where it starts, once the scans of those before it are out.
    offset: usize,
    scans: usize,
    quirks_len: usize,
    coefficients: Bytes,
}

/// Codes a file that starts with a picture, and gives the number of blocks in its pictures.
pub fn encode(file: &[u8], recipe: Recipe, max_blocks: usize) -> Option<(Vec<u8>, usize)> {
    let mut encoder =
        Encoder { remains: file.to_vec(), quirks: Vec::new(), blocks_left: max_blocks, recipe };
    let mut pictures = vec![encoder.lift(0, file.len(), file.len())?];
    let mut offset = 0;
    for _ in 1..MAX_PICTURES {
        offset += MARKER_LEN;
        let Some(distance) = memchr::memmem::find(&encoder.remains[offset..], MAGIC) else { break };
        offset += distance;
        if let Some(len) = picture_len(&encoder.remains[offset..]) {
            pictures.extend(encoder.lift(offset, len, file.len() - encoder.quirks.len()));
        }
    }

    let mut data = Vec::new();
    put_varint(&mut data, encoder.remains.len() as u64);
    put_varint(&mut data, pictures.len() as u64);
    for picture in &pictures {
        for number in
            [picture.offset, picture.scans, picture.quirks_len, picture.coefficients.len()]
        {
            put_varint(&mut data, number as u64);
        }
        data.extend(&picture.coefficients);
    }
    let mut bytes = encoder.remains;
    bytes.append(&mut encoder.quirks);
    data.extend(remains::code(BinaryEncoder::new(), &mut bytes).finish());
    Some((data, max_blocks - encoder.blocks_left))
}

struct Encoder {
    remains: Vec<u8>,
    quirks: Vec<u8>,
    blocks_left: usize,
    recipe: Recipe,
}

impl Encoder {
    /// Takes the scans out of the picture of `len` bytes at `offset`.
    fn lift(
        &mut self,
        offset: usize,
        len: usize,
        max_quirks_len: usize,
    ) -> Option<Picture<Vec<u8>>> {
        let bytes = &self.remains[offset..][..len];
        let layout = Layout::of_picture(bytes)?;
        let blocks_left = self.blocks_left.checked_sub(layout.frame.blocks())?;
        let mut blocks = vec![[0; _]; layout.frame.blocks()];
        let quirks =
            read_scans(bytes, &layout, &mut blocks).filter(|it| it.len() <= max_quirks_len)?;
        let coder = model::code(BinaryEncoder::new(), self.recipe, &layout, &mut blocks);

        let mut remains = Vec::new();
        let mut copied = 0;
        for scan in &layout.scans {
            remains.extend(&self.remains[copied..offset + scan.data.start]);
            copied = offset + scan.data.end;
        }
        remains.extend(&self.remains[copied..]);
        let scans = layout.scans.len();
        self.remains = remains;
        self.quirks.extend(&quirks);
        self.blocks_left = blocks_left;
        Some(Picture { offset, scans, quirks_len: quirks.len(), coefficients: coder.finish() })
    }
}

/// Fills `output` with the file, whose pictures have `blocks_left` blocks.
pub fn decode(
    data: &[u8],
    recipe: Recipe,
    mut blocks_left: usize,
    output: &mut [u8],
) -> Result<()> {
    let mut data = ByteReader::new(data);
    let remains_len = data.bounded(output.len(), "the length of the remains")?;
    let pictures = read_pictures(&mut data, output.len())?;
    let quirks_len: usize = pictures.iter().map(|picture| picture.quirks_len).sum();
    let mut file = vec![0; remains_len + quirks_len];
    remains::code(BinaryDecoder::new(data.rest()), &mut file);
    let mut quirks = file.split_off(remains_len);

    for picture in pictures.iter().rev() {
        let unusable = || Error::corrupt("a picture lacks its frame or a scan");
        let (before, remains) = file.split_at_checked(picture.offset).ok_or_else(unusable)?;
        let layout = Layout::of_remains(remains, picture.scans).ok_or_else(unusable)?;
        blocks_left = blocks_left
            .checked_sub(layout.frame.blocks())
            .ok_or_else(|| Error::corrupt("a picture is larger than declared"))?;
        let mut blocks = vec![[0; _]; layout.frame.blocks()];
        model::code(BinaryDecoder::new(picture.coefficients), recipe, &layout, &mut blocks);

        let own_quirks = quirks.split_off(quirks.len() - picture.quirks_len);
        let mut restored = before.to_vec();
        write_scans(remains, &layout, &blocks, &own_quirks, output.len(), &mut restored)?;
        if restored.len() > output.len() {
            return Err(Error::corrupt("the file is longer than the block"));
        }
        file = restored;
    }
    if file.len() < output.len() {
        return Err(Error::corrupt("the file is shorter than the block"));
    }
    output.copy_from_slice(&file);
    Ok(())
}

fn read_pictures<'a>(data: &mut ByteReader<'a>, len: usize) -> Result<Vec<Picture<&'a [u8]>>> {
    let mut pictures = Vec::new();
    let mut max_quirks_len = len;
    for _ in 0..data.bounded(MAX_PICTURES, "the number of pictures")? {
        let offset = data.bounded(len, "the offset of a picture")?;
        let scans = data.bounded(MAX_SCANS, "the number of scans")?;
        let quirks_len = data.bounded(max_quirks_len, "the length of the quirks")?;
        let coefficients_len = data.bounded(usize::MAX, "the length of the coefficients")?;
        pictures.push(Picture {
            offset,
            scans,
            quirks_len,
            coefficients: data.take(coefficients_len)?,
        });
        max_quirks_len -= quirks_len;
    }
    Ok(pictures)
}
