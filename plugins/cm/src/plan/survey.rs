//! Cuts a block into stretches of one kind of data.

use std::ops::Range;

use super::smoothing::smooth;
use super::styles;

/// Data is judged in pieces of this length. Shorter finds borders more exactly, and judges worse.
pub const PIECE_LEN: usize = 2 << 10;

/// The pieces that must disagree with a kind to pay for leaving it. Kinds learn apart from each
/// other, so a short excursion costs more than it gains.
const SWITCH_COST: u32 = 4;

/// Binary data is searched for records in windows of this length.
const WINDOW_LEN: usize = 16 << 10;

/// The longest record that is looked for. The search takes time in proportion.
const LONGEST_RECORD: usize = 1024;

/// The places in a window that are compared with what lies before them.
const PROBES: usize = 255;

/// The stride of data without records, in which numbers are often aligned all the same.
const DEFAULT_STRIDE: usize = 4;

/// What a recipe is designed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Text,
    Binary,
    MachineCode,
    Records,
}

impl Kind {
    /// All of them, by number.
    pub const ALL: [Self; 4] = [Self::Text, Self::Binary, Self::MachineCode, Self::Records];
}

/// A stretch of one kind and style.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub range: Range<usize>,
    pub kind: Kind,
    pub style: u8,
    pub stride: usize,
}

/// Stretches that cover `data`, none longer than a window.
pub fn survey(data: &[u8]) -> Vec<Stretch> {
    let mut kinds = Vec::from_iter(data.chunks(PIECE_LEN).map(|piece| judge(piece) as u8));
    smooth::<{ Kind::ALL.len() }>(&mut kinds, SWITCH_COST);
    let styles = styles::styles(data);
    let mut stretches: Vec<Stretch> = Vec::new();
    for window in kinds.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(WINDOW_LEN / PIECE_LEN)) {
        let (start, usual) =
            stretches.last().map_or((0, DEFAULT_STRIDE), |last| (last.range.end, last.stride));
        let range = start..data.len().min(start + window.len() * PIECE_LEN);
        let mut kind = Kind::ALL[usize::from(window[0])];
        let mut stride = DEFAULT_STRIDE;
        if kind == Kind::Binary
            && let Some(found) = find_stride(data, range.clone(), usual)
        {
            (kind, stride) = (Kind::Records, found);
        }
        stretches.push(Stretch { range, kind, style: styles[start / styles::WINDOW_LEN], stride });
    }
    stretches
}

fn judge(piece: &[u8]) -> Kind {
    let count = |test: fn(u8) -> bool| piece.iter().filter(|&&byte| test(byte)).count();
    let controls = count(|byte| matches!(byte, 0x00..=0x06 | 0x0e..=0x1a | 0x1c..=0x1f | 0xff));
    let moves_and_calls = count(|byte| matches!(byte, 0x89 | 0x8b | 0xe8));
    if controls * 20 <= piece.len() {
        Kind::Text
    } else if moves_and_calls * 32 >= piece.len() {
        Kind::MachineCode
    } else {
        Kind::Binary
    }
}

/// The distance at which the bytes of `window` most often repeat, if one stands out. Runs repeat at
/// every distance, so only bytes that differ from the one before are asked.
fn find_stride(data: &[u8], window: Range<usize>, usual: usize) -> Option<usize> {
    let changes = Vec::from_iter(window.filter(|&at| at > 0 && data[at] != data[at - 1]));
    let probes = changes.chunks(changes.len().div_ceil(PROBES).max(1)).enumerate();
    let mut repeats = [0u8; LONGEST_RECORD];
    let asked = probes.len();
    for at in probes.map(|(index, chunk)| chunk[index % chunk.len()]) {
        for (count, &earlier) in repeats.iter_mut().rev().zip(data[..at].iter().rev()) {
            *count += u8::from(earlier == data[at]);
        }
    }
    let score = |stride: usize| usize::from(repeats[LONGEST_RECORD - stride]);
    let mean = (1..=LONGEST_RECORD).map(score).sum::<usize>() / LONGEST_RECORD;
    let best = (2..=LONGEST_RECORD).map(score).max()?;
    if asked < PROBES / 8 {
        return (usual != DEFAULT_STRIDE).then_some(usual);
    }
    let nearly_best = |&stride: &usize| score(stride) * 8 >= best * 7;
    let stride = [usual].into_iter().chain(2..=LONGEST_RECORD).find(nearly_best);
    stride.filter(|_| (best - mean) * 6 >= asked)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kinds_and_the_length_of_records_are_found() {
        let stretches = survey(&crate::tests::mixture(2 * WINDOW_LEN));
        let mut found = Vec::from_iter(stretches.iter().map(|it| (it.kind, it.stride)));
        found.dedup();
        let expected =
            [(Kind::Text, 4), (Kind::Records, 24), (Kind::MachineCode, 4), (Kind::Binary, 4)];
        assert_eq!(found, expected);
    }
}
