//! Making uploads the volumes of an archive.
//!
//! Each is completed on the condition that its name has what it had at the start, so of two writers
//! only one gets on. A new archive's first volume goes last: until then there is none, or the old one.

use std::sync::Arc;

use super::change::Change;
use super::parts::Sent;
use crate::remote::fault::{Fault, Kind, Result};
use crate::remote::object::{LEAST_SAMPLE_LEN, Sample};
use crate::remote::pace::Pace;
use crate::remote::s3::Upload;
use crate::remote::site::Object;
use crate::remote::volumes::Found;

/// Why an upload did not become an object.
pub enum Setback {
    Refused(Fault),
    /// Or perhaps it did.
    Unknown(Fault),
}

impl Change {
    pub(super) fn publish(&self, mut volumes: Vec<Sent>) -> Result<()> {
        self.check_undisturbed()?;
        if !self.is_adding() {
            volumes.rotate_left(1);
        }
        let mut made = Vec::new();
        for Sent { upload, len, tags, .. } in &volumes {
            match self.complete(upload, tags) {
                Ok(()) => made.push(Object {
                    suffix: upload.suffix.clone(),
                    len: *len,
                    ..Object::default()
                }),
                Err(Setback::Unknown(fault)) if made.len() + 1 == volumes.len() => {
                    let fault = fault.within("it may or may not have been stored");
                    return Err(fault.or_hint("`arc info` will show which"));
                }
                Err(Setback::Refused(fault) | Setback::Unknown(fault)) => {
                    self.delete(made.iter().rev());
                    return Err(fault);
                }
            }
        }
        if !self.is_adding() {
            made.pop();
            self.finish_replacing(&made);
        } else if self.was_replaced() {
            self.delete(made.iter().rev());
            return Err(lost_race());
        }
        Ok(())
    }

    /// A reply may be lost, and the next attempt then finds the upload gone or the name taken. So
    /// after any failure it is the object that tells.
    pub(super) fn complete(
        &self,
        upload: &Arc<Upload>,
        tags: &[String],
    ) -> std::result::Result<(), Setback> {
        let replaced = self.before.objects().find(|it| it.suffix == upload.suffix);
        let Err(fault) = upload.complete(tags, replaced) else {
            self.uploads.closed(upload);
            return Ok(());
        };
        // Only once it is aborted can it no longer become an object.
        let is_settled = upload.abort().inspect(|()| self.uploads.closed(upload)).is_ok();
        let found = Sample::of(&*self.bucket, &upload.suffix, 0..LEAST_SAMPLE_LEN);
        let is_refusal = matches!(fault.kind, Kind::Lasting | Kind::Denied);
        Err(match found {
            Ok(found) if found.marks.write == Some(self.write) => return Ok(()),
            Ok(found) if replaced.is_none_or(|it| !it.is_same(&found.object)) => {
                Setback::Refused(lost_race())
            }
            Err(unseen) if unseen.kind != Kind::Absent && !is_refusal => Setback::Unknown(fault),
            _ if fault.kind == Kind::Conflict => Setback::Refused(lost_race()),
            _ if is_settled || is_refusal => Setback::Refused(fault),
            _ => Setback::Unknown(fault),
        })
    }

    pub(super) fn delete<'a>(&self, objects: impl IntoIterator<Item = &'a Object>) {
        for object in objects {
            if let Err(fault) = self.bucket.delete(object) {
                return self.warn("delete", &object.suffix, fault);
            }
        }
    }

    /// A condition guards one name. This guards them all, and also serves where a server ignores
    /// conditions, but for the last moment.
    fn check_undisturbed(&self) -> Result<()> {
        let (now, before) = (Found::at(&*self.bucket, Pace::Parallel)?.own, &self.before.own);
        let is_same = now.values().zip(before.values()).all(|(now, before)| now.is_same(before));
        if is_same && now.len() == before.len() { Ok(()) } else { Err(lost_race()) }
    }

    /// Whether the archive that was added to has gone in that last moment.
    fn was_replaced(&self) -> bool {
        match Sample::of(&*self.bucket, "", 0..LEAST_SAMPLE_LEN) {
            Ok(now) => self.before.own.get(&1).is_some_and(|first| !first.is_same(&now.object)),
            Err(fault) => fault.kind == Kind::Absent,
        }
    }
}

fn lost_race() -> Fault {
    Fault::lasting("another program has written to it meanwhile, so nothing of this run is stored")
        .or_hint("run it again")
}
