//! Where a caller says that an archive lies.

use std::path::Path;
use std::sync::Arc;

use super::find::Named;
use crate::Result;
use crate::store::Store;
use crate::text::show;

/// Where an archive lies, or is to lie.
#[derive(Clone)]
#[non_exhaustive]
pub enum Location<'a> {
    /// In a file, which may be the first of several volumes.
    Path(&'a Path),
    /// In a store, with the name that messages call it by.
    Store(Arc<dyn Store>, String),
}

impl Location<'_> {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Path(path) => show(path),
            Self::Store(_, name) => name.clone(),
        }
    }

    pub(crate) fn open(&self) -> Result<Named> {
        match self {
            Self::Path(path) => Named::open(path),
            Self::Store(store, _) => Ok(Named::of_store(store.clone())),
        }
    }
}
