//! Making the tree from a list of entries, which may leave out folders or be a stranger's mischief.

use arc_archiver::{Entry, EntryKind};

use super::life::{self, Life};
use super::links::Links;
use super::tree::{Folder, Node, NodeId, Tree};
use crate::mount::status::{self, NAME_LEN};

/// The longest target that Linux gives a link.
const TARGET_LEN: usize = 4095;

pub struct Builder<'a> {
    tree: Tree<'a>,
    /// The top, and each name on the way to the latest path.
    open: Vec<Open<'a>>,
}

/// A path that more entries may follow, for itself or below it.
#[derive(Default)]
struct Open<'a> {
    name: &'a [u8],
    /// Oldest first.
    own: Vec<(Entry<'a>, Life)>,
    /// When this path, or one above it, is something other than a folder.
    blocked: Vec<Life>,
    children: Vec<NodeId>,
}

impl<'a> Builder<'a> {
    pub fn new() -> Self {
        // The top's place among the folders is known before the rest of it.
        let tree = Tree { folders: vec![Folder::default()], ..Tree::default() };
        Self { tree, open: vec![Open::default()] }
    }

    /// Takes the entries path by path, and oldest first. An error says why one is left out, in some
    /// generations or all.
    pub fn add(&mut self, entry: Entry<'a>, life: Life) -> Result<(), &'static str> {
        check(entry)?;
        self.go_to(entry.path_bytes());
        let [.., above, open] = &mut self.open[..] else { return Ok(()) };
        let lives = life::without(life.clone(), above.blocked.iter().cloned());
        open.own.extend(lives.iter().map(|life| (entry, life.clone())));
        if entry.kind() != EntryKind::Directory {
            open.blocked.push(life.clone());
            life::merge(&mut open.blocked);
        }
        if lives == [life] { Ok(()) } else { Err("its path leads through a file or a link") }
    }

    pub fn memory(&self) -> u64 {
        self.tree.memory()
    }

    pub fn finish(mut self, generations: u32) -> Tree<'a> {
        while self.open.len() > 1 {
            self.close();
        }
        let (children, top) = (self.open.remove(0).children, self.next_id());
        self.tree.nodes.push(Node {
            name: b"",
            entry: None,
            life: 0..generations,
            folder: Some(0),
        });
        self.tree.folders[0] = self.folder(0, top..top + 1, children);
        self.tree.nodes.shrink_to_fit();
        self.tree.links = Links::find(self.tree.nodes.iter().map(|it| (it.entry, it.life.clone())));
        self.tree
    }

    fn go_to(&mut self, path: &'a [u8]) {
        let shared = names(path).zip(&self.open[1..]).take_while(|(name, it)| *name == it.name);
        let shared = shared.count();
        while self.open.len() > shared + 1 {
            self.close();
        }
        for name in names(path).skip(shared) {
            let blocked = self.open[self.open.len() - 1].blocked.clone();
            self.open.push(Open { name, blocked, ..Open::default() });
        }
    }

    /// Makes the nodes of the innermost open path.
    fn close(&mut self) {
        let Some(Open { name, own, children, .. }) = self.open.pop() else { return };
        let mut needed = children.iter().map(|&id| self.tree.node(id).life.clone()).collect();
        life::merge(&mut needed);
        let own_lives = || own.iter().map(|(_, life)| life.clone());
        let implied = needed.into_iter().flat_map(|life| life::without(life, own_lives()));
        let mut versions: Vec<_> = implied.map(|life| (None, life)).collect();
        versions.extend(own.into_iter().map(|(entry, life)| (Some(entry), life)));
        versions.sort_unstable_by_key(|(_, life)| life.start);

        let (first, place) = (self.next_id(), self.tree.folders.len() as u32);
        let mut is_ever_folder = false;
        for (entry, life) in versions {
            let is_folder = entry.is_none_or(|it| it.kind() == EntryKind::Directory);
            is_ever_folder |= is_folder;
            self.tree.nodes.push(Node { name, entry, life, folder: is_folder.then_some(place) });
        }
        let nodes = first..self.next_id();
        if is_ever_folder {
            let folder = self.folder(place, nodes.clone(), children);
            self.tree.folders.push(folder);
        }
        if let Some(above) = self.open.last_mut() {
            above.children.extend(nodes);
        }
    }

    /// The folder that goes in this `place`. Its subfolders learn that it is their parent.
    fn folder(
        &mut self,
        place: u32,
        nodes: std::ops::Range<NodeId>,
        children: Vec<NodeId>,
    ) -> Folder {
        let mut subfolders = Vec::new();
        for &id in &children {
            if let Some(subfolder) = self.tree.node(id).folder {
                self.tree.folders[subfolder as usize].parent = place;
                subfolders.push(id);
            }
        }
        Folder { parent: 0, nodes, children, subfolders }
    }

    fn next_id(&self) -> NodeId {
        self.tree.nodes.len() as NodeId
    }
}

fn names(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// Refuses what Linux has no way to show.
fn check(entry: Entry<'_>) -> Result<(), &'static str> {
    if names(entry.path_bytes()).any(|name| matches!(name, b"" | b"." | b"..")) {
        return Err("its path is absolute or holds . or .., which is unsafe");
    }
    if names(entry.path_bytes()).any(|name| name.len() > NAME_LEN) {
        return Err("a name in its path is longer than the 255 bytes that Linux allows");
    }
    match entry.kind() {
        EntryKind::Symlink(target) if !(1..=TARGET_LEN).contains(&target.len()) => {
            Err("its target is empty, or longer than Linux allows")
        }
        kind if status::device(kind).is_none() => Err("its device number is beyond Linux's range"),
        _ => Ok(()),
    }
}
