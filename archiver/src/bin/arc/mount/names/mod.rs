//! What is there: the inodes of the mount, their numbers, and the names that lead to them.

mod build;
mod life;
mod links;
mod tree;

use std::ops::Range;

use arc_archiver::{Archive, Entry, GenerationInfo, Info};

use super::faults::Faults;
use crate::failure::Failure;
use build::Builder;
pub use life::Life;
pub use tree::{NodeId, Tree};

/// The number that FUSE gives the top of a mount.
const ROOT: u64 = 1;

/// A file or folder of the mount. It is worked out from its number, so none is kept in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inode {
    /// The folder that has a folder for each generation.
    Generations,
    Node {
        generation: u32,
        node: NodeId,
    },
}

pub struct Names {
    tree: Tree<'static>,
    /// Those that are shown, oldest first.
    generations: Vec<Generation>,
    all_generations: bool,
}

struct Generation {
    number: u32,
    name: String,
    /// When it was made, as far as is known, in seconds since 1970.
    time: i64,
}

impl Names {
    /// Names the entries that cannot be shown. The folders that paths imply may be many more than
    /// the entries, and are refused if they outgrow `room` bytes of memory.
    pub fn new(
        archive: &'static Archive,
        info: &Info,
        all_generations: bool,
        room: u64,
        faults: &Faults,
    ) -> Result<Self, Failure> {
        let first = if all_generations { 0 } else { info.generation };
        let shown =
            info.generations.iter().filter(|it| (first..=info.generation).contains(&it.number));
        let generations: Vec<_> = shown.map(Generation::of).collect();
        let place = |number| generations.partition_point(|it| u64::from(it.number) < number) as u32;

        let mut builder = Builder::new();
        for (entry, Range { start, end }) in archive.versions() {
            let life = place(start)..place(end);
            if !life.is_empty()
                && let Err(cause) = builder.add(entry, life)
            {
                faults.left_out(entry.path_bytes(), cause);
            }
            if builder.memory() > room {
                archive.spare_memory(0, builder.memory())?;
            }
        }
        Ok(Self { tree: builder.finish(generations.len() as u32), generations, all_generations })
    }

    pub fn tree(&self) -> &Tree<'static> {
        &self.tree
    }

    pub fn memory(&self) -> u64 {
        self.tree.memory()
    }

    /// Numbers rise in the order of names, since `cp` and others go through a folder by number.
    pub fn number(&self, inode: Inode) -> u64 {
        match inode {
            Inode::Node { generation, node } if inode != self.root() => {
                let before = u64::from(generation) * self.tree.nodes.len() as u64;
                ROOT + 1 + before + u64::from(node)
            }
            _ => ROOT,
        }
    }

    pub fn inode(&self, number: u64) -> Option<Inode> {
        let Some(index) = number.checked_sub(ROOT + 1) else { return Some(self.root()) };
        let nodes = self.tree.nodes.len() as u64;
        let (generation, node) = ((index / nodes) as u32, (index % nodes) as NodeId);
        (index / nodes < self.generations.len() as u64).then_some(Inode::Node { generation, node })
    }

    /// It has none if it is a folder that the archive only implies.
    pub fn entry(&self, inode: Inode) -> Option<Entry<'static>> {
        match inode {
            Inode::Generations => None,
            Inode::Node { node, .. } => self.tree.node(node).entry,
        }
    }

    /// The time of its generation, in seconds since 1970.
    pub fn time(&self, inode: Inode) -> i64 {
        let generation = match inode {
            Inode::Generations => self.generations.last(),
            Inode::Node { generation, .. } => self.generations.get(generation as usize),
        };
        generation.map_or(0, |it| it.time)
    }

    pub fn link_count(&self, inode: Inode) -> u32 {
        match inode {
            Inode::Generations => 2 + self.generations.len() as u32,
            Inode::Node { generation, node } => self.tree.link_count(node, generation),
        }
    }

    pub fn find(&self, folder: Inode, name: &[u8]) -> Option<Inode> {
        let Inode::Node { generation, node } = folder else {
            let number: u32 = str::from_utf8(name).ok()?.parse().ok()?;
            let place = self.generations.binary_search_by_key(&number, |it| it.number).ok()?;
            return (self.generations[place].name.as_bytes() == name).then(|| self.top(place));
        };
        let child = self.tree.child(self.tree.folder(node)?, name, generation)?;
        Some(self.named(generation, child))
    }

    /// Gives `each` the names in `folder` from `place` on, for as long as it wants more. With each
    /// comes the place to go on from.
    pub fn list(&self, folder: Inode, place: u64, mut each: impl FnMut(&[u8], Inode, u64) -> bool) {
        let dots = [(&b"."[..], folder), (b"..", self.parent(folder))];
        let children = match folder {
            Inode::Generations => self.generations.len(),
            Inode::Node { node, .. } => self.tree.folder(node).map_or(0, |it| it.children.len()),
        };
        for place in place..(dots.len() + children) as u64 {
            let dot = dots.get(place as usize).copied();
            if let Some((name, inode)) =
                dot.or_else(|| self.child(folder, place as usize - dots.len()))
                && !each(name, inode, place + 1)
            {
                return;
            }
        }
    }

    /// The child in this place, unless it is another generation's.
    fn child(&self, folder: Inode, place: usize) -> Option<(&[u8], Inode)> {
        let Inode::Node { generation, node } = folder else {
            return Some((self.generations[place].name.as_bytes(), self.top(place)));
        };
        let child = self.tree.folder(node)?.children[place];
        let shown = || (self.tree.node(child).name, self.named(generation, child));
        self.tree.has(child, generation).then(shown)
    }

    fn parent(&self, folder: Inode) -> Inode {
        let Inode::Node { generation, node } = folder else { return folder };
        let folder = self.tree.folder(node).filter(|_| node != self.tree.top());
        let parent = folder.and_then(|folder| self.tree.parent(folder, generation));
        parent.map_or(self.root(), |node| Inode::Node { generation, node })
    }

    /// The inode that a node's name leads to.
    fn named(&self, generation: u32, node: NodeId) -> Inode {
        Inode::Node { generation, node: self.tree.links.first(node) }
    }

    fn root(&self) -> Inode {
        if self.all_generations { Inode::Generations } else { self.top(0) }
    }

    fn top(&self, generation: usize) -> Inode {
        Inode::Node { generation: generation as u32, node: self.tree.top() }
    }
}

impl Generation {
    fn of(info: &GenerationInfo) -> Self {
        let time = info.time.or(info.newest).unwrap_or(0);
        Self { number: info.number, name: info.number.to_string(), time }
    }
}
