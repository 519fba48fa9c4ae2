//! How long an x86 instruction is, and where its fields lie.
//!
//! Any bytes have a shape. It depends on nothing that follows the opcode, ModRM and SIB bytes, so
//! it is the same with the operands taken out.

use super::{Class, Form, Operand, Role};

/// Enough bytes for the longest shape, and for copying its pieces 16 bytes at a time.
pub(super) const WINDOW_LEN: usize = 48;
pub(super) type Window = [u8; WINDOW_LEN];

/// With more, the next prefix counts as an instruction. Compilers pad with up to this many.
const MAX_PREFIXES: usize = 7;

/// What follows each opcode; the letters are those of [`immediate_len`]. A capital letter means that
/// a ModRM byte comes first, and `M` is a ModRM byte alone. `p` is a prefix, `x` opens another map.
const ONE_BYTE_MAP: &[u8; 256] = b"\
    MMMMbz..MMMMbz.x\
    MMMMbz..MMMMbz..\
    MMMMbzp.MMMMbzp.\
    MMMMbzp.MMMMbzp.\
    ................\
    ................\
    ..xMppppzZbB....\
    jjjjjjjjjjjjjjjj\
    BZBBMMMMMMMMMMMM\
    ................\
    aaaa....bz......\
    bbbbbbbbvvvvvvvv\
    BBw.xxBZe.w..b..\
    MMMM....MMMMMMMM\
    jjjjbbbbrr.j....\
    p.pp..TT......MM";

/// The same for the opcodes after `0F`.
const TWO_BYTE_MAP: &[u8; 256] = b"\
    MMMM.........M.B\
    MMMMMMMMMMMMMMMM\
    MMMM....MMMMMMMM\
    ........x.x.....\
    MMMMMMMMMMMMMMMM\
    MMMMMMMMMMMMMMMM\
    MMMMMMMMMMMMMMMM\
    BBBBMMM.MMMMMMMM\
    rrrrrrrrrrrrrrrr\
    MMMMMMMMMMMMMMMM\
    ...MBM.....MBMMM\
    MMMMMMMMMMBMMMMM\
    MMBMBBBM........\
    MMMMMMMMMMMMMMMM\
    MMMMMMMMMMMMMMMM\
    MMMMMMMMMMMMMMMM";

/// An opcode's key is its byte plus one of these.
const TWO_BYTE: usize = 0x100;
const OTHER_MAP: usize = 0x200;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The length up to the displacement.
    pub head: usize,
    pub displacement: usize,
    pub immediate: usize,
    pub class: Class,
    /// What the displacement is, if it is always an address. A branch's distance counts as one.
    pub operand: Option<Operand>,
}

impl Shape {
    #[inline(always)]
    pub fn of(bytes: &Window, wide: bool) -> Self {
        let (mut at, mut short) = (0, false);
        while at < MAX_PREFIXES && ONE_BYTE_MAP[usize::from(bytes[at])] == b'p' {
            short |= bytes[at] == 0x66;
            at += 1;
        }
        let has_rex = wide & (bytes[at] & 0xf0 == 0x40);
        let long = has_rex & (bytes[at] & 8 != 0);
        at += usize::from(has_rex);

        let (key, letter, mut head) = opcode(bytes, at, wide);
        let (modrm, sib) = (bytes[head], bytes[head + 1]);
        let class = classify(key, modrm, sib, wide);
        if let b'j' | b'r' = letter {
            let (displacement, role, form) = match (letter, key) {
                (b'j', _) => (1, Role::ShortJump, Form::Relative8),
                (_, 0xe8) => (4, Role::Call, Form::Relative32 { tail: 0 }),
                _ => (4, Role::Jump, Form::Relative32 { tail: 0 }),
            };
            return Self {
                head,
                displacement,
                immediate: 0,
                class,
                operand: Some(Operand { role, form }),
            };
        }

        let immediate = immediate_len(letter, key, modrm, short & !long, long, wide);
        let has_modrm = letter.is_ascii_uppercase();
        let has_sib = has_modrm & (modrm < 0xc0) & (modrm & 7 == 4);
        head += usize::from(has_modrm) + usize::from(has_sib);
        let has_no_base = (modrm < 0x40) & (if has_sib { sib } else { modrm } & 7 == 5);
        let displacement = usize::from(has_modrm)
            * ([0, 1, 4, 0][usize::from(modrm >> 6)] + 4 * usize::from(has_no_base));
        let operand = (has_modrm & (modrm & 0xc7 == 5)).then(|| {
            let form =
                if wide { Form::Relative32 { tail: immediate as u8 } } else { Form::Absolute32 };
            Operand { role: Role::Load, form }
        });
        Self { head, displacement, immediate, class, operand }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.head + self.displacement + self.immediate
    }
}

/// The key and the letter of the opcode at `at`, and where it ends.
#[inline(always)]
fn opcode(bytes: &Window, at: usize, wide: bool) -> (usize, u8, usize) {
    let (first, second) = (usize::from(bytes[at]), usize::from(bytes[at + 1]));
    let vector = |map: usize, prefix_len: usize| {
        let letter = match (map, TWO_BYTE_MAP[usize::from(bytes[at + prefix_len])]) {
            (3, _) | (1, b'B') => b'B',
            (1, b'.') => b'.',
            _ => b'M',
        };
        (OTHER_MAP, letter, at + prefix_len + 1)
    };
    match (ONE_BYTE_MAP[first], first) {
        (b'x', 0x0f) => match second {
            0x38 => vector(2, 2),
            0x3a => vector(3, 2),
            _ => (TWO_BYTE + second, TWO_BYTE_MAP[second], at + 2),
        },
        (b'x', _) if !wide && second < 0xc0 => (first, b'M', at + 1),
        (b'x', 0xc5) => vector(1, 2),
        (b'x', 0xc4) => vector(second & 0x1f, 3),
        (b'x', _) => vector(second & 7, 4),
        (letter, _) => (first, letter, at + 1),
    }
}

#[inline(always)]
fn immediate_len(letter: u8, key: usize, modrm: u8, short: bool, long: bool, wide: bool) -> usize {
    /// The lengths by letter, for 32-bit operands and addresses.
    const USUAL: [u8; 32] = {
        let mut lens = [0; 32];
        lens[b'b' as usize % 32] = 1; // A byte.
        lens[b'w' as usize % 32] = 2; // A word.
        lens[b'e' as usize % 32] = 3; // The two of ENTER.
        lens[b'z' as usize % 32] = 4; // Of the operand's size, but at most four bytes.
        lens[b'v' as usize % 32] = 4; // Of the operand's size.
        lens[b'a' as usize % 32] = 4; // An address.
        lens
    };
    let operand_len = if short { 2 } else { 4 };
    if letter == b'T' {
        // In this group, only TEST has an immediate.
        let len = if key == 0xf6 { 1 } else { operand_len };
        return if modrm & 0x30 == 0 { len } else { 0 };
    }
    if (letter == b'v') & long | (letter == b'a') & wide {
        return 8;
    }
    let usual = USUAL[usize::from(letter % 32)].into();
    if short && usual == 4 && letter != b'a' { operand_len } else { usual }
}

#[inline(always)]
fn classify(key: usize, modrm: u8, sib: u8, wide: bool) -> Class {
    /// The classes that the key alone decides.
    const BY_KEY: [Class; OTHER_MAP + 1] = {
        let mut classes = [Class::Plain; OTHER_MAP + 1];
        let mut key = 0;
        while key < classes.len() {
            classes[key] = match key {
                0x50..=0x5f | 0x68 | 0x6a | 0xc9 => Class::Stack,
                0xe8 => Class::Call,
                0xc2 | 0xc3 | 0xe9 | 0xeb | 0x10b => Class::Stop,
                0x90 | 0xcc | 0x11f => Class::Padding,
                _ => Class::Plain,
            };
            key += 1;
        }
        classes
    };
    if key == 0xff {
        return match modrm >> 3 & 7 {
            2 => Class::Call,
            4 => Class::Stop,
            6 => Class::Stack,
            _ => Class::Plain,
        };
    }
    // ADD and SUB to the stack pointer, and its MOV to the frame pointer.
    if (key | 2 == 0x83) & ((modrm == 0xc4) | (modrm == 0xec)) | (key == 0x89) & (modrm == 0xe5) {
        return Class::Stack;
    }
    // The LEA of ESI to itself.
    if !wide && key == 0x8d && matches!((modrm, sib), (0x76, 0) | (0x74 | 0xb4, 0x26)) {
        return Class::Padding;
    }
    BY_KEY[key]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn len(hex: &str, wide: bool) -> usize {
        let mut window = [0; WINDOW_LEN];
        for (byte, digits) in window.iter_mut().zip(hex.split(' ')) {
            *byte = u8::from_str_radix(digits, 16).unwrap();
        }
        Shape::of(&window, wide).len()
    }

    #[test]
    fn instructions_have_the_lengths_that_a_processor_gives_them() {
        let wide = [
            "41 54",
            "48 8d 4c 05 ff",
            "48 b8 01 02 03 04 05 06 07 08",
            "66 c7 05 01 02 03 04 05 06",
            "66 66 2e 0f 1f 84 00 00 00 00 00",
            "64 48 8b 04 25 28 00 00 00",
            "0f 85 b5 00 00 00",
            "f6 47 08 01",
            "f7 d8",
            "66 0f 3a 0f c1 08",
            "c5 f8 77",
            "c4 e3 7d 18 c1 01",
            "62 f1 7c 48 10 44 24 01",
        ];
        let narrow = ["40", "a1 01 02 03 04", "c5 06", "c2 08 00", "ff 24 85 01 02 03 04"];
        for (instructions, wide) in [(&wide[..], true), (&narrow, false)] {
            for hex in instructions {
                assert_eq!(len(hex, wide), hex.split(' ').count(), "{hex}");
            }
        }
    }
}
