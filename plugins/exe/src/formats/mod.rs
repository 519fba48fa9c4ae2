//! Finding the programs in a block, and working out their layouts. Only the encoder does this, so
//! it is free to improve.

mod elf;
mod macho;
mod pe;
mod program;
mod sniff;

use std::iter;

use arc_plugin_api::Input;

use self::program::{File, Program};
pub(crate) use self::sniff::has_code;
use crate::layout::Layout;
use crate::machine::Machine;
use crate::pass::read;

const ARCHIVE_MAGIC: &[u8] = b"!<arch>\n";

/// The machine of the program, or of the library of objects, that starts with `head`.
pub(crate) fn machine_of(head: &[u8]) -> Option<Machine> {
    let head = first_object(head).or_else(|| macho::first_slice(head)).unwrap_or(head);
    elf::machine(head).or_else(|| pe::machine(head)).or_else(|| macho::machine(head))
}

/// The first member of an `ar` archive that is not one of its tables.
fn first_object(head: &[u8]) -> Option<&[u8]> {
    const HEADER_LEN: usize = 60;
    const MAX_TABLES: usize = 3;
    let mut rest = head.strip_prefix(ARCHIVE_MAGIC)?;
    for _ in 0..=MAX_TABLES {
        let (header, body) = rest.split_first_chunk::<HEADER_LEN>()?;
        if header[0] != b'/' || header[1].is_ascii_digit() {
            return Some(body);
        }
        let len: usize = str::from_utf8(&header[48..58]).ok()?.trim_end().parse().ok()?;
        rest = body.get(len.checked_next_multiple_of(2)?..)?;
    }
    None
}

fn parse(machine: Machine, file: File<'_>) -> Option<Program> {
    let head = file.origin.head;
    match (elf::machine(head), pe::machine(head), macho::machine(head)) {
        (Some(found), ..) if found == machine => elf::parse(file),
        (_, Some(found), _) if found == machine => pe::parse(file, machine),
        (.., Some(found)) if found == machine => macho::parse(file),
        _ => None,
    }
}

/// Cuts a block into images: the programs for `machine`, and what lies between them.
pub(super) fn images(machine: Machine, input: &Input<'_>) -> impl Iterator<Item = Layout> {
    let (block, origin) = (input.data, input.origin);
    let mut next = Some(origin)
        .filter(|origin| origin.offset > 0 || origin.len > block.len() as u64)
        .and_then(|origin| parse(machine, File { origin, block })?.layout(origin.offset, block));
    let mut rest = block;
    iter::from_fn(move || {
        let mut layout = match next.take() {
            Some(layout) => layout,
            None if rest.is_empty() => return None,
            None => match find_program(machine, rest) {
                Some((0, layout)) => layout,
                found => {
                    let len = found.as_ref().map_or(rest.len(), |&(start, _)| start);
                    next = found.map(|(_, layout)| layout);
                    sniff::layout(machine, &rest[..len])
                }
            },
        };
        sniff::add_text(&mut layout, rest);
        rest = &rest[layout.len..];
        Some(layout)
    })
}

/// The offset and the layout of the first program in `bytes`.
fn find_program(machine: Machine, bytes: &[u8]) -> Option<(usize, Layout)> {
    memchr::memchr3_iter(elf::MAGIC[0], pe::MAGIC[0], macho::MAGIC[0], bytes).find_map(|start| {
        let block = &bytes[start..];
        let origin = Input::new(block).origin;
        Some((start, parse(machine, File { origin, block })?.layout(0, block)?))
    })
}

/// A little-endian field of a header that is known to hold it.
fn field(header: &[u8], at: usize, width: usize) -> u64 {
    read(header, at, width).unwrap_or(0)
}
