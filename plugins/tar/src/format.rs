//! The kinds of header: how each is recognised, what fields it has, and what follows it.

use crate::columns::Column::{self, Names, Numbers, Records, Sizes, Times};
use crate::field::Kind::{Checksum, Fixed, Number, Step, Text};
use crate::field::{Field, Spelling};

pub const AR_MAGIC: &[u8] = b"!<arch>\n";
pub const TAR_BLOCK: usize = 512;
pub const TAR_TYPE_AT: usize = 156;

/// Headers are coded against the previous one of their format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Tar,
    /// A tar header whose data is the records of a pax header.
    Pax,
    /// A tar header whose data is the long name of the next.
    LongName,
    Newc,
    NewcLowerCase,
    Odc,
    Ar,
}

// Those that change most often come first, which keeps the masks short.
const TAR_SIZE: Field = Field::new(124, 12, Number(Sizes));
const TAR_CHECKSUM: Field = Field::new(148, 8, Checksum);
const TAR: &[Field] = &[
    Field::new(0, 100, Text),
    TAR_SIZE,
    Field::new(136, 12, Step(Times)),
    Field::new(100, 8, Number(Numbers)),
    Field::new(TAR_TYPE_AT, 1, Fixed),
    Field::new(345, 167, Text),
    Field::new(157, 100, Text),
    Field::new(108, 8, Number(Numbers)),
    Field::new(116, 8, Number(Numbers)),
    Field::new(265, 32, Text),
    Field::new(297, 32, Text),
    Field::new(257, 8, Fixed),
    Field::new(329, 16, Fixed),
    TAR_CHECKSUM,
];

const NEWC_SIZE: Field = Field::new(54, 8, Number(Sizes));
const NEWC_NAME_LEN: Field = Field::new(94, 8, Number(Column::Shared));
const NEWC: &[Field] = &[
    NEWC_SIZE,
    NEWC_NAME_LEN,
    Field::new(6, 8, Step(Numbers)),
    Field::new(46, 8, Step(Times)),
    Field::new(14, 8, Number(Numbers)),
    Field::new(38, 8, Number(Numbers)),
    Field::new(102, 8, Number(Numbers)),
    Field::new(22, 8, Number(Numbers)),
    Field::new(30, 8, Number(Numbers)),
    Field::new(62, 32, Fixed),
    Field::new(0, 6, Fixed),
];

const ODC_SIZE: Field = Field::new(65, 11, Number(Sizes));
const ODC_NAME_LEN: Field = Field::new(59, 6, Number(Column::Shared));
const ODC: &[Field] = &[
    ODC_SIZE,
    ODC_NAME_LEN,
    Field::new(12, 6, Step(Numbers)),
    Field::new(48, 11, Step(Times)),
    Field::new(18, 6, Number(Numbers)),
    Field::new(36, 6, Number(Numbers)),
    Field::new(24, 12, Fixed),
    Field::new(42, 6, Fixed),
    Field::new(0, 12, Fixed),
];

const AR_SIZE: Field = Field::new(48, 10, Number(Sizes));
const AR: &[Field] = &[
    Field::new(0, 16, Text),
    AR_SIZE,
    Field::new(16, 12, Step(Times)),
    Field::new(28, 20, Fixed),
    Field::new(58, 2, Fixed),
];

impl Format {
    pub const ALL: [Self; 7] = [
        Self::Tar,
        Self::Pax,
        Self::LongName,
        Self::Newc,
        Self::NewcLowerCase,
        Self::Odc,
        Self::Ar,
    ];

    /// The format of the header that `data` starts with.
    pub fn of(data: &[u8]) -> Option<Self> {
        let header = |format: Self| data.get(..format.len());
        if let Some(header) = header(Self::Tar).filter(|header| is_tar(header)) {
            return Some(match header[TAR_TYPE_AT] {
                b'x' | b'g' | b'X' => Self::Pax,
                b'L' | b'K' => Self::LongName,
                _ => Self::Tar,
            });
        }
        if data.starts_with(b"070701") || data.starts_with(b"070702") {
            let header = header(Self::Newc).filter(|it| it.iter().all(u8::is_ascii_hexdigit))?;
            let lower_case = header.iter().any(u8::is_ascii_lowercase);
            return Some(if lower_case { Self::NewcLowerCase } else { Self::Newc });
        }
        if data.starts_with(b"070707") {
            return header(Self::Odc)?.iter().all(is_octal).then_some(Self::Odc);
        }
        is_ar(header(Self::Ar)?).then_some(Self::Ar)
    }

    pub fn len(self) -> usize {
        match self {
            Self::Tar | Self::Pax | Self::LongName => TAR_BLOCK,
            Self::Newc | Self::NewcLowerCase => 110,
            Self::Odc => 76,
            Self::Ar => 60,
        }
    }

    pub fn fields(self) -> &'static [Field] {
        match self {
            Self::Tar | Self::Pax | Self::LongName => TAR,
            Self::Newc | Self::NewcLowerCase => NEWC,
            Self::Odc => ODC,
            Self::Ar => AR,
        }
    }

    pub fn spelling(self) -> Spelling {
        let digits: &[u8] = match self {
            Self::Newc => b"0123456789ABCDEF",
            Self::NewcLowerCase => b"0123456789abcdef",
            Self::Ar => b"0123456789",
            _ => b"01234567",
        };
        Spelling { digits, left_aligned: self == Self::Ar }
    }

    /// What completes a field of text, and what pads a member.
    pub fn fillers(self) -> (u8, u8) {
        if self == Self::Ar { (b' ', b'\n') } else { (0, 0) }
    }

    /// The bytes that belong to a header and come right after it, and their column.
    pub fn tail(self, header: &[u8]) -> (u64, Column) {
        match self {
            Self::Tar | Self::Ar => (0, Names),
            Self::Pax => (self.number(header, TAR_SIZE), Records),
            Self::LongName => (self.number(header, TAR_SIZE), Names),
            Self::Newc | Self::NewcLowerCase => (self.number(header, NEWC_NAME_LEN), Names),
            Self::Odc => (self.number(header, ODC_NAME_LEN), Names),
        }
    }

    /// The length of a header's member, if it is spelt in digits.
    pub fn member_len(self, header: &[u8]) -> u64 {
        match self {
            // Links, devices and folders have no data, whatever their size.
            Self::Tar if (b'1'..=b'6').contains(&header[TAR_TYPE_AT]) => 0,
            Self::Tar => self.number(header, TAR_SIZE),
            Self::Pax | Self::LongName => 0,
            Self::Newc | Self::NewcLowerCase => self.number(header, NEWC_SIZE),
            Self::Odc => self.number(header, ODC_SIZE),
            Self::Ar => self.number(header, AR_SIZE),
        }
    }

    /// The bytes that pad `len` to the format's unit.
    pub fn padding(self, len: u64) -> usize {
        let unit = match self {
            Self::Tar | Self::Pax | Self::LongName => TAR_BLOCK as u64,
            Self::Newc | Self::NewcLowerCase => 4,
            Self::Odc => 1,
            Self::Ar => 2,
        };
        ((unit - len % unit) % unit) as usize
    }

    /// The padding between a header's tail and the next header, once the member is taken out.
    pub fn all_padding(self, header: &[u8]) -> usize {
        self.padding(self.len() as u64 + self.tail(header).0)
            + self.padding(self.member_len(header))
    }

    /// Old tar headers have spaces before their numbers.
    fn number(self, header: &[u8], field: Field) -> u64 {
        self.spelling().read(without_lead(&header[field.range()]))
    }
}

/// The size in a tar header that is too large for digits.
pub fn binary_size(header: &[u8]) -> Option<u64> {
    let [0x80, 0, 0, 0, size @ ..] = &header[TAR_SIZE.range()] else { return None };
    Some(u64::from_be_bytes(size.try_into().ok()?))
}

/// The sum of a tar header's bytes, with spaces for those of the checksum.
pub fn checksum(header: &[u8]) -> u64 {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let blank = TAR_CHECKSUM.len as u32 * u32::from(b' ');
    (sum(header) - sum(&header[TAR_CHECKSUM.range()]) + blank).into()
}

fn is_tar(header: &[u8]) -> bool {
    let field = &header[TAR_CHECKSUM.range()];
    is_octal(&field[5])
        && matches!(field[7], 0 | b' ')
        && Format::Tar.number(header, TAR_CHECKSUM) == checksum(header)
}

fn is_ar(header: &[u8]) -> bool {
    let is_number = |byte: &u8| byte.is_ascii_digit() || *byte == b' ';
    header.ends_with(b"`\n")
        && header[AR_SIZE.offset].is_ascii_digit()
        && header[16..58].iter().all(is_number)
}

fn is_octal(byte: &u8) -> bool {
    (b'0'..=b'7').contains(byte)
}

fn without_lead(field: &[u8]) -> &[u8] {
    &field[field.iter().take_while(|&&byte| byte == b' ').count()..]
}
