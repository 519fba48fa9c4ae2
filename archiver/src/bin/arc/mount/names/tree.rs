//! The folders and files of all the generations that are shown, in one tree.
//!
//! An entry is one node however many generations have it, so a generation costs only its changes.

use std::ops::Range;

use arc_archiver::{Entry, EntryKind};

use super::life::Life;
use super::links::Links;

/// Nodes that are not folders are numbered in the order of their paths.
pub type NodeId = u32;

/// A name, for as long as it stands for the same thing.
pub struct Node<'a> {
    pub name: &'a [u8],
    /// A folder that the archive only implies has none.
    pub entry: Option<Entry<'a>>,
    pub life: Life,
    /// Its place among the folders, if it is one.
    pub folder: Option<u32>,
}

/// All that a path has ever held as a folder.
#[derive(Default)]
pub struct Folder {
    pub parent: u32,
    /// Those of its own path, oldest first.
    pub nodes: Range<NodeId>,
    /// By name, and then oldest first.
    pub children: Vec<NodeId>,
    /// Those of the children that are folders.
    pub subfolders: Vec<NodeId>,
}

#[derive(Default)]
pub struct Tree<'a> {
    /// The top comes last.
    pub nodes: Vec<Node<'a>>,
    /// The top comes first.
    pub folders: Vec<Folder>,
    pub links: Links,
}

impl<'a> Tree<'a> {
    pub fn node(&self, id: NodeId) -> &Node<'a> {
        &self.nodes[id as usize]
    }

    pub fn top(&self) -> NodeId {
        self.folders[0].nodes.start
    }

    pub fn folder(&self, id: NodeId) -> Option<&Folder> {
        Some(&self.folders[self.node(id).folder? as usize])
    }

    pub fn child(&self, folder: &Folder, name: &[u8], generation: u32) -> Option<NodeId> {
        let is_before = |&id: &NodeId| {
            let node = self.node(id);
            (node.name, node.life.end) <= (name, generation)
        };
        let &id = folder.children.get(folder.children.partition_point(is_before))?;
        (self.node(id).name == name && self.has(id, generation)).then_some(id)
    }

    pub fn parent(&self, folder: &Folder, generation: u32) -> Option<NodeId> {
        self.folders[folder.parent as usize].nodes.clone().find(|&id| self.has(id, generation))
    }

    pub fn has(&self, id: NodeId, generation: u32) -> bool {
        self.node(id).life.contains(&generation)
    }

    /// What `stat` calls the number of links.
    pub fn link_count(&self, id: NodeId, generation: u32) -> u32 {
        let Some(folder) = self.folder(id) else { return self.links.count(id, generation) };
        2 + folder.subfolders.iter().filter(|&&it| self.has(it, generation)).count() as u32
    }

    /// For each node, the file that is read through it, if any, and in which generations.
    pub fn files(&self) -> impl Iterator<Item = Option<(Entry<'a>, Life)>> {
        (0..).zip(&self.nodes).map(|(id, node)| {
            let entry = node.entry.filter(|it| it.kind() == EntryKind::File)?;
            let life = self.links.life(id).unwrap_or(node.life.clone());
            (self.links.first(id) == id).then_some((entry, life))
        })
    }

    /// Bytes that it takes, with the room that growing vectors leave.
    pub fn memory(&self) -> u64 {
        let per_node = size_of::<Node<'_>>() + 2 * size_of::<NodeId>();
        (self.nodes.len() * per_node + self.folders.len() * 2 * size_of::<Folder>()) as u64
    }
}
