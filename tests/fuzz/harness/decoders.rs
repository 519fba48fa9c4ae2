//! Any stream into any decoder.
//!
//! An input is three `u16` (the codec's tag, the decoded length and the length of the parameters),
//! the parameters and the data.

use std::path::Path;

use arc_format::{RecordKind, limits};

use super::{Target, codecs, compat, take_fields};

/// Every bundled decoder, on hostile parameters and data.
pub const DECODERS: Target = Target { name: "decoders", run, seeds };

fn run(mut input: &[u8]) {
    let Some([tag, len, params_len]) = take_fields(&mut input) else { return };
    let (params, data) = input.split_at(input.len().min(params_len.into()));
    let subject = codecs::tagged(tag, |_| true);
    // The host asks this of lengths that it has not yet agreed to allocate.
    let _ = subject.codec.decode_memory(params, limits::STAGE_BYTES);
    let _ = subject.decode(params, data, len.into());
}

fn seeds(folder: &Path) -> Vec<Vec<u8>> {
    let seed = |call: compat::Call| {
        let fields = [call.subject.tag, call.output.len() as u16, call.params.len() as u16];
        [fields.map(u16::to_le_bytes).as_flattened(), &call.params, &call.data].concat()
    };
    compat::calls(folder, RecordKind::DATA, u16::MAX.into()).into_iter().map(seed).collect()
}
