//! What comes out of streams: where it goes, and in which form.

pub mod kind;
pub mod raster;
mod type1;

use std::borrow::Cow;

use arc_coding::bytes::put_varint;
use arc_plugin_api::{Error, Result};

use crate::parts::{PartReaders, Parts};
use crate::{MAX_CONTENT_LEN, container};
use kind::{Kind, MIN_SINGLE_LEN};
use raster::Raster;

/// The ways in which a part holds content.
const VERBATIM: u8 = 0;
const HEADED: u8 = 1;
const UNFILTERED: u8 = 2;
const DECRYPTED: u8 = 3;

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
    /// Compressed bytes.
    Noise,
}

/// Puts `content` in the part that suits it, and tells the recipe how to get it back.
pub fn put(parts: &mut Parts, content: &[u8], hint: Hint) -> Kind {
    if let Hint::Pixels(raster) = hint
        && (MIN_IMAGE_LEN..=MAX_CONTENT_LEN).contains(&content.len())
        && let Some(header) = raster.header(content.len())
        && parts.start_single()
    {
        put_image(parts, content, raster, header.as_bytes());
        return Kind::Singles;
    }
    let mut kind = match hint {
        Hint::Text(text) => Kind::of(content, text),
        Hint::Pixels(_) => Kind::Binary,
        Hint::Noise => Kind::Noise,
    };
    if kind == Kind::Singles && !parts.start_single() {
        kind = if kind::is_noise(content) { Kind::Noise } else { Kind::Binary };
    }

    // A tar archive has to be made recognisable if it leads the part.
    let unmarked =
        kind == Kind::Nested && parts[kind].is_empty() && !container::is_container(content);
    let header = if unmarked { container::MARK } else { &[] };
    parts[kind].extend(header);
    let start = parts[kind].len();
    parts[kind].extend(content);
    if unmarked {
        describe(parts, kind, content, HEADED, &[header.len()]);
    } else if type1::is_font(content)
        && content.len() <= MAX_CONTENT_LEN
        && let Some(private) = type1::decrypt(&mut parts[kind][start..])
    {
        describe(parts, kind, content, DECRYPTED, &[private.start, content.len() - private.end]);
    } else {
        describe(parts, kind, content, VERBATIM, &[]);
    }
    kind
}

fn put_image(parts: &mut Parts, content: &[u8], raster: Raster, header: &[u8]) {
    const KIND: Kind = Kind::Singles;
    parts[KIND].extend(header);
    if raster.filtered {
        let (row_len, pixel_len) = (raster.row_len(), raster.pixel_len());
        let mut filters = Vec::new();
        raster::unfilter(content, row_len, pixel_len, &mut filters, &mut parts[KIND]);
        describe(parts, KIND, content, UNFILTERED, &[header.len(), row_len, pixel_len]);
        parts[Kind::Recipe].extend(filters);
    } else {
        parts[KIND].extend(content);
        describe(parts, KIND, content, HEADED, &[header.len()]);
    }
}

fn describe(parts: &mut Parts, kind: Kind, content: &[u8], form: u8, fields: &[usize]) {
    let recipe = &mut parts[Kind::Recipe];
    recipe.push((kind as u8) << 2 | form);
    [content.len()].iter().chain(fields).for_each(|&field| put_varint(recipe, field as u64));
    if matches!(form, UNFILTERED | DECRYPTED) {
        parts.needs.copy_len = parts.needs.copy_len.max(content.len());
    }
}

/// Gets back the content that the recipe describes next.
pub fn take<'a>(parts: &mut PartReaders<'a>) -> Result<Cow<'a, [u8]>> {
    let field = parts.recipe().byte()?;
    let (part, form) = (usize::from(field >> 2), field & 3);
    let copied = matches!(form, UNFILTERED | DECRYPTED);
    let max_len = if copied { parts.needs.copy_len } else { i32::MAX as usize };
    let len = parts.recipe().bounded(max_len, "the length of a content")?;
    if matches!(form, HEADED | UNFILTERED) {
        let header_len = parts.recipe().bounded(u8::MAX.into(), "the length of a header")?;
        parts.take(part, header_len)?;
    }
    match form {
        UNFILTERED => {
            let row_len = parts.recipe().bounded(len, "the length of a row")?;
            let pixel_len = parts.recipe().bounded(MAX_PIXEL_LEN, "the length of a pixel")?;
            if row_len == 0 || pixel_len == 0 {
                return Err(Error::corrupt("an image has no width"));
            }
            let filters = parts.recipe().take(len.div_ceil(1 + row_len))?;
            let pixels = parts.take(part, len - filters.len())?;
            Ok(raster::filter(pixels, row_len, pixel_len, filters).into())
        }
        DECRYPTED => {
            let before = parts.recipe().bounded(len, "the clear start of a font")?;
            let after = parts.recipe().bounded(len - before, "the clear end of a font")?;
            let mut font = parts.take(part, len)?.to_vec();
            type1::encrypt(&mut font[before..len - after]);
            Ok(font.into())
        }
        _ => Ok(parts.take(part, len)?.into()),
    }
}
