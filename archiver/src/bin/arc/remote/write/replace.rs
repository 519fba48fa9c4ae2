//! Tidying up once a new first volume has made the old archive's others stale.
//!
//! The new archive is whole and can be read all through this, so a failure is only a warning.

use super::change::Change;
use super::publish::Setback;
use crate::remote::fault::Result;
use crate::remote::object::{LEAST_SAMPLE_LEN, Sample};
use crate::remote::site::Object;
use crate::remote::volumes::suffix;

impl Change {
    /// `later` are the new volumes from the second on.
    pub(super) fn finish_replacing(&self, later: &[Object]) {
        for (number, staged) in (2..).zip(later).filter(|_| self.is_staging()) {
            if let Err(fault) = self.copy_into_place(staged, number) {
                let hint = "arc reads it there through s3://, but other programs will not";
                self.warn("rename", &staged.suffix, fault.or_hint(hint));
                return self.abort_uploads();
            }
            self.delete([staged]);
        }
        let taken: Vec<_> = (1..=later.len() + 1).map(suffix).collect();
        let old = self.before.objects().filter(|it| !taken.contains(&it.suffix));
        let old: Vec<_> = old.filter(|it| self.is_volume(it)).collect();
        self.delete(old.into_iter().rev());
    }

    fn copy_into_place(&self, staged: &Object, number: usize) -> Result<()> {
        let upload = self.open(suffix(number), number)?;
        let tags = upload.copy(staged)?;
        self.complete(&upload, &tags).map_err(|(Setback::Refused(it) | Setback::Unknown(it))| it)
    }

    /// An object that `arc` did not write may only happen to have such a name. It is spared if it
    /// is an archive of its own, or if no volume comes just before it.
    fn is_volume(&self, object: &Object) -> bool {
        let Ok(sample) = Sample::of(&*self.bucket, &object.suffix, 0..LEAST_SAMPLE_LEN) else {
            return true;
        };
        let mut unbroken = (1..).map_while(|number| self.before.own.get(&number));
        let follows_on = unbroken.any(|it| it.suffix == object.suffix);
        sample.marks.first.is_some() || (follows_on && !sample.starts_archive())
    }
}
