// Which layers lie at a pixel, and what they look like together.
#define_import_path bevy_fractal_terrain::layers

#import bevy_fractal_terrain::{
    bindings::{ground, layer_colors, layer_normals, layer_sampler, Coat, TEXTURED, STRATA, OWN},
    noise::{dice, smooth_dice, showing, turned},
}

// The twin of `Site` in the core.
struct Site {
    t: f32,
    slope: f32,
    hollow: f32,
    over_fresh: f32,
    over_sea: f32,
    ragged: vec2<f32>,
}

// A pixel, in tiles.
struct Spot {
    point: vec3<f32>,
    dx: vec3<f32>,
    dy: vec3<f32>,
    normal: vec3<f32>,
    // The narrower of its sides.
    pixel: f32,
}

struct Look {
    color: vec3<f32>,
    height: f32,
    // What to add to the normal.
    bump: vec3<f32>,
    roughness: f32,
}

fn added(sum: Look, look: Look, share: f32) -> Look {
    return Look(sum.color + share * look.color, sum.height + share * look.height, sum.bump + share * look.bump, sum.roughness + share * look.roughness);
}

// The twin of `Coat::cover` in the core.
fn cover(coat: Coat, site: Site) -> f32 {
    let t = site.t + coat.shifts.x * site.hollow + coat.shifts.z * site.ragged.x;
    let slope = site.slope + coat.shifts.y * site.hollow + coat.shifts.w * site.ragged.y;
    let shores = vec2(site.over_fresh, site.over_sea) * max(1.0 + 0.5 * site.ragged.x, 0.7);
    let starts = smoothstep(vec2(coat.heights.x, coat.slopes.x), vec2(coat.heights.y, coat.slopes.y), vec2(t, slope));
    let ends = 1.0 - smoothstep(vec4(coat.heights.z, coat.slopes.z, coat.waters.xz), vec4(coat.heights.w, coat.slopes.w, coat.waters.yw), vec4(t, slope, shores));
    return starts.x * starts.y * ends.x * ends.y * ends.z * ends.w;
}

fn palette(t: f32) -> vec3<f32> {
    var color = ground.paint.stops[0].rgb;
    for (var i = 1u; i < ground.paint.stop_count; i++) {
        let start = ground.paint.stops[i - 1u].w;
        color = mix(color, ground.paint.stops[i].rgb, saturate((t - start) / max(ground.paint.stops[i].w - start, 1e-6)));
    }
    return color;
}

// An image laid along the axes `right` and `down`, at `frequency` images a tile.
fn tap(slot: u32, spot: Spot, right: vec3<f32>, down: vec3<f32>, frequency: f32, shift: vec2<f32>) -> Look {
    let axes = mat2x3(right, down) * frequency;
    let uv = spot.point * axes + shift;
    let color = textureSampleGrad(layer_colors, layer_sampler, uv, slot, spot.dx * axes, spot.dy * axes);
    let normal = textureSampleGrad(layer_normals, layer_sampler, uv, slot, spot.dx * axes, spot.dy * axes);
    let lean = 2.0 * normal.xy - 1.0;
    return Look(color.rgb, color.a, normalize(right) * lean.x - normalize(down) * lean.y, normal.z);
}

// The image on the planes that face the ground. Noise cuts the land into patches, and each moves the
// image by its own amount, so that no repeat shows. Beds of rock move only along themselves.
fn pattern(coat: Coat, spot: Spot, frequency: f32) -> Look {
    let level = select(1.0, 0.3, coat.kind == STRATA);
    var facing = pow(abs(spot.normal) * vec3(1.0, level, 1.0) + 1e-4, vec3(6.0));
    facing = max(facing / (facing.x + facing.y + facing.z) - 0.12, vec3(0.0));
    facing /= facing.x + facing.y + facing.z;

    let cells = exp2(round(log2(frequency)) - 1.0);
    let across = turned(spot.point.xz) * cells + vec2(0.0, spot.point.y * cells);
    let field = 2.2 * smooth_dice(across, max(i32(1024.0 * cells), 1), coat.slot).x;
    let second = smoothstep(0.35, 0.65, fract(field));

    // A bit for each plane's two patches. Most pixels need one or two of the six.
    var due = dot(vec3<u32>(facing > vec3(0.0)), vec3(1u, 4u, 16u)) * dot(vec2<u32>(vec2(1.0 - second, second) > vec2(0.0)), vec2(1u, 2u));
    var sum = Look();
    loop {
        let k = u32(log2(f32(due & (0u - due))) + 0.5);
        let plane = k / 2u;
        let right = select(vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 0u);
        let down = select(vec3(0.0, -1.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 1u);
        let shift = dice(vec2(i32(floor(field)) + i32(k % 2u), 0), 5u) * vec2(1.0, select(1.0, 0.04, coat.kind == STRATA));
        sum = added(sum, tap(coat.slot, spot, right, down, frequency, shift), facing[plane] * select(1.0 - second, second, k % 2u == 1u));
        due &= due - 1u;
        continuing {
            break if due == 0u;
        }
    }
    return sum;
}

fn look_of(coat: Coat, spot: Spot, tint: vec3<f32>) -> Look {
    var look = Look(vec3(1.0), 0.5, vec3(0.0), 1.0);
    if coat.kind != OWN {
        look = Look(mix(coat.tint.rgb, tint, coat.tint.w), 0.5, vec3(0.0), coat.roughness);
    }
    if ground.paint.mode != TEXTURED {
        return look;
    }
    // Rock has its beds at four scales, so that a cliff has some from any distance. The coarsest comes first.
    let built_in = coat.kind != OWN;
    var frequency = coat.frequency * select(1.0, 1.0 / 512.0, coat.kind == STRATA);
    var strength = select(1.0, showing(0.1 / frequency, spot.pixel), built_in);
    while strength > 0.0 {
        let found = pattern(coat, spot, frequency);
        // The coarse ones give way as their texels grow large on screen.
        strength *= select(1.0, 0.1 + 0.65 * smoothstep(0.0001, 0.0009, frequency * spot.pixel), frequency < coat.frequency);
        look.color *= mix(vec3(1.0), found.color * select(1.0, 4.0, built_in), strength);
        look.height += strength * (found.height - 0.5);
        look.bump += strength * found.bump;
        look.roughness *= found.roughness;
        frequency *= 8.0;
        strength = f32(frequency <= coat.frequency) * showing(0.1 / frequency, spot.pixel);
    }
    return look;
}

// Patches of light and dark, of lush and dry, and small bumps: from a few steps across to a hillside.
fn mottling(spot: Spot) -> Look {
    if ground.paint.mode != TEXTURED {
        return Look();
    }
    let near = tap(0u, spot, vec3(3.0, 0.5, 1.0), vec3(-1.0, 0.0, 3.0), 1.0 / 64.0, vec2(0.0));
    let far = tap(0u, spot, vec3(2.0, 0.0, -3.0), vec3(3.0, 0.5, 2.0), 1.0 / 1024.0, vec2(0.0));
    return Look(4.0 * (near.color + far.color) - 2.0, 0.0, 0.4 * near.bump + 0.12 * far.bump, 0.0);
}

// The four coats with the largest shares, the largest first, and the share that none has yet.
struct Ranking {
    shares: vec4<f32>,
    coats: vec4<u32>,
    bare: f32,
}

fn ranked(ranking: Ranking, coat: u32, share: f32) -> Ranking {
    let beaten = vec4(share) > ranking.shares;
    let moved = vec4(false, beaten.xyz);
    // WebGL2 can select between vectors of floats, but not of integers.
    let coats = vec4<f32>(ranking.coats);
    return Ranking(
        select(ranking.shares, select(vec4(share), ranking.shares.xxyz, moved), beaten),
        vec4<u32>(select(coats, select(vec4(f32(coat)), coats.xxyz, moved), beaten)),
        ranking.bare - share,
    );
}

fn layered(site: Site, spot: Spot, painted: Ranking) -> Look {
    var ranking = painted;
    for (var left = ground.paint.coat_count; left > 0u && ranking.bare > 0.0; left--) {
        ranking = ranked(ranking, left - 1u, ranking.bare * cover(ground.paint.coats[left - 1u], site));
    }
    // Taking the fourth from the others lets it go unseen.
    var coats = ranking.coats;
    var shares = max(ranking.shares - max(ranking.shares.w, 0.03), vec4(1e-3, 0.0, 0.0, 0.0));

    let mottle = mottling(spot);
    let tint = palette(site.t + 0.02 * site.ragged.x - 0.04 * site.hollow);
    let greenness = saturate(1.5 - 1.5 * tint.b / max(tint.g, 1e-3)) * saturate(3.0 * tint.g / max(tint.r, 1e-3) - 2.0);
    // From afar a border is a mixture, and from near one layer lies on the other.
    let sharpness = 1.5 + 4.5 * showing(0.1, spot.pixel);
    var sum = Look();
    var total = 0.0;
    for (var rank = 0; shares[rank] > 0.0; rank++) {
        let coat = ground.paint.coats[coats[rank]];
        var look = look_of(coat, spot, tint);
        // Snow and sand are even, and a game's own colours are left nearly as they are.
        let uneven = select(1.0 - 0.85 * saturate(1.8 * mix(coat.tint.g, tint.g, coat.tint.w)), 0.3, coat.kind == OWN);
        let dry = (mottle.color.g + 0.3 * site.ragged.y - site.hollow) * coat.tint.w * f32(coat.kind != OWN) * greenness;
        look.color *= max(vec3(0.0), 1.0 + uneven * (0.34 * mottle.color.r + dry * vec3(0.42, 0.1, 0.1)));
        look.bump += mottle.bump * f32(coat.kind != OWN);
        let patchy = exp(select(0.9, -0.9, coats[rank] % 2u == 0u) * mottle.color.r);
        let weight = pow(shares[rank] / shares.x * patchy * (0.1 + saturate(look.height)), sharpness) + 1e-20;
        sum = added(sum, look, weight);
        total += weight;
    }
    return added(Look(), sum, 1.0 / total);
}
