//! Any bytes as an archive, with the checksums of the header, the records and the cells made right.

use std::path::Path;

use arc_format::{Header, RecordHeader, Segment, find_sync};

use super::{Target, compat, reading};

/// Opening, salvaging, testing and repairing whole archives.
pub const RECORDS: Target = Target { name: "records", run, seeds };

const CRC_LEN: usize = 4;
/// Where a record's header has `len`, and where a cell has `sector_bits`.
const LEN_AT: usize = 18;
const SECTOR_BITS_AT: usize = 34;

fn run(input: &[u8]) {
    let mut archive = input.to_vec();
    if let Some(header) = archive.get_mut(..Header::LEN) {
        seal(header);
    }
    for start in (0..archive.len()).step_by(Segment::ALIGNMENT) {
        seal_cell(&mut archive[start..]);
    }
    let mut rest = &mut archive[..];
    while let Some(start) = find_sync(rest) {
        seal_record(&mut rest[start..]);
        rest = &mut rest[start + 1..];
    }

    reading::read(&archive);
    let folder = tempfile::tempdir().unwrap();
    let fixed = folder.path().join("fixed.arc");
    let _ = reading::ARCHIVER.repair(reading::file_of(&archive), "fuzzed", fixed, false);
}

/// Ends `bytes` with the CRC of the others.
fn seal(bytes: &mut [u8]) {
    let (body, crc) = bytes.split_last_chunk_mut().unwrap();
    *crc = crc32fast::hash(body).to_le_bytes();
}

fn seal_cell(bytes: &mut [u8]) -> Option<()> {
    let mask = Segment::cell_mask(bytes)?;
    let bits = bytes.get(SECTOR_BITS_AT)? ^ mask[SECTOR_BITS_AT % mask.len()];
    let cell = bytes.get_mut(..Segment::SECTOR_BITS.contains(&bits).then(|| 1 << bits)?)?;
    let toggle =
        |cell: &mut [u8]| cell.iter_mut().zip(mask.iter().cycle()).for_each(|(a, b)| *a ^= b);
    toggle(cell);
    seal(cell);
    toggle(cell);
    Some(())
}

/// A payload's CRC of zero stays, so that damaged payloads are within reach too.
fn seal_record(bytes: &mut [u8]) -> Option<()> {
    let (head, rest) = bytes.split_at_mut_checked(RecordHeader::LEN)?;
    seal(head);
    let len = u32::from_le_bytes(*head[LEN_AT..].first_chunk()?);
    let (payload, rest) = rest.split_at_mut_checked(len as usize)?;
    let crc = rest.first_chunk_mut().filter(|crc| **crc != [0; CRC_LEN])?;
    *crc = crc32fast::hash(&[&head[..head.len() - CRC_LEN], payload].concat()).to_le_bytes();
    Some(())
}

fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    compat::archives(folder, "container-")
}
