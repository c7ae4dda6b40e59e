//! The GPU's time for each pass, from Bevy's diagnostics.

use std::collections::{BTreeMap, BTreeSet};

use bevy::{
    diagnostic::DiagnosticsStore, platform::time::Instant, prelude::*,
    render::diagnostic::RenderDiagnosticsPlugin,
};

pub fn plugin(app: &mut App) {
    app.add_plugins(RenderDiagnosticsPlugin);
    #[cfg(not(bevy_0_20))]
    app.add_plugins(shadows::plugin);
}

pub struct GpuTimes {
    /// In milliseconds, by pass.
    sums: BTreeMap<String, f64>,
    frames: u32,
    /// When the newest measurement that is counted came.
    counted: Instant,
}

impl GpuTimes {
    pub fn starting_now() -> Self {
        Self { sums: default(), frames: 0, counted: Instant::now() }
    }

    /// Takes in the measurements that have come since the last call.
    pub fn add_frame(&mut self, diagnostics: &DiagnosticsStore) {
        let since = self.counted;
        for diagnostic in diagnostics.iter() {
            let path = diagnostic.path().as_str();
            let Some(pass) =
                path.strip_prefix("render/").and_then(|path| path.strip_suffix("/elapsed_gpu"))
            else {
                continue;
            };
            for measurement in
                diagnostic.measurements().filter(|measurement| measurement.time > since)
            {
                *self.sums.entry(pass.into()).or_default() += measurement.value;
                self.counted = self.counted.max(measurement.time);
            }
        }
        self.frames += u32::from(self.counted > since);
    }

    pub fn passes(all: &[Self]) -> BTreeSet<&str> {
        all.iter().flat_map(|times| times.sums.keys().map(String::as_str)).collect()
    }

    /// For each frame, whether or not it had that pass.
    pub fn mean(&self, pass: &str) -> f64 {
        self.sums.get(pass).map_or(0.0, |sum| sum / f64::from(self.frames))
    }
}

/// Bevy 0.19 does not time its shadow passes.
#[cfg(not(bevy_0_20))]
mod shadows {
    use bevy::{
        core_pipeline::schedule::{Core3d, Core3dSystems},
        pbr::{EARLY_SHADOW_PASS, early_prepass_build_indirect_parameters, per_view_shadow_pass},
        prelude::*,
        render::{RenderApp, diagnostic::RecordDiagnostics, renderer::RenderContext},
    };

    /// A span must begin and end in one system, so its end waits here.
    #[derive(Resource, Default)]
    struct SpanEnd(Option<wgpu::CommandBuffer>);

    pub fn plugin(app: &mut App) {
        let pass = per_view_shadow_pass::<EARLY_SHADOW_PASS>;
        app.sub_app_mut(RenderApp).init_resource::<SpanEnd>().add_systems(
            Core3d,
            (
                begin.after(early_prepass_build_indirect_parameters).before(pass),
                end.after(pass).before(Core3dSystems::MainPass),
            ),
        );
    }

    fn begin(mut context: RenderContext, mut span_end: ResMut<SpanEnd>) {
        let mut later = context.render_device().create_command_encoder(&default());
        let diagnostics = context.diagnostic_recorder();
        diagnostics.as_deref().time_span(context.command_encoder(), "shadows").end(&mut later);
        span_end.0 = Some(later.finish());
    }

    fn end(mut context: RenderContext, mut span_end: ResMut<SpanEnd>) {
        span_end.0.take().into_iter().for_each(|commands| context.add_command_buffer(commands));
    }
}
