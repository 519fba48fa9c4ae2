//! Sharing ranges out among requests.

use std::ops::Range;

/// Fetching a gap this long takes less time than another request.
const SMALL_GAP: u64 = 128 << 10;
/// What a request is filled up to. Short ones spread over the connections; long ones cost less.
const LEAST_LEN: u64 = 1 << 20;
const MOST_LEN: u64 = 8 << 20;
/// To save requests, as many bytes may be wasted as are wanted, or else this many.
const LEAST_WASTE: u64 = 16 << 20;

/// Puts `ranges` in the order of the archive, as far as that moves none by more than `window` bytes.
pub fn sort_locally(ranges: &mut [Range<u64>], window: u64) {
    let mut rest = ranges;
    while !rest.is_empty() {
        let mut total = 0;
        let fitting = rest.iter().take_while(|range| {
            total += len(range);
            total <= window
        });
        let count = fitting.count().max(1);
        let (batch, later) = rest.split_at_mut(count);
        batch.sort_by_key(|range| range.start);
        rest = later;
    }
}

/// Runs of `ranges`, by index, that keep so many `connections` busy.
pub fn for_speed(ranges: &[Range<u64>], connections: usize) -> Vec<Range<usize>> {
    let share =
        (ranges.iter().map(len).sum::<u64>() / connections as u64).clamp(LEAST_LEN, MOST_LEN);
    runs(ranges, |first, next| {
        let is_near = gap_before(ranges, next).is_some_and(|gap| gap <= SMALL_GAP);
        is_near && ranges[next].end - ranges[first].start <= share
    })
}

/// Runs of `ranges`, by index, of which there are only `allowed` unless that would waste too much.
pub fn for_thrift(ranges: &[Range<u64>], allowed: usize) -> Vec<Range<usize>> {
    let mut gaps: Vec<_> =
        (1..ranges.len()).filter_map(|next| Some((gap_before(ranges, next)?, next))).collect();
    gaps.sort_unstable();
    let (mut count, mut spare) =
        (ranges.len(), ranges.iter().map(len).sum::<u64>().max(LEAST_WASTE));
    let mut is_bridged = vec![false; ranges.len()];
    for (gap, next) in gaps {
        if gap > SMALL_GAP && (count <= allowed || gap > spare) {
            break;
        }
        (is_bridged[next], count, spare) = (true, count - 1, spare.saturating_sub(gap));
    }
    runs(ranges, |_, next| is_bridged[next])
}

/// `joins` says whether a run that has its `first` range takes the `next` one too.
fn runs(ranges: &[Range<u64>], joins: impl Fn(usize, usize) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for next in 0..ranges.len() {
        match runs.last_mut() {
            Some(run) if joins(run.start, next) => run.end += 1,
            _ => runs.push(next..next + 1),
        }
    }
    runs
}

/// Nothing if the range starts before the end of the previous one.
fn gap_before(ranges: &[Range<u64>], index: usize) -> Option<u64> {
    ranges[index].start.checked_sub(ranges[index - 1].end)
}

pub fn len(range: &Range<u64>) -> u64 {
    range.end - range.start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_is_in_one_request_that_runs_forward() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let range = |_| {
                let start = random.u64(..64) << 20;
                start..start + random.u64(1..3 << 20)
            };
            let mut ranges: Vec<_> = (0..20).map(range).collect();
            sort_locally(&mut ranges, random.u64(..40 << 20));
            for runs in [for_speed(&ranges, 8), for_thrift(&ranges, random.usize(1..4))] {
                assert!(runs.iter().cloned().flatten().eq(0..ranges.len()));
                let runs_forward = |[a, b]: &[Range<u64>; 2]| a.end <= b.start;
                assert!(runs.into_iter().all(|run| ranges[run].array_windows().all(runs_forward)));
            }
        }
    }

    #[test]
    fn thrift_bridges_the_smallest_gaps_and_no_vast_one() {
        let ranges = [0, 2, 10, 11, 1000].map(|start| start << 20..(start << 20) + 1000);
        assert_eq!(for_thrift(&ranges, 3), [0..2, 2..4, 4..5]);
        assert_eq!(for_thrift(&ranges, 1), [0..4, 4..5]);
    }
}
