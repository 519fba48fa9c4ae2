//! Requests, one attempt at a time, and the rule for further attempts.

mod agents;
mod client;
mod environment;
mod proxy;
mod reply;
mod retries;
mod roots;

pub use client::{Client, Header, Patience, Request};
pub use environment::variable;
pub use reply::{Reply, broken};
