//! What each x86 opcode says about its instruction.

use crate::machine::walk::Class;

/// What follows each opcode; [`Opcode::new`] gives the letters their lengths. A capital letter means
/// that a ModRM byte comes first. `p` is a prefix, and `x` leads to another map.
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

/// An opcode's key is its last byte, plus this if it follows `0F`.
pub(super) const TWO_BYTE: usize = 0x100;

/// The key of all opcodes in further maps.
pub(super) const OTHER_MAP: usize = 2 * TWO_BYTE;

pub(super) static OPCODES: [Opcode; OTHER_MAP] = {
    let mut opcodes = [Opcode::new(b'.', OTHER_MAP); OTHER_MAP];
    let mut key = 0;
    while key < OTHER_MAP {
        let map = if key < TWO_BYTE { ONE_BYTE_MAP } else { TWO_BYTE_MAP };
        opcodes[key] = Opcode::new(map[key % TWO_BYTE], key);
        key += 1;
    }
    opcodes
};

#[derive(Clone, Copy)]
#[repr(align(8))]
pub(super) struct Opcode {
    pub letter: u8,
    pub has_modrm: bool,
    /// The bytes of a branch's distance.
    pub distance: u8,
    /// The bytes of the immediate, where no prefix changes them.
    pub immediate: u8,
    pub class: Class,
    /// The fields above do not tell all, even without prefixes.
    pub is_irregular: bool,
}

impl Opcode {
    pub const fn new(letter: u8, key: usize) -> Self {
        let (distance, immediate) = match letter {
            b'j' => (1, 0),
            b'r' => (4, 0),
            b'b' | b'B' => (0, 1),
            b'w' => (0, 2),
            b'e' => (0, 3),
            // `v` has the operand's size, `z` too but at most four bytes, and `a` an address's.
            b'v' | b'z' | b'Z' | b'a' => (0, 4),
            _ => (0, 0),
        };
        let class = match key {
            0x50..=0x5f | 0x68 | 0x6a | 0xc9 => Class::Stack,
            0xe8 => Class::Call,
            0xc2 | 0xc3 | 0xe9 | 0xeb | 0x10b => Class::Stop,
            0x90 | 0xcc | 0x11f => Class::Padding,
            _ => Class::Plain,
        };
        let is_irregular = matches!(letter, b'x' | b'a' | b'T');
        Self {
            letter,
            has_modrm: letter.is_ascii_uppercase(),
            distance,
            immediate,
            class,
            is_irregular,
        }
    }
}

#[inline(always)]
pub(super) fn is_prefix(byte: u8) -> bool {
    ONE_BYTE_MAP[usize::from(byte)] == b'p'
}
