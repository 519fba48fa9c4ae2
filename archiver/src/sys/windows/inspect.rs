//! Reading what the file system knows about an input.

use std::collections::HashSet;
use std::fs::{self, File};
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::{io, ptr};

use arc_format::{Attribute, Content, Kind, Time};
use windows_sys::Win32::Foundation::{
    ERROR_CALL_NOT_IMPLEMENTED, ERROR_CANT_RESOLVE_FILENAME, ERROR_INVALID_FUNCTION,
    ERROR_INVALID_PARAMETER, ERROR_NOT_SUPPORTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY,
    FILE_ATTRIBUTE_REPARSE_POINT, FILE_ATTRIBUTE_SPARSE_FILE, FILE_ATTRIBUTE_TAG_INFO,
    FILE_BASIC_INFO, FILE_INFO_BY_HANDLE_CLASS, FILE_TYPE_CHAR, FILE_TYPE_PIPE,
    FileAttributeTagInfo, FileBasicInfo, GetFileInformationByHandle, GetFileInformationByHandleEx,
    GetFileType,
};

use super::calls::{check, is_among, open};
use super::metadata::{mode_of, time_of};
use super::paths::{narrow, portable_path};
use crate::sys::windows_names::taken_back;
use crate::sys::{FileId, Type};

/// The bit of a reparse tag that says: this stands for another name, as links and junctions do.
/// Other reparse points, such as files in OneDrive, are the files that they seem.
const NAME_SURROGATE: u32 = 0x2000_0000;
const SOCKET_TAG: u32 = 0x8000_0023;

/// What stands for the inode of a file.
#[derive(Clone, Default)]
pub struct Status {
    /// A socket has none.
    kind: Option<Kind>,
    id: FileId,
    attributes: u32,
    size: u64,
    names: u32,
    mtime: Time,
    ctime: Time,
}

impl Status {
    /// Of the file at `path`, or of the link there.
    pub fn of_path(path: &Path) -> io::Result<Self> {
        Self::of_file(&open(path, 0, false)?)
    }

    /// Of what `path` leads to.
    pub fn of_target(path: &Path) -> io::Result<Self> {
        Self::of_file(&open(path, 0, true)?)
    }

    pub fn of_file(file: &File) -> io::Result<Self> {
        // SAFETY: the handle is open.
        let kind = match unsafe { GetFileType(file.as_raw_handle()) } {
            FILE_TYPE_PIPE => Kind::Fifo,
            FILE_TYPE_CHAR => Kind::CharDevice(0, 0),
            _ => return Self::on_disk(file),
        };
        Ok(Self { kind: Some(kind), ..Self::default() })
    }

    fn on_disk(file: &File) -> io::Result<Self> {
        let mut found = BY_HANDLE_FILE_INFORMATION::default();
        // SAFETY: the handle is open, and the call fills in `found`.
        check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut found) })?;
        // SAFETY: the type is that of the class.
        let times: FILE_BASIC_INFO = unsafe { information(file, FileBasicInfo) }?;
        let attributes = found.dwFileAttributes;
        let mut tag = FILE_ATTRIBUTE_TAG_INFO::default();
        if attributes & FILE_ATTRIBUTE_REPARSE_POINT != 0 {
            // SAFETY: the type is that of the class.
            tag = unsafe { information(file, FileAttributeTagInfo) }?;
        }
        let kind = match tag.ReparseTag {
            SOCKET_TAG => None,
            tag if tag & NAME_SURROGATE != 0 => Some(Kind::Symlink(Box::default())),
            _ if attributes & FILE_ATTRIBUTE_DIRECTORY != 0 => Some(Kind::Directory),
            _ => Some(Kind::File(Content::default())),
        };
        let joined = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let inode = joined(found.nFileIndexHigh, found.nFileIndexLow);
        // FAT keeps no time of the last change, and the file's own stands in, as it does on Unix.
        let changed = if times.ChangeTime > 0 { times.ChangeTime } else { times.LastWriteTime };
        Ok(Self {
            kind,
            id: FileId { device: found.dwVolumeSerialNumber.into(), inode },
            attributes,
            size: joined(found.nFileSizeHigh, found.nFileSizeLow),
            names: found.nNumberOfLinks,
            mtime: time_of(times.LastWriteTime),
            ctime: time_of(changed),
        })
    }

    /// The type, without a file's content or a link's target. A socket has none.
    pub fn kind(&self) -> Option<Kind> {
        self.kind.clone()
    }

    pub fn file_type(&self) -> Type {
        match self.kind {
            Some(Kind::Directory) => Type::Folder,
            Some(Kind::Symlink(_)) => Type::Link,
            _ => Type::Other,
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.kind, Some(Kind::File(_)))
    }

    pub fn id(&self) -> FileId {
        self.id
    }

    /// Whether both are of one file at one time. A file's number alone may be another file's too.
    pub fn is_same(&self, other: &Self) -> bool {
        (self.id, self.size, self.ctime) == (other.id, other.size, other.ctime)
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn mode(&self) -> u16 {
        mode_of(self.file_type(), self.attributes & FILE_ATTRIBUTE_READONLY != 0)
    }

    pub fn owner(&self) -> (u32, u32) {
        super::current_owner()
    }

    pub fn mtime(&self) -> Time {
        self.mtime
    }

    /// When the file or its metadata last changed.
    pub fn ctime(&self) -> Time {
        self.ctime
    }

    pub fn has_other_names(&self) -> bool {
        self.file_type() != Type::Folder && self.names > 1
    }

    pub fn may_have_holes(&self) -> bool {
        self.attributes & FILE_ATTRIBUTE_SPARSE_FILE != 0
    }

    pub(super) fn is_reparse_point(&self) -> bool {
        self.attributes & FILE_ATTRIBUTE_REPARSE_POINT != 0
    }
}

/// # Safety
///
/// `T` must be the structure that `class` asks for.
unsafe fn information<T: Default>(file: &File, class: FILE_INFO_BY_HANDLE_CLASS) -> io::Result<T> {
    let mut found = T::default();
    let (answer, len) = (ptr::from_mut(&mut found).cast(), size_of::<T>() as u32);
    // SAFETY: the handle is open, and the answer has the length that is given.
    check(unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), class, answer, len) })?;
    Ok(found)
}

/// The names in the folder at `path`, as they are stored.
pub fn list_folder(path: &Path) -> io::Result<Vec<(Box<[u8]>, Type)>> {
    let (mut names, mut changed) = (Vec::<(Box<[u8]>, Type)>::new(), Vec::new());
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let file_type = match entry.file_type() {
            Ok(found) if found.is_symlink() => Type::Link,
            Ok(found) if found.is_dir() => Type::Folder,
            Ok(_) => Type::Other,
            Err(_) => Type::Unknown,
        };
        let name = narrow(&entry.file_name());
        let stored = taken_back(&name);
        if *stored == *name { &mut names } else { &mut changed }.push((stored.into(), file_type));
    }
    // Where a program has made `nul` beside the name that stands for it, only the latter is found.
    let taken: HashSet<_> = changed.iter().map(|(name, _)| name).collect();
    for (_, file_type) in names.iter_mut().filter(|(name, _)| taken.contains(name)) {
        *file_type = Type::Namesake;
    }
    names.extend(changed);
    Ok(names)
}

/// The target of a symbolic link or a junction.
pub fn read_link(path: &Path) -> io::Result<Box<[u8]>> {
    Ok(portable_path(&path.read_link()?).into())
}

/// ReFS and file servers give numbers that are cut short or made up.
pub fn has_unique_inodes(_: &Path) -> bool {
    false
}

/// Whether `error` says that the file system lacks a feature, rather than that it failed.
pub fn is_unsupported(error: &io::Error) -> bool {
    const CODES: [u32; 4] = [
        ERROR_INVALID_FUNCTION,
        ERROR_NOT_SUPPORTED,
        ERROR_INVALID_PARAMETER,
        ERROR_CALL_NOT_IMPLEMENTED,
    ];
    is_among(error, &CODES)
}

/// Whether `error` says that a link dangles, or goes round in a circle.
pub fn leads_nowhere(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
        || is_among(error, &[ERROR_CANT_RESOLVE_FILENAME])
}

/// Windows has no extended attributes of the kind that archives hold.
pub fn attributes(_: &Path, _follow: bool) -> io::Result<Box<[Attribute]>> {
    Ok(Box::default())
}
