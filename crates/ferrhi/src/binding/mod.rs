//! The three ways to bind: slots, binding sets and bindless indices, and the layouts behind them.

mod bindless;
mod entries;
mod layout;
mod pending;
mod set;
mod set_layout;
mod slots;
mod staged;
mod stand_in;
mod table;

pub(crate) use bindless::Indices;
pub(crate) use layout::{Layouts, Signature};
pub use layout::{PipelineLayout, PipelineLayoutDesc};
pub(crate) use pending::{Doubts, Pending};
pub use set::{BindingSet, BindingSetDesc};
pub use set_layout::{BindingSetLayout, BindingSetLayoutDesc};
pub(crate) use slots::{Access, Slots};
pub(crate) use staged::Fit;
pub(crate) use stand_in::{StandIn, StandIns};

use std::fmt;

use bytemuck::NoUninit;
use ferrhi_backend::contract::{BufferRange, State};
use ferrhi_backend::error;

use crate::device::DeviceId;
use crate::lifetime::{Member, Owned};
use crate::resource::{Part, Traits, View};
use crate::{
    Buffer, BufferSlice, BufferUsage, BufferView, Error, Limits, Register, RegisterClass, Result,
    Sampler, Texture, TextureView,
};

/// Whatever can go into a register. Functions take `impl Into<Binding>`, so pass the object:
///
/// | Register | Takes |
/// | --- | --- |
/// | `b` | `&Buffer`, or a [`BufferSlice`] that starts at a multiple of 256 |
/// | `t`, `u` | `&Texture`, `&TextureView`, `&Buffer`, `&BufferView` |
/// | `s` | `&Sampler` |
#[derive(Clone, Copy)]
pub struct Binding<'a>(Given<'a>);

#[derive(Clone, Copy)]
enum Given<'a> {
    Bytes(BufferSlice<'a>),
    Buffer(&'a Buffer),
    Texture(&'a TextureView),
    View(&'a Owned<View>),
}

impl fmt::Debug for Binding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Given::Bytes(slice) => slice.fmt(f),
            Given::Buffer(buffer) => buffer.fmt(f),
            Given::View(view) | Given::Texture(TextureView { view, .. }) => f.write_str(&view.name),
        }
    }
}

macro_rules! binding_from {
    ($($type:ty: |$object:ident| $given:expr,)*) => {$(
        impl<'a> From<$type> for Binding<'a> {
            #[inline]
            fn from($object: $type) -> Self {
                Self($given)
            }
        }
    )*};
}

binding_from! {
    BufferSlice<'a>: |slice| Given::Bytes(slice),
    &'a Buffer: |buffer| Given::Buffer(buffer),
    &'a BufferView: |view| Given::View(&view.view),
    &'a Texture: |texture| Given::Texture(texture),
    &'a TextureView: |view| Given::Texture(view),
    &'a Sampler: |sampler| Given::View(&sampler.view),
}

/// A [`Binding`] that suits the letter of its register.
#[derive(Clone, Copy)]
pub(crate) enum Bound<'a> {
    Constants(&'a Buffer, BufferRange),
    View(&'a Owned<View>),
}

impl<'a> Binding<'a> {
    /// Binds a texture or constants that plainly fit and are not watched, which most draws have.
    /// For anything else it does nothing, and returns `false`.
    #[inline(always)]
    pub(crate) fn bind_at_once(self, plain: Traits, register: Register, to: &mut Slots) -> bool {
        let slice = match (self.0, register.class) {
            (Given::Texture(view), RegisterClass::Resource) => return to.try_route(register, view),
            (Given::Bytes(slice), RegisterClass::Constant) => slice,
            (Given::Buffer(buffer), RegisterClass::Constant) => buffer.into(),
            _ => return false,
        };
        let range = slice.if_plain(plain, BufferUsage::CONSTANT, Limits::CONSTANT_ALIGNMENT);
        let Some(range) = range else { return false };
        to.bind_constants(register, range);
        true
    }

    pub(crate) fn for_register(self, device: DeviceId, register: Register) -> Result<Bound<'a>> {
        let constants = |slice: BufferSlice<'a>| {
            let range = slice.used_as(device, BufferUsage::CONSTANT, Limits::CONSTANT_ALIGNMENT)?;
            Ok(Bound::Constants(slice.buffer(), range))
        };
        let view = match (self.0, register.class) {
            (Given::Bytes(slice), RegisterClass::Constant) => return constants(slice),
            (Given::Buffer(buffer), RegisterClass::Constant) => return constants(buffer.into()),
            (
                Given::View(view) | Given::Texture(TextureView { view, .. }),
                RegisterClass::Constant,
            ) => {
                return Err(not_constants(view, register));
            }
            (Given::Bytes(slice), _) => return Err(needs_view(slice, register)),
            (Given::Buffer(buffer), _) => &buffer.view()?.view,
            (Given::View(view) | Given::Texture(TextureView { view, .. }), _) => view,
        };
        device.owns(view.device, &view.name)?;
        let is_sampler = view.part.is_none();
        if view.for_class(register.class).is_none()
            || is_sampler != (register.class == RegisterClass::Sampler)
        {
            return Err(view.mismatch(register, None));
        }
        Ok(Bound::View(view))
    }
}

impl Bound<'_> {
    /// Whether a list must look at the states of what it touches.
    #[inline]
    pub(crate) fn is_watched(self) -> bool {
        match self {
            Self::Constants(buffer, _) => buffer.is_watched(),
            Self::View(view) => view.watched,
        }
    }

    /// What shaders touch through it in a register of `class`.
    pub(crate) fn accesses(self, class: RegisterClass) -> impl Iterator<Item = Access> {
        match self {
            Self::Constants(buffer, _) => [Some((buffer.part(), State::Read)), None],
            Self::View(view) => view.accesses(class),
        }
        .into_iter()
        .flatten()
    }

    /// The part of a resource that it shows, with all its mips.
    pub(crate) fn part(self) -> Option<Part> {
        match self {
            Self::Constants(buffer, _) => Some(buffer.part()),
            Self::View(view) => view.part,
        }
    }

    pub(crate) fn member(self) -> Member {
        match self {
            Self::Constants(buffer, _) => buffer.member(),
            Self::View(view) => view.member(),
        }
    }
}

#[cold]
fn not_constants(view: &View, register: Register) -> Error {
    error!(
        BindingMismatch,
        "{} does not fit {register}, which takes constants; bind a buffer or a slice of one",
        view.name
    )
}

#[cold]
fn needs_view(slice: BufferSlice, register: Register) -> Error {
    error!(
        BindingMismatch,
        "a slice of {:?} does not fit {register}; bind the whole buffer, or a view from \
         Device::create_buffer_view",
        slice.buffer()
    )
}

/// Plain data that is handed to shaders: a value or a slice with no padding bytes.
///
/// Derive [`bytemuck::Pod`] or [`bytemuck::NoUninit`] for a `#[repr(C)]` struct to get it.
pub trait Constants: sealed::Sealed {}

impl<T: NoUninit> Constants for T {}

impl<T: NoUninit> Constants for [T] {}

// A method of `Constants` itself would land on every plain type of a program that imports it.
mod sealed {
    use bytemuck::NoUninit;

    pub trait Sealed {
        /// The bytes that shaders see.
        #[doc(hidden)]
        fn constant_bytes(&self) -> &[u8];
    }

    impl<T: NoUninit> Sealed for T {
        #[inline]
        fn constant_bytes(&self) -> &[u8] {
            bytemuck::bytes_of(self)
        }
    }

    impl<T: NoUninit> Sealed for [T] {
        #[inline]
        fn constant_bytes(&self) -> &[u8] {
            bytemuck::cast_slice(self)
        }
    }
}
