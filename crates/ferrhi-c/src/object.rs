//! The objects that C holds: counted, and marked with their plugin and their kind.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering, fence};

use ferrhi::*;

use crate::api::lists::List;
use crate::api::swap_chains::Chain;
use crate::api::textures::DescribedSampler;
use crate::failure::{Failure, Result, invalid};
use crate::table::{TABLE, Table};
use crate::value::{FromC, IntoC, Out, c_type, null};

/// What each object starts with. C knows only of `table`.
#[repr(C)]
pub(crate) struct Head {
    table: *const Table,
    kind: Kind,
    references: AtomicU32,
}

#[repr(C)]
struct Boxed<T> {
    head: Head,
    value: T,
}

/// A type that C holds as an object.
pub(crate) trait Object: Send + Sync {
    const KIND: Kind;
}

macro_rules! objects {
    ($($(#[doc = $doc:literal])* $kind:ident($type:ty),)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Kind { $($kind),* }

        impl Kind {
            pub(crate) const ALL: &[Self] = &[$(Self::$kind),*];
            #[cfg(test)]
            pub(crate) const DOCS: &[&str] = &[$(concat!($($doc),*)),*];

            /// # Safety
            /// `head` is that of an object of this kind, which is not used again.
            unsafe fn free(self, head: *const Head) {
                match self {$(
                    // SAFETY: as the caller promises, it is a box from `Any::new`.
                    Self::$kind => drop(unsafe { Box::from_raw(head as *mut Boxed<$type>) }),
                )*}
            }
        }

        $(
            impl Object for $type {
                const KIND: Kind = Kind::$kind;
            }

            c_type!([] &$type = *const Head, |_, name| format!("Ferrhi{:?} *{name}", Kind::$kind););

            impl FromC for &$type {
                #[inline(always)]
                unsafe fn receive(raw: *const Head, _: usize) -> Result<Self> {
                    // SAFETY: as the caller promises.
                    let object = unsafe { Any::receive(raw, 0) }?;
                    object.get().ok_or_else(|| object.is_no(concat!("Ferrhi", stringify!($kind))))
                }

                fn is_absent(raw: &*const Head) -> bool {
                    raw.is_null()
                }
            }
        )*
    };
}

objects! {
    /// An open GPU, which creates everything else.
    Device(Device),
    /// Bytes that the GPU reads or writes.
    Buffer(Buffer),
    /// A range of a buffer as shaders see it: raw, structured or typed.
    BufferView(BufferView),
    /// Texels that the GPU reads or writes. It also serves as the view of all of itself.
    Texture(Texture),
    /// Mips and layers of a texture, or a frame of a swap chain.
    TextureView(TextureView),
    /// How textures are filtered and addressed.
    Sampler(DescribedSampler),
    /// Device memory in which resources are placed, and may overlap.
    Heap(Heap),
    /// One entry point, with its code and its reflection.
    Shader(ShaderPackage),
    /// Which registers of one space a binding set supplies.
    BindingSetLayout(BindingSetLayout),
    /// Resources for the registers of one space. It never changes.
    BindingSet(BindingSet),
    /// Where pipelines get each register from: the root signature.
    PipelineLayout(PipelineLayout),
    /// Shaders with all the fixed state around them.
    GraphicsPipeline(GraphicsPipeline),
    /// A compute shader with its layout.
    ComputePipeline(ComputePipeline),
    /// Commands for one queue, or a bundle that is being recorded. One thread uses it at a time.
    CommandList(List),
    /// Binds and draws that any number of passes can replay.
    Bundle(Bundle),
    /// Occlusion or timestamp queries.
    QuerySet(QuerySet),
    /// Bytes that a command list copies for the CPU.
    Readback(Readback),
    /// The buffers of one window.
    SwapChain(Chain),
}

/// How many references the program holds, by kind.
static HELD: [AtomicUsize; Kind::ALL.len()] = [const { AtomicUsize::new(0) }; _];

/// Each kind that there are references to, with their number.
pub(crate) fn held() -> impl Iterator<Item = (Kind, usize)> {
    let counts = Kind::ALL.iter().map(|&kind| (kind, HELD[kind as usize].load(Ordering::Acquire)));
    counts.filter(|&(_, count)| count > 0)
}

/// A live object of this plugin's, of any kind.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Any<'a>(*const Head, PhantomData<&'a Head>);

// SAFETY: every `Object` is `Send` and `Sync`, and the table never changes.
unsafe impl Send for Any<'_> {}

c_type! {
    [] Any<'_> = *const Head, |_, name| format!("void *{name}");
    [T: Object] New<T> = *mut *const Head where Created,
        |_, name| format!("Ferrhi{:?} **{name}", T::KIND);
}

impl FromC for Any<'_> {
    #[inline(always)]
    unsafe fn receive(raw: *const Head, _: usize) -> Result<Self> {
        if raw.is_null() {
            return Err(null());
        }
        // SAFETY: by the rules it is a live object, and those of every plugin start with a table.
        if !std::ptr::eq(unsafe { (&raw const (*raw).table).read_unaligned() }, &TABLE) {
            let text = "it is no object of this plugin; use those of the same device together";
            return Err(Failure::new(ErrorKind::WrongDevice, text));
        }
        Ok(Self(raw, PhantomData))
    }

    fn is_absent(raw: &*const Head) -> bool {
        raw.is_null()
    }
}

impl IntoC for Any<'_> {
    fn give(self) -> *const Head {
        self.0
    }
}

impl<'a> Any<'a> {
    /// A new object, with one reference.
    pub(crate) fn new<T: Object>(value: T) -> Self {
        let head = Head { table: &TABLE, kind: T::KIND, references: AtomicU32::new(1) };
        let raw = Box::into_raw(Box::new(Boxed { head, value })).cast::<Head>();
        HELD[T::KIND as usize].fetch_add(1, Ordering::Relaxed);
        Self(raw, PhantomData)
    }

    #[inline(always)]
    fn head(self) -> &'a Head {
        // SAFETY: it is a live box from `new`, which starts with its head.
        unsafe { &*self.0 }
    }

    /// What it holds, if that is a `T`.
    #[inline(always)]
    pub(crate) fn get<T: Object>(self) -> Option<&'a T> {
        // SAFETY: its kind says what it was boxed with.
        (self.head().kind == T::KIND).then(|| unsafe { &(*self.0.cast::<Boxed<T>>()).value })
    }

    #[cold]
    pub(crate) fn is_no(self, wanted: &str) -> Failure {
        invalid(format_args!("it is a Ferrhi{:?}, not a {wanted}", self.head().kind))
    }

    pub(crate) fn has_one_reference(self) -> bool {
        self.head().references.load(Ordering::Acquire) == 1
    }

    pub(crate) fn retain(self) {
        self.head().references.fetch_add(1, Ordering::Relaxed);
        HELD[self.head().kind as usize].fetch_add(1, Ordering::Relaxed);
    }

    /// # Safety
    /// The caller has a reference, and gives it up.
    pub(crate) unsafe fn release(self) {
        /// The count falls last, even after a panic: at 0 the library may be unloaded.
        struct Counted(Kind);

        impl Drop for Counted {
            fn drop(&mut self) {
                HELD[self.0 as usize].fetch_sub(1, Ordering::Release);
            }
        }

        let counted = Counted(self.head().kind);
        if self.head().references.fetch_sub(1, Ordering::Release) == 1 {
            fence(Ordering::Acquire);
            // SAFETY: that was the last reference.
            unsafe { counted.0.free(self.0) };
        }
    }
}

/// Where a new object goes.
pub(crate) struct New<T>(Out<Any<'static>>, PhantomData<T>);

impl<T: Object> FromC for New<T> {
    unsafe fn receive(raw: *mut *const Head, _: usize) -> Result<Self> {
        // SAFETY: as the caller promises.
        Ok(Self(unsafe { Out::receive(raw, 0) }?, PhantomData))
    }
}

impl<T: Object> New<T> {
    pub(crate) fn set(self, value: T) {
        self.0.set(Any::new(value));
    }

    pub(crate) fn set_or_null(self, value: Option<T>) {
        self.0.set(value.map_or(Any(std::ptr::null(), PhantomData), Any::new));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_object_replaces_what_the_output_held_with_null() {
        let mut frame = std::ptr::dangling();
        // SAFETY: the place outlives the call.
        let output = unsafe { New::<ferrhi::TextureView>::receive(&raw mut frame, 0) };
        output.ok().unwrap().set_or_null(None);
        assert!(frame.is_null());
    }
}
