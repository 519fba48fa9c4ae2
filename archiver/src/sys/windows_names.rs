//! The rule by which Windows holds any stored name, and gives it back.
//!
//! In a name that Windows cannot hold, each byte that is in the way becomes a *mark*: the private
//! character U+F000 plus the byte. WSL and Cygwin use the same ones. A stored name that looks like the
//! result of that is changed too, by marking the bytes of its marks, so no two names ever become one.
//! All other names stay as they are, in both directions.
//!
//! Both kinds of name are bytes here. Those of Windows are WTF-8, which is UTF-8 that also has the
//! unpaired surrogates.

use std::borrow::Cow;

const FIRST_MARK: u32 = 0xf000;
/// Besides the control characters.
const FORBIDDEN: &[u8] = br#""*:<>?\|"#;

/// The name on Windows for a `stored` one.
pub fn held(stored: &[u8]) -> Cow<'_, [u8]> {
    if must_change(stored) { marked(stored).into() } else { stored.into() }
}

/// The stored name for one on Windows.
pub fn taken_back(name: &[u8]) -> Cow<'_, [u8]> {
    original(name).map_or(name.into(), Cow::from)
}

/// Whether a file can have this very name, if need be by a path that Windows does not tidy up.
pub fn can_exist(name: &[u8]) -> bool {
    !name.iter().copied().any(is_forbidden) && (name.is_ascii() || wide(name).is_some())
}

fn must_change(stored: &[u8]) -> bool {
    // These are no names. Nothing may be taken back to them, or it would lead out of its folder.
    if matches!(stored, b"" | b"." | b"..") {
        return false;
    }
    !can_exist(stored) || is_device(stored) || ends_badly(stored) || original(stored).is_some()
}

/// The stored name that is changed into `name`, if there is one.
fn original(name: &[u8]) -> Option<Vec<u8>> {
    let stored = unmarked(name)?;
    (marked(&stored) == name && must_change(&stored)).then_some(stored)
}

fn is_forbidden(byte: u8) -> bool {
    byte < b' ' || FORBIDDEN.contains(&byte)
}

/// Windows drops dots and spaces from the end of a name.
fn ends_badly(name: &[u8]) -> bool {
    matches!(name.last(), Some(b'.' | b' '))
}

/// Whether Windows takes `name` for a device, as it does whatever the extension.
fn is_device(name: &[u8]) -> bool {
    const DEVICES: [&[u8]; 6] = [b"CON", b"PRN", b"AUX", b"NUL", b"CONIN$", b"CONOUT$"];
    const PORTS: [&[u8]; 2] = [b"COM", b"LPT"];
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default().trim_ascii_end();
    let is_among = |names: &[&[u8]], it: &[u8]| names.iter().any(|n| n.eq_ignore_ascii_case(it));
    let is_port = stem.split_at_checked(3).is_some_and(|(kind, number)| {
        // The digits include the superscripts ¹, ² and ³.
        is_among(&PORTS, kind) && matches!(number, [b'0'..=b'9'] | [0xc2, 0xb9 | 0xb2 | 0xb3])
    });
    is_port || is_among(&DEVICES, stem)
}

fn marked(stored: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    let mut at = 0;
    for chunk in stored.utf8_chunks() {
        for character in chunk.valid().chars() {
            let bytes = &stored[at..][..character.len_utf8()];
            let is_in_the_way = is_forbidden(bytes[0])
                || byte_of_mark(bytes).is_some()
                || (at == 0 && is_device(stored))
                || (at == stored.len() - 1 && ends_badly(stored));
            if is_in_the_way {
                name.extend(bytes.iter().copied().flat_map(mark));
            } else {
                name.extend(bytes);
            }
            at += bytes.len();
        }
        name.extend(chunk.invalid().iter().copied().flat_map(mark));
        at += chunk.invalid().len();
    }
    name
}

/// `name` with bytes for its marks, unless it has none. A `/` is in no name, and so has no mark.
fn unmarked(mut name: &[u8]) -> Option<Vec<u8>> {
    if name.is_ascii() {
        return None;
    }
    let (mut stored, mut has_marks) = (Vec::new(), false);
    while let Some(&first) = name.first() {
        let (byte, len) = byte_of_mark(name).map_or((first, 1), |byte| (byte, 3));
        stored.push(byte);
        has_marks |= len > 1;
        name = &name[len..];
    }
    has_marks.then_some(stored)
}

fn mark(byte: u8) -> [u8; 3] {
    three_bytes((FIRST_MARK + u32::from(byte)) as u16)
}

/// The byte for the mark that `bytes` start with.
fn byte_of_mark(bytes: &[u8]) -> Option<u8> {
    u8::try_from(u32::from(unit_of(bytes)?).checked_sub(FIRST_MARK)?).ok()
}

/// A unit from U+0800 on, in the way of UTF-8.
fn three_bytes(unit: u16) -> [u8; 3] {
    [0xe0 | (unit >> 12) as u8, 0x80 | (unit >> 6) as u8 & 0x3f, 0x80 | unit as u8 & 0x3f]
}

/// The unit of the three-byte sequence that `bytes` start with.
fn unit_of(bytes: &[u8]) -> Option<u16> {
    let &[high @ 0xe0..=0xef, middle @ 0x80..=0xbf, low @ 0x80..=0xbf, ..] = bytes else {
        return None;
    };
    Some(u16::from(high & 0x0f) << 12 | u16::from(middle & 0x3f) << 6 | u16::from(low & 0x3f))
}

/// The UTF-16 of `bytes`, if they are WTF-8.
pub fn wide(bytes: &[u8]) -> Option<Vec<u16>> {
    let (mut units, mut rest) = (Vec::new(), bytes);
    while let Some(chunk) = rest.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        rest = &rest[chunk.valid().len()..];
        if !rest.is_empty() {
            units.push(unit_of(rest)?);
            rest = &rest[3..];
        }
    }
    // Two surrogates that make a pair have a shorter spelling, and so has an overlong sequence.
    (narrow(units.iter().copied()) == bytes).then_some(units)
}

/// The WTF-8 of any `units`.
pub fn narrow(units: impl Iterator<Item = u16>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(character) => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            Err(error) => bytes.extend(three_bytes(error.unpaired_surrogate())),
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_in_the_way_is_marked() {
        let cases: [(&[u8], &str); 14] = [
            (b"C:", "C\u{f03a}"),
            (b"name:stream", "name\u{f03a}stream"),
            (br"..\x", "..\u{f05c}x"),
            (b"why?\n", "why\u{f03f}\u{f00a}"),
            (b"end..", "end.\u{f02e}"),
            (b".. ", "..\u{f020}"),
            (b"CON", "\u{f043}ON"),
            (b"nul .tar.gz", "\u{f06e}ul .tar.gz"),
            ("Com\u{b9}.txt".as_bytes(), "\u{f043}om\u{b9}.txt"),
            (b"lpt9", "\u{f06c}pt9"),
            (b"conin$", "\u{f063}onin$"),
            (b"caf\xe9", "caf\u{f0e9}"),
            (b"\xed\xa0\xbd\xed\xb8\x80", "\u{f0ed}\u{f0a0}\u{f0bd}\u{f0ed}\u{f0b8}\u{f080}"),
            ("C\u{f03a}".as_bytes(), "C\u{f0ef}\u{f080}\u{f0ba}"),
        ];
        for (stored, name) in cases {
            assert_eq!(held(stored), name.as_bytes());
            assert_eq!(taken_back(name.as_bytes()), stored);
        }
    }

    #[test]
    fn other_names_stay_as_they_are() {
        let names = ["a.txt", " .git", "console", "com10", "x.con", "A~1.TXT", "\u{1f600}\u{e9}"];
        let with_idle_marks = ["\u{f041}", "a\u{f02f}b", "\u{f02e}", ".\u{f02e}", "\u{f02e}a"];
        let names = names.into_iter().chain(with_idle_marks).map(str::as_bytes);
        for name in names.chain([&b"unpaired \xed\xa0\x80"[..]]) {
            assert!(held(name) == name && taken_back(name) == name, "{}", name.escape_ascii());
        }
    }

    #[test]
    fn any_name_is_held_and_comes_back() {
        let pieces = b"a|con|COM|1|.| |:|\\|\0|\xef|\x80|\xba|\xed\xa0\x80|\xed\xb0\x80|\xc2\xb9";
        let mut pieces: Vec<Vec<u8>> = pieces.split(|&it| it == b'|').map(Vec::from).collect();
        pieces.extend(b":./c\xef\x80\xba".map(|byte| mark(byte).to_vec()));
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let len = rng.usize(1..6);
            let stored: Vec<u8> =
                (0..len).flat_map(|_| rng.choice(&pieces).unwrap().clone()).collect();
            if matches!(&*stored, b"." | b"..") {
                continue;
            }
            let name = held(&stored);
            assert!(can_exist(&name) && !is_device(&name) && !ends_badly(&name));
            assert!(wide(&name).unwrap().len() <= stored.len());
            assert_eq!(taken_back(&name), stored);

            // Taken for a name on Windows, it is stored as a name that gives it again.
            let back = taken_back(&stored);
            assert!(!back.contains(&b'/') && !matches!(&*back, b"." | b".."));
            if can_exist(&stored) && !is_device(&stored) && !ends_badly(&stored) {
                assert_eq!(held(&back), stored);
            }
        }
    }

    #[test]
    fn any_units_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let choices = [0x61, 0xe9, 0x800, 0xd800, 0xdbff, 0xdc00, 0xdfff, 0xffff];
            let units: Vec<u16> = (0..4).filter_map(|_| rng.choice(choices)).collect();
            assert_eq!(wide(&narrow(units.iter().copied())), Some(units));
        }
    }
}
