//! Which inputs are stored, and what happens when they change or cannot be read.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::{Run, Sandbox, data};

#[test]
fn a_file_that_changes_while_it_is_read_is_stored_consistently_and_named() {
    for shrinks in [false, true] {
        let sandbox = Sandbox::new();
        sandbox.write("in/a-first", data::noise(1, 20 << 20));
        sandbox.write("in/live", data::noise(2, 8 << 20));
        let (file, done) = (
            File::options().write(true).open(sandbox.path("in/live")).unwrap(),
            AtomicBool::new(false),
        );
        let run = std::thread::scope(|scope| {
            scope.spawn(|| {
                for step in (1..8 << 20).take_while(|_| !done.load(Ordering::Relaxed)) {
                    file.set_len(if shrinks { (8 << 20) - step } else { (8 << 20) + step })
                        .unwrap();
                }
            });
            // On a busy machine, a whole run may fit between two changes.
            let run = (0..20)
                .map(|_| sandbox.arc("create -f -l 0 a.arc in"))
                .find(|run| run.code != Some(0));
            done.store(true, Ordering::Relaxed);
            run.unwrap()
        });
        run.exits(1).says("in/live").says("changed");
        sandbox.arc("test a.arc").ok();
    }
}

#[test]
#[cfg(unix)]
fn a_file_that_vanishes_or_turns_into_a_fifo_after_the_scan_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a-first", data::noise(1, 40 << 20));
    sandbox.write("in/gone", "x");
    sandbox.write("in/swapped", "x");
    // The first byte of output shows that the scan is over, and the full pipe then holds `arc` up.
    let meddle = "head -c 1 >/dev/null; rm in/gone in/swapped; mkfifo in/swapped; cat >/dev/null";
    sandbox
        .shell(&format!("set -o pipefail; $ARC create -l 0 -j 1 - in | ({meddle})"))
        .exits(1)
        .says("in/gone")
        .says("in/swapped");
}

#[test]
#[cfg(unix)]
fn what_cannot_be_read_is_named_and_is_not_taken_for_deleted() {
    let sandbox = Sandbox::new();
    ["in/open", "in/secret", "in/vault/file"].iter().for_each(|name| sandbox.write(name, name));
    sandbox.arc_as_user("create whole.arc in").ok();
    sandbox.shell("echo more >> in/secret; chmod 0 in/secret in/vault").ok();
    sandbox
        .arc_as_user("create a.arc in")
        .exits(1)
        .says("in/secret")
        .says("in/vault")
        .says("Permission denied");
    assert_eq!(sandbox.arc("list a.arc").ok().lines(), ["in/", "in/open", "in/vault/"]);
    sandbox.arc_as_user("add whole.arc in").exits(1);
    assert_eq!(sandbox.arc("list whole.arc").ok().lines().len(), 5);
    sandbox.shell("chmod 700 in/vault").ok();
}

#[test]
fn an_archive_within_its_own_input_is_skipped() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "x");
    for line in ["create in/a.arc in", "create -f in/a.arc in", "add in/a.arc in"] {
        sandbox.arc(line).ok();
        assert_eq!(sandbox.listed("in/a.arc"), ["in/", "in/file"], "{line}");
    }
    let archive = File::create(sandbox.path("in/a.arc")).unwrap();
    Run::of(sandbox.arc_command("create - in").stdout(archive)).ok();
    assert_eq!(sandbox.listed("in/a.arc"), ["in/", "in/file"]);
}

#[test]
fn the_same_tree_gives_the_same_bytes() {
    let archives = [("1", "C", "UTC", false), ("7", "en_US.UTF-8", "Asia/Tokyo", true)].map(
        |(threads, locale, zone, backwards)| {
            let sandbox = Sandbox::new();
            for index in (0..40).map(|index| if backwards { 39 - index } else { index }) {
                let make = if index % 4 == 0 { data::noise } else { data::text };
                sandbox.write(
                    format!("in/{}/File{index}.{}", index % 5, index % 3),
                    make(index % 31, 100_000),
                );
            }
            ["-l 1", "-l 3 --no-solid"].map(|options| {
                let mut create = sandbox
                    .arc_command(&format!("create - in {options} -j {threads} --mtime 2020-01-01"));
                Run::of(create.env("LC_ALL", locale).env("TZ", zone)).ok().stdout.clone()
            })
        },
    );
    assert!(archives[0] == archives[1]);
}

#[test]
fn a_list_saved_on_windows_reads_like_a_clean_one() {
    let sandbox = Sandbox::new();
    ["in/a b", "in/caf\u{e9}", "in/unlisted"].iter().for_each(|name| sandbox.write(name, name));
    let windows = "\u{feff}in/a b\r\n\r\nin/caf\u{e9}\r\n  \r\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let lists = [
        "in/a b\nin/caf\u{e9}".into(),
        "in/a b\0in/caf\u{e9}\0".into(),
        windows.into(),
        utf16(windows, u16::to_le_bytes),
        utf16(windows, u16::to_be_bytes),
        utf16(&windows[3..], u16::to_le_bytes),
    ];
    for list in lists {
        sandbox.arc_fed("create -f a.arc -T -", &list).ok();
        assert_eq!(sandbox.arc("list a.arc").ok().lines(), ["in/a b", "in/caf\u{e9}"]);
    }
}

#[test]
fn excludes_and_gitignore_files_leave_paths_out() {
    let sandbox = Sandbox::new();
    let files = [
        ".git/HEAD",
        "in/a.o",
        "in/keep.o",
        "in/main.c",
        "in/target/x",
        "in/sub/target",
        "in/sub/local",
        "in/local",
    ];
    files.iter().for_each(|name| sandbox.write(name, ""));
    sandbox.write(".gitignore", "*.o\r\n/in/target/\r\n");
    sandbox.write("in/.gitignore", "!keep.o\n.gitignore\n");
    sandbox.write("in/sub/.gitignore", "local\n");
    sandbox.arc("create a.arc in --gitignore").ok();
    assert_eq!(
        sandbox.arc("list a.arc").lines(),
        ["in/", "in/keep.o", "in/local", "in/main.c", "in/sub/", "in/sub/target"]
    );
    sandbox
        .arc("create b.arc in --exclude *.o --exclude target/ --exclude sub/local --exclude .git*")
        .ok();
    assert_eq!(sandbox.arc("list b.arc").lines(), ["in/", "in/local", "in/main.c", "in/sub/"]);
}
