//! What changes hold, and finding, applying and encoding that.

use super::{
    encoding::{CHECKSUM_BYTES, Reader, Writer, check_version},
    fingerprint::{self, Digests},
    setting::{Setting, shape_digest},
    splice::{Origin, Splices},
};
use crate::{
    digest,
    edit::{Brush, Edit, TerrainPath},
    error::{Result, TerrainError},
    limits::{MAX_EDITS, MAX_PLACES},
    sample::Heightmap,
    settings::{PlaceId, TerrainSettings},
};

const VERSION: u8 = 1;
const DAMAGED: &str = "the changes are damaged; ask the sender for its changes since the level";

/// Part of a digest. Short, so that one mark of any brush stays under 64 bytes.
type Check = [u8; 4];

fn check(digest: u64) -> Check {
    (digest as u32).to_le_bytes()
}

#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    /// Of the base's shape, of all of the base, and of all of the result.
    shape: Check,
    base: Check,
    result: Check,
    /// Edits at the end of the list, which need no place.
    pub appended: Vec<Edit>,
    pub edits: Splices<Edit>,
    pub removed: Splices<PlaceId>,
    pub paths: Splices<TerrainPath>,
    pub stamps: Splices<Heightmap>,
    pub settings: Vec<Setting>,
}

/// Whether a mark is valid or not by what the settings hold beside it.
fn names_something(mut edit: Edit) -> bool {
    edit.brush.named((), ()).is_some()
}

impl Contents {
    pub const EMPTY_BYTES: usize = 2 + 3 * size_of::<Check>() + CHECKSUM_BYTES;

    pub fn between(base: &TerrainSettings, settings: &TerrainSettings) -> Result<Self> {
        let (mut edits, sums) = fingerprint::compare_edits(&base.edits, &settings.edits);
        let (old, new) =
            (Digests::with_edits(base, sums[0]), Digests::with_edits(settings, sums[1]));
        let appended = edits.0.pop_if(|last| last.start as usize == base.edits.len());
        let contents = Self {
            shape: check(shape_digest(base, &old.settings)),
            base: check(old.total()),
            result: check(new.total()),
            appended: appended.map(|splice| splice.inserted).unwrap_or_default(),
            edits,
            removed: Splices::between(&old.removed, &new.removed, &settings.removed),
            paths: Splices::between(&old.paths, &new.paths, &settings.paths),
            stamps: Splices::between(&old.stamps, &new.stamps, &settings.stamps),
            settings: Setting::between([base, settings], [&old.settings, &new.settings])?,
        };
        contents.validate(settings, &base.edits, &new)?;
        Ok(contents)
    }

    pub fn is_empty(&self) -> bool {
        !self.parts().contains(&true)
    }

    /// Whether each list has anything.
    fn parts(&self) -> [bool; 6] {
        [
            !self.appended.is_empty(),
            !self.edits.is_empty(),
            !self.removed.is_empty(),
            !self.paths.is_empty(),
            !self.stamps.is_empty(),
            !self.settings.is_empty(),
        ]
    }

    pub fn new_edits(&self) -> impl Iterator<Item = &Edit> {
        self.edits.inserted().chain(&self.appended)
    }

    /// Checks the `result`, which need not hold its edits and removed instances. Of the base's edits it
    /// reads only those that the changes could have made invalid.
    fn validate(&self, result: &TerrainSettings, base: &[Edit], digests: &Digests) -> Result<()> {
        TerrainSettings::validate_lengths(
            self.edits.length_after(base.len()) + self.appended.len(),
            digests.removed.len(),
        )?;
        let mut marks = Vec::from_iter(self.new_edits().copied());
        let checks_all = !self.settings.is_empty() && result.all_edits().period.is_some();
        let checks_named = !(self.paths.is_empty() && self.stamps.is_empty())
            || marks.iter().any(|mark| matches!(mark.brush, Brush::Road(_)));
        if checks_all || checks_named {
            self.edits.origins(base.len()).for_each(|origin| {
                if let Origin::Kept(place) = origin
                    && (checks_all || names_something(base[place]))
                {
                    marks.push(base[place]);
                }
            });
        }
        result.validate_with(&marks)
    }

    /// Refuses settings that have these changes already, or that have another shape than their base.
    pub fn check_land(&self, settings: &TerrainSettings, digests: &Digests) -> Result<()> {
        if !self.is_empty() && check(digests.total()) == self.result {
            Err(TerrainError::AlreadyApplied)
        } else if check(shape_digest(settings, &digests.settings)) != self.shape {
            Err(TerrainError::OtherLand)
        } else {
            Ok(())
        }
    }

    pub fn is_based_on(&self, digests: &Digests) -> bool {
        check(digests.total()) == self.base
    }

    /// Everything is checked before anything is changed.
    pub fn apply(&self, settings: &mut TerrainSettings) -> Result<()> {
        let mut digests = Digests::of(settings);
        if !self.is_based_on(&digests) {
            self.check_land(settings, &digests)?;
            return Err(TerrainError::OutOfOrder);
        }
        let fits = self.edits.fit(settings.edits.len())
            && self.removed.fit(settings.removed.len())
            && self.paths.fit(settings.paths.len())
            && self.stamps.fit(settings.stamps.len());
        if !fits {
            return Err(TerrainError::Data(DAMAGED.into()));
        }

        // The long lists are not copied.
        let lists = (std::mem::take(&mut settings.edits), std::mem::take(&mut settings.removed));
        let mut result = settings.clone();
        (settings.edits, settings.removed) = lists;
        self.settings.iter().for_each(|setting| setting.apply(&mut result));
        self.paths.apply(&mut result.paths);
        self.stamps.apply(&mut result.stamps);

        digests.settings = Setting::digests(&result);
        if !self.edits.is_empty() {
            let marks = self.edits.origins(settings.edits.len()).map(|origin| match origin {
                Origin::Kept(place) => &settings.edits[place],
                Origin::Inserted(mark) => mark,
            });
            digests.edits = digest::of_items(0, marks.map(fingerprint::of_edit));
        }
        let (end, appended) = (self.edits.length_after(settings.edits.len()), self.appended.iter());
        digests.edits =
            digests.edits.wrapping_add(digest::of_items(end, appended.map(fingerprint::of_edit)));
        self.removed.map(fingerprint::of_id).apply(&mut digests.removed);
        self.paths.map(fingerprint::of_path).apply(&mut digests.paths);
        self.stamps.map(Heightmap::digest).apply(&mut digests.stamps);
        self.validate(&result, &settings.edits, &digests)?;
        if check(digests.total()) != self.result {
            return Err(TerrainError::Data(DAMAGED.into()));
        }

        let base = std::mem::replace(settings, result);
        (settings.edits, settings.removed) = (base.edits, base.removed);
        self.edits.apply(&mut settings.edits);
        settings.edits.extend(&self.appended);
        self.removed.apply(&mut settings.removed);
        Ok(())
    }

    /// The version, the checks, a bit for each list that has anything, and those lists.
    pub fn encode(&self) -> Vec<u8> {
        let (mut out, parts) = (Writer::default(), self.parts());
        let bits = parts.iter().rfold(0, |bits: u8, &part| bits << 1 | u8::from(part));
        out.put(&(VERSION, self.shape, self.base, self.result, bits));
        let lists: [&dyn Fn(&mut Writer); 6] = [
            &|out| out.put(&self.appended),
            &|out| out.put(&self.edits),
            &|out| out.put(&self.removed),
            &|out| out.put(&self.paths),
            &|out| out.put(&self.stamps),
            &|out| out.put(&self.settings),
        ];
        lists.iter().zip(parts).filter(|&(_, part)| part).for_each(|(put, _)| put(&mut out));
        out.finish()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let reader = &mut Reader::new(bytes, DAMAGED)?;
        check_version("these changes are", reader.take()?, VERSION)?;
        let (shape, base, result, bits): (_, _, _, u8) = reader.take()?;
        let mut contents = Self { shape, base, result, ..Self::default() };
        for part in (0..u8::BITS).filter(|part| bits >> part & 1 == 1) {
            match part {
                0 => contents.appended = reader.take_list(&mut { MAX_EDITS })?,
                1 => contents.edits = Splices::read(reader, MAX_EDITS)?,
                2 => contents.removed = Splices::read(reader, MAX_PLACES)?,
                3 => contents.paths = Splices::read(reader, MAX_EDITS)?,
                4 => contents.stamps = Splices::read(reader, MAX_EDITS)?,
                5 => contents.settings = reader.take_list(&mut { Setting::COUNT })?,
                _ => reader.require(false)?,
            }
        }
        reader.require(reader.rest().is_empty())?;
        Ok(contents)
    }
}
