//! Finds a TIFF file inside another, and cuts a long one between its strips.
//!
//! The directory of a strip may lie anywhere in the file. So each stretch carries a note that
//! lists its own strips, and hands on those that are still to come.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Search, Stretch};

use super::directory::Chain;
use super::page::{Form, Page, Strip};
use crate::formats::{file, packed};

/// What is known of a file from some place on.
struct Progress {
    /// That place.
    position: u64,
    chain: Chain,
    /// The strips that start there or later.
    pages: Vec<Page>,
}

/// The next stretch of a file in which pages of a `wanted` form take most of the bytes.
pub fn find(search: &Search<'_>, wanted: fn(&Form) -> bool) -> Option<Stretch> {
    let mut progress = Progress::resume(search)?;
    progress.look_ahead(search, wanted);
    let Progress { position, chain, .. } = progress;
    let is_first = search.state.is_empty();
    let strips_len = progress.strips().map(|(_, strip)| strip.len).fold(0, u64::saturating_add);
    let seen = position.saturating_add(search.data.len() as u64);
    let end = if search.ends_file { chain.end.min(seen) } else { chain.end };
    if strips_len == 0 || (is_first && strips_len < end / 2) {
        return None;
    }

    // The host can cut one plain page anywhere, as its directory is in one of its ends.
    let is_plain = |page: &Page| page.form.is_uncompressed();
    let is_one_plain_page =
        is_first && chain.next == 0 && matches!(&progress.pages[..], [page] if is_plain(page));
    let cut = progress.cut(search.room as u64).filter(|_| !is_one_plain_page);
    let is_last = cut.is_none() && (chain.next < end || search.ends_file);
    let end = cut.unwrap_or(end);
    let taken = progress.advance(end);
    let len = end.checked_sub(position).filter(|&len| len > 0)?;
    let growth = strips(&taken).map(|(form, strip)| growth(form, strip));
    let stretch = Stretch::new(len).unpacking_to(growth.fold(len, u64::saturating_add));
    if is_first && is_last {
        return Some(stretch);
    }
    let mut note = Vec::new();
    Page::write_all(&taken, position, &mut note);
    let next = if is_last { Vec::new() } else { progress.state() };
    let fits = note.len().max(next.len()) <= Stretch::MAX_STATE_LEN;
    fits.then(|| stretch.with_note(note).continued(next))
}

/// The bytes that unpacking a strip adds, at most.
fn growth(form: &Form, strip: &Strip) -> u64 {
    if form.is_uncompressed() {
        0
    } else {
        packed::growth(form.unpacked_len(strip.index), strip.len)
    }
}

fn strips(pages: &[Page]) -> impl Iterator<Item = (&Form, &Strip)> {
    pages.iter().flat_map(|page| page.strips.iter().map(|strip| (&page.form, strip)))
}

impl Progress {
    fn resume(search: &Search<'_>) -> Option<Self> {
        if search.state.is_empty() {
            return Some(Self {
                position: 0,
                chain: Chain::start(search.data)?,
                pages: Vec::new(),
            });
        }
        let mut state = ByteReader::new(search.state);
        let mut field = || state.varint().ok();
        let position = field()?;
        let chain = Chain { dialect: field()? as u8, next: field()?, end: field()? };
        Some(Self { position, chain, pages: Page::read_all(state, position)? })
    }

    fn state(&self) -> Vec<u8> {
        let mut state = Vec::new();
        for field in [self.position, self.chain.dialect.into(), self.chain.next, self.chain.end] {
            put_varint(&mut state, field);
        }
        Page::write_all(&self.pages, self.position, &mut state);
        state
    }

    fn strips(&self) -> impl Iterator<Item = (&Form, &Strip)> {
        strips(&self.pages)
    }

    /// Adds the strips of the directories that have come into view.
    fn look_ahead(&mut self, search: &Search<'_>, wanted: fn(&Form) -> bool) {
        for mut page in self.chain.follow(&file::window(search.data, self.position)) {
            page.strips.retain(|strip| strip.offset >= self.position);
            if wanted(&page.form) && !page.strips.is_empty() {
                self.pages.push(page);
            }
        }
    }

    /// The start of the first strip that does not fit in `room`, if one comes before it.
    fn cut(&self, room: u64) -> Option<u64> {
        let mut strips: Vec<_> = self.strips().collect();
        strips.sort_by_key(|(_, strip)| strip.offset);
        let first = strips.first()?.1.offset;
        let mut grown = 0u64;
        for (form, strip) in strips {
            grown = grown.saturating_add(growth(form, strip));
            if strip.offset > first && grown.saturating_add(strip.end() - self.position) > room {
                return Some(strip.offset);
            }
        }
        None
    }

    /// Moves to `position`, and gives the strips that start before it.
    fn advance(&mut self, position: u64) -> Vec<Page> {
        self.position = position;
        let mut passed = Vec::new();
        for page in &mut self.pages {
            let strips: Vec<_> = page.strips.extract_if(.., |it| it.offset < position).collect();
            if !strips.is_empty() {
                passed.push(Page { form: page.form, strips });
            }
        }
        self.pages.retain(|page| !page.strips.is_empty());
        passed
    }
}
