//! Gets content back from the form in which a part holds it.

use std::borrow::Cow;

use arc_plugin_api::{Error, Result};

use super::picture::Raster;
use super::{Form, filters, objects, type1};
use crate::parts::PartReaders;

/// Content that has been read from the parts. What takes long is left to [`restore`](Self::restore).
pub enum Content<'a> {
    Ready(Cow<'a, [u8]>),
    Picture(Box<Picture<'a>>),
}

pub struct Picture<'a> {
    len: usize,
    raster: Raster,
    before: &'a [u8],
    after: &'a [u8],
    filters: &'a [u8],
    above: &'a [u8],
    pixels: &'a [u8],
}

impl<'a> Content<'a> {
    pub fn restore(self) -> Cow<'a, [u8]> {
        match self {
            Self::Ready(bytes) => bytes,
            Self::Picture(picture) => {
                let Picture { len, raster, before, after, filters, above, pixels } = *picture;
                let mut content = Vec::with_capacity(len);
                content.extend(before);
                raster.pack(pixels, above, filters, &mut content);
                content.extend(after);
                content.into()
            }
        }
    }
}

/// Reads the content that the recipe of this `version` describes next. One that needs a copy takes
/// its length from `copy_room`.
pub fn read<'a>(
    parts: &mut PartReaders<'a>,
    version: u32,
    copy_room: &mut usize,
) -> Result<Content<'a>> {
    let named = Form::from_byte(parts.recipe().byte()?, version);
    let (form, part) = named.ok_or_else(|| Error::corrupt("no such form"))?;
    let max_len = if form.is_copied() { *copy_room } else { i32::MAX as usize };
    let len = parts.recipe().bounded(max_len, "the length of a content")?;
    *copy_room -= if form.is_copied() { len } else { 0 };
    if matches!(form, Form::Headed | Form::Unfiltered) {
        skip_header(parts, part)?;
    }
    Ok(Content::Ready(match form {
        Form::Verbatim | Form::Headed => parts.take(part, len)?.into(),
        Form::Unfiltered => read_rows(parts, part, len)?.into(),
        Form::Decrypted => read_font(parts, part, len)?.into(),
        Form::WithoutTable => read_objects(parts, part, len)?.into(),
        Form::Picture => return Ok(Content::Picture(read_picture(parts, part, len)?.into())),
    }))
}

fn skip_header(parts: &mut PartReaders<'_>, part: usize) -> Result<()> {
    let len = parts.recipe().bounded(u8::MAX.into(), "the length of a header")?;
    parts.take(part, len).map(drop)
}

fn read_picture<'a>(parts: &mut PartReaders<'a>, part: usize, len: usize) -> Result<Picture<'a>> {
    let impossible = || Error::corrupt("a picture is impossible");
    let mut fields = [0; 5];
    for field in &mut fields {
        *field = parts.recipe().bounded(usize::MAX, "the layout of a picture")?;
    }
    let raster = Raster::from_fields(fields).ok_or_else(impossible)?;
    let others =
        raster.content_len().and_then(|rows| len.checked_sub(rows)).ok_or_else(impossible)?;
    skip_header(parts, part)?;
    let recipe = parts.recipe();
    let primed =
        recipe.bounded((!raster.interlaced).into(), "the number of rows above a picture")?;
    let before_len = recipe.bounded(others, "the start of a picture")?;
    let (before, after) = recipe.take(others)?.split_at(before_len);
    let filters = recipe.take(raster.filter_count())?;
    let line_len = raster.width * raster.pixel_len();
    let above = parts.take(part, primed * line_len)?;
    let pixels = parts.take(part, raster.height.saturating_mul(line_len))?;
    Ok(Picture { len, raster, before, after, filters, above, pixels })
}

fn read_rows(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let row_len = parts.recipe().bounded(len, "the length of a row")?;
    let pixel_len = parts.recipe().bounded(filters::MAX_PIXEL_LEN, "the length of a pixel")?;
    if row_len == 0 || pixel_len == 0 {
        return Err(Error::corrupt("an image has no width"));
    }
    let numbers = parts.recipe().take(len.div_ceil(1 + row_len))?;
    let mut rows = parts.take(part, len - numbers.len())?.chunks(row_len);
    let (mut content, mut above) = (Vec::with_capacity(len), &[][..]);
    for &filter in numbers {
        let row = rows.next().unwrap_or_default();
        content.push(filter);
        filters::apply(
            filter,
            row,
            above.get(..row.len()).unwrap_or_default(),
            pixel_len,
            &mut content,
        );
        above = row;
    }
    Ok(content)
}

fn read_font(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let before = parts.recipe().bounded(len, "the clear start of a font")?;
    let after = parts.recipe().bounded(len - before, "the clear end of a font")?;
    let mut font = parts.take(part, len)?.to_vec();
    type1::encrypt(&mut font[before..len - after]);
    Ok(font)
}

fn read_objects(parts: &mut PartReaders<'_>, part: usize, len: usize) -> Result<Vec<u8>> {
    let table_len = parts.recipe().bounded(len, "the length of a table of objects")?;
    let first = parts.recipe().bounded(len - table_len, "the offset of the first object")?;
    let rest = parts.take(part, len - table_len)?;
    let mut content = vec![0; len];
    let (table, after) = content.split_at_mut(table_len);
    objects::write_table(parts.recipe(), &rest[first..], table)?;
    after.copy_from_slice(rest);
    Ok(content)
}
