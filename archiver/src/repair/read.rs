//! Reading from a disk that may fail.

use std::ops::Range;

use arc_format::Segment;

use crate::Error;
use crate::container::RecordFile;

/// The bytes in `range`, with zeros for those that the disk cannot read or the file does not have.
pub fn read(file: &RecordFile, range: Range<u64>) -> Vec<u8> {
    read_or_zero(file, range).0
}

/// Also gives the error of a sector that cannot be read, even by itself.
pub fn read_or_zero(file: &RecordFile, range: Range<u64>) -> (Vec<u8>, Option<Error>) {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    let mut failure: Option<Error> = None;
    if file.store.read_at(&mut bytes, range.start).is_err() {
        let mut offset = range.start;
        while offset < range.end && !failure.as_ref().is_some_and(Error::is_outage) {
            let end = (offset + 1).next_multiple_of(Segment::ALIGNMENT as u64).min(range.end);
            let sector = &mut bytes[(offset - range.start) as usize..(end - range.start) as usize];
            failure = failure.or(file.read_at(sector, offset).err());
            offset = end;
        }
    }
    (bytes, failure)
}
