//! Reading what the file system knows about an input.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io;
use std::ops::{Deref, Range};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use arc_format::{Attribute, Content, Kind, Time};
use rustix::fs::{self, Mode, OFlags, SeekFrom};
use rustix::io::Errno;

use super::{bytes_path, path_bytes, path_of};

/// A path that the kernel accepts, however long the original is.
pub struct Reachable<'a> {
    path: Cow<'a, Path>,
    /// The open folder that `path` starts from.
    _base: Option<OwnedFd>,
}

impl<'a> Reachable<'a> {
    /// Bytes in a path that the kernel still takes with a name appended.
    pub const MAX_LEN: usize = 3072;

    /// Opens the leading folders of a long path a stretch at a time, and names the rest from there.
    pub fn new(path: &'a Path) -> io::Result<Self> {
        let (mut rest, mut base) = (path_bytes(path), None::<OwnedFd>);
        while rest.len() > Self::MAX_LEN {
            let slash = rest[..Self::MAX_LEN].iter().rposition(|&byte| byte == b'/');
            let (folder, below) = rest.split_at(slash.ok_or(Errno::NAMETOOLONG)? + 1);
            let flags = OFlags::DIRECTORY | OFlags::CLOEXEC;
            base = Some(match &base {
                Some(base) => fs::openat(base, folder, flags, Mode::empty())?,
                None => fs::open(folder, flags, Mode::empty())?,
            });
            rest = &below[below.iter().take_while(|&&byte| byte == b'/').count()..];
        }
        let path =
            base.as_ref().map_or(path.into(), |base| path_of(base).join(bytes_path(rest)).into());
        Ok(Self { path, _base: base })
    }
}

impl Deref for Reachable<'_> {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

/// Tells files apart whatever their names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

/// The inode of a file.
pub struct Status(Metadata);

impl Status {
    /// Of the file at `path`, or of the link there.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        path.symlink_metadata().map(Self)
    }

    pub fn of_file(file: &File) -> io::Result<Self> {
        file.metadata().map(Self)
    }

    /// The type, without a file's content or a link's target. A socket has none.
    pub fn kind(&self) -> Option<Kind> {
        let (kind, device) = (self.0.file_type(), self.0.rdev() as fs::Dev);
        let (major, minor) = (fs::major(device), fs::minor(device));
        [
            (kind.is_file(), Kind::File(Content::default())),
            (kind.is_dir(), Kind::Directory),
            (kind.is_symlink(), Kind::Symlink(Box::default())),
            (kind.is_fifo(), Kind::Fifo),
            (kind.is_char_device(), Kind::CharDevice(major, minor)),
            (kind.is_block_device(), Kind::BlockDevice(major, minor)),
        ]
        .into_iter()
        .find_map(|(is, kind)| is.then_some(kind))
    }

    pub fn is_file(&self) -> bool {
        self.0.is_file()
    }

    pub fn id(&self) -> FileId {
        FileId(self.0.dev(), self.0.ino())
    }

    pub fn size(&self) -> u64 {
        self.0.len()
    }

    pub fn mode(&self) -> u16 {
        (self.0.mode() & 0o7777) as u16
    }

    pub fn owner(&self) -> (u32, u32) {
        (self.0.uid(), self.0.gid())
    }

    pub fn mtime(&self) -> Time {
        Time { seconds: self.0.mtime(), nanos: self.0.mtime_nsec().clamp(0, 999_999_999) as u32 }
    }

    pub fn ctime(&self) -> Time {
        Time { seconds: self.0.ctime(), nanos: self.0.ctime_nsec().clamp(0, 999_999_999) as u32 }
    }

    pub fn has_other_names(&self) -> bool {
        !self.0.is_dir() && self.0.nlink() > 1
    }

    pub fn may_have_holes(&self) -> bool {
        self.0.blocks().saturating_mul(512) < self.0.len()
    }
}

/// Opens what was a regular file when it was scanned. If a link or a FIFO has taken its place,
/// this neither follows nor waits.
pub fn open_input(path: &Path) -> io::Result<File> {
    let flags = OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    Ok(fs::open(&*Reachable::new(path)?, flags, Mode::empty())?.into())
}

pub fn read_link(path: &Path) -> io::Result<Box<[u8]>> {
    Ok(path_bytes(&path.read_link()?).into())
}

/// The first stretch within `range` that is not a hole. It is empty, at the end, if there is none.
pub fn next_data(file: &File, range: Range<u64>) -> Range<u64> {
    match fs::seek(file, SeekFrom::Data(range.start)) {
        Ok(start) => {
            let end = fs::seek(file, SeekFrom::Hole(start)).ok().filter(|&end| end > start);
            start.clamp(range.start, range.end)
                ..end.unwrap_or(range.end).clamp(range.start, range.end)
        }
        Err(Errno::NXIO) => range.end..range.end,
        Err(_) => range,
    }
}

/// The extended attributes of the file or link at `path`, sorted by name.
pub fn attributes(path: &Path) -> io::Result<Box<[Attribute]>> {
    let names = match read_sized(|buffer| fs::llistxattr(path, buffer)) {
        Err(Errno::NOTSUP) => return Ok(Box::default()),
        names => names?,
    };
    let mut attributes = Vec::new();
    for name in names.split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        match read_sized(|buffer| fs::lgetxattr(path, name, buffer)) {
            Ok(value) => attributes.push(Attribute { name: name.into(), value: value.into() }),
            Err(Errno::NODATA) => {}
            Err(error) => return Err(error.into()),
        }
    }
    attributes.sort();
    Ok(attributes.into())
}

/// Calls `read` with a buffer that is nearly always enough, and if need be with one that must be.
fn read_sized(read: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    const USUAL_LEN: usize = 256;
    const KERNEL_LIMIT: usize = 64 << 10;
    let attempt = |buffer: &mut [u8]| read(buffer).map(|len| buffer[..len].to_vec());
    match attempt(&mut [0; USUAL_LEN]) {
        Err(Errno::RANGE) => attempt(&mut vec![0; KERNEL_LIMIT]),
        result => result,
    }
}
