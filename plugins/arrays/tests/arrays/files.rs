//! Makes numbers, and files of them.

use std::fmt::Write;

pub const ROW: usize = 120;

/// Rolling hills with a little noise, in rows of [`ROW`], from about -100 to 100.
pub fn hills(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let ridges: Vec<f64> = (0..ROW).map(|_| rng.f64() * 20.0).collect();
    let height = |at: usize| {
        let (x, y) = ((at % ROW) as f64, (at / ROW) as f64);
        (x / 17.0).sin() * (y / 11.0).cos() * 80.0 + ridges[at % ROW] + rng.f64() / 16.0
    };
    (0..count).map(height).collect()
}

/// Noise with a bell's shape, whose size differs from one row of 256 to the next.
pub fn weights(count: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(2);
    let scales: Vec<f32> = (0..=count / 256).map(|_| (rng.f32() * -6.0).exp2()).collect();
    (0..count).map(|at| scales[at / 256] * (0..4).map(|_| rng.f32() - 0.5).sum::<f32>()).collect()
}

pub fn bytes<T: Copy, const LEN: usize>(values: &[T], convert: impl Fn(T) -> [u8; LEN]) -> Vec<u8> {
    values.iter().copied().flat_map(convert).collect()
}

pub fn singles(values: &[f64]) -> Vec<u8> {
    bytes(values, |value| (value as f32).to_le_bytes())
}

pub fn big_singles(values: &[f64]) -> Vec<u8> {
    bytes(values, |value| (value as f32).to_be_bytes())
}

pub fn brains(values: &[f32]) -> Vec<u8> {
    bytes(values, |value| ((value.to_bits() >> 16) as u16).to_le_bytes())
}

pub fn npy(descr: &str, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let shape = shape.iter().fold(String::new(), |text, len| format!("{text}{len}, "));
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// Two record variables of floats, each with `planes` slices of `rows` rows, and one of text.
pub fn netcdf(version: u8, rows: usize, planes: usize, variables: [&[u8]; 2]) -> Vec<u8> {
    let number = |value: usize, len: usize| value.to_be_bytes()[8 - len..].to_vec();
    let count = |value| number(value, if version == 5 { 8 } else { 4 });
    let name = |letter: u8| [count(1), vec![letter, 0, 0, 0]].concat();
    let slice_len = rows * ROW * 4;
    let header = |start: usize| {
        let mut fields =
            vec![b"CDF".to_vec(), vec![version], count(planes), number(10, 4), count(3)];
        fields.extend([name(b't'), count(0), name(b'y'), count(rows), name(b'x'), count(ROW)]);
        fields.extend([number(12, 4), count(1), name(b'a'), number(3, 4), count(1), vec![0; 4]]);
        fields.extend([number(11, 4), count(3)]);
        let entries = [(1, 2, start), (3, 5, start + 4), (3, 5, start + 4 + slice_len)];
        for (rank, code, start) in entries {
            fields.extend([name(b'v'), count(rank)]);
            fields.extend((0..rank).map(count));
            fields.extend([number(0, 4), count(0), number(code, 4), count(0)]);
            fields.push(number(start, if version == 1 { 4 } else { 8 }));
        }
        fields.concat()
    };
    let mut file = header(header(0).len());
    for (first, second) in variables[0].chunks(slice_len).zip(variables[1].chunks(slice_len)) {
        file.extend([b"a\0\0\0", first, second].concat());
    }
    file
}

/// A unit of a FITS file. `kind` is empty for the first.
pub fn fits_unit(kind: &str, bits: i32, rows: usize, data: &[u8]) -> Vec<u8> {
    let first = if kind.is_empty() { "SIMPLE  = T".into() } else { format!("XTENSION= '{kind}'") };
    let values = [("BITPIX", bits), ("NAXIS", 2), ("NAXIS1", ROW as i32), ("NAXIS2", rows as i32)];
    let mut header = format!("{first:80}");
    for (key, value) in values {
        write!(header, "{key:8}= {value:20} / {:47}", "a comment").unwrap();
    }
    let mut unit = [format!("{:2880}", header + "END").as_bytes(), data].concat();
    unit.resize(unit.len().next_multiple_of(2880), 0);
    unit
}

pub fn safetensors(tensors: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut header, mut data) = (r#"{"__metadata__":{"format":"pt"}"#.to_owned(), Vec::new());
    for (dtype, tensor) in tensors {
        let (start, end) = (data.len(), data.len() + tensor.len());
        let fields = format!(r#""dtype":"{dtype}","shape":[9,256],"data_offsets":[{start},{end}]"#);
        write!(header, r#","at{start}":{{{fields}}}"#).unwrap();
        data.extend_from_slice(tensor);
    }
    header.push('}');
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data].concat()
}

/// The members of a ZIP, as PyTorch writes them.
pub fn torch(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = Vec::new();
    for (name, content) in members {
        let extra_len = 4 + (64 - (file.len() + 34 + name.len()) % 64) % 64;
        file.extend(b"PK\x03\x04\0\0\x08\x08");
        file.extend([0; 18]);
        file.extend(bytes(&[name.len(), extra_len], |len| (len as u16).to_le_bytes()));
        file.extend([name.as_bytes(), b"FB", &vec![b'Z'; extra_len - 2], content].concat());
        file.extend(b"PK\x07\x08some checksum");
    }
    file
}
