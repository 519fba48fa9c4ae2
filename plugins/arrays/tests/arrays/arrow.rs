//! Makes Arrow files.

use crate::files::bytes;

/// A field of a FlatBuffers table.
enum Value {
    Absent,
    Number(u64),
    Table(Vec<Value>),
    Tables(Vec<Vec<Value>>),
    Pairs(Vec<[u64; 2]>),
}
use Value::*;

/// Makes the offset at `at` point to the end of `out`.
fn point_here(out: &mut [u8], at: usize) {
    let offset = (out.len() - at) as u32;
    out[at..at + 4].copy_from_slice(&offset.to_le_bytes());
}

/// Appends a table with eight bytes for each field, and has the offset at `at` point to it.
fn put_table(out: &mut Vec<u8>, at: usize, fields: &[Value]) {
    let mut list = vec![4 + 2 * fields.len(), 4 + 8 * fields.len()];
    let place =
        |(index, field): (usize, &Value)| if let Absent = field { 0 } else { 4 + 8 * index };
    list.extend(fields.iter().enumerate().map(place));
    out.extend(bytes(&list, |entry| (entry as u16).to_le_bytes()));
    point_here(out, at);
    out.extend((list[0] as u32).to_le_bytes());
    let start = out.len();
    out.resize(start + 8 * fields.len(), 0);
    for (at, field) in (start..).step_by(8).zip(fields) {
        match field {
            Absent => {}
            Number(number) => out[at..at + 8].copy_from_slice(&number.to_le_bytes()),
            Table(fields) => put_table(out, at, fields),
            Tables(tables) => {
                point_here(out, at);
                out.extend((tables.len() as u32).to_le_bytes());
                let offsets = out.len();
                out.resize(offsets + 4 * tables.len(), 0);
                for (index, fields) in tables.iter().enumerate() {
                    put_table(out, offsets + 4 * index, fields);
                }
            }
            Pairs(pairs) => {
                point_here(out, at);
                out.extend((pairs.len() as u32).to_le_bytes());
                out.extend(bytes(pairs.as_flattened(), u64::to_le_bytes));
            }
        }
    }
}

fn message(kind: u64, header: Vec<Value>, body: &[u8]) -> Vec<u8> {
    let mut metadata = vec![0; 4];
    put_table(
        &mut metadata,
        0,
        &[Number(4), Number(kind), Table(header), Number(body.len() as u64)],
    );
    metadata.resize(metadata.len().next_multiple_of(8), 0);
    [&[0xff; 4], &(metadata.len() as u32).to_le_bytes(), &metadata[..], body].concat()
}

/// A column of times, one of strings and one of doubles, in batches of `batch_rows`.
pub fn file(doubles: &[f64], batch_rows: usize) -> Vec<u8> {
    let field = |code, details| vec![Absent, Absent, Number(code), Table(details)];
    let fields = vec![field(10, vec![]), field(5, vec![]), field(3, vec![Number(2)])];
    let mut file = [&b"ARROW1\0\0"[..], &message(1, vec![Absent, Tables(fields)], &[])].concat();
    for (batch, doubles) in doubles.chunks(batch_rows).enumerate() {
        let rows: Vec<usize> = (0..=doubles.len()).collect();
        let time = |row| (1 << 60) + (batch * batch_rows + row) as u64 * 1_000_000_007;
        let times = bytes(&rows[1..], |row| time(row).to_le_bytes());
        let offsets = bytes(&rows, |row| (row as u32).to_le_bytes());
        let (letters, doubles) = (vec![b'x'; doubles.len()], bytes(doubles, f64::to_le_bytes));
        let (mut body, mut buffers) = (Vec::new(), Vec::new());
        for buffer in [vec![], times, vec![], offsets, letters, vec![], doubles] {
            buffers.push([body.len() as u64, buffer.len() as u64]);
            body.extend(buffer);
            body.resize(body.len().next_multiple_of(8), 0);
        }
        file.extend(message(3, vec![Number(rows.len() as u64 - 1), Absent, Pairs(buffers)], &body));
    }
    file.extend(b"\xff\xff\xff\xff\0\0\0\0a footer\x08\0\0\0ARROW1");
    file
}
