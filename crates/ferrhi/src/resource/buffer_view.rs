//! Raw, structured and typed views of buffers.

use ferrhi_backend::contract::{BufferRange, BufferViewInfo, Object};
use ferrhi_backend::{ensure, setters};

use super::{Descriptor, View};
use crate::device::Core;
use crate::lifetime::{Owned, compared_by_identity};
use crate::name::{Name, debug_as_name};
use crate::{
    BindingKind, Buffer, BufferSlice, BufferUsage, BufferViewKind, Device, Format, FormatSupport,
    Result,
};

/// A buffer view to be created.
#[derive(Clone, Debug)]
pub struct BufferViewDesc<'a> {
    label: String,
    kind: BufferViewKind,
    counter: Option<BufferSlice<'a>>,
}

impl<'a> BufferViewDesc<'a> {
    /// For a `ByteAddressBuffer`.
    pub fn raw() -> Self {
        Self { label: String::new(), kind: BufferViewKind::Raw, counter: None }
    }

    /// For a `StructuredBuffer` whose elements are `stride` bytes apart.
    pub fn structured(stride: u32) -> Self {
        Self { kind: BufferViewKind::Structured(stride), ..Self::raw() }
    }

    /// For a `Buffer<T>` of `format`.
    pub fn typed(format: Format) -> Self {
        Self { kind: BufferViewKind::Typed(format), ..Self::raw() }
    }

    /// Keeps the count of an append, consume or counter buffer in the first `u32` of `counter`.
    ///
    /// That is ordinary memory with unordered access: clear, copy or draw indirectly from it.
    #[must_use]
    pub fn counter(mut self, counter: impl Into<BufferSlice<'a>>) -> Self {
        self.counter = Some(counter.into());
        self
    }

    setters! {
        /// Names it. Without a name, errors use the buffer's.
        label: into String,
    }
}

/// A range of a buffer as shaders see it, in `t` or `u` registers as the buffer's usage allows.
/// It keeps the buffer alive.
#[derive(Clone)]
pub struct BufferView {
    pub(crate) view: Owned<View>,
}

impl Device {
    /// Creates a view of `bytes`, which must be a whole number of elements and start at a multiple
    /// of their size and of [`Limits::buffer_view_alignment`](crate::Limits).
    pub fn create_buffer_view<'a>(
        &self,
        bytes: impl Into<BufferSlice<'a>>,
        desc: BufferViewDesc<'_>,
    ) -> Result<BufferView> {
        let bytes = bytes.into();
        BufferView::new(bytes.buffer(), bytes.checked(self.core().id)?, &desc)
    }
}

impl BufferView {
    pub(super) fn new(buffer: &Buffer, range: BufferRange, desc: &BufferViewDesc) -> Result<Self> {
        let core = buffer.core();
        let name = match &*desc.label {
            "" => buffer.name().to_owned(),
            label => Name("buffer view", label).to_string(),
        };
        let usage = check(core, buffer, range, desc.kind).map_err(|error| error.about(&name))?;
        let counter = desc.counter.map(|counter| {
            counter.used_as(core.id, BufferUsage::UNORDERED_ACCESS, 1)?;
            Self::new(counter.buffer(), counter.first(core.id, 4)?, &BufferViewDesc::raw())
        });
        let counter = counter.transpose()?;

        let create = |writable| -> Result<Descriptor> {
            let info = BufferViewInfo { range, kind: desc.kind, writable };
            // SAFETY: the range, the usage and the format are checked.
            let handle = unsafe { core.raw.create_buffer_view(&info)? };
            Ok(Descriptor { handle, kinds: kinds(desc.kind, writable) })
        };
        let view = View::new(core, name, Some(buffer.part()));
        let view = view.fill(core, Object::BufferView, |view| {
            view.counter = counter.as_ref().map(|counter| counter.view.as_ref());
            if usage.contains(BufferUsage::SHADER_RESOURCE) {
                view.read = Some(create(false)?);
            }
            if usage.contains(BufferUsage::UNORDERED_ACCESS) {
                view.write = Some(create(true)?);
            }
            Ok(())
        })?;
        let members = counter.iter().map(|it| it.view.member()).chain([buffer.member()]);
        Ok(Self { view: Owned::new(core, view, members) })
    }
}

fn kinds(kind: BufferViewKind, writable: bool) -> [BindingKind; 2] {
    use BindingKind::*;
    match (kind, writable) {
        (BufferViewKind::Structured(stride), false) => [StructuredBuffer(stride), RawBuffer],
        (BufferViewKind::Structured(stride), true) => [RwStructuredBuffer(stride), RwRawBuffer],
        (BufferViewKind::Typed(format), false) => [TypedBuffer(format.scalar()); 2],
        (BufferViewKind::Typed(format), true) => [RwTypedBuffer(format.scalar()); 2],
        (_, false) => [RawBuffer; 2],
        (_, true) => [RwRawBuffer; 2],
    }
}

/// Checks a view, and returns the usages that it can serve.
fn check(
    core: &Core,
    buffer: &Buffer,
    range: BufferRange,
    kind: BufferViewKind,
) -> Result<BufferUsage> {
    let limits = core.limits();
    let mut usage =
        buffer.desc().usage & (BufferUsage::SHADER_RESOURCE | BufferUsage::UNORDERED_ACCESS);
    ensure!(
        !usage.is_empty(),
        MissingUsage,
        "shaders cannot see it; create the buffer with SHADER_RESOURCE or UNORDERED_ACCESS"
    );
    let (element, limit) = match kind {
        BufferViewKind::Typed(format) => {
            if usage.contains(BufferUsage::SHADER_RESOURCE) {
                core.require_format(format, FormatSupport::TYPED_BUFFER)?;
                if !core.format_support(format).contains(FormatSupport::RW_TYPED_BUFFER) {
                    usage = BufferUsage::SHADER_RESOURCE;
                }
            } else {
                core.require_format(format, FormatSupport::RW_TYPED_BUFFER)?;
            }
            let element = u64::from(format.block_bytes());
            (element, element * u64::from(limits.typed_buffer_elements))
        }
        BufferViewKind::Structured(stride) => {
            ensure!(
                (4..=2048).contains(&stride) && stride.is_multiple_of(4),
                InvalidDescription,
                "its stride is {stride}; use a multiple of 4, up to 2048"
            );
            (stride.into(), limits.buffer_view_size)
        }
        _ => (4, limits.buffer_view_size),
    };
    let BufferRange { offset, size, .. } = range;
    let alignment = limits.buffer_view_alignment;
    ensure!(size > 0, InvalidDescription, "the view has no bytes; give it at least one element");
    ensure!(
        offset.is_multiple_of(alignment.into())
            && offset.is_multiple_of(element)
            && size.is_multiple_of(element),
        Misaligned,
        "the view has {size} bytes from offset {offset}; make both multiples of its {element}-byte \
         element, and the offset one of {alignment} too"
    );
    ensure!(
        size <= limit,
        LimitExceeded,
        "the view's {size} bytes are more than the limit of {limit}; view a smaller range"
    );
    Ok(usage)
}

debug_as_name!(BufferView, |view| view.view.name);
compared_by_identity!(BufferView, view);
