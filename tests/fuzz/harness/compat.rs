//! The compatibility archives, taken apart into material for seeds.

use std::fs;
use std::path::{Path, PathBuf};

use arc_format::{Block, Header, RecordKind, Stage, limits};

use super::codecs::{self, Subject};
use crate::support::forge;

/// One call of a decoder.
pub struct Call {
    pub subject: &'static Subject,
    pub params: Vec<u8>,
    pub data: Vec<u8>,
    pub output: Vec<u8>,
}

/// The files of every release in `fixtures/compat`, in order.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let inside = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let is_release = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with('v');
    let mut files: Vec<_> = inside(folder.into()).filter(is_release).flat_map(inside).collect();
    files.sort();
    files
}

/// The archives whose names start with `prefix`, in order. None is encrypted.
pub fn archives(folder: &Path, prefix: &str) -> Vec<Vec<u8>> {
    let mut paths = files(folder);
    paths.retain(|path| path.file_name().unwrap().to_string_lossy().starts_with(prefix));
    let files = paths.iter().map(|path| fs::read(path).unwrap());
    files.filter(|file| Header::parse(file).is_ok_and(|header| !header.encrypted)).collect()
}

/// The calls that decode the records of one kind, in blocks of at most `max_len` bytes.
pub fn calls(folder: &Path, kind: RecordKind, max_len: usize) -> Vec<Call> {
    let mut calls = Vec::new();
    for (header, payload) in archives(folder, "").iter().flat_map(|archive| forge::records(archive))
    {
        if header.kind == kind {
            let root = Block::parse(&payload, limits::STAGE_BYTES).unwrap().root;
            if root.stages().all(|stage| stage.decoded_len <= max_len as u64) {
                decode(&root, &mut calls);
            }
        }
    }
    calls
}

/// What `stage` decodes to, unless it needs a plugin or much memory.
fn decode(stage: &Stage<'_>, calls: &mut Vec<Call>) -> Option<Vec<u8>> {
    let subject = codecs::ALL
        .iter()
        .find(|it| it.descriptor.name == stage.codec && it.descriptor.version == stage.version)?;
    let mut data = stage.data().to_vec();
    for part in stage.parts() {
        data.extend(decode(part, calls)?);
    }
    let (params, len) = (stage.params.to_vec(), stage.decoded_len as usize);
    let output = subject.decode(&params, &data, len).unwrap()?;
    calls.push(Call { subject, params, data, output: output.clone() });
    Some(output)
}
