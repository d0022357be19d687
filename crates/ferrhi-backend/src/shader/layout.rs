//! The members of constant and structured buffers, and checking Rust structs against them.

use std::fmt;

use super::ShaderError;
use crate::Register;

/// How the bytes of a constant buffer, or of one element of a structured buffer, are laid out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BufferLayout {
    /// The buffer's name in the source.
    pub name: String,
    /// Its register.
    pub register: Register,
    /// The size of a constant buffer, or the stride of a structured one.
    pub size: u32,
    /// Its members, in the order of the source. Elements that are not structs have none.
    pub members: Vec<BufferMember>,
}

/// One variable in a buffer, or one field of a struct in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BufferMember {
    /// Its name in the source.
    pub name: String,
    /// Its type as HLSL spells it, such as `row_major float4x3` or `Light[2]`.
    pub type_name: String,
    /// Bytes from the start of the buffer, or of the struct that holds it.
    pub offset: u32,
    /// Bytes from its start to the end of its last component, with no padding behind.
    pub size: u32,
    /// Bytes from one element of an array to the next, or 0 if it is not an array.
    pub stride: u32,
    /// The fields of a struct, or of each element of an array of structs.
    pub members: Vec<BufferMember>,
}

/// One field of a Rust struct, as [`check_layout!`](crate::check_layout) describes it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct HostField {
    /// Its name.
    pub name: &'static str,
    /// Its offset in bytes.
    pub offset: usize,
    /// Its size in bytes.
    pub size: usize,
}

impl HostField {
    /// The field that `project` picks out of a `T`.
    pub fn of<T, F>(name: &'static str, offset: usize, _project: fn(&T) -> &F) -> Self {
        Self { name, offset, size: size_of::<F>() }
    }
}

/// Checks that a Rust struct is laid out like a [`BufferLayout`](crate::shader::BufferLayout).
///
/// Name every field except padding. Fields pair with members by name, ignoring case and
/// underscores, so `light_count` is `LightCount`; `field = "name"` pairs them outright.
///
/// ```
/// # use ferrhi_backend::{b, check_layout, shader::*};
/// #[repr(C)]
/// struct Camera {
///     eye: [f32; 3],
///     far_plane: f32,
/// }
///
/// fn check(shader: &ShaderPackage) -> Result<(), ShaderError> {
///     let layout = shader.layout(b(0)).expect("the shader uses b0");
///     check_layout!(layout, Camera { eye = "g_Eye", far_plane })
/// }
/// ```
#[macro_export]
macro_rules! check_layout {
    ($layout:expr, $host:ty { $($field:ident $(= $name:literal)?),* $(,)? }) => {
        $layout.check::<$host>(&[$($crate::shader::HostField::of::<$host, _>(
            [$($name,)? stringify!($field)][0],
            ::core::mem::offset_of!($host, $field),
            |host| &host.$field,
        )),*])
    };
}

impl BufferLayout {
    /// A buffer of `size` bytes, or of elements that are `size` bytes apart.
    #[doc(hidden)]
    pub fn new(
        name: impl Into<String>,
        register: Register,
        size: u32,
        members: Vec<BufferMember>,
    ) -> Self {
        Self { name: name.into(), register, size, members }
    }

    /// Checks `fields` of `T` against the members. [`check_layout!`](crate::check_layout) lists
    /// them for you.
    #[doc(hidden)]
    pub fn check<T>(&self, fields: &[HostField]) -> Result<(), ShaderError> {
        self.compare(fields, size_of::<T>()).map_err(|reason| ShaderError::LayoutMismatch {
            host: std::any::type_name::<T>().to_owned(),
            buffer: self.name.clone(),
            reason,
        })
    }

    fn compare(&self, fields: &[HostField], host_size: usize) -> Result<(), String> {
        let plain = |name: &str| name.replace('_', "").to_lowercase();
        let is_constant = self.register.class == crate::RegisterClass::Constant;
        for member in &self.members {
            let BufferMember { name, type_name, .. } = member;
            let (offset, size) = (member.offset as usize, member.size as usize);
            let Some(field) = fields.iter().find(|field| plain(field.name) == plain(name)) else {
                return Err(format!(
                    "no field is named for `{type_name} {name}` at offset {offset}"
                ));
            };
            if field.offset != offset {
                return Err(format!(
                    "`{name}` is at offset {offset} in the shader but {} in Rust; \
                     use #[repr(C)] and change the padding before it",
                    field.offset
                ));
            }
            // A Rust array or matrix may pad its last row, as it does the others.
            let padded = is_constant && size > 16 || member.stride != 0;
            if field.size != size && !(padded && field.size == size.next_multiple_of(16)) {
                return Err(format!(
                    "`{type_name} {name}` takes {size} bytes in the shader but {} in Rust{}",
                    field.size,
                    if is_constant && padded {
                        "; each element or row starts on 16 bytes"
                    } else {
                        ""
                    }
                ));
            }
        }
        let known =
            |field: &&HostField| self.members.iter().any(|m| plain(&m.name) == plain(field.name));
        if let Some(extra) = fields.iter().find(|field| !known(field)) {
            return Err(format!("the shader has no member for `{}`", extra.name));
        }
        if !is_constant && host_size != self.size as usize {
            return Err(format!(
                "the stride is {} bytes in the shader but {host_size} in Rust",
                self.size
            ));
        }
        Ok(())
    }
}

/// A table of the members, with offsets from the start of the buffer.
impl fmt::Display for BufferLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn rows(
            f: &mut fmt::Formatter,
            members: &[BufferMember],
            base: u32,
            depth: usize,
        ) -> fmt::Result {
            for member in members {
                let BufferMember { name, type_name, size, stride, .. } = member;
                let offset = base.saturating_add(member.offset);
                write!(f, "\n  {offset:6} {size:6}  {:depth$}{type_name} {name}", "")?;
                if *stride != 0 {
                    write!(f, " (stride {stride})")?;
                }
                rows(f, &member.members, offset, depth + 2)?;
            }
            Ok(())
        }
        write!(f, "{} ({}), {} bytes", self.name, self.register, self.size)?;
        if !self.members.is_empty() {
            f.write_str("\n  offset   size  member")?;
        }
        rows(f, &self.members, 0, 0)
    }
}
