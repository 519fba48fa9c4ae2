//! Importing tars, however they were written.

use arc_archiver::EntryKind;

use super::tar::{self, Member, file, folder, hard_link, pax, symlink};
use super::{PACKINGS, packed};
use crate::support::{Sandbox, data};

#[test]
fn a_tar_gives_the_same_archive_however_it_is_packed_or_delivered() {
    let sandbox = Sandbox::new();
    let (text, noise) = (data::text(1, 700_000), data::noise(2, 128 << 10));
    let tar = tar::of(&[file("BZh9", &text), file("empty", ""), file("noise", &noise)]);
    sandbox.import(&tar, "").ok().never_says("warning");
    assert_eq!(sandbox.files("a.arc").into_values().collect::<Vec<_>>(), [text, vec![], noise]);
    let expected = sandbox.read("a.arc");

    assert_eq!(sandbox.arc_fed("import -l 1 - -", &tar).ok().stdout, expected);
    for (packing, threads) in PACKINGS.into_iter().zip(1..) {
        let (first, second) = tar.split_at(100_001);
        let members = [packed(packing, first), packed(packing, second), vec![0; 70_000]].concat();
        sandbox.import(&members, &format!("-j {threads}")).ok().never_says("warning");
        assert!(sandbox.read("a.arc") == expected, "{packing}");
    }
    let skippable = [&b"\x50\x2a\x4d\x18\x01\0\0\0x"[..], &packed("zst", &tar)].concat();
    assert_eq!(sandbox.arc_fed("import -l 1 - -", &skippable).ok().stdout, expected);
    assert_eq!(sandbox.names("."), ["a.arc", "input"]);
}

#[test]
fn names_come_from_every_kind_of_header() {
    let (sandbox, long) = (Sandbox::new(), "n".repeat(300));
    let members = [
        folder("./"),
        Member::new(0, "v7/", "").with(tar::MAGIC, [0; 8]),
        Member::new(0, "v7/file", "1").with(tar::MAGIC, [0; 8]),
        file("name", "2").with(tar::PREFIX, "ustar"),
        // GNU has times where ustar has the prefix.
        file("gnu", "3").with(tar::MAGIC, "ustar  \0").with(tar::PREFIX, "14000000000"),
        Member::new(b'L', "././@LongLink", format!("{long}\0")),
        file("cut", "4"),
        pax(&["path=pax\n=", "size=1"]),
        file("cut", "5").with(tar::SIZE, "00000000000"),
        file(".//./dots//file", "6"),
        file("/absolute", "7"),
        Member::new(b'V', "a label", ""),
        Member::new(b'K', "././@LongLink", format!("{long}\0")),
        hard_link("twin", "cut"),
    ];
    sandbox.import(&tar::of(&members), "").ok().says("/absolute is stored without its leading /");
    sandbox.holds(&[
        ("absolute", "7"),
        ("dots/file", "6"),
        ("gnu", "3"),
        (&long, "4"),
        (r"pax\n=", "5"),
        ("twin", "4"),
        ("ustar/name", "2"),
        ("v7/file", "1"),
    ]);
    assert_eq!(sandbox.opened("a.arc").entry(b"v7").unwrap().kind(), EntryKind::Directory);
}

#[test]
fn numbers_come_in_octal_in_base_256_and_in_records() {
    let sandbox = Sandbox::new();
    let members = [
        file("octal", "")
            .with(tar::UID, "  1750 \0")
            .with(tar::USER, "ann")
            .with(tar::MODE, "0106750"),
        file("wide", "").with(tar::UID, b"\x80\0\0\0\xee\x6b\x28\0").with(tar::MTIME, [0xff; 12]),
        tar::records(b'g', &["uname=all", "uid=7", "mtime=5.5", "comment=of git archive"]),
        file("global", ""),
        pax(&["uname=own", "uid=", "mtime=-1.000000001"]),
        file("own", "").with(tar::UID, "0000003"),
        tar::records(b'g', &["uid=8"]),
        file("later", ""),
    ];
    sandbox.import(&tar::of(&members), "").ok();
    let archive = sandbox.opened("a.arc");
    let expected = [
        ("octal", (1000, "ann"), (0, 0)),
        ("wide", (4_000_000_000, ""), (-1, 0)),
        ("global", (7, "all"), (5, 500_000_000)),
        ("own", (3, "own"), (-2, 999_999_999)),
        ("later", (8, "all"), (5, 500_000_000)),
    ];
    for (path, (uid, user), mtime) in expected {
        let entry = archive.entry(path.as_bytes()).unwrap();
        assert_eq!((entry.user(), entry.mtime()), ((uid, user.as_bytes()), mtime), "{path}");
    }
    assert_eq!(archive.entry(b"octal").unwrap().mode(), 0o6750);
}

#[test]
fn every_sparse_form_keeps_its_holes() {
    let (sandbox, tar) = (Sandbox::new(), tar::of(&tar::sparse_forms()));
    let mut expected = vec![0; 1 << 20];
    expected[4096..4608].fill(b'a');
    expected[8192..8195].fill(b'z');
    for input in [packed("gz", &tar), tar] {
        sandbox.import(&input, "").ok();
        assert_eq!(sandbox.listed("a.arc"), ["0.0", "0.1", "1.0", "old"]);
        assert!(sandbox.files("a.arc").values().all(|bytes| *bytes == expected));
        for entry in sandbox.opened("a.arc").entries() {
            assert_eq!(entry.holes().collect::<Vec<_>>(), [0..4096, 4608..8192, 8195..1 << 20]);
        }
    }
}

#[test]
fn a_later_member_takes_a_name_and_leaves_the_links_of_the_earlier() {
    let sandbox = Sandbox::new();
    let members = [
        file("a", "old"),
        hard_link("b", "./a"),
        hard_link("c", "b"),
        file("./a", "new"),
        hard_link("d", "a"),
        hard_link("d", "d"),
        symlink("e", "/"),
        folder("e/"),
        file("e/f", "below"),
    ];
    sandbox.import(&tar::of(&members), "").ok();
    sandbox.holds(&[("a", "new"), ("b", "old"), ("c", "old"), ("d", "new"), ("e/f", "below")]);
    let archive = sandbox.opened("a.arc");
    let [a, b, c, d] = [b"a", b"b", b"c", b"d"].map(|path| archive.entry(path).unwrap());
    assert!(a.is_linked_to(&d) && b.is_linked_to(&c) && a.link_group() != b.link_group());
    drop(archive);

    sandbox.import(&tar::of(&members), "--exclude a --exclude b --exclude e").ok();
    sandbox.holds(&[("c", "old"), ("d", "new")]);
}

#[test]
fn attributes_and_acls_come_in_each_spelling() {
    let sandbox = Sandbox::new();
    let members = [
        pax(&[
            "LIBARCHIVE.xattr.user.%C3%A9=AAE",
            "SCHILY.xattr.user.%C3%A9=\0\x01",
            "SCHILY.xattr.user.%3D%41=x\ny",
            "RHT.security.selinux=label",
            "SCHILY.acl.access=user::rw-\nuser:stranger:rwx:5 #effective\ngroup::---\nother::---\nmask::r--",
        ]),
        file("file", "").with(tar::MODE, "0000600"),
        pax(&["SCHILY.acl.access=user::rw-,user:no such user:---,group::r--,mask::r--,other::r--"]),
        file("narrowed", ""),
    ];
    sandbox.import(&tar::of(&members), "").exits(1).says("an ACL of narrowed");
    let archive = sandbox.opened("a.arc");
    let (file, narrowed) = (archive.entry(b"file").unwrap(), archive.entry(b"narrowed").unwrap());
    let acl =
        b"\x02\0\0\0\x01\0\x06\0\xff\xff\xff\xff\x02\0\x07\0\x05\0\0\0\x04\0\0\0\xff\xff\xff\xff\
                \x10\0\x04\0\xff\xff\xff\xff\x20\0\0\0\xff\xff\xff\xff";
    let expected: [(&[u8], &[u8]); 4] = [
        (b"security.selinux", b"label\0"),
        (b"system.posix_acl_access", acl),
        (b"user.=%41", b"x\ny"),
        (b"user.\xc3\xa9", b"\0\x01"),
    ];
    assert_eq!(file.attributes().collect::<Vec<_>>(), expected);
    assert_eq!((file.mode(), narrowed.mode(), narrowed.attributes().len()), (0o640, 0o600, 0));
}

#[test]
fn unsafe_members_are_refused_by_name_and_the_rest_is_imported() {
    let sandbox = Sandbox::new();
    let members = [
        file("good", "kept"),
        file("../up", "x"),
        file("a/../../in-between", "x"),
        file("../\x1b[2J", "x"),
        symlink("link", "/etc"),
        file("link/passwd", "x"),
        file("good/below", "x"),
        pax(&["path=zero\0byte"]),
        file("zero", "x"),
        file("", "x"),
        file(".", "x"),
        hard_link("outside", "../up"),
        hard_link("dangling", "/etc/shadow"),
        folder("folder"),
        hard_link("of-folder", "folder"),
        symlink("aimless", ""),
        Member::new(b'M', "continued", "x"),
    ];
    let run = sandbox.import(&tar::of(&members), "");
    let names = r#"../up a/../../in-between ../\x1b[2J link/passwd good/below zero\x00byte "" .
                   outside dangling of-folder aimless continued"#;
    for name in names.split_whitespace() {
        run.exits(1).says(&format!("cannot store {name}\n"));
    }
    assert_eq!(sandbox.listed("a.arc"), ["folder/", "good", "link"]);
}

#[test]
fn tars_in_a_row_are_all_imported() {
    let sandbox = Sandbox::new();
    let mut tars = tar::of(&[file("a", "1")]);
    tars.resize(10_240, 0);
    tars.extend([tar::of(&[file("b", "2")]), tar::of(&[file("a", "3")])].concat());
    sandbox.import(&tars, "").ok().says("several tars");
    sandbox.holds(&[("a", "3"), ("b", "2")]);

    sandbox.import(&[0; 10_240], "").ok();
    sandbox.holds(&[]);
}

#[test]
fn what_is_no_tar_or_zip_is_called_what_it_is() {
    let sandbox = Sandbox::new();
    sandbox.import(&tar::of(&[]), "").ok();
    let inputs: [(&[u8], &str); 5] = [
        (&sandbox.read("a.arc"), "it is an arc archive"),
        (b"", "it is empty"),
        (b"7z\xbc\xaf\x27\x1c....", "7z"),
        (&data::text(1, 5000), "neither a tar nor a zip"),
        (&packed("gz", b"only text"), "neither a tar nor a zip"),
    ];
    for (input, words) in inputs {
        sandbox.import(input, "").exits(2).says("cannot import input").says(words);
        assert_eq!(sandbox.names("."), ["input"]);
    }
    sandbox.arc("import a.arc .").exits(2).says("it is a folder");
    sandbox.arc("import a.arc http://127.0.0.1/a.tar").exits(2).says("it is a URL");
    sandbox.arc("import a.arc missing").exits(2).says("cannot import missing");
}

#[test]
fn nothing_is_replaced_unasked_and_the_input_never() {
    let (sandbox, tar) = (Sandbox::new(), tar::of(&[file("a", "1")]));
    sandbox.write("a.tar", &tar);
    sandbox.write("a.arc", "precious");
    sandbox.arc("import a.arc a.tar").exits(2).says("pass -f");
    sandbox.arc("import -f ./a.tar a.tar").exits(2).says("the input itself");
    sandbox.arc_fed("import -f a.arc -", &tar[..700]).exits(2);
    assert_eq!((sandbox.read("a.arc"), sandbox.read("a.tar")), (b"precious".into(), tar));
    sandbox.arc("import -f a.arc a.tar").ok();
    sandbox.holds(&[("a", "1")]);
}

#[test]
fn the_temporary_file_is_made_only_if_it_is_needed_and_where_it_is_wanted() {
    let (sandbox, tar) = (Sandbox::new(), tar::of(&[file("a", "1")]));
    sandbox.import(&tar, "--temp-dir missing").ok();
    sandbox.import(&packed("gz", &tar), "--temp-dir missing").exits(2).says("file in missing");
    sandbox.write("input", packed("gz", &tar));
    let mut command = sandbox.arc_command("import a.arc input");
    crate::support::Run::of(command.env("TMPDIR", sandbox.path("missing"))).ok();
}
