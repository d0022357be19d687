//! The C structures that methods take and return by value.

/// `NSRange`, and `MTLSizeAndAlign`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub(crate) start: usize,
    pub(crate) length: usize,
}

impl Range {
    pub(crate) fn new(start: usize, length: usize) -> Self {
        Self { start, length }
    }

    pub(crate) fn end(self) -> usize {
        self.start.saturating_add(self.length)
    }

    pub(crate) fn indices(self) -> std::ops::Range<usize> {
        self.start..self.end()
    }
}

/// `MTLSize`, `MTLOrigin` and `NSOperatingSystemVersion`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Size(pub(crate) [usize; 3]);

/// `MTLClearColor`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ClearColor(pub(crate) [f64; 4]);

/// `MTLViewport`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Viewport {
    pub(crate) origin: [f64; 2],
    pub(crate) size: [f64; 2],
    pub(crate) depth: [f64; 2],
}

/// `MTLScissorRect`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scissor {
    pub(crate) origin: [usize; 2],
    pub(crate) size: [usize; 2],
}

/// `CGSize`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent(pub(crate) [f64; 2]);

/// `CGRect`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Rect {
    pub(crate) origin: [f64; 2],
    pub(crate) size: Extent,
}
