//! Reads the tables in which a compiled library describes itself; see `include/ports.h`.

use std::ffi::{CStr, c_char};

use crate::{
    Access, CompileError, Interpolation, Scalar, Stage, TextureKind, TextureType, Value, ValueType,
};

/// The value of one port, or a pointer to it.
#[repr(C, align(8))]
#[derive(Clone, Copy, Default)]
pub(crate) struct Slot(pub(crate) [u32; 8]);

impl Slot {
    pub(crate) fn holding([x, y, z, w]: Value) -> Self {
        Self([x, y, z, w, 0, 0, 0, 0])
    }

    pub(crate) fn pointing_to(address: usize) -> Self {
        Self::holding([address as u32, (address as u64 >> 32) as u32, 0, 0])
    }

    pub(crate) fn value(&self) -> Value {
        let [x, y, z, w, ..] = self.0;
        [x, y, z, w]
    }
}

#[repr(C)]
pub(crate) struct RawEntry {
    name: *const c_char,
    stage: u32,
    line: u32,
    early_fragment_tests: bool,
    function_constants: bool,
    max_total_threads: i64,
    pub(crate) run: Option<unsafe extern "C" fn(*mut Slot)>,
    ports: *const RawPort,
    port_count: usize,
}

#[repr(C)]
struct RawPort {
    name: *const c_char,
    attributes: *const c_char,
    line: u32,
    is_output: bool,
    in_stage_in: bool,
    used: bool,
    address_space: u8,
    index: i64,
    source: i64,
    category: u32,
    code: u32,
    components: u32,
    array_length: u32,
    size: usize,
    alignment: usize,
}

pub(crate) struct Description {
    pub(super) name: String,
    pub(super) stage: Stage,
    pub(super) line: u32,
    pub(super) early_fragment_tests: bool,
    pub(super) function_constants: bool,
    pub(super) max_total_threads: Option<u32>,
    pub(super) ports: Vec<Port>,
}

/// A parameter, a member of `[[stage_in]]`, or a result.
pub(super) struct Port {
    pub(super) name: String,
    /// Without their arguments, but for `user(…)` and `depth(…)`.
    pub(super) attributes: Vec<String>,
    pub(super) line: u32,
    pub(super) is_output: bool,
    pub(super) in_stage_in: bool,
    /// For a result: whether it is a member of a struct.
    pub(super) used: bool,
    pub(super) index: Option<u32>,
    pub(super) source: Option<u32>,
    pub(super) ty: PortType,
    pub(super) array_length: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum PortType {
    Number(ValueType),
    Interpolant(ValueType, Interpolation),
    /// `space` is the first letter of `device`, `constant` or `thread`, or `g` for `threadgroup`.
    Pointer {
        space: u8,
        writable: bool,
        size: usize,
        alignment: usize,
    },
    Texture(TextureType),
    Sampler,
    Other,
}

impl RawEntry {
    /// # Safety
    ///
    /// This must be an entry in the table of a library that is still loaded.
    pub(crate) unsafe fn read(&self) -> Description {
        // SAFETY: the harness points these at string literals and at an array of that length.
        let (text, ports) = unsafe {
            let text = |text| CStr::from_ptr(text).to_string_lossy().into_owned();
            (text, std::slice::from_raw_parts(self.ports, self.port_count))
        };
        let port = |raw: &RawPort| Port {
            name: text(raw.name),
            attributes: text(raw.attributes).split_whitespace().map(String::from).collect(),
            line: raw.line,
            is_output: raw.is_output,
            in_stage_in: raw.in_stage_in,
            used: raw.used,
            index: raw.index.try_into().ok(),
            source: raw.source.try_into().ok(),
            ty: raw.ty(),
            array_length: Some(raw.array_length).filter(|&length| length > 0),
        };
        Description {
            name: text(self.name),
            stage: [Stage::Vertex, Stage::Fragment, Stage::Kernel][self.stage as usize],
            line: self.line,
            early_fragment_tests: self.early_fragment_tests,
            function_constants: self.function_constants,
            max_total_threads: self.max_total_threads.try_into().ok(),
            ports: ports.iter().map(port).collect(),
        }
    }
}

impl RawPort {
    fn ty(&self) -> PortType {
        let Self { code, components, size, alignment, .. } = *self;
        let number = || ValueType { scalar: scalar(code), components };
        match self.category {
            1 => PortType::Number(number()),
            2 => PortType::Pointer {
                space: self.address_space,
                writable: code != 0,
                size,
                alignment,
            },
            3 => PortType::Texture(texture_type(code)),
            4 => PortType::Sampler,
            5 => PortType::Interpolant(number(), Interpolation::CenterPerspective),
            6 => PortType::Interpolant(number(), Interpolation::CenterNoPerspective),
            _ => PortType::Other,
        }
    }
}

impl Port {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> CompileError {
        error(self.line, &self.name, message)
    }
}

pub(super) fn error(line: u32, name: &str, message: impl std::fmt::Display) -> CompileError {
    CompileError::Invalid(format!("program_source:{line}:1: error: '{name}' {message}\n"))
}

fn scalar(code: u32) -> Scalar {
    use Scalar::*;
    [Bool, Char, UChar, Short, UShort, Int, UInt, Long, ULong, Half, Float][code as usize]
}

/// Decodes `texture::__type` of `include/texture.h`.
pub(crate) fn texture_type(code: u32) -> TextureType {
    use TextureKind::*;
    let kinds =
        [D1, D1Array, D2, D2Array, D2Multisample, Cube, CubeArray, D3, D2MultisampleArray, Buffer];
    TextureType {
        kind: kinds[code as usize & 15],
        depth: code & 16 != 0,
        access: [Access::Sample, Access::Read, Access::Write, Access::ReadWrite]
            [code as usize >> 5 & 3],
        scalar: scalar(code >> 8),
    }
}
