//! Cutting a stream of unknown length into volumes and parts, and sending those side by side.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crate::remote::fault::{Fault, Result};
use crate::remote::s3::{MAX_OBJECT_LEN, MAX_PARTS, Upload};

/// Parts start at this size and double after so many. Small ones take little memory and are soon sent
/// again; large ones make large objects.
const FIRST_PART_LEN: u64 = 8 << 20;
const PARTS_OF_A_SIZE: u64 = 2000;
/// All the parts that an object may have, at those sizes: 484 GiB.
const USUAL_VOLUME_LEN: u64 =
    PARTS_OF_A_SIZE * FIRST_PART_LEN * ((1 << (MAX_PARTS / PARTS_OF_A_SIZE)) - 1);
/// Parts that are sent at once. More would fill a faster link, and take more memory.
const MAX_FLYING: usize = 4;
/// As for volumes on disk.
const MIN_VOLUME_LEN: u64 = 1000;

pub struct Parts {
    volume_len: u64,
    /// The bytes of parts that may be under way, though one always may.
    budget: u64,
    /// The part that is being filled.
    buffer: Vec<u8>,
    volumes: Vec<Sent>,
    /// The parts that are under way, oldest first, each with the index of its volume.
    flying: VecDeque<(usize, JoinHandle<Result<String>>)>,
    /// Once bytes are lost, those after them are of no use.
    failure: Option<Fault>,
}

/// A volume, as far as it has been sent.
pub struct Sent {
    pub upload: Arc<Upload>,
    pub len: u64,
    /// Of the parts that have arrived.
    pub tags: Vec<String>,
    parts: u64,
}

impl Parts {
    pub fn new(volume_len: u64, budget: u64) -> Self {
        let (buffer, volumes, flying) = Default::default();
        Self { volume_len, budget, buffer, volumes, flying, failure: None }
    }

    /// `begin` starts the upload of the volume with an index.
    pub fn append(
        &mut self,
        bytes: &[u8],
        begin: impl Fn(usize) -> Result<Arc<Upload>>,
    ) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)?;
        self.cut(bytes, begin).inspect_err(|fault| self.failure = Some(fault.clone()))
    }

    fn cut(
        &mut self,
        mut bytes: &[u8],
        begin: impl Fn(usize) -> Result<Arc<Upload>>,
    ) -> Result<()> {
        while !bytes.is_empty() {
            if self.volumes.last().is_none_or(|last| last.len == self.volume_len) {
                let upload = begin(self.volumes.len())?;
                self.volumes.push(Sent { upload, len: 0, tags: Vec::new(), parts: 0 });
            }
            let Sent { len, parts, .. } = self.volumes[self.volumes.len() - 1];
            let room = part_len(parts, len, self.volume_len) as usize - self.buffer.len();
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.buffer.reserve_exact(room);
            self.buffer.extend_from_slice(now);
            if now.len() == room {
                self.send()?;
            }
            bytes = later;
        }
        Ok(())
    }

    /// Sends the rest, and waits until all has arrived.
    pub fn finish(&mut self) -> Result<Vec<Sent>> {
        self.failure.clone().map_or(Ok(()), Err)?;
        if !self.buffer.is_empty() {
            self.send()?;
        }
        self.land(0)?;
        Ok(std::mem::take(&mut self.volumes))
    }

    fn send(&mut self) -> Result<()> {
        let bytes = std::mem::take(&mut self.buffer);
        let at_once = (self.budget / bytes.len() as u64).clamp(1, MAX_FLYING as u64) as usize;
        self.land(at_once - 1)?;
        let index = self.volumes.len() - 1;
        let volume = &mut self.volumes[index];
        (volume.parts, volume.len) = (volume.parts + 1, volume.len + bytes.len() as u64);
        let (upload, number) = (volume.upload.clone(), volume.parts);
        let thread = thread::Builder::new().spawn(move || upload.put(number, &bytes));
        let refused = |_| Fault::lasting("the system allows no thread to upload on");
        self.flying.push_back((index, thread.map_err(refused)?));
        Ok(())
    }

    /// Waits until only `most` parts are under way, and hears of any others that have ended.
    fn land(&mut self, most: usize) -> Result<()> {
        loop {
            let are_too_many = self.flying.len() > most;
            let landing = self.flying.pop_front_if(|(_, it)| are_too_many || it.is_finished());
            let Some((index, thread)) = landing else { return Ok(()) };
            let tag = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            self.volumes[index].tags.push(tag);
        }
    }
}

/// The size of volumes, given the one that was `asked` for.
pub fn volume_len(asked: Option<u64>) -> Result<u64> {
    match asked.unwrap_or(USUAL_VOLUME_LEN) {
        len @ MIN_VOLUME_LEN..=MAX_OBJECT_LEN => Ok(len),
        _ => Err(Fault::lasting("a volume must have at least 1 kB, and at most 5 TiB")),
    }
}

/// The size of the next part of a volume of which `parts` with `len` bytes have been sent.
fn part_len(parts: u64, len: u64, volume_len: u64) -> u64 {
    let usual = FIRST_PART_LEN << (parts / PARTS_OF_A_SIZE);
    let part_len =
        if volume_len > USUAL_VOLUME_LEN { volume_len.div_ceil(MAX_PARTS) } else { usual };
    part_len.min(volume_len - len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_volume_keeps_within_the_limits_of_s3() {
        let usual = volume_len(None).unwrap();
        assert_eq!(usual >> 30, 484);
        for volume_len in
            [1000, 5 << 20, (8 << 20) + 1, 100 << 30, usual, usual + 1, MAX_OBJECT_LEN]
        {
            let (mut lens, mut len) = (Vec::new(), 0);
            while len < volume_len {
                let part = part_len(lens.len() as u64, len, volume_len);
                lens.push(part);
                len += part;
            }
            assert!(len == volume_len && lens.len() as u64 <= MAX_PARTS, "{volume_len}");
            assert!(lens.iter().rev().skip(1).all(|&len| len >= 5 << 20), "{volume_len}");
            assert!(lens.iter().all(|&len| len <= 5 << 30), "{volume_len}");
        }
        assert!(volume_len(Some(MAX_OBJECT_LEN + 1)).is_err());
    }
}
