//! Codes a change of settings.

use arc_coding::binary::BitCoder;
use arc_plugin_api::{Error, Result};

use super::coder::{Coder, Topic};
use crate::model::{Hash, Parse, Settings};

/// The bits of the number that names earlier settings. Its highest value stands for new ones.
const NUMBER_BITS: u32 = 4;
const NEW: usize = (1 << NUMBER_BITS) - 1;

pub struct Known {
    pub present: Settings,
    /// The settings that the recipe has had, in the order in which they first came.
    earlier: Vec<Settings>,
}

impl Default for Known {
    fn default() -> Self {
        let present = Settings::zlib(6);
        Self { present, earlier: vec![present] }
    }
}

impl Known {
    /// Codes `settings`, which become the present ones.
    pub fn code(&mut self, coder: &mut Coder<impl BitCoder>, settings: Settings) -> Result<()> {
        let number = self.earlier.iter().position(|it| *it == settings).unwrap_or(NEW);
        let number = coder.symbol(Topic::KnownSettings, &[], NUMBER_BITS, number);
        let settings = match number {
            NEW => code_fields(coder, settings, self.present).filter(Settings::are_valid),
            _ => self.earlier.get(number).copied(),
        };
        self.present =
            settings.ok_or_else(|| Error::corrupt("a stream has impossible settings"))?;
        if number == NEW && self.earlier.len() < NEW {
            self.earlier.push(self.present);
        }
        Ok(())
    }
}

fn code_fields(coder: &mut Coder<impl BitCoder>, new: Settings, old: Settings) -> Option<Settings> {
    let mut field = |width: u32, get: fn(Settings) -> usize| {
        let changed = coder.raw(1, usize::from(get(new) != get(old))) == 1;
        if changed { coder.raw(width, get(new)) } else { get(old) }
    };
    Some(Settings {
        parse: *Parse::ALL.get(field(3, |it| it.parse as usize))?,
        hash: *Hash::ALL.get(field(3, |it| it.hash as usize))?,
        hash_bits: field(5, |it| it.hash_bits),
        triples: field(1, |it| it.triples.into()) == 1,
        skips_first: field(1, |it| it.skips_first.into()) == 1,
        first_reaches_further: field(1, |it| it.first_reaches_further.into()) == 1,
        indexes_last: field(1, |it| it.indexes_last.into()) == 1,
        indexed: field(9, |it| it.indexed),
        shortest: field(4, |it| it.shortest),
        near: field(16, |it| it.near),
        reach: field(16, |it| it.reach),
        depth: field(16, |it| it.depth),
        good: field(9, |it| it.good),
        long: field(9, |it| it.long),
        enough: field(9, |it| it.enough),
    })
}
