//! A tar or a zip as the source of an archive.
//!
//! The library orders files by kind and likeness, and so reads them in an order of its own. The input
//! is therefore gone through first, which also checks all of it. Files that lie in it as they are
//! stay there. The others go to a temporary file.

mod contents;
mod scan;
mod tapes;

use std::io;
use std::sync::OnceLock;

use arc_archiver::{Source, SourceEntry, SourceFile};

use contents::Contents;
pub use scan::Input;

use crate::failure::{Failure, Outcome, Status};

/// The input is read when the library asks for its entries, by which time that has checked the rest
/// of the request. So a pipe is not used up for the sake of a mistyped option.
pub struct Import<'a> {
    input: Input<'a>,
    contents: OnceLock<Result<Contents, Failure>>,
}

impl<'a> Import<'a> {
    pub fn new(input: Input<'a>) -> Self {
        Self { input, contents: OnceLock::new() }
    }

    /// How the input has fared. Its failure says more than the library's error that follows from it.
    pub fn outcome(self) -> Outcome {
        let contents = self.contents.into_inner().transpose()?;
        Ok(if contents.is_some_and(|it| it.has_flaws) { Status::Incomplete } else { Status::Done })
    }

    fn contents(&self) -> io::Result<&Contents> {
        let contents = self.contents.get_or_init(|| self.input.scan());
        contents.as_ref().map_err(|_| io::ErrorKind::InvalidData.into())
    }
}

impl Source for Import<'_> {
    fn entries(&self, each: &mut dyn FnMut(SourceEntry<'_>)) -> io::Result<()> {
        self.contents()?.members.entries().for_each(each);
        Ok(())
    }

    fn open(&self, path: &[u8]) -> io::Result<Box<dyn SourceFile + '_>> {
        self.contents()?.open(path)
    }

    fn is_whole_folder(&self) -> bool {
        false
    }
}
