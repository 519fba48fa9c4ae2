//! Tars that are put together by hand, and so can be as odd as a test likes.

pub const BLOCK: usize = 512;
pub const MODE: usize = 100;
pub const UID: usize = 108;
pub const SIZE: usize = 124;
pub const MTIME: usize = 136;
pub const TARGET: usize = 157;
pub const MAGIC: usize = 257;
pub const USER: usize = 265;
pub const DEVICE: usize = 329;
pub const PREFIX: usize = 345;

/// A header and its padded data.
#[derive(Clone)]
pub struct Member(pub Vec<u8>);

impl Member {
    pub fn new(kind: u8, name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Self {
        let data = data.as_ref();
        let mut bytes = [&[0; BLOCK], data].concat();
        bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
        bytes[156] = kind;
        let member = Self(bytes).with(0, name).with(MODE, "0000644").with(MAGIC, "ustar\x0000");
        member.with(SIZE, format!("{:011o}", data.len()))
    }

    /// With `bytes` at this offset in its header, and the checksum to match.
    pub fn with(mut self, offset: usize, bytes: impl AsRef<[u8]>) -> Self {
        self.0[offset..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        seal(&mut self.0[..BLOCK]);
        self
    }
}

pub fn seal(header: &mut [u8]) {
    header[148..156].fill(b' ');
    let sum: u32 = header.iter().copied().map(u32::from).sum();
    header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
}

pub fn file(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Member {
    Member::new(b'0', name, data)
}

pub fn folder(name: &str) -> Member {
    Member::new(b'5', name, "").with(MODE, "0000755")
}

pub fn hard_link(name: &str, target: &str) -> Member {
    Member::new(b'1', name, "").with(TARGET, target)
}

pub fn symlink(name: &str, target: &str) -> Member {
    Member::new(b'2', name, "").with(TARGET, target)
}

/// A header of records, each given as `KEY=VALUE`.
pub fn records(kind: u8, records: &[impl AsRef<[u8]>]) -> Member {
    let record = |record: &[u8]| {
        let fits = |len: &usize| *len == record.len() + 2 + len.to_string().len();
        [(record.len()..).find(fits).unwrap().to_string().as_bytes(), b" ", record, b"\n"].concat()
    };
    Member::new(kind, "pax", records.iter().flat_map(|it| record(it.as_ref())).collect::<Vec<_>>())
}

pub fn pax(list: &[impl AsRef<[u8]>]) -> Member {
    records(b'x', list)
}

pub fn of(members: &[Member]) -> Vec<u8> {
    members.iter().flat_map(|member| member.0.clone()).chain([0; 2 * BLOCK]).collect()
}

/// A file of 1 MiB with 512 bytes of `a` at 4096 and 3 of `z` at 8192, in each of GNU's forms.
pub fn sparse_forms() -> Vec<Member> {
    let data = "a".repeat(512) + "zzz";
    let octal =
        |numbers: &[u32]| numbers.iter().map(|it| format!("{it:011o}\0")).collect::<String>();
    let mut old = Member::new(b'S', "old", &data).with(MAGIC, "ustar  \0");
    old = old.with(386, octal(&[4096, 512])).with(482, [1]).with(483, octal(&[1 << 20]));
    let further = format!("{:\0<512}", octal(&[8192, 3, 1 << 20, 0]));
    old.0.splice(BLOCK..BLOCK, further.bytes());
    let sparse =
        |list: &[&str]| pax(&list.iter().map(|it| format!("GNU.sparse.{it}")).collect::<Vec<_>>());
    vec![
        old,
        sparse(&["size=1048576", "offset=4096", "numbytes=512", "offset=8192", "numbytes=3"]),
        file("0.0", &data),
        sparse(&["size=1048576", "name=0.1", "map=4096,512,8192,3,1048576,0"]),
        file("GNUSparseFile.1/x", &data),
        sparse(&["major=1", "minor=0", "name=1.0", "realsize=1048576"]),
        file("GNUSparseFile.1/y", format!("{:\0<512}{data}", "2\n4096\n512\n8192\n3\n")),
    ]
}

/// Every kind of entry, with all that ustar cannot hold.
pub fn everything() -> Vec<u8> {
    let long = ["long"; 70].join("/");
    let acl = "user::rwx,user:1234:r--,group::---,mask::r-x,other::---";
    let mut members = vec![
        pax(&[format!("SCHILY.acl.access={acl}"), format!("SCHILY.acl.default={acl}")]),
        folder("folder/"),
        pax(&["mtime=-1.25", "uid=4000000000", &format!("uname={}", "u".repeat(40))]),
        file("folder/caf\u{e9}", "text"),
        pax(&[b"SCHILY.xattr.user.a%3Db%25=\n\0\xff".as_slice(), b"SCHILY.xattr.user.empty="]),
        file(b"latin-\xe9", "bytes").with(MODE, "0004755"),
        pax(&[[b"path=\xff", long.as_bytes()].concat(), b"mtime=99999999999.000000001".into()]),
        file("short", ""),
        hard_link("twin", "folder/caf\u{e9}"),
        pax(&[format!("linkpath={long}")]),
        symlink("link", "short"),
        Member::new(b'6', "fifo", ""),
        Member::new(b'3', "null", "").with(DEVICE, "0000001\x000000003"),
        Member::new(b'4', "disk", "").with(DEVICE, b"\x80\0\0\0\x01\0\0\x000000002"),
        pax(&["GNU.sparse.size=1048576", "GNU.sparse.map=4096,512"]),
        file("sparse", "s".repeat(512)),
    ];
    members.push(file("split", "at the prefix").with(PREFIX, "p".repeat(150)));
    of(&members)
}
