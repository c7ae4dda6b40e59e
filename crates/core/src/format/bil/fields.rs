//! A header's keys and values.

use super::Interleave;
use crate::{
    error::{Result, TerrainError},
    format::{invalid, text},
    sample::MapSize,
};

/// Keys are in lower case, with no spaces, hyphens or underscores.
pub(super) struct HeaderFields<'a>(Vec<(String, &'a str)>);

fn normalized(key: &str) -> String {
    key.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

pub(super) fn bad_value(key: &str, found: &str, expected: &str) -> TerrainError {
    let shown: String = found.chars().take(40).collect();
    invalid(format!(
        "`{key}` is {shown:?}, but must be {expected}; correct it, or export the grid again"
    ))
}

impl<'a> HeaderFields<'a> {
    pub fn new(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let bare =
            |value: &'a str| value.trim_matches(|c: char| c.is_whitespace() || "\"',;".contains(c));
        Self(pairs.map(|(key, value)| (normalized(key), bare(value))).collect())
    }

    pub fn text(&self, key: &str) -> Option<&'a str> {
        let key = normalized(key);
        self.0.iter().find(|field| field.0 == key).map(|field| field.1)
    }

    /// The value of the first of `keys` that is there.
    pub fn number(&self, keys: &[&str]) -> Result<Option<f64>> {
        let found = keys.iter().find_map(|key| Some((key, self.text(key)?)));
        found
            .map(|(key, value)| {
                text::number(value).ok_or_else(|| bad_value(key, value, "a number"))
            })
            .transpose()
    }

    /// It has at most 32 bits, so that products of sizes cannot overflow.
    pub fn count(&self, key: &str) -> Result<Option<u64>> {
        match self.number(&[key])? {
            Some(count) if count != f64::from(count as u32) => {
                Err(bad_value(key, &count.to_string(), "a whole number from 0"))
            }
            count => Ok(count.map(|count| count as u64)),
        }
    }

    pub fn required(&self, key: &str) -> Result<u64> {
        self.count(key)?.ok_or_else(|| {
            invalid(format!("the header has no `{key}`; add it, or export the grid again"))
        })
    }

    pub fn size(&self, width: &str, depth: &str) -> Result<MapSize> {
        Ok([self.required(width)? as u32, self.required(depth)? as u32].into())
    }

    pub fn bands(&self, key: &str) -> Result<u64> {
        match self.count(key)?.unwrap_or(1) {
            bands @ 1..=65_535 => Ok(bands),
            bands => Err(bad_value(key, &bands.to_string(), "from 1 to 65535")),
        }
    }

    /// What the key's value stands for, in any letter case.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.text(key) else { return Ok(None) };
        let chosen = choices.iter().find(|choice| normalized(choice.0) == normalized(value));
        chosen.map(|choice| Some(choice.1)).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            bad_value(key, value, &format!("one of {}", names.join(", ")))
        })
    }

    pub fn interleave(&self, key: &str) -> Result<Option<Interleave>> {
        self.choice(
            key,
            &[("bil", Interleave::Line), ("bip", Interleave::Pixel), ("bsq", Interleave::Band)],
        )
    }
}
