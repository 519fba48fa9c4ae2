//! The order of files within blocks. Names have a say in it, and never in which codec is used.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::permute::permute;
use crate::source::Item;
use crate::stored_path::{names, split};

/// Sorts items that are in path order: those without content first, then files by extension.
///
/// Within an extension, a folder's files stay together, except that a file joins any earlier one
/// with its name in a folder of the same name. Those go by their paths read from the end, which puts
/// the versions of a file side by side.
pub fn by_name(items: &mut [Item]) {
    let namesakes = firsts(items.iter().map(|item| {
        let mut hasher = DefaultHasher::new();
        name_and_folder(&item.path).hash(&mut hasher);
        Some(hasher.finish())
    }));
    let key = |item| (Item::unknown_len(item) > 0).then(|| extension(&item.path));
    let mut ranks = BTreeMap::<_, u32>::new();
    for item in &*items {
        ranks.insert(key(item), 0);
    }
    for (rank, place) in (0..).zip(ranks.values_mut()) {
        *place = rank;
    }
    let keys = items.iter().zip(namesakes).map(|(item, namesake)| match key(item) {
        None => (0, 0),
        extension => (ranks[&extension] + 1, namesake),
    });
    let keys: Vec<_> = keys.collect();
    let mut order: Vec<u32> = (0..items.len() as u32).collect();
    order.sort_unstable_by_key(|&index| (keys[index as usize], index));
    let from_the_end = |index: &u32| names(&items[*index as usize].path).rev();
    for equals in order.chunk_by_mut(|&a, &b| keys[a as usize] == keys[b as usize]) {
        if keys[equals[0] as usize].0 > 0 {
            equals.sort_by(|a, b| from_the_end(a).cmp(from_the_end(b)));
        }
    }
    drop(keys);
    permute(items, order);
}

/// Sorts by these keys, and keeps the order of items whose keys are equal.
pub fn by_keys<K: Ord + Copy>(items: &mut [Item], keys: Vec<K>) {
    let mut order: Vec<u32> = (0..items.len() as u32).collect();
    order.sort_unstable_by_key(|&index| (keys[index as usize], index));
    drop(keys);
    permute(items, order);
}

/// For each key, the index of the first that is equal to it. One that is missing equals none.
pub fn firsts<K: Ord + Copy>(keys: impl ExactSizeIterator<Item = Option<K>>) -> Vec<u32> {
    let mut firsts: Vec<u32> = (0..keys.len() as u32).collect();
    let mut sorted: Vec<(K, u32)> =
        keys.zip(0..).filter_map(|(key, index)| Some((key?, index))).collect();
    sorted.sort_unstable();
    for equals in sorted.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in equals {
            firsts[index as usize] = equals[0].1;
        }
    }
    firsts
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
