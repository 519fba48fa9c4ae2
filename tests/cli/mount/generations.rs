//! One generation, and all of them.

use std::fs;

use super::{Mount, blocks_decoded, blocks_in, identity, small_archive};
use crate::support::{Sandbox, data, tree};

#[test]
#[ignore = "needs FUSE"]
fn each_generation_is_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.write("in/same", data::text(1, 300_000));
    let changes = [
        "echo 1 >in/a; ln in/a in/b; mkdir in/folder; echo 1 >in/folder/x; echo 1 >in/turns",
        "ln in/a in/c; rm -r in/folder in/turns; mkdir in/turns; echo 2 >in/turns/x",
        "rm -r in/a in/turns; ln -s same in/turns; mkdir in/folder",
        "echo 4 >>in/b; echo 4 >in/a; echo 4 >in/folder/x",
    ];
    for (number, change) in (1..).zip(changes) {
        sandbox.shell(&format!("{change}; cp -a in was{number}")).ok();
        sandbox.arc(if number == 1 { "create -l1 a.arc in" } else { "add -l1 a.arc in" }).ok();
    }
    let assert_is = |number: u32, folder: std::path::PathBuf| {
        let was = sandbox.path(format!("was{number}"));
        tree::assert_same(&was, &folder);
        assert_eq!(tree::hard_links(&was), tree::hard_links(&folder));
        assert_eq!(identity(was.join("b")).1, identity(folder.join("b")).1);
    };

    let mount = Mount::new(&sandbox, "a.arc --all-generations");
    assert_eq!(mount.names(""), ["1", "2", "3", "4"]);
    (1..=4).for_each(|number| assert_is(number, mount.path(format!("{number}/in"))));
    assert_ne!(identity(mount.path("1/in/same")), identity(mount.path("2/in/same")));
    assert!(["0", "5", "01", "+1", "2/in/folder"].iter().all(|name| !mount.path(name).exists()));
    assert_eq!(blocks_decoded(mount.end().ok()), blocks_in(&sandbox, "a.arc"));

    for (number, option) in [(2, "--generation 2"), (4, "")] {
        let mount = Mount::new(&sandbox, &format!("a.arc {option}"));
        assert_is(number, mount.path("in"));
        mount.end().ok();
    }

    sandbox.arc("prune a.arc --keep-last 2").ok();
    let mount = Mount::new(&sandbox, "a.arc --all-generations");
    assert_eq!(mount.names(""), ["3", "4"]);
    (3..=4).for_each(|number| assert_is(number, mount.path(format!("{number}/in"))));
    mount.end().ok();
}

#[test]
#[ignore = "needs FUSE"]
fn a_mount_stays_as_it_is_while_the_archive_grows_and_is_pruned() {
    let sandbox = small_archive();
    let (mount, first) = (Mount::new(&sandbox, "a.arc"), sandbox.read("in/a"));
    sandbox.write("in/a", "changed");
    sandbox.arc("add a.arc in").ok();
    sandbox.arc("prune a.arc --keep-last 1").ok();
    assert_eq!(fs::read(mount.path("in/a")).unwrap(), first);
    mount.end().ok();
}
