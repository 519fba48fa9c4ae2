//! What the child process of `arc plugin check` tells its parent, one line at a time.

use std::io::{self, Write};

/// Marks our lines on a standard output that the plugin may write to as well.
const MARK: &str = "\u{1}arc-check ";

#[derive(Clone, Copy)]
pub enum Kind {
    /// A step is about to start. If nothing follows, it crashed or hung.
    Step,
    /// A line for the report.
    Line,
    /// A fault of the plugin.
    Finding,
    /// The check cannot be carried out. Nothing follows.
    Failure,
    /// The check is complete. Nothing follows.
    End,
}

impl Kind {
    const ALL: [Self; 5] = [Self::Step, Self::Line, Self::Finding, Self::Failure, Self::End];
}

pub struct Event {
    pub kind: Kind,
    pub text: String,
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
