//! The steps of `shard`.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use arc_format::Kind;

use super::balance;
use crate::inputs::Supply;
use crate::source::Item;
use crate::source::disk::Root;
use crate::{Archiver, CreateOptions, Error, Report, Result, layout, stored_path};

/// An entry takes about as long to archive as this many bytes.
const ENTRY_WEIGHT: u64 = 256;
/// No file weighs more, so that sums cannot overflow. It is alone in its list long before.
const MAX_WEIGHT: u64 = 1 << 44;
const MAX_COUNT: usize = 100_000;

/// Options for [`Archiver::shard`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ShardOptions {
    /// Of these, only the options that choose what to take apply.
    pub selection: CreateOptions,
    /// Opens no file, and tells by their names alone which are alike.
    pub by_name: bool,
}

/// One list from [`Archiver::shard`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Shard {
    /// Inputs for [`create`](Archiver::create), at least one. Those of all but regular files end in
    /// `/././.`, which stands for the entry itself: not what is in it, nor what it leads to.
    pub paths: Vec<PathBuf>,
    /// The bytes in its files.
    pub bytes: u64,
}

impl Archiver {
    /// Splits what [`create`](Self::create) would store of `inputs` into `count` lists of about equal
    /// size. The names of one file are in one list, and files that are alike mostly are. Archives of
    /// the lists, [merged](Self::merge), hold what an archive of `inputs` would.
    pub fn shard(
        &self,
        inputs: &[impl AsRef<Path>],
        count: usize,
        options: &ShardOptions,
    ) -> Result<(Vec<Shard>, Report)> {
        if !(1..=MAX_COUNT).contains(&count) {
            return Err(Error::invalid("there may be from 1 to 100,000 lists"));
        }
        if options.selection.stdin.is_some() {
            return Err(Error::invalid("standard input cannot be named in a list"));
        }
        let (reporter, selection) = (&self.reporter(), &options.selection);
        let (listing, opener) =
            Supply::of_paths(inputs, selection)?.list(self, reporter, selection, None)?;
        let mut items = listing.items;
        let other_names = take_other_names(&mut items);
        layout::by_name(&mut items);
        let relatives = if options.by_name {
            (0..items.len() as u32).collect()
        } else {
            layout::likeness(&mut items, &*opener, self.threads, reporter)?
        };

        let (items, families) = by_family(&items, &relatives);
        let weight = |item: &&Item| ENTRY_WEIGHT + item.size.min(MAX_WEIGHT);
        let weights: Vec<u64> = items.iter().map(weight).collect();
        let mut lists = vec![Vec::new(); count];
        for (item, share) in items.into_iter().zip(balance::share_out(&weights, &families, count)) {
            lists[share].push(item);
        }

        // An item knows its input by the place that this has in path order.
        let mut roots: Vec<Root> = inputs.iter().map(|it| Root::new(it.as_ref(), None)).collect();
        roots.sort_by(|a, b| stored_path::compare(&a.stored, &b.stored));
        let shards = lists.into_iter().map(|items| Shard::of(items, &other_names, &roots));
        Ok((shards.collect(), reporter.finish()))
    }
}

impl Shard {
    fn of<'a>(
        mut items: Vec<&'a Item>,
        other_names: &'a HashMap<u64, Vec<Item>>,
        roots: &[Root],
    ) -> Self {
        let bytes = items.iter().map(|item| item.size).fold(0, u64::saturating_add);
        let others = items.iter().filter_map(|item| other_names.get(&item.traits.link_group));
        items.extend(others.flatten().collect::<Vec<_>>());
        items.sort_unstable_by(|a, b| stored_path::compare(&a.path, &b.path));
        let spell = |item: &Item| {
            let path = roots[item.traits.root as usize].locate(&item.path);
            match item.traits.kind {
                // A slash at its end takes a path through a link.
                Kind::Directory if item.traits.followed => alone(path.join("")),
                Kind::File(_) => path,
                _ => alone(path),
            }
        };
        let mut paths: Vec<PathBuf> = items.into_iter().map(spell).collect();
        if paths.is_empty() {
            // The top of an archive has no entry, so this makes an empty one.
            paths.push(alone(".".into()));
        }
        Self { paths, bytes }
    }
}

fn alone(mut folder: PathBuf) -> PathBuf {
    folder.as_mut_os_string().push(Root::ALONE);
    folder
}

/// Takes out all but the first name of each file, and gives them by link group.
fn take_other_names(items: &mut Vec<Item>) -> HashMap<u64, Vec<Item>> {
    let (mut groups, mut others) = (HashSet::new(), HashMap::<_, Vec<_>>::new());
    let is_other =
        |item: &mut Item| item.traits.link_group != 0 && !groups.insert(item.traits.link_group);
    for item in items.extract_if(.., is_other) {
        others.entry(item.traits.link_group).or_default().push(item);
    }
    others
}

/// Moves each item up behind the first of its `relatives`, and gives the runs that this makes.
fn by_family<'a>(items: &'a [Item], relatives: &[u32]) -> (Vec<&'a Item>, Vec<Range<usize>>) {
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|&index| relatives[index]);
    let (mut families, mut start) = (Vec::new(), 0);
    for family in order.chunk_by(|&a, &b| relatives[a] == relatives[b]) {
        families.push(start..start + family.len());
        start += family.len();
    }
    (order.into_iter().map(|index| &items[index]).collect(), families)
}
