//! The body of one function, without what leads only to a trap.
//!
//! The compiler follows each call that cannot return, such as that of a panic, with `unreachable`.
//! A decoder has no effect but its output, so the instructions between the last branch and that
//! trap can go. With them go the messages of panics and all the code that would format them.

use wasmparser::Operator;

use super::error::{PortError, Result};
use super::object::Object;
use super::part::{Form, Link, Part, Target};

const CALL: &[u8] = &[0x10];

/// A whole body: no locals, `unreachable` and `end`.
pub(super) const TRAP: &[u8] = &[0, 0x00, 0x0b];

pub(super) fn of<'a>(object: &Object<'a>, function: u32) -> Result<Vec<Part<'a>>> {
    let function = &object.functions[function as usize];
    let body = function.body.as_ref().ok_or_else(|| PortError::Import(function.name.into()))?;
    let mut reader = body.get_operators_reader()?;
    let locals = &object.bytes[body.range().start..reader.original_position()];
    let mut parts = vec![Part::Bytes(locals)];
    // The instructions since the last branch or label, and whether any works on floats.
    let (mut straight, mut has_float) = (Vec::new(), false);
    while !reader.eof() {
        let (operator, start) = reader.read_with_offset()?;
        let instruction = start..reader.original_position();
        if matches!(operator, Operator::Unreachable) {
            straight.clear();
            has_float = false;
        }
        has_float |= is_float(&object.bytes[instruction.clone()]);
        if let Operator::Call { function_index } = operator {
            // The calls in functions that the linker itself writes have no relocations.
            let callee = Link { target: Target::Function(function_index), form: Form::Unsigned };
            straight.extend([Part::Bytes(CALL), Part::Link(callee)]);
        } else {
            straight.extend(object.parts(instruction));
        }
        if is_control(&operator) {
            if has_float {
                return Err(PortError::Float(function.name.into()));
            }
            parts.append(&mut straight);
        }
    }
    Ok(parts)
}

fn is_control(operator: &Operator<'_>) -> bool {
    use Operator::*;
    let is_label = matches!(operator, Block { .. } | Loop { .. } | If { .. } | Else | End);
    is_label || matches!(operator, Br { .. } | BrIf { .. } | BrTable { .. } | Return | Unreachable)
}

/// The sandbox would refuse these too, but could not name their function.
fn is_float(instruction: &[u8]) -> bool {
    match instruction {
        // Loads, stores and constants.
        [0x2a | 0x2b | 0x38 | 0x39 | 0x43 | 0x44, ..] => true,
        // Comparisons and arithmetic.
        [0x5b..=0x66 | 0x8b..=0xa6] => true,
        // Conversions.
        [0xa8..=0xab | 0xae..=0xbf] | [0xfc, 0..=7] => true,
        _ => false,
    }
}
