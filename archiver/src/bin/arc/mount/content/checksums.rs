//! Checking the files that are read whole against their own checksums.
//!
//! Every block is checked before any of it is used. This finds an index that is at odds with its
//! blocks, which can only be known once the last of a file is asked for.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::sync::Mutex;

use crc32fast::Hasher;

use super::source::Fault;
use crate::mount::lock;
use crate::mount::names::NodeId;
use crate::mount::walk::File;

/// Files that are followed at once.
const MAX_FILES: usize = 32;
/// Reads of one file that are kept until those before them come. With more, it is read at random.
const MAX_EARLY: usize = 32;

#[derive(Default)]
pub struct Checksums(Mutex<State>);

#[derive(Default)]
struct State {
    /// The one that was read last comes last.
    begun: VecDeque<Progress>,
    wrong: HashSet<NodeId>,
}

#[derive(Default)]
struct Progress {
    file: NodeId,
    /// The bytes from its start that have been read, and their checksum.
    len: u64,
    crc: Hasher,
    /// The same for later stretches, by their offsets.
    early: BTreeMap<u64, (u64, Hasher)>,
}

impl Checksums {
    /// Notes the `bytes` that are read at `offset`, and fails if the file is known to be wrong.
    pub fn check(&self, id: NodeId, file: &File, offset: u64, bytes: &[u8]) -> Result<(), Fault> {
        let mut crc = Hasher::new();
        crc.update(bytes);
        let mut state = lock(&self.0);
        let place = state.begun.iter().rposition(|it| it.file == id);
        let progress = place.and_then(|place| state.begun.remove(place));
        let mut progress = progress.unwrap_or_else(|| Progress { file: id, ..Progress::default() });
        progress.add(offset, bytes.len() as u64, crc);
        if progress.len < file.size {
            if state.begun.len() == MAX_FILES {
                state.begun.pop_front();
            }
            state.begun.push_back(progress);
        } else if progress.crc.finalize() != file.crc {
            state.wrong.insert(id);
        }
        if state.wrong.contains(&id) {
            return Err(Fault::lasting("its content does not match its checksum"));
        }
        Ok(())
    }
}

impl Progress {
    fn add(&mut self, offset: u64, len: u64, crc: Hasher) {
        if offset == self.len || (offset > self.len && self.early.len() < MAX_EARLY) {
            self.early.insert(offset, (len, crc));
        }
        while let Some((len, crc)) = self.early.remove(&self.len) {
            if self.len == 0 {
                self.crc = crc;
            } else {
                self.crc.combine(&crc);
            }
            self.len += len;
        }
    }
}
