//! The set of codecs, bundled and loaded alike.

use std::path::Path;
use std::sync::Arc;

use arc_format::Stage;
use arc_plugin_api::{Codec, Descriptor};

use super::{Registered, bundled};
use crate::error::Doing;
use crate::text::show;
use crate::{Error, ErrorKind, Result, plugin};

/// The codecs that an [`Archiver`](crate::Archiver) can use.
#[derive(Clone)]
pub struct Registry {
    pub(crate) codecs: Vec<Arc<Registered>>,
}

/// A registered codec.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CodecInfo<'a> {
    /// What it says about itself.
    pub descriptor: &'a Descriptor,
    /// The plugin that it came from, unless it is linked in.
    pub file: Option<&'a Path>,
    /// Whether archives that use it carry its decoder.
    pub portable: bool,
}

impl Registry {
    /// The codecs that come with `arc`.
    pub fn bundled() -> Self {
        let register = |codec| Registered::new(codec, None).ok().map(Arc::new);
        Self { codecs: bundled::codecs().filter_map(register).collect() }
    }

    /// Adds a codec of the caller's own. Its name needs a dot, as in `acme.dicom`.
    pub fn register(&mut self, codec: Box<dyn Codec>) -> Result<()> {
        self.admit(vec![codec], None).doing(|| "cannot register a codec".into())
    }

    /// Adds the codecs of a plugin: a WebAssembly module, or a shared library, which is trusted
    /// code and runs with all the rights of the process.
    pub fn load(&mut self, file: &Path) -> Result<()> {
        let codecs = plugin::load(file).map_err(|error| Error::new(ErrorKind::Codec, error));
        codecs
            .and_then(|codecs| self.admit(codecs, Some(file)))
            .doing(|| format!("cannot load the plugin {}", show(file)))
    }

    /// Loads the plugins in `$ARC_PLUGIN_PATH` and in the user's data folder, and gives the reason
    /// for each that was skipped.
    pub fn load_installed(&mut self) -> Vec<Error> {
        plugin::installed().iter().filter_map(|file| self.load(file).err()).collect()
    }

    /// All the codecs, bundled ones first.
    pub fn codecs(&self) -> impl Iterator<Item = CodecInfo<'_>> {
        self.codecs.iter().map(|codec| CodecInfo {
            descriptor: &codec.descriptor,
            file: codec.file.as_deref(),
            portable: codec.portable_decoder().is_some(),
        })
    }

    pub(crate) fn decoder(&self, name: &str, version: u32) -> Option<&Arc<Registered>> {
        self.codecs.iter().find(|codec| codec.is(name, version))
    }

    /// The newest version of `name` that encodes.
    pub(crate) fn encoder(&self, name: &str) -> Result<&Arc<Registered>> {
        let versions = self.codecs.iter().filter(|codec| codec.name() == name);
        match versions.max_by_key(|codec| (!codec.descriptor.decode_only, codec.descriptor.version))
        {
            Some(codec) if codec.descriptor.decode_only => {
                Err(Error::invalid(format_args!("the codec {name:?} only decodes")))
            }
            Some(codec) => Ok(codec),
            None => Err(Error::invalid(format_args!("there is no codec {name:?}"))
                .with_remedy(crate::Remedy::ListCodecs)),
        }
    }

    /// Adds all of `codecs` or none. Of two with one name and version, the first stays.
    fn admit(&mut self, codecs: Vec<Box<dyn Codec>>, file: Option<&Path>) -> Result<()> {
        let refuse = |cause: String| Error::new(ErrorKind::Codec, cause);
        let mut admitted = Vec::new();
        for codec in codecs {
            let codec = Registered::new(codec, file.map(Path::to_owned));
            let codec = codec.map_err(|error| refuse(error.to_string()))?;
            if !Stage::is_codec_name(codec.name()) || !codec.is_third_party() {
                return Err(refuse(format!(
                    "{:?} is not a name that a plugin's codec may have",
                    codec.name()
                ))
                .with_hint(
                    "use lower-case letters, digits, - and _, and a dot, as in acme.dicom",
                ));
            }
            admitted.push(Arc::new(codec));
        }
        for codec in admitted {
            if self.decoder(codec.name(), codec.descriptor.version).is_none() {
                self.codecs.push(codec);
            }
        }
        Ok(())
    }
}
