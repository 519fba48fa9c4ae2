//! Code and data, as bytes between the numbers that change when a module is linked again.

/// A stretch of a function or of a data segment.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Bytes(&'a [u8]),
    Link(Link),
}

/// A number that stands for something else in the module.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) target: Target,
    pub(super) form: Form,
}

/// Functions, signatures and segments have the numbers that the compiler's module gives them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// A function that is called directly.
    Function(u32),
    /// The address of a function, which is a place in the table.
    Pointer(u32),
    /// The signature of an indirect call.
    Signature(u32),
    /// An address at or near a data segment.
    Data { segment: u32, offset: i64 },
    /// The first address after the data.
    HeapStart,
    /// The size of the memory at the start.
    HeapEnd,
    /// A number that is known already.
    Fixed(u32),
    /// What it is. It does no harm unless the decoder reaches it.
    Unsupported(&'static str),
}

/// How a number is written.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// LEB128.
    Unsigned,
    /// LEB128 with a sign.
    Signed,
    /// Four bytes, the lowest first.
    Word,
}

impl Form {
    /// The length in the compiler's module, which pads each number so that a linker can replace it.
    pub(super) fn padded_len(self) -> usize {
        match self {
            Self::Unsigned | Self::Signed => 5,
            Self::Word => 4,
        }
    }

    pub(super) fn put(self, number: u32, out: &mut Vec<u8>) {
        const MORE: u8 = 0x80;
        let (mut rest, last) = match self {
            Self::Unsigned => (i64::from(number), 0..128),
            Self::Signed => (i64::from(number.cast_signed()), -64..64),
            Self::Word => return out.extend(number.to_le_bytes()),
        };
        while !last.contains(&rest) {
            out.push(rest as u8 | MORE);
            rest >>= 7;
        }
        out.push(rest as u8 & !MORE);
    }
}

/// What `parts` refer to.
pub(super) fn targets(parts: &[Part<'_>]) -> impl Iterator<Item = Target> {
    parts.iter().filter_map(|part| match part {
        Part::Bytes(_) => None,
        Part::Link(link) => Some(link.target),
    })
}

#[cfg(test)]
mod tests {
    use wasmparser::BinaryReader;

    use super::*;

    #[test]
    fn numbers_read_back_on_both_sides_of_each_power_of_two() {
        let powers = (0..32).map(|bit| 1u32 << bit);
        for number in powers.flat_map(|power| [power - 1, power, !power, power.wrapping_neg()]) {
            let mut bytes = Vec::new();
            for form in [Form::Unsigned, Form::Signed, Form::Word] {
                form.put(number, &mut bytes);
            }
            let mut reader = BinaryReader::new(&bytes, 0);
            assert_eq!(reader.read_var_u32().unwrap(), number);
            assert_eq!(reader.read_var_i32().unwrap(), number.cast_signed());
            assert_eq!(reader.read_u32().unwrap(), number);
            assert!(reader.eof());
        }
    }
}
