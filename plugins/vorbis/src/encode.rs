//! Encoding a segment: its pages, and each packet at the page that it starts on.

use std::borrow::Cow;
use std::ops::Range;

use arc_coding::binary::BinaryEncoder;
use arc_coding::spectrum::{Effort, Literals, Segment};

use crate::comments;
use crate::library::Library;
use crate::model::{Kind, MAX_STREAMS, Model};
use crate::packet::Packet;
use crate::page::{CONTINUES_PACKET, Page, STARTS_STREAM};
use crate::setup::class::PASSES;

/// A page, and the number of its stream's set-up.
pub type Followed<'a> = (Page<'a>, Option<usize>);

/// A contrived codebook makes one bit stand for many wild ranks, which grow when they are modelled.
/// The output is measured after so many, of at most three bytes each. Measuring takes a copy of it.
const RANKS_BETWEEN_MEASURES: usize = 1 << 21;

struct Encoder<'a> {
    model: Model<BinaryEncoder>,
    literals: Literals,
    library: &'a Library,
    /// The coded bytes at which it stops modelling, and the ranks coded since it last measured them.
    max_coded_len: usize,
    unmeasured_ranks: usize,
    has_given_up: bool,
}

/// Encodes `data[range]`, which has these `pages`.
pub fn segment(
    data: &[u8],
    range: Range<usize>,
    pages: &[Followed<'_>],
    library: &Library,
    effort: Effort,
) -> Segment {
    let model = Model::new(BinaryEncoder::new(), effort);
    let mut encoder = Encoder {
        model,
        literals: Literals::default(),
        library,
        max_coded_len: range.len(),
        unmeasured_ranks: 0,
        has_given_up: false,
    };
    // For each page, whether its first piece was coded with a packet that started earlier.
    let mut is_taken = vec![false; pages.len()];
    let mut done = range.start;
    encoder.model.page_count(pages.len());
    for (number, (page, setup)) in pages.iter().enumerate() {
        encoder.model.junk_len(page.start - done);
        encoder.literals.push(&data[done..page.start]);
        done = page.end();
        encoder.model.page_start(page.header);
        for (place, (piece, ends)) in page.pieces().enumerate() {
            if place > 0 || !is_taken[number] {
                let (packet, ends) = match ends {
                    true => (Cow::Borrowed(piece), true),
                    false => gather(piece, &pages[number..], &mut is_taken[number..]),
                };
                let is_whole = ends && (place > 0 || !page.has(CONTINUES_PACKET));
                encoder.packet(&packet, ends, setup.filter(|_| is_whole));
            }
            if ends {
                encoder.model.end_packet();
            }
        }
        encoder.model.page_end(page.header.granule, page.crc_error());
    }
    encoder.literals.push(&data[done..range.end]);
    Segment {
        len: range.len(),
        coded: encoder.model.into_coder().finish(),
        literals: encoder.literals,
    }
}

/// Joins the last piece of the first of `pages` to those that continue it, and says whether the
/// packet ends. It looks past too few other pages for the model to forget the stream meanwhile.
fn gather<'a>(
    piece: &[u8],
    mut pages: &[Followed<'_>],
    mut is_taken: &mut [bool],
) -> (Cow<'a, [u8]>, bool) {
    let (mut packet, serial) = (piece.to_vec(), pages[0].0.header.serial);
    while let Some(skipped) =
        pages[1..].iter().take(MAX_STREAMS).position(|(page, _)| page.header.serial == serial)
    {
        (pages, is_taken) = (&pages[1 + skipped..], &mut is_taken[1 + skipped..]);
        let page = &pages[0].0;
        let continues = page.has(CONTINUES_PACKET) && !page.has(STARTS_STREAM);
        let Some((piece, ends)) = page.pieces().next().filter(|_| continues) else { break };
        packet.extend_from_slice(piece);
        is_taken[0] = true;
        if ends {
            return (packet.into(), true);
        }
    }
    (packet.into(), false)
}

impl Encoder<'_> {
    fn packet(&mut self, bytes: &[u8], ends: bool, setup: Option<usize>) {
        if !self.has_given_up && setup.and_then(|number| self.audio(bytes, number)).is_some() {
            return;
        }
        let known = self.library.entries.iter().position(|entry| ends && entry.packet == bytes);
        if let Some(number) = known {
            self.model.kind(Kind::Setup);
            self.model.setup_number(number);
            return;
        }
        self.model.kind(if ends { Kind::Literal } else { Kind::Unfinished });
        let (pictures, mut done) = (comments::pictures(bytes), 0);
        for picture in pictures {
            self.model.literal_lens(picture.text.start - done, Some(picture.bytes.len()));
            self.literals.push(&bytes[done..picture.text.start]);
            self.literals.push(&picture.bytes[..picture.file_start]);
            self.literals.push_picture(&picture.bytes[picture.file_start..]);
            done = picture.text.end;
        }
        self.model.literal_lens(bytes.len() - done, None);
        self.literals.push(&bytes[done..]);
    }

    /// Codes nothing, and gives nothing, unless `bytes` is an audio packet of this set-up.
    fn audio(&mut self, bytes: &[u8], number: usize) -> Option<()> {
        let setup = &self.library.entries[number].setup;
        let (mut packet, filling, tail) = Packet::read(setup, bytes)?;
        self.model.kind(Kind::Audio);
        self.model.setup_number(number);
        self.model.audio(setup, &mut packet);
        self.model.tail(filling, &mut tail.to_vec(), tail.len());

        self.unmeasured_ranks +=
            PASSES * packet.vectors.iter().map(|vector| vector.ranks.len()).sum::<usize>();
        if self.unmeasured_ranks >= RANKS_BETWEEN_MEASURES {
            self.unmeasured_ranks = 0;
            self.has_given_up = self.model.coder().clone().finish().len() > self.max_coded_len;
        }
        Some(())
    }
}
