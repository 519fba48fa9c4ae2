//! The parameters of a block: where its pictures lie, and which model codes what.

use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Error, Result};

use crate::layout::{Layout, MAX_PICTURES};
use crate::photo::Recipe;
use crate::picture::{Area, Picture, View};
use crate::screen::{Extent, Settings};

/// The most photographs in a picture of screen content.
pub const MAX_INSETS: usize = 64;
/// The most of them in a block. Each starts a fresh model, so this bounds the time spent on that.
pub const MAX_BLOCK_INSETS: usize = 1 << 12;
/// The most pictures in a block of version 1.
const MAX_PICTURES_1: usize = 256;

/// How a picture is coded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Treatment {
    Photo,
    /// As screen content, and then these insets as photographs.
    Screen(Vec<Area>),
}

/// All that a decoder is told.
pub struct Plan {
    pub layout: Layout,
    /// One for each picture.
    pub treatments: Vec<Treatment>,
    /// Set if there is a photograph.
    pub recipe: Option<Recipe>,
    /// Set if there is screen content.
    pub settings: Option<Settings>,
}

impl Plan {
    /// A plan that keeps of `recipe` and `settings` what the treatments call for.
    pub fn new(
        layout: Layout,
        treatments: Vec<Treatment>,
        recipe: Recipe,
        settings: Settings,
    ) -> Self {
        let mut plan = Self { layout, treatments, recipe: None, settings: None };
        plan.recipe = plan.has_photos().then_some(recipe);
        plan.settings = plan.has_screens().then_some(settings);
        plan
    }

    /// The pictures of screen content, each with its insets.
    pub fn screens(&self) -> impl Iterator<Item = (View<'_>, &[Area])> {
        self.pictures().filter_map(|(picture, treatment)| match treatment {
            Treatment::Photo => None,
            Treatment::Screen(insets) => Some((picture.view(picture.area()), &insets[..])),
        })
    }

    /// The photographs, whole or inset.
    pub fn photos(&self) -> impl Iterator<Item = View<'_>> {
        self.pictures().flat_map(|(picture, treatment)| {
            let areas = match treatment {
                Treatment::Photo => vec![picture.area()],
                Treatment::Screen(insets) => insets.clone(),
            };
            areas.into_iter().map(|area| picture.view(area))
        })
    }

    /// The size of the screen content.
    pub fn extent(&self) -> Extent {
        let mut extent = Extent::default();
        for (view, _) in self.screens() {
            extent.add(view.width(), view.height());
        }
        extent
    }

    /// The parameters of version 2.
    pub fn write(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.layout.write(&mut out);
        for treatment in &self.treatments {
            treatment.write(&mut out);
        }
        if let Some(settings) = &self.settings {
            settings.write(&mut out);
        }
        if let Some(recipe) = &self.recipe {
            recipe.write(&mut out);
        }
        out
    }

    /// Reads the parameters of version 2, for a block of `len` bytes.
    pub fn read(params: &[u8], len: usize) -> Result<Self> {
        let mut params = ByteReader::new(params);
        let layout = Layout::read(&mut params, MAX_PICTURES, len)?;
        let mut insets_left = MAX_BLOCK_INSETS;
        let treatment = |picture| Treatment::read(&mut params, picture, &mut insets_left);
        let treatments = layout.pictures.iter().map(treatment).collect::<Result<_>>()?;
        let mut plan = Self { layout, treatments, recipe: None, settings: None };
        if plan.has_screens() {
            plan.settings = Some(Settings::read(&mut params)?);
        }
        if plan.has_photos() {
            plan.recipe = Some(Recipe::read(&mut params)?);
        }
        params.finish()?;
        Ok(plan)
    }

    /// Reads the parameters of version 1, which knows only photographs.
    pub fn read_version_1(params: &[u8], len: usize) -> Result<Self> {
        let mut params = ByteReader::new(params);
        let recipe = Some(Recipe::read(&mut params)?);
        let layout = Layout::read(&mut params, MAX_PICTURES_1, len)?;
        params.finish()?;
        let treatments = vec![Treatment::Photo; layout.pictures.len()];
        Ok(Self { layout, treatments, recipe, settings: None })
    }

    fn pictures(&self) -> impl Iterator<Item = (&Picture, &Treatment)> {
        self.layout.pictures.iter().zip(&self.treatments)
    }

    fn has_photos(&self) -> bool {
        self.photos().next().is_some()
    }

    fn has_screens(&self) -> bool {
        self.screens().next().is_some()
    }
}

impl Treatment {
    fn write(&self, out: &mut Vec<u8>) {
        let Self::Screen(insets) = self else { return out.push(0) };
        put_varint(out, 1 + insets.len() as u64);
        for range in insets.iter().flat_map(|inset| [&inset.columns, &inset.rows]) {
            put_varint(out, range.start as u64);
            put_varint(out, range.len() as u64 - 1);
        }
    }

    fn read(
        params: &mut ByteReader<'_>,
        picture: &Picture,
        insets_left: &mut usize,
    ) -> Result<Self> {
        let code = params.bounded(1 + MAX_INSETS.min(*insets_left), "the number of insets")?;
        let Some(count) = code.checked_sub(1) else { return Ok(Self::Photo) };
        if picture.shape.sample.size() > 1 {
            return Err(Error::corrupt("screen content has samples of 16 bits"));
        }
        *insets_left -= count;
        let mut range = |end: usize| -> Result<_> {
            let start = params.bounded(end - 1, "the corner of an inset")?;
            Ok(start..start + 1 + params.bounded(end - 1 - start, "the size of an inset")?)
        };
        let mut insets: Vec<Area> = Vec::with_capacity(count);
        for _ in 0..count {
            let inset =
                Area { columns: range(picture.shape.width)?, rows: range(picture.height())? };
            if insets.iter().any(|other| other.overlaps(&inset)) {
                return Err(Error::corrupt("two insets overlap"));
            }
            insets.push(inset);
        }
        Ok(Self::Screen(insets))
    }
}
