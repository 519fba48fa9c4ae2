//! What stands in for the network in a build without the feature `remote`.

use std::path::Path;
use std::sync::Arc;

use arc_archiver::Store;

use super::pace::Pace;
use crate::console::Console;
use crate::failure::Failure;
use crate::words::show;

pub struct Network;

impl Network {
    pub fn new(_: &Arc<Console>, _: Option<u64>) -> Self {
        Self
    }

    pub fn open(&self, url: &Path, _: Pace) -> Result<Arc<dyn Store>, Failure> {
        Err(refusal("open", url))
    }

    pub fn create(&self, url: &Path, _: bool, _: Option<u64>) -> Result<Arc<dyn Store>, Failure> {
        Err(refusal("create", url))
    }

    pub fn add(&self, url: &Path, _: Option<u64>) -> Result<Arc<dyn Store>, Failure> {
        Err(refusal("add to", url))
    }
}

fn refusal(verb: &str, url: &Path) -> Failure {
    let cause = "this build of arc takes no URLs\n  hint: build it with the cargo feature `remote`";
    Failure::new(format_args!("cannot {verb} {}", show(url)), cause)
}
