//! Names for the places that code refers to, and the pass that codes every operand by them.

mod cases;
mod cursors;
mod image;
mod jumps;
mod map;
mod symbols;

use arc_plugin_api::Result;

pub(crate) use self::cases::{CaseTable, Cell};
pub(crate) use self::cursors::Cursors;
pub(crate) use self::image::Image;
use self::jumps::Jumps;
pub(crate) use self::map::{Map, code_step};
pub(crate) use self::symbols::{Symbols, Usage};
use crate::machine::{Operands, Role};
use crate::pass::{Pass, Stream};

pub(crate) fn operands(
    pass: &mut impl Pass,
    image: &mut Image<'_>,
    operands: &Operands,
    cases: &[CaseTable],
) -> Result<()> {
    let layout = image.layout;
    let mut jumps = Jumps::new(&image.map);
    for (at, operand) in operands.iter() {
        let from = at as u32;
        let target = pass.plan(|bytes| operand.form.target(bytes, at, layout));
        let target = match operand.role {
            Role::ShortJump => jumps.code(pass, Stream::ShortJumps, image, from, target)?,
            Role::Jump => jumps.code(pass, Stream::Jumps, image, from, target)?,
            Role::Call => image.symbols.refer(pass, Usage::Call, &image.map, from, target)?.place(),
            Role::Load => {
                let reference = image.symbols.refer(pass, Usage::Load, &image.map, from, target)?;
                if let Some(place) = reference.new_data() {
                    cases::code(pass, image, &mut jumps, from, place, cases)?;
                }
                reference.place()
            }
        };
        let value = match target {
            Some(target) => operand.form.value(target, at, layout),
            None => {
                let value = pass.plan(|bytes| operand.form.load(bytes, at));
                pass.near(Stream::Numbers, value as u64, 0)? as i32
            }
        };
        operand.form.store(pass, at, value)?;
    }
    Ok(())
}
