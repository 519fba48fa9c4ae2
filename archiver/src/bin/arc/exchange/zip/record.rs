//! What a zip says of a member: in its directory, and in the local header before its data.

use std::io::{self, Read};

use super::wire::{self, Fields, OVERFLOW, flag, method, tag};

const CENTRAL_LEN: usize = 46;
pub const LOCAL_LEN: usize = 30;
/// The versions of the format that a reader needs: for folders and deflate, and for zip64.
const PLAIN_VERSION: u16 = 20;
pub const ZIP64_VERSION: u16 = 45;

#[derive(Default)]
pub struct Record {
    pub host: u8,
    pub flags: u16,
    pub method: u16,
    /// The date in the upper half.
    pub dos_time: u32,
    pub crc: u32,
    pub packed_len: u64,
    pub size: u64,
    pub attributes: u32,
    /// That of the local header.
    pub offset: u64,
    pub name: Vec<u8>,
    pub extras: Vec<u8>,
    /// Those of a local header that has been read, which may say more.
    pub local_extras: Vec<u8>,
}

impl Record {
    /// The next record of a directory. Nothing if it is malformed.
    pub fn read_central(directory: &mut impl Read) -> io::Result<Option<Self>> {
        let mut bytes = |len: u16| {
            let mut bytes = vec![0; len.into()];
            match directory.read_exact(&mut bytes) {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
                outcome => outcome.map(|()| Some(bytes)),
            }
        };
        let fixed = bytes(CENTRAL_LEN as u16)?;
        let Some((record, lens)) = fixed.and_then(|it| Self::parse_central(&it)) else {
            return Ok(None);
        };
        let [name, extras, comment] = lens.map(bytes);
        let (Some(name), Some(extras), Some(_)) = (name?, extras?, comment?) else {
            return Ok(None);
        };
        Ok(Self { name, extras, ..record }.widened())
    }

    /// The lengths of the name and of the extra fields that follow a local header.
    pub fn parse_local(bytes: &[u8]) -> Option<(u16, u16)> {
        let mut fields = Fields::after(bytes, wire::LOCAL)?;
        // The directory has these too, and there they are never left for later.
        fields.bytes(22)?;
        Some((fields.u16()?, fields.u16()?))
    }

    /// The extra field with this `tag`. Of two, the longer counts.
    pub fn extra(&self, tag: u16) -> Option<Fields<'_>> {
        let fields = [&self.local_extras, &self.extras].map(|extras| Fields::tagged(extras, tag));
        fields.into_iter().flatten().max_by_key(|fields| fields.0.len())
    }

    /// The record without what follows it, and the lengths of its name, extra fields and comment.
    fn parse_central(bytes: &[u8]) -> Option<(Self, [u16; 3])> {
        let mut fields = Fields::after(bytes, wire::CENTRAL)?;
        let (_version, host, _needed) = (fields.u8()?, fields.u8()?, fields.u16()?);
        let (flags, method, dos_time) = (fields.u16()?, fields.u16()?, fields.u32()?);
        let (crc, packed_len, size) = (fields.u32()?, fields.u32()?.into(), fields.u32()?.into());
        let lens = [fields.u16()?, fields.u16()?, fields.u16()?];
        let (_disk, _is_text) = (fields.u16()?, fields.u16()?);
        let (attributes, offset) = (fields.u32()?, fields.u32()?.into());
        let sizes = Self { crc, packed_len, size, offset, ..Self::default() };
        Some((Self { host, flags, method, dos_time, attributes, ..sizes }, lens))
    }

    /// Takes the numbers that overflow from the zip64 field.
    fn widened(mut self) -> Option<Self> {
        if let Some(mut wide) = Fields::tagged(&self.extras, tag::ZIP64) {
            for number in [&mut self.size, &mut self.packed_len, &mut self.offset] {
                if *number == u64::from(OVERFLOW) {
                    *number = wide.u64()?;
                }
            }
        }
        Some(self)
    }

    /// Whether its sizes need 64 bits. That must be said before the packed length is known, and
    /// deflate adds far less than this margin to what it cannot shrink.
    fn is_large(&self) -> bool {
        self.size.saturating_add(self.size / 1024) >= OVERFLOW.into()
    }

    pub fn local(&self) -> Vec<u8> {
        let is_deferred = self.flags & flag::DESCRIPTOR != 0;
        let (crc, sizes) =
            if is_deferred { (0, [0, 0]) } else { (self.crc, [self.size, self.packed_len]) };
        let wide = if self.is_large() { &sizes[..] } else { &[] };
        let extras = self.extras_with(wide);
        [&wire::LOCAL[..], &self.common(crc, sizes, &extras), &self.name, &extras].concat()
    }

    pub fn descriptor(&self) -> Vec<u8> {
        let len = if self.is_large() { 8 } else { 4 };
        let [packed_len, size] = [self.packed_len, self.size].map(u64::to_le_bytes);
        [&wire::DESCRIPTOR, &self.crc.to_le_bytes(), &packed_len[..len], &size[..len]].concat()
    }

    pub fn central(&self) -> Vec<u8> {
        let sizes = [self.size, self.packed_len];
        let mut wide = if self.is_large() { sizes.to_vec() } else { Vec::new() };
        wide.extend(self.is_far().then_some(self.offset));
        let extras = self.extras_with(&wide);
        let fields: [&[u8]; 8] = [
            &wire::CENTRAL,
            &[ZIP64_VERSION as u8, self.host],
            &self.common(self.crc, sizes, &extras),
            // No comment, the first disk, and no claim that it is text.
            &[0; 6],
            &self.attributes.to_le_bytes(),
            &narrow(self.offset).to_le_bytes(),
            &self.name,
            &extras,
        ];
        fields.concat()
    }

    fn is_far(&self) -> bool {
        self.offset >= OVERFLOW.into()
    }

    /// The fields that both headers have, from the version that is needed on.
    fn common(&self, crc: u32, sizes: [u64; 2], extras: &[u8]) -> Vec<u8> {
        let version = if self.is_large() || self.is_far() { ZIP64_VERSION } else { PLAIN_VERSION };
        let [size, packed_len] = if self.is_large() { [OVERFLOW; 2] } else { sizes.map(narrow) };
        let fields: [&[u8]; 3] = [
            &[version, self.flags, self.method].map(u16::to_le_bytes).concat(),
            &[self.dos_time, crc, packed_len, size].map(u32::to_le_bytes).concat(),
            &[self.name.len(), extras.len()].map(|len| (len as u16).to_le_bytes()).concat(),
        ];
        fields.concat()
    }

    fn extras_with(&self, wide: &[u64]) -> Vec<u8> {
        if wide.is_empty() {
            return self.extras.clone();
        }
        let wide: Vec<u8> = wide.iter().flat_map(|number| number.to_le_bytes()).collect();
        [&wire::tagged(tag::ZIP64, &wide)[..], &self.extras].concat()
    }

    pub fn is_stored(&self) -> bool {
        self.method == method::STORE
    }
}

/// A number for a field of 32 bits, which is all ones if it does not fit.
pub fn narrow(number: u64) -> u32 {
    number.try_into().unwrap_or(OVERFLOW)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_offsets_come_back_on_either_side_of_four_gibibytes() {
        let numbers = [0, 4_000_000_000, (1 << 32) - 2, (1 << 32) - 1, 1 << 32, 1 << 50];
        for (size, offset) in numbers.into_iter().flat_map(|size| numbers.map(|it| (size, it))) {
            let packed_len = size + size / 5000;
            let central = Record { size, packed_len, offset, ..Record::default() }.central();
            let back = Record::read_central(&mut &central[..]).unwrap().unwrap();
            assert_eq!((back.size, back.packed_len, back.offset), (size, packed_len, offset));
        }
    }
}
