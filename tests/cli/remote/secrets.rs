//! Secrets go to the server that they are for, and nowhere else.

use super::rig::server::Server;
use super::rig::wire::{Reply, Request};
use super::rig::{KEY_ID, Rig, SECRET};
use super::settings::published;
use crate::support::Run;

fn assert_silent(run: &Run) {
    let output = run.stderr.clone() + &String::from_utf8_lossy(&run.stdout);
    for secret in ["hunter2", KEY_ID, SECRET] {
        assert!(!output.contains(secret), "{output}");
    }
}

#[test]
fn no_message_has_a_password_a_signature_or_a_token() {
    let rig = published(Rig::new());
    let signed =
        rig.server.url.replace("://", "://me:hunter2@") + "/b/a.arc?Signature=hunter2#hunter2";
    let places = [
        &signed,
        &signed.replace("a.arc", "none.arc"),
        &signed.replace("me:hunter2", "me:hunter2/hunter2"),
        "s3://b/a.arc",
        "s3://id:hunter2@b/a.arc",
        "s3://id:hunter2/hunter2@b/a.arc",
    ];
    let verbs = [
        "test -v @",
        "info --json @",
        "cat @ none",
        "repair @ -o fixed.arc",
        "merge -f merged.arc @",
        "prune @ --keep-last 1",
        "add -l1 @ in",
        "create @ in",
    ];
    let run_all = || {
        for line in places.iter().flat_map(|place| verbs.map(|verb| verb.replace('@', place))) {
            let variables = [("AWS_SESSION_TOKEN", "hunter2"), ("ARC_NETWORK_ATTEMPTS", "1")];
            assert_silent(&rig.arc_with(&variables, &line));
        }
    };
    run_all();
    rig.server.meddle(|request, _| {
        let code = request.header("x-amz-security-token").unwrap_or("Denied");
        let echo = format!("{request:?}").replace('&', "&amp;");
        Reply::new(403, format!("<Error><Code>{code}</Code><Message>{echo}</Message></Error>"))
    });
    run_all();
    rig.server.meddle(|_, _| Reply::new(302, "").with("location", "ftp://127.0.0.1/?hunter2"));
    run_all();
}

#[test]
fn a_login_is_sent_to_its_own_server_and_follows_no_redirect_to_another() {
    let (rig, other) = (Rig::new(), published(Rig::new()));
    let target = other.server.url.clone();
    rig.server
        .meddle(move |it, _| Reply::new(307, "").with("location", target.clone() + &it.path()));
    let url = rig.server.url.replace("://", "://me:p%40ss@");
    rig.arc(&format!("test {url}/b/a.arc?key=1")).ok();
    let has_login = |it: &Request| it.header("authorization") == Some("Basic bWU6cEBzcw==");
    assert!(
        rig.server.take_log().requests.iter().all(|it| has_login(it) && it.query("key").is_some())
    );
    let passed_on = other.server.take_log().requests;
    assert!(
        !passed_on.is_empty() && passed_on.iter().all(|it| it.header("authorization").is_none())
    );

    rig.arc("list s3://b/a.arc").exits(2).says("307");
    assert_eq!(other.server.take_log().connections, 0);
}

#[test]
fn https_is_never_left_for_http() {
    let (rig, other) = (published(Rig::with(Server::secure)), Rig::new());
    let target = other.server.url.clone();
    rig.server.meddle(move |_, _| Reply::new(301, "").with("location", &target));
    let run = rig.arc_with(&[("SSL_CERT_FILE", "authority.pem")], "list WEB/a.arc");
    run.exits(2).says("from https to http");
    assert_eq!(other.server.take_log().connections, 0);
}
