//! Input layouts: which bytes of which vertex buffer feed each input of a vertex shader.

use ferrhi_backend::contract::{VertexAttribute, VertexStream};
use ferrhi_backend::shader::{Reflection, Varying};
use ferrhi_backend::{ensure, error, setters};

use crate::device::Core;
use crate::{Capabilities, Format, FormatSupport, Limits, Result, Step};

/// One attribute of a vertex, like `D3D12_INPUT_ELEMENT_DESC`.
///
/// Unless told otherwise it lies in slot 0, right behind the previous element of that slot, and
/// steps with each vertex. Elements that the shader does not read only take up room.
///
/// ```
/// use ferrhi::{Format, InputElement};
///
/// const LAYOUT: &[InputElement] = &[
///     InputElement::new("POSITION", Format::R32G32B32Float),
///     InputElement::new("TEXCOORD0", Format::R32G32Float),
///     InputElement::new("COLOR", Format::R8G8B8A8Unorm).slot(1).per_instance(1),
/// ];
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputElement<'a> {
    input: Input<'a>,
    format: Format,
    slot: u32,
    offset: Option<u32>,
    step: Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Input<'a> {
    Semantic(&'a str),
    Location(u32),
}

impl<'a> InputElement<'a> {
    /// Feeds the input with this semantic, in any letter case. No index means index 0.
    pub const fn new(semantic: &'a str, format: Format) -> Self {
        Self { input: Input::Semantic(semantic), ..Self::location(0, format) }
    }

    /// Feeds the input at `layout(location = N)` or `[[attribute(N)]]`.
    pub const fn location(location: u32, format: Format) -> Self {
        Self { input: Input::Location(location), format, slot: 0, offset: None, step: Step::Vertex }
    }

    /// Puts it `offset` bytes into its vertex.
    #[must_use]
    pub const fn offset(mut self, offset: u32) -> Self {
        self.offset = Some(offset);
        self
    }

    /// Steps after each `rate` instances. With a rate of 0 it never steps.
    #[must_use]
    pub const fn per_instance(self, rate: u32) -> Self {
        self.step(if rate == 0 { Step::Constant } else { Step::Instance(rate) })
    }

    setters! {
        /// Reads it from the vertex buffer in this slot.
        slot: u32,
        /// Chooses when it steps. All elements of a slot must agree.
        step: Step,
    }

    fn feeds(&self, varying: &Varying) -> bool {
        match self.input {
            Input::Location(location) => location == varying.location,
            Input::Semantic(semantic) => {
                let name = semantic.trim_end_matches(|letter: char| letter.is_ascii_digit());
                let index = match &semantic[name.len()..] {
                    "" => Some(0),
                    digits => digits.parse().ok(),
                };
                !name.is_empty()
                    && name.eq_ignore_ascii_case(&varying.semantic)
                    && index == Some(varying.semantic_index)
            }
        }
    }
}

impl std::fmt::Display for Input<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Semantic(semantic) => write!(f, "input element {semantic}"),
            Self::Location(location) => write!(f, "the input element at location {location}"),
        }
    }
}

/// Strides that were stated, by slot.
pub(super) type Strides = Vec<(u32, u32)>;

/// The streams and attributes that feed `shader`.
pub(super) fn resolve(
    core: &Core,
    elements: &[InputElement],
    strides: &Strides,
    shader: &Reflection,
) -> Result<(Vec<VertexStream>, Vec<VertexAttribute>)> {
    let limit = core.limits().vertex_attributes;
    ensure!(
        shader.inputs.iter().all(|input| input.location < limit),
        LimitExceeded,
        "its vertex shader has inputs beyond the first {limit}; read some from a buffer instead"
    );
    let (offsets, sizes) = lay_out(elements)?;
    let mut streams: Vec<VertexStream> = Vec::new();
    let mut attributes = Vec::new();
    for input in &shader.inputs {
        let found = elements.iter().zip(&offsets).find(|(element, _)| element.feeds(input));
        let (&InputElement { input: name, format, slot, step, .. }, &offset) = found.ok_or_else(|| {
            error!(
                SignatureMismatch,
                "vertex shader \"{}\" reads {input}, but the input layout lacks it; add an element",
                shader.entry
            )
        })?;
        core.require_format(format, FormatSupport::VERTEX).map_err(|error| error.about(name))?;
        ensure!(
            format.scalar() == input.scalar,
            SignatureMismatch,
            "{name} is {format}, but vertex shader \"{}\" reads it as {}; make their types agree",
            shader.entry,
            input.scalar
        );
        attributes.push(VertexAttribute { location: input.location, slot, offset, format });
        let extent = offset + format.block_bytes();
        match streams.iter_mut().find(|stream| stream.slot == slot) {
            Some(stream) => stream.extent = stream.extent.max(extent),
            None => streams.push(VertexStream { slot, stride: 0, extent, step }),
        }
    }
    streams.sort_by_key(|stream| stream.slot);
    for stream in &mut streams {
        let stated = strides.iter().rfind(|(slot, _)| *slot == stream.slot);
        let packed = sizes[stream.slot as usize].next_multiple_of(4);
        set_stride(core, stream, stated.map_or(packed, |&(_, stride)| stride))?;
    }
    Ok((streams, attributes))
}

/// The offset of each element, and the bytes that the elements of each slot reach to.
fn lay_out(elements: &[InputElement]) -> Result<(Vec<u32>, [u32; Limits::VERTEX_STREAMS])> {
    let mut offsets = Vec::new();
    let mut ends = [0u32; Limits::VERTEX_STREAMS];
    let mut sizes = ends;
    for (index, &InputElement { input, format, slot, offset, step }) in elements.iter().enumerate()
    {
        let end = ends.get_mut(slot as usize).ok_or_else(|| {
            error!(
                LimitExceeded,
                "{input} is in slot {slot}; use one below {}",
                Limits::VERTEX_STREAMS
            )
        })?;
        ensure!(
            elements[..index].iter().all(|earlier| earlier.slot != slot || earlier.step == step),
            InvalidDescription,
            "{input} steps otherwise than the elements before it in slot {slot}; give it a slot of its own"
        );
        let alignment = format.block_bytes().min(4);
        let offset = offset.unwrap_or(end.next_multiple_of(alignment));
        ensure!(
            offset.is_multiple_of(alignment),
            Misaligned,
            "{input} is at offset {offset}; put {format} at a multiple of {alignment}"
        );
        *end = offset.saturating_add(format.block_bytes());
        ensure!(
            *end <= Limits::VERTEX_STRIDE,
            LimitExceeded,
            "{input} ends at byte {end} of its vertex; keep within {}",
            Limits::VERTEX_STRIDE
        );
        sizes[slot as usize] = sizes[slot as usize].max(*end);
        offsets.push(offset);
    }
    Ok((offsets, sizes))
}

fn set_stride(core: &Core, stream: &mut VertexStream, stride: u32) -> Result<()> {
    let VertexStream { slot, extent, step, .. } = *stream;
    if stride == 0 || matches!(step, Step::Constant | Step::Instance(0)) {
        stream.step = Step::Constant;
        return Ok(());
    }
    ensure!(
        stride.is_multiple_of(4),
        Misaligned,
        "slot {slot} has a stride of {stride}; use a multiple of 4"
    );
    ensure!(
        (extent..=Limits::VERTEX_STRIDE).contains(&stride),
        InvalidDescription,
        "slot {slot} has a stride of {stride}, and elements up to byte {extent}; use {extent} to {}",
        Limits::VERTEX_STRIDE
    );
    if matches!(step, Step::Instance(2..)) {
        core.require(Capabilities::INSTANCE_STEP_RATE, "index a buffer by SV_InstanceID instead")?;
    }
    stream.stride = stride;
    Ok(())
}
