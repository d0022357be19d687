//! Slots, binding sets, bindless indices, and the layouts behind them.

use ferrhi::*;

use super::Label;
use super::buffers::{WHOLE, slice};
use super::lists::on_either;
use super::textures::DescribedSampler;
use crate::declare::{commands, functions, structs};
use crate::failure::{Result, invalid};
use crate::object::{Any, Head, New};
use crate::value::{Desc, FromC, Out, Reserved, c_type};

/// An object that can go into a register.
#[derive(Clone, Copy)]
pub(crate) enum Resource<'a> {
    Buffer(&'a Buffer),
    BufferView(&'a BufferView),
    Texture(&'a Texture),
    TextureView(&'a TextureView),
    Sampler(&'a DescribedSampler),
}

c_type!([] Resource<'_> = *const Head, |_, name| format!("FerrhiResource *{name}"););

impl FromC for Resource<'_> {
    #[inline(always)]
    unsafe fn receive(raw: *const Head, _: usize) -> Result<Self> {
        // SAFETY: as the caller promises.
        let object = unsafe { Any::receive(raw, 0) }?;
        (object.get().map(Self::Texture))
            .or_else(|| object.get().map(Self::TextureView))
            .or_else(|| object.get().map(Self::Buffer))
            .or_else(|| object.get().map(Self::BufferView))
            .or_else(|| object.get().map(Self::Sampler))
            .ok_or_else(|| object.is_no("buffer, texture, view or sampler"))
    }
}

impl<'a> From<Resource<'a>> for Binding<'a> {
    #[inline(always)]
    fn from(resource: Resource<'a>) -> Self {
        match resource {
            Resource::Buffer(buffer) => buffer.into(),
            Resource::BufferView(view) => view.into(),
            Resource::Texture(texture) => texture.into(),
            Resource::TextureView(view) => view.into(),
            Resource::Sampler(sampler) => (&sampler.0).into(),
        }
    }
}

pub(crate) struct LayoutEntry(Register, BindingKind, u32);

pub(crate) struct SetEntry<'a>(Register, Binding<'a>);

pub(crate) struct StaticSampler(pub(crate) Register, pub(crate) SamplerDesc);

structs! {
    /// A register, or an array of them, in a layout.
    fixed struct LayoutEntry(LayoutEntry) {
        reg: Register,
        kind: BindingKind,
        /// The default is 1.
        count: u32,
        _reserved: Reserved<16>,
    }
    from { Self(reg, kind, count.max(1)) }
    end

    /// The layout of binding sets, to be created. Registers of space 0 are taken to be in `space`.
    growing struct BindingSetLayoutDesc(BindingSetLayoutDesc) {
        space: u32,
        /// It has every register of the space that these use, but for unbounded arrays.
        shaders[shader_count]: Vec<&'a ShaderPackage>,
        /// Less these, which are left to slots or static samplers.
        omitted[omitted_count]: Vec<Register>,
        /// And with these.
        entries[entry_count]: Vec<LayoutEntry>,
    }
    from {
        let desc = shaders.into_iter().fold(Self::new(space), Self::shader);
        let desc = omitted.into_iter().fold(desc, Self::without);
        entries.into_iter().fold(desc, |desc, it| desc.entry_array(it.0, it.1, it.2))
    }
    end

    /// What one register of a binding set holds.
    fixed struct Binding(SetEntry<'a>) {
        reg: Register,
        resource: Resource<'a>,
        /// For a constant buffer, where its range starts: a multiple of 256.
        offset: u64,
        /// For a constant buffer, the bytes of its range. The default is FERRHI_WHOLE.
        size: Option<u64>,
        _reserved: Reserved<8>,
    }
    from {
        let size = size.unwrap_or(WHOLE);
        Self(reg, match (resource, offset, size) {
            (resource, 0, WHOLE) => resource.into(),
            (Resource::Buffer(buffer), ..) => slice(buffer, offset, size).into(),
            _ => Err(invalid("only a constant buffer takes an offset or size; leave both 0"))?,
        })
    }
    end

    /// A binding set to be created. A b, t or s register that is left out reads zero; a u register
    /// must be filled.
    growing struct BindingSetDesc(BindingSetDesc<'a>) {
        label: Label<'a>,
        layout: &'a BindingSetLayout,
        bindings[binding_count]: Vec<SetEntry<'a>>,
    }
    from {
        let desc = Self::new(layout).label(label.unwrap_or_default());
        bindings.into_iter().fold(desc, |desc, it| desc.bind(it.0, it.1))
    }
    end

    /// A sampler that is part of a layout, and so is never bound.
    fixed struct StaticSampler(StaticSampler) {
        reg: Register,
        sampler: &'a DescribedSampler,
        _reserved: Reserved<8>,
    }
    from { Self(reg, sampler.1) }
    end

    /// A pipeline layout to be created.
    growing struct PipelineLayoutDesc(PipelineLayoutDesc) {
        /// What these use becomes a slot, unless a set or a static sampler supplies it.
        shaders[shader_count]: Vec<&'a ShaderPackage>,
        /// More registers that are bound by themselves.
        slots[slot_count]: Vec<LayoutEntry>,
        /// At most one for each space.
        sets[set_count]: Vec<&'a BindingSetLayout>,
        static_samplers[static_sampler_count]: Vec<StaticSampler>,
        /// Room for push constants, beyond what the shaders use.
        push_constant_size: u32,
    }
    from {
        let desc = Self::new().push_constants(push_constant_size);
        let desc = sets.into_iter().fold(shaders.into_iter().fold(desc, Self::shader), Self::set);
        let desc = slots.into_iter().fold(desc, |desc, it| desc.slot_array(it.0, it.1, it.2));
        static_samplers.into_iter().fold(desc, |desc, it| desc.static_sampler(it.0, it.1))
    }
    end
}

functions! {
    /// Creates the layout of binding sets. Those of equal registers are interchangeable.
    fn create_binding_set_layout(
        device: &Device,
        desc[desc_size]: Desc<BindingSetLayoutDesc>,
        layout: New<BindingSetLayout>,
    ) {
        layout.set(device.create_binding_set_layout(desc.0)?);
    }

    /// Creates a binding set, which keeps its resources alive. They are checked now, and not again
    /// when it is bound.
    fn create_binding_set(
        device: &Device,
        desc[desc_size]: Desc<BindingSetDesc>,
        set: New<BindingSet>,
    ) {
        set.set(device.create_binding_set(desc.0)?);
    }

    /// Creates a layout for pipelines to share.
    fn create_pipeline_layout(
        device: &Device,
        desc[desc_size]: Desc<PipelineLayoutDesc>,
        layout: New<PipelineLayout>,
    ) {
        layout.set(device.create_pipeline_layout(desc.0)?);
    }

    /// Gives the index at which unbounded arrays find a resource, for as long as it lives. Ask
    /// before beginning the lists that read it. It needs FERRHI_CAPABILITY_BINDLESS.
    fn get_bindless_index(resource: Resource, index: Out<u32>) {
        index.set(match resource {
            Resource::Buffer(buffer) => buffer.view()?.bindless_index()?,
            Resource::BufferView(view) => view.bindless_index()?,
            Resource::Texture(texture) => texture.bindless_index()?,
            Resource::TextureView(view) => view.bindless_index()?,
            Resource::Sampler(sampler) => sampler.0.bindless_index()?,
        });
    }
}

commands! {
    /// Binds one register: in a pass for its draws, and otherwise for the list's dispatches. In a
    /// pass, a u register takes only what the pass declares as written.
    fn cmd_bind(list, reg: Register, resource: Resource) {
        on_either!(list.bind(reg, resource));
    }

    /// Binds a range that starts at a multiple of 256 to a b register.
    fn cmd_bind_constant_buffer(list, reg: Register, bytes: BufferSlice) {
        on_either!(list.bind(reg, bytes));
    }

    /// Empties a register, so that it reads zero.
    fn cmd_unbind(list, reg: Register) {
        on_either!(list.unbind(reg));
    }

    /// Binds a set to its register space until another replaces it.
    fn cmd_bind_set(list, set: &BindingSet) {
        on_either!(list.bind_set(set));
    }

    /// Copies constants to memory that lasts until the list has finished, and binds them to a b
    /// register: what Map with WRITE_DISCARD does in Direct3D 11.
    fn cmd_set_constants(list, reg: Register, data[size]: &[u8]) {
        on_either!(list.set_constants(reg, data));
    }

    /// Sets the start of the cbuffer in b999, up to 128 bytes. The rest stays as it is.
    fn cmd_push_constants(list, data[size]: &[u8]) {
        on_either!(list.push_constants(data));
    }
}
