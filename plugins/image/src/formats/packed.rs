//! What may be expected of compressed rows before they are unpacked.

/// No encoder packs tighter than this, so a header that claims more is not believed.
const MAX_RATIO: u64 = 4096;
/// Rows that take more are left as they are, since they would all be in memory at once.
const MAX_UNPACKED_LEN: u64 = 256 << 20;
/// Covers the entry of a piece in its list, and the header of a picture.
const OVERHEAD: u64 = 192;

/// Whether `packed_len` bytes can hold rows of `unpacked_len`.
pub fn is_credible(unpacked_len: u64, packed_len: u64) -> bool {
    unpacked_len / MAX_RATIO < packed_len
}

/// The most that unpacking such rows adds to a block, or 0 if they are not to be unpacked.
pub fn growth(unpacked_len: u64, packed_len: u64) -> u64 {
    let is_wanted = (1..=MAX_UNPACKED_LEN).contains(&unpacked_len);
    if is_wanted && is_credible(unpacked_len, packed_len) { unpacked_len + OVERHEAD } else { 0 }
}
