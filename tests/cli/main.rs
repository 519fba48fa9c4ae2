//! Black-box tests of the `arc` binary. They are one program, so that it is linked once.

mod support;

mod basics;
mod encryption;
mod generations;
mod recovery;
