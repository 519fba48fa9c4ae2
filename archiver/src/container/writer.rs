//! Writing one generation's records, one after the other, without a seek.

use std::io::{self, BufWriter, Write};

use arc_format::{Header, RecordHeader, RecordKind};

use super::seal::{ArchiveKey, Salt, random};
use crate::recovery::Protector;
use crate::{Error, Result};

/// Where the next record of an archive goes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub offset: u64,
    pub sequence: u64,
}

pub struct RecordWriter<'a> {
    out: BufWriter<&'a mut dyn Write>,
    position: Position,
    generation: u32,
    seal: Option<(ArchiveKey, Salt)>,
    protector: Option<Protector>,
}

impl<'a> RecordWriter<'a> {
    /// Gathers small records into one write.
    const BUFFER_LEN: usize = 128 << 10;

    /// Starts a generation at `position`. At offset 0, that starts the archive.
    pub fn new(
        out: &'a mut dyn Write,
        position: Position,
        generation: u32,
        key: Option<ArchiveKey>,
        protector: Option<Protector>,
    ) -> Result<Self> {
        let seal = key.map(|key| random().map(|salt| (key, salt))).transpose()?;
        let out = BufWriter::with_capacity(Self::BUFFER_LEN, out);
        let mut writer = Self { out, position, generation, seal, protector };
        if position.offset == 0 {
            writer.emit(&Header { encrypted: writer.seal.is_some() }.to_bytes())?;
        }
        Ok(writer)
    }

    /// The length of the archive so far.
    pub fn offset(&self) -> u64 {
        self.position.offset
    }

    /// Writes a block of file content, and gives the offset of its record.
    pub fn write_data(&mut self, number: u32, payload: Vec<u8>) -> Result<u64> {
        self.write_record(
            RecordHeader::new(RecordKind::DATA, self.position.sequence, number),
            payload,
        )
    }

    /// Writes any other record but the commit, and gives its offset.
    pub fn write(&mut self, kind: RecordKind, payload: Vec<u8>) -> Result<u64> {
        self.write_record(RecordHeader::new(kind, self.position.sequence, self.generation), payload)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }

    /// Writes the commit, which goes at [`offset`](Self::offset), and the parity that covers it.
    /// Gives the archive's length.
    pub fn commit(&mut self, payload: Vec<u8>) -> Result<u64> {
        let header = RecordHeader::new(RecordKind::COMMIT, self.position.sequence, self.generation);
        self.frame(RecordHeader { last: self.protector.is_none(), ..header }, payload)?;
        self.write_parity(true)?;
        self.flush()?;
        Ok(self.offset())
    }

    fn write_record(&mut self, header: RecordHeader, payload: Vec<u8>) -> Result<u64> {
        let offset = self.offset();
        self.frame(header, payload)?;
        if self.protector.as_ref().is_some_and(Protector::is_full) {
            self.write_parity(false)?;
        }
        Ok(offset)
    }

    /// The protector is set aside meanwhile, since parity is no part of any segment.
    fn write_parity(&mut self, last: bool) -> Result<()> {
        let Some(mut protector) = self.protector.take() else { return Ok(()) };
        let header = RecordHeader::new(RecordKind::PARITY, self.position.sequence, self.generation);
        let header = RecordHeader { last, ..header };
        self.frame(header, protector.finish_segment(&header)?)?;
        self.protector = Some(protector);
        Ok(())
    }

    fn frame(&mut self, header: RecordHeader, mut payload: Vec<u8>) -> Result<()> {
        if let Some((key, salt)) = self.seal.as_ref().filter(|_| header.kind.is_sealed()) {
            key.seal(&header, *salt, &mut payload)?;
        }
        let (head, crc) = header.frame(&mut payload).map_err(Error::format)?;
        [&head[..], &payload, &crc].into_iter().try_for_each(|bytes| self.emit(bytes))?;
        self.position.sequence += 1;
        Ok(())
    }

    fn emit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position.offset += bytes.len() as u64;
        self.protector.iter_mut().for_each(|protector| protector.absorb(bytes));
        self.out.write_all(bytes)
    }
}
