//! Watches a child process that runs a plugin, so that a crash or a hang becomes a finding.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use super::event::{self, Decoder, Event, Kind};
use crate::failure::Failure;

/// How many times longer a step may take in the sandbox, which itself stops a decoder that loops.
const SANDBOX_PATIENCE: u32 = 30;

/// The hidden verb that the child runs, and its arguments.
pub struct Task<'a> {
    pub verb: &'static str,
    /// The values of `--codec`.
    pub codecs: &'a [String],
    pub files: Vec<&'a OsStr>,
    /// Seconds for each step.
    pub timeout: u32,
}

#[derive(Default)]
pub struct Watched {
    pub findings: u64,
    pub decoders: Vec<Decoder>,
    /// The process did not crash or hang.
    pub is_complete: bool,
}

/// Runs `task`, and has `print` show each line of its report.
pub fn watch(task: &Task<'_>, mut print: impl FnMut(&str)) -> Result<Watched, Failure> {
    let mut worker = Worker::start(task)
        .map_err(|error| Failure::new("cannot start a process for the check", error))?;
    let (mut step, mut timeout) = ("loading the plugin".to_owned(), task.timeout);
    let mut watched = Watched::default();
    loop {
        let Event { kind, text } = match worker.next_event(timeout) {
            Ok(event) => event,
            Err(problem) => {
                print(&format!("  finding: {step}: {problem}; the check ends here"));
                return Ok(Watched { findings: watched.findings + 1, ..watched });
            }
        };
        match kind {
            Kind::Step => (step, timeout) = (text, task.timeout),
            Kind::SlowStep => {
                (step, timeout) = (text, task.timeout.saturating_mul(SANDBOX_PATIENCE))
            }
            Kind::Line => print(&text),
            Kind::Finding => {
                watched.findings += 1;
                print(&format!("  finding: {text}"));
            }
            Kind::Decoder => watched
                .decoders
                .push(serde_json::from_str(&text).map_err(|error| {
                    Failure::new("cannot take a decoder from the check", error)
                })?),
            Kind::Failure => return Err(Failure::Message(text)),
            Kind::End => return Ok(Watched { is_complete: true, ..watched }),
        }
    }
}

/// The child process, which ends when this is dropped.
struct Worker {
    child: Child,
    events: Receiver<Event>,
}

impl Worker {
    fn start(task: &Task<'_>) -> io::Result<Self> {
        let mut child = Command::new(env::current_exe()?)
            .args(["--no-plugins", "plugin", task.verb])
            .args(task.codecs.iter().map(|codec| format!("--codec={codec}")))
            .arg("--")
            .args(&task.files)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let output = child.stdout.take().expect("it is piped");
        let (sender, events) = mpsc::channel();
        thread::Builder::new()
            .spawn(move || events_in(output).try_for_each(|it| sender.send(it)))?;
        Ok(Self { child, events })
    }

    /// The next event, or what became of the process instead.
    fn next_event(&mut self, seconds: u32) -> Result<Event, String> {
        self.events.recv_timeout(Duration::from_secs(seconds.into())).map_err(|error| match error {
            RecvTimeoutError::Timeout => format!("it hung, with no answer in {seconds} s"),
            RecvTimeoutError::Disconnected => match self.stop() {
                Ok(status) => format!("it crashed or ended the process ({status})"),
                Err(error) => format!("its process is lost ({error})"),
            },
        })
    }

    fn stop(&mut self) -> io::Result<ExitStatus> {
        self.child.kill()?;
        self.child.wait()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

/// The events in the child's output. What the plugin prints goes on to standard error.
fn events_in(output: ChildStdout) -> impl Iterator<Item = Event> {
    BufReader::new(output).split(b'\n').map_while(Result::ok).filter_map(|line| {
        let line = String::from_utf8_lossy(&line);
        let (printed, event) = event::parse(&line);
        if !printed.is_empty() {
            let _ = writeln!(io::stderr(), "{printed}");
        }
        event
    })
}
