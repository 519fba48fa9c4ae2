//! One file's bytes, in order.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

use arc_format::{Entry, Extent};

use super::{Archive, blocks, deliver};
use crate::crc::Crc;
use crate::error::Doing;
use crate::text::show;
use crate::{Error, Result, parallel, stored_path, sys};

/// Blocks kept decoded, for a file whose repeats point back into earlier ones.
const KEPT_BLOCKS: usize = 3;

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
        let kept_blocks = (limits.memory / largest.max(1))
            .saturating_sub(1)
            .clamp(1, KEPT_BLOCKS as u64) as usize;
        limits.memory = limits.memory.saturating_sub(largest * kept_blocks as u64);
        limits.backlog = largest;
        let runs = plan_runs(extents, kept_blocks);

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
    evict: Option<u32>,
    load: Option<u32>,
    extents: &'a [Extent],
}

/// Works out beforehand which blocks to load when, dropping the one unused for longest.
fn plan_runs(extents: &[Extent], capacity: usize) -> Vec<Run<'_>> {
    let mut runs = vec![Run { evict: None, load: None, extents: &[] }];
    let (mut kept, mut start) = (Vec::new(), 0);
    for (index, extent) in extents.iter().enumerate() {
        if !extent.is_hole() {
            if !kept.contains(&extent.block) {
                let evict = (kept.len() == capacity).then(|| kept.remove(0));
                runs.push(Run { evict, load: Some(extent.block), extents: &[] });
                start = index;
            }
            kept.retain(|&block| block != extent.block);
            kept.push(extent.block);
        }
        runs.last_mut().into_iter().for_each(|run| run.extents = &extents[start..=index]);
    }
    runs
}
