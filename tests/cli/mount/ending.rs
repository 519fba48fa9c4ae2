//! Starting and stopping.

use std::fs;

use rustix::process::Signal;

use super::{Mount, is_mounted, small_archive, wait_until};
use crate::support::calls::{self, Verdict};

#[test]
fn a_bad_mount_point_is_named_with_a_hint() {
    let sandbox = small_archive();
    sandbox.arc("mount a.arc nowhere").exits(2).says("cannot mount at nowhere").says("mkdir");
    sandbox.arc("mount in a.arc").exits(2).says("the archive comes first");
    sandbox.arc("mount a.arc in --all-generations --generation 1").exits(2).says("cannot be used");
}

#[test]
#[ignore = "needs FUSE"]
fn a_system_without_fuse_is_told_so() {
    let sandbox = small_archive();
    let run = sandbox.mounting("mount -t tmpfs none /dev; $ARC mount a.arc in");
    run.exits(2).says("FUSE is not available").says("modprobe fuse");
}

#[test]
#[ignore = "needs FUSE"]
fn what_cannot_be_opened_or_does_not_fit_is_not_mounted() {
    let sandbox = small_archive();
    fs::create_dir(sandbox.path("mnt")).unwrap();
    sandbox.arc("mount in/a mnt").exits(2).says("cannot open in/a");
    sandbox.arc("mount a.arc mnt --generation 2").exits(2).says("no generation 2");
    sandbox.arc("mount a.arc mnt --memory 64M --cache 1G").exits(2).says("pass --memory");
    assert!(!is_mounted(&sandbox));
}

#[test]
#[ignore = "needs FUSE"]
fn signals_unmount_also_when_it_is_busy() {
    let sandbox = small_archive();
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let mut mount = Mount::new(&sandbox, "a.arc");
        let _busy = fs::File::open(mount.path("in/a")).unwrap();
        mount.signal(signal);
        mount.wait().ok().says("mnt is unmounted");
        assert!(!is_mounted(&sandbox));
    }
}

#[test]
#[ignore = "needs FUSE and fusermount3"]
fn unmounting_from_outside_ends_it() {
    let sandbox = small_archive();
    let mut mount = Mount::new(&sandbox, "a.arc -q");
    assert_eq!(mount.names(""), ["in"]);
    sandbox.shell("fusermount3 -u -z mnt").ok();
    assert_eq!(mount.wait().ok().stderr, "");
}

#[test]
#[ignore = "needs FUSE and fusermount3"]
fn a_mount_that_was_killed_gets_a_hint() {
    let sandbox = small_archive();
    let mut mount = Mount::new(&sandbox, "a.arc");
    mount.signal(Signal::KILL);
    assert_eq!(mount.wait().code, None);
    let again = sandbox.arc("mount a.arc mnt");
    sandbox.shell("fusermount3 -u mnt").ok();
    again.exits(2).says("`fusermount3 -u mnt`");
}

/// The first `mount` and `umount2` are those of `arc` itself, and fail as they do for a user.
#[test]
#[ignore = "needs FUSE and fusermount3"]
fn without_the_right_to_mount_fusermount_does_it() {
    let sandbox = small_archive();
    let script = "mkdir mnt; $ARC mount a.arc mnt 2>messages &
        until grep -q Ctrl-C messages; do kill -0 $! || exit 9; sleep 0.05; done
        cmp in/a mnt/in/a; grep \"$PWD/mnt\" /proc/mounts; kill $!; wait $!";
    let mut refused = Vec::new();
    let run = calls::judged(sandbox.command("bash").args(["-c", script]), |call| {
        if ![libc::SYS_mount, libc::SYS_umount2].contains(&call.number)
            || refused.contains(&call.number)
        {
            return Verdict::Allow;
        }
        refused.push(call.number);
        Verdict::Fail(libc::EPERM)
    });
    run.ok().prints("fuse.arc ro,nosuid,nodev").never_says("cmp");
    wait_until(|| !is_mounted(&sandbox));
}
