//! Telling text, binary and noise apart, where no codec knows the data.

use arc_coding::sniff::{is_noise, is_text};

use crate::codecs::Class;

/// Bytes that tell text from binary.
pub const SNIFF_LEN: usize = 1024;
/// Two random bytes are equal once in 256 times. Noise is data where it is rarer than once in this.
const NOISE_ODDS: u64 = 190;
/// Mixed data is judged in pieces of this length, the usual block of a file system.
const PIECE_LEN: usize = 4 << 10;
/// So many pieces in a row must agree to start a run. Fewer would cost more in extents, and in
/// matches lost between the runs, than sorting them gains.
const MIN_RUN: usize = 4;

pub fn class(data: &[u8]) -> Class {
    let head = &data[..data.len().min(SNIFF_LEN)];
    // Compressed files have plain headers, so that look is taken further in.
    let middle = &data[(data.len() - head.len()) / 2..][..head.len()];
    if is_text(head) {
        Class::Text
    } else if is_noise(middle.iter().copied(), NOISE_ODDS) {
        Class::Noise
    } else {
        Class::Binary
    }
}

/// Cuts mixed data into runs of one class, and gives where each ends. `skew` is the data's offset
/// in its file, to which the pieces are aligned.
pub fn runs(data: &[u8], skew: u64) -> Vec<(u64, Class)> {
    if data.len() < 2 * MIN_RUN * PIECE_LEN {
        return vec![(data.len() as u64, piece_class(data).unwrap_or(Class::Binary))];
    }
    let mut runs = Vec::new();
    let mut current = None;
    // The latest pieces that agree.
    let (mut streak_class, mut streak_start, mut streak_len) = (None, 0, 0);
    let first = (PIECE_LEN - skew as usize % PIECE_LEN) % PIECE_LEN;
    for (index, piece) in data[first..].chunks(PIECE_LEN).enumerate() {
        let Some(class) = piece_class(piece) else { continue };
        if streak_class != Some(class) {
            (streak_class, streak_start, streak_len) = (Some(class), first + index * PIECE_LEN, 0);
        }
        streak_len += 1;
        if streak_len == MIN_RUN && current != Some(class) {
            runs.extend(current.map(|ended| (streak_start as u64, ended)));
            current = Some(class);
        }
    }
    runs.push((data.len() as u64, current.unwrap_or(Class::Binary)));
    runs
}

/// The class of a piece without the zeros that pad it. One that starts blank suits any class.
fn piece_class(piece: &[u8]) -> Option<Class> {
    let head = &piece[..piece.len().min(SNIFF_LEN)];
    if head.iter().fold(0, |any, byte| any | byte) == 0 {
        return None;
    }
    let last = head.iter().rposition(|&byte| byte != 0)?;
    Some(class(&head[..=last]))
}
