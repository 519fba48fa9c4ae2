//! Telling an archive's own volumes from files that only have the names of later ones, in a store
//! that cannot look inside them. They are left when something else replaces the first volume.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use arc_format::{Header, RecordKind};

use super::find::Named;
use crate::container::{Catalog, Located, RecordFile};
use crate::store::{Store, Volume};
use crate::{Error, Result};

impl Named {
    /// The archive without the volumes that are shown to be of another, and why they are left out.
    /// Each look costs reads, so only an archive that did not open well is looked at.
    pub fn without_strangers(&self, opened: Option<&Catalog>) -> Result<Option<(Self, Error)>> {
        let is_sound = opened.is_some_and(|it| it.damage.is_empty() && it.cut_off.is_none());
        if is_sound || !self.files.is_empty() {
            return Ok(None);
        }
        let file = RecordFile::new(self.store.clone())?;
        let present = Volume::spans(&self.volumes).take_while(|(_, it)| !it.is_missing);
        for (count, (span, volume)) in present.enumerate().skip(1) {
            let is_unchained = opened.is_some_and(|it| it.is_unchained_at(span.start));
            if is_unchained || is_stranger(&file, span.start) {
                let own = Start { store: self.store.clone(), len: span.start, count };
                let name = &volume.name;
                let cause =
                    format!("{name} is named as one of its volumes, but is of another archive");
                return Ok(Some((Self::of_store(Arc::new(own)), Error::invalid(cause))));
            }
        }
        file.check_reachable().map(|()| None)
    }
}

/// Whether a generation ends at `seam`, and what follows is sound but cannot be the next.
fn is_stranger(file: &RecordFile, seam: u64) -> bool {
    let Some(last) = file.find_ending_at(seam).filter(|it| it.header.last) else { return false };
    if file.bytes(seam, Header::LEN).is_ok_and(|start| Header::parse(&start).is_ok()) {
        return true;
    }
    if let Ok(next) = file.header(seam) {
        return next.header.sequence != last.header.sequence.wrapping_add(1);
    }
    // The volume starts within a record, or else its start is damaged.
    let names_generation =
        |it: &Located| it.header.kind.is_known() && it.header.kind != RecordKind::DATA;
    std::iter::successors(file.find_forward(seam), |record| file.find_forward(record.end()))
        .find(names_generation)
        .is_some_and(|record| record.header.number <= last.header.number)
}

/// The first `count` volumes of a store, which have `len` bytes.
struct Start {
    store: Arc<dyn Store>,
    len: u64,
    count: usize,
}

impl Store for Start {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.len.saturating_sub(offset).min(buffer.len() as u64);
        self.store.read_at(&mut buffer[..len as usize], offset)
    }

    fn volumes(&self) -> Vec<Volume> {
        self.store.volumes().into_iter().take(self.count).collect()
    }

    fn expect(&self, ranges: &[Range<u64>]) {
        self.store.expect(ranges);
    }

    fn release(&self, range: Range<u64>) {
        self.store.release(range);
    }
}
