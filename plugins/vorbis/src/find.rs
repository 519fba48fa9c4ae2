//! Telling the host which bytes are Ogg Vorbis.

use arc_plugin_api::{Fit, Input, Search, Stretch};

use crate::headers::Headers;
use crate::page::{self, Page, STARTS_STREAM};

/// So much junk or damage stays with the pages around it. It is more than the longest page.
const MAX_GAP: usize = 64 << 10;

/// A longer stream is found in several stretches, each of which knows its headers.
const MAX_STRETCH_LEN: usize = 8 << 20;

pub fn probe(input: &Input<'_>) -> Fit {
    let head = input.origin.head;
    let continues = if input.note.is_empty() {
        input.origin.offset > 0 && start(head).is_some()
    } else {
        head.starts_with(page::SIGNATURE)
    };
    if continues || start(input.data).is_some() { Fit::Recognised } else { Fit::No }
}

/// A stretch ends where another stream starts, which is then found by its own signature.
pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let resumes = !search.state.is_empty();
    let mut headers = if resumes { Headers::from_note(search.state)? } else { start(search.data)? };
    let data = &search.data[..search.data.len().min(MAX_STRETCH_LEN)];
    let (mut end, mut past_starts) = (0, resumes);
    for page in page::pages(data, MAX_GAP) {
        if page.has(STARTS_STREAM) && past_starts {
            return (end > 0).then(|| Stretch::new(end as u64).with_note(search.state.to_vec()));
        }
        past_starts |= !page.has(STARTS_STREAM);
        headers.feed(&page);
        end = page.end();
    }
    if end == 0 {
        let searched = Stretch::new(data.len().min(MAX_GAP) as u64);
        return (!resumes).then(|| searched.declined("its pages are damaged"));
    }
    let stretch = Stretch::new(end as u64).with_note(search.state.to_vec());
    let sees_all = search.ends_file && data.len() == search.data.len();
    let may_go_on = !sees_all && data.len() - end <= MAX_GAP;
    Some(if may_go_on { stretch.continued(headers.to_note()) } else { stretch })
}

fn start(data: &[u8]) -> Option<Headers> {
    Headers::start(&Page::at(data, 0)?)
}
