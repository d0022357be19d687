//! Root signatures.

use std::hash::{DefaultHasher, Hash, Hasher};

use ferrhi_backend::{
    Limits, Register, RegisterClass, Result,
    contract::{self, LayoutEntry, LayoutHandle},
    ensure, error,
};
use ferrhi_d3d::{blob_bytes, created, is_structured, native_error};
use windows::Win32::{Foundation::E_INVALIDARG, Graphics::Direct3D12::*};

use crate::{
    convert,
    tables::{self, SAMPLERS, VIEWS},
};

/// With every set, slot and bindless table and all push constants, five root descriptors still fit.
pub(crate) const MAX_SETS: usize = 8;

/// The index of a root parameter. Push constants, if there are any, are 0.
pub(crate) type Parameter = u8;

/// The root parameters of a table of views and a table of samplers.
pub(crate) type TablePair = [Option<Parameter>; 2];

/// Where an element of the slots or of a set goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// [`VIEWS`] or [`SAMPLERS`].
    pub kind: usize,
    /// Its position in that table.
    pub index: usize,
    /// Whether it takes the descriptor with a stride.
    pub structured: bool,
}

/// The place of each element of `entries`.
pub(crate) fn places(entries: &[LayoutEntry]) -> Vec<Place> {
    let mut next = [0; 2];
    let elements = (entries.iter()).flat_map(|entry| (0..entry.count).map(move |_| entry));
    let place = |entry: &LayoutEntry| {
        let kind = table_kind(entry.register);
        next[kind] += 1;
        Place { kind, index: next[kind] - 1, structured: is_structured(entry.kind) }
    };
    elements.map(place).collect()
}

fn table_kind(register: Register) -> usize {
    match register.class {
        RegisterClass::Sampler => SAMPLERS,
        _ => VIEWS,
    }
}

/// Which root parameter takes each part of a layout.
#[derive(Debug, Default)]
pub(crate) struct Parameters {
    /// The root descriptor of each constant buffer that has one.
    pub constants: [Parameter; Limits::CONSTANT_SLOTS],
    /// A bit for each constant buffer that is in `constant_table` instead.
    pub tabled_constants: u32,
    pub constant_table: Option<Parameter>,
    pub sets: [TablePair; MAX_SETS],
    pub slots: TablePair,
    pub bindless: TablePair,
    /// The descriptors of each type in all tables but the bindless ones.
    pub table_sizes: [u32; 2],
}

/// The record of a [`LayoutHandle`].
pub(crate) struct Layout {
    pub parameters: Parameters,
    pub slot_places: Vec<Place>,
    /// The descriptors of each type among the slots.
    pub slot_sizes: [usize; 2],
    pub raw: ID3D12RootSignature,
    /// A hash of the root signature that is the same in every run.
    pub fingerprint: u64,
    pub source: contract::Layout,
}

/// A root parameter before it holds pointers.
#[derive(Debug)]
pub(crate) enum Root {
    /// This many words.
    Constants(Register, u32),
    Descriptor(Register),
    Table(Vec<D3D12_DESCRIPTOR_RANGE>),
}

impl Root {
    /// Its share of the root signature, in DWORDs.
    fn cost(&self) -> u32 {
        match self {
            Self::Constants(_, words) => *words,
            Self::Descriptor(_) => 2,
            Self::Table(_) => 1,
        }
    }

    fn native(&self) -> D3D12_ROOT_PARAMETER {
        let mut native = D3D12_ROOT_PARAMETER::default();
        native.ParameterType = match self {
            Self::Constants(register, words) => {
                native.Anonymous.Constants = D3D12_ROOT_CONSTANTS {
                    ShaderRegister: register.number,
                    RegisterSpace: register.space,
                    Num32BitValues: *words,
                };
                D3D12_ROOT_PARAMETER_TYPE_32BIT_CONSTANTS
            }
            Self::Descriptor(register) => {
                native.Anonymous.Descriptor = D3D12_ROOT_DESCRIPTOR {
                    ShaderRegister: register.number,
                    RegisterSpace: register.space,
                };
                D3D12_ROOT_PARAMETER_TYPE_CBV
            }
            Self::Table(ranges) => {
                native.Anonymous.DescriptorTable = D3D12_ROOT_DESCRIPTOR_TABLE {
                    NumDescriptorRanges: ranges.len() as u32,
                    pDescriptorRanges: ranges.as_ptr(),
                };
                D3D12_ROOT_PARAMETER_TYPE_DESCRIPTOR_TABLE
            }
        };
        native
    }
}

fn range(register: Register, count: u32, offset: u32) -> D3D12_DESCRIPTOR_RANGE {
    D3D12_DESCRIPTOR_RANGE {
        RangeType: match register.class {
            RegisterClass::Constant => D3D12_DESCRIPTOR_RANGE_TYPE_CBV,
            RegisterClass::Resource => D3D12_DESCRIPTOR_RANGE_TYPE_SRV,
            RegisterClass::Unordered => D3D12_DESCRIPTOR_RANGE_TYPE_UAV,
            RegisterClass::Sampler => D3D12_DESCRIPTOR_RANGE_TYPE_SAMPLER,
        },
        NumDescriptors: count,
        BaseShaderRegister: register.number,
        RegisterSpace: register.space,
        OffsetInDescriptorsFromTableStart: offset,
    }
}

/// The ranges of the table of views and of the table of samplers that hold `entries`.
fn ranges(entries: &[LayoutEntry]) -> [Vec<D3D12_DESCRIPTOR_RANGE>; 2] {
    let (mut tables, mut sizes) = ([Vec::new(), Vec::new()], [0; 2]);
    for entry in entries {
        let kind = table_kind(entry.register);
        let next = range(entry.register, entry.count, sizes[kind]);
        sizes[kind] += entry.count;
        tables[kind].push(next);
    }
    tables
}

/// Arranges a layout within the 64 DWORDs of a root signature. What changes most often comes
/// first, since some GPUs keep only the first parameters in registers.
fn arrange(layout: &contract::Layout) -> (Vec<Root>, Parameters) {
    let mut bindless = [Vec::new(), Vec::new()];
    for &(register, table) in &layout.bindless {
        let (kind, start) = tables::bindless_start(table);
        bindless[kind].push(range(register, u32::MAX, start));
    }
    let slots = ranges(&layout.slots);
    let sets: Vec<_> = layout.sets.iter().map(|set| ranges(&set.entries)).collect();
    let tables = (sets.iter().chain([&slots, &bindless]).flatten())
        .filter(|ranges| !ranges.is_empty())
        .count() as u32;

    let (mut roots, mut parameters) = (Vec::new(), Parameters::default());
    if layout.push_constant_size > 0 {
        roots.push(Root::Constants(Register::PUSH_CONSTANTS, layout.push_constant_size / 4));
    }
    // One DWORD is kept for the table of the constant buffers that get no root descriptor: arrays,
    // which cannot have one, and those for which no room is left.
    let room = D3D12_MAX_ROOT_COST - tables - 1;
    let (mut tabled, mut element) = (Vec::new(), 0);
    for entry in &layout.constants {
        if entry.count == 1 && roots.iter().map(Root::cost).sum::<u32>() + 2 <= room {
            parameters.constants[element] = roots.len() as Parameter;
            roots.push(Root::Descriptor(entry.register));
        } else {
            parameters.tabled_constants |= ((1 << entry.count) - 1) << element;
            tabled.push(*entry);
        }
        element += entry.count as usize;
    }

    let mut sizes = [0; 2];
    let mut add = |pair: [Vec<D3D12_DESCRIPTOR_RANGE>; 2]| {
        let mut added: TablePair = [None; 2];
        for (kind, ranges) in pair.into_iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            let counts = ranges.iter().map(|range| range.NumDescriptors);
            sizes[kind] += counts.filter(|&count| count != u32::MAX).sum::<u32>();
            added[kind] = Some(roots.len() as Parameter);
            roots.push(Root::Table(ranges));
        }
        added
    };
    parameters.constant_table = add(ranges(&tabled))[VIEWS];
    parameters.slots = add(slots);
    for (index, set) in sets.into_iter().enumerate() {
        parameters.sets[index] = add(set);
    }
    parameters.bindless = add(bindless);
    parameters.table_sizes = sizes;
    (roots, parameters)
}

pub(crate) fn create(device: &ID3D12Device, layout: &contract::Layout) -> Result<LayoutHandle> {
    let (roots, parameters) = arrange(layout);
    for (kind, what) in [(VIEWS, "views"), (SAMPLERS, "samplers")] {
        let (size, most) = (parameters.table_sizes[kind], tables::layout_capacity(kind));
        ensure!(
            size <= most,
            LimitExceeded,
            "the layout has {size} {what}, but Direct3D 12 has room for {most}; bind fewer, or \
             use bindless indices"
        );
    }
    let samplers: Vec<_> = layout.static_samplers.iter().map(convert::static_sampler).collect();
    let bytes = serialize(&roots, &samplers)?;
    // SAFETY: the bytes are a serialised root signature.
    let raw = unsafe { device.CreateRootSignature(0, &bytes) }.map_err(|failure| match failure
        .code()
    {
        E_INVALIDARG => error!(
            LimitExceeded,
            "the layout is above the device's resource binding tier, which may allow as few \
             as 14 constant buffers, 128 resources, 8 writable ones and 16 samplers; bind fewer"
        ),
        code => native_error("CreateRootSignature", code),
    })?;
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    let slot_places = places(&layout.slots);
    let count = |kind| slot_places.iter().filter(|place| place.kind == kind).count();
    let record = Layout {
        parameters,
        slot_sizes: [VIEWS, SAMPLERS].map(count),
        slot_places,
        raw,
        fingerprint: hasher.finish(),
        source: layout.clone(),
    };
    Ok(LayoutHandle::new(0, record))
}

/// Version 1.0 makes no promise that descriptors or data stay unchanged while they are bound,
/// which neither bindless tables nor buffers written between two dispatches could keep.
pub(crate) fn serialize(roots: &[Root], samplers: &[D3D12_STATIC_SAMPLER_DESC]) -> Result<Vec<u8>> {
    let parameters: Vec<_> = roots.iter().map(Root::native).collect();
    let desc = D3D12_ROOT_SIGNATURE_DESC {
        NumParameters: parameters.len() as u32,
        pParameters: parameters.as_ptr(),
        NumStaticSamplers: samplers.len() as u32,
        pStaticSamplers: samplers.as_ptr(),
        Flags: D3D12_ROOT_SIGNATURE_FLAG_ALLOW_INPUT_ASSEMBLER_INPUT_LAYOUT,
    };
    let mut complaint = None;
    // SAFETY: the description and all that it points to outlive the call.
    let blob = created("D3D12SerializeRootSignature", |blob| unsafe {
        D3D12SerializeRootSignature(&desc, D3D_ROOT_SIGNATURE_VERSION_1, blob, Some(&mut complaint))
    });
    match (blob, complaint) {
        (Ok(blob), _) => Ok(blob_bytes(&blob).to_vec()),
        (Err(_), Some(complaint)) => Err(error!(
            InvalidDescription,
            "Direct3D 12 refuses the layout: {}",
            String::from_utf8_lossy(blob_bytes(&complaint)).trim_end_matches(['\0', '\n'])
        )),
        (Err(error), None) => Err(error),
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::{
        BindingKind, b,
        contract::{BindlessTable, LayoutSet, SetLayoutHandle},
        s, t,
    };

    use super::*;

    fn entry(register: Register, count: u32) -> LayoutEntry {
        let kind = match register.class {
            RegisterClass::Constant => BindingKind::ConstantBuffer(16),
            RegisterClass::Sampler => BindingKind::Sampler,
            _ => BindingKind::RawBuffer,
        };
        LayoutEntry { register, kind, count }
    }

    #[test]
    fn the_largest_layout_fits_by_moving_constant_buffers_to_a_table() {
        let pair = |space| vec![entry(t(0).space(space), 1), entry(s(0).space(space), 1)];
        let set = |space| LayoutSet { handle: SetLayoutHandle::NULL, entries: pair(space) };
        let (roots, parameters) = arrange(&contract::Layout {
            push_constant_size: 128,
            constants: (0..14).map(|number| entry(b(number), 1)).collect(),
            slots: pair(0),
            sets: (1..=8).map(set).collect(),
            static_samplers: Vec::new(),
            bindless: vec![
                (t(0).space(9), BindlessTable::Textures),
                (s(0).space(9), BindlessTable::Samplers),
            ],
        });
        // 32 constants, 5 descriptors of 2, and 1 + 2 + 16 + 2 tables.
        assert_eq!(roots.iter().map(Root::cost).sum::<u32>(), 63);
        assert_eq!(parameters.constants[..5], [1, 2, 3, 4, 5]);
        assert_eq!(parameters.tabled_constants, 0b11_1111_1110_0000);
        assert_eq!(parameters.table_sizes, [9 + 1 + 8, 1 + 8]);
    }

    #[test]
    fn an_array_of_constant_buffers_goes_to_the_table() {
        let (_, parameters) = arrange(&contract::Layout {
            constants: vec![entry(b(0), 1), entry(b(1), 2), entry(b(3), 1)],
            ..Default::default()
        });
        assert_eq!(parameters.tabled_constants, 0b0110);
        assert_eq!([parameters.constants[0], parameters.constants[3]], [0, 1]);
        assert_eq!(parameters.constant_table, Some(2));
    }
}
