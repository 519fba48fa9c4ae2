//! Writing one generation's records, one after the other, without a seek.

use std::io::{self, BufWriter, Write};

use arc_format::{Header, RecordHeader, RecordKind};

use super::seal::{ArchiveKey, Salt};
use crate::parity::Protector;
use crate::random::random;
use crate::store::Output;
use crate::{Error, Result};

/// Where the next record of an archive goes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub offset: u64,
    pub sequence: u64,
}

/// What the next generation takes over from those before it.
#[derive(Clone)]
pub struct Sequel {
    pub position: Position,
    pub generation: u32,
    /// The offset and digest of the last commit.
    pub previous: Option<(u64, [u8; 16])>,
    /// The share of parity, in hundredths of a percent.
    pub recovery: u16,
    pub key: Option<ArchiveKey>,
}

impl Sequel {
    /// The start of an archive.
    pub fn first() -> Self {
        Self {
            position: Position::default(),
            generation: 1,
            previous: None,
            recovery: 0,
            key: None,
        }
    }

    /// What protects the bytes from the position on, if anything is to.
    pub fn protector(&self) -> Option<Protector> {
        (self.recovery > 0).then(|| Protector::new(self.recovery, self.position.offset))
    }
}

pub struct RecordWriter<'a> {
    out: BufWriter<&'a mut dyn Output>,
    position: Position,
    generation: u32,
    seal: Option<(ArchiveKey, Salt)>,
    protector: Option<Protector>,
}

impl<'a> RecordWriter<'a> {
    /// Gathers small records into one write.
    const BUFFER_LEN: usize = 128 << 10;

    /// Writes records from the `sequel`'s position on. At offset 0, that starts the archive.
    pub fn new(
        out: &'a mut dyn Output,
        sequel: &Sequel,
        protector: Option<Protector>,
    ) -> Result<Self> {
        let seal = match &sequel.key {
            Some(key) => Some((key.clone(), random()?)),
            None => None,
        };
        out.open()?;
        let out = BufWriter::with_capacity(Self::BUFFER_LEN, out);
        let Sequel { position, generation, .. } = *sequel;
        let mut writer = Self { out, position, generation, seal, protector };
        if position.offset == 0 {
            writer.emit(&Header { encrypted: writer.seal.is_some() }.to_bytes())?;
        }
        Ok(writer)
    }

    pub fn position(&self) -> Position {
        self.position
    }

    /// Writes a block of file content, and gives the offset of its record.
    pub fn write_data(&mut self, number: u32, payload: Vec<u8>) -> Result<u64> {
        self.write_record(RecordHeader { number, ..self.header(RecordKind::DATA) }, payload)
    }

    /// Writes any other record but the commit, and gives its offset.
    pub fn write(&mut self, kind: RecordKind, payload: Vec<u8>) -> Result<u64> {
        self.write_record(self.header(kind), payload)
    }

    /// Writes the commit, once all before it is on disk, and the parity that covers it. Gives the
    /// commit's offset and digest.
    pub fn commit(&mut self, payload: Vec<u8>) -> Result<(u64, [u8; 16])> {
        self.out.flush()?;
        self.out.get_mut().barrier()?;
        let offset = self.position.offset;
        let last = self.protector.is_none();
        let header = RecordHeader { last, ..self.header(RecordKind::COMMIT) };
        let payload = self.sealed(&header, payload)?;
        let digest = arc_format::Commit::digest(&payload);
        self.frame(header, payload)?;
        self.finish()?;
        Ok((offset, digest))
    }

    /// Ends a generation that has its commit.
    pub fn finish(&mut self) -> Result<()> {
        self.write_parity(true)?;
        Ok(self.out.flush()?)
    }

    fn header(&self, kind: RecordKind) -> RecordHeader {
        RecordHeader::new(kind, self.position.sequence, self.generation)
    }

    fn write_record(&mut self, header: RecordHeader, payload: Vec<u8>) -> Result<u64> {
        let offset = self.position.offset;
        self.frame(header, self.sealed(&header, payload)?)?;
        if self.protector.as_ref().is_some_and(Protector::is_full) {
            self.write_parity(false)?;
        }
        Ok(offset)
    }

    /// The protector is set aside meanwhile, since parity is no part of any segment.
    fn write_parity(&mut self, last: bool) -> Result<()> {
        let Some(mut protector) = self.protector.take() else { return Ok(()) };
        let header = RecordHeader { last, ..self.header(RecordKind::PARITY) };
        self.frame(header, protector.finish_segment(&header)?)?;
        self.protector = Some(protector);
        Ok(())
    }

    fn sealed(&self, header: &RecordHeader, mut payload: Vec<u8>) -> Result<Vec<u8>> {
        if let Some((key, salt)) = self.seal.as_ref().filter(|_| header.kind.is_sealed()) {
            key.seal(header, *salt, &mut payload)?;
        }
        Ok(payload)
    }

    fn frame(&mut self, header: RecordHeader, mut payload: Vec<u8>) -> Result<()> {
        let (head, crc) = header.frame(&mut payload).map_err(Error::format)?;
        for bytes in [&head[..], &payload, &crc] {
            self.emit(bytes)?;
        }
        self.position.sequence += 1;
        Ok(())
    }

    fn emit(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position.offset += bytes.len() as u64;
        if let Some(protector) = &mut self.protector {
            protector.absorb(bytes);
        }
        self.out.write_all(bytes)
    }
}
