//! The device that a case runs on, with shorthands for what most cases do.

use std::ops::Deref;
use std::panic::Location;

use bytemuck::{NoUninit, Pod};
use ferrhi::*;
use include_dir::{Dir, include_dir};

use crate::expect;

static PACKAGES: Dir = include_dir!("$CARGO_MANIFEST_DIR/shaders/compiled");

/// Why a case did not reach its end.
pub(crate) enum Stop {
    Fail(String),
    Skip(String),
}

impl Stop {
    /// A failure at the line of the case that called this.
    #[track_caller]
    pub(crate) fn fail(reason: impl std::fmt::Display) -> Self {
        Self::Fail(format!("{}: {reason}", Location::caller()))
    }
}

impl From<Error> for Stop {
    #[track_caller]
    fn from(error: Error) -> Self {
        Self::fail(format_args!("{error:?}"))
    }
}

/// The result of a case, or of one of its steps.
pub(crate) type Check<T = ()> = Result<T, Stop>;

/// The package of `"file.entry"`, from `shaders/file.hlsl`.
pub(crate) fn shader(name: &str) -> ShaderPackage {
    let file = PACKAGES.get_file(format!("{name}.fshader"));
    let file = file.unwrap_or_else(|| panic!("no package {name}; run `cargo xtask shaders`"));
    ShaderPackage::from_bytes(file.contents()).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// A pipeline of two packages, to be completed by the case.
pub(crate) fn pipeline<'a>(vertex: &str, pixel: &str) -> GraphicsPipelineDesc<'a> {
    GraphicsPipelineDesc::new(&shader(vertex)).pixel(&shader(pixel)).label(pixel)
}

pub(crate) struct Gpu {
    device: Device,
    desc: DeviceDesc,
}

impl Deref for Gpu {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Gpu {
    pub(crate) fn new(desc: DeviceDesc) -> Result<Self> {
        Ok(Self { device: Device::new(desc.clone())?, desc })
    }

    /// What opens another device like this one.
    pub(crate) fn desc(&self) -> DeviceDesc {
        self.desc.clone()
    }

    /// Skips the case unless the device has `needed`.
    pub(crate) fn needs(&self, needed: Capabilities) -> Check {
        match (needed - self.capabilities()).iter_names().next() {
            Some((name, _)) => Err(Stop::Skip(format!("the device lacks {name}"))),
            None => Ok(()),
        }
    }

    /// Skips the rest of the case under Wine, whose form of `backend` has this `fault`.
    pub(crate) fn unless_wine(&self, backend: Backend, fault: &str) -> Check {
        // Wine gives this variable to every program that it starts.
        let is_wine = cfg!(windows) && std::env::var_os("WINECONFIGDIR").is_some();
        match is_wine && self.adapter().backend == backend {
            true => Err(Stop::Skip(format!("because of Wine, not the API: it {fault}"))),
            false => Ok(()),
        }
    }

    /// The stencil of a depth-stencil texture, as shaders load it.
    pub(crate) fn load_stencil(&self, texture: &Texture) -> Result<Vec<u8>> {
        let view = TextureViewDesc::new().aspect(Aspect::Stencil);
        let view = self.create_texture_view(texture, view)?;
        let texels = self.load_texels(t(1), &view, view.extent())?;
        Ok(texels.iter().map(|texel| texel[1] as u8).collect())
    }

    /// What `made` holds if the device has `capability`. If it does not, `made` must be the error
    /// that names the capability, and there is nothing more to check.
    #[track_caller]
    pub(crate) fn claimed<T>(&self, capability: Capabilities, made: Result<T>) -> Check<Option<T>> {
        match (capability - self.capabilities()).iter_names().next() {
            Some((name, _)) => expect::error(made, ErrorKind::Unsupported, &[name]).map(|()| None),
            None => Ok(Some(made?)),
        }
    }

    /// Records a graphics list and submits it.
    pub(crate) fn run(&self, record: impl FnOnce(&mut CommandList)) -> Result<SyncPoint> {
        let mut list = self.begin(Queue::Graphics)?;
        record(&mut list);
        self.submit([list])
    }

    /// The compute pipeline of a package, with its registers in slots.
    pub(crate) fn kernel(&self, name: &str) -> Result<ComputePipeline> {
        self.create_compute_pipeline(ComputePipelineDesc::new(&shader(name)).label(name))
    }

    /// A buffer that shaders read and write, starting with `data`.
    pub(crate) fn storage<T: NoUninit>(&self, data: &[T]) -> Result<Buffer> {
        self.create_buffer_with(BufferDesc::unordered_access().label("storage"), data)
    }

    /// Runs one group of a compute shader with what `bind` binds, and returns the `count` values
    /// that it leaves in `u0`, which starts zeroed.
    pub(crate) fn compute<T: Pod>(
        &self,
        name: &str,
        count: usize,
        bind: impl FnOnce(&mut CommandList),
    ) -> Result<Vec<T>> {
        let (kernel, output) = (self.kernel(name)?, self.storage(&vec![T::zeroed(); count])?);
        self.run(|list| {
            list.bind_pipeline(&kernel);
            list.bind(u(0), &output);
            bind(list);
            list.dispatch([1, 1, 1]);
        })?;
        self.read_buffer(&output)
    }

    /// A colour or depth target.
    pub(crate) fn target(&self, format: Format, [width, height]: [u32; 2]) -> Result<Texture> {
        self.create_texture(TextureDesc::target(format, width, height).label("target"))
    }

    /// Draws into an `R8G8B8A8Unorm` target that starts as zeros, and returns its pixels by rows.
    pub(crate) fn draw(
        &self,
        extent: [u32; 2],
        record: impl FnOnce(&mut RenderPass<'_>),
    ) -> Result<Vec<[u8; 4]>> {
        let target = self.target(Format::R8G8B8A8Unorm, extent)?;
        self.run(|list| list.render_pass(&[target.cleared([0.0; 4])], record))?;
        self.read_texture(&target)
    }
}
