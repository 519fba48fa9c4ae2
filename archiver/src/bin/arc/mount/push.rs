//! Putting small files into the kernel's cache before it asks for them.
//!
//! A request and its answer take two switches between processes, which cost far more than a small
//! file's bytes. So a program that reads one file after another gets the next ones with each.
//!
//! A push waits for any read of the same file that is under way, and not even `kill -9` ends that
//! wait. So only one thread pushes, while another is free to answer; it does so only for a program
//! that reads alone; and that program is still waiting for its own answer.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use fuser::{INodeNo, Notifier};

use super::content::Content;
use super::lock;
use super::names::{Inode, Names, NodeId};

/// The kernel reads longer files ahead by itself.
const MAX_FILE_LEN: u64 = 128 << 10;
/// Files that are pushed at once. More save little, and leave the processor's cache before their turn.
const MAX_FILES: usize = 32;
/// Nodes that are looked at for them.
const MAX_NODES: usize = 256;
/// Reads in a row by one process that show it to be the only reader.
const ALONE: u32 = 8;

pub struct Pusher {
    /// It is set once the mount is made, if the kernel is fit for this.
    pub kernel: OnceLock<Notifier>,
    /// For each node, its latest [`Mark`] and the generation in which it got that.
    marks: Vec<AtomicU32>,
    /// The process that read last, and its reads in a row.
    reader: Mutex<(u32, u32)>,
    pace: Mutex<Pace>,
}

/// What the kernel has of a file.
#[derive(Clone, Copy)]
pub enum Mark {
    /// It would drop what it is given.
    Nothing,
    Inode,
    Bytes,
}

#[derive(Default)]
struct Pace {
    /// Files to push next time. They grow in number while the reader skips none.
    files: usize,
    is_stopped: bool,
}

impl Pusher {
    pub fn new(nodes: usize) -> Self {
        let marks = (0..nodes).map(|_| AtomicU32::new(0)).collect();
        Self { kernel: OnceLock::new(), marks, reader: Mutex::default(), pace: Mutex::default() }
    }

    pub fn mark(&self, inode: Inode, mark: Mark) {
        if let Inode::Node { generation, node } = inode {
            self.marks[node as usize].store(mark.code(generation), Relaxed);
        }
    }

    /// Hears that `process` reads `file`, and may push those of the next files that are decoded.
    pub fn follow(&self, process: u32, file: Inode, names: &Names, content: &Content) {
        let Inode::Node { generation, node } = file else { return };
        let has = |node: NodeId, mark: Mark| {
            self.marks[node as usize].load(Relaxed) == mark.code(generation)
        };
        let (is_alone, is_new) = (self.is_alone(process), !has(node, Mark::Bytes));
        self.mark(file, Mark::Bytes);
        let (Some(kernel), Ok(mut pace)) = (self.kernel.get(), self.pace.try_lock()) else {
            return;
        };
        if !is_alone || !is_new || pace.is_stopped {
            return;
        }

        let file_of = |node| content.walk().file(node);
        let is_read =
            |&node: &NodeId| file_of(node).size > 0 && file_of(node).life.contains(&generation);
        let before = (0..node).rev().take(MAX_NODES).find(is_read);
        let has_skipped = before.is_some_and(|node| !has(node, Mark::Bytes));
        pace.files = if has_skipped { pace.files / 2 } else { MAX_FILES.min(pace.files + 1) };

        let after = (node + 1..self.marks.len() as NodeId).take(MAX_NODES).filter(is_read);
        let small = after.take_while(|&node| file_of(node).size <= MAX_FILE_LEN);
        for node in small.filter(|&node| has(node, Mark::Inode)).take(pace.files) {
            let Some(bytes) = content.read_if_cached(generation, node) else { break };
            let inode = Inode::Node { generation, node };
            self.mark(inode, Mark::Bytes);
            // If it is refused, the kernel will ask.
            let _ = kernel.store(INodeNo(names.number(inode)), 0, &bytes);
        }
    }

    /// Waits for a push that is under way, and allows no more. Then the process may end.
    pub fn stop(&self) {
        lock(&self.pace).is_stopped = true;
    }

    fn is_alone(&self, process: u32) -> bool {
        let mut reader = lock(&self.reader);
        *reader = (process, if reader.0 == process { reader.1.saturating_add(1) } else { 1 });
        // Processes of other namespaces all have the number 0.
        process != 0 && reader.1 >= ALONE
    }
}

impl Mark {
    fn code(self, generation: u32) -> u32 {
        generation << 2 | self as u32
    }
}
