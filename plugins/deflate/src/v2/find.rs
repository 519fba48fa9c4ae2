//! Says how far a file with streams reaches, and cuts it into stretches that fit their room.
//!
//! A stretch runs from site to site, for as long as the gaps are what its format leads one to
//! expect. A stream that does not fit in a stretch of its own is cut into pieces.

use arc_flate::{End, Extent, Inflated, MAX_LIMIT};
use arc_plugin_api::{Search, Stretch};

use super::note::{Note, Within};
use super::stream::Stream;
use crate::container::sites::{Format, Site, Sites};
use crate::container::{pdf, png, zip};
use crate::content::Hint;
use crate::content::picture::Progress;

/// Streams that grow more are left alone. They are all repeats, which any codec finds as they are,
/// and a few megabytes of them would take hours.
const MAX_GROWTH: usize = 700;
/// Any stream may grow to this length.
const FREE_LEN: usize = 32 << 10;
pub const TOO_DENSE: &str = "the stream grows more than 700-fold";

/// The longest gap between streams that nothing else ties together, such as the objects of a git
/// pack, and between the entries of a ZIP file.
const MAX_GAP: usize = 64;
/// The same within a PDF or PNG file.
const MAX_INNER_GAP: usize = 1 << 20;
/// A longer entry without deflate is left to the host, and so are more of them in a row at the start.
const MAX_STORED_LEN: usize = 1 << 20;
const MAX_STORED_ENTRIES: usize = 16;

/// A search in vain that has read and made more says so, and passes over bytes in proportion.
const MAX_SILENT_WORK: usize = 4096;

pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let data = search.data;
    let note = match search.state {
        [] => Note { format: format_of(data), ..Note::default() },
        state => Note::read(state)?,
    };
    let mut walk = Walk {
        search,
        room: search.room.clamp(2 * FREE_LEN, MAX_LIMIT),
        sites: Sites::new(data, note.raster),
        format: note.format,
        end: 0,
        growth: 0,
        streams: 0,
        wasted: 0,
    };
    let stretch = match &note.within {
        Some(within) => walk.piece(&note, &Stream::resumed(&note, within)),
        None => walk.run(&note),
    }?;
    // The encoder cannot see the header of a picture that began earlier, nor the window.
    let needs_note = !search.state.is_empty() && (note.raster.is_some() || note.within.is_some());
    Some(if needs_note && stretch.note.is_empty() {
        stretch.with_note(note.to_bytes())
    } else {
        stretch
    })
}

fn format_of(data: &[u8]) -> Option<Format> {
    let formats = [(zip::ENTRY, Format::Zip), (pdf::MAGIC, Format::Pdf), (png::MAGIC, Format::Png)];
    formats.into_iter().find(|(magic, _)| data.starts_with(magic)).map(|(_, format)| format)
}

struct Walk<'a> {
    search: &'a Search<'a>,
    room: usize,
    sites: Sites<'a>,
    format: Option<Format>,
    /// The end of the stretch so far, and the bytes that its streams add when they are undone.
    end: usize,
    growth: usize,
    streams: usize,
    /// The work that has gone into what were no streams.
    wasted: usize,
}

/// What comes of a site.
enum Step {
    /// The search goes on from here.
    To(usize),
    /// The stretch ends before the site, and the next may start with it.
    Stop,
    /// The stream there needs more room than is left.
    Long(Stream),
    /// The stream there, which ends here, is to be left alone.
    Dense(usize),
}

impl Walk<'_> {
    /// Goes on from site to site. `note` is what the search began with.
    fn run(&mut self, note: &Note) -> Option<Stretch> {
        let (mut from, mut entries) = (self.end, 0);
        while let Some((at, site)) = self.sites.next(from, self.end + self.max_gap()) {
            entries += usize::from(matches!(site, Site::ZipEntry(_)));
            if self.streams == 0 && entries > MAX_STORED_ENTRIES || self.wasted > self.room {
                break;
            }
            match self.step(at, site) {
                Step::To(next) => from = next,
                Step::Long(stream) if self.streams == 0 => return self.piece(note, &stream),
                Step::Dense(end) if self.streams == 0 => {
                    return Some(Stretch::new(end as u64).declined(TOO_DENSE));
                }
                Step::Long(_) if matches!(self.format, Some(Format::Pdf | Format::Png)) => {
                    let next =
                        Note { format: self.format, raster: self.sites.raster, ..Note::default() };
                    return Some(self.stretch().continued(next.to_bytes()));
                }
                Step::Stop | Step::Long(_) | Step::Dense(_) => break,
            }
        }
        if self.streams > 0 {
            // The few bytes that end a file, such as the hash of a git pack, stay with it.
            let Search { data, ends_file, .. } = *self.search;
            if ends_file && data.len() - self.end <= MAX_GAP {
                self.end = data.len();
            }
            return Some(self.stretch());
        }
        // The rest of a file need not hold a stream, and a chance signature is not worth a word.
        let worth_saying = self.format.is_some() || self.wasted > MAX_SILENT_WORK;
        let len = if self.format == Some(Format::Pdf) { self.end } else { 0 };
        let len = len.max(self.wasted / MAX_GROWTH).max(1) as u64;
        let why = "it holds no deflate stream that can be read";
        (worth_saying && self.search.state.is_empty()).then(|| Stretch::new(len).declined(why))
    }

    fn max_gap(&self) -> usize {
        match self.format {
            Some(Format::Pdf | Format::Png) => MAX_INNER_GAP,
            _ if self.end == 0 => 1,
            _ => MAX_GAP,
        }
    }

    fn step(&mut self, at: usize, site: Site) -> Step {
        let data = self.search.data;
        if let Some(step) = Stream::at(data, at, site).and_then(|it| self.measure(at, site, it)) {
            return step;
        }
        let end = match site {
            Site::Start if at > 0 && self.format != Some(Format::Zip) => return Step::Stop,
            Site::End(format, end) if Some(format) == self.format => {
                self.end = end;
                return Step::Stop;
            }
            Site::ZipEntry(header) if header.packed_len > MAX_STORED_LEN => return Step::Stop,
            Site::ZipEntry(header) => {
                Some(zip::entry_end(data, at + header.len + header.packed_len))
            }
            Site::ZipRecord => zip::record(&data[at..]).map(|(record, _)| at + record.len()),
            Site::PdfStream(start) => pdf::stream_len(&data[start..]).map(|len| start + len),
            _ => return Step::To(at + 1),
        };
        match end.filter(|&end| end <= data.len() && end + self.growth <= self.room) {
            Some(end) => {
                self.end = end;
                Step::To(end)
            }
            None => Step::Stop,
        }
    }

    /// Takes `stream` into the stretch, or says why not. Gives nothing if it is none.
    fn measure(&mut self, at: usize, site: Site, mut stream: Stream) -> Option<Step> {
        let data = self.search.data;
        let room = self.room.saturating_sub(at + self.growth);
        let limit = room / stream.hint.growth();
        let (packed, extent) = stream.read(data, |packed| Extent::of(packed, limit), |&it| it);
        let goes_on = self.goes_on(&stream, &packed, extent);
        // What has hardly begun where the room ends is judged as the start of the next stretch.
        let postponed = goes_on && self.streams > 0;
        if !postponed && !stream.is_credible(&packed, extent) {
            self.wasted += extent.packed_len + extent.content_len;
            return None;
        }
        stream.consult_dictionary(data, at, site, extent.content_len);
        let unpacked_len = extent.content_len * stream.hint.growth();
        if goes_on || unpacked_len > room && self.streams > 0 {
            return Some(Step::Long(stream));
        }
        let end = stream.end(data, extent.packed_len);
        if is_dense(extent, unpacked_len) {
            return Some(Step::Dense(end));
        }
        self.take(end, extent, unpacked_len);
        Some(Step::To(end))
    }

    /// Whether more of the stream is in the file than was read of it.
    fn goes_on(&self, stream: &Stream, packed: &[u8], extent: Extent) -> bool {
        /// The most bytes that lie between two shares of a stream.
        const BETWEEN_CHUNKS: usize = 4 * png::FIELD_LEN;
        let Search { data, ends_file, .. } = *self.search;
        let runs_out =
            || !ends_file && stream.offset(data, packed.len()) + BETWEEN_CHUNKS >= data.len();
        extent.end == End::Full || extent.end == End::CutShort && runs_out()
    }

    fn take(&mut self, end: usize, extent: Extent, unpacked_len: usize) {
        self.end = end;
        self.growth += unpacked_len.saturating_sub(extent.packed_len);
        self.streams += 1;
    }

    /// Makes the stretch that ends with as much of `stream` as fits, or goes on after its end.
    fn piece(&mut self, note: &Note, stream: &Stream) -> Option<Stretch> {
        let data = self.search.data;
        let place = note.within.as_ref().map(|it| it.place.clone()).unwrap_or_default();
        let limit = self.room / stream.hint.growth();
        let (packed, piece) =
            stream.read(data, |packed| Inflated::resume(packed, &place, limit), |it| it.extent);
        let extent = piece.extent;
        let unpacked_len = piece.window_len() + extent.content_len * stream.hint.growth();
        let (cut, place) = piece.rest();
        let left_alone = is_dense(extent, unpacked_len);
        let goes_on = self.goes_on(stream, &packed, extent) && cut > 0;
        let end =
            if goes_on { stream.offset(data, cut) } else { stream.end(data, extent.packed_len) };
        if end == 0 {
            return None;
        }
        self.take(end, extent, if left_alone { 0 } else { unpacked_len });
        let own = Note { left_alone, ..note.clone() }.to_bytes();
        if !goes_on {
            let stretch = if left_alone { Some(self.stretch()) } else { self.run(note) };
            return stretch.map(|it| it.with_note(own));
        }

        let mut progress = Progress::default();
        if let Hint::Pixels(raster, before) = &stream.hint
            && stream.cursor.is_some()
            && !raster.interlaced
        {
            progress.clone_from(before);
            progress.advance(raster, &piece.bytes[piece.window_len()..]);
        }
        let chunk_left = stream.cursor.map(|cursor| cursor.after(data, cut).left);
        let within = Some(Within { place, chunk_left, progress });
        let next =
            Note { left_alone: false, format: self.format, raster: self.sites.raster, within };
        Some(self.stretch().with_note(own).continued(next.to_bytes()))
    }

    fn stretch(&self) -> Stretch {
        Stretch::new(self.end as u64).unpacking_to((self.end + self.growth) as u64)
    }
}

fn is_dense(extent: Extent, unpacked_len: usize) -> bool {
    unpacked_len > FREE_LEN + extent.packed_len * MAX_GROWTH
}
