//! Query sets.

use ferrhi_backend::{
    Result,
    contract::{QueryKind, QuerySetHandle},
};
use ferrhi_d3d::created;
use windows::Win32::Graphics::Direct3D12::*;

use crate::gpu::set_name;

/// The record of a [`QuerySetHandle`].
pub(crate) struct QuerySet {
    pub raw: ID3D12QueryHeap,
    pub kind: D3D12_QUERY_TYPE,
}

pub(crate) fn create(
    device: &ID3D12Device,
    label: &str,
    kind: QueryKind,
    count: u32,
) -> Result<QuerySetHandle> {
    let (heap, kind) = match kind {
        QueryKind::Timestamp => (D3D12_QUERY_HEAP_TYPE_TIMESTAMP, D3D12_QUERY_TYPE_TIMESTAMP),
        QueryKind::BinaryOcclusion => {
            (D3D12_QUERY_HEAP_TYPE_OCCLUSION, D3D12_QUERY_TYPE_BINARY_OCCLUSION)
        }
        _ => (D3D12_QUERY_HEAP_TYPE_OCCLUSION, D3D12_QUERY_TYPE_OCCLUSION),
    };
    let desc = D3D12_QUERY_HEAP_DESC { Type: heap, Count: count, NodeMask: 0 };
    // SAFETY: the description and the output parameter are valid for the call.
    let raw: ID3D12QueryHeap =
        created("CreateQueryHeap", |out| unsafe { device.CreateQueryHeap(&desc, out) })?;
    set_name(&raw, label);
    Ok(QuerySetHandle::new(0, QuerySet { raw, kind }))
}
