//! One run's change to an archive in a bucket: whether it may be made, and under what names.

use std::sync::Arc;

use super::parts;
use super::uploads::Uploads;
use crate::console::Console;
use crate::remote::fault::{Fault, Result};
use crate::remote::marks::{First, Kinship, Marks};
use crate::remote::pace::Pace;
use crate::remote::s3::{Bucket, Upload};
use crate::remote::site::Site;
use crate::remote::volumes::{Found, staged_suffix, suffix};

pub struct Change {
    pub(super) bucket: Arc<Bucket>,
    /// What was there at the start.
    pub(super) before: Found,
    /// The number of the first volume that it writes.
    pub(super) start: usize,
    /// The size of each but the last.
    pub(super) volume_len: u64,
    /// The name by which its objects are known to be its own.
    pub(super) write: u64,
    pub(super) uploads: Uploads,
    console: Arc<Console>,
}

impl Change {
    pub fn creating(
        bucket: Arc<Bucket>,
        overwrite: bool,
        volume_len: Option<u64>,
        console: &Arc<Console>,
    ) -> Result<Self> {
        let before = Found::at(&*bucket, Pace::Parallel)?;
        if let Some((&number, object)) = before.own.first_key_value().filter(|_| !overwrite) {
            let what = if number == 1 { "it".into() } else { bucket.name_of(&object.suffix) };
            let fault = Fault::lasting(format_args!("{what} exists already"));
            return Err(fault.or_hint("pass -f to replace the archive, with all its volumes"));
        }
        Self::new(bucket, before, 1, volume_len, console)
    }

    pub fn adding(
        bucket: Arc<Bucket>,
        before: Found,
        volume_len: Option<u64>,
        console: &Arc<Console>,
    ) -> Result<Self> {
        let start = before.count() + 1;
        let change = Self::new(bucket, before, start, volume_len, console)?;
        change.check_free(start).map(|()| change)
    }

    fn new(
        bucket: Arc<Bucket>,
        before: Found,
        start: usize,
        volume_len: Option<u64>,
        console: &Arc<Console>,
    ) -> Result<Self> {
        let volume_len = parts::volume_len(volume_len)?;
        let write = getrandom::u64().map_err(Fault::lasting)?;
        let (uploads, console) = (Uploads::default(), console.clone());
        Ok(Self { bucket, before, start, volume_len, write, uploads, console })
    }

    pub(super) fn is_adding(&self) -> bool {
        self.start > 1
    }

    /// The names of later volumes belong to the old archive until its first is replaced.
    pub(super) fn is_staging(&self) -> bool {
        !self.is_adding() && self.before.own.contains_key(&1)
    }

    /// Starts the upload of the new volume with this index.
    pub(super) fn begin(&self, index: usize) -> Result<Arc<Upload>> {
        let number = self.start + index;
        self.check_free(number)?;
        let is_staged = number > 1 && self.is_staging();
        let suffix = if is_staged { staged_suffix(number, self.write) } else { suffix(number) };
        self.uploads.step(|| self.open(suffix, number))
    }

    pub(super) fn open(&self, suffix: String, number: usize) -> Result<Arc<Upload>> {
        let mut marks = Marks { write: Some(self.write), ..Marks::default() };
        match self.before.samples.get(&1).filter(|_| self.is_adding()) {
            Some(first) => {
                marks.first = Some(First { write: first.marks.write, len: first.object.len })
            }
            None if number > 1 => {
                marks.first = Some(First { write: marks.write, len: self.volume_len })
            }
            None => marks.replaced_until = self.before.objects().filter_map(|it| it.modified).max(),
        }
        Ok(self.uploads.opened(Upload::begin(&self.bucket, suffix, &marks.headers())?))
    }

    /// Drops all that is not yet an object.
    pub(super) fn abandon(&self) {
        self.uploads.stop();
        self.abort_uploads();
    }

    pub(super) fn abort_uploads(&self) {
        if let Err(fault) = self.uploads.abort_all() {
            let hint = "its parts are kept until it is aborted, as a lifecycle rule can do";
            self.warn("abort the upload of", "", fault.or_hint(hint));
        }
    }

    pub(super) fn warn(&self, verb: &str, suffix: &str, fault: Fault) {
        self.console
            .warn(&format_args!("cannot {verb} {}\n  {fault}", self.bucket.name_of(suffix)));
    }

    /// Without `-f`, nothing is overwritten that somebody may want.
    fn check_free(&self, number: usize) -> Result<()> {
        let mut stale = self.before.stale.iter().filter(|it| it.number == number);
        if self.is_adding() && stale.any(|it| it.kinship == Kinship::Stranger) {
            let name = self.bucket.name_of(&suffix(number));
            let cause =
                format!("{name} has the name of its next volume, but is of another archive");
            return Err(Fault::lasting(cause).or_hint("move it away"));
        }
        Ok(())
    }
}
