//! An archive as a read-only file system, through Linux's FUSE.
//!
//! ```text
//! kernel → filesystem → names                      what is there
//!                     → content → cache → blocks   what files hold
//! ```
//!
//! Files lie in blocks by kind and likeness, so a program that walks through the folders needs a
//! little of many blocks all the time, and a cache of whole blocks would decode each again and
//! again. But the index tells what such a [`walk`] will need, and when. So the [`cache`] keeps pages
//! until they have been read, on disk if memory is short, and [`content`] decodes ahead.

mod budget;
mod cache;
mod content;
mod faults;
mod filesystem;
mod names;
mod point;
mod push;
mod status;
mod walk;

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use arc_archiver::Archive;

use crate::failure::{Failure, Outcome, Status};
use crate::session::Session;
use crate::units;
use budget::Budget;
use cache::{Cache, Spill};
use content::Content;
use faults::Faults;
use filesystem::Filesystem;
use names::Names;
pub use point::MountPoint;
use walk::Walk;

pub struct Options {
    /// What the table of mounts calls the archive.
    pub name: String,
    pub all_generations: bool,
    /// Bytes of decoded data in memory, if the user has said.
    pub cache: Option<u64>,
    /// The same for the temporary file.
    pub spill: Option<u64>,
}

/// Shows `archive` at `point`, until a signal comes or somebody unmounts it.
pub fn serve(
    session: &Session,
    archive: Archive,
    point: &MountPoint,
    options: &Options,
) -> Outcome {
    // Threads that are busy when the mount ends are not waited for, and go on using all this.
    let archive: &'static Archive = Box::leak(Box::new(archive));
    let (console, info) = (&session.console, archive.info());
    let faults = Arc::new(Faults::new(console.clone()));
    let opened = session.report_damage(archive);

    let room = archive.spare_memory(0, 0)?;
    let names = Names::new(archive, &info, options.all_generations, room, &faults)?;
    let walk = Walk::of(names.tree());
    let budget = Budget::new(archive, names.memory() + walk.memory(), &walk, options.cache)?;
    let spill = Spill::create(options.spill, info.encrypted);
    let threads = session.threads.or(thread::available_parallelism().ok());
    let threads = threads.map_or(1, NonZeroUsize::get);
    let cache = Cache::new(budget.cache, spill);
    let content = Arc::new(Content::new(archive, walk, cache, threads, budget.decoding));
    content.start().map_err(|error| point.failure(error))?;

    let filesystem = Filesystem::new(names, content.clone(), faults.clone());
    let mounted = point.mount(filesystem, &options.name, threads)?;
    console.note(&format_args!("{point} is mounted; Ctrl-C unmounts it"));
    mounted.wait().map_err(|error| Failure::new(format_args!("cannot unmount {point}"), error))?;

    let (bytes, blocks) = content.totals();
    let (bytes, blocks) = (units::size(bytes), units::count(blocks, "block", "blocks"));
    console.note(&format_args!("{point} is unmounted: read {bytes}, decoded {blocks}"));
    Ok(if faults.any() { Status::Incomplete } else { opened })
}

/// Locks a mutex, whether or not some holder has panicked.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
