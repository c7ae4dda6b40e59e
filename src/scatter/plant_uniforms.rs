//! Keeps the built-in plants' materials in step with the wind, the shadows and their terrain's place.

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};
use fractal_terrain::{HeightRange, Land, LayerSet, ScatterRule, internal::InnerLand};

use super::{
    TerrainScatter,
    lod::{LodRanges, SWAP_START},
    model::LodModel,
    streamer::ScatterStreamer,
};
use crate::{
    flora::Impostors,
    render::{
        LOD_CAMERAS, MaterialState, PlaceholderGround, PlantMaterial, PlantMode, PlantUniform,
        array_or_blank,
    },
    streaming::{ChunkStreamer, HeightClipmap},
    terrain::{GraphicsLevel, Placement, TerrainDetail, TerrainStatus},
};

/// Degrees past a kind's steepest slope at which its placeholders have shrunk away.
const SLOPE_MARGIN: f32 = 3.0;

fn placeholder_ground(
    clipmap: &HeightClipmap,
    (land, placement, layers): (&Land, Placement, &LayerSet),
    rule: &ScatterRule,
    morph_left: f32,
) -> PlaceholderGround {
    let (settings, center) = (land.settings(), clipmap.center.as_dvec2());
    let from_map = DAffine3::from_translation(-DVec3::new(center.x, 0.0, center.y));
    let heights = land.habitat_heights(rule, layers).unwrap_or(HeightRange::new(0.0, 0.0));
    let steepest = (rule.slopes[1] + SLOPE_MARGIN).min(89.0).to_radians().tan();
    PlaceholderGround {
        clipmap_from_world: (from_map * placement.map_from_world).as_affine3a().into(),
        up: placement.world_from_map.matrix3.y_axis.as_vec3(),
        morph_left,
        heights: vec2(heights.min, heights.max),
        steepest: steepest * settings.spacing / settings.height_scale.max(1e-6),
        finest_step: (1 << clipmap.finest_log2) as f32,
    }
}

pub(super) fn update(
    terrains: Query<(
        &TerrainScatter,
        &ScatterStreamer,
        &TerrainStatus,
        &TerrainDetail,
        &ChunkStreamer,
        Option<&MaterialState>,
    )>,
    graphics: Res<GraphicsLevel>,
    mut materials: ResMut<Assets<PlantMaterial>>,
) {
    for (scatter, streamer, status, detail, chunk_streamer, material_state) in &terrains {
        let (Some(land), Some(placement)) = (status.land(), status.placement) else { continue };
        let (settings, axes) = (land.settings(), placement.world_from_map.matrix3);
        let (unit, wind) =
            (axes.x_axis.length() as f32 / settings.spacing, scatter.wind.as_dvec2());
        let wind = (axes.x_axis.normalize() * wind.x + axes.z_axis.normalize() * wind.y).as_vec3();
        let horizon = chunk_streamer.fade.as_ref().and_then(|fade| fade.to.horizon.as_ref());
        let horizon = array_or_blank(horizon.map(|texture| &texture.image));
        let clipmap = streamer.entities.placeholders.ground.as_ref();
        let morph_left = chunk_streamer.fade.as_ref().map_or(0.0, |fade| fade.left()[0]);
        for kind in streamer.kinds.iter() {
            let ground = clipmap.map(|(clipmap, _)| {
                placeholder_ground(
                    clipmap,
                    (land, placement, &status.layers),
                    &kind.rule,
                    morph_left,
                )
            });
            let LodRanges { swap, thinning, reach, .. } =
                LodRanges::new(&kind.lod_set, settings, detail.view_distance, *graphics);
            for lod_model in &kind.lod_set.models {
                let LodModel::Plant { assets, entity_material, merged_material } = lod_model else {
                    continue;
                };
                let merged = match &assets.impostors {
                    Some(Impostors { colors, normals }) => {
                        (PlantMode::Impostors, colors, Some(normals))
                    }
                    None => (PlantMode::Tufts, &assets.texture, None),
                };
                for (handle, (mode, colors, normals)) in [
                    (entity_material, (PlantMode::Solid, &assets.texture, None)),
                    (merged_material, merged),
                ] {
                    let plant = PlantUniform {
                        ground: ground.unwrap_or_default(),
                        swap_start: SWAP_START * swap * unit,
                        swap_end: (swap + 1e-3) * unit,
                        thinning_start: thinning * unit,
                        thinning_end: reach * unit,
                        wind: if wind.length() <= 51.0 { wind } else { Vec3::ZERO },
                        flexibility: assets.flexibility,
                        extent: assets.extent,
                        mode: mode as u32,
                        horizon_uniform: material_state
                            .map(|material_state| material_state.horizon_uniform)
                            .unwrap_or_default(),
                    };
                    let wanted = PlantMaterial {
                        plant,
                        colors: colors.clone(),
                        normals: normals.cloned(),
                        horizon: horizon.clone(),
                        clipmap: clipmap.map(|(_, image)| image.clone()),
                        lod_cameras: LOD_CAMERAS,
                    };
                    if materials.get(handle) != Some(&wanted) {
                        _ = materials.insert(handle, wanted);
                    }
                }
            }
        }
    }
}
