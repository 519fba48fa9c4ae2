//! Archives that `arc` would not write, with correct checksums.

use arc_format::{
    Block, BlockInfo, Body, Commit, Content, Entry, Extent, Header, Kind, RecordHeader, RecordKind,
    Stage, Table,
};

/// What every forged file holds.
pub const CONTENT: &[u8] = b"forged";

/// The parts of an archive of one block, to be bent before they are put together.
pub struct Forge {
    pub block: Block<'static>,
    /// The decoded index.
    pub table: Vec<u8>,
    pub entries: u64,
    /// A record of an unknown kind, and whether it is required.
    pub stranger: Option<bool>,
}

pub fn entry(path: &str, kind: Kind) -> Entry {
    Entry { path: path.as_bytes().into(), kind, mode: 0o777, ..Entry::default() }
}

pub fn file(path: &str) -> Entry {
    let extents = vec![Extent { block: 1, offset: 0, len: CONTENT.len() as u64 }];
    entry(path, Kind::File(Content { extents, crc: crc32fast::hash(CONTENT), lossy: false }))
}

pub fn stored(bytes: &[u8]) -> Block<'static> {
    let body = Body::Data(bytes.to_vec().into());
    let root = Stage {
        codec: "store".into(),
        version: 1,
        decoded_len: bytes.len() as u64,
        params: Vec::new().into(),
        body,
    };
    Block { hash: blake3::hash(bytes).into(), decode_memory: 0, root }
}

impl Forge {
    pub fn new(entries: Vec<Entry>) -> Self {
        let block = stored(CONTENT);
        let table = Table::encode(&entries, &[BlockInfo::new(1, 0, &block)]);
        Self { block, table, entries: entries.len() as u64, stranger: None }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut records = vec![(RecordHeader::new(RecordKind::DATA, 0, 1), self.block.to_bytes())];
        let mut add = |kind, required, payload: &dyn Fn(u64) -> Vec<u8>| {
            let offset = records
                .iter()
                .map(|(_, payload)| (payload.len() + RecordHeader::OVERHEAD) as u64)
                .sum();
            let header = RecordHeader::new(kind, records.len() as u64, 1);
            records.push((
                RecordHeader { required, last: kind == RecordKind::COMMIT, ..header },
                payload(offset),
            ));
            offset
        };
        if let Some(required) = self.stranger {
            add(RecordKind(200), required, &|_| b"from the future".into());
        }
        let index_offset = add(RecordKind::INDEX, true, &|_| stored(&self.table).to_bytes());
        let commit = Commit {
            index_offset,
            index_records: 1,
            records: 2,
            entries: self.entries,
            ..Commit::default()
        };
        add(RecordKind::COMMIT, true, &|offset| Commit { offset, ..commit.clone() }.to_bytes());
        assemble(Header::default(), records)
    }
}

/// Each record's header and payload.
pub fn records(archive: &[u8]) -> Vec<(RecordHeader, Vec<u8>)> {
    let mut rest = &archive[Header::LEN..];
    std::iter::from_fn(|| {
        let header = RecordHeader::parse(rest).ok()?;
        let record = rest.split_off(..header.record_len() as usize)?;
        Some((header, header.unframe(record[RecordHeader::LEN..].to_vec()).unwrap()))
    })
    .collect()
}

pub fn assemble(header: Header, records: Vec<(RecordHeader, Vec<u8>)>) -> Vec<u8> {
    let mut archive = header.to_bytes().to_vec();
    for (header, mut payload) in records {
        let (head, crc) = header.frame(&mut payload).unwrap();
        archive.extend([&head[..], &payload, &crc].concat());
    }
    archive
}

/// Where each record of `kind` lies.
pub fn spans(archive: &[u8], kind: RecordKind) -> Vec<std::ops::Range<usize>> {
    let mut end = Header::LEN;
    let span = |(header, _): (RecordHeader, _)| {
        let start = end;
        end += header.record_len() as usize;
        (header.kind == kind).then_some(start..end)
    };
    records(archive).into_iter().filter_map(span).collect()
}
