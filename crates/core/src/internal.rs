//! What the Bevy plugin needs of this crate, and no game does. Any release may change it.

use std::sync::Arc;

pub use crate::{
    edit::EditChanges,
    land::{Preview, TileRequest},
    mesh::{BlockError, BridgeFace, GeometricError, WaterMesh, WaterShading},
    scatter::{Canopy, SharedHeights},
    settings::EditBase,
    shading::{
        DetailMap, GroundSample, HorizonMap, Patches, ProceduralTexture, Shifts, SplatRule,
        SplatRules,
    },
};
use crate::{
    edit::{Bridge, Edit},
    error::Result,
    land::{Land, Prepared, RayHit, SurfacePoint},
    layer::Layer,
    mesh::{CoarseNeighbors, Patch, Vertices, Walkable, Walker},
    progress::Work,
    route::{Route, RouteRule},
    sample::{HeightRange, SampleWindow},
    scatter::{Place, ScatterRule},
    settings::TerrainSettings,
    shading::LayerSet,
};

/// A trait that passes each call on to the type's private method of that name, which explains it.
macro_rules! lend {
    ($trait:ident for $type:ty { $(fn $method:ident(&self $(, $name:ident: $kind:ty)*) -> $result:ty;)* }) => {
        pub trait $trait {
            $(fn $method(&self $(, $name: $kind)*) -> $result;)*
        }

        impl $trait for $type {
            $(fn $method(&self $(, $name: $kind)*) -> $result {
                <$type>::$method(self $(, $name)*)
            })*
        }
    };
}

lend!(InnerLand for Land {
    fn edit_changes(&self, other: &Land) -> Option<EditChanges>;
    fn has_holes(&self) -> bool;
    fn has_edits_that_read_it(&self) -> bool;
    fn all_bridges(&self) -> Work<'_, Result<Vec<Bridge>>>;
    fn bridge_faces(&self, bridge: &Bridge) -> Vec<BridgeFace>;
    fn route_in_units(&self, ends: [[f64; 2]; 2], rule: &RouteRule, units: [f64; 2]) -> Work<'static, Result<Route>>;
    fn spawn_point_where(&self, near: [f64; 2], is_free: &dyn Fn([f64; 2]) -> bool) -> Option<[f64; 3]>;
    fn cooling(&self) -> f32;
    fn main_biomes(&self, window: SampleWindow) -> Option<Vec<Option<usize>>>;
    fn cached_heights(&self, window: SampleWindow) -> Vec<f32>;
    fn layer_color(&self, layer: Layer) -> [f32; 3];
    fn places_up_to(&self, rule: &Arc<ScatterRule>, layers: &LayerSet, area: [[f64; 2]; 2], rank: f32, heights: &Arc<SharedHeights>)
        -> Work<'static, Result<Vec<Place>>>;
    fn habitat_heights(&self, rule: &ScatterRule, layers: &LayerSet) -> Result<HeightRange>;
    fn full_preview(&self, window: SampleWindow, finished: bool) -> impl Future<Output = Land> + Send;
    fn make_tile(&self, request: TileRequest) -> impl Future<Output = Prepared> + Send;
    fn preview(&self, wanted: &[TileRequest]) -> Preview;
    fn tiles_for(&self, windows: &[SampleWindow]) -> Vec<TileRequest>;
    fn trace(&self, origin: [f64; 3], direction: [f64; 3], max_distance: f64, open: bool) -> Option<RayHit>;
    fn surface_ignoring_holes(&self, point: [f64; 2]) -> Option<(SurfacePoint, bool)>;
    fn walkable_along(&self, walker: Walker, area: [[f64; 2]; 2], axes: [[f64; 3]; 3]) -> Result<Walkable>;
});

lend!(InnerPatch for Patch {
    fn interpolated_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32;
    fn interpolated_heights(&self, coarse: CoarseNeighbors, xs: &[i64], zs: &[i64]) -> Vec<f32>;
    fn rendered_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32;
    fn has_holes(&self) -> bool;
    fn palette_vertices(&self, land: &Land, coarse: CoarseNeighbors) -> Vertices;
    fn offsets_to(&self, cover: &Patch, coarse: CoarseNeighbors) -> Vec<f32>;
    fn water(&self, land: &Land, coarse: CoarseNeighbors) -> Option<WaterMesh>;
});

lend!(InnerLayers for LayerSet {
    fn bottom(&self) -> Option<usize>;
    fn splat_rules(&self, land: &Land) -> SplatRules;
    fn own_count(&self) -> usize;
});

lend!(InnerSettings for TerrainSettings {
    fn validate_edit(&self, edit: &Edit) -> Result<()>;
});
