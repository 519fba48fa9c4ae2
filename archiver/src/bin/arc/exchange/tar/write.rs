//! Writing a tar: ustar, with a pax header for the members that need one.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::ops::Range;

use arc_archiver::{Entry, EntryKind};

use super::header::{self, BLOCK, Header, RECORD_LEN, kind};
use super::pax::{self, Records};
use super::{attributes, sparse};
use crate::exchange::writer::{Sink, Writer};

pub struct TarWriter<'a> {
    out: Box<dyn Sink + 'a>,
    written: u64,
    /// How much of the present file has come, with its holes.
    position: u64,
    /// What is yet to be stored of that file.
    regions: VecDeque<Range<u64>>,
}

impl<'a> TarWriter<'a> {
    pub fn new(out: Box<dyn Sink + 'a>) -> Self {
        Self { out, written: 0, position: 0, regions: VecDeque::new() }
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    fn put_zeros(&mut self, len: u64) -> io::Result<()> {
        self.written += len;
        io::copy(&mut io::repeat(0).take(len), &mut self.out).map(drop)
    }

    fn put_head(&mut self, Head { mut header, records, has_bytes }: Head) -> io::Result<()> {
        if !records.bytes().is_empty() {
            let mut all = Records::default();
            if has_bytes {
                all.push("hdrcharset", "BINARY");
            }
            all.append(&records);
            let mut pax = Header::new(kind::PAX);
            pax.set_text(header::NAME, b"././@PaxHeader");
            pax.set_number(header::MODE, 0o644);
            pax.set_number(header::SIZE, all.bytes().len() as i64);
            pax.seal();
            self.put(&[&pax.0, all.bytes(), header::padding(all.bytes().len() as u64)].concat())?;
        }
        header.seal();
        self.put(&header.0)
    }

    fn start_file(&mut self, entry: Entry<'_>) -> io::Result<()> {
        let (mut head, size) = (Head::new(kind::FILE, entry), entry.size());
        attributes::write(entry, &mut head.records);
        self.position = 0;
        let Some(regions) = sparse::regions_around(entry.holes(), size) else {
            self.regions.push_back(0..size);
            head.set_path(entry.path_bytes());
            head.set_number("size", header::SIZE, size as i64);
            return self.put_head(head);
        };
        head.records.push("GNU.sparse.major", "1");
        head.records.push("GNU.sparse.minor", "0");
        head.push_name("GNU.sparse.name", entry.path_bytes());
        head.records.push("GNU.sparse.realsize", size.to_string());
        // A reader that knows no sparse files unpacks map and data, and must not use the file's name.
        let name = entry.path_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        head.header.set_text(header::NAME, &[b"GNUSparseFile.0/", name].concat());

        let lines = sparse::lines(&regions);
        let len = regions.iter().map(|it| it.end - it.start).sum::<u64>() + lines.len() as u64;
        // Python takes a record for this size to be the file's. Whoever knows the map knows base 256.
        head.header.set_number(header::SIZE, len as i64);
        self.regions = regions.into();
        self.put_head(head)?;
        self.put(&lines)
    }
}

impl Writer for TarWriter<'_> {
    fn start(&mut self, entry: Entry<'_>) -> io::Result<()> {
        let (kind, target, device) = match entry.kind() {
            EntryKind::Directory => (kind::DIRECTORY, None, None),
            EntryKind::Symlink(target) => (kind::SYMLINK, Some(target), None),
            EntryKind::Fifo => (kind::FIFO, None, None),
            EntryKind::CharDevice(major, minor) => (kind::CHAR_DEVICE, None, Some((major, minor))),
            EntryKind::BlockDevice(major, minor) => {
                (kind::BLOCK_DEVICE, None, Some((major, minor)))
            }
            _ => return self.start_file(entry),
        };
        let mut head = Head::new(kind, entry);
        let slash: &[u8] = if kind == kind::DIRECTORY { b"/" } else { b"" };
        head.set_path(&[entry.path_bytes(), slash].concat());
        if let Some(target) = target {
            head.set_target(target);
        }
        if let Some((major, minor)) = device {
            head.header.set_number(header::MAJOR, major.into());
            head.header.set_number(header::MINOR, minor.into());
        }
        attributes::write(entry, &mut head.records);
        self.put_head(head)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        self.put(bytes)
    }

    /// The ends of a hole that share a block with data are stored as zeros.
    fn hole(&mut self, len: u64) -> io::Result<()> {
        let hole = self.position..self.position + len;
        self.position = hole.end;
        while let Some(region) = self.regions.front().cloned() {
            self.put_zeros(region.end.min(hole.end).saturating_sub(region.start.max(hole.start)))?;
            if region.end > hole.end {
                break;
            }
            self.regions.pop_front();
        }
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        self.regions.clear();
        self.put(header::padding(self.written))
    }

    fn link(&mut self, entry: Entry<'_>, first: &[u8]) -> io::Result<()> {
        let mut head = Head::new(kind::HARD_LINK, entry);
        head.set_path(entry.path_bytes());
        head.set_target(first);
        self.put_head(head)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let end = (self.written + 2 * BLOCK).next_multiple_of(RECORD_LEN);
        self.put_zeros(end - self.written)?;
        self.out.finish()
    }
}

/// A member's header, and records for what does not fit there.
struct Head {
    header: Header,
    records: Records,
    /// A name in the records is not UTF-8.
    has_bytes: bool,
}

impl Head {
    /// With the mode, owner and time of `entry`.
    fn new(kind: u8, entry: Entry<'_>) -> Self {
        let mut head =
            Self { header: Header::new(kind), records: Records::default(), has_bytes: false };
        head.header.set_number(header::MODE, entry.mode().into());
        head.set_number("uid", header::UID, entry.user().0.into());
        head.set_number("gid", header::GID, entry.group().0.into());
        let names =
            [("uname", header::USER, entry.user().1), ("gname", header::GROUP, entry.group().1)];
        for (key, field, name) in names {
            // These end with a zero byte. A part of a name could be somebody else's.
            if name.len() < field.len() {
                head.header.set_text(field, name);
            } else {
                head.push_name(key, name);
            }
        }
        let (seconds, nanos) = entry.mtime();
        if !head.header.set_number(header::MTIME, seconds) || nanos > 0 {
            head.records.push("mtime", pax::time_text(entry.mtime()));
        }
        head
    }

    fn set_path(&mut self, path: &[u8]) {
        if !self.header.set_path(path) {
            self.shorten(header::NAME);
            self.push_name("path", path);
        }
    }

    fn set_target(&mut self, target: &[u8]) {
        if !self.header.set_text(header::TARGET, target) {
            self.shorten(header::TARGET);
            self.push_name("linkpath", target);
        }
    }

    /// Marks a name that was cut, which must not end in `/` or `..` for a reader without pax.
    fn shorten(&mut self, field: header::Field) {
        self.header.0[field.end - 1] = b'~';
    }

    fn set_number(&mut self, key: &str, field: header::Field, value: i64) {
        if !self.header.set_number(field, value) {
            self.records.push(key, value.to_string());
        }
    }

    fn push_name(&mut self, key: &str, name: &[u8]) {
        self.has_bytes |= str::from_utf8(name).is_err();
        self.records.push(key, name);
    }
}
