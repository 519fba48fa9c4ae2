//! Filling in what the file system knows of each name that a walk has found.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use arc_format::{Attribute, Kind, Time};
use arc_plugin_api::jobs;

use super::files::{self, Disk};
use super::selection::Selection;
use crate::source::item::{Item, Listing, Traits, stored_time};
use crate::sys::{self, OwnerNames, Status};
use crate::text::show;
use crate::{Error, Result, tables};

/// Enough system calls to dwarf the hand-over to another thread.
const BATCH_LEN: usize = 512;
/// A file system's clock stands still for at most this long, so a second write within that time
/// may leave no trace: for one that keeps fractions of a second, and for one that does not.
const FINE_TICK: Duration = Duration::from_millis(50);
const COARSE_TICK: Duration = Duration::from_secs(2);

pub struct Inspector<'a> {
    disk: &'a Disk,
    selection: &'a Selection<'a>,
    owners: OwnerNames,
    began: SystemTime,
    settles_at: Instant,
    /// Some file changed in the tick in which the listing began.
    unsettled: AtomicBool,
}

/// Why an item is not stored.
enum Omission {
    /// It has been said why, and nothing is lost.
    Skipped,
    Unreadable(Error),
    /// The whole operation must stop.
    Fatal(Error),
}

impl From<io::Error> for Omission {
    fn from(error: io::Error) -> Self {
        Self::Unreadable(error.into())
    }
}

impl<'a> Inspector<'a> {
    pub fn new(disk: &'a Disk, selection: &'a Selection<'a>) -> Self {
        Self {
            disk,
            selection,
            owners: OwnerNames::default(),
            began: SystemTime::now(),
            settles_at: Instant::now() + FINE_TICK,
            unsettled: AtomicBool::new(false),
        }
    }

    pub fn inspect_all(&self, listing: &mut Listing) -> Result<()> {
        let batches = jobs::map(listing.items.chunks_mut(BATCH_LEN), |batch| {
            let (mut recent, mut omissions) = (Vec::new(), Vec::new());
            for item in batch {
                if let Err(omission) = self.inspect(item, &mut recent) {
                    omissions.push((item.path.clone(), self.disk.locate(item), omission));
                }
            }
            omissions
        });
        for (path, disk, omission) in batches.into_iter().flatten() {
            match omission {
                Omission::Skipped => {}
                Omission::Fatal(error) => return Err(error),
                Omission::Unreadable(error) => {
                    let error = error.doing(format_args!("cannot read {}", show(&disk)));
                    self.selection.reporter.problem(error.about(&path));
                    listing.unreadable.push(path);
                }
            }
        }
        listing.items.retain(|item| item.traits.kind != Kind::Removed);
        listing.items.shrink_to_fit();
        listing.settles_at = self.unsettled.load(Relaxed).then_some(self.settles_at);
        Ok(())
    }

    /// Fills in the item. `recent` has the traits of its neighbours, which it may share.
    fn inspect(
        &self,
        item: &mut Item,
        recent: &mut Vec<Arc<Traits>>,
    ) -> std::result::Result<(), Omission> {
        /// Files, programs and folders, of two owners or so.
        const MAX_RECENT: usize = 8;
        let (disk, followed) = (self.disk.locate(item), item.traits.followed);
        // In `/sys`, asking for the attributes gives a file new times, so that comes first.
        let attributes = sys::attributes(&disk, followed);
        let status = if followed { Status::of_target(&disk) } else { Status::of_path(&disk) }?;
        let kind = self.kind(&status, &disk)?;
        let traits = Traits {
            attributes: attributes
                .unwrap_or_else(|error| self.without_attributes(error, item, &status)),
            kind,
            mode: status.mode(),
            owner: self.owners.named(status.owner()),
            link_group: 0,
            fixed_time: self.selection.fixed_time,
            device: status.id().device,
            root: item.traits.root,
            followed,
            linked: status.has_other_names(),
            sparse: status.is_file() && status.may_have_holes(),
            is_stream: false,
            versioned: status.is_file() && self.shows_changes(&status),
        };
        let traits = recent.iter().find(|it| ***it == traits).cloned().unwrap_or_else(|| {
            recent.truncate(MAX_RECENT - 1);
            recent.insert(0, Arc::new(traits));
            recent[0].clone()
        });
        let inspected = Item {
            path: std::mem::take(&mut item.path),
            size: if status.is_file() { status.size() } else { 0 },
            mtime: status.mtime(),
            version: files::version(&status),
            inode: status.id().inode,
            traits,
            known: None,
        };
        let unchecked = std::mem::replace(item, inspected).traits;
        let entry = item.entry_at(item.path.clone());
        tables::check_fits(&entry).map_err(|error| {
            item.traits = unchecked;
            Omission::Unreadable(error)
        })
    }

    fn kind(&self, status: &Status, disk: &Path) -> std::result::Result<Kind, Omission> {
        let skip = |cause| {
            self.selection.warn(format!("skipped {}", show(disk)), Error::invalid(cause));
            Err(Omission::Skipped)
        };
        match (self.selection.own.as_ref().filter(|own| own.is(status, disk)), status.kind()) {
            (Some(own), _) if own.precious => {
                let cause = format!("it would replace {}, which is among the inputs", show(disk));
                Err(Omission::Fatal(Error::invalid(cause)))
            }
            (Some(_), _) => skip("it is the archive itself"),
            (None, None) => skip("it is a socket"),
            (None, Some(Kind::Symlink(_))) => Ok(Kind::Symlink(sys::read_link(disk)?)),
            (None, Some(kind)) => Ok(kind),
        }
    }

    /// Attributes that cannot be read are named, and cost nothing else.
    fn without_attributes(
        &self,
        error: io::Error,
        item: &Item,
        status: &Status,
    ) -> Box<[Attribute]> {
        let what =
            format!("cannot read the extended attributes of {}", show(&self.disk.locate(item)));
        let is_barred = error.kind() == io::ErrorKind::PermissionDenied;
        // A file or a folder that is barred cannot be opened either, and is named then.
        let is_opened = status.is_file() || status.kind() == Some(Kind::Directory);
        if sys::is_unsupported(&error) || (is_barred && !is_opened) {
            self.selection.warn(what, error.into());
        } else if !is_barred {
            self.selection.reporter.problem(Error::from(error).doing(what).about(&item.path));
        }
        Box::default()
    }

    /// Whether any later write to the file will give it another version.
    fn shows_changes(&self, status: &Status) -> bool {
        /// FAT, SquashFS and others keep no time of the inode, and give the file's own instead,
        /// which is in whole seconds or hundredths of one.
        const CENTISECOND: u32 = 10_000_000;
        let ctime = status.ctime();
        let ago = |duration| -> Time { stored_time(self.began - duration) };
        if ctime == status.mtime() && ctime.nanos.is_multiple_of(CENTISECOND) {
            return false;
        }
        if ctime.nanos == 0 {
            return ctime < ago(COARSE_TICK);
        }
        // A fine tick is short enough to wait for its end before the file is read.
        let before_listing = ctime <= ago(Duration::ZERO);
        if before_listing && ctime >= ago(FINE_TICK) {
            self.unsettled.store(true, Relaxed);
        }
        before_listing
    }
}
