//! The text in which a module describes its codec and declares its needs.

use arc_plugin_api::{Descriptor, abi};

use crate::plugin::error::LoadError;

/// The name of the custom section that holds it.
pub(super) const SECTION: &str = "arc.codec";

/// What a module may use beyond the allowance that every module gets.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    pub(super) steps_per_byte: u64,
    pub(super) memory: u64,
    pub(super) memory_per_byte: u64,
}

impl Needs {
    /// Ample for LZ and entropy decoders; an endless loop on a 1 MB block ends within seconds.
    const DEFAULT: Self = Self { steps_per_byte: 512, memory: 0, memory_per_byte: 0 };

    /// Enough for context mixing. This bounds what a hostile archive can cost, byte for byte.
    pub(super) const MAX: Self =
        Self { steps_per_byte: 32_768, memory: 256 << 20, memory_per_byte: 32 };
}

pub(super) struct Manifest {
    pub(super) descriptor: Descriptor,
    pub(super) needs: Needs,
    /// As [`arc_plugin_api::Cost::time`].
    pub(super) time: u32,
}

/// The time assumed for a module that declares none: a plain entropy coder, interpreted.
const DEFAULT_TIME: u64 = 200;

impl Manifest {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, LoadError> {
        let fields = Fields::split(bytes)?;
        let abi_version = fields.number("abi", None, u64::MAX)?;
        if abi_version != abi::VERSION {
            return Err(LoadError::OtherAbi(abi_version));
        }
        let (default, max) = (Needs::DEFAULT, Needs::MAX);
        let need = |key, default, max| fields.number(key, Some(default), max);
        let needs = Needs {
            steps_per_byte: need("steps-per-byte", default.steps_per_byte, max.steps_per_byte)?,
            memory: need("memory", default.memory, max.memory)?,
            memory_per_byte: need("memory-per-byte", default.memory_per_byte, max.memory_per_byte)?,
        };
        let time = fields.number("time", Some(DEFAULT_TIME), u32::MAX.into())? as u32;
        Ok(Self { descriptor: descriptor(&fields)?, needs, time })
    }
}

/// The manifest of a module that only decodes.
pub(super) fn of_decoder(name: &str, version: u32, needs: Needs) -> String {
    let Needs { steps_per_byte, memory, memory_per_byte } = needs;
    format!(
        "abi={}\nname={name}\nversion={version}\nmemory={memory}\n\
         memory-per-byte={memory_per_byte}\nsteps-per-byte={steps_per_byte}\n",
        abi::VERSION
    )
}

fn descriptor(fields: &Fields<'_>) -> Result<Descriptor, LoadError> {
    let name = fields.first("name").ok_or_else(|| refusal("lacks name"))?;
    let version = fields.number("version", None, u32::MAX.into())? as u32;
    let summary = fields.first("summary").unwrap_or("A WebAssembly codec");
    let mut descriptor = Descriptor::new(name, version, summary);
    for option in fields.all("option") {
        let mut words = option.splitn(3, ' ');
        let [key, default, help] = [(); 3].map(|()| words.next().unwrap_or_default());
        descriptor = descriptor.option(key, default, help);
    }
    for (offset, bytes) in fields.all("signature").filter_map(signature) {
        descriptor = descriptor.signature(offset, &bytes);
    }
    let has_flag = |flag| fields.all("flag").any(|given| given == flag);
    descriptor.transform = has_flag("transform");
    descriptor.per_file = has_flag("per-file");
    descriptor.lossy = has_flag("lossy");
    Ok(descriptor)
}

/// An offset, a space, and bytes in hexadecimal. Readers ignore this key, so it is never refused.
fn signature(text: &str) -> Option<(usize, Vec<u8>)> {
    let (offset, digits) = text.split_once(' ')?;
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Option<_> = (0..digits.len()).step_by(2).map(byte).collect();
    Some((offset.parse().ok()?, bytes?))
}

fn refusal(what: &str) -> LoadError {
    LoadError::BadModule(format!("its manifest {what}"))
}

/// The `key=value` lines.
struct Fields<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Fields<'a> {
    fn split(bytes: &'a [u8]) -> Result<Self, LoadError> {
        let text = str::from_utf8(bytes).map_err(|_| refusal("is not UTF-8"))?;
        let field =
            |line: &'a str| line.split_once('=').filter(|_| !line.contains(char::is_control));
        let fields = text.split('\n').filter(|line| !line.is_empty()).map(field);
        let fields = fields.collect::<Option<_>>();
        fields.map(Self).ok_or_else(|| refusal("has a line that is not a printable key=value"))
    }

    fn all(&self, key: &str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |&&(given, _)| given == key).map(|&(_, value)| value)
    }

    fn first(&self, key: &str) -> Option<&'a str> {
        self.all(key).next()
    }

    fn number(&self, key: &str, default: Option<u64>, max: u64) -> Result<u64, LoadError> {
        let Some(text) = self.first(key) else {
            return default.ok_or_else(|| refusal(&format!("lacks {key}")));
        };
        let number = text.parse().ok().filter(|&number| number <= max && !text.starts_with('+'));
        number.ok_or_else(|| refusal(&format!("must give {key} as a number up to {max}")))
    }
}
