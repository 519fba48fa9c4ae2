//! What comes out of streams: where it goes, and in which form.

pub mod kind;
mod objects;
pub mod raster;
mod type1;

use std::borrow::Cow;

use arc_coding::bytes::put_varint;
use arc_plugin_api::{Error, Result};

use crate::parts::{PartReaders, Parts};
use crate::{MAX_CONTENT_LEN, container};
use kind::{Kind, MIN_SINGLE_LEN};
use raster::Raster;

/// The forms in which a part holds content. From `UNFILTERED` on, decoding makes a copy.
const VERBATIM: u8 = 0;
const HEADED: u8 = 1;
const UNFILTERED: u8 = 2;
const DECRYPTED: u8 = 3;
const WITHOUT_TABLE: u8 = 4;
const FORM_BITS: u32 = 3;

/// The most parts that a recipe can name.
pub const MAX_PARTS: usize = 1 << (u8::BITS - FORM_BITS);

/// Smaller images do better together than alone with a model of pixels.
const MIN_IMAGE_LEN: usize = 4 * MIN_SINGLE_LEN;

/// The bytes of the largest pixel: four samples of 16 bits.
const MAX_PIXEL_LEN: usize = 8;

/// What a container tells about a stream's content.
#[derive(Clone, Copy, Debug)]
pub enum Hint {
    /// Anything; if text, then of this kind.
    Text(Kind),
    Pixels(Raster),
    /// A PDF object stream, with the offset of its first object.
    Objects(usize),
    /// Compressed bytes.
    Noise,
}

/// Puts `content` in the part that suits it, and tells the recipe how to get it back.
pub fn put(parts: &mut Parts, content: &[u8], hint: Hint) -> Kind {
    match hint {
        Hint::Noise => put_verbatim(parts, content, Kind::Noise),
        _ if content.len() > MAX_CONTENT_LEN => put_verbatim(parts, content, Kind::Binary),
        Hint::Pixels(raster) => put_image(parts, content, raster),
        Hint::Objects(first) => put_objects(parts, content, first.min(content.len())),
        Hint::Text(text) => match Kind::of(content, text) {
            Kind::Singles if !parts.start_single() => put_verbatim(parts, content, Kind::Binary),
            Kind::Fonts if type1::is_font(content) => put_type1(parts, content),
            // A tar archive has to be made recognisable if it leads the part.
            Kind::Nested if parts[Kind::Nested].is_empty() && !container::is_container(content) => {
                put_headed(parts, content, Kind::Nested, container::MARK)
            }
            kind => put_verbatim(parts, content, kind),
        },
    }
}

fn put_verbatim(parts: &mut Parts, content: &[u8], kind: Kind) -> Kind {
    parts[kind].extend(content);
    describe(parts, content, kind, VERBATIM, &[])
}

fn put_headed(parts: &mut Parts, content: &[u8], kind: Kind, header: &[u8]) -> Kind {
    parts[kind].extend(header);
    parts[kind].extend(content);
    describe(parts, content, kind, HEADED, &[header.len()])
}

fn put_image(parts: &mut Parts, content: &[u8], raster: Raster) -> Kind {
    let header = raster.header(content.len()).filter(|_| content.len() >= MIN_IMAGE_LEN);
    let Some(header) = header.filter(|_| parts.start_single()) else {
        return put_verbatim(parts, content, Kind::Binary);
    };
    if !raster.filtered {
        return put_headed(parts, content, Kind::Singles, header.as_bytes());
    }
    let (row_len, pixel_len) = (raster.row_len(), raster.pixel_len());
    describe(parts, content, Kind::Singles, UNFILTERED, &[header.len(), row_len, pixel_len]);
    parts[Kind::Singles].extend(header.as_bytes());
    let filters = raster::unfilter(content, row_len, pixel_len, &mut parts[Kind::Singles]);
    parts[Kind::Recipe].extend(filters);
    Kind::Singles
}

fn put_type1(parts: &mut Parts, content: &[u8]) -> Kind {
    let start = parts[Kind::Fonts].len();
    parts[Kind::Fonts].extend(content);
    let private = type1::decrypt(&mut parts[Kind::Fonts][start..]).unwrap_or_default();
    describe(parts, content, Kind::Fonts, DECRYPTED, &[private.start, content.len() - private.end])
}

fn put_objects(parts: &mut Parts, content: &[u8], first: usize) -> Kind {
    let mut steps = Vec::new();
    let table_len = objects::describe_table(content, first, &mut steps);
    parts[Kind::PdfObjects].extend(&content[table_len..]);
    describe(parts, content, Kind::PdfObjects, WITHOUT_TABLE, &[table_len, first - table_len]);
    parts[Kind::Recipe].extend(steps);
    Kind::PdfObjects
}

/// Gives `kind` back.
fn describe(parts: &mut Parts, content: &[u8], kind: Kind, form: u8, fields: &[usize]) -> Kind {
    let recipe = &mut parts[Kind::Recipe];
    recipe.push((kind as u8) << FORM_BITS | form);
    [content.len()].iter().chain(fields).for_each(|&field| put_varint(recipe, field as u64));
    if form >= UNFILTERED {
        parts.needs.copy_len = parts.needs.copy_len.max(content.len());
    }
    kind
}

/// Gets back the content that the recipe describes next.
pub fn take<'a>(parts: &mut PartReaders<'a>) -> Result<Cow<'a, [u8]>> {
    let field = parts.recipe().byte()?;
    let (part, form) = (usize::from(field >> FORM_BITS), field % (1 << FORM_BITS));
    let max_len = if form >= UNFILTERED { parts.needs.copy_len } else { i32::MAX as usize };
    let len = parts.recipe().bounded(max_len, "the length of a content")?;
    if matches!(form, HEADED | UNFILTERED) {
        let header_len = parts.recipe().bounded(u8::MAX.into(), "the length of a header")?;
        parts.take(part, header_len)?;
    }
    Ok(match form {
        VERBATIM | HEADED => parts.take(part, len)?.into(),
        UNFILTERED => take_image(parts, part, len)?.into(),
        DECRYPTED => take_type1(parts, part, len)?.into(),
        WITHOUT_TABLE => take_objects(parts, part, len)?.into(),
        _ => return Err(Error::corrupt("no such form")),
    })
}

fn take_image(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let row_len = parts.recipe().bounded(len, "the length of a row")?;
    let pixel_len = parts.recipe().bounded(MAX_PIXEL_LEN, "the length of a pixel")?;
    if row_len == 0 || pixel_len == 0 {
        return Err(Error::corrupt("an image has no width"));
    }
    let filters = parts.recipe().take(len.div_ceil(1 + row_len))?;
    Ok(raster::filter(parts.take(part, len - filters.len())?, row_len, pixel_len, filters))
}

fn take_type1(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let before = parts.recipe().bounded(len, "the clear start of a font")?;
    let after = parts.recipe().bounded(len - before, "the clear end of a font")?;
    let mut font = parts.take(part, len)?.to_vec();
    type1::encrypt(&mut font[before..len - after]);
    Ok(font)
}

fn take_objects(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let table_len = parts.recipe().bounded(len, "the length of a table of objects")?;
    let first = parts.recipe().bounded(len - table_len, "the offset of the first object")?;
    let rest = parts.take(part, len - table_len)?;
    let mut content = vec![0; len];
    let (table, after) = content.split_at_mut(table_len);
    objects::write_table(parts.recipe(), &rest[first..], table)?;
    after.copy_from_slice(rest);
    Ok(content)
}
