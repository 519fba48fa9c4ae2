//! File systems that lack something, fail late, or have rules of their own; and limits on memory.

#![cfg(target_os = "linux")]

use std::os::unix::fs::MetadataExt;

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::support::calls::{self, Verdict};
use crate::support::{Sandbox, data, tree};

const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";

/// An ACL that gives these permissions to the owner, the user 65534, the group, the mask and the rest.
fn acl(permissions: [u8; 5]) -> Vec<u8> {
    let rules = [1, 2, 4, 0x10, 0x20].into_iter().zip(permissions).flat_map(|(tag, allowed)| {
        let id = if tag == 2 { 65_534 } else { u32::MAX };
        [[tag, 0, allowed, 0], id.to_le_bytes()].concat()
    });
    [2, 0, 0, 0].into_iter().chain(rules).collect()
}

#[test]
fn an_error_at_close_or_sync_is_reported_and_the_old_file_stays() {
    let sandbox = Sandbox::new();
    sandbox.write("in/small", "new");
    sandbox.write("in/large", data::noise(1, 2 << 20));
    sandbox.arc("create -l 0 a.arc in").ok();
    let archive = sandbox.read("a.arc");
    for late in [libc::SYS_close, libc::SYS_fsync] {
        let run = |line: &str, doomed: &str| {
            calls::judged(&mut sandbox.arc_command(line), |call| {
                let fails = call.number == late && call.file().contains(doomed);
                if fails { Verdict::Fail(libc::EDQUOT) } else { Verdict::Allow }
            })
        };
        run("create -f -l 0 a.arc in/small", ".arc-").exits(2).says("a.arc").says("quota");
        assert!(sandbox.read("a.arc") == archive);

        ["out/in/small", "out/in/large"].iter().for_each(|name| sandbox.write(name, "old"));
        run("extract -f a.arc -C out", ".arc-").exits(2).says("in/small").says("in/large");
        assert_eq!([sandbox.read("out/in/small"), sandbox.read("out/in/large")], [b"old"; 2]);
    }
    calls::failing(&mut sandbox.arc_command("add a.arc in"), &[libc::SYS_fsync], libc::EIO)
        .exits(2);
    assert!(sandbox.read("a.arc") == archive);
}

#[test]
fn the_work_is_done_without_locks_sync_or_attributes_and_what_is_dropped_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("in/f", "x");
    setxattr(sandbox.path("in/f"), "user.a", b"b", XattrFlags::empty()).unwrap();
    let without =
        |line, call, errno| calls::failing(&mut sandbox.arc_command(line), &[call], errno);
    without("create b.arc in", libc::SYS_llistxattr, libc::EINVAL).ok().says("attributes of in/f");
    sandbox.arc("cat b.arc in/f").ok().prints("x");
    for errno in [libc::EINVAL, libc::ENOSYS, libc::ENOTSUP] {
        without("create -f a.arc in", libc::SYS_fsync, errno).ok().says("cannot sync a.arc");
        without("add a.arc in", libc::SYS_fsync, errno).ok().says("cannot sync a.arc");
        without("extract -f a.arc -C out", libc::SYS_fsync, errno).ok();
    }
    without("add a.arc in", libc::SYS_flock, libc::ENOLCK).ok().says("cannot lock a.arc");
    without("extract -f a.arc -C out", libc::SYS_fsetxattr, libc::ENOTSUP)
        .ok()
        .says("user.a of in/f");
}

#[test]
fn without_locks_an_add_notices_another_writer_and_leaves_its_bytes() {
    let sandbox = Sandbox::new();
    sandbox.shell("echo a >a; echo b >b; echo c >c; $ARC create a.arc a").ok();
    let mut has_meddled = false;
    let run = calls::judged(&mut sandbox.arc_command("add a.arc b"), |call| {
        if call.number == libc::SYS_llistxattr && !std::mem::replace(&mut has_meddled, true) {
            sandbox.arc("add a.arc c").ok();
        }
        if call.number == libc::SYS_flock { Verdict::Fail(libc::ENOLCK) } else { Verdict::Allow }
    });
    run.exits(2).says("another program is writing");
    assert_eq!(sandbox.listed("a.arc"), ["a", "c"]);
}

#[test]
fn without_hard_links_each_name_gets_a_copy_in_linear_time() {
    const NAMES: usize = 200;
    let sandbox = Sandbox::new();
    sandbox.write("in/0", "shared");
    for index in 1..NAMES {
        std::fs::hard_link(sandbox.path("in/0"), sandbox.path(format!("in/{index}"))).unwrap();
    }
    sandbox.arc("create a.arc in").ok();
    for errno in [libc::EPERM, libc::EMLINK] {
        let mut attempts = 0;
        let run =
            calls::judged(&mut sandbox.arc_command(&format!("extract a.arc -C {errno}")), |call| {
                attempts += usize::from(call.number == libc::SYS_linkat);
                if call.number == libc::SYS_linkat { Verdict::Fail(errno) } else { Verdict::Allow }
            });
        run.ok().says("in/7 to in/0, so it is a copy");
        assert!(attempts < NAMES, "{attempts}");
        tree::assert_same(&sandbox.path("in"), &sandbox.path(format!("{errno}/in")));
    }
}

#[test]
fn a_file_that_is_too_large_for_the_destination_costs_only_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", data::noise(1, 3 << 20));
    (0..20).for_each(|index| sandbox.write(format!("in/small{index}"), data::noise(index, 5000)));
    sandbox.arc("create -l 1 --no-solid a.arc in").ok();
    sandbox
        .shell("ulimit -f 2048; $ARC extract a.arc -C out")
        .exits(1)
        .says("in/a")
        .says("too large");
    sandbox.shell("ls -A out/in | wc -l").prints("20");
    let script = "mkdir m; mount -t tmpfs -o size=2m none m; ! $ARC extract -j 1 a.arc -C m; ls -A m/in | wc -l";
    sandbox.mounting(script).ok().says("in/a").says("No space left").prints("20");
}

#[test]
#[ignore = "needs root, exfatprogs and exfat-fuse"]
fn two_entries_that_are_one_name_on_the_destination_never_replace_each_other() {
    let sandbox = Sandbox::new();
    for name in
        ["in/NOTES", "in/notes", "in/Dir/x", "in/dir/x", "in/Mixed/y", "in/mixed", "in/fine"]
    {
        sandbox.write(name, name);
    }
    sandbox.arc("create a.arc in").ok();
    let script = r#"mkdir m; truncate -s 8M img; mkfs.exfat img >/dev/null; device=$(losetup -f --show img)
        trap 'umount m; losetup -d $device' EXIT; mount.exfat-fuse $device m >/dev/null
        for flags in -f -f --skip-existing; do
            $ARC extract -q -j 1 $flags a.arc -C m 2>errors || echo $? $(grep -c ^error errors)
            (cd m; find in -type f | while read -r name; do test "$(cat $name)" = $name && echo -n +; done; echo)
        done"#;
    assert_eq!(sandbox.mounting(script).ok().lines(), ["1 4", "++++"].repeat(3));
}

#[test]
fn names_that_differ_only_in_case_come_back_where_the_destination_tells_them_apart() {
    let sandbox = Sandbox::new();
    ["in/A", "in/a", "in/D/x", "in/d/x", "in/d./x"]
        .iter()
        .for_each(|name| sandbox.write(name, name));
    sandbox.round_trip("");
    sandbox.arc("extract -f a.arc -C out").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
}

#[test]
fn a_default_acl_of_the_destination_lets_nobody_in() {
    let sandbox = Sandbox::new();
    sandbox.write("in/folder/file", "x");
    sandbox.shell("mkdir out; mkfifo in/fifo; chmod 640 in/folder/file; $ARC create a.arc in").ok();
    setxattr(sandbox.path("out"), DEFAULT, &acl([7; 5]), XattrFlags::empty()).unwrap();
    sandbox.arc("extract a.arc -C out").ok();
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    for name in ["in", "in/folder", "in/folder/file", "in/fifo"] {
        for list in [ACCESS, DEFAULT] {
            assert!(
                getxattr(sandbox.path("out").join(name), list, &mut [0; 99]).is_err(),
                "{name}"
            );
        }
    }
}

#[test]
fn where_no_acl_is_taken_the_mode_lets_nobody_in_whom_the_acl_kept_out() {
    let sandbox = Sandbox::new();
    let cases = [
        ("guest", [6, 6, 0, 6, 0], 0o600),
        ("barred", [6, 0, 4, 4, 4], 0o600),
        ("open", [6, 6, 4, 6, 4], 0o644),
    ];
    for (name, permissions, _) in cases {
        sandbox.write(name, "x");
        setxattr(sandbox.path(name), ACCESS, &acl(permissions), XattrFlags::empty()).unwrap();
    }
    sandbox.arc("create a.arc guest barred open").ok();
    let mut extract = sandbox.arc_command("extract a.arc -C out");
    calls::failing(&mut extract, &[libc::SYS_fsetxattr], libc::ENOTSUP).ok().says(ACCESS);
    for (name, _, mode) in cases {
        assert_eq!(
            sandbox.path("out").join(name).metadata().unwrap().mode() & 0o777,
            mode,
            "{name}"
        );
    }
}

#[test]
fn under_a_limit_on_addresses_the_work_is_done_or_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 2 << 20));
    sandbox.arc("create -l 3 whole.arc in").ok();
    let mut codes = std::collections::BTreeSet::new();
    for mebibytes in [50, 60, 70, 80, 100, 130, 400] {
        for line in ["create -f -l 3 a.arc in", "extract -f whole.arc -C out"] {
            let run = sandbox.shell(&format!("ulimit -v {}; $ARC -j 8 {line}", mebibytes << 10));
            assert!(
                run.code == Some(0) || run.exits(2).stderr.contains("memory"),
                "{}",
                run.stderr
            );
            assert_eq!(sandbox.shell("find . -name '.arc-*'").text(), "");
            codes.extend(run.code);
        }
    }
    assert_eq!(codes, [0, 2].into());
}

#[test]
fn the_limit_of_a_container_counts_as_a_limit_on_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("in/text", data::text(1, 6 << 20));
    // The limit is set at the top of both hierarchies, whichever this machine has.
    let script = "mount -t tmpfs none /sys/fs/cgroup; cd /sys/fs/cgroup; mkdir memory
        echo $((64 << 20)) | tee memory.max >memory/memory.limit_in_bytes; cd $HOME
        $ARC create -l 1 a.arc in; $ARC create -l 5 b.arc in";
    sandbox.mounting(script).exits(2).says("cannot create b.arc").says("container");
    sandbox.arc("test a.arc").ok();
}
