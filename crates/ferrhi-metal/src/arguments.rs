//! The argument tables of the three sorts of function, behind one set of calls.

use std::ptr::NonNull;

use ferrhi_backend::shader::MetalTable;
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSRange;
use objc2_metal::{MTLBuffer, MTLComputeCommandEncoder, MTLRenderCommandEncoder};

use crate::{binding::FIRST_STAGE, recorder::Open};

/// The tables of one stage of the open encoder. Each method is one message.
#[derive(Clone, Copy)]
pub(crate) enum Arguments<'a> {
    Vertex(&'a ProtocolObject<dyn MTLRenderCommandEncoder>),
    Fragment(&'a ProtocolObject<dyn MTLRenderCommandEncoder>),
    Compute(&'a ProtocolObject<dyn MTLComputeCommandEncoder>),
    /// The encoder could not be made, and the list already has its error.
    Missing,
}

/// Calls whichever of three methods suits the stage.
macro_rules! send {
    ($self:ident, $vertex:ident, $fragment:ident, $compute:ident, ($($argument:expr),*)) => {
        match $self {
            Self::Vertex(encoder) => encoder.$vertex($($argument),*),
            Self::Fragment(encoder) => encoder.$fragment($($argument),*),
            Self::Compute(encoder) => encoder.$compute($($argument),*),
            Self::Missing => {}
        }
    };
}

impl<'a> Arguments<'a> {
    #[inline]
    pub(crate) fn of(open: &'a Open, stage: usize) -> Self {
        match open {
            Open::Render(encoder) if stage == FIRST_STAGE => Self::Vertex(encoder),
            Open::Render(encoder) => Self::Fragment(encoder),
            Open::Compute(encoder) => Self::Compute(encoder),
            Open::Blit(_) | Open::Nothing => Self::Missing,
        }
    }

    /// # Safety
    ///
    /// The index is within the table, and there are at most 1024 words.
    #[inline]
    pub(crate) unsafe fn set_words(self, index: usize, words: &[u32]) {
        let (bytes, length) = (NonNull::from(words).cast(), size_of_val(words));
        // SAFETY: Metal copies the bytes before it returns, and the caller promises the rest.
        unsafe {
            send!(
                self,
                setVertexBytes_length_atIndex,
                setFragmentBytes_length_atIndex,
                setBytes_length_atIndex,
                (bytes, length, index)
            );
        }
    }

    /// # Safety
    ///
    /// The index is within the table, and the offset within the buffer.
    #[inline]
    pub(crate) unsafe fn set_buffer(
        self,
        index: usize,
        buffer: &ProtocolObject<dyn MTLBuffer>,
        offset: usize,
    ) {
        // SAFETY: the command buffer retains the buffer, and the caller promises the rest.
        unsafe {
            send!(
                self,
                setVertexBuffer_offset_atIndex,
                setFragmentBuffer_offset_atIndex,
                setBuffer_offset_atIndex,
                (Some(buffer), offset, index)
            );
        }
    }

    /// # Safety
    ///
    /// A buffer is bound at the index, and the offset is within it.
    #[inline]
    pub(crate) unsafe fn set_offset(self, index: usize, offset: usize) {
        // SAFETY: the caller promises all that Metal asks.
        unsafe {
            send!(
                self,
                setVertexBufferOffset_atIndex,
                setFragmentBufferOffset_atIndex,
                setBufferOffset_atIndex,
                (offset, index)
            );
        }
    }

    /// Binds the objects behind `words` from `index` on. Only buffers have `offsets`.
    ///
    /// # Safety
    ///
    /// The words are of live objects that suit the table, and fit in it from `index` on. For
    /// buffers there are as many offsets, each within its buffer.
    #[inline]
    pub(crate) unsafe fn set_range(
        self,
        table: MetalTable,
        index: usize,
        words: &[u64],
        offsets: &[usize],
    ) {
        const _: () = assert!(size_of::<u64>() == size_of::<*const ()>());
        let (objects, range) = (NonNull::from(words), NSRange::new(index, words.len()));
        // SAFETY: words are addresses, so an array of them is the array of `id`s that Metal reads
        // during the call. The caller promises the rest.
        unsafe {
            match table {
                MetalTable::Buffer => send!(
                    self,
                    setVertexBuffers_offsets_withRange,
                    setFragmentBuffers_offsets_withRange,
                    setBuffers_offsets_withRange,
                    (objects.cast(), NonNull::from(offsets).cast(), range)
                ),
                MetalTable::Texture => send!(
                    self,
                    setVertexTextures_withRange,
                    setFragmentTextures_withRange,
                    setTextures_withRange,
                    (objects.cast(), range)
                ),
                MetalTable::Sampler => send!(
                    self,
                    setVertexSamplerStates_withRange,
                    setFragmentSamplerStates_withRange,
                    setSamplerStates_withRange,
                    (objects.cast(), range)
                ),
            }
        }
    }
}
