//! A stretch of a block that is coded by itself: frames, and the junk between them.
//!
//! The slots of the frames, joined, are the *reservoir*. A frame's main data lies somewhere in it,
//! and what no frame has taken is coded as it is. That covers padding and Xing tables, and also the
//! main data of a frame that is damaged or starts before the segment.

use std::ops::Range;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::bits::BitWriter;
use arc_coding::bytes::ByteReader;
use arc_coding::spectrum::{Effort, Literals, Segment};
use arc_plugin_api::{Error, Result};

use crate::frame::Frame;
use crate::granule::Bits;
use crate::header::HEADER_LEN;
use crate::id3::{self, Tag};
use crate::model::Model;
use crate::reader::Reader;
use crate::scan::Place;

/// More than a frame's main data can have before it is found to be too long.
pub const MAX_MAIN_DATA_LEN: usize = 16 << 10;

/// Encodes `data[range]`, whose frames lie at `places`.
pub fn encode(data: &[u8], range: Range<usize>, places: &[Place], effort: Effort) -> Segment {
    let (mut model, mut literals) = (Model::new(BinaryEncoder::new(), effort), Literals::default());
    let mut reservoir = Vec::with_capacity(range.len());
    let (mut done, mut taken) = (range.start, 0);
    model.frame_count(places.len());
    for place in places {
        model.junk_len(place.range.start - done);
        push_junk(&mut literals, &data[done..place.range.start]);
        done = place.range.end;
        model.header(Some(place.header), place.range.len());

        let slot = reservoir.len();
        reservoir.extend_from_slice(&data[place.slot()]);
        let head = &data[place.range.start..place.slot().start];
        let frame = Frame::read(place.header, head, &reservoir, slot, taken);
        model.is_sound(frame.is_some());
        let Some((mut frame, [start, end])) = frame else {
            model.unsound_head(&mut head[HEADER_LEN..].to_vec());
            continue;
        };
        model.main_data_begin(&mut frame, (8 * slot).saturating_sub(taken) / 8);
        model.gap(&mut bits_of(&reservoir, taken..start));
        model.frame(&mut frame);
        taken = end;
    }
    model.gap(&mut bits_of(&reservoir, taken..8 * reservoir.len()));
    push_junk(&mut literals, &data[done..range.end]);
    Segment { len: range.len(), coded: model.into_coder().finish(), literals }
}

fn bits_of(bytes: &[u8], range: Range<usize>) -> Bits {
    Bits::read(&mut Reader::new(bytes, range.start), range.len())
}

/// Appends what lies between frames, and marks the pictures in its tags.
fn push_junk(literals: &mut Literals, mut junk: &[u8]) {
    while let Some(start) = memchr::memmem::find(junk, id3::SIGNATURE) {
        let Some(tag) = Tag::new(&junk[start..]) else {
            literals.push(&junk[..start + id3::SIGNATURE.len()]);
            junk = &junk[start + id3::SIGNATURE.len()..];
            continue;
        };
        let mut done = 0;
        for picture in tag.pictures() {
            literals.push(&junk[done..start + picture.start]);
            literals.push_picture(&junk[start..][picture.clone()]);
            done = start + picture.end;
        }
        let end = junk.len().min(start + tag.len);
        literals.push(&junk[done..end]);
        junk = &junk[end..];
    }
    literals.push(junk);
}

/// Fills `output` with a segment.
pub fn decode(coded: &[u8], literals: &[u8], output: &mut [u8], effort: Effort) -> Result<()> {
    let mut model = Model::new(BinaryDecoder::new(coded), effort);
    let mut literals = ByteReader::new(literals);
    let mut reservoir = BitWriter::with_capacity(output.len() + MAX_MAIN_DATA_LEN);
    let (mut rest, mut slots, mut slot) = (output, Vec::new(), 0usize);
    for _ in 0..model.frame_count(0) {
        let junk = literals.take(model.junk_len(0))?;
        take(&mut rest, junk.len())?.copy_from_slice(junk);
        let (header, len) =
            model.header(None, 0).ok_or_else(|| Error::corrupt("a header is invalid"))?;
        take(&mut rest, HEADER_LEN)?.copy_from_slice(&header.word().to_be_bytes());
        let head = take(&mut rest, header.head_len() - HEADER_LEN)?;
        let slot_len = len - header.head_len();
        slots.push(take(&mut rest, slot_len)?);

        if model.is_sound(false) {
            let mut frame = Frame::empty(header);
            let free = (8 * slot as u64).saturating_sub(reservoir.bit_len()) / 8;
            model.main_data_begin(&mut frame, free as usize);
            let start = slot.checked_sub(frame.side.main_data_begin as usize);
            let start =
                start.ok_or_else(|| Error::corrupt("main data starts before the segment"))?;
            fill_gap(&mut model, &mut reservoir, start)?;
            let written = model.frame(&mut frame).and_then(|()| frame.write(&mut reservoir));
            head.copy_from_slice(
                &written.ok_or_else(|| Error::corrupt("a frame contradicts itself"))?,
            );
        } else {
            model.unsound_head(head);
        }
        slot += slot_len;
        if reservoir.bit_len() > 8 * slot as u64 {
            return Err(Error::corrupt("main data ends after its frame"));
        }
    }
    fill_gap(&mut model, &mut reservoir, slot)?;
    rest.copy_from_slice(literals.take(rest.len())?);

    let reservoir = reservoir.finish();
    let mut reservoir = ByteReader::new(&reservoir);
    for slot in slots {
        slot.copy_from_slice(reservoir.take(slot.len())?);
    }
    literals.finish()
}

/// Decodes the bits that bring the reservoir to `len` bytes.
fn fill_gap(
    model: &mut Model<BinaryDecoder<'_>>,
    reservoir: &mut BitWriter,
    len: usize,
) -> Result<()> {
    let len = (8 * len).checked_sub(reservoir.bit_len() as usize);
    let len = len.ok_or_else(|| Error::corrupt("the main data of two frames overlap"))?;
    let mut gap = Bits { len, pieces: Vec::new() };
    model.gap(&mut gap);
    gap.write(reservoir);
    Ok(())
}

fn take<'a>(output: &mut &'a mut [u8], len: usize) -> Result<&'a mut [u8]> {
    output
        .split_off_mut(..len)
        .ok_or_else(|| Error::corrupt("the frames are longer than their segment"))
}
