use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeStruct};

use super::TerrainSettings;

/// Version 2 adds `shaping.rivers`.
const VERSION: u32 = 2;

/// The `version` field. It holds nothing, because settings in memory are always current.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct FormatVersion;

impl FormatVersion {
    pub fn check(version: u32) -> Result<Self, String> {
        match version {
            1..=VERSION => Ok(Self),
            0 => Err(format!("`version` is 0, but must be from 1 to {VERSION}")),
            _ => Err(format!(
                "this preset is version {version}, from a newer release; this one reads up to \
                 version {VERSION}, so update it"
            )),
        }
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::check(u32::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// Writes the oldest version that holds the settings, so that every release that can read them does.
impl Serialize for TerrainSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        macro_rules! write_fields {
            ($($field:ident),*) => {{
                // Listing every field makes a new one a compile error here.
                let Self { version: _, $($field),* } = self;
                let mut fields = serializer.serialize_struct("Terrain", 1 + [$(stringify!($field)),*].len())?;
                fields.serialize_field("version", &if self.shaping.rivers.is_some() { 2_u32 } else { 1 })?;
                $(fields.serialize_field(stringify!($field), $field)?;)*
                fields.end()
            }};
        }
        write_fields!(
            seed,
            roughness,
            feature_size,
            size,
            endless,
            edges,
            generator,
            interpolation,
            calm_valleys,
            start,
            spacing,
            height_scale,
            shaping,
            surface,
            edits
        )
    }
}
