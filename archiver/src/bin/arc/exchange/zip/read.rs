//! Going through the members of a zip, in the order in which they lie.

use std::io::{self, BufReader, Read};
use std::ops::Range;

use arc_archiver::{Error, SourceFile};

use super::directory::Directory;
use super::methods::Checked;
use super::names::{self, Encoding};
use super::record::{LOCAL_LEN, Record};
use super::time;
use super::wire::{Fields, Stretch, attribute, host, tag};
use crate::exchange::member::{Content, Kind, MAX_NAME_LEN, Member, Members, Place, invalid};
use crate::exchange::progress::Progress;
use crate::exchange::shelf::Shelver;
use crate::units;

/// Bytes of a member that are read at once.
const BUFFER_LEN: u64 = 64 << 10;
/// The bits that lend a file its owner's rights.
const SET_ID: u32 = 0o6000;

pub struct Reader<'a> {
    pub file: &'a dyn SourceFile,
    pub shelver: &'a mut Shelver,
    pub progress: &'a Progress<'a>,
    /// That of the names which do not say theirs.
    pub encoding: Option<Encoding>,
    pub max_memory: u64,
}

impl Reader<'_> {
    /// Checks every member. One that is damaged is refused, and the others go on.
    pub fn read(&mut self, directory: &Directory) -> io::Result<Members> {
        let records = directory.records(self.file)?;
        if directory.has_garbage {
            self.progress.flaw("after the end of the zip is something else");
        }
        // A mark of four bytes may say that the zip could have been split.
        let first = records.first().map_or(0, |record| record.offset);
        if (5..directory.range.start).contains(&first) {
            let example = format_args!("those {} are not imported", units::size(first));
            self.progress.warn("has other bytes before its members", example);
        }
        let (mut members, mut free) = (Members::new(self.max_memory), 0..directory.range.start);
        for mut record in records {
            let data = self.locate(&mut record, &mut free);
            let name = names::name_of(&record, self.encoding, self.progress);
            let member = match data {
                Ok(data) => self.member(&record, &name, data)?,
                Err(damage) => refused(damage),
            };
            members.add(&name, member, self.progress)?;
        }
        Ok(members)
    }

    /// Finds the data of `record`, which must lie in what earlier members have left `free`. It gets the
    /// extra fields of its local header.
    fn locate(&self, record: &mut Record, free: &mut Range<u64>) -> io::Result<Range<u64>> {
        let damaged = || invalid("its header is damaged, or differs from the zip's directory");
        // Members that share their data let a small zip unpack to any size.
        if record.offset < free.start {
            return Err(invalid("it overlaps another member"));
        }
        if !free.contains(&record.offset) {
            return Err(damaged());
        }
        let name_at = record.offset + LOCAL_LEN as u64;
        let fixed = Stretch(self.file, record.offset..name_at).into_bytes()?;
        let (name_len, extras_len) = Record::parse_local(&fixed).ok_or_else(damaged)?;
        let start = name_at + u64::from(name_len) + u64::from(extras_len);
        let end = start.checked_add(record.packed_len).filter(|&end| end <= free.end);
        let end = end.ok_or_else(damaged)?;

        let rest = Stretch(self.file, name_at..start).into_bytes()?;
        let (name, extras) = rest.split_at_checked(name_len.into()).ok_or_else(damaged)?;
        // Some writers turn the slashes round in only one of the two.
        let slashed = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
        if !name.iter().map(slashed).eq(record.name.iter().map(slashed)) {
            return Err(damaged());
        }
        record.local_extras = extras.into();
        free.start = end;
        Ok(start..end)
    }

    fn member(&mut self, record: &Record, name: &[u8], data: Range<u64>) -> io::Result<Member> {
        let mode = unix_mode(record);
        let file_type = mode.map_or(0, |mode| mode & attribute::TYPE_BITS);
        let is_folder = record.size == 0
            && (name.ends_with(b"/")
                || file_type == attribute::FOLDER_TYPE
                || (file_type == 0 && record.attributes & attribute::FOLDER != 0));

        let packed = self.progress.watch(Stretch(self.file, data.clone()));
        let packed = BufReader::with_capacity(record.packed_len.min(BUFFER_LEN) as usize, packed);
        let mut bytes = Checked::new(record, packed, self.max_memory);
        let file = |place| Kind::File(Content { place, size: record.size, regions: None });
        // Any other type is a file: `zip` gives what it reads from a pipe the mode of that pipe.
        let kind = if is_folder {
            Kind::Directory
        } else if file_type == attribute::LINK_TYPE {
            let mut target = Vec::new();
            bytes.by_ref().take(record.size.min(MAX_NAME_LEN)).read_to_end(&mut target)?;
            Kind::Symlink(target.into())
        } else if record.is_stored() {
            io::copy(&mut bytes, &mut io::sink())?;
            file(Place::Input(data.start))
        } else {
            file(Place::Shelf(self.shelver.keep(&mut bytes, record.size)?))
        };
        if let Err(damage) = bytes.verdict() {
            return Ok(refused(damage));
        }

        let mut mode = mode.map_or_else(|| dos_mode(record, is_folder), |mode| mode & 0o7777);
        let owner = owner(record);
        // Without an owner it is root's, and must not run as root.
        if owner.is_none() && !is_folder {
            mode &= !SET_ID;
        }
        let (uid, gid) = owner.unwrap_or_default();
        let (user, group) = ((uid, Box::default()), (gid, Box::default()));
        Ok(Member { kind, mode, user, group, mtime: time::read(record), ..Member::default() })
    }
}

fn refused(damage: io::Error) -> Member {
    Member::refused(Error::from(damage).reason())
}

fn unix_mode(record: &Record) -> Option<u32> {
    let has_mode =
        host::LIKE_UNIX.contains(&record.host) || record.attributes & attribute::HAS_MODE != 0;
    Some(record.attributes >> 16).filter(|&mode| has_mode && mode != 0)
}

fn dos_mode(record: &Record, is_folder: bool) -> u32 {
    match (is_folder, record.attributes & attribute::READ_ONLY != 0) {
        // On a folder, Windows takes that attribute to mean something else.
        (true, _) => 0o755,
        (false, true) => 0o444,
        (false, false) => 0o644,
    }
}

/// The numbers of the user and the group, from the newest kind of field that has them.
fn owner(record: &Record) -> Option<(u32, u32)> {
    let number = |fields: &mut Fields<'_>| {
        let len = fields.u8()?;
        let mut bytes = fields.bytes(len.into())?.iter().rev();
        bytes.try_fold(0u32, |number, &byte| Some(number.checked_mul(256)? + u32::from(byte)))
    };
    let long = |mut fields: Fields<'_>| {
        let _version = fields.u8()?;
        Some((number(&mut fields)?, number(&mut fields)?))
    };
    // Each older kind has them after so many bytes of times.
    let short = |(tag, skipped)| {
        let mut fields = record.extra(tag)?;
        fields.bytes(skipped)?;
        Some((fields.u16()?.into(), fields.u16()?.into()))
    };
    let older = [(tag::SECOND_UNIX, 0), (tag::FIRST_UNIX, 8), (tag::PKWARE_UNIX, 8)];
    record.extra(tag::OWNER).and_then(long).or_else(|| older.into_iter().find_map(short))
}
