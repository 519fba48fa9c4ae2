//! What the codecs claim, and what they leave to others.

use arc_plugin_api::{Error, Fit, Input};

use crate::samples::{DATABASE, csv, dump, fastq, json_lines, log, objects, utf16};
use crate::{columns, effort, sqlite};

#[test]
fn each_format_is_recognised_from_its_content_alone() {
    let array = format!("[{}]", objects(1000).join(","));
    let texts =
        [csv(500), json_lines(500), array, dump(500), log(500), fastq(500)].map(String::into_bytes);
    for text in texts.into_iter().chain([utf16(&csv(500), u16::to_le_bytes)]) {
        for piece in [&text[..], &text[777..]] {
            assert_eq!(
                columns().probe(&Input::new(piece)),
                Fit::Recognised,
                "{}",
                piece[..60].escape_ascii()
            );
            assert_eq!(sqlite().probe(&Input::new(piece)), Fit::No);
        }
    }
}

#[test]
fn programs_prose_and_short_files_are_left_alone() {
    let lines = |line: fn(usize) -> String| (0..2000).map(line).collect::<String>();
    let others = [
        include_str!("../../src/recipe.rs").into(),
        include_str!("../../../../LICENSE-APACHE").into(),
        lines(|number| format!("\t0x{number:04x}, 0x0001, 0x0002, 0x0003,\n")),
        lines(|number| format!("    (\"name{number}\", _(\"Name\")),\n")),
        lines(|number| format!("call({number}, other);\n")),
        lines(|number| format!("{number:08}  16 03 01 00 f8 01 00 00  |........|\n")),
        csv(20),
    ];
    for text in others {
        assert_eq!(columns().probe(&Input::new(text.as_bytes())), Fit::No, "{}", &text[..60]);
    }
    assert_eq!(columns().probe(&Input::new(DATABASE)), Fit::No);
}

#[test]
fn what_does_not_parse_is_declined() {
    let prose = Input::new(include_bytes!("../../../../LICENSE-APACHE"));
    for codec in [columns(), sqlite()] {
        assert_eq!(codec.encode(&prose, &effort(2)), Err(Error::Declined));
    }
}
