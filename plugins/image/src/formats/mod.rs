//! Finds the samples in picture files, and the files inside others.

mod bmp;
mod dicom;
mod file;
mod fits;
pub mod gif;
pub mod packed;
pub mod pnm;
pub mod raster;
pub mod tiff;

use arc_plugin_api::{Input, Search, Stretch};

use self::raster::Raster;

/// Pictures in a row are found as one up to this length, so that one model learns from all. A
/// longer stretch might be cut into blocks, which would not see the headers in its middle.
const MAX_JOINED_LEN: usize = 8 << 20;

/// The rasters of the file that a block is from. They may overlap, or lie beyond its end.
pub fn rasters(input: &Input<'_>) -> Vec<Raster> {
    let file = &input.origin;
    // DICOM comes first, because its preamble may be the header of any other format.
    if let Some(raster) = dicom::parse(file).or_else(|| bmp::parse(file)) {
        return vec![raster];
    }
    let mut rasters = fits::rasters(file);
    rasters.extend(pnm::rasters(file));
    rasters.extend(tiff::pages(input).iter().flat_map(tiff::Page::rasters));
    rasters
}

/// The signatures of the files that [`find`] knows, each with its offset.
pub fn signatures() -> impl Iterator<Item = (usize, &'static [u8])> {
    let at_start = [&pnm::SIGNATURES[..], &[bmp::SIGNATURE], &tiff::SIGNATURES, &fits::SIGNATURES];
    let at_start = at_start.concat().into_iter().map(|signature| (0, signature));
    at_start.chain([(dicom::MAGIC_OFFSET, dicom::MAGIC)])
}

/// The file of uncompressed pictures that a search starts with.
pub fn find(search: &Search<'_>) -> Option<Stretch> {
    let is_picture = |form: &tiff::Form| form.is_uncompressed() && form.shape().is_some();
    if !search.state.is_empty() {
        return tiff::find(search, is_picture);
    }
    let (file, room) = (Input::new(search.data).origin, search.room.min(MAX_JOINED_LEN) as u64);
    let len = dicom::len(&file)
        .or_else(|| bmp::len(&file))
        .or_else(|| pnm::len(&file, room))
        .or_else(|| fits::len(&file, room));
    match len {
        // A header that promises more than the file has is likely to be chance, or a fragment.
        Some(len) if search.ends_file && len > file.len => None,
        Some(len) => Some(Stretch::new(len)),
        None => tiff::find(search, is_picture),
    }
}
