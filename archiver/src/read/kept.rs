//! The decoded bytes that a reading in order has yet to hand out: in memory, or put aside.

use std::collections::{HashMap, VecDeque};
use std::io;

use arc_format::Extent;

use super::blocks;
use crate::Result;

/// The most bytes that are put aside in one piece, and so in memory twice.
const PIECE_LEN: usize = 1 << 20;

/// Room for bytes that are needed later and do not fit in memory, such as a temporary file.
///
/// They are not encrypted, even if their archive is.
pub trait Scratch {
    /// Keeps `bytes`, and gives a number to ask for them by.
    fn put(&self, bytes: &[u8]) -> io::Result<u64>;

    /// What was put under `key`. It may be asked for more than once.
    fn get(&self, key: u64) -> io::Result<Vec<u8>>;
}

pub struct Kept<'a> {
    blocks: HashMap<u32, Result<Vec<u8>>>,
    aside: Option<Aside<'a>>,
}

struct Aside<'a> {
    scratch: &'a dyn Scratch,
    /// The extents that are yet to be read, by block, in order.
    upcoming: HashMap<u32, VecDeque<&'a Extent>>,
    /// The keys of the pieces of each extent, by its block, offset and length.
    pieces: HashMap<(u32, u32, u64), Result<Vec<u64>>>,
}

impl<'a> Kept<'a> {
    /// For `extents` that are read in this order.
    pub fn new(
        extents: impl Iterator<Item = &'a Extent>,
        scratch: Option<&'a dyn Scratch>,
    ) -> Self {
        let aside = scratch.map(|scratch| {
            let mut upcoming = HashMap::<_, VecDeque<_>>::new();
            for extent in extents {
                upcoming.entry(extent.block).or_default().push_back(extent);
            }
            Aside { scratch, upcoming, pieces: HashMap::new() }
        });
        Self { blocks: HashMap::new(), aside }
    }

    pub fn insert(&mut self, number: u32, block: Result<Vec<u8>>) {
        self.blocks.insert(number, block);
    }

    /// Frees the memory of a block. If there is a scratch, what is still needed of it goes there.
    pub fn evict(&mut self, number: u32) -> Result<()> {
        let block = self.blocks.remove(&number);
        let (Some(block), Some(aside)) = (block, &mut self.aside) else { return Ok(()) };
        for extent in aside.upcoming.remove(&number).unwrap_or_default() {
            if aside.pieces.contains_key(&place(extent)) {
                continue;
            }
            let keys = match bytes_of(&block, extent) {
                Ok(bytes) => {
                    let keys = bytes.chunks(PIECE_LEN).map(|piece| aside.scratch.put(piece));
                    Ok(keys.collect::<io::Result<_>>()?)
                }
                Err(damage) => Err(damage),
            };
            aside.pieces.insert(place(extent), keys);
        }
        Ok(())
    }

    /// Gives the bytes of `extent` to `each`. The inner error is the damage that keeps it from that.
    pub fn read(
        &self,
        extent: &Extent,
        mut each: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Result<()>> {
        if let Some(block) = self.blocks.get(&extent.block) {
            return match bytes_of(block, extent) {
                Ok(bytes) => each(bytes).map(Ok),
                Err(damage) => Ok(Err(damage)),
            };
        }
        let aside = self.aside.as_ref().expect("without a scratch, the plan loads a block again");
        match &aside.pieces[&place(extent)] {
            Ok(keys) => keys.iter().try_for_each(|&key| each(&aside.scratch.get(key)?)).map(Ok),
            Err(damage) => Ok(Err(damage.clone())),
        }
    }

    /// The next extent has been read, or passed over.
    pub fn pass(&mut self, extent: &Extent) {
        let upcoming = self.aside.as_mut().and_then(|it| it.upcoming.get_mut(&extent.block));
        if let Some(upcoming) = upcoming {
            upcoming.pop_front();
        }
    }
}

fn place(extent: &Extent) -> (u32, u32, u64) {
    (extent.block, extent.offset, extent.len)
}

fn bytes_of<'b>(block: &'b Result<Vec<u8>>, extent: &Extent) -> Result<&'b [u8]> {
    blocks::slice(block.as_ref().map_err(Clone::clone)?, extent)
}
