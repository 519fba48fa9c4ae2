//! Working out beforehand which blocks to load when, and which to let go.

use std::collections::{BTreeSet, HashMap};

use arc_format::Extent;

/// Extents in a row that need at most one more block than is at hand.
#[derive(Default)]
pub struct Run {
    pub evict: Vec<u32>,
    pub load: Option<u32>,
    pub extents: usize,
}

/// Plans for extents that lie in these `blocks`, with room for `capacity` of them. A block goes
/// when it will not be needed again, or to make room, if it is the one needed last.
pub fn plan_runs(blocks: &[u32], capacity: usize) -> Vec<Run> {
    const NEVER: usize = usize::MAX;
    let (mut next_uses, mut upcoming) = (vec![NEVER; blocks.len()], HashMap::new());
    for (index, &block) in blocks.iter().enumerate().rev() {
        next_uses[index] = upcoming.insert(block, index).unwrap_or(NEVER);
    }

    let (mut runs, mut run) = (Vec::new(), Run::default());
    // The blocks at hand, by when each is needed next.
    let mut kept = BTreeSet::new();
    for (index, &block) in blocks.iter().enumerate() {
        if block != Extent::HOLE {
            if !kept.remove(&(index, block)) {
                runs.push(std::mem::take(&mut run));
                while kept.len() >= capacity || kept.last().is_some_and(|&(next, _)| next == NEVER)
                {
                    run.evict.extend(kept.pop_last().map(|(_, block)| block));
                }
                run.load = Some(block);
            }
            kept.insert((next_uses[index], block));
        }
        run.extents += 1;
    }
    runs.push(run);
    runs
}
