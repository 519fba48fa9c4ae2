//! The checksums of a frame's header, and of the whole frame.

/// The polynomials, without their top term.
const HEADER_POLYNOMIAL: u8 = 0x07;
const FRAME_POLYNOMIAL: u16 = 0x8005;

static HEADER_TABLE: [u16; 256] = table((HEADER_POLYNOMIAL as u16) << 8);
static FRAME_TABLE: [u16; 256] = table(FRAME_POLYNOMIAL);

pub fn of_header(bytes: &[u8]) -> u8 {
    (remainder(&HEADER_TABLE, bytes) >> 8) as u8
}

pub fn of_frame(bytes: &[u8]) -> u16 {
    remainder(&FRAME_TABLE, bytes)
}

fn remainder(table: &[u16; 256], bytes: &[u8]) -> u16 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 ^ table[usize::from((sum >> 8) as u8 ^ byte)])
}

/// The remainder of each byte. A polynomial of eight bits is given in the top half.
const fn table(polynomial: u16) -> [u16; 256] {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        let (mut sum, mut bit) = ((byte as u16) << 8, 0);
        while bit < 8 {
            sum = if sum >> 15 == 1 { sum << 1 ^ polynomial } else { sum << 1 };
            bit += 1;
        }
        table[byte] = sum;
        byte += 1;
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_check_values_come_out() {
        assert_eq!((of_header(b"123456789"), of_frame(b"123456789")), (0xf4, 0xfee8));
    }
}
