//! One read, and the parts of it that are still missing.

use std::ops::Range;

use super::source::Fault;
use crate::mount::cache::{Cache, PAGE_LEN, PageId};
use crate::mount::names::NodeId;
use crate::mount::walk::Walk;

pub struct Request {
    pub file: NodeId,
    pub offset: u64,
    /// Holes stay zeros.
    pub buffer: Vec<u8>,
    pub missing: Vec<Part>,
}

/// What one page gives to a request.
pub struct Part {
    pub page: PageId,
    /// Where it starts in the block...
    offset: u64,
    /// ...and in the walk.
    pub position: u64,
    /// Where it goes in the buffer.
    place: Range<usize>,
}

impl Request {
    /// For `len` bytes of `file` from `offset` on, or as many as it has.
    pub fn new(walk: &Walk, file: NodeId, offset: u64, len: u32) -> Self {
        let len = walk.file(file).size.saturating_sub(offset).min(len.into());
        let (end, mut missing) = (offset + len, Vec::new());
        for piece in walk.pieces_from(file, offset).1.iter().take_while(|it| it.start < end) {
            let (mut at, end) = (piece.start.max(offset), piece.end().min(end));
            while at < end {
                let skipped = at - piece.start;
                let in_block = u64::from(piece.offset) + skipped;
                let len = PageId::rest_from(in_block).min(end - at);
                missing.push(Part {
                    page: PageId::at(piece.block, in_block),
                    offset: in_block,
                    position: piece.position.saturating_add(skipped),
                    place: (at - offset) as usize..(at + len - offset) as usize,
                });
                at += len;
            }
        }
        Self { file, offset, buffer: vec![0; len as usize], missing }
    }

    /// Takes what the cache has.
    pub fn fill_from(&mut self, cache: &Cache) {
        self.missing.retain(|part| {
            let (out, end) = (&mut self.buffer[part.place.clone()], part.end_position());
            !cache.read(part.page, part.start_in_page(), out, end)
        });
    }

    /// Takes what it needs of a block that has just been decoded, whether or not the cache keeps it.
    pub fn fill_from_block(&mut self, block: u32, bytes: &[u8]) -> Result<(), Fault> {
        for part in self.missing.extract_if(.., |part| part.page.block == block) {
            let rest = usize::try_from(part.offset).ok().and_then(|offset| bytes.get(offset..));
            let Some(bytes) = rest.and_then(|rest| rest.get(..part.place.len())) else {
                return Err(Fault::lasting("its entry points beyond the end of a block"));
            };
            self.buffer[part.place].copy_from_slice(bytes);
        }
        Ok(())
    }
}

impl Part {
    pub fn is_in(&self, cache: &Cache) -> bool {
        cache.len_of(self.page).is_some_and(|len| self.start_in_page() + self.place.len() <= len)
    }

    pub fn end_position(&self) -> u64 {
        self.position.saturating_add(self.place.len() as u64)
    }

    fn start_in_page(&self) -> usize {
        (self.offset % PAGE_LEN as u64) as usize
    }
}
