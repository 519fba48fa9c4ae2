//! Cutting a block into images: the programs for one machine, and what lies between them.

use arc_plugin_api::Input;

use super::headers::parse;
use super::program::File;
use super::{elf, macho, pe, sniff};
use crate::layout::Layout;
use crate::machine::Machine;

/// The layouts of the images of a block, in order.
pub(crate) struct Images<'a> {
    machine: Machine,
    rest: &'a [u8],
    /// The layout of the program at the start of `rest`, if it is known already.
    known: Option<Layout>,
}

impl<'a> Images<'a> {
    pub fn new(machine: Machine, input: &Input<'a>) -> Self {
        let (block, origin) = (input.data, input.origin);
        let is_part_of_file = origin.offset > 0 || origin.len > block.len() as u64;
        let program = if is_part_of_file { parse(machine, File { origin, block }) } else { None };
        let known = program.and_then(|program| program.layout(origin.offset, block));
        Self { machine, rest: block, known }
    }

    fn next_layout(&mut self) -> Layout {
        if let Some(layout) = self.known.take() {
            return layout;
        }
        match first_program(self.machine, self.rest) {
            Some((0, layout)) => layout,
            Some((start, layout)) => {
                self.known = Some(layout);
                sniff::layout(self.machine, &self.rest[..start])
            }
            None => sniff::layout(self.machine, self.rest),
        }
    }
}

impl Iterator for Images<'_> {
    type Item = Layout;

    fn next(&mut self) -> Option<Layout> {
        if self.rest.is_empty() {
            return None;
        }
        let mut layout = self.next_layout();
        sniff::add_text(&mut layout, self.rest);
        self.rest = &self.rest[layout.len..];
        Some(layout)
    }
}

/// The offset and the layout of the first program in `bytes`.
fn first_program(machine: Machine, bytes: &[u8]) -> Option<(usize, Layout)> {
    memchr::memchr3_iter(elf::MAGIC[0], pe::MAGIC[0], macho::MAGIC[0], bytes).find_map(|start| {
        let block = &bytes[start..];
        let origin = Input::new(block).origin;
        let program = parse(machine, File { origin, block })?;
        let own = if program.is_doubtful { elf::until_next(block) } else { block };
        Some((start, program.layout(0, own)?))
    })
}
