//! The `key=value` options of one stage.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::{Error, Result};

/// Options for an encoder, parsed from `key=value,key=value`. Decoders have none.
///
/// ```
/// let options: arc_plugin_api::Options = "order=2".parse()?;
/// assert_eq!(options.number("order", 0, 0..=3)?, 2);
/// assert_eq!(options.choice("estimator", &[("kt", 1), ("laplace", 2)])?, 1);
/// # Ok::<(), arc_plugin_api::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options(pub(crate) Vec<(String, String)>);

impl Options {
    /// The text given for `key`.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|&(given, _)| given == key).map(|(_, value)| value)
    }

    /// The keys and values, in the order given.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The number given for `key`, which must lie in `range`, or else `default`.
    pub fn number<T>(&self, key: &str, default: T, range: RangeInclusive<T>) -> Result<T>
    where
        T: FromStr + PartialOrd + fmt::Display,
    {
        let Some(text) = self.get(key) else { return Ok(default) };
        text.parse().ok().filter(|value| range.contains(value)).ok_or_else(|| {
            let (low, high) = range.into_inner();
            Error::BadOption(format!("{key} must be a number from {low} to {high}, not {text:?}"))
        })
    }

    /// The value of the choice named for `key`, or else of the first one.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        let given = self.get(key);
        let chosen = choices.iter().find(|(name, _)| given.is_none_or(|given| given == *name));
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let names = choices.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
            Error::BadOption(format!("{key} must be one of {names}, not {:?}", given.unwrap_or("")))
        })
    }
}

impl FromStr for Options {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut options = Self::default();
        for pair in text.split(',').filter(|pair| !pair.is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                return Err(Error::BadOption(format!("expected key=value, not {pair:?}")));
            };
            if options.get(key).is_some() {
                return Err(Error::BadOption(format!("{key:?} is given twice")));
            }
            options.0.push((key.into(), value.into()));
        }
        Ok(options)
    }
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (key, value)) in self.iter().enumerate() {
            write!(f, "{}{key}={value}", if index == 0 { "" } else { "," })?;
        }
        Ok(())
    }
}
