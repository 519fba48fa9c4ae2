//! Memory for pages.
//!
//! It is taken from the system in slabs, which get huge pages, and is used again and again. Pages
//! that were allocated one by one would pile up in the arena of each thread that decodes.

use std::sync::{Arc, Mutex};

use super::page::PAGE_LEN;
use crate::mount::lock;

/// Larger slabs are mostly on huge pages; smaller ones overshoot a small cache by less.
const MAX_SLAB_PAGES: usize = 128;

pub struct Frames {
    free: Mutex<Vec<&'static mut [u8]>>,
    slab_pages: usize,
}

/// The memory of one page, which goes back when it is dropped.
pub struct Frame {
    bytes: &'static mut [u8],
    owner: Arc<Frames>,
}

impl Frames {
    /// For about so many `pages`.
    pub fn new(pages: usize) -> Arc<Self> {
        Arc::new(Self { free: Mutex::default(), slab_pages: (pages / 8).clamp(1, MAX_SLAB_PAGES) })
    }

    pub fn store(self: &Arc<Self>, page: &[u8]) -> Frame {
        let bytes = self.take();
        bytes[..page.len()].copy_from_slice(page);
        Frame { bytes, owner: self.clone() }
    }

    fn take(&self) -> &'static mut [u8] {
        let mut free = lock(&self.free);
        free.pop().unwrap_or_else(|| {
            let (first, rest) = vec![0; self.slab_pages * PAGE_LEN].leak().split_at_mut(PAGE_LEN);
            free.extend(rest.chunks_exact_mut(PAGE_LEN));
            first
        })
    }
}

impl Frame {
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        lock(&self.owner.free).push(std::mem::take(&mut self.bytes));
    }
}
