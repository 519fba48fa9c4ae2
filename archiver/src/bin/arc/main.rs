//! The `arc` command: arguments in, a call to the library, words out.

#[cfg(target_os = "linux")]
mod allocator;
mod cli;
mod console;
mod failure;
mod global;
mod json;
mod keys;
mod plugin;
mod repeats;
mod session;
mod streams;
mod typed;
mod units;
mod verbs;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use cli::{Cli, Verb};
use failure::{Failure, Outcome, Status};
use session::Session;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = console::Console::new(&cli.global);
    handle_signals(&console);
    silence_contained_panics();
    let writes = matches!(cli.verb, Verb::Create(_) | Verb::Add(_));
    let outcome =
        Session::new(&cli.global, &console, writes).and_then(|session| run(&session, cli.verb));
    console.conclude();
    match outcome {
        Ok(Status::Done) | Err(Failure::OutputClosed) => ExitCode::SUCCESS,
        Ok(Status::Incomplete) => ExitCode::from(1),
        Err(Failure::Message(message)) => {
            console.error(&message);
            ExitCode::from(2)
        }
    }
}

/// A codec's panic becomes a warning or an error, which has its message.
fn silence_contained_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !arc_archiver::panic_is_contained() {
            usual(panic);
        }
    }));
}

fn run(session: &Session, verb: Verb) -> Outcome {
    match verb {
        Verb::Create(args) => verbs::create::create(session, &args),
        Verb::Add(args) => verbs::create::add(session, &args),
        Verb::Repair(args) => verbs::repair::run(session, &args),
        Verb::Extract(args) => verbs::extract::extract(session, &args),
        Verb::Cat(args) => verbs::extract::cat(session, &args),
        Verb::List(args) => verbs::list::run(session, &args),
        Verb::Test(args) => verbs::test::run(session, &args),
        Verb::Info(args) => verbs::info::run(session, &args),
        Verb::Explain(args) => verbs::explain::run(session, &args),
        Verb::Analyze(args) => verbs::analyze::run(session, &args),
        Verb::Codecs(args) => verbs::codecs::run(session, &args),
        Verb::Plugin(args) => plugin::run(session, &args),
        Verb::Generate(args) => verbs::generate::run(Cli::command(), &args),
    }
}

/// Cleans up and dies of the signal, so that a shell sees what happened. Passing the limit on file
/// size is not deadly: the write fails instead, like any other on a full disk.
fn handle_signals(console: &std::sync::Arc<console::Console>) {
    let wanted =
        [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    let console = console.clone();
    let _ = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            arc_archiver::abandon();
            console.clear_progress();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// Whether `nohup` has asked that a hang-up be ignored. Only Linux says so without unsafe code.
fn is_ignored(signal: i32) -> bool {
    let ignored = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(
            status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(),
            16,
        )
        .ok()
    };
    signal == SIGHUP && ignored().is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
