//! `arc import`.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::session::Session;

#[derive(Args)]
pub struct ImportArgs {}

pub fn run(_: &Session, _: &ImportArgs) -> Outcome {
    Err(Failure::new("cannot import", "it is not built yet"))
}
