//! The order in which an image is coded, once its bare instructions are in place. Each step names
//! things by what the earlier ones have made known.

use arc_plugin_api::Result;

use crate::code::{self, Image, Map, Symbols};
use crate::layout::{Kind, Layout, Region};
use crate::machine::Walk;
use crate::marks::{Marks, Ruler};
use crate::pass::{Pass, Stream};
use crate::survey::Survey;
use crate::tables::{fixups, frames, function_table, hashes, relocations, symbol_table};

pub(crate) fn code(
    pass: &mut impl Pass,
    layout: &Layout,
    mut walk: Walk,
    survey: Survey,
) -> Result<()> {
    let [string_offsets, string_places] = code_text(pass, layout)?;
    let operands = std::mem::take(&mut walk.operands);
    let map = Map::code(pass, walk, &survey.labels, &survey.entries, layout.len)?;
    let symbols = Symbols::code(pass, &map, survey.data, &string_places, layout.len)?;
    let mut image = Image { layout, map, symbols, covered: Marks::new(layout.len) };

    code::operands(pass, &mut image, &operands, &survey.cases)?;
    let mut functions = Vec::new();
    for Region { kind, range, links } in layout.regions.iter().cloned() {
        let start = range.start;
        let end = match kind {
            Kind::Relocations => relocations::code(pass, &mut image, range)?,
            Kind::SymbolTable => {
                symbol_table::code(pass, &image, range, &string_offsets, links[0] as u32)?
            }
            Kind::Frames => frames::code(pass, &mut image, range, &mut functions)?,
            Kind::FunctionTable => function_table::code(pass, &image, range, links[0])?,
            Kind::FrameIndex => continue,
            Kind::Code | Kind::Text | Kind::Hashes | Kind::Fixups => range.end,
        };
        image.covered.insert_all(start..end);
    }
    if let Some(range) = layout.ranges(Kind::FrameIndex).next() {
        frames::code_index(pass, &mut image, range, functions)?;
    }
    for gap in image.covered.gaps(layout.len) {
        pass.copy(Stream::Data, gap)?;
    }
    match layout.regions.iter().find(|region| region.kind.is_late()) {
        Some(region) if region.kind == Kind::Hashes => hashes::code(pass, region),
        Some(region) => fixups::code(pass, layout, region),
        None => Ok(()),
    }
}

/// Copies the text, and returns the offsets and the places at which its strings start.
fn code_text(pass: &mut impl Pass, layout: &Layout) -> Result<[Ruler; 2]> {
    let (mut offsets, mut places) = (Marks::new(layout.len), Marks::new(layout.len));
    for range in layout.ranges(Kind::Text) {
        pass.copy(Stream::Text, range.clone())?;
        let first_place = layout.place_of_offset(range.start);
        let text = &pass.image()[range.clone()];
        let after_zeros = memchr::memchr_iter(0, text).map(|zero| zero + 1);
        for start in after_zeros.filter(|&start| text.get(start).is_some_and(|&byte| byte != 0)) {
            offsets.insert(range.start + start);
            let place = first_place.wrapping_add(start as u32) as usize;
            if place < layout.len {
                places.insert(place);
            }
        }
    }
    Ok([offsets.into(), places.into()])
}
