//! The `arc` command: arguments in, a call to the library, words out.

mod allocator;
mod cli;
mod console;
mod exchange;
mod excludes;
mod failure;
mod global;
mod json;
mod keys;
#[cfg(all(feature = "mount", target_os = "linux"))]
mod mount;
mod os;
mod passphrase;
mod plugin;
mod remote;
mod repeats;
mod session;
mod signals;
mod stop;
mod streams;
mod typed;
mod units;
mod url;
mod verbs;
mod wildcards;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use cli::{Cli, Verb};
use failure::{Failure, Outcome, Status};
use session::Session;

fn main() -> ExitCode {
    allocator::prepare();
    let cli = Cli::parse();
    let console = console::Console::new(&cli.global);
    handle_panics();
    signals::handle(&console);
    os::prepare_terminal();
    let writes =
        matches!(cli.verb, Verb::Create(_) | Verb::Add(_) | Verb::Prune(_) | Verb::Import(_));
    let outcome =
        Session::new(&cli.global, &console, writes).and_then(|session| run(&session, cli.verb));
    console.conclude();
    os::restore_terminal();
    match outcome {
        Ok(Status::Done) | Err(Failure::OutputClosed) => ExitCode::SUCCESS,
        Ok(Status::Incomplete) => ExitCode::from(1),
        Err(Failure::Message(message)) => {
            console.error(&message);
            ExitCode::from(2)
        }
    }
}

/// A codec's panic becomes a warning or an error, which has its message. And where a new thread
/// finds no memory for its signal stack, Rust panics and then aborts.
fn handle_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload_as_str().is_some_and(|message| message.contains("alternative stack")) {
            signals::report_lack_of_memory();
            signals::wait_for_the_end();
        }
        if !arc_archiver::panic_is_contained() {
            usual(panic);
        }
    }));
}

fn run(session: &Session, verb: Verb) -> Outcome {
    match verb {
        Verb::Create(args) => verbs::create::create(session, &args),
        Verb::Add(args) => verbs::create::add(session, &args),
        Verb::Diff(args) => verbs::diff::run(session, &args),
        Verb::Prune(args) => verbs::prune::run(session, &args),
        Verb::Merge(args) => verbs::merge::run(session, &args),
        Verb::Repair(args) => verbs::repair::run(session, &args),
        Verb::Extract(args) => verbs::extract::extract(session, &args),
        Verb::Cat(args) => verbs::extract::cat(session, &args),
        Verb::List(args) => verbs::list::run(session, &args),
        Verb::Test(args) => verbs::test::run(session, &args),
        Verb::Info(args) => verbs::info::run(session, &args),
        Verb::Import(args) => verbs::import::run(session, &args),
        Verb::Export(args) => verbs::export::run(session, &args),
        #[cfg(all(feature = "mount", target_os = "linux"))]
        Verb::Mount(args) => verbs::mount::run(session, &args),
        Verb::Shard(args) => verbs::shard::run(session, &args),
        Verb::Explain(args) => verbs::explain::run(session, &args),
        Verb::Analyze(args) => verbs::analyze::run(session, &args),
        Verb::Codecs(args) => verbs::codecs::run(session, &args),
        Verb::Plugin(args) => plugin::run(session, &args),
        Verb::Generate(args) => verbs::generate::run(Cli::command(), &args),
    }
}
