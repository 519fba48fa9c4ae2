//! Black-box tests of the arc binary.
