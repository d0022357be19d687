//! Pipeline layouts: where each register is bound from.

use std::sync::OnceLock;

use ferrhi_backend::contract::{
    BindlessTable, BufferRange, DescriptorHandle, Layout, LayoutEntry, LayoutHandle, LayoutSet,
    Object, Source, StaticSampler,
};
use ferrhi_backend::shader::{ShaderBinding, ShaderPackage};
use ferrhi_backend::{ensure, error};

use super::entries::{self, Described};
use super::set_layout::{SetShape, unique_id};
use crate::device::Core;
use crate::lifetime::{Interner, Owned, Record};
use crate::{
    BindingKind, BindingSetLayout, Capabilities, Device, Limits, Register, RegisterClass, Result,
    Sampler, SamplerDesc,
};

/// A pipeline layout to be created: the root signature.
///
/// Whatever its [shaders](Self::shader) use becomes a slot, unless a set or a static sampler
/// supplies it. A pipeline that is given no layout derives one in the same way.
#[derive(Clone, Debug, Default)]
pub struct PipelineLayoutDesc {
    shaders: Vec<ShaderPackage>,
    slots: Vec<LayoutEntry>,
    sets: Vec<BindingSetLayout>,
    static_samplers: Vec<(Register, SamplerDesc)>,
    push_constant_size: u32,
}

impl PipelineLayoutDesc {
    /// A layout with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes room for all that `shader` uses: registers, push constants and bindless arrays.
    #[must_use]
    pub fn shader(mut self, shader: &ShaderPackage) -> Self {
        self.shaders.push(shader.clone());
        self
    }

    /// Adds a register that is bound by itself.
    #[must_use]
    pub fn slot(self, register: Register, kind: BindingKind) -> Self {
        self.slot_array(register, kind, 1)
    }

    /// Adds an array of `count` registers that are each bound by themselves.
    #[must_use]
    pub fn slot_array(mut self, first: Register, kind: BindingKind, count: u32) -> Self {
        self.slots.push(LayoutEntry { register: first, kind, count });
        self
    }

    /// Takes the registers of `layout` from a binding set. Each space has one set at most.
    #[must_use]
    pub fn set(mut self, layout: &BindingSetLayout) -> Self {
        self.sets.push(layout.clone());
        self
    }

    /// Fixes the sampler in `register`, so that it is never bound.
    #[must_use]
    pub fn static_sampler(mut self, register: Register, sampler: SamplerDesc) -> Self {
        self.static_samplers.push((register, sampler));
        self
    }

    /// Makes room for `size` bytes of push constants.
    #[must_use]
    pub fn push_constants(mut self, size: u32) -> Self {
        self.push_constant_size = size;
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sets.is_empty() && self.static_samplers.is_empty()
    }
}

/// Where pipelines get each register from. Switching between pipelines of one layout rebinds
/// nothing on Vulkan and Direct3D 12.
///
/// Layouts of equal contents are one object, and compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PipelineLayout {
    pub(crate) signature: Owned<Signature>,
}

impl std::fmt::Debug for PipelineLayout {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.signature.layout.fmt(f)
    }
}

/// A layout, with each element spelled out for the draws that fill it.
pub(crate) struct Signature {
    pub(crate) raw: LayoutHandle,
    pub(crate) id: u64,
    pub(super) layout: Layout,
    pub(super) constants: Vec<ConstantSlot>,
    pub(super) slots: Vec<ViewSlot>,
    /// The space and the layout's id of each set.
    pub(super) sets: Vec<(u32, u64)>,
}

pub(super) struct ConstantSlot {
    pub(super) register: Register,
    pub(super) size: u64,
    /// Found when first needed. The device keeps it alive.
    pub(super) stand_in: OnceLock<BufferRange>,
}

pub(super) struct ViewSlot {
    pub(super) register: Register,
    /// The register that programs bind to: not the same for a counter.
    pub(super) bound_at: Register,
    pub(super) kind: BindingKind,
    /// Found when first needed. The device keeps it alive.
    pub(super) stand_in: OnceLock<DescriptorHandle>,
}

impl Record for Signature {
    unsafe fn release(&self, core: &Core) {
        // SAFETY: the caller promises that nothing uses it.
        unsafe { core.raw.destroy(Object::Layout(self.raw)) }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    push_constant_size: u32,
    slots: Vec<LayoutEntry>,
    sets: Vec<(u32, u64)>,
    static_samplers: Vec<(Register, SamplerDesc)>,
    bindless: Vec<(Register, BindlessTable)>,
}

/// A device's live layouts.
#[derive(Default)]
pub(crate) struct Layouts {
    pub(super) sets: Interner<Vec<LayoutEntry>, SetShape>,
    pipelines: Interner<Key, Signature>,
}

impl Device {
    /// Creates a pipeline layout, or shares the live one of the same contents.
    pub fn create_pipeline_layout(&self, mut desc: PipelineLayoutDesc) -> Result<PipelineLayout> {
        desc.sets.sort_by_key(BindingSetLayout::space);
        desc.static_samplers.sort_by_key(|&(register, _)| register);
        let signature = gather(self.core(), &desc).and_then(|key| {
            self.shared.layouts.pipelines.get(key.clone(), || self.build_signature(key, &desc.sets))
        });
        let signature = signature.map_err(|error| error.about("pipeline layout"))?;
        desc.shaders.iter().try_for_each(|shader| signature.check(shader))?;
        Ok(PipelineLayout { signature })
    }

    fn build_signature(&self, key: Key, sets: &[BindingSetLayout]) -> Result<Owned<Signature>> {
        let core = self.core();
        let mut members: Vec<_> = sets.iter().map(|set| set.shape.member()).collect();
        let mut layout = Layout {
            push_constant_size: key.push_constant_size,
            bindless: key.bindless,
            ..Layout::default()
        };
        (layout.constants, layout.slots) =
            key.slots.iter().partition(|entry| entry.register.class == RegisterClass::Constant);
        for BindingSetLayout { shape } in sets {
            layout.sets.push(LayoutSet { handle: shape.raw, entries: shape.entries.clone() });
        }
        for (register, desc) in key.static_samplers {
            let sampler = self.create_sampler(desc)?;
            layout.static_samplers.push(StaticSampler { register, desc, sampler: sampler.raw() });
            members.push(sampler.view.member());
        }

        let (mut constants, mut slots) = (Vec::new(), Vec::new());
        for (register, kind) in entries::elements(&key.slots) {
            if let BindingKind::ConstantBuffer(size) = kind {
                constants.push(ConstantSlot {
                    register,
                    size: size.into(),
                    stand_in: OnceLock::new(),
                });
            } else {
                let bound_at = register.counted().unwrap_or(register);
                slots.push(ViewSlot { register, bound_at, kind, stand_in: OnceLock::new() });
            }
            ensure!(
                constants.len() <= Limits::CONSTANT_SLOTS && slots.len() <= Limits::RESOURCE_SLOTS,
                LimitExceeded,
                "it has more than {} constant buffers or {} other registers in slots; move some to \
                 a binding set",
                Limits::CONSTANT_SLOTS,
                Limits::RESOURCE_SLOTS
            );
        }
        // SAFETY: the layout is checked, and `members` keeps its sets and samplers alive.
        let raw = core.watch(unsafe { core.raw.create_layout(&layout) })?;
        let signature =
            Signature { raw, id: unique_id(), layout, constants, slots, sets: key.sets };
        Ok(Owned::new(core, signature, members))
    }
}

/// Decides where each register of `desc` comes from, and checks that none has two sources.
fn gather(core: &Core, desc: &PipelineLayoutDesc) -> Result<Key> {
    let mut supplied: Vec<_> = desc.static_samplers.iter().map(sampler_entry).collect();
    for (index, set) in desc.sets.iter().enumerate() {
        core.id.owns(set.shape.core().id, format_args!("{set:?}"))?;
        ensure!(
            desc.sets[..index].iter().all(|earlier| earlier.space() != set.space()),
            InvalidDescription,
            "it has two binding sets for space {}; keep one, or move registers to another space",
            set.space()
        );
        supplied.extend(&set.shape.entries);
    }
    let limit = core.limits().binding_sets;
    ensure!(
        desc.sets.len() <= limit as usize,
        LimitExceeded,
        "it has {} binding sets, more than {limit}; merge some, or use slots",
        desc.sets.len()
    );

    let mut slots = desc.slots.clone();
    let mut bindless = Vec::new();
    let mut push_constant_size = desc.push_constant_size;
    for reflection in desc.shaders.iter().map(ShaderPackage::reflection) {
        push_constant_size = push_constant_size.max(reflection.push_constant_size);
        for binding in &reflection.bindings {
            let entry = entries::of_binding(binding);
            if binding.count == ShaderBinding::UNBOUNDED {
                bindless.push((binding.register, table_of(core, binding)?));
            } else if !supplied.iter().any(|other| entries::overlap(other, &entry)) {
                slots.push(entry);
            }
        }
    }
    ensure!(
        push_constant_size <= Limits::PUSH_CONSTANT_SIZE,
        LimitExceeded,
        "it has {push_constant_size} bytes of push constants, more than {}; use set_constants",
        Limits::PUSH_CONSTANT_SIZE
    );
    bindless.sort_by_key(|&(register, _)| register);
    bindless.dedup();
    let slots = entries::merge(core, slots)?;

    let unbounded = bindless.iter().map(|&(register, _)| (register, u32::MAX));
    let bounded = supplied.iter().chain(&slots).map(|entry| (entry.register, entry.count));
    let mut spans: Vec<_> = bounded.chain(unbounded).collect();
    spans.sort();
    for [(first, count), (next, _)] in spans.array_windows() {
        ensure!(
            first.element(*count) <= *next,
            LayoutMismatch,
            "{next} has two sources among its slots, sets, static samplers and unbounded arrays; \
             keep one, and give each unbounded array a space of its own"
        );
    }
    for entry in desc.static_samplers.iter().map(sampler_entry) {
        entries::merge(core, vec![entry])?;
    }
    Ok(Key {
        push_constant_size: push_constant_size.next_multiple_of(16),
        slots,
        sets: desc.sets.iter().map(|set| (set.shape.space, set.shape.id)).collect(),
        static_samplers: desc.static_samplers.clone(),
        bindless,
    })
}

fn sampler_entry((register, desc): &(Register, SamplerDesc)) -> LayoutEntry {
    LayoutEntry { register: *register, kind: Sampler::kind(desc), count: 1 }
}

fn table_of(core: &Core, binding: &ShaderBinding) -> Result<BindlessTable> {
    core.require(Capabilities::BINDLESS, &format!("give the array \"{}\" a length", binding.name))?;
    BindlessTable::of(binding.kind).ok_or_else(|| {
        error!(
            Unsupported,
            "\"{}\" is an unbounded array of {}, but the bindless tables hold read-only textures, \
             raw and structured buffers, and samplers; give the array a length",
            binding.name,
            binding.kind
        )
    })
}

impl Signature {
    pub(crate) fn is_bindless(&self) -> bool {
        !self.layout.bindless.is_empty()
    }

    /// Checks that it has a fitting source for all that `shader` uses.
    pub(crate) fn check(&self, shader: &ShaderPackage) -> Result<()> {
        let (layout, reflection) = (&self.layout, shader.reflection());
        let (stage, entry) = (reflection.stage, &reflection.entry);
        ensure!(
            reflection.push_constant_size <= layout.push_constant_size,
            LayoutMismatch,
            "{stage} shader \"{entry}\" has {} bytes of push constants, but the layout has {}; add \
             the shader to the layout's description",
            reflection.push_constant_size,
            layout.push_constant_size
        );
        for binding in &reflection.bindings {
            let wanted = entries::of_binding(binding);
            let is_unbounded = binding.count == ShaderBinding::UNBOUNDED;
            let offered = match layout.source(binding.register) {
                Some(Source::Bindless(table))
                    if is_unbounded && BindlessTable::of(binding.kind) == Some(table) =>
                {
                    continue;
                }
                Some(Source::Constants(at)) => Some(layout.constants[at.entry]),
                Some(Source::Slot(at)) => Some(layout.slots[at.entry]),
                Some(Source::Set(set, at)) => Some(layout.sets[set].entries[at.entry]),
                Some(Source::StaticSampler(at)) => {
                    Some(sampler_entry(&(binding.register, layout.static_samplers[at].desc)))
                }
                Some(Source::Bindless(_)) | None => None,
            };
            ensure!(
                !is_unbounded && offered.is_some_and(|offered| entries::covers(&offered, &wanted)),
                LayoutMismatch,
                "{stage} shader \"{entry}\" declares \"{}\" in {} as {}, but the layout has {} \
                 there; change the layout or the shader",
                binding.name,
                binding.register,
                if is_unbounded {
                    "an unbounded array".into()
                } else {
                    Described(&wanted).to_string()
                },
                offered.map_or("nothing that fits".into(), |it| Described(&it).to_string())
            );
        }
        Ok(())
    }
}
