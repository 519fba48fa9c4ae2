//! `arc plugin`: the verbs for authors of codecs.

mod args;
mod check;
mod event;
mod new;
mod worker;

use clap::{Args, Subcommand};

use crate::failure::Outcome;
use crate::session::Session;

#[derive(Args)]
pub struct PluginArgs {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Write a Rust crate with a working codec, to start from
    New(new::NewArgs),
    /// Test a plugin's codecs, and compare them with bundled ones
    Check(args::CheckArgs),
    /// The child process of `check`
    #[command(name = worker::VERB, hide = true)]
    Worker(args::CheckArgs),
}

pub fn run(session: &Session, args: &PluginArgs) -> Outcome {
    match &args.verb {
        Verb::New(args) => new::run(session, args),
        Verb::Check(args) => check::run(args),
        Verb::Worker(args) => worker::run(args),
    }
}
