//! What the steps of an image share.

use super::map::Map;
use super::symbols::Symbols;
use crate::layout::Layout;
use crate::marks::Marks;

pub(crate) struct Image<'a> {
    pub layout: &'a Layout,
    pub map: Map,
    pub symbols: Symbols,
    /// The bytes that some step codes. The rest is copied.
    pub covered: Marks,
}
