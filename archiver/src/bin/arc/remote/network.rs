//! From a URL to a store.

use std::path::Path;
use std::sync::Arc;

use arc_archiver::Store;

use super::fault::{Fault, Result};
use super::pace::Pace;
use super::read::Reader;
use super::s3::Bucket;
use super::site::Site;
use super::volumes::Found;
use super::web::Web;
use super::write::{Change, Writer};
use crate::console::Console;
use crate::failure::Failure;
use crate::url::Url;
use crate::words::show;

/// Bytes on their way, in each direction. More would keep a faster and farther link full.
const BUFFER_LEN: u64 = 64 << 20;
/// Under `--memory`, they are at most one part in this many of the limit.
const MEMORY_PER_BUFFER: u64 = 16;

pub struct Network {
    console: Arc<Console>,
    buffer_len: u64,
}

type Opened = std::result::Result<Arc<dyn Store>, Failure>;

impl Network {
    pub fn new(console: &Arc<Console>, memory: Option<u64>) -> Self {
        let share = memory.map_or(u64::MAX, |limit| limit / MEMORY_PER_BUFFER);
        Self { console: console.clone(), buffer_len: BUFFER_LEN.min(share) }
    }

    /// The archive at `url`, to be read.
    pub fn open(&self, url: &Path, pace: Pace) -> Opened {
        attempt("open", url, |parsed| {
            let site: Arc<dyn Site> = match parsed.scheme {
                "s3" => Arc::new(Bucket::new(parsed)?),
                _ => Arc::new(Web::new(parsed)?),
            };
            let found = Found::at(&*site, pace)?.existing()?;
            if let Some(stale) = found.stale.first() {
                let (url, name) = (show(url), site.name_of(&stale.object.suffix));
                self.console.warn(&format_args!(
                    "reading {url} without {name}\n  that has the name of a volume, but is of another archive"
                ));
            }
            Ok(Reader::new(site, &found, pace, self.buffer_len))
        })
    }

    /// An empty store, which becomes the archive at `url` when it is finished.
    pub fn create(&self, url: &Path, overwrite: bool, volume_len: Option<u64>) -> Opened {
        attempt("create", url, |parsed| {
            let change = Change::creating(bucket(parsed)?, overwrite, volume_len, &self.console)?;
            Ok(Writer::new(None, change, self.buffer_len))
        })
    }

    /// The archive at `url`, to be added to.
    pub fn add(&self, url: &Path, volume_len: Option<u64>) -> Opened {
        attempt("add to", url, |parsed| {
            let bucket = bucket(parsed)?;
            let found = Found::at(&*bucket, Pace::Parallel)?
                .existing()
                .map_err(|fault| fault.or_hint("`arc create` makes a new archive"))?;
            let old = Reader::new(bucket.clone(), &found, Pace::Parallel, self.buffer_len);
            let change = Change::adding(bucket, found, volume_len, &self.console)?;
            Ok(Writer::new(Some(old), change, self.buffer_len))
        })
    }
}

fn attempt<S: Store + 'static>(
    verb: &str,
    url: &Path,
    open: impl FnOnce(&Url<'_>) -> Result<S>,
) -> Opened {
    let parsed = url.to_str().and_then(Url::parse).ok_or(Fault::lasting("it is not in UTF-8"));
    match parsed.and_then(|parsed| open(&parsed)) {
        Ok(store) => Ok(Arc::new(store)),
        Err(fault) => Err(Failure::new(format_args!("cannot {verb} {}", show(url)), fault)),
    }
}

fn bucket(url: &Url<'_>) -> Result<Arc<Bucket>> {
    if url.scheme != "s3" {
        let fault = Fault::lasting("a web server can only be read from");
        return Err(fault.or_hint("name a file, or s3://BUCKET/KEY"));
    }
    Bucket::new(url).map(Arc::new)
}
