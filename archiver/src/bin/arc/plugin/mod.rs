//! `arc plugin`: the verbs for authors of codecs.

mod args;
mod build;
mod cargo;
mod check;
mod event;
mod examine;
mod new;
mod package;
mod port;
mod watch;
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
    /// Build a Rust plugin with portable decoders inside, and print the library's path
    ///
    /// Archives carry those decoders, and so open where the plugin is not installed. This needs
    /// Cargo, and `rustup target add wasm32-unknown-unknown`.
    Build(args::BuildArgs),
    /// Test a plugin's codecs, and compare them with bundled ones
    Check(args::CheckArgs),
    /// The child process of `check`
    #[command(name = worker::VERB, hide = true)]
    Worker(args::CheckArgs),
    /// The child process of `build`
    #[command(name = port::VERB, hide = true)]
    Port(args::PortArgs),
}

pub fn run(session: &Session, args: &PluginArgs) -> Outcome {
    match &args.verb {
        Verb::New(args) => new::run(session, args),
        Verb::Build(args) => build::run(session, args),
        Verb::Check(args) => check::run(args),
        Verb::Worker(args) => worker::run(args),
        Verb::Port(args) => port::run(args),
    }
}
