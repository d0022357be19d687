//! The calls that a draw is made of. Their arguments cross in registers, or by address.
//!
//! Each is declared once, with the C type of each argument that has another in Rust. Add new ones
//! at the end.

use std::mem::offset_of;
use std::ops::Range;

use ferrhi_backend::contract::*;
use ferrhi_backend::{IndexFormat, Limits, Rect, Viewport};

use crate::abi::{Opaque, Slice};
use crate::host::RemoteEncoder;
use crate::serve::ServedEncoder;

// The contract's own structs that cross as they are.
const _: () = {
    assert!(offset_of!(BufferHandle, word) == 0 && size_of::<BufferHandle>() <= 16);
    assert!(offset_of!(BufferRange, size) == size_of::<BufferHandle>() + 8);
    assert!(size_of::<BufferRange>() == size_of::<BufferHandle>() + 16);
    assert!(size_of::<Viewport>() == 24 && size_of::<Rect>() == 16);
    assert!(Limits::VERTEX_STREAMS == 16);
    let (handle, range) = (size_of::<BufferHandle>(), size_of::<BufferRange>());
    assert!(offset_of!(Bindings, index_buffer) == 32);
    assert!(offset_of!(Bindings, slots) == 32 + 128 + 33 * range + 8 * handle);
};

/// A Rust argument that crosses as a `C`.
trait Crosses<C> {
    /// What the plugin makes of the `C`, for the argument to borrow from.
    type Held;

    fn there(self) -> C;

    fn hold(raw: C) -> Self::Held;

    /// # Safety
    /// `held` is from a call that has not returned, and outlives the result.
    unsafe fn back(held: &Self::Held) -> Self;
}

macro_rules! crosses {
    ($(
        [$($generics:tt)*] $rust:ty as $c:ty:
            |$it:ident| $there:expr, |$raw:pat_param| $back:expr;
    )*) => {$(
        impl<$($generics)*> Crosses<$c> for $rust {
            type Held = $c;

            #[inline(always)]
            fn there(self) -> $c {
                let $it = self;
                $there
            }

            #[inline(always)]
            fn hold(raw: $c) -> $c {
                raw
            }

            #[inline(always)]
            unsafe fn back($raw: &$c) -> Self {
                $back
            }
        }
    )*};
}

/// An array in a form that C passes by value.
#[repr(C)]
pub(crate) struct Array<T, const N: usize>([T; N]);

crosses! {
    [T: Copy] T as T: |it| it, |raw| *raw;
    [] [f32; 4] as Array<f32, 4>: |it| Array(it), |raw| raw.0;
    [] Range<usize> as Array<usize, 2>: |it| Array([it.start, it.end]), |raw| raw.0[0]..raw.0[1];
    [] IndexFormat as u32: |it| it.bytes(),
        |bytes| if *bytes == 2 { Self::Uint16 } else { Self::Uint32 };
    [T] &[T] as Slice<T>: |it| Slice::of(it), |raw| {
        // SAFETY: the host's slice is borrowed for the call.
        unsafe { raw.get() }
    };
    [] &str as Slice<u8>: |it| Slice::of(it.as_bytes()), |raw| {
        // SAFETY: as for a slice, and the bytes are those of a `str`.
        unsafe { str::from_utf8_unchecked(raw.get()) }
    };
}

/// [`IndirectDraws`]: the arguments and then the count, whose buffer is null if there is none.
#[repr(C)]
pub(crate) struct Indirect {
    pub(crate) buffers: [BufferHandle; 2],
    pub(crate) offsets: [u64; 2],
    pub(crate) max_count: u32,
    pub(crate) indexed: bool,
}

impl Crosses<Indirect> for &IndirectDraws {
    type Held = IndirectDraws;

    fn there(self) -> Indirect {
        let &IndirectDraws { indexed, arguments, max_count, count } = self;
        let none = BufferAddress { buffer: BufferHandle::NULL, offset: 0 };
        let both = [arguments, count.unwrap_or(none)];
        let (buffers, offsets) = (both.map(|it| it.buffer), both.map(|it| it.offset));
        Indirect { buffers, offsets, max_count, indexed }
    }

    fn hold(Indirect { buffers, offsets, max_count, indexed }: Indirect) -> IndirectDraws {
        let address = |at: usize| BufferAddress { buffer: buffers[at], offset: offsets[at] };
        let count = (buffers[1] != BufferHandle::NULL).then(|| address(1));
        IndirectDraws { indexed, arguments: address(0), max_count, count }
    }

    unsafe fn back(held: &IndirectDraws) -> Self {
        // SAFETY: the caller promises that it outlives the result.
        unsafe { &*std::ptr::from_ref(held) }
    }
}

unsafe fn forward_run<const INDEXED: usize>(
    encoder: *mut (),
    bindings: &Bindings,
    changes: Changes,
) {
    // SAFETY: `Runs::draw` passes the encoder whose runs these are, and keeps the contract.
    unsafe {
        let RemoteEncoder(remote, draws) = &*encoder.cast();
        draws.runs[INDEXED](remote.object, bindings, changes);
    }
}

unsafe extern "C" fn serve_run<const INDEXED: bool>(
    encoder: Opaque,
    bindings: &Bindings,
    changes: Changes,
) {
    // SAFETY: `forward_run` is the only caller, and the runs are the encoder's.
    unsafe {
        ServedEncoder::draw(encoder, |encoder, runs| runs.draw(encoder, INDEXED, bindings, changes))
    }
}

macro_rules! c_type {
    ($rust:ty) => {
        $rust
    };
    ($rust:ty, $c:ty) => {
        $c
    };
}

macro_rules! draws {
    ($($name:ident($($argument:ident: $rust:ty $(as $c:ty)?),*);)*) => {
        /// The functions of an encoder that bind and draw.
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub(crate) struct Draws {
            pub(crate) size: usize,
            /// [`Runs::draw`], for plain draws and for indexed ones.
            runs: [unsafe extern "C" fn(Opaque, &Bindings, Changes); 2],
            $($name: unsafe extern "C" fn(Opaque $(, c_type!($rust $(, $c)?))*),)*
        }

        impl Draws {
            pub(crate) const DECLARATIONS: &[&str] =
                &[$(stringify!($name($($rust $(as $c)?),*))),*];

            pub(crate) const SERVED: Self = Self {
                size: size_of::<Self>(),
                runs: [serve_run::<false>, serve_run::<true>],
                $($name: {
                    unsafe extern "C" fn call(
                        encoder: Opaque $(, $argument: c_type!($rust $(, $c)?))*
                    ) {
                        $(let $argument = <$rust as Crosses<c_type!($rust $(, $c)?)>>::hold($argument);)*
                        // SAFETY: the host's method below is the only caller, and keeps the
                        // contract. The encoder keeps a failure for its end.
                        unsafe {
                            ServedEncoder::draw(encoder, |encoder, _| {
                                encoder.$name(
                                    $(Crosses::<c_type!($rust $(, $c)?)>::back(&$argument)),*
                                );
                            })
                        };
                    }
                    call
                },)*
            };
        }

        impl DrawEncoder for RemoteEncoder {
            fn runs(&self) -> &'static Runs {
                const { &Runs::forwarding(forward_run::<0>, forward_run::<1>) }
            }

            $(unsafe fn $name(&mut self $(, $argument: $rust)*) {
                // SAFETY: the plugin's function comes from the same declaration.
                unsafe { (self.1.$name)(self.0.object $(, Crosses::there($argument))*) }
            })*
        }
    };
}

draws! {
    set_pipeline(pipeline: PipelineHandle);
    set_push_constants(words: &[u32] as Slice<u32>);
    set_constants(elements: &[BufferRange] as Slice<BufferRange>, changed: u32);
    set_slots(
        elements: &[DescriptorHandle] as Slice<DescriptorHandle>,
        changed: Range<usize> as Array<usize, 2>
    );
    set_binding_set(index: usize, set: SetHandle);
    set_vertex_buffers(slots: &[BufferRange; Limits::VERTEX_STREAMS], changed: u32);
    set_index_buffer(range: &BufferRange, format: IndexFormat as u32);
    set_viewports(viewports: &[Viewport] as Slice<Viewport>);
    set_scissors(scissors: &[Rect] as Slice<Rect>);
    set_stencil_reference(reference: u8);
    set_blend_factor(factor: [f32; 4] as Array<f32, 4>);
    draw(vertices: u32, instances: u32, first_vertex: u32, first_instance: u32);
    draw_indexed(indices: u32, instances: u32, first: u32, base_vertex: i32, first_instance: u32);
    draw_indirect(draws: &IndirectDraws as Indirect);
    begin_group(label: &str as Slice<u8>);
    end_group();
    marker(label: &str as Slice<u8>);
    bind(bindings: &Bindings, changes: Changes);
    execute(bundle: BundleHandle);
}
