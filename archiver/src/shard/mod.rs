//! Splitting a tree into lists, which several machines can archive side by side.

mod balance;
mod lists;

pub use lists::{Shard, ShardOptions};
