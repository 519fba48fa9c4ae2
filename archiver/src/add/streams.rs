//! What a stream may have in common with earlier generations.
//!
//! A stream is read once, so it cannot be searched beforehand as files are. Instead the chunks of
//! the file that it replaces are learned, and placing looks each of its own up among those.

use std::sync::Mutex;

use arc_format::{Entry, Extent};

use crate::Result;
use crate::chunk::Grain;
use crate::parallel::{self, lock};
use crate::place::Seen;
use crate::read::{Archive, Piece, Sink};
use crate::report::Reporter;

/// The chunks of the `relatives`, and of the blocks that an interrupted run left.
pub fn learn(archive: &Archive, mut relatives: Vec<&Entry>) -> Result<Seen> {
    let (blocks, learner) = (&archive.blocks, Learner(Mutex::default()));
    let mut budget = Seen::MAX_LEARNED;
    let mut affords = |len: u64| budget.checked_sub(len).map(|left| budget = left).is_some();
    let mut orphans = archive.orphans();
    orphans.retain(|&number| affords(blocks.decoded_len(number)));
    relatives.retain(|entry| affords(entry.size()));

    blocks.deliver(&relatives, &learner, &Reporter::new(&()))?;
    parallel::pipeline(
        blocks.limits(orphans.iter().copied())?,
        |submit| orphans.iter().try_for_each(|&number| submit(number, blocks.memory(number))),
        |block| {
            if let Ok(bytes) = blocks.decode(block) {
                learner.learn(&bytes, Extent { block, offset: 0, len: bytes.len() as u64 });
            }
            ((), 0)
        },
        Ok,
    )?;
    Ok(std::mem::take(&mut lock(&learner.0)))
}

struct Learner(Mutex<Seen>);

impl Learner {
    /// Remembers `data`, which lies at `extent`, in each way that a new file may be cut.
    fn learn(&self, data: &[u8], extent: Extent) {
        let cuttings: [Vec<&[u8]>; 3] =
            [vec![data], Grain::FINE.chunks(data).collect(), Grain::COARSE.chunks(data).collect()];
        for chunks in cuttings {
            let mut offset = extent.offset;
            for chunk in chunks {
                let digest = blake3::hash(chunk).into();
                lock(&self.0).learn(digest, Extent { offset, len: chunk.len() as u64, ..extent });
                offset += chunk.len() as u32;
            }
        }
    }
}

impl Sink for Learner {
    fn write(&self, _: usize, pieces: &[Piece<'_>]) -> Result<()> {
        for piece in pieces {
            self.learn(piece.bytes, piece.extent);
        }
        Ok(())
    }

    fn finish(&self, _: usize, _: Result<()>) -> Result<()> {
        Ok(())
    }
}
