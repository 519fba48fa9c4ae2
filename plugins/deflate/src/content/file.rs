//! Puts content in the form and the part that suit it.

use std::borrow::Cow;

use super::picture::{Progress, Raster};
use super::{Form, Hint, kind, objects, type1};
use crate::parts::{Part, put_numbers};

/// A smaller picture does not repay its header.
const MIN_PICTURE_LEN: usize = 256;

/// Content that is ready for the parts.
pub struct Filed<'a> {
    pub part: Part,
    pub bytes: Cow<'a, [u8]>,
    /// What the recipe says about it.
    pub description: Vec<u8>,
    /// The bytes that a decoder must restore in a copy.
    pub copy_len: usize,
}

impl<'a> Filed<'a> {
    /// Files `content`, of which the first `window_len` bytes came before it in its stream.
    pub fn new(content: Cow<'a, [u8]>, window_len: usize, hint: &Hint) -> Self {
        let part = match hint {
            Hint::Exactly(part) => *part,
            Hint::Text(text) => kind::part_for(&content, *text),
            Hint::Objects(first) => return Self::objects(&content, content.len().min(*first)),
            Hint::Pixels(raster, progress) => {
                match Self::picture(&content, window_len, *raster, progress.clone()) {
                    Some(picture) => return picture,
                    None => Part::Binary,
                }
            }
        };
        if part == Part::Fonts && type1::is_font(&content) {
            return Self::font(content.into_owned());
        }
        Self::describe(part, Form::Verbatim, content.len(), &[], content)
    }

    fn font(mut font: Vec<u8>) -> Self {
        let private = type1::decrypt(&mut font).unwrap_or_default();
        let fields = [private.start, font.len() - private.end];
        Self::describe(Part::Fonts, Form::Decrypted, font.len(), &fields, font.into())
    }

    fn objects(content: &[u8], first: usize) -> Self {
        let mut steps = Vec::new();
        let table_len = objects::describe_table(content, first, &mut steps);
        let (fields, rest) = ([table_len, first - table_len], content[table_len..].to_vec());
        let mut this = Self::describe(
            Part::PdfObjects,
            Form::WithoutTable,
            content.len(),
            &fields,
            rest.into(),
        );
        this.description.extend(steps);
        this
    }

    /// Makes a picture of the whole rows in `content`. What is before and after them stays as it is.
    fn picture(
        content: &[u8],
        window_len: usize,
        mut raster: Raster,
        mut progress: Progress,
    ) -> Option<Self> {
        let mut start = window_len;
        if !progress.begun.is_empty() {
            start += raster.stride().checked_sub(progress.begun.len())?;
            progress.advance(&raster, content.get(window_len..start)?);
        }
        if !raster.interlaced {
            // Spare bits count as pixels, since not all encoders clear them.
            raster.width = raster.row_len(raster.width) * 8 / (raster.channels * raster.depth);
            raster.height = raster.height.min((content.len() - start) / raster.stride());
        }
        let (before, rest) = content.split_at(start);
        let (rows, after) = rest.split_at_checked(raster.content_len()?)?;
        if rows.len() * raster.growth() < MIN_PICTURE_LEN {
            return None;
        }

        let (above, primed) = (&progress.above[..], usize::from(!progress.above.is_empty()));
        let (header, line_len) =
            (raster.header(primed + raster.height), raster.width * raster.pixel_len());
        let mut bytes = vec![0; header.len() + (primed + raster.height) * line_len];
        let (head, pixels) = bytes.split_at_mut(header.len());
        let (first_line, pixels) = pixels.split_at_mut(primed * line_len);
        head.copy_from_slice(header.as_bytes());
        let mut filters = Vec::new();
        if primed == 1 {
            let one_row = Raster { height: 1, filtered: false, ..raster };
            one_row.unpack(above, &[], first_line, &mut filters)?;
        }
        raster.unpack(rows, above, pixels, &mut filters)?;

        let fields = [&raster.fields()[..], &[header.len(), primed, before.len()]].concat();
        let mut this =
            Self::describe(Part::Pictures, Form::Picture, content.len(), &fields, bytes.into());
        this.description.extend([before, after, &filters].concat());
        Some(this)
    }

    fn describe(
        part: Part,
        form: Form,
        len: usize,
        fields: &[usize],
        bytes: Cow<'a, [u8]>,
    ) -> Self {
        let mut description = vec![form.in_part(part)];
        put_numbers(&mut description, &[len]);
        put_numbers(&mut description, fields);
        Self { part, bytes, description, copy_len: if form.is_copied() { len } else { 0 } }
    }
}
