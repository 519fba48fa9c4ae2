//! Volumes on a server: finding them, missing them, and telling them from other objects.

use super::reading::PLACES;
use super::rig::Rig;
use super::rig::wire::Reply;
use crate::support::data;

/// An archive whose three generations have a volume each.
pub fn generations() -> Rig {
    let rig = Rig::new();
    rig.fill(2, 50_000);
    rig.arc("create -l1 s3://b/a.arc in").ok();
    for name in ["in/second", "in/third"] {
        rig.write(name, name);
        rig.arc("add -l1 s3://b/a.arc in").ok();
    }
    rig
}

/// Without leave to list a bucket, S3 does not say whether an object is missing.
pub fn forbid_listing(rig: &Rig) {
    rig.server.meddle(|request, backend| match backend(request) {
        reply if reply.status == 404 || request.path() == "/b" => Reply::error(403, "AccessDenied"),
        reply => reply,
    });
}

#[test]
fn volumes_from_disk_are_found_with_a_listing_and_without() {
    let rig = Rig::new();
    rig.fill(4, 100_000);
    rig.publish("--volume-size 10k");
    assert!(rig.bucket.keys().len() > 35);
    for other in ["a.arc.2024", "a.arc.02", "a.arc.sha256", "a.arc.002.bak", "a.arc.001"] {
        rig.bucket.put(other, "no volume");
    }
    for place in PLACES {
        rig.restores(place);
    }
    forbid_listing(&rig);
    rig.restores("s3://b/a.arc");
}

#[test]
fn writing_needs_no_leave_to_list() {
    let rig = Rig::new();
    rig.fill(1, 1000);
    forbid_listing(&rig);
    rig.arc("list s3://b/a.arc").exits(2).says("403 Forbidden (AccessDenied)");
    for verb in ["create", "add", "add", "create -f", "add"] {
        rig.arc(&format!("{verb} -l1 s3://b/a.arc in")).ok().never_says("warning");
    }
    rig.arc("create s3://b/a.arc in").exits(2).says("exists already");
    assert_eq!(rig.bucket.keys(), ["a.arc", "a.arc.002"]);
}

#[test]
fn a_missing_volume_is_named_and_parity_stands_in_for_it() {
    let rig = Rig::new();
    rig.fill(10, 50_000);
    rig.publish("--volume-size 40k --recovery 30%");
    rig.write("whole.arc", rig.bucket.joined());
    for missing in ["a.arc.004", "a.arc"] {
        rig.upload("a.arc");
        rig.bucket.remove(missing);
        let words = format!("the volume {missing} is missing");
        for place in PLACES {
            rig.arc(&format!("extract -f {place} -C out")).fails().says(&words);
            assert!(rig.read("out/in/9") == rig.read("in/9"));
            rig.arc(&format!("repair -f {place} -o fixed.arc")).ok().says(&words);
            assert!(rig.read("fixed.arc") == rig.read("whole.arc"));
        }
        rig.arc("add s3://b/a.arc in").exits(2).says(&words);
        rig.arc("create s3://b/a.arc in").exits(2).says("exists already");
    }
    rig.upload("a.arc");
    let last = rig.bucket.keys().pop().unwrap();
    rig.bucket.remove(&last);
    rig.arc("test WEB/a.arc").exits(1).says(&format!("is the volume {last} missing?"));
    rig.arc("add s3://b/a.arc in").exits(2).says(&format!("the volume {last} is missing"));
}

#[test]
fn a_missing_generation_is_named() {
    let rig = generations();
    rig.bucket.remove("a.arc.002");
    for place in PLACES {
        rig.arc(&format!("list {place}")).exits(1).says("the volume a.arc.002 is missing");
    }
    rig.arc("add s3://b/a.arc in").exits(2).says("a.arc.002 is missing");
}

#[test]
fn a_damaged_start_does_not_make_a_volume_a_stranger() {
    let rig = generations();
    let mut bytes = rig.bucket.get("a.arc.003");
    bytes[8] ^= 1;
    rig.bucket.put("a.arc.003", bytes);
    rig.arc("test s3://b/a.arc").exits(1).says("damaged").never_says("another archive");
}

#[test]
fn volumes_that_another_program_left_behind_are_not_taken_for_its_own() {
    for are_marked in [true, false] {
        let rig = generations();
        for key in rig.bucket.keys().into_iter().filter(|_| !are_marked) {
            rig.bucket.put(&key, rig.bucket.get(&key));
        }
        // As many records as the old first volume, so that the sequence goes on unbroken.
        for name in ["in/second", "in/third"] {
            std::fs::remove_file(rig.path(name)).unwrap();
        }
        rig.write("in/0", data::noise(7, 50_100));
        rig.arc("create -l1 a.arc in").ok();
        rig.upload("a.arc");
        for place in PLACES {
            rig.restores_with_warning(place).says("a.arc.002");
        }
        let before = rig.bucket.joined();
        rig.arc("add s3://b/a.arc in").exits(2).says("a.arc.002").says("move it away");
        assert!(rig.bucket.joined() == before);
    }
}

#[test]
fn a_copy_that_has_the_name_of_a_volume_is_left_alone() {
    let rig = Rig::new();
    rig.fill(1, 1000);
    rig.publish("");
    rig.bucket.put("a.arc.002", rig.read("a.arc"));
    for place in PLACES {
        rig.restores_with_warning(place).never_says("error");
    }
    rig.arc("add s3://b/a.arc in").exits(2).says("move it away");
    rig.arc("create -f -l1 s3://b/a.arc in").ok();
    rig.arc("add s3://b/a.arc in").exits(2).says("move it away");
    assert!(rig.bucket.get("a.arc.002") == rig.read("a.arc"));
}
