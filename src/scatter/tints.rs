//! Tinted copies of a game's `StandardMaterial`s, which take no colour for each instance.

use bevy::{asset::UntypedAssetId, platform::collections::HashMap, prelude::*};

/// A material is copied for each of this many steps in a tint.
const TINT_STEPS: f32 = 8.0;

#[derive(Default)]
pub(super) struct TintCache(HashMap<TintKey, Handle<StandardMaterial>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TintKey {
    lod_set: u64,
    original: AssetId<StandardMaterial>,
    steps: IVec3,
}

fn tinted_copy(original: &StandardMaterial, steps: IVec3) -> StandardMaterial {
    let color =
        original.base_color.to_linear().to_vec4() * (steps.as_vec3() / TINT_STEPS).extend(1.0);
    StandardMaterial { base_color: LinearRgba::from_vec4(color).into(), ..original.clone() }
}

impl TintCache {
    /// `None` if the material is not a standard one, or serves as it is.
    pub fn get(
        &mut self,
        lod_set: u64,
        original: UntypedAssetId,
        tint: Vec3,
        materials: &mut Assets<StandardMaterial>,
    ) -> Option<Handle<StandardMaterial>> {
        let steps =
            Some((tint * TINT_STEPS).round()).filter(|&steps| steps != Vec3::splat(TINT_STEPS))?;
        let key =
            TintKey { lod_set, original: original.try_typed().ok()?, steps: steps.as_ivec3() };
        if !self.0.get(&key).is_some_and(|copy| materials.contains(copy)) {
            let copy = tinted_copy(materials.get(key.original)?, key.steps);
            self.0.insert(key, materials.add(copy));
        }
        self.0.get(&key).cloned()
    }

    /// Brings the copies of these materials up to date.
    pub fn update(&self, changed: &[UntypedAssetId], materials: &mut Assets<StandardMaterial>) {
        for (key, copy) in
            self.0.iter().filter(|(key, _)| changed.contains(&key.original.untyped()))
        {
            if let Some(original) = materials.get(key.original) {
                _ = materials.insert(copy, tinted_copy(original, key.steps));
            }
        }
    }

    /// Keeps only the copies whose LOD set is still in use.
    pub fn retain(&mut self, is_used: impl Fn(u64) -> bool) {
        self.0.retain(|key, _| is_used(key.lod_set));
    }
}
