//! Going through a tar once, from start to end.

use std::io;

use arc_archiver::escape;

use super::blocks::{Blocks, Tape, cut_off, damaged_header, too_long};
use super::header::{self, BLOCK, BLOCK_LEN, Field, Header, RECORD_LEN, kind};
use super::pax::{self, Records};
use super::{attributes, sparse};
use crate::exchange::member::{Content, Kind, MAX_NAME_LEN, Member, Members, invalid};
use crate::exchange::progress::Progress;

/// The most bytes of pax records for one member, which may hold the map of a sparse file.
const MAX_RECORDS_LEN: u64 = 32 << 20;
/// The most for all members. They are gone through for each.
const MAX_GLOBAL_LEN: u64 = 64 << 10;

/// Reads all of `tape`. Damage is an error unless it lies after the last member.
pub fn read(tape: &mut dyn Tape, max_memory: u64, progress: &Progress<'_>) -> io::Result<Members> {
    let (members, global) = (Members::new(max_memory), Records::default());
    let mut reader = Reader { blocks: Blocks::new(tape), progress, members, global, start: 0 };
    while let Some(header) = reader.first_header()? {
        reader.member(header)?;
    }
    Ok(reader.members)
}

struct Reader<'a> {
    blocks: Blocks<'a>,
    progress: &'a Progress<'a>,
    members: Members,
    global: Records,
    /// Where this tar starts, if others come before it.
    start: u64,
}

/// What the headers before a member's own say about it.
#[derive(Default)]
struct Extensions {
    name: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    records: Records,
}

impl Reader<'_> {
    /// The first header of the next member, past the end of one tar if another follows.
    fn first_header(&mut self) -> io::Result<Option<Header>> {
        let end = self.blocks.position;
        let (block, len) = loop {
            let (block, len) = self.blocks.block()?;
            if len < BLOCK_LEN || !block.is_zeros() {
                break (block, len);
            }
        };
        let at = self.blocks.position - len as u64;
        let has_ended = at - end >= 2 * BLOCK;
        if block.is_zeros() {
            if !has_ended {
                self.progress.flaw("it lacks the zeros that end a tar, so it may be cut off");
            }
            return Ok(None);
        }
        if !has_ended {
            return match len {
                BLOCK_LEN if at == end && block.is_sound() => Ok(Some(block)),
                BLOCK_LEN => Err(damaged_header(end)),
                _ => Err(cut_off()),
            };
        }
        if len < BLOCK_LEN || !block.is_sound() {
            if end == 0 {
                return Err(invalid("it starts with zeros, and is no tar or a damaged one"));
            }
            self.progress.flaw(format_args!("after its end, at byte {at}, is something else"));
            return self.blocks.drain().map(|()| None);
        }
        let is_padding = at - end == 2 * BLOCK || (at - self.start).is_multiple_of(RECORD_LEN);
        if is_padding && end > 0 {
            let example = format_args!("the second starts at byte {at}, and is imported too");
            self.progress.warn("is several tars in a row", example);
        } else {
            self.progress.flaw(format_args!("from byte {end} to {at} it has zeros for members"));
        }
        (self.start, self.global) = (at, Records::default());
        Ok(Some(block))
    }

    fn member(&mut self, mut header: Header) -> io::Result<()> {
        let mut extensions = Extensions::default();
        loop {
            let at = self.blocks.position - BLOCK;
            let size = header.number(header::SIZE).and_then(|size| u64::try_from(size).ok());
            let size = size.ok_or_else(|| damaged_header(at))?;
            match header.kind() {
                kind::GNU_LONG_NAME => extensions.name = Some(self.long_name(size)?),
                kind::GNU_LONG_TARGET => extensions.target = Some(self.long_name(size)?),
                kind::PAX | kind::SOLARIS_PAX => {
                    let room = MAX_RECORDS_LEN - extensions.records.bytes().len() as u64;
                    extensions.records.append(&self.records(size, room)?);
                }
                kind::PAX_GLOBAL => {
                    let records = self.records(size, MAX_GLOBAL_LEN)?;
                    self.global.override_with(&records);
                    if self.global.bytes().len() as u64 > MAX_GLOBAL_LEN {
                        return Err(too_long(at));
                    }
                    if extensions.is_empty() {
                        return Ok(());
                    }
                }
                _ => {
                    let name = extensions.name_of(&header);
                    let outcome = self.add(&name, &header, size, extensions);
                    return outcome.map_err(|error| within(&name, error));
                }
            }
            header = self.blocks.whole_block()?;
            if !header.is_sound() {
                return Err(damaged_header(self.blocks.position - BLOCK));
            }
        }
    }

    fn add(&mut self, name: &[u8], header: &Header, size: u64, own: Extensions) -> io::Result<()> {
        let size = match own.records.get("size").filter(|it| !it.is_empty()) {
            Some(text) => pax::decimal(text).ok_or_else(|| malformed("size"))?,
            None => size,
        };
        let target = own.records.get("linkpath").filter(|it| !it.is_empty());
        let target = target.or(own.target.as_deref()).unwrap_or(header.text(header::TARGET));
        let device = || {
            let number = |field| u32::try_from(header.number(field)?).ok();
            number(header::MAJOR).zip(number(header::MINOR)).ok_or_else(|| malformed("device"))
        };
        // Types without data have none, whatever their size says.
        let kind = match header.kind() {
            kind::HARD_LINK => return self.members.link(name, target, self.progress),
            kind::SYMLINK => Kind::Symlink(target.into()),
            kind::CHAR_DEVICE => device().map(|(major, minor)| Kind::CharDevice(major, minor))?,
            kind::BLOCK_DEVICE => device().map(|(major, minor)| Kind::BlockDevice(major, minor))?,
            kind::FIFO => Kind::Fifo,
            kind::DIRECTORY => Kind::Directory,
            kind::OLD_FILE | kind::FILE if size == 0 && name.ends_with(b"/") => Kind::Directory,
            kind::GNU_DIRECTORY => self.blocks.skip(size).map(|()| Kind::Directory)?,
            kind::GNU_LABEL => return self.blocks.skip(size),
            kind::SOLARIS_ACL => {
                let example = format_args!("{} has one", escape(name));
                self.progress.warn("has Solaris ACLs, which are left out", example);
                return self.blocks.skip(size);
            }
            kind::GNU_CONTINUED => {
                self.blocks.skip(size)?;
                Kind::Refused("it begins in an earlier volume of the tar".into())
            }
            kind::OLD_FILE | kind::FILE | kind::CONTIGUOUS_FILE | kind::GNU_SPARSE => {
                Kind::File(self.content(header, size, &own.records)?)
            }
            other => {
                let example = format_args!("{} has the type {}", escape(name), escape(&[other]));
                self.progress.warn("has unknown types of member, which count as files", example);
                Kind::File(self.content(header, size, &own.records)?)
            }
        };

        let mut records = Records::default();
        records.append(&self.global);
        records.append(&own.records);
        let mut member = Member { kind, ..metadata(header, &records)? };
        attributes::read(&records, name, &mut member, self.progress)
            .ok_or_else(|| malformed("attribute"))?;
        self.members.add(name, member, self.progress)
    }

    fn content(&mut self, header: &Header, size: u64, records: &Records) -> io::Result<Content> {
        let start = self.blocks.position;
        let (map, len) = if header.kind() == kind::GNU_SPARSE {
            (Some(sparse::Map::read_old(header, &mut || self.blocks.whole_block())?), size)
        } else {
            let map = sparse::Map::read_pax(records, &mut || self.blocks.whole_block())?;
            (
                map,
                size.checked_sub(self.blocks.position - start)
                    .ok_or_else(|| malformed("sparse map"))?,
            )
        };
        let regions = map.as_ref().map(|map| map.regions(len)).transpose()?;
        let place = self.blocks.keep(len)?;
        Ok(Content { place, size: map.map_or(len, |map| map.size), regions })
    }

    fn long_name(&mut self, len: u64) -> io::Result<Vec<u8>> {
        let mut name = self.blocks.bytes(len, MAX_NAME_LEN)?;
        // A zero byte in the middle stays, and has the member refused.
        while name.pop_if(|byte| *byte == 0).is_some() {}
        Ok(name)
    }

    fn records(&mut self, len: u64, max_len: u64) -> io::Result<Records> {
        let at = self.blocks.position - BLOCK;
        Records::parse(self.blocks.bytes(len, max_len)?).ok_or_else(|| damaged_header(at))
    }
}

impl Extensions {
    fn is_empty(&self) -> bool {
        self.name.is_none() && self.target.is_none() && self.records.bytes().is_empty()
    }

    fn name_of(&self, header: &Header) -> Vec<u8> {
        let record = |key| self.records.get(key).filter(|it| !it.is_empty());
        let name = record("GNU.sparse.name").or_else(|| record("path")).or(self.name.as_deref());
        name.map_or_else(|| header.path(), Vec::from)
    }
}

/// A member with the mode, owner and time of `header`, where `records` do not know better.
fn metadata(header: &Header, records: &Records) -> io::Result<Member> {
    // An empty value takes back a global one.
    let record = |key: &str| records.get(key).filter(|it| !it.is_empty());
    let id = |key: &str, field: Field| {
        let number = record(key).map_or_else(|| header.number(field), pax::decimal);
        // Systems with signed numbers call nobody -2.
        let number = number.filter(|it| (i32::MIN.into()..=u32::MAX.into()).contains(it));
        number.map(|number| number as u32).ok_or_else(|| malformed(key))
    };
    let name = |key: &str, field: Field| {
        let in_header = if header.has_magic() { header.text(field) } else { b"" };
        Box::from(records.get(key).unwrap_or(in_header))
    };
    let mtime = match record("mtime") {
        Some(text) => pax::parse_time(text),
        None => header.number(header::MTIME).map(|seconds| (seconds, 0)),
    };
    Ok(Member {
        mode: (header.number(header::MODE).ok_or_else(|| malformed("mode"))? & 0o7777) as u32,
        user: (id("uid", header::UID)?, name("uname", header::USER)),
        group: (id("gid", header::GID)?, name("gname", header::GROUP)),
        mtime: mtime.ok_or_else(|| malformed("time"))?,
        ..Member::default()
    })
}

fn malformed(what: &str) -> io::Error {
    invalid(format!("its {what} is malformed or out of range"))
}

/// Says at which member the input has failed.
fn within(name: &[u8], error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::InvalidData => invalid(format!("at {}: {error}", escape(name))),
        _ => error,
    }
}
