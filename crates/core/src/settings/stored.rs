//! [`TerrainSettings`] in serde's terms. They are written in the oldest version that holds them, so
//! that every release that can read them does.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
    ser::SerializeStruct,
};

use super::{PlaceId, PlantMask, TerrainSettings};
use crate::{
    edit::{Brush, Edit, TerrainPath},
    generator::{Edges, Generator, Interpolation, MapDetail, Start},
    sample::{Heightmap, MapSize},
    shaping::{Hydrography, Shaping},
    surface::Surface,
    world::WorldSettings,
};

/// Version 2 adds `shaping.rivers`, every brush after `Flatten`, and the fields from `removed` on.
/// Version 3 adds the fields from `hydrography` on, roads, and the layers of worlds.
const VERSION: u32 = 3;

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

fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
    fields: &mut A,
    name: &'static str,
) -> Result<T, A::Error> {
    fields.next_element()?.ok_or_else(|| de::Error::missing_field(name))
}

fn has_layers_of_worlds(settings: &TerrainSettings) -> bool {
    let painted = settings.edits.iter().filter_map(|edit| match edit.brush {
        Brush::Paint { layer, .. } => Some(layer),
        _ => None,
    });
    let mut layers = painted.chain(settings.paths.iter().filter_map(|path| path.layer));
    layers.any(|layer| layer.is_of_worlds())
}

macro_rules! stored {
    ($($field:ident: $type:ty),*; $($later:ident: $later_type:ty),*; $($third:ident: $third_type:ty),*) => {
        const FIELDS: &[&str] = &["version", $(stringify!($field),)* $(stringify!($later),)* $(stringify!($third),)*];

        #[derive(Deserialize)]
        #[serde(remote = "TerrainSettings", rename = "Terrain", default = "TerrainSettings::default", deny_unknown_fields)]
        struct Named {
            version: FormatVersion,
            $($field: $type,)*
            $($later: $later_type,)*
            $($third: $third_type,)*
        }

        impl Serialize for TerrainSettings {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let is_new = self.shaping.rivers.is_some()
                    || !self.edits.iter().all(|edit| edit.brush.is_original())
                    $(|| self.$later != <$later_type>::default())*;
                let is_newest = has_layers_of_worlds(self)
                    || self.edits.iter().any(|edit| matches!(edit.brush, Brush::Road(_)))
                    $(|| self.$third != <$third_type>::default())*;
                let newest = [$(stringify!($third)),*].len();
                let (version, left_out) = match () {
                    () if is_newest => (3_u32, 0),
                    () if is_new => (2, newest),
                    () => (1, newest + [$(stringify!($later)),*].len()),
                };
                let mut fields = serializer.serialize_struct("Terrain", FIELDS.len() - left_out)?;
                fields.serialize_field("version", &version)?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)*
                if version > 1 {
                    $(fields.serialize_field(stringify!($later), &self.$later)?;)*
                }
                if version > 2 {
                    $(fields.serialize_field(stringify!($third), &self.$third)?;)*
                }
                fields.end()
            }
        }

        /// A compact format has no names and no ends, so the version says what follows.
        fn read_in_order<'de, A: SeqAccess<'de>>(fields: &mut A) -> Result<TerrainSettings, A::Error> {
            let version: u32 = next(fields, "version")?;
            Ok(TerrainSettings {
                version: FormatVersion::check(version).map_err(de::Error::custom)?,
                $($field: next(fields, stringify!($field))?,)*
                $($later: if version > 1 { next(fields, stringify!($later))? } else { Default::default() },)*
                $($third: if version > 2 { next(fields, stringify!($third))? } else { Default::default() },)*
            })
        }
    };
}

stored!(
    seed: u64,
    roughness: f32,
    feature_size: u32,
    size: MapSize,
    endless: bool,
    edges: Edges,
    generator: Generator,
    interpolation: Interpolation,
    calm_valleys: f32,
    start: Start,
    spacing: f32,
    height_scale: f32,
    shaping: Shaping,
    surface: Surface,
    edits: Vec<Edit>;
    removed: Vec<PlaceId>,
    paths: Vec<TerrainPath>,
    stamps: Vec<Heightmap>,
    repeat_edits: bool,
    layer_colors: Vec<[f32; 3]>,
    map_detail: Option<MapDetail>;
    hydrography: Option<Hydrography>,
    plant_masks: Vec<PlantMask>,
    world: Option<WorldSettings>
);

struct Compact;

impl<'de> Visitor<'de> for Compact {
    type Value = TerrainSettings;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("struct Terrain")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<TerrainSettings, A::Error> {
        read_in_order(&mut fields)
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<TerrainSettings, A::Error> {
        Named::deserialize(MapAccessDeserializer::new(fields))
    }
}

impl<'de> Deserialize<'de> for TerrainSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => Named::deserialize(deserializer),
            false => deserializer.deserialize_struct("Terrain", FIELDS, Compact),
        }
    }
}
