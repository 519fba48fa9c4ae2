//! `arc shard`.

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::session::Session;

#[derive(Args)]
pub struct ShardArgs {}

pub fn run(_: &Session, _: &ShardArgs) -> Outcome {
    Err(Failure::new("cannot shard", "it is not built yet"))
}
