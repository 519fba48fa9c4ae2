//! TIFF and BigTIFF: strips or tiles, interleaved or planar, any number of pages.

mod directory;
mod page;
mod stretches;

use arc_coding::bytes::ByteReader;
use arc_plugin_api::Input;

use self::directory::Chain;
pub use self::directory::SIGNATURES;
pub use self::page::{Form, Packing, Page, Strip};
pub use self::stretches::find;

/// The pages that the note of a block lists, or else those whose directories lie in the ends of
/// its file. Their strips may overlap, or lie beyond its end.
pub fn pages(input: &Input<'_>) -> Vec<Page> {
    let noted = Page::read_all(ByteReader::new(input.note), 0).filter(|pages| !pages.is_empty());
    let parsed = || Some(Chain::start(input.origin.head)?.follow(&input.origin));
    noted.or_else(parsed).unwrap_or_default()
}
