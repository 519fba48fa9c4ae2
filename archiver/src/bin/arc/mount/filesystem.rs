//! Answering the kernel.
//!
//! A request costs more than a small file's bytes do. Nothing ever changes, so the kernel is told to
//! keep every answer, and to open and close files without asking. That leaves one request for some
//! dozens of names, and at most one for a small file.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;
use std::time::Duration;

use arc_archiver::{Entry, EntryKind};
use fuser::{
    AccessFlags, Errno, FileAttr, FileHandle, FopenFlags, Generation, INodeNo, InitFlags,
    KernelConfig, OpenFlags, ReplyAttr, ReplyData, ReplyDirectory, ReplyDirectoryPlus, ReplyEmpty,
    ReplyEntry, ReplyLseek, ReplyOpen, ReplyStatfs, ReplyXattr, Request, Version,
};

use super::content::Content;
use super::faults::Faults;
use super::names::{Inode, Names};
use super::push::{Mark, Pusher};
use super::status::{self, NAME_LEN, SECTOR_LEN};

const FOR_EVER: Duration = Duration::from_secs(u32::MAX as u64);
/// Reads that may wait at once. With fewer, those behind a slow block would hold up all others.
const MAX_WAITING: u16 = 128;
/// That of Linux 6.12. Some older kernels leave stray bytes after the end of a file that is pushed,
/// which `mmap` would show.
const PROTOCOL_FOR_PUSHING: Version = Version(7, 41);

pub struct Filesystem {
    names: Names,
    content: Arc<Content>,
    faults: Arc<Faults>,
    pub pusher: Arc<Pusher>,
    implied_folder: FileAttr,
    has_attributes: bool,
    /// What the kernel is able to do.
    kernel: InitFlags,
}

impl Filesystem {
    pub fn new(names: Names, content: Arc<Content>, faults: Arc<Faults>) -> Self {
        let implied_folder = status::of_implied_folder();
        let nodes = &names.tree().nodes;
        let pusher = Arc::new(Pusher::new(nodes.len()));
        let has_attributes =
            nodes.iter().filter_map(|it| it.entry).any(|it| it.attributes().len() > 0);
        let kernel = InitFlags::empty();
        Self { names, content, faults, pusher, implied_folder, has_attributes, kernel }
    }

    fn status(&self, inode: Inode) -> FileAttr {
        let (ino, nlink) = (INodeNo(self.names.number(inode)), self.names.link_count(inode));
        let status = FileAttr { ino, nlink, ..self.implied_folder };
        match self.names.entry(inode) {
            Some(entry) => status::with_entry(status, entry),
            None => status::with_time(status, (self.names.time(inode), 0)),
        }
    }

    fn entry(&self, number: INodeNo) -> Option<Entry<'static>> {
        self.names.entry(self.names.inode(number.0)?)
    }

    fn list(&self, folder: INodeNo, place: u64, each: impl FnMut(&[u8], Inode, u64) -> bool) {
        self.content.expect_walk();
        if let Some(folder) = self.names.inode(folder.0) {
            self.names.list(folder, place, each);
        }
    }

    /// A kernel that has this `ability` takes the refusal to mean that it need never ask again.
    fn answer_open(&self, ability: InitFlags, reply: ReplyOpen) {
        if self.kernel.contains(ability) {
            reply.error(Errno::ENOSYS);
        } else {
            reply.opened(FileHandle(0), FopenFlags::FOPEN_KEEP_CACHE);
        }
    }
}

impl fuser::Filesystem for Filesystem {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        let wanted = InitFlags::FUSE_DO_READDIRPLUS
            | InitFlags::FUSE_PARALLEL_DIROPS
            | InitFlags::FUSE_CACHE_SYMLINKS;
        self.kernel = config.capabilities();
        // These only save time.
        let _ = config.add_capabilities(wanted & self.kernel);
        let _ = config.set_max_background(MAX_WAITING);
        if config.kernel_abi() < PROTOCOL_FOR_PUSHING {
            self.pusher.stop();
        }
        Ok(())
    }

    fn forget(&self, _: &Request, number: INodeNo, _: u64) {
        if let Some(inode) = self.names.inode(number.0) {
            self.pusher.mark(inode, Mark::Nothing);
        }
    }

    fn lookup(&self, _: &Request, folder: INodeNo, name: &OsStr, reply: ReplyEntry) {
        if name.len() > NAME_LEN {
            return reply.error(Errno::ENAMETOOLONG);
        }
        let found = self.names.inode(folder.0).and_then(|it| self.names.find(it, name.as_bytes()));
        // The number 0 says that there is no such name, in a way that the kernel remembers.
        let absent = FileAttr { ino: INodeNo(0), ..self.implied_folder };
        reply.entry(&FOR_EVER, &found.map_or(absent, |it| self.status(it)), Generation(0));
    }

    fn getattr(&self, _: &Request, number: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        match self.names.inode(number.0) {
            Some(inode) => reply.attr(&FOR_EVER, &self.status(inode)),
            None => reply.error(Errno::ENOENT),
        }
    }

    fn access(&self, _: &Request, number: INodeNo, wanted: AccessFlags, reply: ReplyEmpty) {
        let file = self.entry(number).filter(|it| it.kind() != EntryKind::Directory);
        if wanted.contains(AccessFlags::X_OK) && file.is_some_and(|it| it.mode() & 0o111 == 0) {
            reply.error(Errno::EACCES);
        } else {
            reply.ok();
        }
    }

    fn readlink(&self, _: &Request, number: INodeNo, reply: ReplyData) {
        match self.entry(number).map(|it| it.kind()) {
            Some(EntryKind::Symlink(target)) => reply.data(target),
            _ => reply.error(Errno::EINVAL),
        }
    }

    fn open(&self, _: &Request, _: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        self.answer_open(InitFlags::FUSE_NO_OPEN_SUPPORT, reply);
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        self.answer_open(InitFlags::FUSE_NO_OPENDIR_SUPPORT, reply);
    }

    fn read(
        &self,
        request: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: u64,
        len: u32,
        _: OpenFlags,
        _: Option<fuser::LockOwner>,
        reply: ReplyData,
    ) {
        let inode = self.names.inode(number.0);
        let (Some(file @ Inode::Node { generation, node }), Some(entry)) =
            (inode, self.entry(number))
        else {
            return reply.error(Errno::EISDIR);
        };
        self.pusher.follow(request.pid(), file, &self.names, &self.content);
        let faults = self.faults.clone();
        self.content.read(generation, node, offset, len, move |outcome| match outcome {
            Ok(bytes) => reply.data(bytes),
            Err(fault) => {
                faults.unreadable(entry.path_bytes(), fault.cause);
                reply.error(Errno::EIO);
            }
        });
    }

    fn lseek(
        &self,
        _: &Request,
        number: INodeNo,
        _: FileHandle,
        offset: i64,
        whence: i32,
        reply: ReplyLseek,
    ) {
        let Some(Inode::Node { node, .. }) = self.names.inode(number.0) else {
            return reply.error(Errno::EINVAL);
        };
        let found = match whence {
            libc::SEEK_DATA => self.content.walk().next_data(node, offset as u64),
            libc::SEEK_HOLE => self.content.walk().next_hole(node, offset as u64),
            _ => return reply.error(Errno::EINVAL),
        };
        match found {
            Some(offset) => reply.offset(offset as i64),
            None => reply.error(Errno::ENXIO),
        }
    }

    fn readdir(
        &self,
        _: &Request,
        folder: INodeNo,
        _: FileHandle,
        place: u64,
        mut reply: ReplyDirectory,
    ) {
        self.list(folder, place, |name, inode, next| {
            let kind = status::file_type(self.names.entry(inode));
            !reply.add(INodeNo(self.names.number(inode)), next, kind, OsStr::from_bytes(name))
        });
        reply.ok();
    }

    fn readdirplus(
        &self,
        _: &Request,
        folder: INodeNo,
        _: FileHandle,
        place: u64,
        mut reply: ReplyDirectoryPlus,
    ) {
        self.list(folder, place, |name, inode, next| {
            let (name, status) = (OsStr::from_bytes(name), self.status(inode));
            let is_full = reply.add(status.ino, next, name, &FOR_EVER, &status, Generation(0));
            // A file with several names may have been read under another.
            if !is_full && status.nlink == 1 {
                self.pusher.mark(inode, Mark::Inode);
            }
            !is_full
        });
        reply.ok();
    }

    fn getxattr(&self, _: &Request, number: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr) {
        if !self.has_attributes {
            // `ls -l` and `cp -a` ask about each file's ACL. After this, the kernel answers them.
            return reply.error(Errno::ENOSYS);
        }
        let mut attributes = self.entry(number).into_iter().flat_map(|it| it.attributes());
        match attributes.find(|(other, _)| *other == name.as_bytes()) {
            Some((_, value)) => answer_within(value, room, reply),
            None => reply.error(Errno::NO_XATTR),
        }
    }

    fn listxattr(&self, _: &Request, number: INodeNo, room: u32, reply: ReplyXattr) {
        let names = self.entry(number).map(status::attribute_names);
        answer_within(&names.unwrap_or_default(), room, reply);
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let sectors = self.content.walk().len().div_ceil(SECTOR_LEN);
        let (inodes, unit) = (self.names.tree().nodes.len() as u64, SECTOR_LEN as u32);
        reply.statfs(sectors, 0, 0, inodes, 0, unit, NAME_LEN as u32, unit);
    }
}

/// A caller that has no `room` asks how much it needs.
fn answer_within(bytes: &[u8], room: u32, reply: ReplyXattr) {
    match room {
        0 => reply.size(bytes.len() as u32),
        _ if bytes.len() > room as usize => reply.error(Errno::ERANGE),
        _ => reply.data(bytes),
    }
}
