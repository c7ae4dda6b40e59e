//! [`Shaping`] in serde's terms. Without rivers it is stored exactly as it was before there were any.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
    ser::SerializeStruct,
};

use super::{Erosion, Rivers, Shaping, Terraces, ThermalErosion};

/// A compact format has no names and no ends, so this bit of `smoothing` says that `rivers` follows.
const RIVERS_FOLLOW: u32 = 1 << 31;

macro_rules! stored {
    ($($field:ident: $type:ty),*) => {
        const FIELDS: &[&str] = &[$(stringify!($field),)* "rivers"];

        #[derive(Deserialize)]
        #[serde(remote = "Shaping", rename = "Shaping", default = "Shaping::default", deny_unknown_fields)]
        struct Named {
            $($field: $type,)*
            rivers: Option<Rivers>,
        }

        impl Serialize for Shaping {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let mut shaping = self.clone();
                if !serializer.is_human_readable() {
                    shaping.smoothing = self.smoothing.min(!RIVERS_FOLLOW) | self.rivers.map_or(0, |_| RIVERS_FOLLOW);
                }
                let mut fields = serializer.serialize_struct("Shaping", FIELDS.len() - usize::from(self.rivers.is_none()))?;
                $(fields.serialize_field(stringify!($field), &shaping.$field)?;)*
                if self.rivers.is_some() {
                    fields.serialize_field("rivers", &self.rivers)?;
                }
                fields.end()
            }
        }

        fn read_in_order<'de, A: SeqAccess<'de>>(fields: &mut A) -> Result<Shaping, A::Error> {
            Ok(Shaping {
                $($field: fields.next_element()?.ok_or_else(|| de::Error::missing_field(stringify!($field)))?,)*
                rivers: None,
            })
        }
    };
}

stored!(
    ridges: f32,
    curve: Vec<[f32; 2]>,
    island: f32,
    smoothing: u32,
    erosion: Option<Erosion>,
    thermal: Option<ThermalErosion>,
    terraces: Option<Terraces>,
    sea_level: Option<f32>,
    sea_depth: f32
);

struct Compact;

impl<'de> Visitor<'de> for Compact {
    type Value = Shaping;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("struct Shaping")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Shaping, A::Error> {
        let mut shaping = read_in_order(&mut fields)?;
        if shaping.smoothing & RIVERS_FOLLOW != 0 {
            shaping.rivers = fields.next_element()?.flatten();
        }
        Ok(shaping)
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Shaping, A::Error> {
        Named::deserialize(MapAccessDeserializer::new(fields))
    }
}

impl<'de> Deserialize<'de> for Shaping {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return Named::deserialize(deserializer);
        }
        let shaping = deserializer.deserialize_struct("Shaping", FIELDS, Compact)?;
        Ok(Self { smoothing: shaping.smoothing & !RIVERS_FOLLOW, ..shaping })
    }
}
