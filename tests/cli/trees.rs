//! Trees as real file systems hold them.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, symlink};

use crate::support::files::on_disk;
use crate::support::{Run, Sandbox, data, tree};

#[test]
fn names_in_any_encoding_come_back_and_cannot_drive_a_terminal() {
    let sandbox = Sandbox::new();
    let long = [b'n'; 255];
    let names: [&[u8]; 10] = [
        b"caf\xe9",
        b"\x93\xfa\x96\x7b",
        "caf\u{e9}".as_bytes(),
        "cafe\u{301}".as_bytes(),
        b"two\nlines",
        b"back\\slash",
        b"-rf",
        b"\x1b]0;owned\x07\x7f",
        "\u{9b}2J\u{202e}".as_bytes(),
        &long,
    ];
    for name in names {
        sandbox.write(on_disk(&[b"in/", name].concat()), name);
    }
    sandbox.round_trip("-l 1");
    Run::of(sandbox.arc_command("extract a.arc -C c").env("LC_ALL", "C")).ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("c/in"));

    for line in [
        "list a.arc",
        "list a.arc --long",
        "list a.arc --json",
        "test a.arc -v",
        "extract a.arc -C c",
    ] {
        let run = sandbox.arc(line);
        let shown = run.text() + &run.stderr;
        assert!(!shown.chars().any(|c| c != '\n' && c.is_control() || c == '\u{202e}'), "{line}");
    }
    assert_eq!(sandbox.arc("list a.arc").lines().len(), 1 + names.len());
    let exact = |object: &serde_json::Value| match object["path_hex"].as_str() {
        Some(hex) => (0..hex.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
            .collect(),
        None => object["path"].as_str().unwrap().as_bytes().to_vec(),
    };
    let listed: Vec<Vec<u8>> = sandbox.arc("list a.arc --json").json().iter().map(exact).collect();
    assert!(names.iter().all(|name| listed.contains(&[b"in/", *name].concat())));
}

#[test]
#[cfg(target_os = "linux")]
fn paths_longer_than_the_kernel_takes_are_restored() {
    let sandbox = Sandbox::new();
    let descend = "for i in $(seq 500); do $step; cd -P twenty-letters-long. || exit 1; done";
    sandbox.shell(&format!("mkdir in; cd in; step='mkdir twenty-letters-long.'; {descend}; echo deep > f; ln -s f l; ln f h")).ok();
    sandbox.arc("create -l 1 a.arc in").ok();
    sandbox.arc("extract a.arc -C out").ok();
    sandbox
        .shell(&format!("cd out/in; step=; {descend}; cat l; stat -c %h h"))
        .ok()
        .prints("deep\n2");
    sandbox.arc("test a.arc --against out").ok().prints("504 entries");
}

#[test]
#[cfg(unix)]
fn symbolic_links_are_stored_as_links() {
    let sandbox = Sandbox::new();
    sandbox.write("in/lib/x", "x");
    let links = [
        ("dangling", "nowhere"),
        ("absolute", "/etc"),
        ("lib/up", "../lib/x"),
        ("chain", "lib/up"),
        ("folder", "lib"),
        ("loop", "loop"),
    ];
    links.iter().for_each(|(name, target)| symlink(target, sandbox.path("in").join(name)).unwrap());
    sandbox.round_trip("");
    assert_eq!(sandbox.arc("list a.arc in/folder").ok().lines(), ["in/folder"]);
    sandbox.arc("create b.arc in/folder in/folder/x").exits(2).says("is no folder");
}

#[test]
fn hard_links_stay_links_and_any_name_alone_has_the_content() {
    let sandbox = Sandbox::new();
    sandbox.write("in/first", "shared");
    sandbox.write("in/twin", "shared");
    fs::hard_link(sandbox.path("in/first"), sandbox.path("in/second")).unwrap();
    sandbox.round_trip("");
    sandbox.arc("extract a.arc -f -C out").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    assert!(sandbox.are_linked("out/in/first", "out/in/second"));
    assert!(!sandbox.are_linked("out/in/first", "out/in/twin"));

    sandbox.arc("extract a.arc in/second -C alone").ok();
    assert_eq!(sandbox.read("alone/in/second"), b"shared");
    sandbox.write("taken/in/first", "somebody else's");
    sandbox.arc("extract a.arc --skip-existing -C taken").ok();
    assert_eq!(sandbox.read("taken/in/second"), b"shared");
}

#[test]
fn each_path_is_stored_once_and_two_files_never_share_one() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "inner");
    sandbox.arc("create a.arc in in/file ./in/ in/file").ok();
    assert_eq!(sandbox.arc("list a.arc").ok().lines(), ["in/", "in/file"]);
    sandbox.write("file", "outer");
    sandbox.arc("create b.arc -C in file ../file").exits(2).says("both would be stored as file");
}

#[test]
#[cfg(unix)]
fn sparse_files_keep_their_length_content_and_holes() {
    use std::fs::File;
    use std::os::unix::fs::FileExt;
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("in")).unwrap();
    let island = data::noise(1, 1 << 20);
    let files = [
        ("hole", 1 << 30, None),
        ("tail", 1 << 24, Some(0)),
        ("huge", 5 << 30, Some((4 << 30) + 12_345)),
    ];
    for (name, len, at) in files {
        let file = File::create(sandbox.path("in").join(name)).unwrap();
        file.set_len(len).unwrap();
        at.into_iter().for_each(|at| file.write_all_at(&island, at).unwrap());
    }
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("extract a.arc -C out").ok();
    sandbox.arc("test a.arc --against out").ok();
    for (name, len, at) in files {
        let (file, mut found) =
            (File::open(sandbox.path("out/in").join(name)).unwrap(), vec![0; island.len()]);
        let status = file.metadata().unwrap();
        assert!(status.len() == len && status.blocks() * 512 < 2 << 20, "{name}");
        file.read_exact_at(&mut found, at.unwrap_or(0)).unwrap();
        assert_eq!(found == island, at.is_some());
    }
    assert!(sandbox.arc("cat a.arc in/tail").ok().stdout == sandbox.read("in/tail"));
}

#[test]
#[cfg(target_os = "linux")]
fn fifos_and_devices_are_entries_and_a_socket_is_skipped_by_name() {
    use std::os::unix::fs::FileTypeExt;
    use std::os::unix::net::UnixListener;

    use rustix::fs::{CWD, FileType, Mode};
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("in")).unwrap();
    let make = |name, kind, device| {
        rustix::fs::mknodat(CWD, sandbox.path(name), kind, Mode::from_raw_mode(0o640), device)
    };
    make("in/fifo", FileType::Fifo, 0).unwrap();
    let zero = rustix::fs::makedev(1, 5);
    let has_device = make("in/zero", FileType::CharacterDevice, zero).is_ok();
    sandbox.round_trip("");
    assert!(sandbox.path("out/in/fifo").metadata().unwrap().file_type().is_fifo());
    assert!(!has_device || sandbox.path("out/in/zero").metadata().unwrap().rdev() == zero);

    drop(UnixListener::bind(sandbox.path("in/socket")).unwrap());
    sandbox.arc("create b.arc in").ok().says("in/socket");
    sandbox.arc("list b.arc in/socket").exits(2);
}

#[test]
fn empty_and_tiny_files_come_back_with_every_codec() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("in")).unwrap();
    sandbox.round_trip("");
    fs::create_dir(sandbox.path("in/empty-folder")).unwrap();
    for len in (0..20).chain((20..=300).step_by(20)) {
        sandbox.write(
            format!("in/{len}"),
            if len % 3 == 0 { vec![b'a'; len] } else { data::text(len as u64, len) },
        );
    }
    for codec in sandbox.arc("codecs --json").ok().json() {
        let name = codec["name"].as_str().unwrap();
        sandbox.round_trip(&format!("-l 1 --lossy --codec {name}"));
        sandbox.round_trip(&format!("-l 1 --lossy --no-solid --codec {name}"));
    }
}

#[test]
#[cfg(unix)]
fn an_ordinary_user_restores_read_only_folders() {
    let sandbox = Sandbox::new();
    sandbox.write("in/locked/inner/file", "inside");
    sandbox.shell("chmod 444 in/locked/inner/file; chmod 555 in/locked/inner in/locked").ok();
    sandbox.arc("create a.arc in").ok();
    for line in ["extract a.arc -C out", "extract a.arc -f -C out"] {
        assert_eq!(sandbox.arc_as_user(line).ok().stderr, "");
        tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    }
    sandbox.shell("chmod -R u+w in out").ok();
}

#[test]
#[cfg(target_os = "linux")]
fn owners_and_privileges_return_for_root_and_the_rest_for_anybody() {
    use rustix::fs::{Mode, XattrFlags};

    use crate::support::is_root;
    const ACL: &str = "system.posix_acl_access";
    const CAPABILITY: &str = "security.capability";
    // Owner rw-, user 1234 r--, group r--, mask r--, others none.
    let acl = [(1u16, 6u16, !0u32), (2, 4, 1234), (4, 4, !0), (16, 4, !0), (32, 0, !0)];
    let acl = acl.map(|(tag, rights, id)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    });
    let acl = [2u32.to_le_bytes().to_vec(), acl.concat()].concat();
    let bind_service = [0x0200_0001u32, 1 << 10, 0, 0, 0].map(u32::to_le_bytes).concat();

    let sandbox = Sandbox::new();
    sandbox.write("in/tool", "#!/bin/true");
    let tool = sandbox.path("in/tool");
    if is_root() {
        std::os::unix::fs::chown(&tool, Some(4321), Some(8765)).unwrap();
    }
    let attributes =
        [("user.note", &b"\0binary\xff"[..]), (ACL, &acl), (CAPABILITY, &bind_service)];
    for (name, value) in attributes.into_iter().filter(|&(name, _)| name != CAPABILITY || is_root())
    {
        let set = rustix::fs::setxattr(&tool, name, value, XattrFlags::empty());
        set.unwrap_or_else(|error| panic!("the tests need a $TMPDIR that takes {name}: {error}"));
    }
    rustix::fs::chmod(&tool, Mode::from_raw_mode(0o6550)).unwrap();
    sandbox.arc("create a.arc in").ok();
    let attribute = |root: &str, name: &str| {
        let mut value = [0; 256];
        rustix::fs::getxattr(sandbox.path(root).join("in/tool"), name, &mut value[..])
            .ok()
            .map(|len| value[..len].to_vec())
    };
    let status = |root: &str| sandbox.path(root).join("in/tool").metadata().unwrap();

    assert_eq!(sandbox.arc_as_user("extract a.arc -C user").ok().stderr, "");
    assert_eq!(status("user").mode() & 0o7777, 0o550);
    assert_eq!(
        ["user.note", ACL, CAPABILITY].map(|it| attribute("user", it)),
        [attribute(".", "user.note"), attribute(".", ACL), None]
    );
    if is_root() {
        sandbox.arc("extract a.arc -C root").ok();
        assert_eq!(
            (status("root").uid(), status("root").gid(), status("root").mode() & 0o7777),
            (4321, 8765, 0o6550)
        );
        assert!(
            ["user.note", ACL, CAPABILITY]
                .iter()
                .all(|it| attribute("root", it) == attribute(".", it))
        );
    }
}

#[test]
#[cfg(unix)]
fn times_far_from_now_keep_their_nanoseconds() {
    use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};
    let sandbox = Sandbox::new();
    for (name, tv_sec) in [("1969", -86_400), ("2100", 4_102_444_800), ("12000", 316_516_204_800)] {
        sandbox.write(format!("in/{name}"), name);
        let time = Timespec { tv_sec, tv_nsec: 123_456_789 };
        let times = Timestamps { last_access: time, last_modification: time };
        rustix::fs::utimensat(CWD, sandbox.path("in").join(name), &times, AtFlags::empty())
            .unwrap();
    }
    sandbox.round_trip("");
    sandbox.arc("list --long a.arc").ok().prints("1969-12-31 00:00:00").prints("2100-01-01");
    sandbox.arc("create b.arc in --mtime @316516204800").ok();
    sandbox.arc("list --long b.arc").ok().prints("12000-01-01");
    sandbox.arc("extract b.arc -C far").ok();
}

#[test]
fn test_against_names_every_difference() {
    let sandbox = Sandbox::new();
    ["same", "flipped", "longer", "missing", "chmodded"]
        .iter()
        .for_each(|name| sandbox.write(format!("in/{name}"), "content"));
    sandbox.arc("create a.arc in").ok();
    sandbox.arc("test a.arc --against .").ok();
    sandbox.arc("test a.arc --against in").ok();
    sandbox.edit_secretly("in/flipped", "CONTENT");
    sandbox.write("in/extra", "content");
    sandbox.write("in/longer", "content and more");
    sandbox.remove("in/missing");
    sandbox.set_read_only("in/chmodded", true);
    let run = sandbox.arc("test a.arc --against .");
    run.exits(1)
        .says("in/flipped differs\n  its content")
        .says("in/longer")
        .says("in/missing")
        .says("in/chmodded")
        .says("in/extra");
    assert!(!run.stderr.contains("in/same"));
}

#[test]
fn an_archive_of_a_folders_content_is_compared_with_all_of_that_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("in/old", "x");
    sandbox.arc("create a.arc -C in .").ok();
    assert_eq!(sandbox.arc("list a.arc").ok().lines(), ["old"]);
    sandbox.arc("test a.arc --against in").ok();
    sandbox.write("in/new", "x");
    sandbox.arc("test a.arc --against in").exits(1).says("new differs");
    fs::remove_file(sandbox.path("in/old")).unwrap();
    sandbox.arc("add a.arc -C in .").ok().says("1 entry changed, 1 removed");
}
