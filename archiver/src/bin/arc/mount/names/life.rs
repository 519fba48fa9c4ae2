//! Sets of generations. They are counted from 0 here, and only those that the mount shows.

use std::ops::Range;

/// The generations that have some entry.
pub type Life = Range<u32>;

/// Sorts `lives`, and joins those that touch.
pub fn merge(lives: &mut Vec<Life>) {
    lives.sort_unstable_by_key(|life| life.start);
    lives.dedup_by(|later, first| {
        let touches = later.start <= first.end;
        if touches {
            first.end = first.end.max(later.end);
        }
        touches
    });
}

/// The parts of `life` that are in none of `others`, which are in order and do not overlap.
pub fn without(life: Life, others: impl IntoIterator<Item = Life>) -> Vec<Life> {
    let (mut parts, mut start) = (Vec::new(), life.start);
    for other in others {
        parts.push(start..other.start.min(life.end));
        parts.pop_if(|part| part.start >= part.end);
        start = start.max(other.end);
    }
    parts.push(start..life.end);
    parts.pop_if(|part| part.start >= part.end);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_behave_as_sets() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut any = || {
            let start = rng.u32(..20);
            start..start + rng.u32(1..8)
        };
        for count in (0..5).cycle().take(1000) {
            let (life, others): (_, Vec<_>) = (any(), (0..count).map(|_| any()).collect());
            let left = life.clone().filter(|it| !others.iter().any(|other| other.contains(it)));
            let mut merged = others.clone();
            merge(&mut merged);
            assert!(merged.is_sorted_by(|a, b| a.end < b.start));
            assert!(without(life, merged).into_iter().flatten().eq(left));
        }
    }
}
