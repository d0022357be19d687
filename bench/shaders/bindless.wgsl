// The bindless pixel shader of draws.hlsl, for wgpu. It is apart because not every device takes it.
enable wgpu_binding_array;

struct Indices { first: vec4<u32>, rest: vec3<u32>, weight: f32 }
var<immediate> indices: Indices;
@group(0) @binding(0) var table: binding_array<texture_2d<f32>>;

fn texel(index: u32) -> f32 {
    return textureLoad(table[index], vec2(0), 0).x;
}

@fragment
fn ps_bindless() -> @location(0) f32 {
    let first = indices.first;
    let rest = indices.rest;
    return indices.weight * (texel(first.x) + texel(first.y) + texel(first.z) + texel(first.w)
        + texel(rest.x) + texel(rest.y) + texel(rest.z));
}
