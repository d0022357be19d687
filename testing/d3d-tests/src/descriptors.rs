//! Direct3D 12's shader-visible heaps are bounded. A list that fills one must carry on in another.

use ferrhi::*;

use crate::{dxbc, intercept, on};

/// Each dispatch stores a sum of what a slot, a binding set and a bindless index show.
const SHADER: &str = "
    cbuffer Place : register(b999) { uint place; uint index; };
    ByteAddressBuffer slot : register(t0);
    RWByteAddressBuffer output : register(u0);
    SamplerState edge : register(s0);
    ByteAddressBuffer member : register(t0, space1);
    Texture2D<float> row : register(t1, space1);
    ByteAddressBuffer table[1000] : register(t0, space2);

    [numthreads(1, 1, 1)] void main() {
        uint texel = round(row.SampleLevel(edge, float2(1.25, 0.5), 0) * 255);
        output.Store(place * 4, slot.Load(0) + member.Load(0) + table[index].Load(0) + texel);
    }";

/// The package of [`SHADER`], with `table` as the unbounded array that its length stands for.
fn shader() -> ShaderPackage {
    let mut contents = dxbc(SHADER, c"main", c"cs_5_1").contents().clone();
    let bindings = contents.reflection.bindings.iter_mut();
    bindings.filter(|it| it.register.space == 2).for_each(|it| it.count = 0);
    ShaderPackage::new(contents).unwrap()
}

/// Makes `dispatches` in one list, each with new tables of 202 views or of 16 samplers, as
/// `changes` says, and checks them all. Gives the number of heaps made while recording.
fn heaps_made(device: &Device, dispatches: u32, changes: RegisterClass) -> Result<usize> {
    let shader = shader();
    let set_layout =
        device.create_binding_set_layout(BindingSetLayoutDesc::new(1).shader(&shader))?;
    let layout = PipelineLayoutDesc::new().shader(&shader).set(&set_layout);
    let layout = layout.slot_array(t(1), BindingKind::RawBuffer, 200);
    let layout =
        device.create_pipeline_layout(layout.slot_array(s(1), BindingKind::Sampler, 15))?;
    let pipeline =
        device.create_compute_pipeline(ComputePipelineDesc::new(&shader).layout(&layout))?;

    let holding = |word: u32| device.create_buffer_with(BufferDesc::shader_resource(), &[word]);
    let (slots, member, indexed) =
        ([holding(100)?, holding(200)?], holding(3000)?, holding(40_000)?);
    let index = indexed.view()?.bindless_index()?;
    let row = device.create_texture_with(TextureDesc::d2(Format::R8Unorm, 2, 1), &[1_u8, 2])?;
    let set = BindingSetDesc::new(&set_layout).bind(t(0), &member).bind(t(1), &row);
    let set = device.create_binding_set(set)?;
    let sampler = |mode| device.create_sampler(SamplerDesc::point().address(mode));
    let samplers = [sampler(AddressMode::Wrap)?, sampler(AddressMode::Clamp)?];
    let output =
        device.create_buffer(BufferDesc::unordered_access().size(u64::from(dispatches) * 4))?;

    intercept::install(device);
    let mut expected = Vec::new();
    let mut record = |list: &mut CommandList, place: u32| {
        let bit = |class, bit: u32| if class == changes { (place >> bit & 1) as usize } else { 0 };
        let (slot, edge) = (bit(RegisterClass::Resource, 0), bit(RegisterClass::Sampler, 0));
        list.bind(t(0), &slots[slot]);
        for number in 0..16 {
            list.bind(s(number), &samplers[bit(RegisterClass::Sampler, number)]);
        }
        list.push_constants(&[place, index]);
        list.dispatch([1, 1, 1]);
        expected.push([100, 200][slot] + 3000 + 40_000 + [1, 2][edge]);
    };
    let mut list = device.begin(Queue::Graphics)?;
    list.bind_pipeline(&pipeline);
    list.bind_set(&set);
    list.bind(u(0), &output);
    // The first makes the stand-ins of unbound slots, which may take heaps of another sort.
    record(&mut list, 0);
    let ((), calls) = intercept::run(None, || (1..dispatches).for_each(|at| record(&mut list, at)));
    device.submit([list])?;
    assert_eq!(device.read_buffer::<u32>(&output)?, expected);
    Ok(calls.names.iter().filter(|&&name| name == "CreateDescriptorHeap").count())
}

#[test]
fn a_list_that_fills_the_heap_of_views_keeps_all_its_bindings_in_the_next() {
    on(Backend::D3d12, |device| {
        // The first heap lends about 320,000 descriptors, and this takes more than 340,000.
        assert_eq!(heaps_made(device, 1700, RegisterClass::Resource)?, 1);
        Ok(())
    });
}

#[test]
fn a_list_that_fills_heaps_of_samplers_keeps_all_its_bindings_and_gives_them_back() {
    on(Backend::D3d12, |device| {
        // 3,200 samplers: the first heap lends 1,024, and each further one 1,536.
        assert_eq!(heaps_made(device, 200, RegisterClass::Sampler)?, 2);
        assert_eq!(heaps_made(device, 200, RegisterClass::Sampler)?, 0);
        Ok(())
    });
}
