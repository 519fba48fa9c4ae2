//! Opening an archive: its header, its key, and then its index or else its records.

use std::sync::Arc;

use arc_format::{Header, RecordKind};

use super::catalog::Catalog;
use super::damage::Damage;
use super::file::RecordFile;
use super::index::{self, Summaries};
use super::keys::{self, Key};
use super::records::Records;
use super::salvage;
use super::survey::Survey;
use crate::store::Store;
use crate::{Archiver, Error, ErrorKind, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Only the latest generation is wanted, so summaries may stand in for earlier ones.
    Latest,
    Reading,
    /// The stamps are wanted too.
    Adding,
}

/// Reads the index, or if anything about it is amiss, rebuilds it from the records.
pub fn open(
    store: Arc<dyn Store>,
    key: Option<&Key>,
    archiver: &Archiver,
    purpose: Purpose,
) -> Result<(Records, Catalog)> {
    let mut records =
        Records { file: RecordFile::new(store)?, key: None, archiver: archiver.clone() };
    let empty =
        || Catalog { stamps: (purpose == Purpose::Adding).then(Vec::new), ..Catalog::default() };
    let outcome = read_catalog(&mut records, key, purpose, empty);
    records.file.release();
    records.file.check_reachable()?;
    match (outcome, records.file.failure()) {
        (Err(_), Some(failure)) => Err(failure.clone()),
        (outcome, _) => Ok((records, outcome?)),
    }
}

fn read_catalog(
    records: &mut Records,
    key: Option<&Key>,
    purpose: Purpose,
    empty: impl Fn() -> Catalog,
) -> Result<Catalog> {
    /// Covers the header and most key records.
    const START_LEN: u64 = 4 << 10;
    records.file.hold(0..START_LEN, 0..START_LEN);
    let header = read_header(&records.file)?;
    let first = records.file.header(Header::LEN as u64).ok();
    let wrapped = first
        .filter(|it| it.header.kind == RecordKind::KEY)
        .and_then(|it| records.file.payload(&it).ok());
    if header.as_ref().is_ok_and(|header| header.encrypted == wrapped.is_some()) {
        unlock(records, wrapped.as_deref(), key)?;
        if purpose == Purpose::Latest
            && let Ok(catalog) = index::read(records, empty(), Summaries::Use)
        {
            return Ok(catalog);
        }
        match index::read(records, empty(), Summaries::Ignore) {
            Err(error) if error.kind() == ErrorKind::Damaged || error.is_io() => {}
            catalog => return catalog,
        }
    }

    let survey = Survey::of(&records.file);
    if let Err(error) = &header
        && survey.records.is_empty()
    {
        return Err(Error::format(error.clone()));
    }
    if records.key.is_none() {
        let mut copies = survey.records.iter().filter(|it| it.header.kind == RecordKind::KEY);
        let wrapped = copies.find_map(|it| records.file.payload(it).ok());
        if wrapped.is_none() && header.as_ref().is_ok_and(|header| header.encrypted) {
            return Err(Error::damaged(
                "it is encrypted, and its key records are damaged or cut off",
            ));
        }
        unlock(records, wrapped.as_deref(), key)?;
    }
    let mut catalog = salvage::rebuild(records, survey, empty())?;
    if header.is_err() {
        catalog.damage.insert(0, Damage::new(0, "its header is unreadable"));
    }
    if records.file.failure().is_some() {
        let found = catalog.damage.drain(..).chain(catalog.cut_off.take()).collect();
        catalog.damage = Damage::unless_unread(found, &records.file);
    }
    Ok(catalog)
}

/// The inner error is one that damage may explain.
fn read_header(file: &RecordFile) -> Result<arc_format::Result<Header>> {
    match file.archive_header()? {
        Err(error @ (arc_format::Error::Empty | arc_format::Error::Newer(_))) => {
            Err(Error::format(error))
        }
        // Damage can make our magic look like the two bytes of another format's, but it does not
        // put one of our records right behind a real one's header.
        Err(error @ arc_format::Error::Foreign(_)) if file.header(Header::LEN as u64).is_err() => {
            Err(Error::format(error))
        }
        header => Ok(header),
    }
}

fn unlock(records: &mut Records, wrapped: Option<&[u8]>, key: Option<&Key>) -> Result<()> {
    records.key = match wrapped {
        Some(wrapped) => Some(keys::unwrap(wrapped, key, records.archiver.max_memory())?),
        // Otherwise anybody could swap an encrypted archive for a plain one of their own.
        None if key.is_some() => {
            return Err(Error::new(
                ErrorKind::WrongKey,
                "a key was given, but it is not encrypted",
            ));
        }
        None => None,
    };
    Ok(())
}

/// The catalog of a sound archive, as its summaries give it.
pub fn read_summed_up(records: &Records) -> Result<Catalog> {
    let catalog = index::read(records, Catalog::default(), Summaries::Use);
    records.file.release();
    catalog
}
