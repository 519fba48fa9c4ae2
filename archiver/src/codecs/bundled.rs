//! The codecs that are linked in.

use arc_plugin_api::Codec;

pub fn codecs() -> impl Iterator<Item = Box<dyn Codec>> {
    [
        arc_codecs_standard::codecs(),
        arc_codecs_blocksort::codecs(),
        arc_codecs_rolz::codecs(),
        arc_codecs_cm::codecs(),
        arc_codecs_audio::codecs(),
        arc_codecs_mp3::codecs(),
        arc_codecs_vorbis::codecs(),
        arc_codecs_image::codecs(),
        arc_codecs_jpeg::codecs(),
        arc_codecs_deflate::codecs(),
        arc_codecs_tar::codecs(),
        arc_codecs_exe::codecs(),
        arc_codecs_columns::codecs(),
        arc_codecs_arrays::codecs(),
        arc_codecs_records::codecs(),
        arc_codecs_entropy::codecs(),
        arc_codecs_dictionary::codecs(),
    ]
    .into_iter()
    .flatten()
}
