//! Type 1 fonts, which TeX embeds in every PDF. Their glyphs are encrypted twice with published
//! keys; decrypted, they compress, and repeat from one document to the next.

use std::ops::Range;

use memchr::memmem;

const PRIVATE_KEY: u16 = 55665;
const GLYPH_KEY: u16 = 4330;

/// Whether `content` starts like a Type 1 font.
pub fn is_font(content: &[u8]) -> bool {
    content.starts_with(b"%!PS-AdobeFont") || content.starts_with(b"%!FontType1")
}

/// Decrypts the private part of `font`, and tells where it is. Leaves other content as it is.
pub fn decrypt(font: &mut [u8]) -> Option<Range<usize>> {
    /// The decrypted part names itself within this many bytes.
    const HEAD_LEN: usize = 256;

    let keyword = b"currentfile eexec";
    let mut start = memmem::find(font, keyword)? + keyword.len();
    start += font[start..].iter().take_while(|byte| b" \t\r\n".contains(byte)).count();
    let end = memmem::find(&font[start..], &[b'0'; 32]).map_or(font.len(), |len| start + len);

    let private = &mut font[start..end];
    let mut head = private[..private.len().min(HEAD_LEN)].to_vec();
    cipher(&mut head, PRIVATE_KEY, Direction::Decrypt);
    memmem::find(&head, b"/Private")?;
    cipher(private, PRIVATE_KEY, Direction::Decrypt);
    cipher_glyphs(private, Direction::Decrypt);
    Some(start..end)
}

/// Undoes [`decrypt`], given the private part.
pub fn encrypt(private: &mut [u8]) {
    cipher_glyphs(private, Direction::Encrypt);
    cipher(private, PRIVATE_KEY, Direction::Encrypt);
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Encrypt,
    Decrypt,
}

fn cipher(bytes: &mut [u8], mut key: u16, direction: Direction) {
    for byte in bytes {
        let before = *byte;
        *byte ^= (key >> 8) as u8;
        let encrypted = if direction == Direction::Encrypt { *byte } else { before };
        key = key.wrapping_add(encrypted.into()).wrapping_mul(52845).wrapping_add(22719);
    }
}

/// Ciphers the bytes that follow each `N RD ` or `N -| `. It reads only the text between them, and
/// so finds the same ones in both directions.
fn cipher_glyphs(mut rest: &mut [u8], direction: Direction) {
    let mut number = 0u16;
    while let Some(&byte) = rest.first() {
        let mut step = 1;
        if byte.is_ascii_digit() {
            number = number.saturating_mul(10).saturating_add((byte - b'0').into());
        } else {
            if let [b' ', b'R', b'D', b' ', after @ ..] | [b' ', b'-', b'|', b' ', after @ ..] =
                rest
            {
                let len = after.len().min(number.into());
                cipher(&mut after[..len], GLYPH_KEY, direction);
                step = 4 + len;
            }
            number = 0;
        }
        rest = &mut rest[step..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_layers_are_taken_off_and_put_back() {
        let private = b"xxxxdup /Private 8 dict\n/a 9 RD 7 -| 1234 ND\n/b 300 -| cut short";
        let mut encrypted = *private;
        encrypt(&mut encrypted);
        let mut one_layer = encrypted;
        cipher(&mut one_layer, PRIVATE_KEY, Direction::Decrypt);
        assert!(one_layer.starts_with(&private[..32]) && one_layer[32..41] != private[32..41]);

        let mut font =
            [b"%!FontType1\ncurrentfile eexec\r\n", &encrypted[..], &[b'0'; 64]].concat();
        let range = decrypt(&mut font).unwrap();
        assert_eq!(&font[range], private);
    }
}
