//! x86. The code stream has each instruction without its operands, and three marks, which are
//! opcodes that no compiler uses.

mod opcodes;
mod shape;

use std::hint::select_unpredictable;
use std::ops::Range;

use arc_plugin_api::{Error, Result};

use self::shape::{Shape, WINDOW_LEN, Window};
use super::operand::{Form, Operand, Role};
use super::walk::{Class, Walk};
use crate::layout::Layout;
use crate::pass::{Decoder, Encoder, Stream, cut_short, read};

/// Before another mark: that is an instruction. Before an instruction: its last field of four bytes
/// is an address, and has been taken out.
const ESCAPE: u8 = 0xd6;

/// The usual padding up to the next multiple of 16 or 8. Its length is as good as random to a
/// compressor, which does not know the address.
const ALIGN_16: u8 = 0xf1;
const ALIGN_8: u8 = 0xce;

/// In a program that is loaded lower, a number that looks like an address is mostly a constant.
const MIN_FIXED_ADDRESS: u64 = 0x10000;

const ADDRESS: Operand = Operand { role: Role::Load, form: Form::Absolute32 };
const ADDRESS_LEN: usize = 4;

/// An instruction is copied with whatever follows it, up to this fixed length, which takes neither
/// a call nor a branch on its own length.
const COPY_LEN: usize = 24;

/// The padding last seen of each length.
#[derive(Default)]
pub(super) struct Fills {
    bytes: [[u8; 16]; 16],
    /// Where the current run of padding started and has got to.
    run: Range<usize>,
}

impl Fills {
    /// The padding that `mark` stands for at `at`.
    #[inline]
    fn get(&self, mark: u8, at: usize, layout: &Layout) -> &[u8] {
        let alignment = if mark == ALIGN_16 { 16 } else { 8 };
        let len = (layout.base as usize).wrapping_add(at).wrapping_neg() % alignment;
        &self.bytes[len][..len]
    }

    /// Notes that `image` has an instruction of padding at `range`.
    fn learn(&mut self, image: &[u8], range: Range<usize>, layout: &Layout) {
        self.run = if self.run.end == range.start { self.run.start..range.end } else { range };
        let (len, end) = (self.run.len(), (layout.base as usize).wrapping_add(self.run.end));
        if end.is_multiple_of(8) && len < self.bytes.len() {
            self.bytes[len][..len].copy_from_slice(&image[self.run.clone()]);
        }
    }
}

pub(super) fn strip(
    pass: &mut Encoder<'_>,
    layout: &Layout,
    Range { start: mut at, end }: Range<usize>,
    fills: &mut Fills,
    walk: &mut Walk,
) {
    let image = &pass.image[..end];
    let code = pass.stream(Stream::Code);
    code.reserve(end - at + WINDOW_LEN);
    let is_fixed = layout.addresses.start >= MIN_FIXED_ADDRESS;
    let mut spare = [0; WINDOW_LEN];
    fills.run = 0..0;
    while at < end {
        let bytes = window(&image[at..], &mut spare);
        let shape = Shape::of(bytes, layout.wide);
        if shape.len() > end - at {
            code.extend_from_slice(&image[at..]);
            return;
        }
        if shape.class == Class::Padding
            && let Some((mark, len)) = find_alignment(image, at, layout, fills)
        {
            code.push(mark);
            walk.record(at, at + len, Class::Padding);
            at += len;
            continue;
        }
        let is_address = |&field: &usize| {
            read(bytes, field, ADDRESS_LEN).is_some_and(|value| layout.addresses.contains(&value))
        };
        let address = if is_fixed { last_field(&shape).filter(is_address) } else { None };
        if address.is_some() || is_mark(bytes[0]) {
            code.push(ESCAPE);
        }
        let (head, has_tail) = kept(&shape, address);
        let len = code.len() + head;
        code.extend_from_slice(&bytes[..COPY_LEN]);
        code.truncate(len);
        if has_tail {
            code.extend_from_slice(&bytes[shape.len() - shape.immediate..shape.len()]);
        }
        visit(image, at, &shape, address, layout, fills, walk);
        at += shape.len();
    }
}

pub(super) fn restore(
    pass: &mut Decoder<'_, '_>,
    layout: &Layout,
    Range { start: mut at, end }: Range<usize>,
    fills: &mut Fills,
    walk: &mut Walk,
) -> Result<()> {
    let mut code = *pass.stream(Stream::Code);
    let image = &mut pass.image[..end];
    let mut spare = [0; WINDOW_LEN];
    fills.run = 0..0;
    while at < end {
        let mut has_address = false;
        match *code {
            [ESCAPE, next, ..] => (code, has_address) = (&code[1..], !is_mark(next)),
            [mark @ (ALIGN_16 | ALIGN_8), ..] => {
                let fill = fills.get(mark, at, layout);
                if fill.is_empty() || fill.len() > end - at {
                    return Err(Error::corrupt("padding does not fit"));
                }
                image[at..][..fill.len()].copy_from_slice(fill);
                walk.record(at, at + fill.len(), Class::Padding);
                (at, code) = (at + fill.len(), &code[1..]);
                continue;
            }
            _ => {}
        }
        let bytes = window(code, &mut spare);
        let shape = Shape::of(bytes, layout.wide);
        if shape.len() > end - at {
            image[at..].copy_from_slice(code.split_off(..end - at).ok_or_else(cut_short)?);
            break;
        }
        let address = if has_address { last_field(&shape) } else { None };
        if has_address && address.is_none() {
            return Err(Error::corrupt("an address has no field"));
        }
        let (head, has_tail) = kept(&shape, address);
        code = code.get(head..).ok_or_else(cut_short)?;
        // The excess lands on operands and on later instructions, which are all written afterwards.
        match image[at..].first_chunk_mut::<COPY_LEN>() {
            Some(room) => room.copy_from_slice(&bytes[..COPY_LEN]),
            None => image[at..][..head].copy_from_slice(&bytes[..head]),
        }
        if has_tail {
            let tail = code.split_off(..shape.immediate).ok_or_else(cut_short)?;
            image[at + shape.len() - tail.len()..][..tail.len()].copy_from_slice(tail);
        }
        visit(image, at, &shape, address, layout, fills, walk);
        at += shape.len();
    }
    *pass.stream(Stream::Code) = code;
    Ok(())
}

#[inline(always)]
fn is_mark(byte: u8) -> bool {
    (byte == ESCAPE) | (byte == ALIGN_16) | (byte == ALIGN_8)
}

fn find_alignment(image: &[u8], at: usize, layout: &Layout, fills: &Fills) -> Option<(u8, usize)> {
    [ALIGN_16, ALIGN_8].into_iter().find_map(|mark| {
        let fill = fills.get(mark, at, layout);
        (!fill.is_empty() && image[at..].starts_with(fill)).then_some((mark, fill.len()))
    })
}

/// Where the field starts that [`ESCAPE`] can declare an address.
#[inline(always)]
fn last_field(shape: &Shape) -> Option<usize> {
    if shape.class == Class::Padding {
        None
    } else if shape.immediate == ADDRESS_LEN {
        Some(shape.head + shape.displacement)
    } else {
        (shape.displacement == ADDRESS_LEN && !shape.has_operand).then_some(shape.head)
    }
}

/// What the code stream keeps of an instruction: how many of its first bytes, and whether also an
/// immediate that follows an operand, which is rare.
#[inline(always)]
fn kept(shape: &Shape, address: Option<usize>) -> (usize, bool) {
    let head = select_unpredictable(shape.has_operand, shape.head, shape.len());
    match address {
        None => (head, shape.has_operand & (shape.immediate != 0)),
        Some(field) => (head.min(field), field + ADDRESS_LEN < shape.len()),
    }
}

#[inline(always)]
fn visit(
    image: &[u8],
    at: usize,
    shape: &Shape,
    address: Option<usize>,
    layout: &Layout,
    fills: &mut Fills,
    walk: &mut Walk,
) {
    walk.record(at, at + shape.len(), shape.class);
    if shape.has_operand {
        walk.operands.push(at + shape.head, shape.operand(layout.wide));
    } else if shape.class == Class::Padding {
        fills.learn(image, at..at + shape.len(), layout);
    }
    if let Some(field) = address {
        walk.operands.push(at + field, ADDRESS);
    }
}

/// The start of `bytes`, filled up with zeros in `spare` if need be.
#[inline(always)]
fn window<'a>(bytes: &'a [u8], spare: &'a mut Window) -> &'a Window {
    bytes.first_chunk().unwrap_or_else(|| {
        spare.fill(0);
        spare[..bytes.len()].copy_from_slice(bytes);
        spare
    })
}
