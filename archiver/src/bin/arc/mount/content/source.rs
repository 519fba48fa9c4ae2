//! Where decoded blocks come from.

use std::sync::Arc;

use arc_archiver::{Archive, ErrorKind};

use crate::words;

/// Why bytes cannot be had.
#[derive(Clone, Debug)]
pub struct Fault {
    pub cause: Arc<str>,
    /// Whether it is of no use to try again. A network or a lack of memory may get better.
    pub is_lasting: bool,
}

/// The blocks of an archive, by their numbers.
pub trait Source: Sync {
    /// The bytes that a block is said to decode to.
    fn size(&self, block: u32) -> u64;
    /// The bytes of memory that decoding it takes.
    fn memory(&self, block: u32) -> u64;
    fn decode(&self, block: u32) -> Result<Vec<u8>, Fault>;
}

impl Fault {
    pub fn lasting(cause: &str) -> Self {
        Self { cause: cause.into(), is_lasting: true }
    }
}

impl Source for Archive {
    fn size(&self, block: u32) -> u64 {
        self.block(block).size()
    }

    fn memory(&self, block: u32) -> u64 {
        self.block(block).memory()
    }

    fn decode(&self, block: u32) -> Result<Vec<u8>, Fault> {
        self.block(block).decode().map_err(|error| Fault {
            cause: words::error(&error).into(),
            is_lasting: !matches!(error.kind(), ErrorKind::Io(_) | ErrorKind::Memory),
        })
    }
}
