//! The names of members, which old zips have in the code page of the machine that made them.

use std::borrow::Cow;

use arc_archiver::escape;

use super::record::Record;
use super::wire::{flag, host, tag};
use crate::exchange::progress::Progress;

/// The upper halves of the code pages of DOS that `encoding_rs` lacks: for the United States, and
/// for western and central Europe.
const CP437: &str = "\
    ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";
const CP850: &str = "\
    ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
    └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";
const CP852: &str = "\
    ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
    └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}";

#[derive(Clone, Copy)]
pub enum Encoding {
    Dos(&'static str),
    Web(&'static encoding_rs::Encoding),
}

impl Encoding {
    /// Takes the names that browsers know, and the numbers of code pages.
    pub fn parse(name: &str) -> Result<Self, String> {
        let name = name.to_ascii_lowercase();
        let number =
            ["cp", "ibm"].iter().find_map(|start| name.strip_prefix(start)).unwrap_or(&name);
        let label = match number {
            "437" => return Ok(Self::Dos(CP437)),
            "850" => return Ok(Self::Dos(CP850)),
            "852" => return Ok(Self::Dos(CP852)),
            "874" => "windows-874",
            "932" => "shift_jis",
            "936" => "gbk",
            "949" => "euc-kr",
            "950" => "big5",
            _ => &name,
        };
        // UTF-16 is no encoding for names that have `/` as a byte.
        let known = encoding_rs::Encoding::for_label(label.as_bytes());
        let known = known.filter(|encoding| encoding.output_encoding() == *encoding);
        known.map(Self::Web).ok_or_else(|| "try cp437, cp850, cp866, shift_jis, gbk or big5".into())
    }

    fn decode(self, name: &[u8]) -> Option<Cow<'_, str>> {
        match self {
            Self::Dos(upper) => {
                let letter = |&byte: &u8| match byte.checked_sub(0x80) {
                    Some(index) => upper.chars().nth(index.into()),
                    None => Some(byte.into()),
                };
                name.iter().map(letter).collect()
            }
            Self::Web(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(name)
            }
        }
    }
}

/// The name of a member, with `/` between its parts. `encoding` is for those that name none.
pub fn name_of(record: &Record, encoding: Option<Encoding>, progress: &Progress<'_>) -> Vec<u8> {
    let mut name = match unicode_name(record) {
        Some(name) => name.to_vec(),
        None => legacy_name(record, encoding, progress),
    };
    // This comes after the decoding, since the byte may be the second of a character.
    if host::LIKE_DOS.contains(&record.host) {
        name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        if let [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..] = name[..] {
            name.drain(..2);
        }
    }
    name
}

fn unicode_name(record: &Record) -> Option<&[u8]> {
    const VERSION: u8 = 1;
    if record.flags & flag::UTF8 != 0 {
        return Some(&record.name);
    }
    // A program that does not know the field may have changed the name since.
    let mut fields = record.extra(tag::UNICODE_PATH)?;
    let is_current = fields.u8()? == VERSION && fields.u32()? == crc32fast::hash(&record.name);
    is_current.then_some(if fields.0.is_empty() { &record.name } else { fields.0 })
}

fn legacy_name(record: &Record, encoding: Option<Encoding>, progress: &Progress<'_>) -> Vec<u8> {
    let name = &record.name;
    // Unix has names as bytes, and many programs write UTF-8 without saying so.
    let is_plain = host::LIKE_UNIX.contains(&record.host) || str::from_utf8(name).is_ok();
    if encoding.is_none() && is_plain {
        return name.clone();
    }
    let Some(decoded) = encoding.unwrap_or(Encoding::Dos(CP437)).decode(name) else {
        let example = format_args!("{} is stored as it is", escape(name));
        progress.warn("has names that are not in the given encoding", example);
        return name.clone();
    };
    if encoding.is_none() {
        let example = format_args!(
            "they are read as cp437, which gives {}\n  hint: --encoding names another",
            escape(decoded.as_bytes())
        );
        progress.warn("has names in an old code page", example);
    }
    decoded.as_bytes().into()
}
