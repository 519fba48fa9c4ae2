//! Tests of both codecs through the plugin interface.

mod files;
mod lossless;
mod lossy;

use arc_plugin_api::{Codec, Encoded, Input, Result};

fn codec(name: &str) -> Box<dyn Codec> {
    arc_codecs_image::codecs().into_iter().find(|codec| codec.describe().name == name).unwrap()
}

/// The encoded size of a block, and what it decodes to.
fn round_trip(name: &str, options: &str, input: &Input<'_>) -> Result<(usize, Vec<u8>)> {
    let codec = codec(name);
    let Encoded { params, data, .. } = codec.encode(input, &options.parse()?)?;
    let mut output = vec![0; input.data.len()];
    codec.decode(&params, &data, &mut output)?;
    Ok((params.len() + data.len(), output))
}

/// A file cut into stretches of `len` bytes, of whose ends only a kilobyte is known.
fn stretches(file: &[u8], len: usize) -> impl Iterator<Item = Input<'_>> {
    let (head, tail) = (&file[..1024], &file[file.len() - 1024..]);
    let offsets = (0..).step_by(len);
    file.chunks(len)
        .zip(offsets)
        .map(move |(data, offset)| Input::within(data, offset, file.len() as u64, head, tail))
}
