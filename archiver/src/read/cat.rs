//! One file's bytes, in order.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Read, Write};
use std::path::Path;

use arc_format::{Entry, Extent};

use super::{Archive, blocks, deliver};
use crate::crc::Crc;
use crate::error::Doing;
use crate::text::show;
use crate::{Error, Result, parallel, stored_path, sys};

/// Bytes of decoded blocks that are kept for a file that comes back to them, as one does that has
/// repeats or has been changed by many an `add`.
const KEPT_LEN: u64 = 192 << 20;
/// However long the blocks, memory permitting.
const MIN_KEPT_BLOCKS: u64 = 8;

impl Archive {
    /// Writes the file stored as `path` to `out`, decoding only its blocks. Each block is checked
    /// before any of it is written, and the file's own checksum at the end.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::create_dir("notes")?;
    /// # std::fs::write("notes/todo.txt", "buy milk")?;
    /// # let _ = arc_archiver::Archiver::new().create("notes.arc", &["notes"], &Default::default())?;
    /// let archive = arc_archiver::Archiver::new().open("notes.arc", &Default::default())?;
    /// let mut text = Vec::new();
    /// archive.read_file("notes/todo.txt", &mut text)?;
    /// assert_eq!(text, b"buy milk");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_file(&self, path: impl AsRef<Path>, mut out: impl Write) -> Result<()> {
        let path = path.as_ref();
        let entry = self
            .find(&stored_path::normalise(sys::path_bytes(path)))
            .ok_or_else(|| self.not_found(path))?;
        self.stream(entry, &mut out).doing(|| format!("cannot read {}", show(path)))
    }

    fn stream(&self, entry: &Entry, out: &mut dyn Write) -> Result<()> {
        let extents =
            &entry.content().ok_or_else(|| Error::invalid("it is not a regular file"))?.extents;
        let mut limits = self.limits(extents.iter().map(|extent| extent.block))?;
        let largest =
            extents.iter().map(|extent| self.block_memory(extent.block)).max().unwrap_or(0);
        let lens = extents.iter().filter_map(|extent| self.catalog.blocks.get(&extent.block));
        let longest = lens.map(|(_, block)| block.decoded_len).max().unwrap_or(0).max(1);
        let affordable = limits.memory.saturating_sub(largest) / longest;
        let kept_blocks = (KEPT_LEN / longest).max(MIN_KEPT_BLOCKS).min(affordable).max(1);
        limits.memory = limits.memory.saturating_sub(longest * kept_blocks);
        limits.backlog = longest;
        let runs = plan_runs(extents, kept_blocks as usize);

        let (mut kept, mut crcs) = (HashMap::<u32, Vec<u8>>::new(), Vec::new());
        parallel::pipeline(
            limits,
            |submit| {
                runs.iter().try_for_each(|run| {
                    submit(run, run.load.map_or(0, |number| self.block_memory(number)))
                })
            },
            |run| {
                let block = run.load.map(|number| self.decode_block(number)).transpose();
                let len = block.iter().flatten().map(|block| block.len() as u64).sum();
                ((run, block), len)
            },
            |(run, block)| {
                run.evict.iter().for_each(|number| drop(kept.remove(number)));
                kept.extend(run.load.zip(block?));
                for extent in run.extents {
                    if extent.is_hole() {
                        io::copy(&mut io::repeat(0).take(extent.len), out)?;
                        crcs.push(Crc::default());
                    } else {
                        let bytes = blocks::slice(&kept[&extent.block], extent)?;
                        out.write_all(bytes)?;
                        crcs.push(Crc::of(bytes));
                    }
                }
                Ok(())
            },
        )?;
        out.flush()?;
        deliver::check_crc(entry, |extent| crcs[extent])
    }
}

/// Extents that need at most one more block than is at hand.
struct Run<'a> {
    evict: Vec<u32>,
    load: Option<u32>,
    extents: &'a [Extent],
}

/// Works out beforehand which blocks to load when. A block goes when it will not be needed again,
/// or to make room, if it is the one needed last.
fn plan_runs(extents: &[Extent], capacity: usize) -> Vec<Run<'_>> {
    const NEVER: usize = usize::MAX;
    let mut upcoming = HashMap::new();
    let backwards = extents.iter().enumerate().rev();
    let mut next_uses: Vec<usize> =
        backwards.map(|(index, it)| upcoming.insert(it.block, index).unwrap_or(NEVER)).collect();
    next_uses.reverse();

    let mut runs = vec![Run { evict: Vec::new(), load: None, extents: &[] }];
    // The blocks at hand, by when each is needed next.
    let (mut kept, mut start) = (BTreeSet::new(), 0);
    for (index, extent) in extents.iter().enumerate() {
        if !extent.is_hole() {
            if !kept.remove(&(index, extent.block)) {
                let mut evict = Vec::new();
                while kept.len() >= capacity || kept.last().is_some_and(|&(next, _)| next == NEVER)
                {
                    evict.extend(kept.pop_last().map(|(_, block)| block));
                }
                runs.push(Run { evict, load: Some(extent.block), extents: &[] });
                start = index;
            }
            kept.insert((next_uses[index], extent.block));
        }
        runs.last_mut().into_iter().for_each(|run| run.extents = &extents[start..=index]);
    }
    runs
}
