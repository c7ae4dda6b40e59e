//! The sea's surface. Its darkening with depth is painted on the bed, which shows through.

use bevy::{ecs::entity_disabling::Disabled, light::NotShadowCaster, math::DVec2, prelude::*};
use fractal_terrain::Land;

use super::{
    material_slot::{ground_material, supply_material},
    water_materials::{PartMaterials, WaterMaterials, plain_surface},
};
use crate::{
    compat::Found,
    config::TerrainSystems,
    streaming::{TerrainChunk, retire},
    terrain::{
        Activation, Anchored, PartOf, Parts, TerrainDetail, TerrainOrigin, TerrainStatus, part_of,
    },
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        (despawn_damaged, follow_land).chain().in_set(TerrainSystems::Dress).after(supply_material),
    );
}

#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct SeaPlane {
    role: PlaneRole,
    color: [f32; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum PlaneRole {
    Surface,
    /// Stands in for the sea bed around an island's map.
    Deep,
}

impl SeaPlane {
    fn material(self) -> StandardMaterial {
        let color = Color::from(LinearRgba::from_f32_array_no_alpha(self.color));
        match self.role {
            PlaneRole::Deep => StandardMaterial { base_color: color, ..ground_material() },
            PlaneRole::Surface => plain_surface(color.with_alpha(0.4)),
        }
    }
}

/// The planes that a land needs over the map points from `min` to `max`.
fn planes(
    land: &Land,
    [min, max]: [DVec2; 2],
    detail: &TerrainDetail,
    origin: TerrainOrigin,
) -> Vec<(SeaPlane, Anchored, Transform)> {
    let (Some(color), Some(sea)) = (land.paint().water, land.sea_height()) else {
        return Vec::new();
    };
    let (settings, range) = (land.settings(), land.range());
    let open_sea = settings.shaping.island > 0.0;
    let width = (max - min).as_vec2() * settings.spacing
        + if open_sea { 8.0 * detail.view_distance } else { 0.0 };
    let anchor = Anchored::new(min.midpoint(max), settings);
    // A flat bed must not fight the planes for the same pixels.
    // Rivers must meet the sea at its own height, though.
    let gap = if settings.has_rivers() { 0.00002 } else { 0.0005 } * range.span();
    let roles = [
        Some((PlaneRole::Surface, sea + gap)),
        open_sea.then_some((PlaneRole::Deep, range.min.min(sea) - gap)),
    ];
    let plane = |(role, height): (PlaneRole, f32)| {
        let mut transform = anchor.transform(origin).with_scale(Vec3::new(width.x, 1.0, width.y));
        transform.translation.y = height * settings.height_scale;
        (SeaPlane { role, color }, anchor, transform)
    };
    roles.into_iter().flatten().map(plane).collect()
}

/// Despawns the planes that a game has taken apart, or that have the wrong material, so that they are made again.
pub(super) fn despawn_damaged(
    planes: Query<(Entity, &SeaPlane, &PartOf, Option<&Mesh3d>, PartMaterials, Has<Transform>)>,
    meshes: Res<Assets<Mesh>>,
    water_materials: WaterMaterials,
    mut commands: Commands,
) {
    for (entity, plane, owner, mesh, materials_of_part, placed) in &planes {
        let shaded = match plane.role {
            PlaneRole::Surface => water_materials.suits(owner.terrain(), materials_of_part),
            PlaneRole::Deep => water_materials.is_plain(materials_of_part),
        };
        if !(placed && shaded && mesh.is_some_and(|mesh| meshes.contains(mesh))) {
            commands.entity(entity).try_despawn();
        }
    }
}

fn follow_land(
    terrains: Query<
        (Entity, &TerrainStatus, &TerrainDetail, &TerrainOrigin, &Parts),
        Or<(Changed<Parts>, Changed<TerrainStatus>, Changed<Activation>)>,
    >,
    chunks: Query<&TerrainChunk>,
    mut existing: Query<(Entity, &SeaPlane, &mut Anchored, &mut Transform), Allow<Disabled>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut water_materials: WaterMaterials,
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
            covered.map_or_else(Vec::new, |(land, covered)| planes(land, covered, detail, origin));

        let mut old_planes = existing.iter_many_mut(parts.iter()).found();
        while let Some((entity, plane, mut anchor, mut transform)) = old_planes.fetch_next() {
            match wanted.iter().position(|wanted| wanted.0 == *plane) {
                Some(index) => (_, *anchor, *transform) = wanted.swap_remove(index),
                None => _ = commands.entity(entity).queue_silenced(retire),
            }
        }
        for plane in wanted {
            let mesh = meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(0.5)).mesh().subdivisions(15));
            let mut spawned =
                commands.spawn((plane, part_of(terrain), Mesh3d(mesh), NotShadowCaster));
            match water_materials.animated(terrain).filter(|_| plane.0.role == PlaneRole::Surface) {
                Some(animated) => spawned.insert(animated),
                None => {
                    spawned.insert(MeshMaterial3d(water_materials.plain.add(plane.0.material())))
                }
            };
        }
    }
}
