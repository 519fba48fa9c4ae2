//! A real S3 server, which checks signatures and conditions, behind a proxy that misbehaves.

use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::rig::server::Server;
use super::rig::wire::{Reply, Request};
use super::rig::{KEY_ID, Rig, SECRET};
use crate::support::{Run, data, is_root};

/// Nothing else is in the network that the test runs in, so the port is free.
const ADDRESS: &str = "127.0.0.1:8333";
const IS_INSIDE: &str = "ARC_TEST_HAS_OWN_NETWORK";

struct Seaweed(Child);

#[test]
#[ignore = "needs SeaweedFS as `weed` or $WEED, curl, ip and unshare"]
fn a_real_server_takes_all_that_is_sent_to_it() {
    if std::env::var_os(IS_INSIDE).is_none() {
        return run_again_with_only_loopback();
    }
    let forward = |request: &Request| request.forward(ADDRESS).unwrap_or_else(|_| Reply::dropped());
    let rig = Rig::with(|_| Server::plain(Box::new(forward)));
    let _server = Seaweed::start(&rig);
    rig.fill(2, 9_000_000);

    keys_are_checked(&rig);
    the_objects_are_the_archive(&rig);
    conditions_hold(&rig);
    rig.server.be_unreliable(1);
    for line in ["create -f --volume-size 7M --recovery 2%", "add", "create -f --volume-size 10M"] {
        rig.arc(&format!("{line} -l1 s3://bucket/a.arc in")).ok().never_says("warning");
        rig.restores("s3://bucket/a.arc");
    }
    assert_eq!(
        curl(&rig, "/bucket?list-type=2&prefix=a.arc").ok().text().matches("<Key>").count(),
        2
    );
    assert!(!curl(&rig, "/bucket?uploads=").ok().text().contains("<UploadId>"));
}

fn keys_are_checked(rig: &Rig) {
    let run = rig.arc_with(&[("AWS_SECRET_ACCESS_KEY", "wrong")], "create s3://bucket/a.arc in");
    run.exits(2).says("SignatureDoesNotMatch");
    for verb in ["create", "add", "create -f --volume-size 4k"] {
        let mut command = rig.command(&format!("{verb} -l1 --stdin empty"));
        Run::of(command.args(["s3://bucket/a b/Ünï+cödé &=%20?#(日本).arc", "in/text"]))
            .ok()
            .never_says("warning");
    }
}

fn the_objects_are_the_archive(rig: &Rig) {
    rig.arc("create -l1 s3://bucket/a.arc in --recovery 2%").ok();
    rig.server.take_log();
    assert!(rig.arc("cat s3://bucket/a.arc in/1").ok().stdout == rig.read("in/1"));
    assert!(rig.server.take_log().requests.len() <= 6);
    rig.write("in/new", data::noise(5, 1000));
    rig.arc("add -l1 s3://bucket/a.arc in").ok();
    rig.write(
        "joined.arc",
        ["/bucket/a.arc", "/bucket/a.arc.002"].map(|it| curl(rig, it).stdout).concat(),
    );
    rig.arc("test joined.arc --against .").ok();
}

fn conditions_hold(rig: &Rig) {
    for verb in ["add", "create -f"] {
        rig.write("in/won", verb);
        let rival = Mutex::new(rig.command(&format!("{verb} -l1 s3://bucket/a.arc in")));
        rig.server.meddle_with(1, Request::is_completion, move |request, backend| {
            Run::of(&mut rival.lock().unwrap()).ok();
            backend(request)
        });
        rig.write("lost", "lost");
        rig.arc(&format!("{verb} -l1 s3://bucket/a.arc lost")).exits(2).says("another program");
        rig.restores("s3://bucket/a.arc");
        assert!(!rig.exists("out/lost"));
    }
}

/// Whatever the test starts ends with it, since it has its own processes too.
fn run_again_with_only_loopback() {
    let mut command = Command::new("unshare");
    command.args((!is_root()).then_some("--map-root-user"));
    command.args([
        "--net",
        "--pid",
        "--kill-child",
        "sh",
        "-ec",
        "ip link set lo up; exec \"$@\"",
        "sh",
    ]);
    command.arg(std::env::current_exe().unwrap()).env(IS_INSIDE, "1");
    command.args(["--ignored", "--exact", std::thread::current().name().unwrap()]);
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

/// A request that another program signs. `words` are a path, and options.
fn curl(rig: &Rig, words: &str) -> Run {
    let mut command = Command::new("curl");
    command.args(["-qsSf", "--noproxy", "*", "--aws-sigv4", "aws:amz:us-east-1:s3"]);
    command.args([
        "-u",
        &format!("{KEY_ID}:{SECRET}"),
        "-H",
        "x-amz-content-sha256: UNSIGNED-PAYLOAD",
    ]);
    Run::of(command.args(format!("http://{ADDRESS}{words}").split(' ')).current_dir(rig.path("")))
}

impl Seaweed {
    fn start(rig: &Rig) -> Self {
        let credentials = [serde_json::json!({"accessKey": KEY_ID, "secretKey": SECRET})];
        let user =
            serde_json::json!({"name": "test", "credentials": credentials, "actions": ["Admin"]});
        rig.write("weed/keys.json", serde_json::json!({"identities": [user]}).to_string());
        let mut command = Command::new(std::env::var_os("WEED").unwrap_or("weed".into()));
        command
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", rig.path("weed"));
        command.args(["server", "-master.telemetry=false", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"]);
        command.args(["-dir=.", "-master.volumeSizeLimitMB=64", "-volume.max=32"]);
        command.args(["-s3", "-s3.config=keys.json"]).current_dir(rig.path("weed"));
        let mut server = Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());

        let start = Instant::now();
        for step in ["/bucket -X PUT", "/bucket/ready -X PUT -d ready"] {
            while curl(rig, step).code != Some(0) {
                assert!(server.0.try_wait().unwrap().is_none(), "SeaweedFS has ended");
                assert!(start.elapsed() < Duration::from_secs(180), "{}", curl(rig, step).stderr);
                std::thread::sleep(Duration::from_millis(500));
            }
        }
        server
    }
}

impl Drop for Seaweed {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
