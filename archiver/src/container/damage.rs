//! What is wrong with an archive, and where.

use arc_format::RecordKind;

use super::file::{Located, RecordFile};
use crate::Error;

/// Something wrong with the archive, at or after an offset.
#[derive(Clone, Debug)]
pub struct Damage {
    pub offset: u64,
    pub error: Error,
}

impl Damage {
    pub fn new(offset: u64, cause: impl std::fmt::Display) -> Self {
        Self { offset, error: Error::damaged(cause) }
    }

    /// A record that cannot be used.
    pub fn of(record: &Located, error: &Error) -> Self {
        let what = match record.header.kind {
            RecordKind::DATA => "block",
            RecordKind::ENTRIES => "table of entries",
            RecordKind::INDEX => "index",
            RecordKind::COMMIT => "commit",
            RecordKind::DECODER => "carried decoder",
            RecordKind::KEY => "key",
            RecordKind::PARITY => "parity",
            RecordKind::CHUNKS => "index of chunks",
            RecordKind::SUMMARY => "summary",
            _ => "record",
        };
        Self::new(
            record.offset,
            format_args!("the {what} at byte {}: {}", record.offset, error.reason()),
        )
    }

    /// Where reading the file failed, `found` may be no damage at all, and the failure takes its place.
    pub fn unless_unread(found: Vec<Self>, file: &RecordFile) -> Vec<Self> {
        match (file.failure(), found.iter().map(|it| it.offset).min()) {
            (Some(error), Some(offset)) => vec![Self { offset, error: error.clone() }],
            _ => found,
        }
    }
}
