//! `arc plugin check`: watches a child process, so that a crash or a hang becomes a finding.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use super::args::CheckArgs;
use super::event::{self, Event, Kind};
use super::worker;
use crate::failure::{Failure, Outcome, Status};
use crate::units;
use crate::words::show;

pub fn run(args: &CheckArgs) -> Outcome {
    let mut worker = Worker::start(args)
        .map_err(|error| Failure::new("cannot start a process for the check", error))?;
    // The exit code is the verdict too, and a closed pipe must not turn it into success.
    let print = |line: &str| drop(writeln!(io::stdout(), "{line}"));
    let (mut step, mut findings) = ("loading the plugin".to_owned(), 0);
    loop {
        match worker.next_event(args.timeout) {
            Ok(Event { kind: Kind::Step, text }) => step = text,
            Ok(Event { kind: Kind::Line, text }) => print(&text),
            Ok(Event { kind: Kind::Finding, text }) => {
                findings += 1;
                print(&format!("  finding: {text}"));
            }
            Ok(Event { kind: Kind::Failure, text }) => return Err(Failure::Message(text)),
            Ok(Event { kind: Kind::End, .. }) => break,
            Err(problem) => {
                findings += 1;
                print(&format!("  finding: {step}: {problem}; the check ends here"));
                break;
            }
        }
    }
    let (verdict, status) = match findings {
        0 => ("ok".into(), Status::Done),
        _ => {
            let findings = units::count(findings, "finding", "findings");
            (format!("FAILED, with {findings}"), Status::Incomplete)
        }
    };
    print(&format!("\n{}: {verdict}", show(&args.file)));
    Ok(status)
}

/// The child process, which ends when this is dropped.
struct Worker {
    child: Child,
    events: Receiver<Event>,
}

impl Worker {
    fn start(args: &CheckArgs) -> io::Result<Self> {
        let mut child = Command::new(env::current_exe()?)
            .args(["--no-plugins", "plugin", worker::VERB])
            .args(args.codec.iter().map(|codec| format!("--codec={codec}")))
            .arg("--")
            .arg(&args.file)
            .args(&args.samples)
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
