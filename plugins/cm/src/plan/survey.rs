//! Cuts a block into stretches of one kind of data.

use std::ops::Range;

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

/// What a profile is designed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Binary,
    MachineCode,
    Records,
}

/// A stretch of one kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub range: Range<usize>,
    pub kind: Kind,
    pub stride: usize,
}

/// The stretches that cover `data`, at most `max` of them.
pub fn survey(data: &[u8], max: usize) -> Vec<Stretch> {
    let kinds = smooth(data.chunks(PIECE_LEN).map(judge).collect());
    let mut stretches: Vec<Stretch> = Vec::new();
    let mut start = 0;
    for window in kinds.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(WINDOW_LEN / PIECE_LEN)) {
        let range = start..data.len().min(start + window.len() * PIECE_LEN);
        start = range.end;
        let usual = stretches.last().map_or(DEFAULT_STRIDE, |last| last.stride);
        let stride = (window[0] == Kind::Binary).then(|| find_stride(data, range.clone(), usual));
        let (kind, stride) = match stride.flatten() {
            Some(stride) => (Kind::Records, stride),
            None => (window[0], DEFAULT_STRIDE),
        };
        let full = stretches.len() == max;
        match stretches.last_mut() {
            Some(last) if full || (last.kind, last.stride) == (kind, stride) => {
                last.range.end = range.end;
            }
            _ => stretches.push(Stretch { range, kind, stride }),
        }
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

/// The sequence that is cheapest when each changed piece costs 1 and each switch [`SWITCH_COST`].
fn smooth(mut kinds: Vec<Kind>) -> Vec<Kind> {
    const KINDS: [Kind; 3] = [Kind::Text, Kind::Binary, Kind::MachineCode];
    let cheapest = |costs: [u32; 3]| (0..3).min_by_key(|&at| costs[at]).unwrap_or_default();
    let mut costs = [0; 3];
    let mut sources = Vec::with_capacity(kinds.len());
    for &judged in &kinds {
        let best = cheapest(costs);
        let extra = costs.map(|cost| cost - costs[best]);
        sources.push([0, 1, 2].map(|at| if extra[at] > SWITCH_COST { best } else { at } as u8));
        costs = [0, 1, 2].map(|at| extra[at].min(SWITCH_COST) + u32::from(KINDS[at] != judged));
    }
    let mut at = cheapest(costs);
    for (kind, sources) in kinds.iter_mut().zip(sources).rev() {
        *kind = KINDS[at];
        at = sources[at].into();
    }
    kinds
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
