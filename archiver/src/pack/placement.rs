//! Deciding how a file is cut, and which blocks it goes into.

use std::fs::File;
use std::io;
use std::sync::Arc;

use arc_plugin_api::Input;

use super::Packer;
use super::chunks::Chunking;
use super::classify::Class;
use crate::sys;

/// However small the input, a block has room for the longest chunks.
const MIN_BLOCK_LEN: usize = 1 << 20;

/// The halves of a file may differ much in how long they take. From this length on it makes at
/// least this many blocks, so that a core which finishes early finds more work.
const UNEVEN_LEN: u64 = 48 << 20;
const UNEVEN_SHARES: u64 = 4;

/// How the bytes of one file go into blocks.
pub struct Placement<'a> {
    pub path: &'a [u8],
    pub class: Class,
    /// Its blocks hold no other file.
    pub alone: bool,
    /// A block is full once it has this many bytes...
    pub target_len: usize,
    /// ...and never gets more than these.
    pub max_len: usize,
    /// Each block must be one unbroken stretch of the file, whose ends these are.
    pub ends: Option<Arc<Ends>>,
}

/// The two ends of a file that is not read in one go.
pub struct Ends {
    len: u64,
    head: Vec<u8>,
    tail: Vec<u8>,
}

impl Ends {
    pub fn read(file: &File, len: u64, end_len: usize) -> io::Result<Self> {
        let read = |offset| {
            let mut bytes = vec![0; len.min(end_len as u64) as usize];
            sys::read_at(file, &mut bytes, offset).map(|_| bytes)
        };
        Ok(Self { len, head: read(0)?, tail: read(len.saturating_sub(end_len as u64))? })
    }

    /// The start of the file, for probes.
    pub fn start(&self) -> Input<'_> {
        self.input(&self.head, 0)
    }

    pub fn input<'a>(&'a self, data: &'a [u8], offset: u64) -> Input<'a> {
        Input::within(data, offset, self.len, &self.head, &self.tail)
    }
}

impl Packer<'_> {
    /// Decides how a file of `len` bytes is cut and where its chunks go.
    pub(super) fn plan<'p>(
        &self,
        path: &'p [u8],
        class: Class,
        len: u64,
        ends: Option<Ends>,
    ) -> (Placement<'p>, Chunking) {
        /// A block may run over its target by one part in this many rather than split a file.
        const SLACK: usize = 8;
        let level_len = self.with.policy.level.block_len;
        let specialist = class.specialist(self.with.policy);
        let per_file = specialist.is_some_and(|(pipeline, _)| pipeline.first().descriptor.per_file);
        let (target_len, max_len) = match specialist {
            Some((_, longest)) if per_file => (longest, longest),
            Some((_, longest)) => (self.target_len(longest), level_len),
            None => {
                let target_len = self.target_len(level_len);
                (target_len, (target_len + target_len / SLACK).clamp(MIN_BLOCK_LEN, level_len))
            }
        };
        let mut placement = Placement {
            path,
            class,
            alone: per_file || !self.with.solid,
            target_len,
            max_len,
            ends: None,
        };
        let whole = Chunking::Fixed(len as usize);
        if len <= max_len as u64 {
            let chunked = specialist.is_none() && len > Chunking::FINE.max_len() as u64;
            if placement.alone {
                (placement.target_len, placement.max_len) = (len as usize, len as usize);
                placement.ends = ends.filter(|_| specialist.is_some()).map(Arc::new);
            }
            return (placement, if chunked { Chunking::FINE } else { whole });
        }

        // The file is shared out evenly among blocks of its own.
        let chunking = if specialist.is_some() { Chunking::COARSE } else { Chunking::FINE };
        let target_len = if specialist.is_some() { max_len } else { target_len.max(MIN_BLOCK_LEN) };
        let least = if len >= UNEVEN_LEN { UNEVEN_SHARES } else { 1 };
        let share = len.div_ceil(len.div_ceil(target_len as u64).max(least)) as usize;
        placement.alone = true;
        (placement.target_len, placement.max_len) = (share, share + chunking.max_len());
        placement.ends = ends.filter(|_| specialist.is_some()).map(Arc::new);
        (placement, chunking)
    }

    /// The length that blocks aim for: at most `longest`, and such that the input makes an even
    /// number of them, so that two cores finish together.
    fn target_len(&self, longest: usize) -> usize {
        let level = self.with.policy.level;
        let wanted = if self.repetitive {
            1
        } else {
            level.min_blocks.min(self.total / level.min_block_len as u64)
        };
        let blocks = self.total.div_ceil(longest as u64).max(wanted);
        self.total.div_ceil(if blocks > 1 { blocks.next_multiple_of(2) } else { 1 }) as usize
    }
}
