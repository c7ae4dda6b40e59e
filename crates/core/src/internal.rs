//! What the Bevy plugin needs of this crate, and no game does. Any release may change it.

use crate::{
    edit::Edit,
    error::Result,
    land::{Land, RayHit, SurfacePoint},
    layer::Layer,
    mesh::{CoarseNeighbors, Patch, Walkable, Walker},
    sample::SampleWindow,
    scatter::{Place, ScatterRule},
    settings::TerrainSettings,
    shading::LayerSet,
};
pub use crate::{
    edit::EditChanges,
    land::Preview,
    mesh::{BlockError, GeometricError, WaterMesh, WaterShading},
    scatter::Canopy,
    settings::EditBase,
    shading::{
        DetailMap, GroundSample, HorizonMap, ProceduralTexture, Shifts, SplatRule, SplatRules,
    },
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
    fn cached_heights(&self, window: SampleWindow) -> Vec<f32>;
    fn layer_color(&self, layer: Layer) -> [f32; 3];
    fn places_in_async(&self, rule: &ScatterRule, layers: &LayerSet, corner: [f64; 2], opposite: [f64; 2])
        -> impl Future<Output = Result<Vec<Place>>> + Send;
    fn preview(&self, windows: &[SampleWindow], hurried: bool) -> impl Future<Output = Preview> + Send;
    fn trace(&self, origin: [f64; 3], direction: [f64; 3], max_distance: f64, open: bool) -> Option<RayHit>;
    fn surface_ignoring_holes(&self, point: [f64; 2]) -> Option<(SurfacePoint, bool)>;
    fn walkable_along(&self, walker: Walker, area: [[f64; 2]; 2], axes: [[f64; 3]; 3]) -> Result<Walkable>;
});

lend!(InnerPatch for Patch {
    fn interpolated_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32;
    fn rendered_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32;
    fn has_holes(&self) -> bool;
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
