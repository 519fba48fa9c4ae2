//! The erasure code, on shards of equal length.

use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use crate::{Error, Result};

/// Computes `count` recovery shards of `originals`, and gives each to `put` with its index.
pub fn encode(originals: &[&[u8]], count: usize, mut put: impl FnMut(usize, &[u8])) -> Result<()> {
    let mut encode = || {
        let mut encoder = ReedSolomonEncoder::new(originals.len(), count, originals[0].len())?;
        originals.iter().try_for_each(|shard| encoder.add_original_shard(shard))?;
        encoder.encode()?.recovery_iter().enumerate().for_each(|(index, shard)| put(index, shard));
        Ok::<_, reed_solomon_simd::Error>(())
    };
    encode().map_err(Error::invalid)
}

/// The recovery shards of `table`, which is whole shards of `shard_len`, joined.
pub fn encode_table(table: &[u8], shard_len: usize, count: usize) -> Result<Vec<u8>> {
    let mut parity = Vec::with_capacity(count * shard_len);
    encode(&table.chunks(shard_len).collect::<Vec<_>>(), count, |_, shard| {
        parity.extend_from_slice(shard)
    })?;
    Ok(parity)
}

/// The originals that are missing, with their indices, unless too few shards are left.
pub fn decode(
    originals: &[Option<&[u8]>],
    recovery: &[Option<&[u8]>],
) -> Option<Vec<(usize, Vec<u8>)>> {
    if originals.iter().all(Option::is_some) {
        return Some(Vec::new());
    }
    let shard_len = recovery.iter().flatten().next()?.len();
    let mut decoder = ReedSolomonDecoder::new(originals.len(), recovery.len(), shard_len).ok()?;
    for (index, shard) in originals.iter().enumerate() {
        shard.map_or(Ok(()), |shard| decoder.add_original_shard(index, shard)).ok()?;
    }
    for (index, shard) in recovery.iter().enumerate() {
        shard.map_or(Ok(()), |shard| decoder.add_recovery_shard(index, shard)).ok()?;
    }
    let restored = decoder.decode().ok()?;
    Some(restored.restored_original_iter().map(|(index, shard)| (index, shard.to_vec())).collect())
}

/// A table's shards, given those that survive of them and of their recovery shards after them.
/// If too few do, the lost ones stay lost.
pub fn decode_table(shards: &[Option<&[u8]>], originals: usize) -> Vec<Option<Vec<u8>>> {
    let (originals, recovery) = shards.split_at(originals);
    let mut table: Vec<_> = originals.iter().map(|shard| shard.map(<[u8]>::to_vec)).collect();
    for (index, shard) in decode(originals, recovery).unwrap_or_default() {
        table[index] = Some(shard);
    }
    table
}
