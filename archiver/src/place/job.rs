//! Work for an encoder.

use std::sync::Arc;

use arc_format::{RecordKind, Stage};
use arc_plugin_api::Input;

use super::chunks::BlockChunks;
use super::contents::Contents;
use crate::codecs::Policy;
use crate::intake::Ends;

pub enum Job {
    /// The bytes of a table, for a record of this kind.
    Table(RecordKind, Vec<u8>),
    Data(Box<DataBlock>),
}

/// A block before it is encoded.
#[derive(Default)]
pub struct DataBlock {
    pub number: u32,
    pub data: Vec<u8>,
    /// The bytes that a transform has said that it makes of them.
    pub unpacked_len: u64,
    pub chunks: BlockChunks,
    /// The files with bytes in it, and the path of the first.
    pub files: usize,
    pub first_path: Box<[u8]>,
    /// For one stretch of a large file, its offset and the file's ends.
    pub origin: Option<(u64, Arc<Ends>)>,
    pub note: Vec<u8>,
    pub contents: Contents,
    /// A lossy codec's output, of which `data` is the reconstruction.
    pub encoded: Option<Stage<'static>>,
}

impl DataBlock {
    pub fn input(&self) -> Input<'_> {
        let input = match &self.origin {
            Some((offset, ends)) => ends.input(&self.data, *offset),
            None => Input::new(&self.data),
        };
        input.with_note(&self.note).with_room(Policy::room(self.data.len(), self.unpacked_len))
    }
}
