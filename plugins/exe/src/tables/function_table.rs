//! PE's table of x86-64 functions: a start, an end and the unwind data, each counted from the start
//! of the loaded program.

use std::ops::Range;

use arc_plugin_api::Result;

use super::{records, records_end};
use crate::code::{Image, code_step};
use crate::layout::Layout;
use crate::pass::{Pass, Stream, read};

const RECORD_LEN: usize = 12;

/// The places of the functions of a program that is loaded at `address`.
pub(crate) fn starts(
    image: &[u8],
    layout: &Layout,
    range: Range<usize>,
    address: u64,
) -> impl Iterator<Item = u32> {
    let origin = address.wrapping_sub(layout.base) as u32;
    records(&range, RECORD_LEN)
        .filter_map(move |at| Some(origin.wrapping_add(read(image, at, 4)? as u32)))
}

pub(crate) fn code(
    pass: &mut impl Pass,
    image: &Image<'_>,
    range: Range<usize>,
    address: u64,
) -> Result<usize> {
    let origin = address.wrapping_sub(image.layout.base) as u32;
    let (mut start, mut unwind) = (0, 0);
    for at in records(&range, RECORD_LEN) {
        let [next, end] = [at, at + 4].map(|at| origin.wrapping_add(pass.load(at, 4) as u32));
        start = code_step(pass, Stream::Functions, &[&image.map.entries], start, next)?;
        let end = image.map.code_end(pass, Stream::Functions, start, end)?;
        pass.store_number(at, 4, start.wrapping_sub(origin).into())?;
        pass.store_number(at + 4, 4, end.wrapping_sub(origin).into())?;
        unwind = pass.field(Stream::Frames, at + 8, 4, unwind)?;
    }
    Ok(records_end(&range, RECORD_LEN))
}
