//! `arc mount`.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::session::Session;

#[derive(Args)]
pub struct MountArgs {}

pub fn run(_: &Session, _: &MountArgs) -> Outcome {
    Err(Failure::new("cannot mount", "it is not built yet"))
}
