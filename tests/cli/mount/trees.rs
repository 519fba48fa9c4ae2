//! Names, types and attributes.

use std::ffi::OsStr;
use std::fs;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};

use arc_format::{Attribute, Entry, Kind, Owner, Time};
use rustix::fs::{Access, SeekFrom, XattrFlags};
use rustix::io::Errno;

use super::{Mount, identity, small_archive};
use crate::support::forge::{self, Forge};
use crate::support::{Sandbox, data, tree};

#[test]
#[ignore = "needs FUSE"]
fn names_links_modes_and_times_are_as_stored() {
    let sandbox = Sandbox::new();
    let names: [&[u8]; 6] = [b"caf\xe9", b"new\nline", b"-dash", b"a.b", b"a/b", &[b'x'; 255]];
    for (seed, name) in (0..).zip(names) {
        sandbox.write(sandbox.path("in").join(OsStr::from_bytes(name)), data::text(seed, 300));
    }
    (0..500).for_each(|number| sandbox.write(format!("in/many/{number}"), ""));
    let script = "cd in; mkdir -p empty a/c; ln a/b hard; ln a/b a/c/hard; ln -s ../nowhere link
        mkfifo fifo; chmod 4751 a.b; chmod 500 a/c; touch -d '1960-02-03 04:05:06.789012345' a.b";
    sandbox.shell(script).ok();
    sandbox.arc("create -l1 a.arc in").ok();

    let mount = Mount::new(&sandbox, "a.arc");
    tree::assert_same(&sandbox.path("in"), &mount.path("in"));
    assert_eq!(tree::hard_links(&sandbox.path("in")), tree::hard_links(&mount.path("in")));
    assert_eq!(["in/hard", "in/a", "in/empty"].map(|it| identity(mount.path(it)).1), [3, 3, 2]);
    assert_eq!(mount.path("in/link").symlink_metadata().unwrap().len(), 10);
    assert_eq!(fs::metadata(mount.path("in/absent")).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(rustix::fs::access(mount.path("in/a.b"), Access::EXEC_OK), Ok(()));
    assert_eq!(rustix::fs::access(mount.path("in/hard"), Access::EXEC_OK), Err(Errno::ACCESS));
    mount.end().ok();
    sandbox.shell("chmod 700 in/a/c").ok();
}

#[test]
#[ignore = "needs FUSE"]
fn owners_devices_and_attributes_are_as_stored() {
    // Version 2, then the owner, user 7, the group, the mask and the others.
    let acl = [2, 0x6_0001, !0, 0x4_0002, 7, 0x4_0004, !0, 0x4_0010, !0, 0x20, !0];
    let acl = acl.map(u32::to_le_bytes).concat();
    let attributes =
        [("system.posix_acl_access", &acl[..]), ("user.empty", b""), ("user.x", b"\0y")];
    let attribute = |(name, value): (&str, &[u8])| Attribute {
        name: name.as_bytes().into(),
        value: value.into(),
    };
    let file = Entry {
        mode: 0,
        owner: Owner { uid: 1234, gid: 5678, ..Owner::default() }.into(),
        mtime: Time { seconds: 1 << 40, nanos: 999_999_999 },
        attributes: attributes.map(attribute).into(),
        ..forge::file("only/implied/file")
    };
    let device = forge::entry("device", Kind::CharDevice(1, 70_000));
    let sandbox = Sandbox::new();
    sandbox.write("a.arc", Forge::new(vec![device, file]).bytes());

    let mount = Mount::new(&sandbox, "a.arc");
    let (file, mut buffer) = (mount.path("only/implied/file"), [0; 100]);
    let status = file.metadata().unwrap();
    assert_eq!((status.uid(), status.gid(), status.mode()), (1234, 5678, 0o100_000));
    assert_eq!((status.mtime(), status.mtime_nsec()), (1 << 40, 999_999_999));
    assert_eq!(fs::read(&file).unwrap(), forge::CONTENT);
    assert_eq!(mount.path("only").metadata().unwrap().mode(), 0o40_755);

    let len = rustix::fs::listxattr(&file, &mut buffer).unwrap();
    assert_eq!(&buffer[..len], b"system.posix_acl_access\0user.empty\0user.x\0");
    for (name, value) in attributes {
        let len = rustix::fs::getxattr(&file, name, &mut buffer).unwrap();
        assert_eq!(&buffer[..len], value);
    }
    assert_eq!(rustix::fs::getxattr(&file, "user.x", &mut [0]), Err(Errno::RANGE));
    assert_eq!(rustix::fs::getxattr(&file, "user.z", &mut buffer), Err(Errno::NODATA));

    let status = mount.path("device").metadata().unwrap();
    assert!(status.file_type().is_char_device());
    assert_eq!(status.rdev(), rustix::fs::makedev(1, 70_000));
    assert_eq!(fs::read(mount.path("device")).unwrap_err().kind(), ErrorKind::PermissionDenied);
    mount.end().ok();
}

#[test]
#[ignore = "needs FUSE"]
fn holes_take_no_space_and_can_be_sought() {
    const GIB: u64 = 1 << 30;
    let (sandbox, bytes) = (Sandbox::new(), data::noise(1, 1 << 20));
    let file = fs::File::create(sandbox.path("sparse")).unwrap();
    file.write_all_at(&bytes, 4 * GIB).unwrap();
    file.set_len(5 * GIB).unwrap();
    sandbox.arc("create -l1 a.arc sparse").ok();

    let mount = Mount::new(&sandbox, "a.arc");
    let file = fs::File::open(mount.path("sparse")).unwrap();
    let (status, end) = (file.metadata().unwrap(), 4 * GIB + (1 << 20));
    assert_eq!((status.len(), status.blocks() * 512), (5 * GIB, 1 << 20));
    let seek = |to| rustix::fs::seek(&file, to);
    assert_eq!([seek(SeekFrom::Hole(5)), seek(SeekFrom::Data(5))], [Ok(5), Ok(4 * GIB)]);
    assert_eq!(seek(SeekFrom::Hole(4 * GIB)), Ok(end));
    assert_eq!([seek(SeekFrom::Data(end)), seek(SeekFrom::Hole(5 * GIB))], [Err(Errno::NXIO); 2]);
    let mut found = vec![1; bytes.len() + 20];
    file.read_exact_at(&mut found, 4 * GIB - 10).unwrap();
    assert!(found == [&[0; 10], &bytes[..], &[0; 10]].concat());
    mount.end().ok();
}

#[test]
#[ignore = "needs FUSE"]
fn nothing_can_be_written() {
    let sandbox = small_archive();
    let mount = Mount::new(&sandbox, "a.arc");
    let (file, new) = (mount.path("in/a"), mount.path("in/new"));
    let attempts = [
        fs::write(&file, "x"),
        fs::write(&new, "x"),
        fs::create_dir(&new),
        fs::rename(&file, &new),
        fs::remove_file(&file),
        rustix::fs::setxattr(&file, "user.x", b"", XattrFlags::empty()).map_err(Into::into),
    ];
    assert_eq!(attempts.map(|it| it.unwrap_err().kind()), [ErrorKind::ReadOnlyFilesystem; 6]);
    let space = rustix::fs::statvfs(&file).unwrap();
    assert_eq!((space.f_blocks * space.f_frsize, space.f_bavail), (1024, 0));
    assert_eq!((space.f_files, space.f_namemax), (3, 255));
    mount.end().ok();
}
