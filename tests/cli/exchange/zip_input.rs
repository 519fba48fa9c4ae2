//! Importing zips, however they were written.

use arc_archiver::EntryKind;

use super::packed;
use super::zip::{self, Member, deflated, extra, from_dos, stored};
use crate::support::Sandbox;

#[test]
fn every_method_is_read_from_a_file_or_a_pipe() {
    let (sandbox, text) = (Sandbox::new(), "again and again and again");
    let by = |method, packing| Member {
        method,
        packed: packed(packing, text.as_bytes()),
        ..stored(packing, text)
    };
    let members = [
        by(12, "bz2"),
        deflated("deflate", text),
        // Short matches are coded alike in both.
        Member { method: 9, ..deflated("deflate64", text) },
        stored("store", text),
        by(95, "xz"),
        by(93, "zst"),
    ];
    let zip = zip::of(&members);
    sandbox.import(&zip, "").ok().never_says("warning");
    sandbox.holds(&["bz2", "deflate", "deflate64", "store", "xz", "zst"].map(|name| (name, text)));
    let padded = [&zip[..], &[0; 9000]].concat();
    assert_eq!(sandbox.arc_fed("import -l 1 - -", &padded).ok().stdout, sandbox.read("a.arc"));

    sandbox.import(&zip::of(&[]), "").ok();
    sandbox.holds(&[]);
}

#[test]
fn a_zip_may_follow_a_program() {
    let sandbox = Sandbox::new();
    let input = [&b"#!/bin/sh\nexec java -jar $0\n"[..], &zip::of(&[deflated("a", "1")])].concat();
    sandbox.import(&input, "").ok().says("28 B are not imported");
    sandbox.holds(&[("a", "1")]);
}

#[test]
fn names_are_decoded_as_their_makers_meant_them() {
    let sandbox = Sandbox::new();
    let unicode = |old: &[u8], name: &str| {
        extra(0x7075, &[&[1], &crc32fast::hash(old).to_le_bytes(), name.as_bytes()])
    };
    let members = [
        from_dos(b"1 caf\x82 \xe1\xff", ""),
        Member { flags: zip::UTF8, ..from_dos("2 \u{65e5}", "") },
        from_dos("3 unflagged \u{e9}", ""),
        Member { extras: unicode(b"4 ?", "4 \u{416}"), ..from_dos("4 ?", "") },
        Member { extras: unicode(b"before", "stale"), ..from_dos("5 renamed", "") },
        from_dos(r"6\windows\file", ""),
        from_dos(r"C:\7\rooted", ""),
        stored(b"8 unix \xe9\\", ""),
    ];
    sandbox.import(&zip::of(&members), "").ok().says("--encoding");
    let names = [
        "1 caf\u{e9} \u{df}\u{a0}",
        "2 \u{65e5}",
        "3 unflagged \u{e9}",
        "4 \u{416}",
        "5 renamed",
        "6/windows/file",
        "7/rooted",
        r"8 unix \xe9\\",
    ];
    sandbox.holds(&names.map(|name| (name, "")));

    // The second byte of the first character is a backslash.
    let members = [from_dos(b"\x95\x5c\\a", ""), from_dos(b"\x95", ""), members[1].clone()];
    sandbox.import(&zip::of(&members), "--encoding cp932").ok().says("stored as it is");
    sandbox.holds(&[("2 \u{65e5}", ""), (r"\x95", ""), ("\u{8868}/a", "")]);
    sandbox.import(&zip::of(&[from_dos(b"\x9d", "")]), "--encoding CP850").ok();
    sandbox.holds(&[("\u{d8}", "")]);
    sandbox.import(&[], "--encoding utf-16").exits(2).says("try cp437");
}

#[test]
fn modes_owners_and_times_come_from_the_best_field() {
    let sandbox = Sandbox::new();
    let with = |name, extras: &[Vec<u8>]| Member {
        attributes: 0o104_755 << 16,
        extras: extras.concat(),
        ..stored(name, "")
    };
    let stamp = extra(0x5455, &[&[1], &(-5i32).to_le_bytes()]);
    let ticks = 116_444_736_000_000_012_u64.to_le_bytes();
    let ntfs = extra(0x000a, &[&[0; 4], &extra(1, &[&ticks, &[0; 16]])]);
    let members = [
        with("ownerless", &[]),
        with("stamp", &[stamp.clone(), extra(0x7875, &[&[1, 2, 0xe8, 3, 1, 9]])]),
        with("ntfs", &[stamp, ntfs]),
        with("old", &[extra(0x5855, &[&[0; 4], &[7, 0, 0, 0], &[5, 0, 6, 0]])]),
        Member { attributes: 1, ..from_dos("read-only", "") },
        Member { attributes: 0x10, ..from_dos("folder", "") },
        zip::symlink("link", "../target"),
    ];
    sandbox.import(&zip::of(&members), "").ok();
    let (archive, dos_time) = (sandbox.opened("a.arc"), (981_173_106, 0));
    let expected = [
        ("ownerless", EntryKind::File, 0o755, (0, 0), dos_time),
        ("stamp", EntryKind::File, 0o4755, (1000, 9), (-5, 0)),
        ("ntfs", EntryKind::File, 0o755, (0, 0), (0, 1200)),
        ("old", EntryKind::File, 0o4755, (5, 6), (7, 0)),
        ("read-only", EntryKind::File, 0o444, (0, 0), dos_time),
        ("folder", EntryKind::Directory, 0o755, (0, 0), dos_time),
        ("link", EntryKind::Symlink(b"../target"), 0o777, (0, 0), dos_time),
    ];
    for row in expected {
        let it = archive.entry(row.0.as_bytes()).unwrap();
        assert_eq!((row.0, it.kind(), it.mode(), (it.user().0, it.group().0), it.mtime()), row);
    }
}

#[test]
fn members_that_are_unsafe_damaged_or_unreadable_are_named_and_the_rest_is_imported() {
    let (sandbox, zeros) = (Sandbox::new(), vec![0; 1 << 20]);
    let cases = [
        (Member { offset: Some(0), ..stored("overlap", "kept") }, "it overlaps"),
        (Member { offset: Some(1 << 30), ..stored("far", "x") }, "its header is damaged"),
        (Member { flags: 1, ..stored("secret", "x") }, "it is encrypted"),
        (Member { method: 98, ..stored("ppmd", "x") }, "it is packed by method 98 (PPMd)"),
        (Member { crc: 1, ..stored("stored", "x") }, "its data does not match"),
        (Member { crc: 1, ..deflated("deflated", "x") }, "its data does not match"),
        (Member { size: 10, ..deflated("bomb", &zeros) }, "its data is not as long"),
        (Member { size: !1, ..deflated("boast", "x") }, "its data is not as long"),
        (
            Member { packed: vec![0xff; 9], ..deflated("garbled", "x") },
            "its deflate stream is damaged",
        ),
        (stored("../up", "x"), "its path is absolute or holds"),
        (stored("link/below", "x"), "its path leads through link"),
    ];
    let mut members =
        vec![stored("good", "kept"), zip::symlink("link", "/"), from_dos(r"..\dos", "")];
    members.extend(cases.iter().map(|(member, _)| member.clone()));
    let run = sandbox.import(&zip::of(&members), "");
    for (member, cause) in cases {
        let name = String::from_utf8(member.name).unwrap();
        run.exits(1).says(&format!("cannot store {name}\n  {cause}"));
    }
    run.says("cannot store ../dos");
    sandbox.holds(&[("good", "kept")]);
}
