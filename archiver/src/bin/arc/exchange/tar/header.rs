//! The block that starts each member.

use std::ops::Range;

pub const BLOCK_LEN: usize = 512;
/// The same, for offsets.
pub const BLOCK: u64 = BLOCK_LEN as u64;
/// Tapes are written in records of this length, and so a tar is padded to a multiple of it.
pub const RECORD_LEN: u64 = 20 * BLOCK;

/// Where something lies in a header.
pub type Field = Range<usize>;

pub const NAME: Field = 0..100;
pub const MODE: Field = 100..108;
pub const UID: Field = 108..116;
pub const GID: Field = 116..124;
pub const SIZE: Field = 124..136;
pub const MTIME: Field = 136..148;
const CHECKSUM: Field = 148..156;
const TYPE: usize = 156;
pub const TARGET: Field = 157..257;
const MAGIC: Field = 257..265;
pub const USER: Field = 265..297;
pub const GROUP: Field = 297..329;
pub const MAJOR: Field = 329..337;
pub const MINOR: Field = 337..345;
pub const PREFIX: Field = 345..500;

/// The magic and version of POSIX. GNU has `ustar` and two spaces, and other things for a prefix.
const USTAR: &[u8; 8] = b"ustar\x0000";

/// The types of member.
pub mod kind {
    pub const OLD_FILE: u8 = 0;
    pub const FILE: u8 = b'0';
    pub const HARD_LINK: u8 = b'1';
    pub const SYMLINK: u8 = b'2';
    pub const CHAR_DEVICE: u8 = b'3';
    pub const BLOCK_DEVICE: u8 = b'4';
    pub const DIRECTORY: u8 = b'5';
    pub const FIFO: u8 = b'6';
    pub const CONTIGUOUS_FILE: u8 = b'7';
    pub const PAX: u8 = b'x';
    pub const PAX_GLOBAL: u8 = b'g';
    pub const SOLARIS_PAX: u8 = b'X';
    pub const SOLARIS_ACL: u8 = b'A';
    /// A folder of an incremental backup, with a list of its names.
    pub const GNU_DIRECTORY: u8 = b'D';
    pub const GNU_LONG_TARGET: u8 = b'K';
    pub const GNU_LONG_NAME: u8 = b'L';
    /// The rest of a file that began in another volume.
    pub const GNU_CONTINUED: u8 = b'M';
    pub const GNU_SPARSE: u8 = b'S';
    pub const GNU_LABEL: u8 = b'V';
}

pub struct Header(pub [u8; BLOCK_LEN]);

impl Header {
    /// A ustar header that is yet to be filled and [sealed](Self::seal).
    pub fn new(kind: u8) -> Self {
        let mut header = Self([0; BLOCK_LEN]);
        header.0[TYPE] = kind;
        header.0[MAGIC].copy_from_slice(USTAR);
        for field in [MODE, UID, GID, SIZE, MTIME, MAJOR, MINOR] {
            header.set_number(field, 0);
        }
        header
    }

    pub fn kind(&self) -> u8 {
        self.0[TYPE]
    }

    pub fn is_zeros(&self) -> bool {
        self.0 == [0; BLOCK_LEN]
    }

    /// Whether it says that it is ustar or GNU. Those of v7 end after the target of a link.
    pub fn has_magic(&self) -> bool {
        self.0[MAGIC].starts_with(b"ustar")
    }

    /// Whether it matches its checksum. Some old programs summed signed bytes.
    pub fn is_sound(&self) -> bool {
        let sums = [self.sum(i64::from), self.sum(|byte| (byte as i8).into())];
        self.number(CHECKSUM).is_some_and(|stored| stored > 0 && sums.contains(&stored))
    }

    pub fn text(&self, field: Field) -> &[u8] {
        until_zero(&self.0[field])
    }

    pub fn path(&self) -> Vec<u8> {
        let has_prefix = self.0[MAGIC].starts_with(b"ustar\0") && !self.text(PREFIX).is_empty();
        if has_prefix {
            [self.text(PREFIX), self.text(NAME)].join(&b'/')
        } else {
            self.text(NAME).into()
        }
    }

    pub fn number(&self, field: Field) -> Option<i64> {
        number(&self.0[field])
    }

    /// Puts in as much of `text` as fits, and says whether that is all.
    pub fn set_text(&mut self, field: Field, text: &[u8]) -> bool {
        let len = text.len().min(field.len());
        self.0[field][..len].copy_from_slice(&text[..len]);
        len == text.len()
    }

    /// Shares `path` out between the prefix and the name, and says whether they hold all of it.
    pub fn set_path(&mut self, path: &[u8]) -> bool {
        let fits = |&slash: &usize| {
            path[slash] == b'/' && (1..=NAME.len()).contains(&(path.len() - slash - 1))
        };
        match (1..path.len().min(PREFIX.len() + 1)).find(fits) {
            Some(slash) if path.len() > NAME.len() => {
                self.set_text(PREFIX, &path[..slash]) && self.set_text(NAME, &path[slash + 1..])
            }
            _ => self.set_text(NAME, path),
        }
    }

    /// Puts in `value` and says whether octal holds it. If not, it is there in GNU's base 256.
    pub fn set_number(&mut self, field: Field, value: i64) -> bool {
        let (bytes, digits) = (&mut self.0[field.clone()], field.len() - 1);
        let is_octal = (0..1 << (3 * digits)).contains(&value);
        if is_octal {
            bytes.copy_from_slice(format!("{value:0digits$o}\0").as_bytes());
        } else {
            let wide = i128::from(value).to_be_bytes();
            bytes.copy_from_slice(&wide[wide.len() - field.len()..]);
            bytes[0] |= 0x80;
        }
        is_octal
    }

    pub fn seal(&mut self) {
        let checksum = format!("{:06o}\0 ", self.sum(i64::from));
        self.0[CHECKSUM].copy_from_slice(checksum.as_bytes());
    }

    /// The sum of its bytes, with spaces for the checksum.
    fn sum(&self, value: impl Fn(u8) -> i64) -> i64 {
        let sum = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i64>();
        sum(&self.0) - sum(&self.0[CHECKSUM]) + sum(&[b' '; 8])
    }
}

/// The value of a numeric field: octal, or with its top bit set, two's complement in base 256.
pub fn number(field: &[u8]) -> Option<i64> {
    if let [first @ 0x80..=0xff, rest @ ..] = field {
        let top = i64::from((first << 1) as i8 >> 1);
        return rest
            .iter()
            .try_fold(top, |value, &byte| Some(value.checked_mul(256)? | byte as i64));
    }
    until_zero(field).trim_ascii().iter().try_fold(0, |value, &digit| {
        matches!(digit, b'0'..=b'7').then(|| value * 8 + i64::from(digit - b'0'))
    })
}

pub fn until_zero(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The zeros that fill the last block of `len` bytes.
pub fn padding(len: u64) -> &'static [u8] {
    &[0; BLOCK_LEN][..(len.wrapping_neg() % BLOCK) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_number_comes_back() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0, -1, (1 << 33) - 1, 1 << 33, i64::MIN, i64::MAX];
        let values = (0..1000).map(|_| random.i64(..) >> random.u32(..64));
        for value in edges.into_iter().chain(values) {
            let mut header = Header::new(kind::FILE);
            assert_eq!(header.set_number(MTIME, value), (0..1 << 33).contains(&value));
            assert_eq!(header.number(MTIME), Some(value));
        }
        assert_eq!(number(b"\x80\x01\0\0\0\0\0\0\0\0\0\0"), None);
    }

    #[test]
    fn a_path_that_is_said_to_fit_comes_back() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut split = 0;
        for _ in 0..2000 {
            let byte = |random: &mut fastrand::Rng| if random.u8(..40) == 0 { b'/' } else { b'a' };
            let path: Vec<u8> = (0..random.usize(1..270)).map(|_| byte(&mut random)).collect();
            let mut header = Header::new(kind::FILE);
            if header.set_path(&path) {
                assert_eq!(header.path(), path);
                split += usize::from(path.len() > NAME.len());
            }
        }
        assert!(split > 100);
    }
}
