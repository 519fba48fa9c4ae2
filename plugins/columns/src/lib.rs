//! Tables, JSON, logs and SQLite databases as typed columns.
//!
//! A parser turns a block into a sequence of `value`s, each in some column, and knows nothing of
//! coding. Values are coded in the order in which they occur, so the latest value of any column can
//! predict the next one, and the decoder writes its output as it goes. How a column is predicted is
//! its *recipe*, which the encoder finds by trial and transmits.
//!
//! | Module | Job |
//! |---|---|
//! | `text`, `sqlite` | The two codecs: they fill a `sheet` with values, and rebuild the bytes |
//! | `spelling` | Reads text as numbers, times and addresses, and writes it back exactly |
//! | `plan` | Finds the recipes |
//! | `model` | Codes one value by its recipe |
//! | `block` | Lays out the result |
//!
//! Free text is not modelled here. Each distinct string goes once into a stream of its column, and
//! the host gives the streams to a general codec.

#![forbid(unsafe_code)]

mod block;
mod effort;
mod hash;
mod model;
mod output;
mod plan;
mod recipe;
mod sheet;
mod spelling;
mod sqlite;
mod text;
mod typing;
mod value;

use arc_plugin_api::Codec;

/// The codecs of this family.
pub fn codecs() -> Vec<Box<dyn Codec>> {
    vec![Box::new(text::Columns), Box::new(sqlite::Sqlite)]
}

#[cfg(feature = "export")]
arc_plugin_api::export!(codecs());
