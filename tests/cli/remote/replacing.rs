//! `create -f` in a bucket, where no request replaces several objects.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::reading::PLACES;
use super::rig::wire::{Reply, Request};
use super::volumes::generations;

#[test]
fn only_force_replaces_an_archive_and_then_all_its_volumes_go() {
    let rig = generations();
    rig.bucket.put("a.arc.050", "somebody else's");
    rig.arc("create s3://b/a.arc in").exits(2).says("exists already").says("-f");
    for (options, count) in [("--volume-size 30k", 4), ("--volume-size 60k", 2), ("", 1)] {
        rig.write("in/second", options);
        rig.arc(&format!("create -f -l1 s3://b/a.arc in {options}")).ok().never_says("warning");
        assert_eq!(rig.bucket.keys().len(), count + 1, "{:?}", rig.bucket.keys());
        rig.restores("WEB/a.arc");
    }
    assert_eq!(rig.bucket.keys(), ["a.arc", "a.arc.050"]);
}

#[test]
fn a_replacement_that_ends_at_any_request_leaves_the_old_archive_or_the_new() {
    let rig = generations();
    for options in ["", "--volume-size 40k"] {
        for served in 0.. {
            rig.server.behave();
            rig.write("in/second", "old");
            for verb in ["create -f --volume-size 60k", "add"] {
                rig.arc(&format!("{verb} -l1 s3://b/a.arc in")).ok();
            }
            assert_eq!(rig.bucket.keys(), ["a.arc", "a.arc.002", "a.arc.003"]);

            // Reads change nothing, so only the other requests count.
            let (seen, changes) = (AtomicUsize::new(0), |it: &Request| it.method != "GET");
            let is_late = move |it: &Request| seen.fetch_add(changes(it).into(), SeqCst) >= served;
            rig.server.meddle_with(usize::MAX, is_late, |_, _| Reply::dropped());
            rig.write("in/second", "new");
            let line = format!("create -f -l1 s3://b/a.arc in {options}");
            let run = rig.arc_with(&[("AWS_MAX_ATTEMPTS", "1")], &line);

            rig.server.behave();
            let expected = if run.code == Some(0) { "new" } else { "old" };
            assert_eq!(rig.arc("cat s3://b/a.arc in/second").ok().text(), expected, "{served}");
            rig.arc("add -l1 s3://b/a.arc in").ok();
            rig.arc("test s3://b/a.arc --against .").ok();
            if run.code == Some(0) && !run.stderr.contains("warning") {
                break;
            }
        }
    }
}

#[test]
fn stale_volumes_that_cannot_be_deleted_are_passed_over() {
    for are_marked in [true, false] {
        let rig = generations();
        for key in rig.bucket.keys().into_iter().filter(|_| !are_marked) {
            rig.bucket.put(&key, rig.bucket.get(&key));
        }
        // The new first volume is the old one to the byte, so only the metadata can tell.
        for name in ["in/second", "in/third"] {
            std::fs::remove_file(rig.path(name)).unwrap();
        }
        let is_deletion = |it: &Request| it.method == "DELETE";
        rig.server.meddle_with(usize::MAX, is_deletion, |_, _| Reply::error(403, "AccessDenied"));
        rig.arc("create -f -l1 s3://b/a.arc in").ok().says("cannot delete a.arc.003");
        for place in PLACES {
            rig.restores_with_warning(place).says("without a.arc.002");
        }
        rig.write("in/fourth", "4");
        if are_marked {
            rig.arc("add -l1 s3://b/a.arc in").ok().says("generation 2");
            rig.restores_with_warning("s3://b/a.arc").says("without a.arc.003");
        } else {
            rig.arc("add -l1 s3://b/a.arc in").exits(2).says("move it away");
        }
    }
}
