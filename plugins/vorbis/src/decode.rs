//! Decoding a segment: packets are decoded whole, and dealt out to pages as those ask for more.

use arc_coding::binary::BinaryDecoder;
use arc_coding::bytes::ByteReader;
use arc_coding::spectrum::Effort;
use arc_plugin_api::{Error, Result};

use crate::comments;
use crate::library::{Entry, Library};
use crate::model::{Kind, MAX_STREAMS, Model};
use crate::packet::Packet;
use crate::page::{FULL, HEADER_LEN, Header};

struct Decoder<'a> {
    model: Model<BinaryDecoder<'a>>,
    literals: ByteReader<'a>,
    library: &'a Library,
    /// The bytes that the packets yet to come may have in all.
    room: usize,
}

/// A packet of which some lacing values are not yet on a page.
struct Pending {
    bytes: Vec<u8>,
    done: usize,
    ends: bool,
}

/// Fills `output` with a segment.
pub fn segment(
    coded: &[u8],
    literals: &[u8],
    mut output: &mut [u8],
    library: &Library,
    effort: Effort,
) -> Result<()> {
    let model = Model::new(BinaryDecoder::new(coded), effort);
    let mut decoder =
        Decoder { model, literals: ByteReader::new(literals), library, room: output.len() };
    let mut pending: [Option<Pending>; MAX_STREAMS] = Default::default();
    for _ in 0..decoder.model.page_count(0) {
        let junk = decoder.literals.take(decoder.model.junk_len(0))?;
        output.split_off_mut(..junk.len()).ok_or_else(too_long)?.copy_from_slice(junk);
        let (header, slot) = decoder.model.page_start(Header::default());
        let len = decoder.page(header, &mut pending[slot], output)?;
        output = &mut output[len..];
    }
    output.copy_from_slice(decoder.literals.take(output.len())?);
    decoder.literals.finish()
}

impl<'a> Decoder<'a> {
    /// Writes a page to the start of `output`, and gives its length.
    fn page(
        &mut self,
        mut header: Header,
        pending: &mut Option<Pending>,
        output: &mut [u8],
    ) -> Result<usize> {
        let body = HEADER_LEN + usize::from(header.lacing_len);
        let mut len = body;
        for lacing in HEADER_LEN..body {
            let mut packet = pending.take().map_or_else(|| self.packet(), Ok)?;
            let rest = &packet.bytes[packet.done..];
            let piece = &rest[..rest.len().min(FULL.into())];
            output.get_mut(len..len + piece.len()).ok_or_else(too_long)?.copy_from_slice(piece);
            output[lacing] = piece.len() as u8;
            len += piece.len();
            packet.done += piece.len();
            if output[lacing] < FULL {
                self.model.end_packet();
            } else if packet.ends || packet.done < packet.bytes.len() {
                *pending = Some(packet);
            }
        }
        let crc_error;
        (header.granule, crc_error) = self.model.page_end(0, 0);
        header.write(output.get_mut(..len).ok_or_else(too_long)?, crc_error);
        Ok(len)
    }

    fn packet(&mut self) -> Result<Pending> {
        let kind = self.model.kind(Kind::Audio);
        let bytes = match kind {
            Kind::Audio => self.audio()?,
            Kind::Setup => self.entry()?.packet.clone(),
            Kind::Literal | Kind::Unfinished => self.literal()?,
        };
        self.room = self.room.checked_sub(bytes.len()).ok_or_else(too_long)?;
        Ok(Pending { bytes, done: 0, ends: kind != Kind::Unfinished })
    }

    fn entry(&mut self) -> Result<&'a Entry> {
        let entry = self.library.entries.get(self.model.setup_number(0));
        entry.ok_or_else(|| Error::corrupt("a packet names a set-up that is not there"))
    }

    fn audio(&mut self) -> Result<Vec<u8>> {
        let invalid = || Error::corrupt("an audio packet does not suit its set-up");
        let (setup, mut packet, mut tail) = (&self.entry()?.setup, Packet::default(), Vec::new());
        self.model.audio(setup, &mut packet).ok_or_else(invalid)?;
        let mut writer = packet.write(setup).ok_or_else(invalid)?;
        let filling = self.model.tail(0, &mut tail, self.room).ok_or_else(too_long)?;
        writer.put(filling % (1 << writer.spare_bits()), writer.spare_bits());
        let mut bytes = writer.finish();
        bytes.extend(tail);
        packet.is_worthwhile(setup, bytes.len()).then_some(bytes).ok_or_else(invalid)
    }

    fn literal(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let (plain_len, picture_len) = self.model.literal_lens(0, None);
            let len = bytes.len() + plain_len;
            if len.saturating_add(picture_len.unwrap_or(0)) > self.room {
                return Err(too_long());
            }
            bytes.extend(self.literals.take(plain_len)?);
            match picture_len {
                // A picture follows its key, so the loop comes to an end.
                Some(_) if plain_len == 0 => return Err(Error::corrupt("a picture has no key")),
                Some(len) => bytes.extend(comments::to_base64(self.literals.take(len)?)),
                None => return Ok(bytes),
            }
        }
    }
}

fn too_long() -> Error {
    Error::corrupt("the pages are longer than their segment")
}
