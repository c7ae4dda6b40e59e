//! Keeps the built-in plants' materials in step with the wind, the shadows and their terrain's place.

use bevy::prelude::*;

use super::{
    TerrainScatter,
    lod::{LodRanges, SWAP_START},
    model::LodModel,
    streamer::ScatterStreamer,
};
use crate::{
    flora::{Impostors, Species},
    render::{MaterialState, PlantMaterial, PlantMode, PlantUniform, array_or_blank},
    streaming::ChunkStreamer,
    terrain::{TerrainDetail, TerrainStatus},
};

/// How far a wind of 1 moves its middle, as a share of the height.
fn flexibility(species: Species) -> f32 {
    match species {
        Species::Conifer | Species::Broadleaf => 0.002,
        Species::Bush => 0.008,
        Species::Grass => 0.035,
        Species::Boulder => 0.0,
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
        for kind in streamer.kinds.iter() {
            let LodRanges { near, thinning, reach, .. } =
                LodRanges::new(&kind.lod_set, settings, detail.view_distance);
            for lod_model in &kind.lod_set.models {
                let LodModel::BuiltIn { assets, entity_material, merged_material } = lod_model
                else {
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
                        swap_start: SWAP_START * near * unit,
                        swap_end: (near + 1e-3) * unit,
                        thinning_start: thinning * unit,
                        thinning_end: reach * unit,
                        wind: if wind.length() <= 51.0 { wind } else { Vec3::ZERO },
                        flexibility: flexibility(assets.species),
                        extent: assets.extent,
                        mode: mode as u32,
                        horizon_uniform: material_state
                            .map(|material_state| material_state.horizon_uniform)
                            .unwrap_or_default(),
                    };
                    if materials
                        .get(handle)
                        .is_none_or(|known| (known.plant, &known.horizon) != (plant, &horizon))
                    {
                        let (colors, normals, horizon) =
                            (colors.clone(), normals.cloned(), horizon.clone());
                        _ = materials
                            .insert(handle, PlantMaterial { plant, colors, normals, horizon });
                    }
                }
            }
        }
    }
}
