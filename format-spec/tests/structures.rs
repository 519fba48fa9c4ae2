//! Every structure reads back as it was written, and no prefix or mutation of one panics.

use std::sync::Arc;

use arc_format::{
    Attribute, Block, BlockInfo, Body, Commit, Content, Entry, Error, Extent, Header, Kind, Owner,
    RecordHeader, RecordKind, SYNC, Segment, Stage, Table, Time, find_sync,
};
use fastrand::Rng;

/// A number of any magnitude, since the encoding changes with it.
fn number(rng: &mut Rng, bits: u32) -> u64 {
    rng.u64(..) >> rng.u32(64 - bits..64)
}

fn name(rng: &mut Rng) -> Box<[u8]> {
    (0..rng.usize(..12)).map(|_| rng.u8(1..)).collect()
}

fn entry(rng: &mut Rng) -> Entry {
    let extent = |rng: &mut Rng| match number(rng, 32) as u32 {
        0 => Extent::hole(number(rng, 50)),
        block => Extent { block, offset: number(rng, 27) as u32, len: number(rng, 27) },
    };
    let kind = match rng.u8(..9) {
        0 => return Entry { path: name(rng), ..Entry::default() },
        1 => Kind::Directory,
        2 => Kind::Symlink(name(rng)),
        3 => Kind::Fifo,
        4 => Kind::CharDevice(rng.u32(..), rng.u32(..)),
        5 => Kind::BlockDevice(rng.u32(..), rng.u32(..)),
        6 => Kind::File(Content { extents: vec![Extent::hole(7)], crc: 1, lossy: rng.bool() }),
        _ => {
            let extents = (0..rng.u8(..4)).map(|_| extent(rng)).collect();
            Kind::File(Content { extents, crc: rng.u32(..), lossy: rng.bool() })
        }
    };
    Entry {
        path: name(rng),
        kind,
        mode: rng.u16(..=0o7777),
        owner: Arc::new(Owner {
            uid: number(rng, 32) as u32,
            gid: 5,
            user: name(rng),
            group: [].into(),
        }),
        mtime: Time { seconds: rng.i64(..) >> rng.u32(..64), nanos: rng.u32(..1_000_000_000) },
        link_group: number(rng, 64) * rng.u64(..2),
        attributes: (0..rng.u8(..3))
            .map(|_| Attribute { name: name(rng), value: [0, 1].into() })
            .collect(),
    }
}

fn stage(rng: &mut Rng, depth: u32) -> Stage<'static> {
    let body = match rng.u32(..=depth) {
        0 => Body::Data(name(rng).into_vec().into()),
        parts => Body::Parts((0..parts).map(|_| stage(rng, depth - 1)).collect()),
    };
    let params = name(rng).into_vec().into();
    Stage {
        codec: "acme.x-1".into(),
        version: rng.u32(..),
        decoded_len: number(rng, 20),
        params,
        body,
    }
}

/// Gives `parse` every prefix of `bytes`, which it must refuse, and a change to every byte.
fn abuse(bytes: &[u8], parses: impl Fn(&[u8]) -> bool) {
    for at in 0..bytes.len() {
        assert!(!parses(&bytes[..at]), "a prefix of {at} bytes");
        for value in [0, 251, 253, 255] {
            parses(&[&bytes[..at], &[value], &bytes[at + 1..]].concat());
        }
    }
}

#[test]
fn tables_blocks_and_commits_read_back() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let block = Block { hash: [7; 32], decode_memory: number(rng, 32), root: stage(rng, 3) };
        assert_eq!(Block::parse(&block.to_bytes(), u64::MAX), Ok(block.clone()));
        abuse(&block.to_bytes(), |bytes| Block::parse(bytes, u64::MAX).is_ok());

        let entries = (0..rng.u8(..15)).map(|_| entry(rng)).collect();
        let table =
            Table { entries, blocks: vec![BlockInfo::new(rng.u32(..), number(rng, 64), &block)] };
        let bytes = Table::encode(&table.entries, &table.blocks);
        assert_eq!(Table::parse(&bytes), Ok(table));
        abuse(&bytes, |bytes| Table::parse(bytes).is_ok());

        let previous = rng.bool().then(|| (number(rng, 64), [9; 16]));
        let commit = Commit {
            offset: number(rng, 64),
            previous,
            decoders: vec![1, 1 << 40],
            ..Commit::default()
        };
        assert_eq!(Commit::parse(&commit.to_bytes()), Ok(commit.clone()));
        abuse(&commit.to_bytes(), |bytes| Commit::parse(bytes).is_ok());
    }
}

#[test]
fn a_stored_payload_never_holds_the_sync_marker() {
    let mut payload = [&b"x"[..], &SYNC, b"y"].concat();
    for sequence in 0..20 {
        let mut stored = payload.clone();
        let (head, crc) =
            RecordHeader::new(RecordKind::DATA, sequence, 1).frame(&mut stored).unwrap();
        assert_eq!(find_sync(&stored), None);
        let header = RecordHeader::parse(&head).unwrap();
        assert_eq!(header.unframe([&stored[..], &crc].concat()), Ok(payload));
        let moved = RecordHeader { sequence: sequence + 1, ..header };
        assert_eq!(moved.unframe([&stored[..], &crc].concat()), Err(Error::Checksum));
        payload = [&head[..], &stored, &crc].concat();
    }
}

#[test]
fn a_damaged_version_is_not_taken_for_a_newer_one() {
    let mut bytes = Header { encrypted: true }.to_bytes();
    assert_eq!(Header::parse(&bytes), Ok(Header { encrypted: true }));
    bytes[8] = 2;
    assert_eq!(Header::parse(&bytes), Err(Error::Checksum));
}

#[test]
fn stripes_share_out_every_sector_once() {
    let (sequence, generation, last, hash) = (0, 1, true, [0; 16]);
    let segment = Segment {
        start: 777,
        len: 50_000_000,
        parity: 1600,
        sector_bits: 9,
        sequence,
        generation,
        last,
        hash,
    };
    let layout = segment.layout();
    for count in [layout.data, layout.parity] {
        let mut sectors: Vec<_> =
            (0..layout.stripes).flat_map(|stripe| layout.stripe(stripe, count)).collect();
        sectors.sort_unstable();
        assert!(layout.stripes == 3 && sectors.into_iter().eq(0..count));
    }
    assert_eq!(layout.cell_position(layout.cells - 1), layout.sectors() - 1);
}
