// draws.hlsl, for wgpu.

struct Constants { value: vec4<f32> }
@group(0) @binding(7) var<uniform> block: Constants;

@group(0) @binding(0) var texture0: texture_2d<f32>;
@group(0) @binding(1) var texture1: texture_2d<f32>;
@group(0) @binding(2) var texture2: texture_2d<f32>;
@group(0) @binding(3) var texture3: texture_2d<f32>;
@group(0) @binding(4) var texture4: texture_2d<f32>;
@group(0) @binding(5) var texture5: texture_2d<f32>;
@group(0) @binding(6) var texture6: texture_2d<f32>;

struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat) weight: f32,
}

@vertex
fn vs_cover(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4<f32> {
    return vec4(select(-1.0, 3.0, vertex == 1), select(-1.0, 3.0, vertex == 2), 0.0, 1.0);
}

@vertex
fn vs_mesh(@location(0) position: vec2<f32>, @location(1) weight: f32) -> Varyings {
    return Varyings(vec4(position, 0.0, 1.0), weight);
}

@fragment
fn ps_constants() -> @location(0) f32 {
    return block.value.x;
}

fn texel(texture: texture_2d<f32>) -> f32 {
    return textureLoad(texture, vec2(0), 0).x;
}

@fragment
fn ps_materials(input: Varyings) -> @location(0) f32 {
    return input.weight * (texel(texture0) + texel(texture1) + texel(texture2) + texel(texture3)
        + texel(texture4) + texel(texture5) + texel(texture6));
}
