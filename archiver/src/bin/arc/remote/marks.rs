//! The metadata by which volumes that `arc` has put in a bucket know each other.
//!
//! No request replaces several objects at once, so the later volumes of a replaced archive outlive
//! its first: for a moment, or after a crash for good. A volume is taken for such only on evidence,
//! since a copy may have lost its metadata.

use super::http::{Header, Reply};
use super::site::Object;

const WRITE: &str = "x-amz-meta-arc-write";
const FIRST_WRITE: &str = "x-amz-meta-arc-first-write";
const FIRST_LEN: &str = "x-amz-meta-arc-first-size";
const REPLACED_UNTIL: &str = "x-amz-meta-arc-replaced-until";

#[derive(Clone, Debug, Default)]
pub struct Marks {
    /// A random name for the run that wrote the object.
    pub write: Option<u64>,
    /// On a later volume, what the first was when it was written.
    pub first: Option<First>,
    /// On the first volume, the time of the newest object that it made stale.
    pub replaced_until: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
pub struct First {
    pub write: Option<u64>,
    pub len: u64,
}

/// What a later volume is to the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinship {
    Own,
    /// `arc` has replaced the archive that it wrote this for, so it may be overwritten.
    Superseded,
    /// It is not the archive's, but somebody may want it.
    Stranger,
}

impl Marks {
    pub fn of(reply: &Reply) -> Self {
        let write = |name| u64::from_str_radix(reply.header(name)?, 16).ok();
        Self {
            write: write(WRITE),
            first: reply.number(FIRST_LEN).map(|len| First { write: write(FIRST_WRITE), len }),
            replaced_until: reply.header(REPLACED_UNTIL).and_then(|it| it.parse().ok()),
        }
    }

    pub fn headers(&self) -> Vec<Header> {
        let write = |write: u64| format!("{write:016x}");
        let values = [
            (WRITE, self.write.map(write)),
            (FIRST_WRITE, self.first.and_then(|first| first.write).map(write)),
            (FIRST_LEN, self.first.map(|first| first.len.to_string())),
            (REPLACED_UNTIL, self.replaced_until.map(|time| time.to_string())),
        ];
        values.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// These are the marks of `first`.
    pub fn kinship(&self, first: &Object, later: &Object, its_marks: &Self) -> Kinship {
        let is_older =
            later.modified.zip(self.replaced_until).is_some_and(|(it, until)| it <= until);
        match (self.write, its_marks.first) {
            (Some(_), Some(named)) if named.write != self.write => Kinship::Superseded,
            (None, Some(named)) if named.len != first.len => Kinship::Stranger,
            (_, None) if is_older => Kinship::Stranger,
            _ => Kinship::Own,
        }
    }
}
