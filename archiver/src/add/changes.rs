//! Which of the things that a source has differ from an archive's latest generation.

use std::collections::{BTreeSet, HashMap};

use arc_format::Entry;

use super::scatter;
use super::stamps::Stamps;
use crate::read::Tree;
use crate::source::{Item, Known};

/// Takes a file to have its old content, without reading it, if a stamp says that it had that when
/// it was just as it is now. An approximation counts only where `lossy` codecs are still allowed.
/// A file whose entry would stay as it is is dropped at once, since most are.
///
/// Files in `retired` blocks are left unknown, to be stored again.
pub fn vouch(
    items: &mut Vec<Item>,
    tree: &Tree,
    stamps: &Stamps,
    lossy: bool,
    retired: &BTreeSet<u32>,
) {
    items.retain_mut(|item| {
        let Some(old) = vouched(item, tree, stamps, lossy) else { return true };
        if scatter::touches(old, retired) {
            return true;
        }
        if old.same_metadata(&item.entry_at(Box::default())) {
            return false;
        }
        item.known = old.content().cloned().map(Known::starting);
        true
    });
}

/// The entry that has the content of `item`, by a stamp's word.
pub fn vouched<'a>(item: &Item, tree: &'a Tree, stamps: &Stamps, lossy: bool) -> Option<&'a Entry> {
    let old = tree.find(&item.path)?;
    let content = old.content().filter(|content| lossy || !content.lossy)?;
    stamps.contains(item.stamp(content)?).then_some(old)
}

/// Drops the items that need no new entry, as far as their content is known, and stamps their files.
pub fn drop_unchanged(items: &mut Vec<Item>, tree: &Tree, stamps: &mut Stamps) {
    items.retain(|item| {
        let Some(old) = tree.find(&item.path) else { return true };
        let has_same_content = match old.content() {
            Some(content) => item.known_content() == Some(content),
            None => old.kind == item.traits.kind,
        };
        if !has_same_content || !old.same_metadata(&item.entry_at(Box::default())) {
            return true;
        }
        if let Some(stamp) = old.content().and_then(|content| item.stamp(content)) {
            stamps.insert(stamp);
        }
        false
    });
}

/// Leaves a file in its old link group where its other names lie outside this run's inputs. Names
/// that were in one group, and now are of different files, all leave it.
pub fn keep_link_groups(items: &mut [Item], tree: &Tree) {
    let wanted = |item: &Item| match item.traits.link_group {
        0 if item.traits.linked => tree.find(&item.path).map_or(0, |old| old.link_group),
        group => group,
    };
    let mut claims = HashMap::<u64, u32>::new();
    for group in items.iter().map(wanted).filter(|&group| group != 0) {
        *claims.entry(group).or_default() += 1;
    }
    for item in items {
        let group = wanted(item);
        if group != item.traits.link_group && claims.get(&group) == Some(&1) {
            item.set_link_group(group);
        }
    }
}
