//! Setting long runs of noise apart in a transform's output: the videos and the like in a tarball.
//! Among other data they would go through its codec, slowly and for nothing.

use std::ops::Range;

use crate::codecs::Class;
use crate::segment::{self, Segment};

/// A shorter run costs the codec less time than a second trial does.
const MIN_LEN: u64 = 256 << 10;

/// Cuts those `segments` of `data` that no specialist knows, so that each long run is one.
pub fn set_apart(data: &[u8], segments: Vec<Segment>) -> Vec<Segment> {
    let mut pieces = Vec::with_capacity(segments.len());
    for segment in segments {
        let is_general =
            matches!(segment.class, Class::Text | Class::Binary | Class::Noise | Class::Large);
        if !is_general || segment.len() < MIN_LEN {
            pieces.push(segment);
            continue;
        }
        let Range { start, end } = segment.range;
        let bytes = |range: &Range<u64>| &data[range.start as usize..range.end as usize];
        let runs = long_runs(bytes(&segment.range), start);
        if runs.is_empty() {
            pieces.push(segment);
            continue;
        }
        let mut piece = |range: Range<u64>, class: Option<Class>| {
            if !range.is_empty() {
                let class = class.unwrap_or_else(|| plain_class(bytes(&range)));
                let (unpacked_len, is_whole) = (range.end - range.start, false);
                pieces.push(Segment { range, class, unpacked_len, is_whole, ..segment.clone() });
            }
        };
        let mut covered = start;
        for run in runs {
            piece(covered..run.start, None);
            covered = run.end;
            piece(run, Some(Class::Noise));
        }
        piece(covered..end, None);
    }
    pieces
}

/// Whether `segment` is such a run.
pub fn is_long_run(segment: &Segment) -> bool {
    segment.class == Class::Noise && segment.len() >= MIN_LEN
}

/// The long runs of noise in `bytes`, which lie at `start`.
fn long_runs(bytes: &[u8], start: u64) -> Vec<Range<u64>> {
    let (mut runs, mut from) = (Vec::new(), 0);
    for (end, class) in segment::sniffed_runs(bytes, 0) {
        if class == Class::Noise && end - from >= MIN_LEN {
            runs.push(start + from..start + end);
        }
        from = end;
    }
    runs
}

/// The class of bytes between runs, which are not all noise even if their middle is.
fn plain_class(bytes: &[u8]) -> Class {
    if segment::sniffed_class(bytes) == Class::Text { Class::Text } else { Class::Binary }
}
