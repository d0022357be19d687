//! The opaque names of a backend's objects.

use std::{fmt, marker::PhantomData, ptr};

/// A backend's object: a pointer to its record, and one word that travels with the pointer.
///
/// A backend puts into [`word`](Self::word) what binding the object needs (a `VkBuffer`, a GPU
/// address, an Objective-C `id`), so that a draw does not have to follow the pointer.
#[repr(C)]
pub struct Handle<Kind> {
    /// Whatever the backend chose.
    pub word: u64,
    pub(super) record: *mut (),
    pub(super) kind: PhantomData<Kind>,
}

// SAFETY: `new` takes only records that are `Send` and `Sync`.
unsafe impl<Kind> Send for Handle<Kind> {}
// SAFETY: as for `Send`.
unsafe impl<Kind> Sync for Handle<Kind> {}

impl<Kind> Handle<Kind> {
    /// No object. It only fills array elements that a backend is told not to read.
    pub const NULL: Self = Self { word: 0, record: ptr::null_mut(), kind: PhantomData };

    /// Moves `record` to the heap, where it stays until [`into_record`](Self::into_record).
    pub fn new<T: Send + Sync>(word: u64, record: T) -> Self {
        Self { word, record: Box::into_raw(Box::new(record)).cast(), kind: PhantomData }
    }

    /// The record. The handle must be live for `'a`, and made from a `T`.
    #[inline]
    pub unsafe fn record<'a, T>(self) -> &'a T {
        // SAFETY: the caller promises that this is the live box of a `T` that `new` made.
        unsafe { &*self.record.cast() }
    }

    /// Ends the handle's life and gives the record back. It must be live, and made from a `T`.
    pub unsafe fn into_record<T>(self) -> T {
        // SAFETY: the caller promises that this is the live box of a `T`, not to be used again.
        *unsafe { Box::from_raw(self.record.cast()) }
    }
}

impl<Kind> Clone for Handle<Kind> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Kind> Copy for Handle<Kind> {}

impl<Kind> PartialEq for Handle<Kind> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.record == other.record && self.word == other.word
    }
}

impl<Kind> Eq for Handle<Kind> {}

impl<Kind> fmt::Debug for Handle<Kind> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle({:#x}, {:p})", self.word, self.record)
    }
}

macro_rules! handles {
    ($($(#[$doc:meta])* $alias:ident: $kind:ident,)*) => {
        mod kind {
            $(pub enum $kind {})*
        }
        $($(#[$doc])* pub type $alias = Handle<kind::$kind>;)*
    };
}

handles! {
    /// A buffer.
    BufferHandle: Buffer,
    /// A texture.
    TextureHandle: Texture,
    /// A buffer view, a texture view or a sampler. The place where it is used says which.
    DescriptorHandle: Descriptor,
    /// A heap.
    HeapHandle: Heap,
    /// The layout of a binding set.
    SetLayoutHandle: SetLayout,
    /// A binding set.
    SetHandle: Set,
    /// The layout of a pipeline.
    LayoutHandle: Layout,
    /// A graphics or compute pipeline. The place where it is used says which.
    PipelineHandle: Pipeline,
    /// A query set.
    QuerySetHandle: QuerySet,
    /// A bundle.
    BundleHandle: Bundle,
}

/// Any object that [`Device::destroy`](super::Device::destroy) takes.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each variant is its name")]
pub enum Object {
    Buffer(BufferHandle),
    BufferView(DescriptorHandle),
    Texture(TextureHandle),
    TextureView(DescriptorHandle),
    Sampler(DescriptorHandle),
    Heap(HeapHandle),
    SetLayout(SetLayoutHandle),
    Set(SetHandle),
    Layout(LayoutHandle),
    GraphicsPipeline(PipelineHandle),
    ComputePipeline(PipelineHandle),
    QuerySet(QuerySetHandle),
    Bundle(BundleHandle),
}

/// Bytes of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct BufferRange {
    /// The buffer.
    pub buffer: BufferHandle,
    /// The first byte.
    pub offset: u64,
    /// How many bytes.
    pub size: u64,
}

impl Default for BufferRange {
    fn default() -> Self {
        Self::NULL
    }
}

impl BufferRange {
    /// No bytes of no buffer. It only fills array elements that a backend is told not to read.
    pub const NULL: Self = Self { buffer: BufferHandle::NULL, offset: 0, size: 0 };
}
