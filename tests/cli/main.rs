//! Black-box tests of the `arc` binary. They are one program, so that it is linked once.

mod support;

mod analyze;
mod basics;
mod damage;
mod encryption;
mod generations;
mod hostile;
mod recovery;
mod trees;
mod trials;
mod writing;
