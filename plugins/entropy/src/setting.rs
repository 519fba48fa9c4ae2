//! Numbers that a user may choose and that the decoder has to know.

use std::ops::RangeInclusive;

use arc_coding::bits::BitReader;
use arc_coding::bytes::{ByteReader, put_varint};
use arc_plugin_api::{Descriptor, Error, Options, Result};

use crate::VERSION;

/// A numeric option, with the range that binds both the user and the archive.
pub struct Setting {
    pub key: &'static str,
    pub default: usize,
    pub range: RangeInclusive<usize>,
    pub help: &'static str,
}

impl Setting {
    /// The number of bytes of context.
    pub const fn order(default: usize, range: RangeInclusive<usize>) -> Self {
        Self { key: "order", default, range, help: "bytes of context" }
    }

    /// The limit on a growing model.
    pub const fn memory(default: usize) -> Self {
        Self { key: "memory", default, range: 1..=2048, help: "MiB for the model" }
    }

    /// The limit on the states of a fitted model.
    pub const fn states(default: usize, max: usize) -> Self {
        Self { key: "states", default, range: 1..=max, help: "the most states" }
    }

    pub fn chosen(&self, options: &Options) -> Result<usize> {
        options.number(self.key, self.default, self.range.clone())
    }

    pub fn read(&self, reader: &mut ByteReader<'_>) -> Result<usize> {
        let value = reader.bounded(*self.range.end(), self.key)?;
        if value < *self.range.start() {
            return Err(Error::corrupt(format_args!("{} is out of range", self.key)));
        }
        Ok(value)
    }

    /// The value that `params` start with, and the bit fields that follow it.
    pub fn read_first<'a>(&self, params: &'a [u8]) -> Result<(usize, BitReader<'a>)> {
        let mut reader = ByteReader::new(params);
        Ok((self.read(&mut reader)?, BitReader::new(reader.rest())))
    }
}

/// Describes a codec that has these settings.
pub fn describe(name: &str, summary: &str, settings: &[Setting]) -> Descriptor {
    settings.iter().fold(Descriptor::new(name, VERSION, summary), |descriptor, setting| {
        let help =
            format!("{}, {} to {}", setting.help, setting.range.start(), setting.range.end());
        descriptor.option(setting.key, &setting.default.to_string(), &help)
    })
}

/// Parameters that consist of the chosen values.
pub fn transmit(settings: &[Setting], options: &Options) -> Result<Vec<u8>> {
    let mut params = Vec::new();
    for setting in settings {
        put_varint(&mut params, setting.chosen(options)? as u64);
    }
    Ok(params)
}

/// Reads what [`transmit`] wrote.
pub fn receive<const N: usize>(settings: &[Setting; N], params: &[u8]) -> Result<[usize; N]> {
    let mut reader = ByteReader::new(params);
    let mut values = [0; N];
    for (value, setting) in values.iter_mut().zip(settings) {
        *value = setting.read(&mut reader)?;
    }
    reader.finish().map(|()| values)
}
