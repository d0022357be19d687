//! Depth and stencil tests.

use metal_sim_msl::Compare::{self, *};

use crate::rule::choose;
use crate::runtime::{AnyId, Descriptor, Id, Methods, Plain, class};

class!(DESCRIPTOR = "MTLDepthStencilDescriptor", |methods| {
    methods.plain().labelled().flag("depthWriteEnabled", false);
    methods.property("depthCompareFunction", Always as usize);
    methods.object::<Plain>("frontFaceStencil").object::<Plain>("backFaceStencil");
});

const OUTCOMES: [&str; 3] =
    ["stencilFailureOperation", "depthFailureOperation", "depthStencilPassOperation"];

class!(STENCIL_DESCRIPTOR = "MTLStencilDescriptor", |methods| {
    methods.plain().integers(&OUTCOMES, 0).property("stencilCompareFunction", Always as usize);
    methods.property("readMask", u32::MAX).property("writeMask", u32::MAX);
});

class!(STATE = "MTLDepthStencilState", |methods| _ = methods.made_by_device());

/// An `MTLCompareFunction`.
pub(super) fn compare(code: usize) -> Compare {
    let functions = [Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always];
    choose(&functions, code, "compare function")
}

#[inline]
pub(crate) fn passes<T: PartialOrd>(compare: Compare, new: T, stored: T) -> bool {
    match compare {
        Never => false,
        Less => new < stored,
        Equal => new == stored,
        LessEqual => new <= stored,
        Greater => new > stored,
        NotEqual => new != stored,
        GreaterEqual => new >= stored,
        Always => true,
    }
}

/// Makes a new stencil value of the stored one and the reference.
type Operation = fn(u8, u8) -> u8;

/// By `MTLStencilOperation`.
const OPERATIONS: [Operation; 8] = [
    |stored, _| stored,
    |_, _| 0,
    |_, reference| reference,
    |stored, _| stored.saturating_add(1),
    |stored, _| stored.saturating_sub(1),
    |stored, _| !stored,
    |stored, _| stored.wrapping_add(1),
    |stored, _| stored.wrapping_sub(1),
];

/// The stencil test of one face.
#[derive(Clone, Copy)]
pub(crate) struct Stencil {
    compare: Compare,
    /// For each of [`OUTCOMES`].
    operations: [Operation; 3],
    read_mask: u8,
    write_mask: u8,
    pub(crate) writes: bool,
}

impl Stencil {
    /// `None` for a test that neither fails nor writes.
    fn of(descriptor: &Descriptor) -> Option<Self> {
        let codes = OUTCOMES.map(|name| descriptor.integer(name));
        let write_mask = descriptor.get::<u32>("writeMask") as u8;
        let stencil = Self {
            compare: compare(descriptor.integer("stencilCompareFunction")),
            operations: codes.map(|code| choose(&OPERATIONS, code, "stencil operation")),
            read_mask: descriptor.get::<u32>("readMask") as u8,
            write_mask,
            writes: codes != [0; 3] && write_mask != 0,
        };
        (stencil.compare != Always || codes != [0; 3]).then_some(stencil)
    }

    /// Tests and updates a stored value, and says whether it passed.
    pub(crate) fn apply(&self, stored: &mut u8, reference: u8, depth_passes: bool) -> bool {
        let passed = passes(self.compare, reference & self.read_mask, *stored & self.read_mask);
        let outcome = if passed { 1 + usize::from(depth_passes) } else { 0 };
        let new = self.operations[outcome](*stored, reference);
        *stored = new & self.write_mask | *stored & !self.write_mask;
        passed
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DepthStencil {
    pub(crate) compare: Compare,
    pub(crate) writes_depth: bool,
    /// For front faces, and for back faces.
    pub(crate) stencil: [Option<Stencil>; 2],
}

impl DepthStencil {
    pub(crate) const NO_TESTS: Self =
        Self { compare: Always, writes_depth: false, stencil: [None; 2] };

    pub(crate) fn uses_depth(&self) -> bool {
        self.compare != Always || self.writes_depth
    }

    pub(crate) fn uses_stencil(&self) -> bool {
        self.stencil.iter().any(Option::is_some)
    }

    /// Whether it writes depth, and stencil.
    pub(crate) fn writes(&self) -> [bool; 2] {
        [self.writes_depth, self.stencil.iter().flatten().any(|stencil| stencil.writes)]
    }
}

pub(super) fn add_constructors(device: &mut Methods) {
    let new = |_: AnyId, descriptor: Descriptor| {
        let stencil = |name| Stencil::of(&descriptor.linked(name)?);
        let state = DepthStencil {
            compare: compare(descriptor.integer("depthCompareFunction")),
            writes_depth: descriptor.get("depthWriteEnabled"),
            stencil: ["frontFaceStencil", "backFaceStencil"].map(stencil),
        };
        Id::new(&STATE, state).labelled_as(&descriptor)
    };
    device.add("newDepthStencilStateWithDescriptor:", new).allocates();
}
