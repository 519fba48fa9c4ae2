//! Networks and servers that misbehave while an archive is read.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::rig::Rig;
use super::rig::server::Backend;
use super::rig::wire::{Delivery, Reply, Request};

fn published() -> Rig {
    let rig = Rig::new();
    rig.fill(4, 200_000);
    rig.publish("--recovery 5%");
    rig
}

#[test]
fn dropped_delayed_and_cut_replies_cost_only_time() {
    for seed in 0..3 {
        let rig = Rig::new();
        rig.fill(6, 400_000);
        rig.server.be_unreliable(seed);
        rig.arc("create -l1 s3://b/a.arc in --volume-size 1M").ok();
        rig.write("in/new", "new");
        rig.arc("add -l1 s3://b/a.arc in").ok();
        rig.restores("s3://b/a.arc");
        rig.arc("test WEB/a.arc").ok();
        assert_eq!((rig.bucket.keys().len(), rig.bucket.open_uploads()), (4, 0));
    }
}

#[test]
fn a_cut_or_short_reply_is_resumed_where_it_ended() {
    let rig = published();
    rig.server.meddle(|request, backend| backend(request).delivered(Delivery::Cut(60_000)));
    rig.restores("WEB/a.arc");
    rig.server.meddle(|request, backend| {
        let (mut request, (first, last)) = (request.clone(), request.range().unwrap());
        request
            .headers
            .insert("range".into(), format!("bytes={first}-{}", last.min(first + 9_999)));
        backend(&request)
    });
    rig.restores("WEB/a.arc");
}

#[test]
fn a_stall_is_waited_out_but_not_for_ever() {
    let rig = published();
    let stall =
        |request: &Request, backend: &Backend| backend(request).delivered(Delivery::Stalled(0));
    let quick = [("ARC_NETWORK_TIMEOUT", "1")];
    rig.server.meddle_with(1, Request::is_for_blocks, stall);
    assert!(rig.arc_with(&quick, "cat WEB/a.arc in/1").ok().stdout == rig.read("in/1"));
    rig.server.meddle_with(usize::MAX, Request::is_for_blocks, stall);
    rig.arc_with(&quick, "cat WEB/a.arc in/1").exits(2).says("timed out (tried 3 times)");
}

#[test]
fn an_outage_at_any_point_fails_and_is_never_called_damage() {
    let rig = published();
    rig.write("in/new", "new");
    rig.arc("add -l1 s3://b/a.arc in").ok();
    for verb in ["extract -f -C out", "test", "repair -f -o fixed.arc", "merge -f merged.arc"] {
        for served in 0.. {
            let seen = AtomicUsize::new(0);
            let is_late = move |_: &Request| seen.fetch_add(1, SeqCst) >= served;
            rig.server.meddle_with(usize::MAX, is_late, |_, _| Reply::dropped());
            let run = rig.arc_with(&[("AWS_MAX_ATTEMPTS", "1")], &format!("{verb} s3://b/a.arc"));
            if run.code == Some(0) {
                assert!(served > 3);
                break;
            }
            run.exits(2).says("the connection was lost").never_says("damage").never_says("missing");
            assert!(!run.text().contains("FAILED") && !rig.exists("merged.arc"));
            assert!(!rig.exists("out/in/1") || rig.read("out/in/1") == rig.read("in/1"));
        }
    }
}

#[test]
fn an_object_that_changes_is_noticed_by_whatever_the_server_tells() {
    for (hidden, extra) in [(&[][..], 0), (&["etag"], 0), (&["etag", "last-modified"], 1)] {
        let rig = published();
        let (bucket, mut other) = (rig.bucket.clone(), rig.read("a.arc"));
        other[300_000] ^= 1;
        other.extend(vec![0; extra]);
        rig.server.meddle(move |request, backend| {
            if request.is_for_blocks() {
                bucket.put("a.arc", &*other);
            }
            hidden.iter().fold(backend(request), |reply, name| reply.without(name))
        });
        let run = rig.arc("extract WEB/a.arc -C out");
        run.exits(2).says("a.arc has changed on the server").never_says("damage");
    }
}

#[test]
fn a_server_that_does_not_send_the_range_is_named() {
    let rig = published();
    let with_range = |range: Option<&'static str>| {
        move |request: &Request, backend: &Backend| {
            let mut request = request.clone();
            request.headers.remove("range");
            request.headers.extend(range.map(|it| ("range".into(), it.into())));
            backend(&request)
        }
    };
    rig.server.meddle(with_range(None));
    rig.arc("list WEB/a.arc").exits(2).says("ignores ranges");
    rig.server.meddle_with(usize::MAX, Request::is_for_blocks, with_range(None));
    rig.arc("test WEB/a.arc").exits(2).says("ignores ranges").never_says("damage");
    rig.server.meddle(with_range(Some("bytes=0-999")));
    rig.arc("list WEB/a.arc").exits(2).says("another range");
    for range in ["bytes 0-9/*", "bytes 9-0/5", "bytes 0-18446744073709551615/9", "bytes 0-9/5", ""]
    {
        rig.server.meddle(move |request, backend| backend(request).with("content-range", range));
        rig.arc("list WEB/a.arc").exits(2).says("another range");
    }
    rig.server.meddle(|request, backend| backend(request).with("content-encoding", "gzip"));
    rig.arc("list WEB/a.arc").exits(2).says("Content-Encoding");

    rig.arc("create -l1 small.arc in/text").ok();
    rig.upload("small.arc");
    rig.server.meddle(with_range(None));
    rig.arc("test WEB/small.arc").ok();
}

#[test]
fn a_site_that_answers_to_any_name_has_no_more_volumes_for_that() {
    let rig = published();
    let is_later = |request: &Request| !request.path().ends_with("a.arc");
    let page =
        |_: &Request, _: &Backend| Reply::new(200, "\n<p>Home").with("content-type", "text/html");
    rig.server.meddle_with(usize::MAX, is_later, page);
    rig.restores("WEB/a.arc");
    rig.arc("list WEB/other.arc.x").exits(2).says("a web page");
    rig.server.meddle(|request, backend| {
        backend(&Request { target: "/b/a.arc".into(), ..request.clone() })
    });
    rig.restores("WEB/a.arc");
    rig.server.meddle_with(usize::MAX, is_later, |_, _| Reply::new(200, "no such file"));
    rig.arc("list WEB/a.arc").exits(2).says("any name");
}

#[test]
fn redirects_are_followed_once_and_again_when_they_expire() {
    let rig = published();
    let uses = AtomicUsize::new(0);
    rig.server.meddle(move |request, backend| match request.path().strip_prefix("/b/links/") {
        Some("loop") => Reply::new(302, "").with("location", "loop"),
        Some(name) => Reply::new(307, "moved").with("location", format!("../{name}?ticket=1")),
        None if request.is_for_blocks() && uses.fetch_add(1, SeqCst) == 0 => Reply::new(403, ""),
        None => backend(request),
    });
    rig.restores("WEB/links/a.arc");
    let requests = rig.server.take_log().requests;
    assert_eq!(requests.iter().filter(|it| it.target == "/b/links/a.arc").count(), 2);
    rig.arc("list WEB/links/loop").exits(2).says("redirects have no end");
}
