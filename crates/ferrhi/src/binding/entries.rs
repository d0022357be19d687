//! Lists of layout entries: gathering them from shaders, and checking shaders against them.

use ferrhi_backend::contract::LayoutEntry;
use ferrhi_backend::ensure;
use ferrhi_backend::shader::ShaderBinding;

use crate::device::Core;
use crate::{BindingKind, Register, Result, Scalar};

pub(super) fn of_binding(binding: &ShaderBinding) -> LayoutEntry {
    LayoutEntry { register: binding.register, kind: binding.kind, count: binding.count }
}

/// Whether whatever is bound as `offered` can be read as `wanted`.
fn serves(offered: BindingKind, wanted: BindingKind) -> bool {
    match (offered, wanted) {
        (BindingKind::ConstantBuffer(offered), BindingKind::ConstantBuffer(wanted)) => {
            offered >= wanted
        }
        (BindingKind::DepthTexture(offered), BindingKind::Texture(wanted, Scalar::Float)) => {
            offered == wanted
        }
        _ => offered == wanted,
    }
}

/// Whether `offered` covers all that a shader's `wanted` needs.
pub(super) fn covers(offered: &LayoutEntry, wanted: &LayoutEntry) -> bool {
    offered.register == wanted.register
        && serves(offered.kind, wanted.kind)
        && offered.count >= wanted.count
}

pub(super) fn overlap(one: &LayoutEntry, other: &LayoutEntry) -> bool {
    one.register < other.register.element(other.count)
        && other.register < one.register.element(one.count)
}

/// Sorts entries and makes one of those with the same register, as several stages declare them.
pub(super) fn merge(core: &Core, mut entries: Vec<LayoutEntry>) -> Result<Vec<LayoutEntry>> {
    entries.sort_by_key(|entry| entry.register);
    let mut merged: Vec<LayoutEntry> = Vec::with_capacity(entries.len());
    for entry in entries {
        let entry = checked(core, entry)?;
        let Some(last) = merged.last_mut().filter(|last| overlap(last, &entry)) else {
            merged.push(entry);
            continue;
        };
        ensure!(
            last.register == entry.register
                && (serves(last.kind, entry.kind) || serves(entry.kind, last.kind)),
            LayoutMismatch,
            "{} is declared both as {} and as {}; all stages share their registers, so move one",
            entry.register,
            Described(last),
            Described(&entry)
        );
        if serves(entry.kind, last.kind) {
            last.kind = entry.kind;
        }
        last.count = last.count.max(entry.count);
    }
    Ok(merged)
}

fn checked(core: &Core, mut entry: LayoutEntry) -> Result<LayoutEntry> {
    let LayoutEntry { register, kind, count } = entry;
    ensure!(
        kind.class() == register.class && count > 0 && register != Register::PUSH_CONSTANTS,
        InvalidDescription,
        "{register} cannot hold {}; use at least one `{}` register, and b999 only for push constants",
        Described(&entry),
        kind.class().letter()
    );
    let first = register.counted().filter(|_| kind == BindingKind::RwRawBuffer).unwrap_or(register);
    ensure!(
        first.element(count - 1).number <= Register::MAX_NUMBER,
        LimitExceeded,
        "{} goes past register number {}; use a lower one",
        Described(&entry),
        Register::MAX_NUMBER
    );
    if let BindingKind::ConstantBuffer(size) = &mut entry.kind {
        let limit = core.limits().constant_buffer_size;
        ensure!(
            *size <= limit,
            LimitExceeded,
            "the cbuffer in {register} has {size} bytes, more than {limit}; use a structured buffer"
        );
        *size = size.next_multiple_of(16).max(16);
    }
    Ok(entry)
}

/// The register and kind of each element.
pub(super) fn elements(entries: &[LayoutEntry]) -> impl Iterator<Item = (Register, BindingKind)> {
    entries.iter().flat_map(|&LayoutEntry { register, kind, count }| {
        (0..count).map(move |index| (register.element(index), kind))
    })
}

/// An entry as errors word it.
pub(super) struct Described<'a>(pub(super) &'a LayoutEntry);

impl std::fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            LayoutEntry { kind, count: 1, .. } => write!(f, "a {kind}"),
            LayoutEntry { kind, count, register } => {
                write!(f, "{count} of {kind} from {register} on")
            }
        }
    }
}
