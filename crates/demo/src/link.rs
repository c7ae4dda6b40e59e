//! A world as the query of a page's address: a preset's name, and the settings that differ from it.
//!
//! `preset=island&seed=7&roughness=0.5&feature_size=256&shaping.sea_level=0.4`

use bevy_fractal_terrain::{Generator, Preset, TerrainSettings};
use serde_json::{Map, Value};

/// These are in every link, so that they are easy to change by hand.
const MAIN: [&str; 3] = ["seed", "roughness", "feature_size"];
/// These are in a link if they differ from its preset's.
const OTHERS: [&str; 12] = [
    "size",
    "endless",
    "edges",
    "generator",
    "interpolation",
    "calm_valleys",
    "start",
    "spacing",
    "height_scale",
    "shaping",
    "surface",
    "world",
];
/// The demo's flags that a link may have.
const FLAGS: [&str; 8] =
    ["altitude", "bare", "graphics", "hide-panel", "plain", "quality", "view", "walk"];

#[derive(Debug, PartialEq)]
pub struct Link {
    pub settings: TerrainSettings,
    /// Each with its value, which may be empty.
    pub flags: Vec<(String, String)>,
}

impl Default for Link {
    fn default() -> Self {
        Self { settings: Preset::World.settings(), flags: Vec::new() }
    }
}

impl Link {
    pub fn parse(query: &str) -> Result<Self, String> {
        let pairs = form_urlencoded::parse(query.trim_start_matches('?').as_bytes()).into_owned();
        let (flags, mut changes): (Vec<_>, Vec<_>) = pairs
            .filter(|(key, _)| !is_added_by_sites(key))
            .partition(|(key, _)| FLAGS.contains(&key.as_str()));
        let mut settings = Self::default().settings;
        for (_, name) in changes.extract_if(.., |(key, _)| key == "preset") {
            let preset =
                Preset::ALL.iter().find(|preset| preset.name().eq_ignore_ascii_case(&name));
            let names =
                || Preset::ALL.iter().map(|preset| preset.name()).collect::<Vec<_>>().join(", ");
            settings = preset
                .ok_or_else(|| format!("there is no preset {name:?}; use one of {}", names()))?
                .settings();
        }
        let mut tree = tree_of(&settings);
        for (key, text) in changes {
            let fault = |cause: String| format!("`{key}={text}` cannot be used: {cause}");
            let value = serde_json::from_str(&text).unwrap_or_else(|_| text.as_str().into());
            *slot(&mut tree, &key.replace('-', "_"))
                .ok_or_else(|| fault("there is no such setting".into()))? = value;
            settings =
                serde_json::from_value(tree.clone()).map_err(|error| fault(error.to_string()))?;
        }
        bevy_fractal_terrain::Terrain(settings.clone())
            .validate()
            .map_err(|error| error.to_string())?;
        Ok(Self { settings, flags })
    }

    /// Edits and heightmaps are too long for an address, so a heightmap gives none of its settings.
    pub fn to_query(&self) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        if !matches!(self.settings.generator, Generator::Heightmap(_)) {
            let tree = tree_of(&self.settings.clone().with_edits([]));
            let from_each = Preset::ALL.iter().map(|preset| {
                let mut found = Vec::new();
                differences("", &tree_of(&preset.settings()), &tree, &mut found);
                found.retain(|(key, _)| !MAIN.contains(&key.as_str()));
                (preset.name(), found)
            });
            let (name, changes) =
                from_each.min_by_key(|(_, found)| found.len()).unwrap_or_default();
            query
                .append_pair("preset", name)
                .extend_pairs(MAIN.map(|key| (key, tree[key].to_string())))
                .extend_pairs(changes);
        }
        query.extend_pairs(&self.flags).finish()
    }

    /// The flags as a command line would have them.
    pub fn arguments(&self) -> impl Iterator<Item = String> {
        let flags = self.flags.iter().map(|(key, value)| match value.as_str() {
            "" => format!("--{key}"),
            _ => format!("--{key}={value}"),
        });
        std::iter::once("demo".into()).chain(flags)
    }
}

/// Sites that pass a link on add their own marks to it.
fn is_added_by_sites(key: &str) -> bool {
    key.starts_with("utm_") || key.ends_with("clid") || ["v", "ref"].contains(&key)
}

fn tree_of(settings: &TerrainSettings) -> Value {
    // By way of text, which keeps an `f32` as short as it was typed.
    let text = serde_json::to_string(settings).unwrap_or_default();
    let mut fields: Map<String, Value> = serde_json::from_str(&text).unwrap_or_default();
    fields.retain(|key, _| MAIN.contains(&key.as_str()) || OTHERS.contains(&key.as_str()));
    fields.into()
}

/// The place of a name such as `shaping.rivers.lakes`. A stage that is off is switched on.
fn slot<'a>(tree: &'a mut Value, name: &str) -> Option<&'a mut Value> {
    name.split('.').try_fold(tree, |parent, part| {
        if parent.is_null() {
            *parent = Map::new().into();
        }
        Some(parent.as_object_mut()?.entry(part).or_insert(Value::Null))
    })
}

fn differences(name: &str, from: &Value, to: &Value, found: &mut Vec<(String, String)>) {
    match (from, to) {
        _ if from == to => {}
        // An enum's variants are capitalised, and one cannot be changed a part at a time.
        (Value::Object(from), Value::Object(to))
            if !to.keys().any(|key| key.starts_with(char::is_uppercase)) =>
        {
            let only_before = from.keys().filter(|key| !to.contains_key(*key));
            for key in to.keys().chain(only_before) {
                let [from, to] = [from, to].map(|fields| fields.get(key).unwrap_or(&Value::Null));
                differences(format!("{name}.{key}").trim_start_matches('.'), from, to, found);
            }
        }
        _ => found.push((name.into(), to.as_str().map_or_else(|| to.to_string(), str::to_owned))),
    }
}

#[cfg(test)]
mod tests {
    use bevy_fractal_terrain::{Brush, Edit, Palette};

    use super::*;

    fn link_to(settings: TerrainSettings) -> String {
        Link { settings, flags: Vec::new() }.to_query()
    }

    #[test]
    fn a_preset_is_named_with_its_three_main_settings() {
        for preset in Preset::ALL {
            let settings =
                preset.settings().with_seed(u64::MAX).with_roughness(0.6).with_feature_size(128);
            let expected = format!(
                "preset={}&seed=18446744073709551615&roughness=0.6&feature_size=128",
                preset.name()
            );
            assert_eq!(
                link_to(settings.clone().with_edits([Edit::new([0.0; 2], 1.0, Brush::Hole)])),
                expected
            );
            assert_eq!(Link::parse(&expected).unwrap().settings, settings);
        }
    }

    #[test]
    fn every_other_slider_comes_back_too() {
        for (preset, other) in
            Preset::ALL.iter().flat_map(|a| Preset::ALL.iter().map(move |b| (a, b)))
        {
            let mut settings =
                preset.settings().with_height_scale(77.7).with_surface(other.settings().surface);
            settings.surface.palette = Palette::Gradient(settings.surface.palette.stops());
            (settings.shaping.ridges, settings.shaping.sea_level) = (0.123, Some(0.4));
            settings.world.take_if(|_| *other != Preset::World);
            if let Some(world) = &mut settings.world {
                (world.warmth, world.only_biome) = (0.25, Some("alps".into()));
            } else if settings.shaping.rivers.take().is_none() && settings.endless {
                settings.add_rivers();
            }
            let query = link_to(settings.clone());
            assert_eq!(Link::parse(&query).map(|link| link.settings), Ok(settings), "{query}");
        }
    }

    #[test]
    fn flags_are_kept_and_the_marks_of_other_sites_are_not() {
        let link = Link::parse("?walk&quality=0.5&utm_source=x&fbclid=1&feature-size=512").unwrap();
        assert!(link.arguments().eq(["demo", "--walk", "--quality=0.5"]));
        assert!(link.to_query().ends_with("feature_size=512&walk=&quality=0.5"));
    }

    #[test]
    fn a_bad_link_names_its_fault() {
        for (query, fault) in [
            ("preset=moon", "highlands"),
            ("seed=-1", "`seed=-1`"),
            ("seed=18446744073709551616", "`seed="),
            ("roughness=7", "`roughness` is 7"),
            ("roughness=NaN", "`roughness=NaN`"),
            ("feature_size=48", "power of two"),
            ("sede=5", "`sede=5`"),
            ("seed.low=5", "no such setting"),
            ("preset=classic&size=1", "2x2"),
        ] {
            let message = Link::parse(query).unwrap_err();
            assert!(message.contains(fault), "{query}: {message}");
        }
    }
}
