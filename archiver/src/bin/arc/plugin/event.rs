//! What a child process that runs a plugin tells its parent, one line at a time.

use std::io::{self, Write};
use std::{process, thread};

use crate::failure::{Failure, Outcome, Status};

/// Marks our lines on a standard output that the plugin may write to as well.
const MARK: &str = "\u{1}arc-check ";

#[derive(Clone, Copy)]
pub enum Kind {
    /// A step is about to start. If nothing follows, it crashed or hung.
    Step,
    /// The same for a step in the sandbox, which may take much longer.
    SlowStep,
    /// A line for the report.
    Line,
    /// A fault of the plugin.
    Finding,
    /// A portable decoder that has passed its check, as a [`Decoder`] in JSON.
    Decoder,
    /// The work cannot be carried out. Nothing follows.
    Failure,
    /// The work is complete. Nothing follows.
    End,
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Step,
        Self::SlowStep,
        Self::Line,
        Self::Finding,
        Self::Decoder,
        Self::Failure,
        Self::End,
    ];
}

pub struct Event {
    pub kind: Kind,
    pub text: String,
}

/// The name and version of a codec, and its module.
pub type Decoder = (String, u32, Vec<u8>);

/// Does the `work` of a child process, and tells the parent how it ended.
pub fn serve(work: impl FnOnce() -> Result<(), Failure>) -> Outcome {
    // The parent holds our standard input open, so a hung plugin does not outlive it.
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    match work() {
        Err(Failure::Message(message)) => send(Kind::Failure, &message),
        Ok(()) | Err(Failure::OutputClosed) => send(Kind::End, ""),
    }
    Ok(Status::Done)
}

/// Tells the parent. If that fails it is gone, and nobody is left to tell.
pub fn send(kind: Kind, text: &str) {
    let _ = writeln!(io::stdout(), "{MARK}{}", serde_json::json!([kind as usize, text]));
}

/// Splits a line of the child's output into what the plugin printed and the event after it.
pub fn parse(line: &str) -> (&str, Option<Event>) {
    let event = |json| {
        let (kind, text): (usize, String) = serde_json::from_str(json).ok()?;
        Some(Event { kind: *Kind::ALL.get(kind)?, text })
    };
    line.rsplit_once(MARK).map_or((line, None), |(printed, json)| (printed, event(json)))
}
