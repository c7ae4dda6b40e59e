//! The sea's surface. Its darkening with depth is painted on the bed, which shows through.

use bevy::{ecs::entity_disabling::Disabled, light::NotShadowCaster, math::DVec2, prelude::*};
use fractal_terrain::Land;

use super::{
    material_slot::{ground_material, supply_material},
    water_skin::{Skin, Skins, plain_surface},
};
use crate::{
    config::TerrainSystems,
    engine::Found,
    streaming::{TerrainChunk, retire},
    terrain::{
        Anchored, PartOf, Parts, Presence, TerrainDetail, TerrainOrigin, TerrainStatus, part_of,
    },
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        (despawn_damaged, follow_land).chain().in_set(TerrainSystems::Dress).after(supply_material),
    );
}

#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct WaterSheet {
    layer: Layer,
    color: [f32; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Surface,
    /// Stands in for the sea bed around an island's map.
    Deep,
}

impl WaterSheet {
    fn material(self) -> StandardMaterial {
        let color = Color::from(LinearRgba::from_f32_array_no_alpha(self.color));
        match self.layer {
            Layer::Deep => StandardMaterial { base_color: color, ..ground_material() },
            Layer::Surface => plain_surface(color.with_alpha(0.4)),
        }
    }
}

/// The sheets that a land needs over the map points from `min` to `max`.
fn sheets(
    land: &Land,
    [min, max]: [DVec2; 2],
    detail: &TerrainDetail,
    origin: TerrainOrigin,
) -> Vec<(WaterSheet, Anchored, Transform)> {
    let (Some(color), Some(sea)) = (land.paint().water, land.sea_height()) else {
        return Vec::new();
    };
    let (settings, range) = (land.settings(), land.range());
    let open_sea = settings.shaping.island > 0.0;
    let width = (max - min).as_vec2() * settings.spacing
        + if open_sea { 8.0 * detail.view_distance } else { 0.0 };
    let anchor = Anchored::new(min.midpoint(max), settings);
    // A flat bed must not fight the sheets for the same pixels.
    // Rivers must meet the sea at its own level, though.
    let gap = if settings.shaping.rivers.is_some() { 0.00002 } else { 0.0005 } * range.span();
    let layers = [
        Some((Layer::Surface, sea + gap)),
        open_sea.then_some((Layer::Deep, range.min.min(sea) - gap)),
    ];
    let sheet = |(layer, height): (Layer, f32)| {
        let mut transform = anchor.transform(origin).with_scale(Vec3::new(width.x, 1.0, width.y));
        transform.translation.y = height * settings.height_scale;
        (WaterSheet { layer, color }, anchor, transform)
    };
    layers.into_iter().flatten().map(sheet).collect()
}

/// Despawns the sheets that a game has taken apart, or that have the wrong material, so that they are made again.
pub(super) fn despawn_damaged(
    sheets: Query<(Entity, &WaterSheet, &PartOf, Option<&Mesh3d>, Skin, Has<Transform>)>,
    meshes: Res<Assets<Mesh>>,
    skins: Skins,
    mut commands: Commands,
) {
    for (entity, sheet, owner, mesh, skin, placed) in &sheets {
        let shaded = match sheet.layer {
            Layer::Surface => skins.suits(owner.terrain(), skin),
            Layer::Deep => skins.is_plain(skin),
        };
        if !(placed && shaded && mesh.is_some_and(|mesh| meshes.contains(mesh))) {
            commands.entity(entity).try_despawn();
        }
    }
}

fn follow_land(
    terrains: Query<
        (Entity, &TerrainStatus, &TerrainDetail, &TerrainOrigin, &Parts),
        Or<(Changed<Parts>, Changed<TerrainStatus>, Changed<Presence>)>,
    >,
    chunks: Query<&TerrainChunk>,
    mut existing: Query<(Entity, &WaterSheet, &mut Anchored, &mut Transform), Allow<Disabled>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut skins: Skins,
    mut commands: Commands,
) {
    for (terrain, status, detail, &origin, parts) in &terrains {
        let sea = status.land().and_then(Land::sea_height);
        let flooded = chunks
            .iter_many(parts.iter())
            .found()
            .filter(|chunk| Some(chunk.patch().range().min) <= sea);
        let corners = flooded.map(|chunk| {
            let [first, extent] = [chunk.patch().window().origin(), chunk.patch().extent()]
                .map(|[x, z]| DVec2::new(x as f64, z as f64));
            [first, first + extent]
        });
        let wet = status.land().filter(|land| land.paint().water.is_some());
        let covered = wet.and_then(|land| {
            Some((land, corners.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?))
        });
        let mut wanted =
            covered.map_or_else(Vec::new, |(land, covered)| sheets(land, covered, detail, origin));

        let mut old_sheets = existing.iter_many_mut(parts.iter()).found();
        while let Some((entity, sheet, mut anchor, mut transform)) = old_sheets.fetch_next() {
            match wanted.iter().position(|wanted| wanted.0 == *sheet) {
                Some(index) => (_, *anchor, *transform) = wanted.swap_remove(index),
                None => _ = commands.entity(entity).queue_silenced(retire),
            }
        }
        for sheet in wanted {
            let mesh = meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(0.5)).mesh().subdivisions(15));
            let mut spawned =
                commands.spawn((sheet, part_of(terrain), Mesh3d(mesh), NotShadowCaster));
            match skins.rippled(terrain).filter(|_| sheet.0.layer == Layer::Surface) {
                Some(rippled) => spawned.insert(rippled),
                None => spawned.insert(MeshMaterial3d(skins.plain.add(sheet.0.material()))),
            };
        }
    }
}
