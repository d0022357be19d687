//! What the public types promise without a GPU.

use std::collections::HashSet;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, RandomState};

use super::idle_gpu::IdleGpu;
use crate::*;

#[test]
fn usage_replaces_and_add_usage_adds() -> Result<()> {
    let (vertex, index) = (BufferUsage::VERTEX, BufferUsage::INDEX);
    assert_eq!(BufferDesc::vertex().usage(index).usage, index);
    assert_eq!(BufferDesc::vertex().add_usage(index).usage, vertex | index);

    let device = IdleGpu::default().open();
    let created = |desc| device.create_texture(desc).map(|texture| texture.desc().usage);
    let (desc, target) = (TextureDesc::d2(Format::R8Unorm, 1, 1), TextureUsage::RENDER_TARGET);
    assert_eq!(created(desc.clone().usage(target))?, target);
    assert_eq!(created(desc.add_usage(target))?, target | TextureUsage::SHADER_RESOURCE);
    Ok(())
}

#[test]
fn conversion_of_a_destination_may_use_the_device() -> Result<()> {
    struct Lazy(Device, std::cell::OnceCell<Texture>);
    impl<'a> From<&'a Lazy> for TextureRegion<'a> {
        fn from(Lazy(device, texture): &'a Lazy) -> Self {
            let desc = TextureDesc::d2(Format::R8Unorm, 1, 1);
            texture.get_or_init(|| device.create_texture_with(desc, &[1u8]).unwrap()).into()
        }
    }
    let lazy = Lazy(IdleGpu::default().open(), Default::default());
    lazy.0.write_texture(&lazy, &[2u8], 0)?;
    assert!(lazy.1.get().is_some());
    Ok(())
}

#[test]
fn shader_that_uses_a_feature_of_a_later_release_is_refused() -> Result<()> {
    use ferrhi_backend::shader::{PackageContents, Reflection, ShaderUses, Stage};
    let mut reflection = Reflection::new(Stage::Compute, "main");
    reflection.uses = ShaderUses::from_bits_retain(1 << 31);
    let shader = ShaderPackage::new(PackageContents::new(reflection, "it is only declared"))?;
    let error = IdleGpu::default()
        .open()
        .create_compute_pipeline(ComputePipelineDesc::new(&shader))
        .unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("update Ferrhi"));
    Ok(())
}

#[test]
fn constants_leave_as_bytes_to_other_traits() {
    trait AsBytes {
        fn as_bytes(&self) -> &[u8] {
            b"another trait's"
        }
    }
    impl AsBytes for u32 {}
    assert_eq!(7u32.as_bytes(), b"another trait's");
}

#[test]
fn broken_rule_is_a_misuse_and_failure_of_the_system_is_not() {
    assert!(ErrorKind::OutOfBounds.is_misuse());
    assert!(!ErrorKind::DeviceLost.is_misuse());
}

#[test]
fn floats_of_descriptions_compare_and_hash_by_their_bits() {
    let floats = [0.0, -0.0, 1.0, f32::NAN, 1.0, f32::NAN];
    let samplers = floats.map(|bias| SamplerDesc::linear().lod_bias(bias));
    let biases = floats.map(|slope| DepthBias { slope, ..DepthBias::default() });
    assert_eq!((HashSet::from(samplers).len(), HashSet::from(biases).len()), (4, 4));
}

#[test]
fn struct_that_does_not_fit_its_buffer_is_a_layout_mismatch() {
    struct Light {
        power: f32,
    }
    let layout = shader::BufferLayout::new("lights", b(0), 16, Vec::new());
    let error = Error::from(check_layout!(layout, Light { power }).unwrap_err());
    assert_eq!(error.kind(), ErrorKind::LayoutMismatch);
}

#[test]
fn public_types_keep_their_send_and_sync() {
    fn sent<T: Send + Debug>() {}
    fn shared<T: Send + Sync + Debug>() {}
    macro_rules! each {
        ($check:ident: $($type:ty),*) => { $($check::<$type>();)* };
    }
    each!(sent: CommandList);
    each!(shared: Device, SyncPoint, Error, Readback, Mapping, SwapChain, Frame);
    each!(shared: Buffer, BufferView, Texture, TextureView, Sampler, Heap, QuerySet, Bundle);
    each!(shared: BindingSet, BindingSetLayout, PipelineLayout, GraphicsPipeline, ComputePipeline);
    each!(shared: ShaderPackage, shader::ShaderError, shader::MetalInterface, AdapterInfo);
    each!(shared: Binding, BufferSlice, TextureRegion, Barrier, ColorAttachment, DepthAttachment);
    each!(shared: DeviceDesc, BufferDesc, BufferViewDesc, TextureDesc, TextureViewDesc, HeapDesc);
    each!(shared: SamplerDesc, QuerySetDesc, BundleDesc, RenderPassDesc, SwapChainDesc);
    each!(shared: BindingSetDesc, BindingSetLayoutDesc, PipelineLayoutDesc);
    each!(shared: GraphicsPipelineDesc, ComputePipelineDesc);
}

#[test]
fn handle_equals_its_clones_and_no_other() -> Result<()> {
    fn check<T: Clone + Debug + Eq + Hash>(create: impl Fn(u32) -> Result<T>) -> Result<()> {
        let (one, other, hasher) = (create(1)?, create(2)?, RandomState::new());
        let clone = one.clone();
        assert_eq!(one, clone);
        assert_eq!(hasher.hash_one(&one), hasher.hash_one(&clone));
        assert_ne!(one, other);
        Ok(())
    }
    let device = IdleGpu::default().open();
    let buffer = |_| device.create_buffer(BufferDesc::shader_resource().size(16));
    let texture = |_| device.create_texture(TextureDesc::d2(Format::R8Unorm, 1, 1));
    let set_layout = |space| {
        let desc = BindingSetLayoutDesc::new(space).entry(t(0), BindingKind::RawBuffer);
        device.create_binding_set_layout(desc)
    };
    let declaring = |stage, number| super::shader(stage, &[(t(number), BindingKind::RawBuffer)]);
    let (bytes, texels, layout) = (buffer(0)?, texture(0)?, set_layout(0)?);
    check(buffer)?;
    check(texture)?;
    check(set_layout)?;
    check(|_| device.create_buffer_view(&bytes, BufferViewDesc::raw()))?;
    check(|_| device.create_texture_view(&texels, TextureViewDesc::new()))?;
    check(|_| device.create_binding_set(BindingSetDesc::new(&layout)))?;
    check(|_| device.submit([]))?;
    // Equal descriptions of these share one object.
    check(|number| device.create_sampler(SamplerDesc::linear().anisotropy(number)))?;
    check(|number| {
        let desc = PipelineLayoutDesc::new().slot(t(number), BindingKind::RawBuffer);
        device.create_pipeline_layout(desc)
    })?;
    check(|number| {
        let kernel = declaring(shader::Stage::Compute, number);
        device.create_compute_pipeline(ComputePipelineDesc::new(&kernel))
    })?;
    check(|number| {
        let vertex = declaring(shader::Stage::Vertex, number);
        device.create_graphics_pipeline(GraphicsPipelineDesc::new(&vertex))
    })
}

#[test]
fn descriptions_print_the_names_of_what_they_bind() -> Result<()> {
    let device = IdleGpu::default().open();
    let buffer = device.create_buffer(BufferDesc::unordered_access().size(4).label("tally"))?;
    let printed = format!("{:?}", RenderPassDesc::without_targets(1, 1).writes(&buffer));
    assert!(printed.contains("buffer \"tally\""), "{printed}");
    Ok(())
}

#[test]
fn pass_tells_its_device_targets_and_first_error() -> Result<()> {
    let device = IdleGpu::default().open();
    let target = device.create_texture(TextureDesc::target(Format::R8Unorm, 1, 1))?;
    let mut list = device.begin(Queue::Graphics)?;
    list.render_pass(&[target.kept()], |pass| {
        assert_eq!(pass.device().core().id, device.core().id);
        assert_eq!(pass.targets().colors[..2], [Some(Format::R8Unorm), None]);
        assert_eq!(pass.error(), None);
        pass.draw(0..3);
        assert_eq!(pass.error().map(Error::kind), Some(ErrorKind::MissingPipeline));
    });
    assert_eq!(list.error().map(Error::kind), Some(ErrorKind::MissingPipeline));
    Ok(())
}

#[test]
fn closures_are_skipped_in_a_failed_list_and_for_a_refused_query() -> Result<()> {
    let device = IdleGpu::default().open();
    let clock = device.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;
    let (mut list, mut called) = (device.begin(Queue::Graphics)?, Vec::new());
    list.render_pass(RenderPassDesc::without_targets(1, 1), |pass| {
        pass.query(0, |_| called.push("query"));
        pass.group("", |_| called.push("group of a pass"));
    });
    list.group("", |_| called.push("group"));
    list.timed(&clock, 0, |_| called.push("timed"));
    list.explicit_barriers(|_| called.push("explicit_barriers"));
    assert_eq!(called, ["group of a pass"]);
    Ok(())
}

#[test]
fn queue_covers_itself_and_those_that_take_less() {
    for (index, &queue) in Queue::ALL.iter().enumerate() {
        assert_eq!(queue as usize, index);
        let covered: Vec<_> = Queue::ALL.iter().copied().filter(|&it| queue.covers(it)).collect();
        assert_eq!(covered, Queue::ALL[index..]);
    }
}
