use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

const VERSION: u32 = 1;

/// The `version` field. It holds nothing, because settings in memory are always current.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FormatVersion;

impl FormatVersion {
    pub fn check(version: u32) -> Result<Self, String> {
        match version {
            VERSION => Ok(Self),
            0 => Err(format!("`version` is 0, but must be {VERSION}")),
            _ => Err(format!(
                "this preset is version {version}, from a newer release; this one reads up to \
                 version {VERSION}, so update it"
            )),
        }
    }
}

impl Serialize for FormatVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(VERSION)
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::check(u32::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
