//! Slots, binding sets, constants, static samplers and the layouts that hold them.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, Stop, pipeline, shader};

cases! {
    high_registers_spaces_and_arrays_reach_their_resources,
    slots_outlast_a_change_of_compute_pipeline,
    one_slot_of_an_array_changes_by_itself,
    slots_outlast_copies_and_passes_between_dispatches,
    unbound_registers_of_every_kind_read_zero,
    unbinding_a_register_makes_it_read_zero_again,
    push_constants_fill_128_bytes_and_keep_their_tail,
    constants_come_from_any_slice_of_a_buffer,
    static_sampler_stands_beside_a_bound_one,
    set_holds_every_class_of_register,
    sets_of_two_spaces_change_apart,
    register_left_out_of_a_set_reads_zero,
    both_stages_see_what_changes_between_draws,
    bindings_outlast_a_change_of_graphics_pipeline,
    stated_layout_serves_pipelines_that_use_parts_of_it,
    pass_starts_with_nothing_bound,
}

const COLOR: Format = Format::R8G8B8A8Unorm;

/// A texture of one integer.
pub(super) fn texel(gpu: &Gpu, value: u32) -> Result<Texture> {
    gpu.create_texture_with(TextureDesc::d2(Format::R32Uint, 1, 1), &[value])
}

/// A texture that gives 10 beyond its right edge if it wraps, and 20 if it clamps.
fn ramp(gpu: &Gpu) -> Result<Texture> {
    gpu.create_texture_with(TextureDesc::d2(Format::R32Float, 2, 1), &[10f32, 20.0])
}

fn wrapping() -> SamplerDesc {
    SamplerDesc::point().address(AddressMode::Wrap)
}

/// Binds all that `cs_registers` reads, so that it writes 1 to 10.
fn bind_registers(gpu: &Gpu, list: &mut CommandList) -> Result<()> {
    list.set_constants(b(0), &[1u32, 0, 0, 0]);
    list.set_constants(b(13), &[0u32, 2, 0, 0]);
    list.set_constants(b(0).space(3), &[0u32, 0, 3, 0]);
    list.bind(t(1), &gpu.storage(&[0u32, 5])?);
    for (register, value) in [(t(0), 4), (t(4), 6), (t(5), 7), (t(6), 8), (t(200), 9)] {
        list.bind(register, &texel(gpu, value)?);
    }
    list.bind(t(0).space(3), &texel(gpu, 10)?);
    Ok(())
}

const ONE_TO_TEN: [u32; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

/// Dispatches `kernel` into a new buffer of `count` words.
fn dispatch(
    gpu: &Gpu,
    list: &mut CommandList,
    kernel: &ComputePipeline,
    count: usize,
) -> Result<Buffer> {
    let output = gpu.storage(&vec![0u32; count])?;
    list.bind_pipeline(kernel);
    list.bind(u(0), &output);
    list.dispatch([1, 1, 1]);
    Ok(output)
}

fn high_registers_spaces_and_arrays_reach_their_resources(gpu: &Gpu) -> Check {
    let mut list = gpu.begin(Queue::Graphics)?;
    bind_registers(gpu, &mut list)?;
    let output = dispatch(gpu, &mut list, &gpu.kernel("binding.cs_registers")?, 10)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&output)?, &ONE_TO_TEN)
}

fn slots_outlast_a_change_of_compute_pipeline(gpu: &Gpu) -> Check {
    let (all, few) = (gpu.kernel("binding.cs_registers")?, gpu.kernel("binding.cs_few")?);
    let mut list = gpu.begin(Queue::Graphics)?;
    bind_registers(gpu, &mut list)?;
    let before = dispatch(gpu, &mut list, &few, 2)?;
    let between = dispatch(gpu, &mut list, &all, 10)?;
    let after = dispatch(gpu, &mut list, &few, 2)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&before)?, &[2u32, 9])?;
    expect::equal(&gpu.read_buffer(&between)?, &ONE_TO_TEN)?;
    expect::equal(&gpu.read_buffer(&after)?, &[2u32, 9])
}

fn one_slot_of_an_array_changes_by_itself(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_registers")?;
    let mut list = gpu.begin(Queue::Graphics)?;
    bind_registers(gpu, &mut list)?;
    let before = dispatch(gpu, &mut list, &kernel, 10)?;
    list.bind(t(5), &texel(gpu, 70)?);
    let after = dispatch(gpu, &mut list, &kernel, 10)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&before)?, &ONE_TO_TEN)?;
    expect::equal(&gpu.read_buffer(&after)?, &[1u32, 2, 3, 4, 5, 6, 70, 8, 9, 10])
}

fn slots_outlast_copies_and_passes_between_dispatches(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_registers")?;
    let (target, other) = (gpu.target(COLOR, [1, 1])?, gpu.storage(&[0u32; 4])?);
    let mut list = gpu.begin(Queue::Graphics)?;
    bind_registers(gpu, &mut list)?;
    let output = dispatch(gpu, &mut list, &kernel, 10)?;
    // Some APIs do each of these with a shader, or in another native encoder.
    let interruptions: [&dyn Fn(&mut CommandList); 3] = [
        &|list| list.clear_buffer(&other, 0x0102_0304),
        &|list| list.copy_buffer(other.slice(2..7), output.slice(1..6)),
        &|list| list.render_pass(&[target.cleared([0.0; 4])], |_| {}),
    ];
    let mut results = Vec::new();
    for interrupt in interruptions {
        list.clear_buffer(&output, 0);
        list.dispatch([1, 1, 1]);
        interrupt(&mut list);
        list.dispatch([1, 1, 1]);
        results.push(list.read_buffer(&output));
    }
    gpu.submit([list])?;
    results.iter().try_for_each(|result| expect::equal(&result.wait()?, &ONE_TO_TEN))
}

fn unbound_registers_of_every_kind_read_zero(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_every_kind")?;
    let mut list = gpu.begin(Queue::Graphics)?;
    // The second finds nothing of what the first wrote to the unbound `u` registers.
    let first = dispatch(gpu, &mut list, &kernel, 15)?;
    let second = dispatch(gpu, &mut list, &kernel, 15)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&first)?, &[100u32; 15])?;
    expect::equal(&gpu.read_buffer(&second)?, &[100u32; 15])
}

fn unbinding_a_register_makes_it_read_zero_again(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_registers")?;
    let mut list = gpu.begin(Queue::Graphics)?;
    bind_registers(gpu, &mut list)?;
    dispatch(gpu, &mut list, &kernel, 10)?;
    [b(13), t(1), t(5)].into_iter().for_each(|register| list.unbind(register));
    let output = dispatch(gpu, &mut list, &kernel, 10)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&output)?, &[1u32, 0, 3, 4, 0, 6, 0, 8, 9, 10])
}

fn push_constants_fill_128_bytes_and_keep_their_tail(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_pushed")?;
    let mut words: Vec<u32> = (100..132).collect();
    let mut list = gpu.begin(Queue::Graphics)?;
    list.push_constants(&words[..]);
    let whole = dispatch(gpu, &mut list, &kernel, 32)?;
    list.push_constants(&[7u32, 8]);
    let patched = dispatch(gpu, &mut list, &kernel, 32)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&whole)?, &words)?;
    words[..2].copy_from_slice(&[7, 8]);
    expect::equal(&gpu.read_buffer(&patched)?, &words)
}

fn constants_come_from_any_slice_of_a_buffer(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("binding.cs_few")?;
    let words: Vec<u32> = (0..192).collect();
    for memory in [Memory::Device, Memory::Upload] {
        let constants = gpu.create_buffer_with(BufferDesc::constant().memory(memory), &words)?;
        let mut list = gpu.begin(Queue::Graphics)?;
        let mut found = Vec::new();
        for offset in [512, 0, 256] {
            list.bind(b(13), constants.slice(offset..));
            found.push((offset, dispatch(gpu, &mut list, &kernel, 2)?));
        }
        gpu.submit([list])?;
        for (offset, output) in found {
            expect::equal(&gpu.read_buffer(&output)?, &[offset as u32 / 4 + 1, 0])?;
        }
    }
    Ok(())
}

fn static_sampler_stands_beside_a_bound_one(gpu: &Gpu) -> Check {
    let (ramp, clamping) = (ramp(gpu)?, gpu.create_sampler(SamplerDesc::point())?);
    for (fixed, bound, expected) in [(s(0), s(40), [10u32, 20]), (s(40), s(0), [20, 10])] {
        let desc = ComputePipelineDesc::new(&shader("binding.cs_samplers"));
        let kernel = gpu.create_compute_pipeline(desc.static_sampler(fixed, wrapping()))?;
        let mut list = gpu.begin(Queue::Graphics)?;
        list.bind(t(2), &ramp);
        list.bind(bound, &clamping);
        let output = dispatch(gpu, &mut list, &kernel, 2)?;
        gpu.submit([list])?;
        expect::equal(&gpu.read_buffer(&output)?, &expected)?;
    }
    Ok(())
}

/// The layouts of spaces 1 and 3 of `cs_material`, and its pipeline.
struct Materials {
    layouts: [BindingSetLayout; 2],
    kernel: ComputePipeline,
}

impl Materials {
    fn new(gpu: &Gpu) -> Check<Self> {
        if gpu.limits().binding_sets < 2 {
            return Err(Stop::Skip("the device binds only one set".into()));
        }
        let code = shader("binding.cs_material");
        let layout = |space| BindingSetLayoutDesc::new(space).shader(&code);
        let layouts =
            [gpu.create_binding_set_layout(layout(1))?, gpu.create_binding_set_layout(layout(3))?];
        let desc = ComputePipelineDesc::new(&code).set(&layouts[0]).set(&layouts[1]);
        Ok(Self { kernel: gpu.create_compute_pipeline(desc)?, layouts })
    }

    /// A set of space 1 with all its buffers 256 bytes into ones that count up from `seed`. Its raw
    /// view has `seed` bytes, and it counts its dispatches in `uses`.
    fn material(&self, gpu: &Gpu, seed: u32, uses: &Buffer) -> Result<BindingSet> {
        let words: Vec<u32> = (seed..seed + 128).collect();
        let constants = gpu.create_buffer_with(BufferDesc::constant(), &words)?;
        let data = gpu.create_buffer_with(BufferDesc::shader_resource(), &words)?;
        let bytes = data.slice(256..256 + u64::from(seed));
        let raw = gpu.create_buffer_view(bytes, BufferViewDesc::raw())?;
        let typed = gpu.create_buffer_view(bytes, BufferViewDesc::typed(Format::R32Uint))?;
        let (ramp, sampler) = (ramp(gpu)?, gpu.create_sampler(wrapping())?);
        let set = BindingSetDesc::new(&self.layouts[0]).bind(b(0), constants.slice(256..));
        let set = set.bind(t(0), &ramp).bind(t(1), &raw).bind(t(2), &typed);
        gpu.create_binding_set(set.bind(u(0), uses).bind(s(0), &sampler))
    }

    fn scene(&self, gpu: &Gpu, value: u32) -> Result<BindingSet> {
        let texture = texel(gpu, value)?;
        gpu.create_binding_set(BindingSetDesc::new(&self.layouts[1]).bind(t(0), &texture))
    }

    fn expected(seed: u32, scene: u32) -> [u32; 6] {
        [seed + 64, 10, seed + 65, seed, seed + 65, scene]
    }
}

fn set_holds_every_class_of_register(gpu: &Gpu) -> Check {
    let (materials, uses) = (Materials::new(gpu)?, gpu.storage(&[0u32])?);
    let mut list = gpu.begin(Queue::Graphics)?;
    list.bind_set(&materials.material(gpu, 16, &uses)?);
    list.bind_set(&materials.scene(gpu, 3)?);
    let output = dispatch(gpu, &mut list, &materials.kernel, 6)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_buffer(&output)?, &Materials::expected(16, 3))?;
    expect::equal(&gpu.read_buffer(&uses)?, &[1u32])
}

fn sets_of_two_spaces_change_apart(gpu: &Gpu) -> Check {
    let (materials, uses) = (Materials::new(gpu)?, gpu.storage(&[0u32])?);
    let mut list = gpu.begin(Queue::Graphics)?;
    list.bind_set(&materials.scene(gpu, 3)?);
    let changes = [
        (materials.material(gpu, 16, &uses)?, (16, 3)),
        (materials.material(gpu, 48, &uses)?, (48, 3)),
        (materials.scene(gpu, 4)?, (48, 4)),
    ];
    let mut outputs = Vec::new();
    for (set, _) in &changes {
        list.bind_set(set);
        outputs.push(dispatch(gpu, &mut list, &materials.kernel, 6)?);
    }
    gpu.submit([list])?;
    for (output, (_, (seed, scene))) in outputs.iter().zip(changes) {
        expect::equal(&gpu.read_buffer(output)?, &Materials::expected(seed, scene))?;
    }
    expect::equal(&gpu.read_buffer(&uses)?, &[3u32])
}

fn register_left_out_of_a_set_reads_zero(gpu: &Gpu) -> Check {
    let (materials, uses) = (Materials::new(gpu)?, gpu.storage(&[0u32])?);
    let bare = BindingSetDesc::new(&materials.layouts[0]).bind(u(0), &uses);
    let mut list = gpu.begin(Queue::Graphics)?;
    list.bind_set(&gpu.create_binding_set(bare)?);
    list.bind_set(&materials.scene(gpu, 3)?);
    let output = dispatch(gpu, &mut list, &materials.kernel, 6)?;
    gpu.submit([list])?;
    // The size of a buffer that is not there is not specified.
    let found: Vec<u32> = gpu.read_buffer(&output)?;
    expect::equal(&[found[0], found[1], found[2], found[4], found[5]], &[0, 0, 0, 0, 3])
}

pub(super) fn columns<'a>(pixel: &str) -> GraphicsPipelineDesc<'a> {
    pipeline("binding.vs_column", pixel).topology(Topology::TriangleStrip).target(COLOR)
}

pub(super) fn scene_layout(gpu: &Gpu) -> Result<BindingSetLayout> {
    let texture = BindingKind::Texture(ViewDimension::D2, Scalar::Uint);
    gpu.create_binding_set_layout(BindingSetLayoutDesc::new(3).entry(t(0), texture))
}

fn both_stages_see_what_changes_between_draws(gpu: &Gpu) -> Check {
    let layout = scene_layout(gpu)?;
    let pipeline = gpu.create_graphics_pipeline(columns("binding.ps_column").set(&layout))?;
    let textures = [texel(gpu, 10)?, texel(gpu, 20)?];
    let set = |it| gpu.create_binding_set(BindingSetDesc::new(&layout).bind(t(0), it));
    let sets = [set(&textures[0])?, set(&textures[1])?];
    let found = gpu.draw([4, 1], |pass| {
        pass.bind_pipeline(&pipeline);
        for column in 0..4u32 {
            pass.set_constants(b(0), &[column, 50 + column]);
            pass.push_constants(&[200 + column, column]);
            pass.bind(t(0), &textures[column as usize % 2]);
            pass.bind_set(&sets[column as usize / 2]);
            pass.draw(0..4);
        }
    })?;
    let expected = [[10, 50, 10, 200], [21, 51, 10, 201], [12, 52, 20, 202], [23, 53, 20, 203]];
    expect::equal(&found, &expected)
}

/// Binds once, and then draws columns with `ps_column` and `ps_far` in turn.
fn check_alternating(
    gpu: &Gpu,
    layout: &BindingSetLayout,
    [one, other]: [GraphicsPipelineDesc<'_>; 2],
) -> Check {
    let pipelines = [gpu.create_graphics_pipeline(one)?, gpu.create_graphics_pipeline(other)?];
    let (near, far, elsewhere) = (texel(gpu, 1)?, texel(gpu, 2)?, texel(gpu, 3)?);
    let set = gpu.create_binding_set(BindingSetDesc::new(layout).bind(t(0), &elsewhere))?;
    let found = gpu.draw([4, 1], |pass| {
        pass.bind(t(0), &near);
        pass.bind(t(200), &far);
        pass.bind_set(&set);
        pass.set_constants(b(13), &[0u32, 4]);
        pass.push_constants(&[5u32, 10]);
        for column in 0..4u32 {
            pass.bind_pipeline(&pipelines[column as usize % 2]);
            pass.set_constants(b(0), &[column, 6]);
            pass.draw(0..4);
        }
    })?;
    expect::equal(&found, &[[11, 6, 3, 5], [11, 4, 2, 3]].repeat(2))
}

fn bindings_outlast_a_change_of_graphics_pipeline(gpu: &Gpu) -> Check {
    let set = scene_layout(gpu)?;
    let descs = ["binding.ps_column", "binding.ps_far"].map(|pixel| columns(pixel).set(&set));
    check_alternating(gpu, &set, descs)
}

fn stated_layout_serves_pipelines_that_use_parts_of_it(gpu: &Gpu) -> Check {
    let set = scene_layout(gpu)?;
    let texture = BindingKind::Texture(ViewDimension::D2, Scalar::Uint);
    let layout = PipelineLayoutDesc::new()
        .slot(b(0), BindingKind::ConstantBuffer(16))
        .slot(b(5), BindingKind::ConstantBuffer(64))
        .slot(b(13), BindingKind::ConstantBuffer(16))
        .slot(t(0), texture)
        .slot_array(t(20), BindingKind::RawBuffer, 3)
        .slot(t(200), texture)
        .static_sampler(s(0), wrapping())
        .push_constants(128)
        .set(&set);
    let layout = gpu.create_pipeline_layout(layout)?;
    let descs = ["binding.ps_column", "binding.ps_far"].map(|pixel| columns(pixel).layout(&layout));
    check_alternating(gpu, &set, descs)
}

fn pass_starts_with_nothing_bound(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(columns("binding.ps_far"))?;
    let (target, far) = (gpu.target(COLOR, [4, 1])?, texel(gpu, 2)?);
    gpu.run(|list| {
        list.bind(t(200), &far);
        list.render_pass(&[target.cleared([1.0; 4])], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(200), &far);
            pass.set_constants(b(0), &[1u32]);
            pass.set_constants(b(13), &[0u32, 4]);
            pass.draw(0..4);
        });
        list.render_pass(&[target.kept()], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.draw(0..4);
        });
    })?;
    expect::equal(&gpu.read_texture(&target)?, &[[0u8; 4], [0, 4, 2, 0], [255; 4], [255; 4]])
}
