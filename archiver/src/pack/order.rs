//! The order of files within blocks. Names decide it, and only it: never which codec is used.

use std::collections::HashMap;

use crate::scan::Source;
use crate::stored_path::{names, split};

/// Sorts sources that are in path order: those without content first, then files by extension.
///
/// Within an extension, a folder's files stay together, except that a file joins any earlier one
/// with its name in a folder of the same name. That puts the versions of a file side by side.
pub fn sort(sources: &mut [Source]) {
    let mut firsts = HashMap::with_capacity(sources.len());
    let families: Vec<u32> = (0..)
        .zip(&*sources)
        .map(|(index, source)| *firsts.entry(name_and_folder(&source.entry.path)).or_insert(index))
        .collect();
    drop(firsts);

    let extensions: Vec<_> =
        sources.iter().map(|it| (it.size > 0).then(|| extension(&it.entry.path))).collect();
    let mut order: Vec<usize> = (0..sources.len()).collect();
    order.sort_by(|&a, &b| {
        let from_the_end = |index: usize| names(&sources[index].entry.path).rev();
        match (extensions[a], extensions[b]) {
            (None, None) => a.cmp(&b),
            (first, second) => (first, families[a])
                .cmp(&(second, families[b]))
                .then_with(|| from_the_end(a).cmp(from_the_end(b))),
        }
    });
    permute(sources, order);
}

/// Guesses the bytes that sorted sources hold once copies are gone.
pub fn distinct_len(sources: &[Source]) -> u64 {
    let runs = sources
        .chunk_by(|a, b| a.size == b.size && split(&a.entry.path).1 == split(&b.entry.path).1);
    runs.fold(0, |total: u64, run| total.saturating_add(run[0].unknown_len()))
}

/// What large files must have in common to share a block, and so a trial: their extension, or
/// without one their name, digits aside.
pub fn family(path: &[u8]) -> Vec<u8> {
    let name: Vec<u8> =
        split(path).1.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect();
    let name = name.strip_suffix(b".").unwrap_or(&name);
    Some(extension(name)).filter(|it| !it.is_empty()).unwrap_or(name).to_vec()
}

fn extension(path: &[u8]) -> &[u8] {
    let name = split(path).1;
    name.iter().rposition(|&byte| byte == b'.').map_or(&[], |dot| &name[dot + 1..])
}

fn name_and_folder(path: &[u8]) -> &[u8] {
    let above = split(split(path).0).0;
    &path[if above.is_empty() { 0 } else { above.len() + 1 }..]
}

/// Moves the item at `order[i]` to `i`, in place.
fn permute<T>(items: &mut [T], mut order: Vec<usize>) {
    for start in 0..items.len() {
        let mut at = start;
        while order[at] != start {
            let next = std::mem::replace(&mut order[at], at);
            items.swap(at, next);
            at = next;
        }
        order[at] = at;
    }
}
