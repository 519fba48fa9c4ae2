//! Renumbers ASCII so that characters which follow like contexts sort side by side.

use arc_coding::sniff::is_printable;
use arc_plugin_api::jobs;

use arc_coding::sniff::windows;

/// These come first, in this order: blanks, closers, openers, operators, digits, and letters with
/// the vowels together. All other bytes follow in their own order.
const LEADING: &[u8] = b"\t\n\r )]},;:.?!([{<>=+-*/&|%^~\\\"'`#$@_0123456789\
    AEIOUYBCDGFHRLSMNPQJKTWVXZaeiouybcdgfhrlsmnpqjktwvxz";

/// The byte that each new number stands for, and the new number of each byte.
static TABLES: ([u8; 256], [u8; 256]) = {
    let (mut bytes, mut numbers, mut placed) = ([0; 256], [0; 256], [false; 256]);
    let (mut candidate, mut number) = (0, 0);
    while number < 256 {
        let byte = if candidate < LEADING.len() {
            LEADING[candidate] as usize
        } else {
            candidate - LEADING.len()
        };
        if !placed[byte] {
            (bytes[number], numbers[byte], placed[byte]) = (byte as u8, number as u8, true);
            number += 1;
        }
        candidate += 1;
    }
    (bytes, numbers)
};

/// Whether most of the block is printable. Binary numbers sort best as they are.
pub fn suits(block: &[u8]) -> bool {
    let vote = |&byte: &u8| if is_printable(byte) { 1 } else { -2 };
    windows(block).flatten().map(vote).sum::<i32>() > 0
}

pub fn renumber(block: &mut [u8]) {
    translate(block, &TABLES.1);
}

pub fn restore(block: &mut [u8]) {
    translate(block, &TABLES.0);
}

fn translate(block: &mut [u8], table: &[u8; 256]) {
    /// About a millisecond of work.
    const JOB_LEN: usize = 2 << 20;
    jobs::map(block.chunks_mut(JOB_LEN), |part| {
        for byte in part {
            *byte = table[usize::from(*byte)];
        }
    });
}
