//! Telling which volumes of an archive are missing.

use super::find::Named;
use crate::container::{Catalog, Damage, RecordFile};
use crate::store::{Volume, volume_suffix};
use crate::{Error, Remedy, Result};

const PUT_BACK: &str = "put it back, or repair the archive if it has parity";

impl Named {
    /// Each missing volume, as damage.
    fn missing(&self) -> impl Iterator<Item = Damage> {
        let missing = Volume::spans(&self.volumes).filter(|(_, volume)| volume.is_missing);
        missing.map(|(span, volume)| {
            Damage::new(span.start, format_args!("the volume {} is missing", volume.name))
        })
    }

    /// Refuses an archive that lacks a volume, or seems to. To go on from a cut would take away the
    /// start of the record that the missing volume has the rest of.
    pub fn check_whole(&self) -> Result<()> {
        if let Some(damage) = self.missing().next() {
            return Err(damage.error.with_hint(PUT_BACK));
        }
        if self.is_last_full() {
            let file = RecordFile::new(self.store.clone())?;
            if file.find_ending_at(file.len).is_none_or(|it| !it.header.last) {
                let next = self.next_name();
                let mut error = Error::damaged(format_args!("the volume {next} is missing"));
                if !self.store.is_write_once() {
                    let hint = format!("put it back; if it is lost for good, make an empty {next}");
                    error = error.with_hint(hint);
                }
                return Err(file.failure().cloned().unwrap_or(error));
            }
        }
        Ok(())
    }

    /// Names the missing volumes among the damage that opening found.
    pub fn explain(&self, catalog: &mut Catalog) {
        catalog.damage.splice(..0, self.missing());
        let is_round = |len: u64| len.is_multiple_of(1000) || len.is_multiple_of(1024);
        let may_go_on =
            self.is_last_full() || matches!(&self.volumes[..], [only] if is_round(only.len));
        if let Some(cut_off) = catalog.cut_off.as_mut().filter(|_| may_go_on) {
            let next = self.next_name();
            let cause = format!("{}; is the volume {next} missing?", cut_off.error.reason());
            let error = Error::damaged(cause);
            cut_off.error = match cut_off.error.remedy() {
                Some(remedy) => error.with_remedy(remedy),
                None => error,
            };
        }
    }

    /// Says of an archive that does not open which volume is missing, if one is.
    pub fn blame(&self, error: Error) -> Error {
        let may_be_why = !error.is_outage() && error.remedy().is_none_or(|it| it == Remedy::Repair);
        match self.missing().next() {
            Some(damage) if may_be_why => error.within(damage.error.reason()),
            _ => error,
        }
    }

    fn is_last_full(&self) -> bool {
        let mut lens = self.volumes.iter().rev().filter(|it| !it.is_missing).map(|it| it.len);
        lens.next().is_some_and(|last| [lens.next(), self.volume_len].contains(&Some(last)))
    }

    fn next_name(&self) -> String {
        let first = self.volumes.first().map_or("", |it| &it.name);
        format!("{first}{}", volume_suffix(self.volumes.len() + 1))
    }
}
