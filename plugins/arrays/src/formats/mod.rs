//! Finds the arrays that a file declares.
//!
//! An encoder sees a block and the two ends of its file. Arrays that are declared elsewhere are
//! left to the survey.

mod arrow;
mod fits;
mod flatbuffer;
mod netcdf;
mod npy;
pub mod safetensors;
mod sight;
pub mod torch;

use arc_plugin_api::{Input, Search};

use crate::array::{Array, Variable};

pub const SIGNATURES: [&[u8]; 7] =
    [npy::MAGIC, b"CDF\x01", b"CDF\x02", b"CDF\x05", fits::MAGIC, fits::EXTENSION, arrow::MAGIC];

/// Covers the variables of the largest header that is read, and their arrays.
pub const MEMORY: u64 = 24 << 20;
/// A file with less in its arrays does better in a solid block, with others like it.
const MIN_ARRAYS_LEN: u64 = 8 << 10;

/// The variables of the file that `input` is a stretch of, as far as they are in sight.
pub fn variables(input: &Input<'_>) -> Vec<Variable> {
    let head = input.origin.head;
    let variables = match head {
        [0x93, ..] => npy::variable(head).map(|variable| vec![variable]),
        [b'C', ..] => netcdf::variables(head, input.origin.len),
        [b'S' | b'X', ..] => fits::variables(input),
        _ => arrow::variables(input),
    };
    variables.unwrap_or_default()
}

pub fn holds_arrays(input: &Input<'_>) -> bool {
    let len = variables(input).iter().map(Variable::len).fold(0, u64::saturating_add);
    len.min(input.origin.len) >= MIN_ARRAYS_LEN
}

/// The length of the file that starts a search, if it holds arrays.
pub fn declared_len(search: &Search<'_>) -> Option<u64> {
    let data = search.data;
    let reach = if search.ends_file { data.len() as u64 } else { u64::MAX };
    let input = Input::within(&[], 0, reach, data, &[]);
    if !holds_arrays(&input) {
        return None;
    }
    let len = if fits::starts(data) {
        fits::len(&input)
    } else if data.starts_with(arrow::MAGIC) {
        arrow::len(data)?
    } else {
        variables(&input).iter().flat_map(|it| &it.extents).map(|extent| extent.end()).max()?
    };
    // A netCDF file that was streamed has as many records as fit.
    (len < u64::MAX / 2).then_some(len.min(reach))
}

/// The parts of `variables` that lie in the block.
pub fn in_block(input: &Input<'_>, variables: &[Variable]) -> Vec<Array> {
    let block = sight::block(input);
    variables.iter().filter_map(|variable| variable.clip(&block)).collect()
}
