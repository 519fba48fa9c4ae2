//! Archives at an address.
