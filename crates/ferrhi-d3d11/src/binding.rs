//! Which of Direct3D 11's slots each register of a pipeline's shaders takes.

use std::collections::BTreeMap;

use ferrhi_backend::{
    Register, RegisterClass, Result,
    contract::{Layout, Source},
    ensure, error,
    shader::{Reflection, Stage},
};
use windows::Win32::Graphics::Direct3D11::*;

/// Binding sets in a layout.
pub(crate) const SETS: usize = 8;

/// Where the object in one slot comes from. The numbers are indices of elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    PushConstants,
    /// A native sampler.
    StaticSampler(u64),
    Constants(usize),
    Slot(usize),
    Set(usize, usize),
}

impl Origin {
    pub(crate) const CONSTANTS: u32 = 1 << 1;
    pub(crate) const SLOTS: u32 = 1 << 2;

    pub(crate) const fn set(index: usize) -> u32 {
        1 << (3 + index)
    }

    /// One bit for each command that can replace what is in a slot.
    const fn group(self) -> u32 {
        match self {
            Self::PushConstants | Self::StaticSampler(_) => 1,
            Self::Constants(_) => Self::CONSTANTS,
            Self::Slot(_) => Self::SLOTS,
            Self::Set(index, _) => Self::set(index),
        }
    }
}

/// What one slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(crate) origin: Origin,
    /// Whether the shader is foreign bytecode that needs a structured buffer here.
    pub(crate) structured: bool,
}

/// Consecutive `b`, `t` or `s` slots of one stage that change together: one native call.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) stage: Stage,
    pub(crate) class: RegisterClass,
    pub(crate) group: u32,
    pub(crate) first: u32,
    pub(crate) slots: Vec<Slot>,
}

/// The slots of a pipeline.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Plan {
    pub(crate) runs: Vec<Run>,
    /// The `u` slots, which all stages share and one call sets.
    pub(crate) unordered: BTreeMap<u32, Slot>,
    /// The groups that feed `unordered`.
    pub(crate) unordered_groups: u32,
}

/// The slot number of each register of one shader.
pub(crate) type Numbers = BTreeMap<Register, u32>;

/// Builds a [`Plan`], one shader at a time. Add the bytecode first: its numbers are fixed.
pub(crate) struct Planner<'a> {
    layout: &'a Layout,
    /// The `u` slots that the colour targets leave.
    unordered: std::ops::Range<u32>,
    plan: Plan,
}

impl<'a> Planner<'a> {
    pub(crate) fn new(layout: &'a Layout, targets: u32, is_level_11_1: bool) -> Self {
        let end =
            if is_level_11_1 { D3D11_1_UAV_SLOT_COUNT } else { D3D11_PS_CS_UAV_REGISTER_COUNT };
        Self { layout, unordered: targets..end, plan: Plan::default() }
    }

    /// Places a shader's bindings: bytecode in its own registers, and HLSL packed from slot 0 up.
    pub(crate) fn add(&mut self, shader: &Reflection, is_bytecode: bool) -> Result<Numbers> {
        let mut numbers = Numbers::new();
        let mut taken: BTreeMap<RegisterClass, BTreeMap<u32, Slot>> = BTreeMap::new();
        for (register, slots) in self.bindings(shader)? {
            let class = register.class;
            let (room, taken) = match class {
                RegisterClass::Unordered => (self.unordered.clone(), &mut self.plan.unordered),
                _ => (0..slot_count(class), taken.entry(class).or_default()),
            };
            let fits = |first: &u32| {
                (*first..).zip(&slots).all(|(number, slot)| {
                    room.contains(&number) && taken.get(&number).is_none_or(|held| held == slot)
                })
            };
            let first = if is_bytecode {
                ensure!(
                    register.space == 0 && register.counted().is_none() && fits(&register.number),
                    Unsupported,
                    "the bytecode of shader \"{}\" uses {register}, but here Direct3D 11 can bind \
                     only {letter}{} to {letter}{} of space 0, and no counter; use another \
                     register, or compile the source with `ferrhi shader`",
                    shader.entry,
                    room.start,
                    room.end - 1,
                    letter = class.letter()
                );
                register.number
            } else {
                room.clone().find(fits).ok_or_else(|| {
                    error!(
                        LimitExceeded,
                        "{} shader \"{}\" has no slot left for {register}: Direct3D 11 has {} `{}` \
                         slots for it; use fewer",
                        shader.stage,
                        shader.entry,
                        room.len(),
                        class.letter()
                    )
                })?
            };
            taken.extend((first..).zip(slots));
            numbers.insert(register, first);
        }
        for (class, slots) in taken {
            for (number, slot) in slots {
                self.extend_runs(shader.stage, class, number, slot);
            }
        }
        Ok(numbers)
    }

    pub(crate) fn finish(mut self) -> Plan {
        let groups = self.plan.unordered.values().map(|slot| slot.origin.group());
        self.plan.unordered_groups = groups.fold(0, |all, group| all | group);
        self.plan
    }

    /// Each binding with a slot for each element, sorted so that those of a group lie together.
    fn bindings(&self, shader: &Reflection) -> Result<Vec<(Register, Vec<Slot>)>> {
        let mut bindings = Vec::new();
        if shader.push_constant_size != 0 {
            let slot = Slot { origin: Origin::PushConstants, structured: false };
            bindings.push((Register::PUSH_CONSTANTS, vec![slot]));
        }
        for binding in &shader.bindings {
            let structured = ferrhi_d3d::is_structured(binding.kind);
            let slot = |element: usize| {
                let origin = match self.layout.source(binding.register) {
                    Some(Source::Constants(at)) => Origin::Constants(at.element + element),
                    Some(Source::Slot(at)) => Origin::Slot(at.element + element),
                    Some(Source::Set(index, at)) => Origin::Set(index, at.element + element),
                    Some(Source::StaticSampler(index)) => {
                        Origin::StaticSampler(self.layout.static_samplers[index].sampler.word)
                    }
                    Some(Source::Bindless(_)) | None => {
                        return Err(error!(
                            Unsupported,
                            "\"{}\" of shader \"{}\" is an unbounded array, which Direct3D 11 \
                             lacks; give it a length",
                            binding.name,
                            shader.entry
                        ));
                    }
                };
                Ok(Slot { origin, structured })
            };
            let slots = (0..binding.count.max(1) as usize).map(slot).collect::<Result<Vec<_>>>()?;
            bindings.push((binding.register, slots));
        }

        bindings.sort_by_key(|(_, slots)| slots[0].origin.group());
        Ok(bindings)
    }

    fn extend_runs(&mut self, stage: Stage, class: RegisterClass, number: u32, slot: Slot) {
        let group = slot.origin.group();
        match self.plan.runs.last_mut() {
            Some(run)
                if (run.stage, run.class, run.group) == (stage, class, group)
                    && run.first + run.slots.len() as u32 == number =>
            {
                run.slots.push(slot);
            }
            _ => self.plan.runs.push(Run { stage, class, group, first: number, slots: vec![slot] }),
        }
    }
}

const fn slot_count(class: RegisterClass) -> u32 {
    match class {
        RegisterClass::Constant => D3D11_COMMONSHADER_CONSTANT_BUFFER_API_SLOT_COUNT,
        RegisterClass::Sampler => D3D11_COMMONSHADER_SAMPLER_SLOT_COUNT,
        _ => D3D11_COMMONSHADER_INPUT_RESOURCE_SLOT_COUNT,
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::{
        BindingKind, ErrorKind, contract::LayoutEntry, s, shader::ShaderBinding, t, u,
    };

    use super::*;

    fn kind(register: Register) -> BindingKind {
        match register.class {
            RegisterClass::Unordered => BindingKind::RwRawBuffer,
            RegisterClass::Sampler => BindingKind::Sampler,
            _ => BindingKind::RawBuffer,
        }
    }

    fn layout(registers: &[Register]) -> Layout {
        let entry = |&register| LayoutEntry { register, kind: kind(register), count: 1 };
        Layout { slots: registers.iter().map(entry).collect(), ..Layout::default() }
    }

    fn shader(stage: Stage, registers: &[Register]) -> Reflection {
        let mut shader = Reflection::new(stage, "main");
        shader.bindings.extend(registers.iter().map(|&it| ShaderBinding::new("x", it, kind(it))));
        shader
    }

    #[test]
    fn high_registers_and_spaces_pack_into_one_call() {
        let registers = [t(40), t(900), t(2).space(3)];
        let layout = layout(&registers);
        let mut planner = Planner::new(&layout, 0, false);
        let numbers = planner.add(&shader(Stage::Compute, &registers), false).unwrap();
        assert_eq!(registers.map(|register| numbers[&register]), [0, 1, 2]);
        assert_eq!(planner.finish().runs.len(), 1);
    }

    #[test]
    fn stages_share_writable_slots_behind_the_targets() {
        let layout = layout(&[u(0), u(7)]);
        let mut planner = Planner::new(&layout, 3, true);
        let vertex = planner.add(&shader(Stage::Vertex, &[u(7)]), false).unwrap();
        let pixel = planner.add(&shader(Stage::Pixel, &[u(0), u(7)]), false).unwrap();
        assert_eq!((vertex[&u(7)], pixel[&u(7)], pixel[&u(0)]), (3, 3, 4));
    }

    #[test]
    fn bytecode_keeps_its_registers_and_cannot_take_a_target_s() {
        let layout = layout(&[t(9), u(1)]);
        let pixel = shader(Stage::Pixel, &[t(9), u(1)]);
        let numbers = Planner::new(&layout, 1, false).add(&pixel, true).unwrap();
        assert_eq!((numbers[&t(9)], numbers[&u(1)]), (9, 1));
        let error = Planner::new(&layout, 2, false).add(&pixel, true).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }

    #[test]
    fn a_seventeenth_sampler_is_refused_by_name() {
        let registers: Vec<_> = (0..17).map(s).collect();
        let layout = layout(&registers);
        let error = Planner::new(&layout, 1, true)
            .add(&shader(Stage::Pixel, &registers), false)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        assert!(error.to_string().contains("s16"), "{error}");
    }
}
