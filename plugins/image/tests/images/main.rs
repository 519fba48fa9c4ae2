//! Tests of the codecs through the plugin interface.

mod files;
mod finding;
mod lossless;
mod lossy;
mod packers;
mod screen;
mod unpacking;

use arc_plugin_api::{Codec, Encoded, Input, Options, Result};

fn codec(name: &str) -> Box<dyn Codec> {
    let codecs = arc_codecs_image::codecs().into_iter();
    let versions = codecs.filter(|codec| codec.describe().name == name);
    versions.max_by_key(|codec| codec.describe().version).unwrap()
}

/// Overwrites a few short runs of `bytes`.
fn damage(bytes: &mut [u8], rng: &mut fastrand::Rng) {
    for _ in 0..rng.usize(1..4).min(bytes.len()) {
        let (at, len) = (rng.usize(..bytes.len()), rng.usize(1..4));
        let value = [0, 1, 255, rng.u8(..), bytes[at] ^ 1][rng.usize(..5)];
        let end = bytes.len().min(at + len);
        bytes[at..end].fill(value);
    }
}

/// Decodes damaged copies of what `file` encodes to, and counts those that are not refused.
fn decodes_when_damaged(name: &str, file: &[u8], rounds: u64) -> usize {
    let codec = codec(name);
    let Encoded { params, data, .. } =
        codec.encode(&Input::new(file), &Options::default()).unwrap();
    let decodes = |seed: &u64| {
        let (mut rng, mut params, mut data) =
            (fastrand::Rng::with_seed(*seed), params.clone(), data.clone());
        // A transform's list is at the start of its data.
        let reach = data.len().min(64 << (seed % 8));
        damage(if seed.is_multiple_of(3) { &mut params } else { &mut data[..reach] }, &mut rng);
        codec.decode(&params, &data, &mut vec![0; file.len()]).is_ok()
    };
    (0..rounds).filter(decodes).count()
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
