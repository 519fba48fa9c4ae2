//! What `add` takes for changed, for unchanged, and for gone.

use crate::support::calls::{self, Verdict};
use crate::support::{Sandbox, data};

#[track_caller]
fn assert_holds(sandbox: &Sandbox, path: &str, text: &str) {
    assert_eq!(sandbox.arc(&format!("cat a.arc {path}")).ok().text().trim(), text);
}

/// The files below `in` that `line` reads.
fn files_read(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let mut files = Vec::new();
    let run = calls::judged(&mut sandbox.arc_command(line), |call| {
        if call.number == libc::SYS_pread64 {
            files.extend(call.file().split_once("/in/").map(|(_, name)| name.to_owned()));
        }
        Verdict::Allow
    });
    run.ok();
    files.dedup();
    files
}

#[test]
fn a_folder_that_is_swapped_in_is_stored_with_or_without_stamps() {
    for first in ["true", "$ARC add a.arc in"] {
        let sandbox = Sandbox::new();
        let script =
            "mkdir -p in/live in/next; echo v1 >in/live/f; echo v2 >in/next/f; touch -d @1 in/*/f";
        sandbox.shell(&format!("{script}; $ARC create a.arc in; {first}")).ok();
        sandbox.shell("mv in/live in/old; mv in/next in/live; $ARC add a.arc in").ok();
        assert_holds(&sandbox, "in/live/f", "v2");
    }
}

#[test]
fn neither_another_add_nor_a_copy_of_the_archive_hides_an_edit() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("mkdir d e; echo old >d/f; touch -d @1 d/f; $ARC create b.arc d e; $ARC add b.arc d")
        .ok();
    sandbox
        .shell("echo new >d/f; touch -d @1 d/f; $ARC add b.arc e; cp b.arc a.arc; $ARC add a.arc d")
        .ok();
    assert_holds(&sandbox, "d/f", "new");
}

#[test]
fn another_file_system_with_the_same_inodes_and_times_is_read() {
    let sandbox = Sandbox::new();
    let script = "mkdir a b in; mount -t tmpfs none a; mount -t tmpfs none b
        echo one >a/f; echo two >b/f; touch -d @1 a/f b/f
        mount --bind a in; $ARC create a.arc in; $ARC add a.arc in
        mount --bind b in; $ARC add a.arc in";
    sandbox.mounting(script).ok();
    assert_holds(&sandbox, "in/f", "two");
}

#[test]
fn a_write_right_after_an_add_is_never_missed() {
    let sandbox = Sandbox::new();
    let script = "set -e; echo 10 >f; $ARC create -l 0 a.arc f
        for n in {11..30}; do echo $n >f; touch -d @1 f; $ARC add -l 0 a.arc f; test $($ARC cat a.arc f) = $n; done";
    sandbox.shell(script).ok();
}

#[test]
fn names_that_are_split_with_the_same_content_come_back_apart() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir in; echo x >in/a; ln in/a in/b; $ARC create a.arc in").ok();
    sandbox.shell("cp -p in/b t; mv t in/b; ln in/a a-outside; ln in/b b-outside").ok();
    sandbox
        .shell("$ARC add a.arc in; $ARC extract a.arc -C out; ! test out/in/a -ef out/in/b")
        .ok();
}

#[test]
fn from_the_second_add_on_an_unchanged_tree_is_not_read_and_costs_next_to_nothing() {
    let sandbox = Sandbox::new();
    (0..2000).for_each(|index| sandbox.write(format!("in/{index}"), format!("file {index}")));
    let recipient = sandbox.new_key();
    sandbox.arc(&format!("create -l 1 a.arc in --recipient {recipient}")).ok();
    sandbox.arc("add a.arc in --identity key").ok().says("0 entries changed");
    let before = sandbox.len("a.arc");
    assert_eq!(files_read(&sandbox, "add a.arc in --identity key"), [""; 0]);
    assert!(sandbox.len("a.arc") - before < 200);

    sandbox.write("in/7", "file 8");
    assert_eq!(files_read(&sandbox, "add a.arc in --identity key"), ["7"]);
    assert_eq!(files_read(&sandbox, "add a.arc in --identity key"), [""; 0]);
}

#[test]
fn an_archive_of_the_first_release_is_compared_with_the_disk() {
    let sandbox = Sandbox::new();
    let fixture = crate::support::repository().join("fixtures/compat/v1/container-generations.arc");
    sandbox.write("a.arc", std::fs::read(fixture).unwrap());
    sandbox.arc("extract a.arc -C in").ok();
    sandbox
        .shell("cd in; cp -p replaced ../t; printf SECOND 1<>replaced; touch -r ../t replaced")
        .ok();
    sandbox.arc("add a.arc -C in .").ok();
    assert_holds(&sandbox, "replaced", "SECOND, and longer");
}

#[test]
fn the_same_add_twice_changes_nothing_the_second_time() {
    let sandbox = Sandbox::new();
    for name in ["photos/p", "notes/n", "notes/m", "notes/o", "mail/inbox", "gone"] {
        sandbox.write(name, name);
    }
    sandbox.arc("create a.arc photos gone").ok();
    sandbox.shell("rm gone; ln notes/n notes/twin").ok();
    for inputs in ["-C notes .", "-C mail .", "gone", "notes/twin", "photos --exclude p"] {
        sandbox.arc(&format!("add a.arc {inputs}")).ok();
        sandbox.arc(&format!("add a.arc {inputs}")).ok().says("0 entries changed, 0 removed");
    }
    // A folder that shares the top of the archive still answers for its own names there.
    sandbox.shell("rm notes/m; $ARC add a.arc -C notes .").ok().says("1 removed");
    assert_eq!(
        sandbox.listed("a.arc"),
        ["inbox", "n", "notes/twin", "o", "photos/", "photos/p", "twin"]
    );
}

fn with_ten_files() -> Sandbox {
    let sandbox = Sandbox::new();
    (0..8).for_each(|index| sandbox.write(format!("in/{index}"), data::text(index, 20)));
    (0..2).for_each(|index| sandbox.write(format!("in/disk/{index}"), data::text(index, 30)));
    sandbox.arc("create -l 1 a.arc in").ok();
    sandbox
}

#[test]
fn an_input_or_a_folder_that_is_emptied_gets_a_warning_with_the_count() {
    let sandbox = with_ten_files();
    sandbox.shell("rm in/0; $ARC add a.arc in").ok().never_says("warning");
    sandbox
        .shell("rm in/disk/*; $ARC add a.arc in")
        .ok()
        .says("warning: removing 2 of the 2 files in in/disk");
    sandbox
        .shell("mkdir -p elsewhere/in; $ARC add a.arc -C elsewhere in")
        .ok()
        .says("removing 7 of the 7");
}

#[test]
fn max_removed_refuses_and_leaves_even_an_unfinished_archive_as_it_was() {
    let sandbox = with_ten_files();
    sandbox.shell("echo new >new; $ARC add a.arc new; truncate -s -1 a.arc; rm in/[0-2]").ok();
    let before = sandbox.read("a.arc");
    sandbox.arc("add a.arc in --max-removed 29%").exits(2).says("remove 3 of 10 files");
    assert!(sandbox.read("a.arc") == before);
    sandbox.arc("add a.arc in --max-removed 30%").ok().says("3 removed");
}

#[test]
fn drop_excluded_removes_what_is_left_out() {
    let sandbox = with_ten_files();
    sandbox.arc("add a.arc in --exclude disk --drop-excluded").ok().says("3 removed");
    assert_eq!(sandbox.listed("a.arc").len(), 9);
    sandbox.arc("list a.arc in/disk --generation 1").ok();
}
