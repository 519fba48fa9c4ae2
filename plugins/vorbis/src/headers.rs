//! Gathering the headers of Vorbis streams from their pages.

use crate::library::{Library, MAX_SETUP_LEN};
use crate::page::{self, CONTINUES_PACKET, Page, STARTS_STREAM};
use crate::setup::{SETUP_SIGNATURE, Shape};

/// The most Vorbis streams whose pages may be mixed, as the languages of a film are.
const MAX_STREAMS: usize = 8;

/// The headers of one stream, as far as they have been seen.
#[derive(Clone, Debug)]
pub struct Headers {
    serial: u32,
    shape: Shape,
    setup: Vec<u8>,
    is_complete: bool,
}

impl Headers {
    /// Gives nothing unless `page` is the first of a Vorbis stream.
    pub fn start(page: &Page<'_>) -> Option<Self> {
        let shape = Shape::of(page.pieces().next().filter(|_| page.has(STARTS_STREAM))?.0)?;
        Some(Self { serial: page.header.serial, shape, setup: Vec::new(), is_complete: false })
    }

    /// Looks for the set-up header in `page`, and says whether that has made it complete.
    pub fn feed(&mut self, page: &Page<'_>) -> bool {
        if self.is_complete || page.header.serial != self.serial {
            return false;
        }
        for (number, (piece, ends)) in page.pieces().enumerate() {
            let starts = number > 0 || !page.has(CONTINUES_PACKET);
            // The signature is whole, since only a piece of at least 255 bytes can be continued.
            if !self.setup.is_empty() || (starts && piece.starts_with(SETUP_SIGNATURE)) {
                self.setup.extend_from_slice(piece);
                self.is_complete = ends || self.setup.len() > MAX_SETUP_LEN;
            }
            if self.is_complete {
                break;
            }
        }
        self.is_complete
    }

    /// What a later stretch of the stream must know.
    pub fn to_note(&self) -> Vec<u8> {
        let fields = [self.shape.channels, self.shape.block_sizes, self.is_complete.into()];
        [&self.serial.to_le_bytes()[..], &fields, &self.setup].concat()
    }

    pub fn from_note(note: &[u8]) -> Option<Self> {
        let (serial, rest) = note.split_first_chunk()?;
        let (&[channels, block_sizes, is_complete], setup) = rest.split_first_chunk()?;
        let (serial, shape) = (u32::from_le_bytes(*serial), Shape { channels, block_sizes });
        Some(Self { serial, shape, setup: setup.to_vec(), is_complete: is_complete == 1 })
    }
}

/// Follows the streams of a block, and collects their set-ups.
#[derive(Debug, Default)]
pub struct Tracker {
    pub library: Library,
    /// The latest first, each with the number of its set-up.
    streams: Vec<(Headers, Option<usize>)>,
}

impl Tracker {
    /// Takes the headers of a stream that starts before the block.
    pub fn adopt(&mut self, headers: Headers) {
        let setup = headers.is_complete.then(|| self.library.add(headers.shape, &headers.setup));
        self.streams.insert(0, (headers, setup.flatten()));
        self.streams.truncate(MAX_STREAMS);
    }

    /// Takes the headers of the stream that is current at the end of `before`.
    pub fn adopt_last(&mut self, before: &[u8]) {
        let mut last: Option<Headers> = None;
        for page in page::pages(before, usize::MAX) {
            last = Headers::start(&page).or(last);
            if let Some(headers) = &mut last {
                headers.feed(&page);
            }
        }
        if let Some(headers) = last {
            self.adopt(headers);
        }
    }

    /// The number of the set-up that holds at the end of `page`.
    pub fn follow(&mut self, page: &Page<'_>) -> Option<usize> {
        if let Some(headers) = Headers::start(page) {
            self.adopt(headers);
        }
        let (headers, setup) =
            self.streams.iter_mut().find(|(headers, _)| headers.serial == page.header.serial)?;
        if headers.feed(page) {
            *setup = self.library.add(headers.shape, &headers.setup);
        }
        *setup
    }
}
