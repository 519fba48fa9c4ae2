//! What `add` takes for changed, for unchanged, and for gone.

#[cfg(target_os = "linux")]
use crate::support::calls::{self, Verdict};
use crate::support::files::time;
use crate::support::{Sandbox, data};

#[track_caller]
fn assert_holds(sandbox: &Sandbox, path: &str, text: &str) {
    assert_eq!(sandbox.arc(&format!("cat a.arc {path}")).ok().text().trim(), text);
}

/// Writes a file, and gives it the same time as ever.
fn write_old(sandbox: &Sandbox, path: &str, text: &str) {
    sandbox.write(path, text);
    sandbox.set_time(path, time(1));
}

/// The files below `in` that `line` reads.
#[cfg(target_os = "linux")]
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
    for is_stamped in [false, true] {
        let sandbox = Sandbox::new();
        write_old(&sandbox, "in/live/f", "v1");
        write_old(&sandbox, "in/next/f", "v2");
        sandbox.arc("create a.arc in").ok();
        if is_stamped {
            sandbox.arc("add a.arc in").ok();
        }
        sandbox.rename("in/live", "in/old");
        sandbox.rename("in/next", "in/live");
        sandbox.arc("add a.arc in").ok();
        assert_holds(&sandbox, "in/live/f", "v2");
    }
}

#[test]
fn neither_another_add_nor_a_copy_of_the_archive_hides_an_edit() {
    let sandbox = Sandbox::new();
    sandbox.make_folder("e");
    write_old(&sandbox, "d/f", "old");
    sandbox.arc("create b.arc d e").ok();
    sandbox.arc("add b.arc d").ok();
    write_old(&sandbox, "d/f", "new");
    sandbox.arc("add b.arc e").ok();
    sandbox.write("a.arc", sandbox.read("b.arc"));
    sandbox.arc("add a.arc d").ok();
    assert_holds(&sandbox, "d/f", "new");
}

#[test]
#[cfg(target_os = "linux")]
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
    sandbox.write("f", "10");
    sandbox.arc("create -l 0 a.arc f").ok();
    for number in (11..=30).map(|number| number.to_string()) {
        write_old(&sandbox, "f", &number);
        sandbox.arc("add -l 0 a.arc f").ok();
        assert_holds(&sandbox, "f", &number);
    }
}

#[test]
fn names_that_are_split_with_the_same_content_come_back_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", "x");
    sandbox.hard_link("in/a", "in/b");
    sandbox.arc("create a.arc in").ok();
    sandbox.copy("in/b", "t");
    sandbox.rename("t", "in/b");
    sandbox.hard_link("in/a", "a-outside");
    sandbox.hard_link("in/b", "b-outside");
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("extract a.arc -C out").ok();
    assert!(!sandbox.are_linked("out/in/a", "out/in/b"));
}

#[test]
#[cfg(target_os = "linux")]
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
    sandbox.edit_secretly("in/replaced", "SECOND");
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
    sandbox.remove("gone");
    sandbox.hard_link("notes/n", "notes/twin");
    for inputs in ["-C notes .", "-C mail .", "gone", "notes/twin", "photos --exclude p"] {
        sandbox.arc(&format!("add a.arc {inputs}")).ok();
        sandbox.arc(&format!("add a.arc {inputs}")).ok().says("0 entries changed, 0 removed");
    }
    // A folder that shares the top of the archive still answers for its own names there.
    sandbox.remove("notes/m");
    sandbox.arc("add a.arc -C notes .").ok().says("1 removed");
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
    sandbox.remove("in/0");
    sandbox.arc("add a.arc in").ok().never_says("warning");
    sandbox.remove("in/disk/0");
    sandbox.remove("in/disk/1");
    sandbox.arc("add a.arc in").ok().says("warning: removing 2 of the 2 files in in/disk");
    sandbox.make_folder("elsewhere/in");
    sandbox.arc("add a.arc -C elsewhere in").ok().says("removing 7 of the 7");
}

#[test]
fn max_removed_refuses_and_leaves_even_an_unfinished_archive_as_it_was() {
    let sandbox = with_ten_files();
    sandbox.write("new", "new");
    sandbox.arc("add a.arc new").ok();
    sandbox.set_len("a.arc", sandbox.len("a.arc") - 1);
    (0..3).for_each(|index| sandbox.remove(format!("in/{index}")));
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
