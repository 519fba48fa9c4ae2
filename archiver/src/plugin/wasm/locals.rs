//! A limit that the engine lacks. Four bytes declare thousands of locals, and compiling spends time
//! on each of them, so a short module could take seconds to load.

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Result;

const MAX_IN_FUNCTION: u64 = 10_000;
const MAX_IN_MODULE: u64 = 1_000_000;

/// The magic and the version.
const PREAMBLE_LEN: usize = 8;
const CODE_SECTION: u8 = 10;

/// Gives the reason to refuse `module`, if it is malformed or declares too many locals.
pub(super) fn check(module: &[u8]) -> std::result::Result<(), String> {
    let counts = count_by_function(module).map_err(|_| "it is cut short or malformed")?;
    if counts.iter().any(|&n| n > MAX_IN_FUNCTION) || counts.iter().sum::<u64>() > MAX_IN_MODULE {
        return Err(format!(
            "it has more than {MAX_IN_FUNCTION} locals in a function or {MAX_IN_MODULE} in all"
        ));
    }
    Ok(())
}

fn count_by_function(module: &[u8]) -> Result<Vec<u64>> {
    let (mut module, mut counts) = (ByteReader::new(module), Vec::new());
    module.take(PREAMBLE_LEN)?;
    while !module.rest().is_empty() {
        let (id, mut section) = (module.byte()?, sized(&mut module)?);
        if id == CODE_SECTION {
            for _ in 0..section.varint()? {
                counts.push(count_in(sized(&mut section)?)?);
            }
        }
    }
    Ok(counts)
}

/// A function's body starts with groups of locals: a count and a type each.
fn count_in(mut body: ByteReader<'_>) -> Result<u64> {
    /// Types that start with these bytes go on with a number.
    const LONG_REFERENCE_TYPES: [u8; 2] = [0x63, 0x64];
    let mut count = 0u64;
    for _ in 0..body.varint()? {
        count = count.saturating_add(body.varint()?);
        if LONG_REFERENCE_TYPES.contains(&body.byte()?) {
            body.varint()?;
        }
    }
    Ok(count)
}

/// The bytes that follow their own length.
fn sized<'a>(reader: &mut ByteReader<'a>) -> Result<ByteReader<'a>> {
    let len = reader.bounded(usize::MAX, "a length")?;
    reader.take(len).map(ByteReader::new)
}
