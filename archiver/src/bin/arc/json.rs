//! `--json`: one object a line, safe to show on a terminal, and exact about names.

use std::io::{self, Write};

use serde_json::Value;

/// Writes `object` as a line. Characters that a terminal would act on are escaped, which JSON allows
/// but asks only for some.
pub fn line(out: &mut impl Write, object: &Value) -> io::Result<()> {
    let mut text = String::new();
    for c in object.to_string().chars() {
        if c.is_ascii() && c != '\x7f'
            || arc_archiver::escape(c.encode_utf8(&mut [0; 4]).as_bytes()).starts_with(c)
        {
            text.push(c);
        } else {
            text += &format!("\\u{:04x}", u32::from(c));
        }
    }
    writeln!(out, "{text}")
}

/// Sets `key` to a name. If that is not UTF-8, `KEY_hex` has its exact bytes.
pub fn set_name(object: &mut Value, key: &str, name: &[u8]) {
    object[key] = String::from_utf8_lossy(name).into();
    if str::from_utf8(name).is_err() {
        object[format!("{key}_hex")] =
            name.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    }
}
