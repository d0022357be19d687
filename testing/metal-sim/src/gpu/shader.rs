//! What a running shader can reach.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::fmt::Display;

use metal_sim_msl::{Access, Fault, Function, Invoker, Memory, Resources, Sampler, TextureType};

use super::Execution;
use crate::raster::Targets;
use crate::resource::{Buffer, Place, Texture, Usage};
use crate::runtime::Id;
use crate::state::SamplerState;

/// What was bound, by index, to the arguments that a function uses.
#[derive(Default)]
pub(crate) struct Bindings {
    pub(crate) buffers: Vec<(u32, Place)>,
    pub(crate) textures: Vec<(u32, Id<Texture>)>,
    pub(crate) samplers: Vec<(u32, Sampler)>,
    pub(crate) threadgroup_lengths: Vec<(u32, usize)>,
}

fn at<T>(entries: &[(u32, T)], index: u32) -> Option<&T> {
    entries.iter().find(|entry| entry.0 == index).map(|entry| &entry.1)
}

/// Checks a texture against the type that a shader declares for it.
pub(crate) fn check_texture(texture: &Id<Texture>, ty: TextureType, name: &dyn Display) {
    let (kind, format) = (texture.kind, texture.format);
    require!(
        kind == ty.kind
            && format.class() == ty.scalar.class()
            && (!ty.depth || format.depth().is_some()),
        TextureType,
        "{name} is declared as {ty:?}, but {texture} is {kind:?} with {format}"
    );
    if ty.access != Access::Write {
        texture.check_use(Usage::READ);
    }
    if matches!(ty.access, Access::Write | Access::ReadWrite) {
        texture.check_use(Usage::WRITE);
        require!(format.can_write(), UnsupportedFormat, "{name} writes {format}");
    }
    let suits = ty.access != Access::ReadWrite || format.can_read_and_write();
    require!(suits, ReadWriteTexture, "{name} is read_write, but {texture} has {format}");
}

/// Ends the run for a shader that was stopped.
pub(crate) fn stop<T>(fault: Fault) -> T {
    broken!(ShaderFault, "{fault}")
}

/// A texture that was found by its ID, and whether it has been read and written.
type Found = (Id<Texture>, [OnceCell<()>; 2]);

/// The resources of one stage of a draw or dispatch.
pub(crate) struct Reach<'a> {
    bindings: &'a Bindings,
    execution: &'a Execution<'a>,
    stage: usize,
    targets: Option<&'a Targets>,
    // What it has found through argument buffers stays alive while it runs.
    buffers: RefCell<Vec<Id<Buffer>>>,
    textures: RefCell<HashMap<u64, Found>>,
    samplers: RefCell<HashMap<u64, Sampler>>,
}

impl<'a> Reach<'a> {
    pub(crate) fn new(
        bindings: &'a Bindings,
        execution: &'a Execution<'a>,
        stage: usize,
        targets: Option<&'a Targets>,
    ) -> Self {
        let (buffers, textures, samplers) = Default::default();
        Self { bindings, execution, stage, targets, buffers, textures, samplers }
    }

    pub(crate) fn invoker(&'a self, function: &'a Function) -> Invoker<'a> {
        // SAFETY: all memory that this hands out is of buffers that it keeps alive, and the GPU's
        // thread borrows none of it while it runs a shader.
        unsafe { Invoker::new(function, self) }.unwrap_or_else(stop)
    }

    fn admit(&self, texture: &Id<Texture>, ty: TextureType, write: bool) {
        let is_resident = self.execution.is_resident(self.stage, write, &texture.backing);
        require!(is_resident, Residency, "a shader reaches {texture}, which is not resident");
        check_texture(texture, ty, &"a texture in an argument buffer");
        let parts = texture.all_parts();
        self.targets.inspect(|targets| targets.check_feedback(texture, &parts, [false; 2]));
        parts.iter().for_each(|part| self.execution.access(self.stage, write, part));
    }
}

fn memory(place: &Place) -> Memory {
    let ((bytes, start), length) = (place.bytes(), place.room());
    Memory { start: bytes.pointer(start, length), length }
}

impl Resources for Reach<'_> {
    fn buffer(&self, index: u32) -> Option<Memory> {
        at(&self.bindings.buffers, index).map(memory)
    }

    fn texture(&self, index: u32) -> Option<&dyn metal_sim_msl::Texture> {
        at(&self.bindings.textures, index).map(|texture| &**texture as _)
    }

    fn sampler(&self, index: u32) -> Option<Sampler> {
        at(&self.bindings.samplers, index).copied()
    }

    fn threadgroup_length(&self, index: u32) -> usize {
        at(&self.bindings.threadgroup_lengths, index).copied().unwrap_or(0)
    }

    fn memory_at(&self, address: u64, write: bool) -> Result<Memory, String> {
        let holders = Buffer::at(address as usize);
        let first = holders.first().ok_or("no buffer has that address")?;
        let is_resident =
            |it: &&Id<Buffer>| self.execution.is_resident(self.stage, write, &it.backing);
        let Some(buffer) = holders.iter().find(is_resident) else {
            let verb = if write { "writes" } else { "reads" };
            broken!(Residency, "a shader {verb} {first}, which is not resident for that")
        };
        let place = Place { buffer: buffer.clone(), offset: 0 };
        self.execution.access(self.stage, write, &place.part(place.room()));
        self.buffers.borrow_mut().push(buffer.clone());
        Ok(memory(&place))
    }

    fn texture_by_id(
        &self,
        id: u64,
        ty: TextureType,
        write: bool,
    ) -> Result<&dyn metal_sim_msl::Texture, String> {
        let mut textures = self.textures.borrow_mut();
        let (texture, admitted) = textures.entry(id).or_insert_with(|| {
            let gone = || broken!(UseAfterFree, "a shader uses {id:#x}, the ID of no live texture");
            (Id::find(id).unwrap_or_else(gone), Default::default())
        });
        admitted[usize::from(write)].get_or_init(|| self.admit(texture, ty, write));
        // SAFETY: an object's body never moves, and the map keeps it alive as long as `self`.
        Ok(unsafe { &*std::ptr::from_ref::<Texture>(texture) })
    }

    fn sampler_by_id(&self, id: u64) -> Result<Sampler, String> {
        let find = || match Id::<SamplerState>::find(id) {
            Some(state) => state.sampler,
            None => broken!(UseAfterFree, "a shader uses {id:#x}, the ID of no live sampler"),
        };
        Ok(*self.samplers.borrow_mut().entry(id).or_insert_with(find))
    }
}
