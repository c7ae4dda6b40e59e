//! `*.terrain.ron`: [`TerrainSettings`] as text.

use ron::{Options, extensions::Extensions, ser::PrettyConfig};

use super::{invalid, text};
use crate::{
    error::{Result, TerrainError},
    generator::Generator,
    limits::{MAX_PRESET_BYTES, MAX_PRESET_NESTING},
    settings::{FormatVersion, TerrainSettings},
};

/// The start of a preset's last field.
const WORLD_FIELD: &str = "\n    world: ";

fn options() -> Options {
    Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

fn check_length(bytes: usize) -> Result<()> {
    if bytes as u64 <= MAX_PRESET_BYTES {
        return Ok(());
    }
    Err(invalid(format!(
        "the preset has {bytes} bytes, past the limit of {MAX_PRESET_BYTES}; keep a map this large as .r32"
    )))
}

impl TerrainSettings {
    /// Reads and validates a preset, in UTF-8 or UTF-16. Missing fields take their defaults.
    ///
    /// ```
    /// let settings = fractal_terrain::TerrainSettings::from_ron("(seed: 7, size: 513)")?;
    /// assert_eq!(settings.roughness, 0.5);
    /// # Ok::<(), fractal_terrain::TerrainError>(())
    /// ```
    ///
    /// # Errors
    /// The first fault, with its line and what was expected there.
    pub fn from_ron(bytes: impl AsRef<[u8]>) -> Result<Self> {
        check_length(bytes.as_ref().len())?;
        let text = text::decode(bytes.as_ref())?;

        if text::is_blank(&text) {
            return Err(invalid(
                "the preset is empty; the shortest one is `()`, and `(seed: 7)` sets a field",
            ));
        }
        text::check_nesting(&text, MAX_PRESET_NESTING)?;
        // First, because a newer file's unknown fields would otherwise look like misspellings.
        if let Some(version) = text::declared_version(&text) {
            FormatVersion::check(version).map_err(|message| TerrainError::Preset {
                line: text::line_of_field(&text, "version"),
                message,
            })?;
        }
        let settings: Self = options().from_str(&text).map_err(|error| TerrainError::Preset {
            line: error.span.end.line,
            message: error.code.to_string(),
        })?;
        match settings.validate() {
            Err(error @ TerrainError::Setting { field, .. }) => {
                let bad_edit = settings
                    .edits
                    .iter()
                    .position(|edit| settings.validate_edit(edit).as_ref() == Err(&error));
                let line = bad_edit.and_then(|index| text::line_of_edit(&text, index));
                Err(TerrainError::Preset {
                    line: line.unwrap_or_else(|| text::line_of_field(&text, field)),
                    message: error.to_string(),
                })
            }
            checked => checked.map(|()| settings),
        }
    }

    /// The settings as a preset, with every field.
    ///
    /// # Errors
    /// If the preset could not be read back: invalid settings, a custom source or a function, or too large a map.
    pub fn to_ron(&self) -> Result<String> {
        self.validate()?;
        match &self.generator {
            Generator::Custom(_) => {
                return Err(invalid(
                    "a preset cannot hold a custom source; store it with `Heightmap::from_source`",
                ));
            }
            Generator::Heightmap(map) => check_length(map.as_slice().len() * 16 / 3)?,
            _ => {}
        }
        check_length(self.stamps.iter().map(|map| map.as_slice().len() * 16 / 3).sum())?;
        let biome_map = self
            .world
            .iter()
            .flat_map(|world| &world.biome_map)
            .map(|map| map.source.stored_bytes());
        let pictures: Option<usize> =
            self.plant_masks.iter().map(|mask| mask.source.stored_bytes()).chain(biome_map).sum();
        check_length(pictures.ok_or_else(|| invalid("a preset cannot hold a biome map or a mask that is a function; make it from a picture"))?)?;
        let layout = PrettyConfig::new().depth_limit(2).new_line("\n");
        let failed = |error: ron::Error| invalid(error.to_string());
        let mut text = options().to_string_pretty(self, layout.clone()).map_err(failed)? + "\n";
        // Biomes are for editing by hand, so they get a line for each part. A million edits must not.
        if let Some((world, start)) = self.world.as_ref().zip(text.rfind(WORLD_FIELD)) {
            let world = options().to_string_pretty(world, layout.depth_limit(4)).map_err(failed)?;
            text.truncate(start + WORLD_FIELD.len());
            text += &(world.replace('\n', "\n    ") + ",\n)\n");
        }
        check_length(text.len())?;
        Ok(text)
    }
}
