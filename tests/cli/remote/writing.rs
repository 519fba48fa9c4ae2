//! `create` and `add` in a bucket.

use std::sync::Mutex;

use super::rig::Rig;
use super::rig::server::Backend;
use super::rig::wire::{Delivery, Reply, Request};
use super::volumes::generations;
use crate::support::{Run, data};

#[test]
fn the_objects_are_the_archive_that_a_file_would_be() {
    let rig = Rig::new();
    rig.fill(2, 9_000_000);
    for place in ["a.arc", "s3://b/a.arc"] {
        rig.arc(&format!("create -l1 {place} in --recovery 1%")).ok().says("a.arc: 4 entries");
    }
    assert!(rig.bucket.get("a.arc") == rig.read("a.arc"));
    assert_eq!(rig.server.take_log().requests.iter().filter(|it| it.is_part()).count(), 3);

    rig.write("in/new", data::noise(9, 250_000));
    rig.arc("add -l1 s3://b/a.arc in --volume-size 100k").ok().says("generation 2");
    rig.arc("add -l1 s3://b/a.arc in").ok().says("0 entries changed");
    assert_eq!(rig.bucket.keys(), ["a.arc", "a.arc.002", "a.arc.003", "a.arc.004", "a.arc.005"]);
    assert!(rig.bucket.get("a.arc") == rig.read("a.arc"));
    rig.write("joined.arc", rig.bucket.joined());
    rig.arc("test joined.arc --against .").ok();
}

#[test]
fn an_encrypted_archive_has_any_key_for_a_name() {
    let rig = Rig::new();
    rig.fill(1, 100_000);
    let (key, recipient) = ("a b/Ünï+cödé &<%20?#/日本.arc", rig.new_key());
    let arc = |line: &str| Run::of(rig.command(line).arg(format!("s3://b/{key}")));
    rig.write("list", "in");
    arc(&format!("create -l1 -T list --volume-size 60k --recipient {recipient}")).ok();
    arc("add -T list").exits(2).says("--identity");
    arc("add -l1 -T list --identity key").ok();
    arc("test --identity key --against .").ok();
    assert_eq!(rig.bucket.keys(), ["", ".002", ".003"].map(|suffix| format!("{key}{suffix}")));
    rig.bucket.put("a b/日本.arc", rig.bucket.joined());
    let typed = format!("{}/b/a b/日本.arc", rig.server.url);
    Run::of(rig.command("test --identity key").arg(typed)).ok();
}

#[test]
fn the_loser_of_a_race_hears_so_and_harms_nothing() {
    // The rival comes during the upload, or at the very last moment.
    let moments: [fn(&Request) -> bool; 2] = [Request::is_part, Request::is_completion];
    let races = [
        ("add s3://b/a.arc", "add s3://b/a.arc"),
        ("add s3://b/a.arc --volume-size 2k", "add s3://b/a.arc"),
        ("add s3://b/a.arc", "create -f s3://b/a.arc"),
        ("create -f s3://b/a.arc --volume-size 2k", "create -f s3://b/a.arc"),
        ("create s3://b/new.arc", "create s3://b/new.arc"),
        ("create s3://b/new.arc --volume-size 2k", "create s3://b/new.arc"),
    ];
    for (moment, (loser, winner)) in moments.into_iter().flat_map(|it| races.map(|race| (it, race)))
    {
        let rig = generations();
        rig.write("lost", data::noise(3, 5000));
        rig.write("in/won", "won");
        let rival = Mutex::new(rig.command(&format!("{winner} -l1 in")));
        let (bucket, (tell, told)) = (rig.bucket.clone(), std::sync::mpsc::channel());
        rig.server.meddle_with(1, moment, move |request, backend| {
            let run = Run::of(&mut rival.lock().unwrap());
            tell.send((run, bucket.keys(), bucket.joined())).unwrap();
            backend(request)
        });
        rig.arc(&format!("{loser} -l1 lost")).exits(2).says("another program has written to it");
        let (run, keys, bytes) = told.recv().unwrap();
        run.ok();
        assert_eq!((rig.bucket.keys(), rig.bucket.open_uploads()), (keys, 0), "{loser}");
        assert!(rig.bucket.joined() == bytes);
        rig.restores(winner.split(' ').next_back().unwrap());
    }
}

#[test]
fn a_completion_survives_what_s3_does_to_it() {
    let setbacks: [fn(&Request, &Backend) -> Reply; 5] = [
        |request, backend| backend(request).delivered(Delivery::Dropped),
        |request, backend| backend(request).delivered(Delivery::Cut(2)),
        |_, _| Reply::error(200, "InternalError"),
        |_, _| Reply::error(409, "ConditionalRequestConflict"),
        |_, _| Reply::error(503, "SlowDown"),
    ];
    let rig = generations();
    for (count, setback) in (4..).zip(setbacks) {
        rig.server.meddle_with(1, Request::is_completion, setback);
        rig.arc("add -l1 s3://b/a.arc in").ok().never_says("warning");
        assert_eq!((rig.bucket.keys().len(), rig.bucket.open_uploads()), (count, 0));
    }
    rig.restores("s3://b/a.arc");
}

#[test]
fn a_failed_upload_is_aborted_and_leaves_nothing() {
    let rig = generations();
    let before = rig.bucket.joined();
    rig.write("in/new", data::noise(3, 5000));
    let is_last_completion = |it: &Request| it.is_completion() && it.path().ends_with(".006");
    let failures = [
        (Request::is_part as fn(&Request) -> bool, 500, "InternalError"),
        (Request::is_part, 403, "AccessDenied"),
        (Request::is_completion, 200, "InvalidPart"),
        (is_last_completion, 200, "InternalError"),
    ];
    for (chosen, status, code) in failures {
        rig.server.meddle_with(usize::MAX, chosen, move |_, _| Reply::error(status, code));
        rig.arc_briefly("add -l1 s3://b/a.arc in --volume-size 2k").exits(2).says(code);
        assert!(rig.bucket.joined() == before && rig.bucket.open_uploads() == 0, "{code}");
    }
}

#[test]
fn what_cannot_be_known_or_undone_is_said() {
    let rig = generations();
    let is_out = std::sync::atomic::AtomicBool::new(false);
    let from_completion_on = move |it: &Request| {
        is_out.fetch_or(it.is_completion(), std::sync::atomic::Ordering::SeqCst)
            || it.is_completion()
    };
    rig.server.meddle_with(usize::MAX, from_completion_on, |_, _| Reply::dropped());
    let run = rig.arc_briefly("add -l1 s3://b/a.arc in");
    run.exits(2).says("may or may not have been stored").says("cannot abort the upload");
}

#[cfg(unix)]
#[test]
fn an_interrupt_aborts_the_upload_even_while_the_server_stalls() {
    use rustix::process::{Pid, Signal, kill_process};
    let rig = generations();
    let before = rig.bucket.joined();
    rig.write("large", data::noise(1, 18 << 20));
    for verb in ["create -f", "add"] {
        let (tell, told) = std::sync::mpsc::channel();
        rig.server.meddle_with(usize::MAX, Request::is_part, move |_, _| {
            let _ = tell.send(());
            Reply::new(200, "never").delivered(Delivery::Stalled(0))
        });
        let line = format!("{verb} -l0 s3://b/a.arc large --volume-size 1M");
        let mut child = rig.command(&line).env("ARC_NETWORK_TIMEOUT", "1000").spawn().unwrap();
        assert_eq!(told.iter().take(4).count(), 4);
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
        assert!(rig.bucket.joined() == before && rig.bucket.open_uploads() == 0);
    }
}

#[test]
fn a_tar_is_imported_into_a_bucket_and_exported_from_it() {
    let rig = Rig::new();
    rig.fill(2, 100_000);
    rig.arc("create -l1 a.arc in").ok();
    rig.arc("export a.arc -o a.tgz").ok();
    rig.write("cut.tgz", &rig.read("a.tgz")[..1000]);
    rig.arc("import -l1 s3://b/a.arc cut.tgz").exits(2).says("cut off");
    assert!(rig.bucket.keys().is_empty());

    rig.arc("import -l1 s3://b/a.arc a.tgz").ok();
    rig.arc("export s3://b/a.arc -o b.tgz").ok();
    assert!(rig.read("b.tgz") == rig.read("a.tgz"));
    rig.arc("export a.arc -o s3://b/a.tar").exits(2).says("it is a URL");
}
