//! Reordering a long list without a second one.

/// Moves the item at `order[i]` to `i`, in place.
pub fn permute<T>(items: &mut [T], mut order: Vec<u32>) {
    for start in 0..items.len() {
        let mut at = start;
        while order[at] as usize != start {
            let next = std::mem::replace(&mut order[at], at as u32) as usize;
            items.swap(at, next);
            at = next;
        }
        order[at] = at as u32;
    }
}
