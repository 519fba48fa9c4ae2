//! The decoder: reads what the recipe says of the batches, redoes them as jobs, and joins the items.

use arc_coding::bytes::ByteReader;
use arc_flate::Redoer;
use arc_plugin_api::{Error, Result, jobs};

use super::batch::SPARE_MEMORY;
use super::params::{Method, Params};
use crate::container::png::{self, Cursor};
use crate::container::{Frame, Sums, mask, zlib};
use crate::content::{self, Content};
use crate::join::{self, Body, Joiner, Version};
use crate::parts::PartReaders;

pub fn memory(params: &Params, len: u64) -> u64 {
    /// The streams, each in a buffer that may be doubling, and the list of ZIP entries.
    const COPIES: u64 = 4;
    /// What a body takes in the lists.
    const BODY_MEMORY: u64 = 320;
    let own = params.copy_len + params.batches * (Redoer::MEMORY + SPARE_MEMORY);
    len.saturating_mul(COPIES).saturating_add(own as u64 + params.bodies as u64 * BODY_MEMORY)
}

pub fn decode(params: &[u8], data: &[u8], block: &mut [u8]) -> Result<()> {
    let mut lengths = ByteReader::new(params);
    let params = Params::read(&mut lengths)?;
    let mut parts = PartReaders::new(lengths, data)?;
    let batches = read_batches(&mut parts, params, block.len())?;
    let batches = jobs::map(batches, Batch::redo).into_iter().collect::<Result<Vec<_>>>()?;
    let Bodies(mut unused) = join::join(Bodies(batches.into_iter().flatten()), parts, block)?;
    unused.next().map_or(Ok(()), |_| Err(Error::corrupt("a body has no item")))
}

struct Batch<'a> {
    recipe: &'a [u8],
    /// The bytes of all its streams.
    packed_len: usize,
    bodies: Vec<(Content<'a>, Method)>,
}

/// Reads the batches of a block of `room` bytes. They must use up what the parameters allow.
fn read_batches<'a>(
    parts: &mut PartReaders<'a>,
    mut left: Params,
    mut room: usize,
) -> Result<Vec<Batch<'a>>> {
    let mut batches = Vec::new();
    for _ in 0..left.batches {
        let count = parts.recipe().bounded(left.bodies, "the number of bodies in a batch")?;
        let packed_len = parts.recipe().bounded(room, "the length of a batch's streams")?;
        let recipe_len = parts.recipe().bounded(usize::MAX, "the length of a batch's recipe")?;
        (left.bodies, room) = (left.bodies - count, room - packed_len);
        let mut batch =
            Batch { recipe: parts.noise().take(recipe_len)?, packed_len, bodies: Vec::new() };
        for _ in 0..count {
            let content = content::read(parts, 2, &mut left.copy_len)?;
            batch.bodies.push((content, Method::read(parts.recipe())?));
        }
        batches.push(batch);
    }
    if left.bodies > 0 || left.copy_len > 0 {
        return Err(Error::corrupt("the batches hold less than the parameters say"));
    }
    Ok(batches)
}

impl<'a> Batch<'a> {
    fn redo(self) -> Result<Vec<Body<'a>>> {
        let (mut redoer, mut room) = (None, self.packed_len);
        let mut bodies = Vec::with_capacity(self.bodies.len());
        for (content, Method { check, window_len }) in self.bodies {
            let content = content.restore();
            let Some(window_len) = window_len else {
                bodies.push(Body {
                    sums: Sums::new(check, &content, content.len()),
                    packed: content,
                });
                continue;
            };
            let redoer = redoer.get_or_insert_with(|| Redoer::new(self.recipe));
            let mut packed = redoer.redo(&content, window_len, room)?;
            packed.shrink_to_fit();
            room -= packed.len();
            bodies.push(Body {
                sums: Sums::new(check, &content, packed.len()),
                packed: packed.into(),
            });
        }
        if room > 0 { Err(Error::corrupt("a batch's streams are too short")) } else { Ok(bodies) }
    }
}

/// The bodies that no item has taken yet.
struct Bodies<I>(I);

impl<'a, I: Iterator<Item = Body<'a>>> Version<'a> for Bodies<I> {
    fn body(joiner: &mut Joiner<'a, '_, Self>, _: Frame) -> Result<Body<'a>> {
        joiner.version.0.next().ok_or_else(|| Error::corrupt("an item has no body"))
    }

    fn png(joiner: &mut Joiner<'a, '_, Self>) -> Result<()> {
        let mut cursor = first_cursor(joiner)?;
        let trailer_len =
            joiner.parts.recipe().bounded(zlib::TRAILER_LEN, "the length of a trailer")?;
        let body = Self::body(joiner, Frame::Png)?;
        let mut trailer = joiner.parts.skeleton().take(trailer_len)?.to_vec();
        mask(&mut trailer, &Frame::Png.trailer(body.sums));
        for mut rest in [&body.packed[..], &trailer] {
            while !rest.is_empty() {
                if cursor.left == 0 {
                    end_chunk(joiner, cursor)?;
                    cursor = open_chunk(joiner)?;
                }
                let share;
                (share, rest) = rest.split_at(rest.len().min(cursor.left));
                joiner.write(share)?;
                cursor.left -= share.len();
            }
        }
        if cursor.left == 0 { end_chunk(joiner, cursor) } else { Ok(()) }
    }
}

/// Where in its chunk a stream starts.
fn first_cursor<'a>(joiner: &mut Joiner<'a, '_, impl Version<'a>>) -> Result<Cursor> {
    let at = joiner.written().len();
    let back = joiner.parts.recipe().bounded(at, "the start of a chunk")?;
    if back == 0 {
        let left = joiner.parts.recipe().bounded(usize::MAX, "the rest of a chunk")?;
        return Ok(Cursor { at, left, chunk: None });
    }
    let start = Cursor::open(joiner.written(), at - back).ok_or_else(no_chunk)?;
    Ok(Cursor { at, left: start.left.checked_sub(at - start.at).ok_or_else(no_chunk)?, ..start })
}

fn open_chunk<'a>(joiner: &mut Joiner<'a, '_, impl Version<'a>>) -> Result<Cursor> {
    let chunk = joiner.written().len();
    let (before, left) = png::share(joiner.parts.skeleton().rest()).ok_or_else(no_chunk)?;
    joiner.copy(before)?;
    Ok(Cursor { at: chunk + before, left, chunk: Some(chunk) })
}

fn end_chunk<'a>(joiner: &mut Joiner<'a, '_, impl Version<'a>>, cursor: Cursor) -> Result<()> {
    let crc = cursor.crc(joiner.written());
    mask(joiner.copy(png::FIELD_LEN.min(joiner.room()))?, &crc);
    Ok(())
}

fn no_chunk() -> Error {
    Error::corrupt("a picture's stream is not in a chunk")
}
