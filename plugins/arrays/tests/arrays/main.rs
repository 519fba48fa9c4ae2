//! The `arrays` and `weights` codecs, through their public interface.

mod arrow;
mod damage;
mod files;
mod formats;
mod grids;
mod weights;

use arc_plugin_api::{Codec, Error, Input, Options, Remarks};

fn arrays() -> Box<dyn Codec> {
    arc_codecs_arrays::codecs().remove(0)
}

fn weights() -> Box<dyn Codec> {
    arc_codecs_arrays::codecs().remove(1)
}

/// What a codec made of a block, which is checked to come back.
struct Outcome {
    size: usize,
    plan: String,
}

fn code_block(codec: &dyn Codec, input: Input<'_>) -> Outcome {
    let remarks = Remarks::default();
    let size = match codec.encode(&input.with_remarks(&remarks), &Options::default()) {
        Err(Error::Declined) => input.data.len(),
        encoded => {
            let (encoded, mut output) = (encoded.unwrap(), vec![0; input.data.len()]);
            codec.decode(&encoded.params, &encoded.data, &mut output).unwrap();
            assert!(output == input.data, "the data changed");
            encoded.params.len() + encoded.data.len()
        }
    };
    Outcome { size, plan: remarks.into_lines().join("\n") }
}

fn code(file: &[u8]) -> Outcome {
    code_block(&*arrays(), Input::new(file))
}

/// The size of a file in blocks, with only so much of its head in sight.
fn size_in_blocks(codec: &dyn Codec, file: &[u8], block_len: usize, head_len: usize) -> usize {
    let size = |(index, block)| {
        let (offset, len) = ((index * block_len) as u64, file.len() as u64);
        code_block(codec, Input::within(block, offset, len, &file[..head_len], &[])).size
    };
    file.chunks(block_len).enumerate().map(size).sum()
}
