//! `arc generate`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Command, Subcommand};

use crate::failure::{Failure, Outcome, Status};

#[derive(Args)]
pub struct GenerateArgs {
    #[command(subcommand)]
    what: What,
}

#[derive(Subcommand)]
enum What {
    /// Write a man page for arc and for each verb
    Man {
        /// The folder to write them to, which is made if it is missing
        dir: PathBuf,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

pub fn run(mut command: Command, args: &GenerateArgs) -> Outcome {
    match &args.what {
        What::Man { dir } => std::fs::create_dir_all(dir)
            .and_then(|()| clap_mangen::generate_to(command, dir))
            .map_err(|error| Failure::file("write to", dir, error))?,
        What::Completions { shell } => {
            // The generator panics if its output is closed, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut command, "arc", &mut script);
            io::stdout().write_all(&script)?;
        }
    }
    Ok(Status::Done)
}
