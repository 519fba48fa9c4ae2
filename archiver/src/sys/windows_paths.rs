//! Paths as Windows spells them, and as archives do. All are WTF-8, as in [`windows_names`].

use std::borrow::Cow;

use super::windows_names::{held, taken_back};
use crate::stored_path;

/// Where a path starts from.
#[derive(Debug, PartialEq, Eq)]
enum Start<'a> {
    /// The current folder, or with a `/` after it the top of the current drive.
    Here,
    /// `C:`, by its letter.
    Drive(u8),
    /// `\\server\share`, or a device such as `\\.\pipe`.
    Share(&'a [u8], &'a [u8]),
}

/// The stored form of a path that a user gave. It loses its drive or share, as it does its root.
pub fn stored(path: &[u8]) -> Vec<u8> {
    stored_path::normalise(&each_name(split(&slashed(path)).1, taken_back))
}

/// The stored paths that a user may mean by `path`: the one that is listed so, which may have
/// backslashes or a colon, and the one that [`stored`] gives.
pub fn readings(path: &[u8]) -> Vec<Vec<u8>> {
    let mut readings = vec![stored_path::normalise(&each_name(path, taken_back))];
    if path.contains(&b'\\') || is_absolute(path) {
        readings.push(stored(path));
    }
    readings
}

/// `path` with its drive or share, `/` between its names, and those as they are stored. This is how
/// the target of a link is stored.
pub fn portable(path: &[u8]) -> Vec<u8> {
    let path = slashed(path);
    let (start, rest) = split(&path);
    let start = match start {
        Start::Here => Vec::new(),
        Start::Drive(letter) => vec![letter.to_ascii_uppercase(), b':'],
        Start::Share(server, share) => [b"//", server, b"/", share].concat(),
    };
    [start, each_name(rest, taken_back)].concat()
}

/// The opposite of [`portable`].
pub fn native(path: &[u8]) -> Vec<u8> {
    let kept = match path {
        [b'/', b'/', b'?', b'/', ..] => 4,
        [_, b':', ..] if is_absolute(path) => 2,
        _ => 0,
    };
    let path = [&path[..kept], &each_name(&path[kept..], held)].concat();
    path.into_iter().map(|byte| if byte == b'/' { b'\\' } else { byte }).collect()
}

/// A pattern as globs read it. One that is a full path starts with `/`, and then its drive or share.
pub fn pattern(pattern: &[u8]) -> Vec<u8> {
    let portable = portable(pattern);
    match portable[..] {
        [_, b':', b'/', ..] if is_absolute(&portable) => [b"/", &*portable].concat(),
        // A letter and a colon may also start a stored name.
        _ if matches!(split(pattern).0, Start::Drive(_)) => {
            each_name(&slashed(pattern), taken_back)
        }
        _ => portable,
    }
}

/// A path with `/` between its names, each of which is changed by `rule`.
pub fn each_name(path: &[u8], rule: fn(&[u8]) -> Cow<'_, [u8]>) -> Vec<u8> {
    stored_path::names(path).map(rule).collect::<Vec<_>>().join(&b'/')
}

fn is_absolute(path: &[u8]) -> bool {
    matches!(path, [letter, b':', b'/', ..] if letter.is_ascii_alphabetic())
}

fn slashed(path: &[u8]) -> Vec<u8> {
    path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

/// Where a path with `/` between its names starts from, and the rest of it.
fn split(path: &[u8]) -> (Start<'_>, &[u8]) {
    match path {
        [b'/', b'/', b'?' | b'.', b'/', letter, b':', rest @ ..] | [letter, b':', rest @ ..]
            if letter.is_ascii_alphabetic() =>
        {
            (Start::Drive(*letter), rest)
        }
        [b'/', b'/', rest @ ..] => {
            let (server, rest) = first_name(rest.strip_prefix(b"?/UNC/").unwrap_or(rest));
            let (share, rest) = first_name(rest.get(1..).unwrap_or_default());
            (Start::Share(server, share), rest)
        }
        _ => (Start::Here, path),
    }
}

fn first_name(path: &[u8]) -> (&[u8], &[u8]) {
    path.split_at(path.iter().position(|&byte| byte == b'/').unwrap_or(path.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_gives(function: fn(&[u8]) -> Vec<u8>, cases: &[(&str, &str)]) {
        for (given, expected) in cases {
            assert_eq!(str::from_utf8(&function(given.as_bytes())), Ok(*expected), "{given}");
        }
    }

    #[test]
    fn a_stored_path_has_no_drive_and_no_backslash() {
        let cases = [
            (r"C:\Users\me\", "Users/me"),
            (r"c:notes", "notes"),
            (r"D:", ""),
            (r"\\server\share\a/b", "a/b"),
            (r"\\?\C:\a", "a"),
            (r"\\?\UNC\server\share\a", "a"),
            (r"\\?\GLOBALROOT", ""),
            (r".\a\..\..\b\c", "b/c"),
            ("a\\why\u{f03f}", "a/why?"),
        ];
        assert_gives(stored, &cases);
    }

    #[test]
    fn an_entry_can_be_named_as_it_is_listed() {
        assert_eq!(readings(b"a:b"), [b"a:b"]);
        assert_eq!(readings(br"in\a"), [br"in\a", b"in/a"]);
    }

    #[test]
    fn targets_of_links_come_back() {
        let cases = [
            (r"..\lib\x", "../lib/x"),
            (r"C:\data", "C:/data"),
            (r"\\server\share\x", "//server/share/x"),
            (r"\\?\Volume{1}\", "//?/Volume{1}/"),
            ("..\\a\u{f05c}b", r"../a\b"),
            ("a\u{f03a}b", "a:b"),
        ];
        assert_gives(portable, &cases);
        assert_gives(native, &cases.map(|(native, portable)| (portable, native)));
        assert_gives(portable, &[(r"\\?\c:\data", "C:/data")]);
    }

    #[test]
    fn patterns_take_backslashes_and_drives() {
        let cases =
            [(r"obj\*.o", "obj/*.o"), (r"c:\a\b", "/C:/a/b"), (r".\x", "./x"), ("a:*", "a:*")];
        assert_gives(pattern, &cases);
    }
}
