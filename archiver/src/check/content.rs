//! Decoding files only to see that they are sound.

use arc_format::Entry;

use crate::read::{Archive, Piece, Sink};
use crate::report::Reporter;
use crate::{Result, escape, stored_path};

pub fn check(archive: &Archive, entries: &[&Entry], reporter: &Reporter<'_>) -> Result<()> {
    archive.blocks.deliver(entries, &Check { entries, reporter }, reporter)
}

struct Check<'a> {
    entries: &'a [&'a Entry],
    reporter: &'a Reporter<'a>,
}

impl Sink for Check<'_> {
    fn write(&self, _: usize, _: &[Piece<'_>]) -> Result<()> {
        Ok(())
    }

    fn finish(&self, file: usize, outcome: Result<()>) -> Result<()> {
        let entry = self.entries[file];
        match outcome.and_then(|()| stored_path::check(&entry.path)) {
            Ok(()) => self.reporter.entry(entry),
            Err(error) => self.reporter.problem(
                error.doing(format_args!("cannot read {}", escape(&entry.path))).about(&entry.path),
            ),
        }
        Ok(())
    }
}
