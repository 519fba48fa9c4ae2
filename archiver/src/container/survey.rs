//! Walking a file from header to header, and finding the way again after damage.

use std::ops::Range;

use arc_format::{Header, RecordHeader};

use super::damage::Damage;
use super::file::{Located, RecordFile};
use crate::Error;

/// The records of a file whose headers are sound. Their payloads have not been read.
#[derive(Default)]
pub struct Survey {
    pub records: Vec<Located>,
    pub damage: Vec<Damage>,
    /// The file ends within a record, which starts here.
    pub partial_record: Option<u64>,
}

impl Survey {
    pub fn of(file: &RecordFile) -> Self {
        Self::guided(file, [])
    }

    /// With the `places` where headers are likely, in the order of the file.
    pub fn guided(file: &RecordFile, places: impl IntoIterator<Item = Range<u64>>) -> Self {
        let (mut survey, mut ahead) = (Self::default(), file.forecast(places));
        let mut offset = Header::LEN as u64;
        while offset < file.len {
            ahead.pass(|place| place.end <= offset);
            let bytes = file.bytes(offset, RecordHeader::LEN).unwrap_or_default();
            let record = RecordHeader::parse(&bytes).map(|header| Located { offset, header });
            offset = match record {
                Ok(record) if record.end() <= file.len => survey.accept(record),
                Err(_) if Header::parse(&bytes).is_ok() => {
                    survey.damage.push(Damage::new(
                        offset,
                        format_args!("another archive follows it, at byte {offset}"),
                    ));
                    break;
                }
                _ => {
                    let truncated = matches!(record, Ok(_) | Err(arc_format::Error::Truncated))
                        && !bytes.is_empty();
                    match survey.find_again(file, offset, record.err()) {
                        Some(next) => next,
                        None => {
                            survey.end_at(offset, file.len, truncated);
                            break;
                        }
                    }
                }
            };
        }
        survey
    }

    /// Takes a record, and gives the offset of the next.
    fn accept(&mut self, record: Located) -> u64 {
        let previous = self.records.last();
        let expected = previous.map_or(0, |it| it.header.sequence.wrapping_add(1));
        let adjacent = previous.map_or(Header::LEN as u64, Located::end) == record.offset;
        if adjacent && record.header.sequence != expected {
            let cause =
                format_args!("records are missing or out of order at byte {}", record.offset);
            self.damage.push(Damage::new(record.offset, cause));
        }
        self.records.push(record);
        record.end()
    }

    /// Finds the next record when there is none at `offset`. If bytes were lost from the previous
    /// record, the next starts before its stated end, so the search begins inside it.
    fn find_again(
        &mut self,
        file: &RecordFile,
        offset: u64,
        error: Option<arc_format::Error>,
    ) -> Option<u64> {
        let mut found = file.find_forward(self.records.last().map_or(0, |it| it.offset + 1))?;
        while found.end() > file.len {
            found = file.find_forward(found.offset + 1)?;
        }
        let cause = match error {
            Some(error @ arc_format::Error::Limit { .. }) => format!("at byte {offset}, {error}"),
            _ if found.offset < offset => format!("bytes are missing before byte {}", found.offset),
            _ => format!("bytes {offset} to {} are unreadable", found.offset),
        };
        self.damage.push(Damage::new(offset.min(found.offset), cause));
        Some(self.accept(found))
    }

    /// Accounts for the bytes from `offset` to `len`, which hold no whole record.
    fn end_at(&mut self, offset: u64, len: u64, truncated: bool) {
        if truncated {
            self.partial_record = Some(offset);
        } else if self.records.last().is_some_and(|it| it.header.last) {
            let cause = match len - offset {
                1 => "a byte after the end of the archive is no part of it".into(),
                count => format!("{count} bytes after the end of the archive are no part of it"),
            };
            let hint = format_args!(
                "if they are not a lost generation, `truncate -s {offset}` removes them"
            );
            self.damage.push(Damage { offset, error: Error::damaged(cause).with_hint(hint) });
        } else {
            self.damage.push(Damage::new(
                offset,
                format_args!("everything from byte {offset} on is unreadable"),
            ));
        }
    }
}
