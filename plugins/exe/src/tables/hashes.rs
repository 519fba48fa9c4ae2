//! The chains of ELF's `.gnu.hash`: for each symbol, the hash of its name and one flag.

use arc_plugin_api::Result;

use super::symbol_table::SYMBOL_LEN;
use super::{outside, records, records_end};
use crate::layout::Region;
use crate::pass::{Pass, Stream, read};

pub(crate) fn code(pass: &mut impl Pass, region: &Region) -> Result<()> {
    let Region { range, links: [symbols, names], .. } = region;
    // Symbols may share one endless name, so no more bytes are hashed than the image has.
    let mut budget = pass.image().len();
    for (index, at) in records(range, 4).enumerate() {
        let image = pass.image();
        let name = read(outside(image, range, *symbols), index.saturating_mul(SYMBOL_LEN), 4)
            .map_or(&[][..], |name| outside(image, range, names.saturating_add(name)));
        let mut hash = 5381u32;
        for &byte in name.iter().take(budget).take_while(|&&byte| byte != 0) {
            hash = hash.wrapping_mul(33).wrapping_add(byte.into());
            budget -= 1;
        }
        pass.field(Stream::Relocations, at, 4, (hash & !1).into())?;
    }
    pass.copy(Stream::Data, records_end(range, 4)..range.end)
}
