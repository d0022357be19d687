//! The shader package: one entry point, with its code for each backend.

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs, io};

use super::{
    BufferLayout, HlslCode, MetalCode, Reflection, ShaderBinding, ShaderError, SpirvCode, Target,
    file,
};
use crate::{Register, error};

/// The most bytes that a package is read from.
const MAX_FILE: u64 = 256 << 20;

/// One backend's code, or the reason why there is none.
pub type Code<T> = Result<T, String>;

/// Everything that a [`ShaderPackage`] holds. Compilers fill this in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PackageContents {
    /// What the shader asks of the pipeline around it.
    pub reflection: Reflection,
    /// Whether `reflection` lists the values that pass between stages and into targets.
    #[doc(hidden)]
    pub states_varyings: bool,
    /// The members of its constant and structured buffers, where they are known.
    pub layouts: Vec<BufferLayout>,
    /// For Vulkan.
    pub spirv: Code<SpirvCode>,
    /// For Metal.
    #[doc(hidden)]
    pub metal: Code<MetalCode>,
    /// For Direct3D, where there is no bytecode.
    pub hlsl: Code<HlslCode>,
    /// A DXBC container that uses the registers of `reflection`.
    pub dxbc: Code<Vec<u8>>,
    /// A DXIL container that uses the registers of `reflection`.
    pub dxil: Code<Vec<u8>>,
}

impl PackageContents {
    /// No code yet: each backend lacks it for `reason`, such as "it was made from DXBC".
    pub fn new(reflection: Reflection, reason: &str) -> Self {
        Self {
            reflection,
            states_varyings: true,
            layouts: Vec::new(),
            spirv: Err(reason.to_owned()),
            metal: Err(reason.to_owned()),
            hlsl: Err(reason.to_owned()),
            dxbc: Err(reason.to_owned()),
            dxil: Err(reason.to_owned()),
        }
    }
}

/// One entry point, compiled for every backend that can run it.
///
/// Cloning and hashing take constant time, and so does comparing clones.
#[derive(Clone)]
pub struct ShaderPackage {
    contents: Arc<PackageContents>,
    fingerprint: u64,
}

impl ShaderPackage {
    /// The most bytes that push constants can hold.
    #[doc(hidden)]
    pub const MAX_PUSH_CONSTANTS: u32 = 128;

    /// Sorts the bindings of `contents`, and checks that they can be bound.
    #[doc(hidden)]
    pub fn new(mut contents: PackageContents) -> Result<Self, ShaderError> {
        let reflection = &mut contents.reflection;
        reflection.bindings.sort_by_key(|binding| binding.register);
        check(reflection)
            .and_then(|()| contents.metal.iter().try_for_each(|code| code.check(reflection)))
            .map_err(|reason| ShaderError::invalid(&reflection.entry, reason))?;
        Ok(Self {
            fingerprint: file::checksum(&file::encode(&contents)),
            contents: Arc::new(contents),
        })
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ShaderError> {
        let what = "shader package";
        Self::new(file::decode(bytes).map_err(|reason| ShaderError::Malformed { what, reason })?)
    }

    /// Reads the file at `path`, as [`from_bytes`](Self::from_bytes) does. Errors name the file.
    pub fn open(path: impl AsRef<Path>) -> crate::Result<Self> {
        let path = path.as_ref();
        // The size comes first, as a device or a pipe would never end.
        let read = fs::metadata(path).and_then(|file| match file.len() {
            1..=MAX_FILE if file.is_file() => fs::read(path),
            _ => Err(io::Error::other("it is no plain file of 1 byte to 256 MiB")),
        });
        let bytes = read.map_err(|cause| {
            error!(Io, "cannot be read: {cause}; give the path of a package from `ferrhi shader`")
        });
        let package = bytes.and_then(|bytes| Ok(Self::from_bytes(&bytes)?));
        package.map_err(|error| error.about(path.display()))
    }

    /// The package as a file. Equal packages give equal bytes on every host.
    pub fn to_bytes(&self) -> Vec<u8> {
        file::encode(&self.contents)
    }

    /// Everything that the package holds.
    #[doc(hidden)]
    pub fn contents(&self) -> &PackageContents {
        &self.contents
    }

    /// What the shader asks of the pipeline around it.
    pub fn reflection(&self) -> &Reflection {
        &self.contents.reflection
    }

    /// A hash of the whole package for caches on disk. It is the same in every run of one release.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// Whether the reflection lists the values that pass between stages and into targets.
    ///
    /// Hand-written Metal states only its vertex attributes, and Metal checks the rest.
    #[doc(hidden)]
    pub fn states_varyings(&self) -> bool {
        self.contents.states_varyings
    }

    /// The members of the constant or structured buffer in `register`.
    pub fn layout(&self, register: Register) -> Option<&BufferLayout> {
        let layouts = &self.contents.layouts;
        layouts.iter().find(|layout| layout.register == register)
    }

    /// The code for Metal.
    #[doc(hidden)]
    pub fn metal(&self) -> Result<&MetalCode, ShaderError> {
        self.code(Target::Metal, &self.contents.metal)
    }

    /// The DXBC container, which uses the registers and spaces of the reflection.
    pub fn dxbc(&self) -> Result<&[u8], ShaderError> {
        self.code(Target::Dxbc, &self.contents.dxbc).map(Vec::as_slice)
    }

    /// The DXIL container, which uses the registers and spaces of the reflection.
    pub fn dxil(&self) -> Result<&[u8], ShaderError> {
        self.code(Target::Dxil, &self.contents.dxil).map(Vec::as_slice)
    }

    pub(super) fn code<'a, T>(
        &self,
        target: Target,
        code: &'a Code<T>,
    ) -> Result<&'a T, ShaderError> {
        code.as_ref().map_err(|reason| ShaderError::Missing {
            entry: self.reflection().entry.clone(),
            target,
            reason: reason.clone(),
        })
    }
}

/// What the layers above rely on in any reflection, whoever made it.
fn check(reflection: &Reflection) -> Result<(), String> {
    if reflection.push_constant_size > ShaderPackage::MAX_PUSH_CONSTANTS {
        return Err(format!(
            "has {} bytes of push constants, but {} is the most; move some to a constant buffer",
            reflection.push_constant_size,
            ShaderPackage::MAX_PUSH_CONSTANTS
        ));
    }
    if reflection.group_size.contains(&0) {
        return Err("has a group size of 0; each dimension needs at least 1 thread".into());
    }
    reflection.bindings.iter().try_for_each(check_binding)?;
    for pair in reflection.bindings.windows(2) {
        let (first, second) = (&pair[0], &pair[1]);
        if second.register < first.register.element(first.count.max(1)) {
            return Err(format!(
                "has both \"{}\" and \"{}\" in {}; give one of them another register",
                first.name, second.name, second.register
            ));
        }
    }
    let varyings = [&reflection.inputs, &reflection.outputs, &reflection.patch_constants];
    for varying in varyings.into_iter().flatten() {
        if !(1..=4).contains(&varying.components) || varying.location > 255 {
            return Err(format!(
                "has {} components at location {}; a location is below 256 and holds 1 to 4",
                varying.components, varying.location
            ));
        }
    }
    Ok(())
}

fn check_binding(binding: &ShaderBinding) -> Result<(), String> {
    let ShaderBinding { name, register, kind, count } = binding;
    if kind.class() != register.class {
        let letter = kind.class().letter();
        return Err(format!(
            "has \"{name}\" in {register}, but a {kind} needs a `{letter}` register"
        ));
    }
    let first = match register.counted() {
        Some(owner) if *kind == crate::BindingKind::RwRawBuffer => owner,
        _ => *register,
    };
    if first.element(count.saturating_sub(1)).number > Register::MAX_NUMBER {
        return Err(format!(
            "has \"{name}\" beyond register number {}; use a lower one or another space",
            Register::MAX_NUMBER
        ));
    }
    Ok(())
}

impl PartialEq for ShaderPackage {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint && self.contents == other.contents
    }
}

impl Eq for ShaderPackage {}

impl Hash for ShaderPackage {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint);
    }
}

impl fmt::Debug for ShaderPackage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Reflection { stage, entry, .. } = self.reflection();
        write!(f, "{stage} shader \"{entry}\" ({:016x})", self.fingerprint)
    }
}
