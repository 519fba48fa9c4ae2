//! Hard links: the nodes that are names of one file.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use arc_archiver::{Entry, EntryKind};

use super::life::Life;

#[derive(Default)]
pub struct Links {
    /// The file of each node that has one, by its place among `files`.
    file_of: HashMap<u32, u32>,
    files: Vec<File>,
}

struct File {
    /// The node that stands for it. It may do so in generations that lack that name.
    first: u32,
    /// The generations in which its names come, in order...
    starts: Vec<u32>,
    /// ...and in which they go.
    ends: Vec<u32>,
}

/// An entry, compared in all but its path.
struct Nameless<'a>(Entry<'a>);

impl Links {
    /// Takes the entry and the life of each node in turn.
    pub fn find<'a>(nodes: impl Iterator<Item = (Option<Entry<'a>>, Life)>) -> Self {
        let (mut links, mut places) = (Self::default(), HashMap::new());
        let is_linked =
            |it: &Entry<'_>| it.link_group().is_some() && it.kind() != EntryKind::Directory;
        for (node, (entry, life)) in (0..).zip(nodes) {
            let Some(entry) = entry.filter(is_linked) else { continue };
            let place = *places.entry(Nameless(entry)).or_insert_with(|| {
                links.files.push(File { first: node, starts: Vec::new(), ends: Vec::new() });
                links.files.len() - 1
            });
            links.files[place].starts.push(life.start);
            links.files[place].ends.push(life.end);
            links.file_of.insert(node, place as u32);
        }
        for file in &mut links.files {
            file.starts.sort_unstable();
            file.ends.sort_unstable();
        }
        links
    }

    /// The node that stands for all the names of this one's file.
    pub fn first(&self, node: u32) -> u32 {
        self.file(node).map_or(node, |file| file.first)
    }

    /// How many names it has in a generation.
    pub fn count(&self, node: u32, generation: u32) -> u32 {
        let so_far = |events: &[u32]| events.partition_point(|&it| it <= generation) as u32;
        self.file(node).map_or(1, |file| so_far(&file.starts) - so_far(&file.ends))
    }

    /// From when its first name comes until its last goes, if it has several.
    pub fn life(&self, node: u32) -> Option<Life> {
        let file = self.file(node)?;
        Some(*file.starts.first()?..*file.ends.last()?)
    }

    fn file(&self, node: u32) -> Option<&File> {
        Some(&self.files[*self.file_of.get(&node)? as usize])
    }
}

impl PartialEq for Nameless<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_linked_to(&other.0)
    }
}

impl Eq for Nameless<'_> {}

impl Hash for Nameless<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self(it) = self;
        (it.link_group(), it.kind(), it.mode(), it.mtime(), it.size(), it.crc32()).hash(state);
        self.0.extents().for_each(|extent| extent.hash(state));
        self.0.attributes().for_each(|attribute| attribute.hash(state));
    }
}
