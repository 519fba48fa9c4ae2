//! Reading one file into the bins: its holes, its repeats, and what is new.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use arc_format::{Content, Extent, limits};
use arc_plugin_api::{Input, Origin};

use super::chunks::Chunking;
use super::classify::{Class, SNIFF_LEN};
use super::placement::{Ends, Placement};
use super::{Failure, Packer};
use crate::codecs::Step;
use crate::codecs::decode::Decoders;
use crate::crc::Crc;
use crate::scan::Source;
use crate::sys::{self, Status};
use crate::text::show;
use crate::{Error, ErrorKind};

/// Bytes read at a time: few system calls, and still within the cache.
const READ_LEN: usize = Origin::END_LEN;
/// A file with this many extents has no more holes or repeats taken out of it.
const MANY_EXTENTS: usize = limits::EXTENTS as usize / 2;

/// A file being read.
struct Reading<'a> {
    file: File,
    placement: Placement<'a>,
    chunking: Chunking,
    /// The codec that replaces each chunk by an approximation.
    lossy: Option<&'a Step>,
    len: u64,
    content: Content,
    crc: Crc,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::File(error.into())
    }
}

impl<'a> Packer<'a> {
    /// Reads as much as the file had when it was opened. Whatever happens to it meanwhile, the
    /// extents and the CRC describe the same bytes.
    pub(super) fn read_file(&mut self, source: &Source, path: &Path) -> Result<Content, Failure> {
        let file = sys::open_input(path)?;
        let status = Status::of_file(&file)?;
        if !status.is_file() {
            return Err(Failure::File(Error::new(
                ErrorKind::Changed,
                "it is no longer a regular file",
            )));
        }
        let unchanged =
            |status: &Status| (status.size(), status.mtime()) == (source.size, source.mtime);
        let content = source
            .known_start
            .as_deref()
            .filter(|_| unchanged(&status))
            .cloned()
            .unwrap_or_default();
        let (start, len) = (content.size(), status.size());
        self.deduplicated += start;

        let mut buffer = std::mem::take(&mut self.buffer);
        let at_once = start == 0 && len <= READ_LEN as u64 && !status.may_have_holes();
        let filled = if at_once { fill(&file, &mut buffer, 0, 0..len)? } else { 0 };
        let probed = self.with.policy.forced.is_some()
            || self.with.policy.candidates.iter().any(|it| it.block_len.is_some());
        let ends = (!at_once)
            .then(|| Ends::read(&file, len, if probed { Origin::END_LEN } else { SNIFF_LEN }))
            .transpose()?;
        let class = Class::of(
            self.with.policy,
            &ends.as_ref().map_or(Input::new(&buffer[..filled]), Ends::start),
        );

        let class = if self.repetitive && class == Class::Binary { Class::Text } else { class };
        let (placement, chunking) = self.plan(&source.entry.path, class, len, ends);
        let forced = self.with.policy.forced.as_ref().filter(|_| class == Class::Forced);
        let lossy = forced.map(|it| &it.steps[0]).filter(|step| step.codec.descriptor.lossy);
        let chunking = if lossy.is_some() { Chunking::Fixed(placement.max_len) } else { chunking };
        let crc = Crc::resume(content.crc, start);
        let mut reading = Reading { file, placement, chunking, lossy, len, content, crc };
        self.bins.begin_file(&reading.placement, len - start).map_err(Failure::Archive)?;
        if at_once {
            self.take_chunks(&mut reading, &buffer[..filled], true)?;
        } else {
            self.read_stretches(
                &mut reading,
                &mut buffer,
                status.may_have_holes() && lossy.is_none(),
            )?;
        }
        buffer.truncate(READ_LEN + Chunking::COARSE.max_len());
        buffer.shrink_to(READ_LEN + Chunking::COARSE.max_len());
        self.buffer = buffer;

        // The files in /proc claim to be empty.
        let has_more = len == 0 && sys::read_at(&reading.file, &mut [0], 0)? > 0;
        if has_more
            || reading.crc.len() != len
            || !unchanged(&status)
            || !unchanged(&Status::of_file(&reading.file)?)
        {
            let cause = "it changed while it was being read; what was read is stored";
            self.with.reporter.problem(
                Error::new(ErrorKind::Changed, cause)
                    .doing(format_args!("{} may be incomplete", show(path)))
                    .about(&source.entry.path),
            );
        }
        Ok(Content { crc: reading.crc.value(), ..reading.content })
    }

    fn read_stretches(
        &mut self,
        reading: &mut Reading<'_>,
        buffer: &mut Vec<u8>,
        sparse: bool,
    ) -> Result<(), Failure> {
        while reading.crc.len() < reading.len {
            let rest = reading.crc.len()..reading.len;
            let find_holes = sparse && reading.content.extents.len() < MANY_EXTENTS;
            let data =
                if find_holes { sys::next_data(&reading.file, rest.clone()) } else { rest.clone() };
            if data.start > rest.start {
                reading.content.push(Extent::hole(data.start - rest.start));
                reading.crc.zeros(data.start - rest.start);
                self.with.reporter.advance(data.start - rest.start);
            }
            if !self.read_stretch(reading, buffer, data)? {
                break;
            }
        }
        Ok(())
    }

    /// Reads a stretch without holes, and says whether all of it was there.
    fn read_stretch(
        &mut self,
        reading: &mut Reading<'_>,
        buffer: &mut Vec<u8>,
        mut rest: Range<u64>,
    ) -> Result<bool, Failure> {
        let mut kept = 0;
        while !rest.is_empty() {
            let wanted = (reading.chunking.max_len().saturating_sub(kept).max(READ_LEN) as u64)
                .min(rest.end - rest.start);
            let filled = fill(&reading.file, buffer, kept, rest.start..rest.start + wanted)?;
            rest.start += wanted;
            let shrunk = ((filled - kept) as u64) < wanted;
            let taken = self.take_chunks(reading, &buffer[..filled], shrunk || rest.is_empty())?;
            if shrunk {
                return Ok(false);
            }
            buffer.copy_within(taken..filled, 0);
            kept = filled - taken;
        }
        Ok(true)
    }

    /// Stores the chunks of `data` whose ends are certain, and gives their length.
    fn take_chunks(
        &mut self,
        reading: &mut Reading<'_>,
        data: &[u8],
        is_end: bool,
    ) -> Result<usize, Failure> {
        let mut rest = data;
        while !rest.is_empty() && (is_end || rest.len() >= reading.chunking.max_len()) {
            let chunk;
            (chunk, rest) = rest.split_at(reading.chunking.cut(rest));
            let extent = match reading.lossy {
                Some(step) => self.store_lossy(reading, step, chunk),
                None => self.store_chunk(reading, chunk),
            };
            reading.content.push(extent.map_err(Failure::Archive)?);
            if reading.content.extents.len() as u64 > limits::EXTENTS {
                return Err(Failure::File(Error::invalid(
                    "it has more extents than an archive can hold",
                )));
            }
        }
        Ok(data.len() - rest.len())
    }

    fn store_chunk(&mut self, reading: &mut Reading<'_>, chunk: &[u8]) -> crate::Result<Extent> {
        let (offset, digest) = (reading.crc.len(), blake3::hash(chunk).into());
        reading.crc.update(chunk);
        if let Some(extent) =
            self.seen.get(&digest).filter(|_| reading.content.extents.len() < MANY_EXTENTS)
        {
            self.skip(extent.len);
            return Ok(extent);
        }
        let extent = self.bins.append(&reading.placement, chunk, offset)?;
        self.seen.insert(digest, extent, extent.len == reading.len);
        Ok(extent)
    }

    /// Encodes here rather than on a worker, because the file's CRC covers the reconstruction.
    fn store_lossy(
        &mut self,
        reading: &mut Reading<'_>,
        step: &Step,
        chunk: &[u8],
    ) -> crate::Result<Extent> {
        let ends = reading.placement.ends.as_ref();
        let input = ends.map_or(Input::new(chunk), |ends| ends.input(chunk, reading.crc.len()));
        let approximate = || {
            let encoded = step.encode(&input).ok()??;
            let stage = step.stage(
                chunk.len(),
                encoded.params,
                arc_format::Body::Data(encoded.data.into()),
            );
            let decoded = Decoders::installed(self.with.registry).decode_stage(&stage).ok()?;
            Some((stage, decoded))
        };
        let Some((stage, decoded)) = approximate() else { return self.store_chunk(reading, chunk) };
        reading.crc.update(&decoded);
        reading.content.lossy = true;
        self.bins.append_encoded(&reading.placement, stage, decoded)
    }
}

/// Reads `range` into `buffer` after its first `kept` bytes, and gives the bytes that it then holds.
fn fill(file: &File, buffer: &mut Vec<u8>, kept: usize, range: Range<u64>) -> io::Result<usize> {
    let end = kept + (range.end - range.start) as usize;
    if buffer.len() < end {
        buffer.resize(end, 0);
    }
    Ok(kept + sys::read_at(file, &mut buffer[kept..end], range.start)?)
}
