//! Arrow's IPC files and streams: a schema, then batches of rows. Each batch has some buffers for
//! each column, and a buffer's pieces in all batches make one variable.

mod schema;

use arc_coding::bytes::Endian;
use arc_plugin_api::Input;
use memchr::memmem;

use self::schema::Buffer;
use super::flatbuffer::Table;
use super::sight;
use crate::array::{Extent, Variable};

pub const MAGIC: &[u8] = b"ARROW1\0\0";
/// A message starts with this and the length of its metadata.
const MARKER: &[u8] = &[0xff; 4];
const PREFIX_LEN: usize = 8;
/// Messages start at multiples of this, and a file's first one within the second.
const ALIGNMENT: usize = 8;
const MAX_FIRST_START: usize = 64;
/// The most pieces that are noted, which bounds the memory.
const MAX_EXTENTS: usize = 1 << 16;
/// The end of a file is looked for this far behind its messages.
const MAX_FOOTER_LEN: usize = 256 << 10;

/// The fields of a message, and its types.
const HEADER_TYPE: usize = 1;
const HEADER: usize = 2;
const BODY_LEN: usize = 3;
const SCHEMA: u64 = 1;
const BATCH: u64 = 3;
/// The fields of a batch.
const BUFFERS: usize = 2;
const COMPRESSION: usize = 3;
const VARIADIC_COUNTS: usize = 4;

struct Message<'a> {
    kind: u64,
    header: Table<'a>,
    body_start: u64,
    end: u64,
}

pub fn variables(input: &Input<'_>) -> Option<Vec<Variable>> {
    let first = message(input, first_start(input.origin.head)?).filter(|it| it.kind == SCHEMA)?;
    let buffers = schema::buffers(first.header)?;
    let mut extents = vec![Vec::new(); buffers.len()];
    let (block, mut room) = (sight::block(input), MAX_EXTENTS);
    let mut follow = |start: u64| {
        let mut end = start;
        for message in chain(input, start) {
            if message.kind == BATCH && message.end > block.start && room >= buffers.len() {
                room -= buffers.len();
                add_batch(&message, &buffers, &mut extents);
            }
            end = message.end;
        }
        end
    };
    let lost_at = follow(first.end).max(block.start).checked_next_multiple_of(ALIGNMENT as u64)?;
    // Where the chain has led out of sight, the first batch in the block takes it up again.
    let is_batch = |&at: &u64| message(input, at).is_some_and(|message| message.kind == BATCH);
    if let Some(start) = (lost_at..block.end).step_by(ALIGNMENT).find(is_batch) {
        follow(start);
    }

    let variable = |(buffer, extents)| match buffer {
        Buffer::Numbers { number, dimensions } => Some(Variable { number, dimensions, extents }),
        Buffer::Other | Buffer::Variadic => None,
    };
    Some(buffers.into_iter().zip(extents).filter_map(variable).collect())
}

/// The length of the file that starts `data`, if its end is in sight.
pub fn len(data: &[u8]) -> Option<u64> {
    let closing = &MAGIC[..6];
    let messages_end = chain(&Input::new(data), first_start(data)?).last()?.end;
    let rest = data.get(usize::try_from(messages_end).ok()?..)?;
    let footer = &rest[..rest.len().min(MAX_FOOTER_LEN)];
    Some(messages_end + (memmem::find(footer, closing)? + closing.len()) as u64)
}

fn first_start(head: &[u8]) -> Option<u64> {
    let last = if head.starts_with(MAGIC) { MAX_FIRST_START } else { 0 };
    let has_marker = |&at: &usize| head.get(at..).is_some_and(|rest| rest.starts_with(MARKER));
    (0..=last).step_by(ALIGNMENT).find(has_marker).map(|at| at as u64)
}

fn chain<'a>(input: &Input<'a>, start: u64) -> impl Iterator<Item = Message<'a>> {
    std::iter::successors(message(input, start), |last| message(input, last.end))
}

fn message<'a>(input: &Input<'a>, start: u64) -> Option<Message<'a>> {
    let bytes = Some(sight::from(input, start)).filter(|bytes| bytes.starts_with(MARKER))?;
    let metadata_len = Endian::Little.u32(bytes, MARKER.len())? as usize;
    let root = Table::root(bytes[PREFIX_LEN..].get(..metadata_len)?)?;
    let body_start = start.checked_add((PREFIX_LEN + metadata_len) as u64)?;
    let end = body_start.checked_add(root.number(BODY_LEN, 8).unwrap_or(0))?;
    Some(Message {
        kind: root.number(HEADER_TYPE, 1)?,
        header: root.table(HEADER)?,
        body_start,
        end,
    })
}

/// Notes where the batch has its piece of each buffer, unless they are compressed.
fn add_batch(batch: &Message<'_>, buffers: &[Buffer], extents: &mut [Vec<Extent>]) -> Option<()> {
    if batch.header.table(COMPRESSION).is_some() {
        return None;
    }
    let mut pieces = batch.header.structures::<16>(BUFFERS)?;
    let mut counts = batch.header.structures::<8>(VARIADIC_COUNTS).unwrap_or_default();
    for (buffer, extents) in buffers.iter().zip(extents) {
        if let Buffer::Variadic = buffer {
            let count = u64::from_le_bytes(*counts.split_off_first()?);
            pieces = pieces.get(usize::try_from(count).ok()?..)?;
            continue;
        }
        let (offset, len) = pieces.split_off_first()?.split_at(8);
        let start = batch.body_start.checked_add(Endian::Little.number(offset))?;
        extents.push(Extent::whole(start, Endian::Little.number(len)));
    }
    Some(())
}
