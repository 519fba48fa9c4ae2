//! What reading needs of a server. An object is known by its suffix: what its name has after the
//! archive's, which for the first volume is nothing.

use super::fault::Result;
use super::http::{Client, Header, Reply};

pub trait Site: Send + Sync {
    fn client(&self) -> &Client;

    /// An object's name without its folders, for messages.
    fn name_of(&self, suffix: &str) -> String;

    /// One attempt at a GET. Any reply but a success is a fault.
    fn get(&self, suffix: &str, headers: &[Header]) -> Result<Reply>;

    /// The objects whose suffixes start with a dot, if the server will tell.
    fn list(&self) -> Result<Option<Vec<Object>>> {
        Ok(None)
    }
}

/// An object as it was when it was found.
#[derive(Clone, Debug, Default)]
pub struct Object {
    pub suffix: String,
    pub len: u64,
    pub etag: Option<String>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
}

impl Object {
    /// Whether `other` is this object unchanged, as far as the server gives a way to tell.
    pub fn is_same(&self, other: &Self) -> bool {
        let bare = |etag: &str| etag.trim_start_matches("W/").trim_matches('"').to_owned();
        let is_same_version = match (&self.etag, &other.etag) {
            (Some(own), Some(other)) => bare(own) == bare(other),
            _ => self.modified.zip(other.modified).is_none_or(|(own, other)| own == other),
        };
        self.suffix == other.suffix && self.len == other.len && is_same_version
    }

    /// The condition that it is unchanged. A weak tag would never match.
    pub fn if_unchanged(&self) -> Option<Header> {
        self.etag.clone().filter(|etag| etag.starts_with('"')).map(|etag| ("if-match", etag))
    }
}
