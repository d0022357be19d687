//! Render passes, which to Direct3D are just targets, clears and resolves.

use ferrhi_backend::{
    Limits,
    contract::{
        DepthTarget, DescriptorHandle, DrawEncoder, Load, PassInfo, PipelineHandle, QuerySetHandle,
        Split,
    },
};
use ferrhi_d3d::clear_color;
use windows::Win32::Graphics::{Direct3D12::*, Dxgi::Common::*};

use crate::{check::Witness, commands::Encoder, descriptors::CpuHandle, query::QuerySet, view};

/// What the open pass leaves for later commands.
#[derive(Default)]
pub(crate) struct Pass {
    /// The attachment views to resolve from and to.
    resolves: Vec<[DescriptorHandle; 2]>,
    occlusion: Option<QuerySetHandle>,
    open_query: Option<u32>,
    has_label: bool,
}

impl Pass {
    pub(crate) fn forget(&mut self) {
        self.resolves.clear();
        (self.occlusion, self.open_query, self.has_label) = (None, None, false);
    }
}

impl<W: Witness> Encoder<W> {
    pub(crate) unsafe fn open_pass(&mut self, pass: &PassInfo<'_>) {
        self.binder.restart(true);
        self.pipeline = PipelineHandle::NULL;
        self.pass.occlusion = pass.occlusion.as_ref().map(|(set, _)| *set);
        self.pass.has_label = !pass.label.is_empty();
        // SAFETY: the contract promises live attachment views, in the states that they need. The
        // handles outlive the calls, which read the descriptors at once.
        unsafe {
            if self.pass.has_label {
                self.begin_group(pass.label);
            }
            let mut colors = [CpuHandle::default(); Limits::COLOR_TARGETS];
            for (handle, target) in colors.iter_mut().zip(pass.colors) {
                *handle = view::descriptor(target.view, false);
                let state = D3D12_RESOURCE_STATE_RENDER_TARGET;
                self.witness.note(|trace| trace.view(target.view, state, "a pass"));
                if let Load::Clear(value) = target.load {
                    match clear_color(value) {
                        Some(color) => self.list.ClearRenderTargetView(*handle, &color, None),
                        None => {
                            let filled = self.fill_target(pass, target.view, value);
                            self.keep(filled);
                        }
                    }
                }
                (self.pass.resolves).extend(target.resolve.map(|resolved| [target.view, resolved]));
            }
            let depth = pass.depth.as_ref().map(|target| self.load_depth(target));
            let (count, depth) =
                (pass.colors.len() as u32, depth.as_ref().map(|it| &raw const *it));
            (self.list).OMSetRenderTargets(count, Some(colors.as_ptr()), false, depth);
        }
    }

    /// Clears the aspects that ask for it, and gives the descriptor to draw with.
    unsafe fn load_depth(&mut self, target: &DepthTarget) -> CpuHandle {
        // SAFETY: the caller vouches for the view, and only a writable one is cleared.
        unsafe {
            let state = match target.read_only {
                true => D3D12_RESOURCE_STATE_DEPTH_READ,
                false => D3D12_RESOURCE_STATE_DEPTH_WRITE,
            };
            self.witness.note(|trace| trace.view(target.view, state, "a pass"));
            let has_stencil = view::subject(target.view).is_some_and(|subject| {
                matches!(
                    subject.format,
                    DXGI_FORMAT_D24_UNORM_S8_UINT | DXGI_FORMAT_D32_FLOAT_S8X24_UINT
                )
            });
            let (mut aspects, mut depth, mut stencil) = (D3D12_CLEAR_FLAGS(0), 0.0, 0);
            if let Load::Clear(value) = target.depth_load {
                (aspects, depth) = (D3D12_CLEAR_FLAG_DEPTH, value);
            }
            if let (Load::Clear(value), true) = (target.stencil_load, has_stencil) {
                (aspects, stencil) = (aspects | D3D12_CLEAR_FLAG_STENCIL, value);
            }
            let handle = view::descriptor(target.view, target.read_only);
            if aspects.0 != 0 && !target.read_only {
                self.list.ClearDepthStencilView(handle, aspects, depth, stencil, None);
            }
            handle
        }
    }

    pub(crate) unsafe fn close_pass(&mut self) {
        // SAFETY: the list is recording, and the views of the pass are still alive.
        unsafe {
            if !self.pass.resolves.is_empty() {
                self.resolve();
            }
            if self.pass.has_label {
                self.end_group();
            }
        }
        self.pass.forget();
        self.binder.restart(false);
    }

    unsafe fn resolve(&mut self) {
        const DRAWN: D3D12_RESOURCE_STATES = D3D12_RESOURCE_STATE_RENDER_TARGET;
        const READ: D3D12_RESOURCE_STATES = D3D12_RESOURCE_STATE_RESOLVE_SOURCE;
        let Self { list, batch, witness, pass, .. } = self;
        // SAFETY: the caller vouches for the views, and the contract for their formats and sizes.
        unsafe {
            let pairs = || {
                (pass.resolves.iter())
                    .filter_map(|&[from, to]| view::subject(from).zip(view::subject(to)))
            };
            for (from, _) in pairs() {
                batch.transition(&from.resource, Some(&from.parts), [DRAWN, READ], Split::Whole);
            }
            batch.flush(list, witness);
            for (from, to) in pairs() {
                witness.note(|trace| {
                    trace.parts(&from.resource, &from.parts, READ, "a resolve");
                    trace.parts(
                        &to.resource,
                        &to.parts,
                        D3D12_RESOURCE_STATE_RESOLVE_DEST,
                        "a resolve",
                    );
                });
                // A resolve must use the format of a typed destination, and a swap chain's is never
                // sRGB.
                let format = match to.resource.GetDesc().Format {
                    typed @ (DXGI_FORMAT_R8G8B8A8_UNORM | DXGI_FORMAT_B8G8R8A8_UNORM) => typed,
                    _ => from.format,
                };
                for (source, destination) in from.parts.indices().zip(to.parts.indices()) {
                    list.ResolveSubresource(
                        &to.resource,
                        destination,
                        &from.resource,
                        source,
                        format,
                    );
                }
                batch.transition(&from.resource, Some(&from.parts), [READ, DRAWN], Split::Whole);
            }
            batch.flush(list, witness);
        }
    }

    pub(crate) unsafe fn begin_query(&mut self, index: u32) {
        if let Some(set) = self.pass.occlusion {
            self.pass.open_query = Some(index);
            // SAFETY: the contract promises that the pass's set is live and has this index.
            unsafe {
                let set = set.record::<QuerySet>();
                self.list.BeginQuery(&set.raw, set.kind, index);
            }
        }
    }

    /// Ends the open occlusion query, if there is one. A list cannot be closed with it.
    pub(crate) unsafe fn end_open_query(&mut self) {
        if let Some((set, index)) = self.pass.occlusion.zip(self.pass.open_query.take()) {
            // SAFETY: this query of this live set was begun in this list.
            unsafe {
                let set = set.record::<QuerySet>();
                self.list.EndQuery(&set.raw, set.kind, index);
            }
        }
    }
}
