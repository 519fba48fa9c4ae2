//! The verbs that read, and what they fetch.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use super::rig::Rig;
use crate::support::data;

pub const PLACES: [&str; 2] = ["WEB/a.arc", "s3://b/a.arc"];

#[test]
fn every_reading_verb_says_what_it_says_of_a_file() {
    let rig = Rig::new();
    rig.fill(3, 150_000);
    rig.arc("create -l1 a.arc in --recovery 5%").ok();
    rig.write("in/new", "new");
    rig.arc("add -l1 a.arc in").ok();
    rig.upload("a.arc");
    for place in PLACES {
        rig.restores(place);
        rig.arc(&format!("test {place} --against .")).ok().prints("a.arc: ok, 6 entries");
        let verbs = ["list @ --json", "list @ --generation 1", "info @", "diff @", "cat @ in/2"];
        for verb in verbs {
            let [remote, local] = [place, "a.arc"].map(|it| rig.arc(&verb.replace('@', it)));
            assert!(remote.ok().stdout == local.ok().stdout, "{verb}");
        }
    }
}

#[test]
fn one_file_takes_six_requests_and_little_more_than_its_bytes() {
    let rig = Rig::new();
    rig.fill(12, 300_000);
    // Enough names for an index that is longer than any first guess.
    for number in 0..1500 {
        let name = blake3::hash(&[number as u8, (number >> 8) as u8]).to_hex();
        rig.write(format!("in/names/{name}{}", blake3::hash(name.as_bytes()).to_hex()), "");
    }
    let encrypted = format!("--recovery 10% --recipient {}", rig.new_key());
    for (options, key) in [("", ""), ("--recovery 10%", ""), (&*encrypted, "--identity key")] {
        rig.publish(options);
        for place in PLACES {
            rig.server.take_log();
            assert!(rig.arc(&format!("cat {place} in/5 {key}")).ok().stdout == rig.read("in/5"));
            let log = rig.server.take_log();
            assert!(log.requests.len() <= 6, "{options}: {:#?}", log.requests);
            assert!(
                log.bytes < 800_000 && log.connections <= 2,
                "{} {}",
                log.bytes,
                log.connections
            );
        }
    }
}

#[test]
fn a_file_of_many_blocks_and_two_generations_takes_six_requests_too() {
    let rig = Rig::new();
    rig.write("in/large", data::noise(1, 40 << 20));
    rig.arc("create -l1 s3://b/a.arc in").ok();
    rig.write("in/new", "new");
    rig.arc("add -l1 s3://b/a.arc in").ok();
    for place in PLACES {
        rig.server.take_log();
        assert!(rig.arc(&format!("cat {place} in/large")).ok().stdout == rig.read("in/large"));
        let log = rig.server.take_log();
        assert!(log.requests.len() <= 6 && log.bytes < 41 << 20, "{:#?}", log.requests);
    }
}

#[test]
fn a_file_of_any_generation_in_a_bucket_takes_six_requests() {
    let rig = Rig::new();
    rig.fill(3, 150_000);
    rig.arc("create -l1 s3://b/a.arc in --recovery 5%").ok();
    for generation in 2..=14 {
        if generation % 3 == 2 {
            rig.write(format!("in/{}", generation + 8), data::noise(generation + 8, 90_000));
        }
        rig.arc("add -l1 s3://b/a.arc in").ok();
        for name in ["in/1", "in/10"] {
            rig.server.take_log();
            assert!(rig.arc(&format!("cat s3://b/a.arc {name}")).ok().stdout == rig.read(name));
            let requests = rig.server.take_log().requests;
            assert!(requests.len() <= 6, "{generation}: {requests:#?}");
        }
    }
    rig.write("joined.arc", rig.bucket.joined());
    rig.arc("test joined.arc --against .").ok();
}

#[test]
fn one_thread_fetches_several_ranges_at_once_and_none_twice() {
    let rig = Rig::new();
    rig.fill(60, 110_000);
    rig.publish("");
    let (most, waiting) = (Arc::new(AtomicUsize::new(0)), (Mutex::new(0), Condvar::new()));
    let noted = most.clone();
    let hold = move |request: &_, backend: &super::rig::server::Backend| {
        let mut count = waiting.0.lock().unwrap();
        *count += 1;
        waiting.1.notify_all();
        let (count, wait) =
            waiting.1.wait_timeout_while(count, Duration::from_secs(15), |it| *it < 4).unwrap();
        noted.fetch_max(if wait.timed_out() { 0 } else { *count }, SeqCst);
        backend(request)
    };
    rig.server.meddle_with(4, |it| it.is_for_blocks(), hold);
    rig.restores("WEB/a.arc -j1");
    let log = rig.server.take_log();
    assert_eq!(most.load(SeqCst), 4);
    assert!(log.requests.len() < 15, "{}", log.requests.len());
    assert!(log.bytes < rig.len("a.arc") as usize + 200_000);
}

#[test]
fn a_test_and_a_history_take_few_requests() {
    let rig = Rig::new();
    rig.fill(100, 20_000);
    rig.arc("create -l1 --no-solid s3://b/a.arc in").ok();
    rig.server.take_log();
    rig.arc("test s3://b/a.arc").ok();
    let requests = rig.server.take_log().requests;
    assert!(requests.len() < 15, "{requests:#?}");

    for generation in 2..=20 {
        rig.write("in/text", format!("{generation}"));
        rig.arc("add -l1 s3://b/a.arc in").ok();
    }
    rig.server.take_log();
    assert_eq!(rig.arc("info --json s3://b/a.arc").ok().json()[0]["generation"], 20);
    let requests = rig.server.take_log().requests;
    assert!(requests.len() < 28, "{requests:#?}");
    for place in PLACES {
        rig.restores(place);
    }
}

#[test]
fn little_memory_still_reads_it_all() {
    let rig = Rig::new();
    rig.fill(20, 1_000_000);
    rig.publish("");
    rig.restores("s3://b/a.arc --memory 48M");
}

#[test]
fn damage_is_damage_and_can_be_repaired_to_a_file() {
    let rig = Rig::new();
    rig.fill(4, 100_000);
    rig.publish("--recovery 10%");
    let mut bytes = rig.read("a.arc");
    bytes[150_000] ^= 1;
    rig.bucket.put("a.arc", bytes);
    rig.arc("test WEB/a.arc").exits(1).says("is damaged").prints("can be repaired");
    rig.arc("repair WEB/a.arc -o fixed.arc").ok();
    assert!(rig.read("fixed.arc") == rig.read("a.arc"));

    rig.bucket.put("a.arc", &rig.read("a.arc")[..350_000]);
    rig.arc("extract s3://b/a.arc -C out").exits(1).says("cut off");
    assert!(rig.read("out/in/0") == rig.read("in/0"));
    rig.arc("add s3://b/a.arc in").exits(2).says("cut off");
    assert_eq!(rig.bucket.keys(), ["a.arc"]);
}

#[test]
fn parts_are_merged_from_and_to_anywhere() {
    let rig = Rig::new();
    rig.fill(2, 100_000);
    rig.arc("create -l1 s3://b/0.arc in/0").ok();
    rig.arc("create -l1 s3://b/1.arc in/1").ok();
    rig.arc("create -l1 rest.arc in --exclude 0 --exclude 1").ok();
    for out in ["all.arc", "s3://b/all.arc"] {
        rig.arc(&format!("merge {out} s3://b/0.arc WEB/1.arc rest.arc")).ok();
        rig.restores(out);
    }
    assert!(rig.bucket.get("all.arc") == rig.read("all.arc"));
    rig.arc("merge s3://b/all.arc rest.arc").exits(2).says("exists already");
    rig.arc("merge -f s3://b/all.arc s3://b/all.arc").ok();
    rig.restores("s3://b/all.arc");
}

#[test]
fn what_is_no_archive_or_cannot_be_done_is_refused_by_name() {
    let rig = Rig::new();
    rig.fill(0, 0);
    rig.publish("");
    rig.bucket.put("empty", "");
    rig.bucket.put("text", data::text(1, 100_000));
    let cases = [
        ("list WEB/none.arc", "404 Not Found"),
        ("list s3://b/none.arc", "NoSuchKey"),
        ("list s3://other/a.arc", "NoSuchBucket"),
        ("list WEB/empty", "empty"),
        ("list s3://b/text", "not an arc"),
        ("list s3://b", "not an archive"),
        ("list s3:///a.arc", "s3://BUCKET/KEY"),
        ("list http://", "no valid host"),
        ("add s3://b/none.arc in", "`arc create` makes"),
        ("add WEB/a.arc in", "can only be read"),
        ("create WEB/new.arc in", "can only be read"),
        ("create s3://b/folder/ in", "not an archive"),
        ("create s3://b/new.arc in --volume-size 10", "at least 1 kB"),
        ("prune s3://b/a.arc --keep-last 1", "only an archive on disk"),
        ("repair a.arc -o s3://b/fixed.arc", "cannot repair to a URL"),
    ];
    for (line, words) in cases {
        rig.arc(line).exits(2).says(words);
    }
    assert_eq!(rig.bucket.keys(), ["a.arc", "empty", "text"]);
}
