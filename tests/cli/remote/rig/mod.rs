//! A sandbox whose `arc` knows of one server, and of no other.

pub mod bucket;
pub mod server;
pub mod wire;

use std::ops::Deref;
use std::process::Command;
use std::sync::Arc;

use self::bucket::Bucket;
use self::server::Server;
use crate::support::{Run, Sandbox, data, tree};

pub const KEY_ID: &str = "MADEUPKEYID";
pub const SECRET: &str = "made-up-secret";

pub struct Rig {
    sandbox: Sandbox,
    pub server: Server,
    /// The bucket `b`, unless the server is in front of another.
    pub bucket: Arc<Bucket>,
}

impl Rig {
    pub fn new() -> Self {
        Self::with(Server::plain)
    }

    /// `start` makes the server for a bucket.
    pub fn with(start: impl FnOnce(server::Backend) -> Server) -> Self {
        let bucket = Arc::new(Bucket::default());
        let backend = bucket.clone();
        let server = start(Box::new(move |request| backend.answer(request)));
        Self { sandbox: Sandbox::new(), server, bucket }
    }

    /// `arc` with the words of `line`, in which `WEB` stands for the bucket as a web site.
    pub fn command(&self, line: &str) -> Command {
        let line = line.replace("WEB", &format!("{}/b", self.server.url));
        let mut command = self.sandbox.arc_command(&line);
        for (name, _) in std::env::vars_os() {
            let upper = name.to_string_lossy().to_uppercase();
            let is_ours =
                ["AWS_", "ARC_NETWORK_", "SSL_CERT_"].iter().any(|it| upper.starts_with(it));
            if is_ours || upper.ends_with("_PROXY") {
                command.env_remove(name);
            }
        }
        command.env("USERPROFILE", self.path("")).env("AWS_ENDPOINT_URL", &self.server.url);
        command.env("AWS_ACCESS_KEY_ID", KEY_ID).env("AWS_SECRET_ACCESS_KEY", SECRET);
        command
    }

    pub fn arc(&self, line: &str) -> Run {
        self.arc_with(&[], line)
    }

    /// An empty variable counts as unset.
    pub fn arc_with(&self, variables: &[(&str, &str)], line: &str) -> Run {
        Run::of(self.command(line).envs(variables.iter().copied()))
    }

    /// For a failure that lasts, so that the test need not sit through all the pauses.
    pub fn arc_briefly(&self, line: &str) -> Run {
        self.arc_with(&[("ARC_NETWORK_ATTEMPTS", "2")], line)
    }

    /// Fills `in` with a text and `count` files of noise, which are called `0`, `1` and so on.
    pub fn fill(&self, count: u64, len: usize) {
        self.write("in/text", data::text(1, 20_000));
        for number in 0..count {
            self.write(format!("in/{number}"), data::noise(number, len));
        }
    }

    /// Archives `in` on disk, a block for each file, and puts that in the bucket as `a.arc`.
    pub fn publish(&self, options: &str) {
        self.arc(&format!("create -f -l1 --no-solid a.arc in {options}")).ok();
        self.upload("a.arc");
    }

    /// Copies an archive and its volumes to the bucket, as another program would.
    pub fn upload(&self, name: &str) {
        let later = (2..).map(|number| format!("{name}.{number:03}"));
        for name in [name.to_owned()].into_iter().chain(later).take_while(|it| self.exists(it)) {
            self.bucket.put(&name, self.read(&name));
        }
    }

    /// Extracts an archive, given with its options, and compares that with `in`.
    #[track_caller]
    pub fn restores(&self, archive: &str) {
        self.restores_with_warning(archive).never_says("warning");
    }

    #[track_caller]
    pub fn restores_with_warning(&self, archive: &str) -> Run {
        let _ = std::fs::remove_dir_all(self.path("out"));
        let run = self.arc(&format!("extract {archive} -C out"));
        run.ok();
        tree::assert_same(&self.path("in"), &self.path("out/in"));
        run
    }
}

impl Deref for Rig {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}
