//! Takes long repeats out of a block before it is sorted, and puts them back.
//!
//! Block sorting spends a fraction of a bit, and its full time, on every byte of a second copy. A
//! reference to the first copy costs some thirty bits whatever its length.

mod find;
mod list;

use arc_coding::binary::{BinaryDecoder, BinaryEncoder};
use arc_coding::memory::large_buffer;
use arc_plugin_api::{Error, Result};

use list::ListModel;

/// Some bytes that stay, then a copy of earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Repeat {
    /// The bytes between the previous repeat and this one.
    gap: u32,
    len: u32,
    distance: u32,
}

/// No repeat is shorter. It bounds the work that a list can ask for.
const MIN_LEN: u32 = 16;

/// Splits a block into the bytes that stay and the coded list of repeats.
pub fn remove(block: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let repeats = find::repeats(block);
    let removed: usize = repeats.iter().map(|repeat| repeat.len as usize).sum();
    let mut literals = large_buffer(block.len() - removed);
    let (mut model, mut coder) = (ListModel::new(), BinaryEncoder::new());
    let mut rest = block;
    for repeat in repeats {
        model.code(&mut coder, repeat);
        literals.extend_from_slice(&rest[..repeat.gap as usize]);
        rest = &rest[(repeat.gap + repeat.len) as usize..];
    }
    literals.extend_from_slice(rest);
    (literals, coder.finish())
}

/// Rebuilds a block in place from the bytes that stayed, which lie from `literals_start` to its end.
pub fn restore(block: &mut [u8], literals_start: usize, list: &[u8]) -> Result<()> {
    let (mut model, mut coder) = (ListModel::new(), BinaryDecoder::new(list));
    let (mut write, mut read) = (0, literals_start);
    while write < read {
        let repeat = model.code(&mut coder, Repeat::default());
        let [gap, len, distance] = [repeat.gap, repeat.len, repeat.distance].map(|n| n as usize);
        if gap > block.len() - read || len > read - write {
            return Err(Error::corrupt("a repeat runs past the end of the block"));
        }
        block.copy_within(read..read + gap, write);
        (write, read) = (write + gap, read + gap);
        if !(1..=write).contains(&distance) {
            return Err(Error::corrupt("a repeat starts outside the block"));
        }
        let (source, end) = (write - distance, write + len);
        while write < end {
            let step = (write - source).min(end - write);
            block.copy_within(source..source + step, write);
            write += step;
        }
    }
    Ok(())
}
