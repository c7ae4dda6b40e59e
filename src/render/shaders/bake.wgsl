// Draws one mipmap of one layer of the texture arrays, from images of any size.

@group(0) @binding(0) var colors: texture_2d<f32>;
@group(0) @binding(1) var normals: texture_2d<f32>;
@group(0) @binding(2) var roughnesses: texture_2d<f32>;
@group(0) @binding(3) var heights: texture_2d<f32>;
// The same four, where they are 16-bit grey.
@group(0) @binding(4) var colors_16: texture_2d<u32>;
@group(0) @binding(5) var normals_16: texture_2d<u32>;
@group(0) @binding(6) var roughnesses_16: texture_2d<u32>;
@group(0) @binding(7) var heights_16: texture_2d<u32>;

// The bits of a pass's parameters: log2 of the mipmap's side, four flags for each source, and one more.
const SIDE_LOG2_MASK: u32 = 15u;
const SOURCE_SHIFTS: vec4<u32> = vec4(4u, 8u, 12u, 16u);
const HEIGHT_IN_ALPHA: u32 = 0x100000u;
const GIVEN: u32 = 1u;
const SRGB: u32 = 2u;
const GREY: u32 = 4u;
const GREY_16: u32 = 8u;
const MOST_TAPS: f32 = 24.0;

struct BakeVertex {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) parameters: u32,
}

struct BakeOutput {
    @location(0) color: vec4<f32>,
    @location(1) normal: vec4<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> BakeVertex {
    let corner = index % 3u;
    return BakeVertex(vec4(f32(corner & 1u) * 4.0 - 1.0, f32(corner & 2u) * 2.0 - 1.0, 0.0, 1.0), index / 3u);
}

fn size_of(source: texture_2d<f32>, grey: texture_2d<u32>, flags: u32) -> vec2<f32> {
    return select(vec2<f32>(textureDimensions(source)), vec2<f32>(textureDimensions(grey)), (flags & GREY_16) != 0u);
}

// Bevy loads every picture as sRGB unless it is told not to. For `data`, that is undone.
fn texel(source: texture_2d<f32>, grey: texture_2d<u32>, at: vec2<f32>, flags: u32, data: bool) -> vec4<f32> {
    let size = size_of(source, grey, flags);
    let wrapped = vec2<i32>(fract((floor(at) + 0.5) / size) * size);
    if (flags & GREY_16) != 0u {
        let stored = f32(textureLoad(grey, wrapped, 0).r) / 65535.0;
        let decoded = select(pow((stored + 0.055) / 1.055, 2.4), stored / 12.92, stored < 0.04045);
        return vec4(vec3(select(decoded, stored, data)), 1.0);
    }
    var value = textureLoad(source, wrapped, 0);
    if data && (flags & SRGB) != 0u {
        value = vec4(select(1.055 * pow(value.rgb, vec3(1.0 / 2.4)) - 0.055, 12.92 * value.rgb, value.rgb < vec3(0.0031308)), value.a);
    }
    return select(value, vec4(value.rrr, 1.0), (flags & GREY) != 0u);
}

// The mean of the source under one texel of a mipmap with this side.
fn mean(source: texture_2d<f32>, grey: texture_2d<u32>, position: vec2<f32>, side: f32, flags: u32, data: bool) -> vec4<f32> {
    let span = size_of(source, grey, flags) / side;
    if max(span.x, span.y) < 1.0 {
        let at = position * span - 0.5;
        let upper = mix(texel(source, grey, at, flags, data), texel(source, grey, at + vec2(1.0, 0.0), flags, data), fract(at.x));
        let lower = mix(texel(source, grey, at + vec2(0.0, 1.0), flags, data), texel(source, grey, at + 1.0, flags, data), fract(at.x));
        return mix(upper, lower, fract(at.y));
    }
    let taps = min(ceil(span), vec2(MOST_TAPS));
    var sum = vec4(0.0);
    for (var j = 0.5; j < taps.y; j += 1.0) {
        for (var i = 0.5; i < taps.x; i += 1.0) {
            // Where some texels are skipped, the taps are scattered so that no stripe falls between them.
            let scatter = select(vec2(0.0), fract(vec2(i + j * 7.0, j + i * 5.0) * 0.618034) - 0.5, span > taps);
            sum += texel(source, grey, (floor(position) + (vec2(i, j) + scatter) / taps) * span, flags, data);
        }
    }
    return sum / (taps.x * taps.y);
}

@fragment
fn fragment(in: BakeVertex) -> BakeOutput {
    let side = f32(1u << (in.parameters & SIDE_LOG2_MASK));
    let flags = vec4(in.parameters) >> SOURCE_SHIFTS;
    var out = BakeOutput(mean(colors, colors_16, in.position.xy, side, flags.x, false), vec4(0.5, 0.5, 1.0, 1.0));
    if (flags.y & GIVEN) != 0u {
        out.normal = vec4(mean(normals, normals_16, in.position.xy, side, flags.y, true).xy, 1.0, 1.0);
    }
    // With a built-in image's lightness here, far ground needs only one of the two arrays.
    out.normal.w = 2.0 * out.color.r;
    if (flags.z & GIVEN) != 0u {
        out.normal.z = mean(roughnesses, roughnesses_16, in.position.xy, side, flags.z, true).g;
    }
    if (flags.w & GIVEN) != 0u {
        out.color.a = mean(heights, heights_16, in.position.xy, side, flags.w, true).r;
    } else if (in.parameters & HEIGHT_IN_ALPHA) == 0u {
        out.color.a = 0.25 + 0.5 * sqrt(dot(out.color.rgb, vec3(0.3, 0.5, 0.2)));
    }
    return out;
}
