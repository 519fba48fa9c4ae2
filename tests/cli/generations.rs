//! `arc add`, and reading earlier generations.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use arc_format::RecordKind;

use crate::support::{ARC, Sandbox, data, forge, thinned, tree};

fn archived() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/keep", data::text(1, 500));
    sandbox.write("in/edit", "first");
    sandbox.write("in/old/gone", "soon gone");
    sandbox.write("other/file", "not named again");
    sandbox.arc("create -l 1 a.arc in other").ok();
    sandbox
}

/// The bytes that an `add` of `in` appends, after checking that it extracts to what is on disk.
#[track_caller]
fn add(sandbox: &Sandbox) -> u64 {
    let before = sandbox.read("a.arc");
    sandbox.arc("add -l 1 a.arc in").ok();
    assert!(sandbox.read("a.arc").starts_with(&before));
    let _ = fs::remove_dir_all(sandbox.path("out"));
    sandbox.arc("extract a.arc -C out").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    sandbox.len("a.arc") - before.len() as u64
}

#[test]
fn add_brings_a_path_up_to_date_and_earlier_generations_stay() {
    let sandbox = archived();
    let first = tree::snapshot(&sandbox.path("in"));
    sandbox.write("in/edit", "second version");
    fs::remove_dir_all(sandbox.path("in/old")).unwrap();
    sandbox.write("in/old", "a file where the folder was");
    fs::remove_file(sandbox.path("other/file")).unwrap();
    add(&sandbox);
    assert_eq!(sandbox.read("out/other/file"), b"not named again");

    sandbox.arc("extract a.arc --generation 1 -C first").ok();
    assert_eq!(tree::snapshot(&sandbox.path("first/in")), first);
    assert_eq!(sandbox.arc("cat a.arc in/edit --generation 1").ok().stdout, b"first");
    sandbox.arc("test a.arc --generation 1").ok();
    sandbox.arc("list a.arc --generation 3").exits(2).says("latest is 2");
    assert_eq!(sandbox.arc("info --json a.arc").ok().json()[0]["generations"][1]["removed"], 1);
}

#[test]
fn a_path_that_is_gone_is_removed_but_an_unknown_one_is_an_error() {
    let sandbox = archived();
    fs::remove_dir_all(sandbox.path("other")).unwrap();
    sandbox.arc("add a.arc typo").exits(2).says("typo");
    sandbox.arc("add a.arc other").ok().says("2 removed");
    sandbox.arc("list a.arc other").exits(2);
    sandbox.arc("add absent.arc in").exits(2).says("arc create");
}

#[test]
fn excluded_paths_carry_over() {
    let sandbox = archived();
    sandbox.arc("add a.arc in --exclude old").ok();
    sandbox.arc("list a.arc").ok().prints("in/old/gone");
}

#[test]
fn unchanged_files_are_not_read_again() {
    let sandbox = Sandbox::new();
    sandbox.write("in/file", "the content");
    sandbox.arc("create a.arc in").ok();
    add(&sandbox);
    assert!(add(&sandbox) < 100);

    // Reading the file would show that its stored copy is damaged, and mend that.
    let mut archive = sandbox.read("a.arc");
    let block = forge::spans(&archive, RecordKind::DATA).remove(0);
    archive[block.end - 6] ^= 1;
    sandbox.write("a.arc", archive);
    sandbox.arc("add a.arc in").ok().says("0 entries changed");
    sandbox.arc("add a.arc in --reread").ok().says("1 entry changed").says("is damaged");
    sandbox.arc("cat a.arc in/file").ok().prints("the content");
}

#[test]
fn a_change_that_keeps_size_and_time_is_noticed() {
    let sandbox = archived();
    // The first add has no stamps to go by, and the second has.
    for text in ["FIRST", "First"] {
        sandbox.edit_secretly("in/edit", text);
        sandbox.set_time("a.arc", SystemTime::now() + Duration::from_hours(24));
        sandbox.arc("add a.arc in").ok().says("1 entry changed");
        assert_eq!(sandbox.arc("cat a.arc in/edit").ok().text(), text);
    }
}

#[test]
fn an_add_from_the_wrong_place_removes_nothing() {
    let sandbox = archived();
    sandbox.arc("add a.arc -C unmounted in").exits(2);
    sandbox.arc("add a.arc -C other .").ok().says("0 removed");
}

#[test]
fn adding_one_name_of_a_hard_link_keeps_the_link() {
    let sandbox = archived();
    fs::hard_link(sandbox.path("in/keep"), sandbox.path("in/twin")).unwrap();
    add(&sandbox);
    sandbox.arc("add a.arc in/twin").ok().says("0 entries changed");
}

#[test]
fn names_that_were_once_one_file_keep_their_own_contents() {
    let sandbox = archived();
    sandbox.write("in/a", "old");
    sandbox.hard_link("in/a", "in/b");
    sandbox.hard_link("in/a", "outside");
    add(&sandbox);
    sandbox.remove("in/a");
    sandbox.write("in/a", "new");
    sandbox.hard_link("in/a", "in/c");
    sandbox.set_read_only("in/b", true);
    add(&sandbox);
}

#[test]
fn a_lost_generation_is_named() {
    let sandbox = archived();
    let first = sandbox.len("a.arc") as usize;
    let second = first + add(&sandbox) as usize;
    add(&sandbox);
    let mut archive = sandbox.read("a.arc");
    archive[first..second].fill(0);
    sandbox.write("a.arc", archive);
    sandbox.arc("list a.arc").exits(1).says("generation 2 are lost");
}

#[test]
fn content_that_is_in_the_archive_is_not_stored_again() {
    let sandbox = archived();
    let (log, image) = (data::noise(1, 100_000), data::noise(2, 3_000_000));
    sandbox.write("in/log", &log);
    sandbox.write("in/image", &image);
    add(&sandbox);

    fs::rename(sandbox.path("in/image"), sandbox.path("in/moved")).unwrap();
    sandbox.write("in/copy", &log);
    sandbox.write("in/log", [&log[..], b"one more line"].concat());
    assert!(add(&sandbox) < 2000);

    sandbox.write("in/moved", [&image[..1_000_000], b"inserted", &image[1_000_000..]].concat());
    assert!(add(&sandbox) < 600_000);
    assert!(sandbox.arc("cat a.arc in/moved").ok().stdout == sandbox.read("in/moved"));

    fs::remove_file(sandbox.path("in/moved")).unwrap();
    add(&sandbox);
    sandbox.write("in/back-from-an-earlier-generation", &image);
    assert!(add(&sandbox) < 2000);
}

#[test]
fn a_file_with_the_length_and_crc_of_a_stored_one_is_still_stored() {
    let sandbox = archived();
    // Bytes followed by their own CRC-32 all have one CRC-32.
    let sealed = |seed| {
        let bytes = data::noise(seed, 1000);
        [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
    };
    sandbox.write("in/one", sealed(1));
    add(&sandbox);
    sandbox.write("in/two", sealed(2));
    assert!(add(&sandbox) > 1000);
}

#[test]
fn an_add_that_is_cut_at_any_length_leaves_the_earlier_generation_and_the_next_add_works() {
    let sandbox = archived();
    let first_len = sandbox.len("a.arc") as usize;
    sandbox.write("in/edit", "second");
    add(&sandbox);
    let whole = sandbox.read("a.arc");
    for len in thinned((first_len + 1..whole.len()).rev().step_by(3)) {
        sandbox.write("a.arc", &whole[..len]);
        assert_eq!(sandbox.arc("cat a.arc in/edit --generation 1").ok().stdout, b"first");
        assert_eq!(sandbox.arc("cat a.arc in/edit").exits(1).says("interrupted").stdout, b"first");
        sandbox.arc("add -l 1 a.arc in").ok();
        assert_eq!(sandbox.arc("cat a.arc in/edit").ok().stdout, b"second", "cut at {len}");
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_during_add_leaves_the_archive_as_it_was() {
    let sandbox = archived();
    let before = sandbox.read("a.arc");
    sandbox.write("in/large", data::noise(1, 300_000));
    sandbox.shell("ulimit -f 100; $ARC add a.arc in").exits(2).says("a.arc");
    assert!(sandbox.read("a.arc") == before);
}

#[test]
fn add_refuses_an_archive_whose_index_is_damaged() {
    let sandbox = archived();
    let mut archive = sandbox.read("a.arc");
    *archive.last_mut().unwrap() ^= 1;
    sandbox.write("a.arc", &archive);
    sandbox.arc("add a.arc in").exits(2).says("arc repair");
    assert!(sandbox.read("a.arc") == archive);
}

#[test]
fn adds_at_once_take_turns() {
    let sandbox = archived();
    let names = ["w", "x", "y", "z"];
    (0..).zip(names).for_each(|(seed, name)| sandbox.write(name, data::noise(seed, 2_000_000)));
    let start = |name| {
        sandbox.command(ARC).args(["add", "a.arc", name]).stderr(Stdio::null()).spawn().unwrap()
    };
    assert!(names.map(start).into_iter().all(|mut child| child.wait().unwrap().success()));
    sandbox.arc("test a.arc --generation 5 --against .").ok();
    assert_eq!(sandbox.arc("list a.arc w x y z").ok().lines().len(), 4);
}
