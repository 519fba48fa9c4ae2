//! Working out beforehand which blocks to load when, and which to let go.

use std::collections::{BTreeSet, HashMap, HashSet};

use arc_format::Extent;

/// Extents in a row that need at most one more block than is at hand.
#[derive(Default)]
pub struct Run {
    pub evict: Vec<u32>,
    pub load: Option<u32>,
    pub extents: usize,
}

/// Plans for extents that lie in these `blocks`, with room for `capacity` of them. A block goes
/// when it will not be needed again, or to make room, if it is the one needed last. Unless
/// the plan `reloads`, its caller puts aside what is still needed of a block that goes.
pub fn plan_runs(blocks: &[u32], capacity: usize, reloads: bool) -> Vec<Run> {
    const NEVER: usize = usize::MAX;
    let (mut next_uses, mut upcoming) = (vec![NEVER; blocks.len()], HashMap::new());
    for (index, &block) in blocks.iter().enumerate().rev() {
        next_uses[index] = upcoming.insert(block, index).unwrap_or(NEVER);
    }

    let (mut runs, mut run) = (Vec::new(), Run::default());
    // The blocks at hand, by when each is needed next.
    let mut kept = BTreeSet::new();
    let mut loaded = HashSet::new();
    for (index, &block) in blocks.iter().enumerate() {
        let is_at_hand = kept.remove(&(index, block));
        if block != Extent::HOLE && (is_at_hand || reloads || loaded.insert(block)) {
            if !is_at_hand {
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
