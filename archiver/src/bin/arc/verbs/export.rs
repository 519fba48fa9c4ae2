//! `arc export`.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::session::Session;

#[derive(Args)]
pub struct ExportArgs {}

pub fn run(_: &Session, _: &ExportArgs) -> Outcome {
    Err(Failure::new("cannot export", "it is not built yet"))
}
