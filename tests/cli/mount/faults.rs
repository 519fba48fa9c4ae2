//! Damaged and hostile archives.

use std::fs;

use arc_format::{Content, Extent, Kind, RecordKind};

use super::Mount;
use crate::support::forge::{self, Forge};
use crate::support::{Sandbox, data};

#[track_caller]
fn assert_unreadable(mount: &Mount<'_>, path: &str) {
    assert_eq!(fs::read(mount.path(path)).unwrap_err().raw_os_error(), Some(libc::EIO), "{path}");
}

#[test]
#[ignore = "needs FUSE"]
fn a_damaged_block_fails_the_files_that_extract_loses_and_is_named_once() {
    let sandbox = Sandbox::new();
    let names: Vec<_> = (0..60).map(|number| format!("in/{number}")).collect();
    (0..).zip(&names).for_each(|(seed, name)| sandbox.write(name, data::text(seed, 70_000)));
    sandbox.arc("create -l1 a.arc in").ok();
    let mut archive = sandbox.read("a.arc");
    let block = forge::spans(&archive, RecordKind::DATA)[1].clone();
    archive[block.start.midpoint(block.end)] ^= 1;
    sandbox.write("a.arc", archive);
    sandbox.arc("extract a.arc -C out").exits(1);

    let mount = Mount::new(&sandbox, "a.arc");
    let (spared, lost): (Vec<_>, _) =
        names.iter().partition(|it| sandbox.exists(format!("out/{it}")));
    assert!(spared.len() > 1 && lost.len() > 1);
    lost.iter().for_each(|name| assert_unreadable(&mount, name));
    assert!(spared.iter().all(|name| fs::read(mount.path(name)).unwrap() == sandbox.read(name)));
    let run = mount.end();
    run.exits(1).says(&format!("cannot read {}\n  block 2,", lost[0]));
    assert_eq!(run.stderr.matches("is damaged").count(), 1);
}

#[test]
#[ignore = "needs FUSE"]
fn an_archive_that_is_cut_off_shows_what_is_left() {
    let sandbox = super::small_archive();
    let archive = sandbox.read("a.arc");
    sandbox.write("a.arc", &archive[..archive.len() - 5]);
    for (option, file) in [("", "in/a"), ("--all-generations", "1/in/a")] {
        let mount = Mount::new(&sandbox, &format!("a.arc {option}"));
        assert_eq!(fs::read(mount.path(file)).unwrap(), sandbox.read("in/a"));
        mount.end().exits(1).says("a.arc is damaged");
    }
}

#[test]
#[ignore = "needs FUSE"]
fn a_missing_plugin_is_named() {
    let (sandbox, mut forge) = (Sandbox::new(), Forge::new(vec![forge::file("a")]));
    forge.block.root.codec = "acme.dicom".into();
    sandbox.write("a.arc", forge.bytes());
    let mount = Mount::new(&sandbox, "a.arc");
    assert_unreadable(&mount, "a");
    mount.end().exits(1).says("cannot read a").says("acme.dicom").says("--plugin");
}

#[test]
#[ignore = "needs FUSE"]
fn entries_that_are_at_odds_with_their_blocks_cannot_be_read() {
    let file = |path, block, offset, len| {
        let extents = vec![Extent { block, offset, len }];
        forge::entry(path, Kind::File(Content { extents, crc: 0, lossy: false }))
    };
    let entries = vec![
        file("beyond", 1, 3, 4),
        file("checksum", 1, 0, 6),
        file("far", 1, 200 << 20, 1 << 20),
        forge::file("good"),
        file("missing", 9, 0, 6),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.arc", Forge::new(entries).bytes());
    let mount = Mount::new(&sandbox, "a.arc");
    ["beyond", "checksum", "far", "missing"].iter().for_each(|it| assert_unreadable(&mount, it));
    assert_eq!(fs::read(mount.path("good")).unwrap(), forge::CONTENT);
    mount.end().exits(1).says("beyond the end").says("its checksum").says("is missing");
}

#[test]
#[ignore = "needs FUSE"]
fn entries_that_no_file_system_could_have_are_named_and_left_out() {
    let (long, deep) = ("n".repeat(2000), ["d"; 20_000].join("/"));
    let unfit = ["../up", "/etc/x", "a//b", "a/./b", "file/below", "link/below", &long];
    let mut entries = Vec::from(unfit.map(forge::file));
    entries.extend([
        forge::file("file"),
        forge::file(&deep),
        forge::entry("link", Kind::Symlink(b"/tmp"[..].into())),
        forge::entry("long-link", Kind::Symlink(vec![b'x'; 5000].into())),
        forge::entry("wide-device", Kind::BlockDevice(5000, 0)),
    ]);
    let sandbox = Sandbox::new();
    sandbox.write("a.arc", Forge::new(entries).bytes());

    let mount = Mount::new(&sandbox, "a.arc");
    assert_eq!(mount.names(""), ["d", "file", "link"]);
    assert_eq!(fs::read(mount.path("file")).unwrap(), forge::CONTENT);
    let run = mount.end();
    for path in unfit.into_iter().chain(["long-link", "wide-device"]) {
        run.exits(1).says(&format!("cannot show {path}\n"));
    }
}
