//! Telling the user how the reading of an input goes.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, Read};

use arc_archiver::Observer;

use crate::console::Console;

pub struct Progress<'a> {
    console: &'a Console,
    /// The input's name, safe to print.
    name: &'a str,
    /// Its length, or 0 for a pipe.
    total: u64,
    done: Cell<u64>,
    warned: RefCell<Vec<&'static str>>,
    is_flawed: Cell<bool>,
}

impl<'a> Progress<'a> {
    pub fn new(console: &'a Console, name: &'a str, total: u64) -> Self {
        let (done, warned, is_flawed) = Default::default();
        Self { console, name, total, done, warned, is_flawed }
    }

    pub fn advance(&self, bytes: u64) {
        let done = self.done.get().saturating_add(bytes);
        self.done.set(done);
        self.console.progress(done, self.total.max(done));
    }

    /// A reader whose bytes count as progress.
    pub fn watch<R: Read>(&self, reader: R) -> Watched<'_, R> {
        Watched { reader, progress: self }
    }

    /// Says `what` about the input, with the first `example` of it. Later ones are not named.
    pub fn warn(&self, what: &'static str, example: impl Display) {
        if !self.warned.borrow().contains(&what) {
            self.warned.borrow_mut().push(what);
            self.console.warn(&format_args!("{} {what}\n  {example}", self.name));
        }
    }

    /// Says why the input is not whole, although its members can be imported.
    pub fn flaw(&self, cause: impl Display) {
        self.is_flawed.set(true);
        self.console.error(&format_args!("{} may not be imported whole\n  {cause}", self.name));
    }

    pub fn has_flaws(&self) -> bool {
        self.is_flawed.get()
    }
}

pub struct Watched<'a, R> {
    reader: R,
    progress: &'a Progress<'a>,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&len| self.progress.advance(len as u64))
    }
}
