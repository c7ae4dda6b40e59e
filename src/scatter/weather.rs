//! Keeps the built-in plants' materials in step with the wind, the shadows and their terrain's place.

use bevy::prelude::*;

use super::{TerrainScatter, grower::Grower, model::Look, plan::Ranges};
use crate::{
    flora::Species,
    render::{Dressing, PlantMaterial, PlantMode, PlantUniform, array_or_blank},
    streaming::Streamer,
    terrain::{TerrainDetail, TerrainStatus},
};

/// The share of the way to `near` at which a thing starts to change into its impostor.
const SWAP_START: f32 = 0.88;

/// How far a wind of 1 moves its middle, as a share of the height.
fn give(species: Species) -> f32 {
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
        &Grower,
        &TerrainStatus,
        &TerrainDetail,
        &Streamer,
        Option<&Dressing>,
    )>,
    mut materials: ResMut<Assets<PlantMaterial>>,
) {
    for (scatter, grower, status, detail, streamer, dressing) in &terrains {
        let (Some(land), Some(placement)) = (status.land(), status.placement) else { continue };
        let (settings, axes) = (land.settings(), placement.world_from_map.matrix3);
        let (unit, wind) =
            (axes.x_axis.length() as f32 / settings.spacing, scatter.wind.as_dvec2());
        let wind = (axes.x_axis.normalize() * wind.x + axes.z_axis.normalize() * wind.y).as_vec3();
        let horizon = streamer.fade.as_ref().and_then(|fade| fade.to.horizon.as_ref());
        let horizon = array_or_blank(horizon.map(|chart| &chart.image));
        for kind in grower.kinds.iter() {
            let Ranges { near, thinning, reach, .. } =
                Ranges::new(&kind.wardrobe, settings, detail.view_distance);
            for look in &kind.wardrobe.looks {
                let Look::BuiltIn(flora, handles) = look else { continue };
                let merged = match &flora.impostors {
                    Some([colors, normals]) => (PlantMode::Impostors, colors, Some(normals)),
                    None => (PlantMode::Tufts, &flora.sheet, None),
                };
                for (handle, (mode, colors, normals)) in
                    handles.iter().zip([(PlantMode::Solid, &flora.sheet, None), merged])
                {
                    let plant = PlantUniform {
                        distances: vec4(SWAP_START * near, near + 1e-3, thinning, reach) * unit,
                        wind: (if wind.length() <= 51.0 { wind } else { Vec3::ZERO })
                            .extend(give(flora.species)),
                        extent: flora.extent,
                        mode: mode as u32,
                        backdrop: dressing.map(|dressing| dressing.backdrop).unwrap_or_default(),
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
