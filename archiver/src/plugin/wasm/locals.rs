//! A limit that the engine lacks. Four bytes declare thousands of locals, and compiling spends time
//! on each of them, so a short module could take seconds to load.

use wasmparser::{Parser, Payload};

const MAX_IN_FUNCTION: u64 = 10_000;
const MAX_IN_MODULE: u64 = 1_000_000;

/// Gives the reason to refuse `module`, if it is malformed or declares too many locals.
pub(super) fn check(module: &[u8]) -> Result<(), String> {
    match has_too_many(module) {
        Ok(false) => Ok(()),
        Ok(true) => Err(format!(
            "it has more than {MAX_IN_FUNCTION} locals in a function or {MAX_IN_MODULE} in all"
        )),
        Err(error) => Err(format!("it is cut short or malformed: {}", error.message())),
    }
}

fn has_too_many(module: &[u8]) -> wasmparser::Result<bool> {
    let mut in_module = 0;
    for payload in Parser::new(0).parse_all(module) {
        let Payload::CodeSectionEntry(body) = payload? else { continue };
        let mut in_function = 0;
        for group in body.get_locals_reader()? {
            in_function += u64::from(group?.0);
        }
        in_module += in_function;
        if in_function > MAX_IN_FUNCTION || in_module > MAX_IN_MODULE {
            return Ok(true);
        }
    }
    Ok(false)
}
