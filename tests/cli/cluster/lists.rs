//! `arc shard`.

use std::collections::BTreeSet;

use super::sandbox;
use crate::support::{Sandbox, tree};

/// Archives each of `count` lists, and merges the parts into `a.arc`.
fn create_and_merge(sandbox: &Sandbox, count: usize, options: &str) {
    let mut parts = String::new();
    for number in 1..=count {
        let create = format!("create -f {number}.arc -T lists/{number:03}.list {options}");
        sandbox.arc(&create).ok().never_says("warning");
        parts += &format!(" {number}.arc");
    }
    sandbox.arc(&format!("merge -f a.arc{parts}")).ok().never_says("warning");
}

fn lines(sandbox: &Sandbox, number: usize) -> Vec<String> {
    let list = String::from_utf8(sandbox.read(format!("lists/{number:03}.list"))).unwrap();
    list.lines().map(|line| line.replace('\\', "/")).collect()
}

#[test]
fn merged_parts_hold_the_tree_and_are_about_as_small_as_one_archive() {
    let sandbox = sandbox();
    sandbox.arc("shard in -n 4 -o lists").ok().says("4 lists");
    create_and_merge(&sandbox, 4, "-l 2");
    sandbox.round_trip_of("a.arc");
    assert_eq!(tree::hard_links(&sandbox.path("out/in")), tree::hard_links(&sandbox.path("in")));
    sandbox.arc("create one.arc in -l 2").ok();
    assert_eq!(sandbox.listed("a.arc"), sandbox.listed("one.arc"));
    assert!(sandbox.len("a.arc") < sandbox.len("one.arc") * 105 / 100);
}

#[test]
fn lists_are_balanced_and_have_each_path_once() {
    let sandbox = sandbox();
    for options in ["", "--by-name"] {
        sandbox.arc(&format!("shard in -n 5 -o lists -f {options}")).ok();
        let lists: Vec<_> = (1..=5).map(|number| lines(&sandbox, number)).collect();
        let all = lists.concat();
        assert_eq!(all.iter().collect::<BTreeSet<_>>().len(), all.len());
        assert_eq!(all.len(), tree::snapshot(&sandbox.path("in")).len());
        let size = |list: &Vec<String>| -> u64 {
            list.iter().filter(|it| !it.ends_with('.')).map(|it| sandbox.len(it)).sum()
        };
        let (most, total) = (lists.iter().map(size).max().unwrap(), size(&all));
        assert!(most < total / 5 * 115 / 100, "{most} of {total}");
    }
}

#[test]
fn what_is_left_out_stays_out_and_paths_start_from_the_same_folder() {
    let sandbox = sandbox();
    sandbox.arc("shard -C in . --exclude *.bin --exclude 1 -n 2 -o lists").ok();
    create_and_merge(&sandbox, 2, "--fast -C in");
    sandbox.arc("create one.arc --fast -C in . --exclude *.bin --exclude 1").ok();
    assert_eq!(sandbox.listed("a.arc"), sandbox.listed("one.arc"));
}

#[test]
fn more_lists_than_files_all_work() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "one file");
    sandbox.arc("shard f -n 3 -o lists").ok();
    create_and_merge(&sandbox, 3, "");
    assert_eq!(sandbox.listed("a.arc"), ["f"]);
}

#[test]
#[cfg(unix)]
fn any_name_comes_through_a_list() {
    for name in ["new\nline", "return\r", " ", "\u{feff}mark", "-", "x"] {
        let sandbox = Sandbox::new();
        for name in [name, "y", "z"] {
            sandbox.write(format!("in/{name}"), name);
        }
        sandbox.arc("shard -C in . -n 1 -o lists").ok();
        create_and_merge(&sandbox, 1, "-C in");
        sandbox.arc("extract a.arc -C out").ok();
        assert_eq!(sandbox.read(format!("out/{name}")), name.as_bytes());
        assert_eq!(sandbox.listed("a.arc").len(), 3);
    }
}

#[test]
fn old_lists_are_kept_or_all_replaced() {
    let sandbox = sandbox();
    sandbox.arc("shard in -n 3 -o lists").ok();
    sandbox.write("lists/my.list", "mine");
    sandbox.arc("shard in -n 2 -o lists").exits(2).says("001.list").says("-f");
    sandbox.arc("shard in -n 0 -o lists -f").exits(2).says("from 1 to");
    sandbox.arc("shard missing -n 2 -o lists -f").exits(2).says("missing");
    assert!(sandbox.exists("lists/003.list"));
    sandbox.arc("shard in -n 2 -o lists -f").ok();
    assert!(!sandbox.exists("lists/003.list") && sandbox.exists("lists/my.list"));
}

#[test]
fn adding_a_folder_alone_removes_nothing_in_it() {
    let sandbox = sandbox();
    sandbox.arc("create a.arc in --fast").ok();
    sandbox.write("list", "in/././.\nin/0/././.\n");
    sandbox.arc("add a.arc -T list --fast --drop-excluded").ok();
    sandbox.round_trip_of("a.arc");
}

#[test]
fn a_file_that_has_vanished_costs_only_itself() {
    let sandbox = sandbox();
    sandbox.arc("shard in -n 1 -o lists").ok();
    std::fs::remove_file(sandbox.path("in/a.one")).unwrap();
    sandbox.arc("create a.arc --fast -T lists/001.list").exits(2).says("a.one");
    sandbox.arc("create a.arc --fast -T lists/001.list --skip-missing").exits(1).says("a.one");
    assert_eq!(sandbox.listed("a.arc").len(), tree::snapshot(&sandbox.path("in")).len());
    sandbox.arc("shard in -n 1 -o s3://bucket/lists").exits(2).says("is a URL");
    sandbox.arc("extract a.arc -C s3://bucket/out").exits(2).says("is a URL");
}

#[test]
#[cfg(unix)]
fn links_are_followed_or_kept_as_create_would() {
    let sandbox = Sandbox::new();
    for name in ["in/secret", "in/d/file", "other/file"] {
        sandbox.write(name, name);
    }
    sandbox.shell("ln -s .. in/d/up; ln -s ../other in/far; ln -s d/file in/f; ln -s in link").ok();
    for (inputs, flag) in [("in", "-L"), ("link", "-L"), ("link/", "")] {
        sandbox.arc(&format!("shard {inputs} {flag} --exclude secret -n 2 -o lists -f")).ok();
        create_and_merge(&sandbox, 2, flag);
        sandbox.arc(&format!("create -f one.arc {inputs} {flag} --exclude secret")).ok();
        let [merged, one] =
            ["a.arc", "one.arc"].map(|it| sandbox.arc(&format!("list --json {it}")));
        let outline = |run: &crate::support::Run| -> Vec<_> {
            run.json().iter().map(|it| (it["path"].clone(), it["type"].clone())).collect()
        };
        assert_eq!(outline(&merged), outline(&one), "{inputs} {flag}");
    }
}

#[test]
#[cfg(unix)]
fn folders_that_bar_the_way_stop_no_worker() {
    let sandbox = Sandbox::new();
    sandbox.write("in/shut/file", "hidden");
    sandbox.write("in/read-only/file", "seen");
    sandbox.shell("chmod -R a+rX in; chmod 644 in/shut; chmod 555 in/read-only").ok();
    sandbox.arc_as_user("shard in -n 1 -o lists").exits(1).says("shut/file");
    sandbox.arc_as_user("create a.arc -T lists/001.list").ok();
    for slice in ["1/1", "folders", "1/1", "folders"] {
        sandbox.arc_as_user(&format!("extract -f a.arc -C out --slice {slice}")).ok();
    }
    tree::assert_same(&sandbox.path("in/read-only"), &sandbox.path("out/in/read-only"));
}
