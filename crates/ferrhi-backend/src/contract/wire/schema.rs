//! The order in which fields and variants cross. Add new ones at the end, and move nothing.

use super::{Bytes, Reader, Wire, converted, delimit};
use crate::contract::stream::{DrawCommand, Span};
use crate::contract::*;
use crate::shader::ShaderPackage;
use crate::*;

converted! {
    [] Format as &str: |it| it.name(),
        |raw| Self::ALL.iter().copied().find(|format| format.name() == raw);
    [] Error as (ErrorKind, &str): |it| (it.kind(), it.to_string()),
        |(kind, message)| Some(Self::new(kind, message));
    [] ShaderPackage as Bytes: |it| Bytes(&it.to_bytes()), |raw| Self::from_bytes(raw.0).ok();
    [] Capabilities as u64: |it| it.bits(), |raw| Some(Self::from_bits_truncate(raw));
    [] FormatSupport as u32: |it| it.bits(), |raw| Some(Self::from_bits_truncate(raw));
    [] BufferUsage as u32: |it| it.bits(), |raw| Self::from_bits(raw);
    [] TextureUsage as u32: |it| it.bits(), |raw| Self::from_bits(raw);
    [] Span as (usize, usize): |it| (it.0, it.1), |raw| Some(Self(raw.0, raw.1));
    [] WriteMask as u8: |it| it.bits(), |raw| Self::from_bits(raw);
}

/// The name of the type that a function returns, without the paths and lifetimes that compilers
/// spell differently.
fn returned_by<A, R>(_: impl FnOnce(A) -> R) -> String {
    let words = std::any::type_name::<R>().split_inclusive(|it: char| "<>()[]&,; ".contains(it));
    let name: String = words.filter_map(|word| word.rsplit("::").next()).collect();
    name.replace("<'_>", "").replace("'_", "").replace(' ', "")
}

macro_rules! schema {
    (
        structs { $($struct:ident $(<$lifetime:lifetime>)? { $($field:ident)* })* }
        enums { $(
            $enum:ident $(<$($generic:ident),+>)? {
                $($variant:ident $(($($value:ident)*))? $({ $($member:ident)* })?)*
            }
        )* }
    ) => {
        /// Each type that crosses, with its fields or variants in order, and what each holds.
        #[expect(clippy::unused_unit, reason = "a variant with no payload holds `()`")]
        pub fn schema() -> Vec<(&'static str, Vec<(&'static str, String)>)> {
            type T = ();
            type E = ();
            vec![
                $((stringify!($struct), {
                    type Whole$(<$lifetime>)? = $struct $(<$lifetime>)?;
                    vec![$((stringify!($field), returned_by(|it: Whole| it.$field))),*]
                }),)*
                $((stringify!($enum), {
                    type Whole = $enum $(<$($generic),+>)?;
                    vec![$((stringify!($variant), returned_by(|it| match it {
                        Whole::$variant $(($($value),*))? $({ $($member),* })? => {
                            ($($($value,)*)? $($($member,)*)?)
                        }
                        _ => unreachable!("it is never called"),
                    }))),*]
                }),)*
            ]
        }

        $(impl<'a> Wire<'a> for $struct $(<$lifetime>)? {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                delimit(out, |out| { $(self.$field.put(out);)* });
            }

            #[inline]
            fn take(reader: &mut Reader<'a>) -> Option<Self> {
                let reader = &mut reader.delimited()?;
                Some(Self { $($field: Wire::take(reader)?),* })
            }
        })*

        $(const _: () = {
            #[derive(Clone, Copy)]
            enum Tag { $($variant),* }

            impl<'a $($(, $generic: Wire<'a>)+)?> Wire<'a> for $enum $(<$($generic),+>)? {
                #[inline]
                fn put(&self, out: &mut Vec<u8>) {
                    match self {$(
                        Self::$variant $(($($value),*))? $({ $($member),* })? => {
                            (Tag::$variant as u32).put(out);
                            $($($value.put(out);)*)?
                            $($($member.put(out);)*)?
                        }
                    )*}
                }

                #[inline]
                fn take(reader: &mut Reader<'a>) -> Option<Self> {
                    match [$(Tag::$variant),*].get(u32::take(reader)? as usize)? {$(
                        Tag::$variant => {
                            $($(let $value = Wire::take(reader)?;)*)?
                            $($(let $member = Wire::take(reader)?;)*)?
                            Some(Self::$variant $(($($value),*))? $({ $($member),* })?)
                        }
                    )*}
                }
            }
        };)*
    };
}

schema! {
    structs {
        AdapterInfo { backend name kind vendor_id device_id driver memory }
        Limits {
            buffer_size buffer_view_size typed_buffer_elements constant_buffer_size
            buffer_view_alignment texture_size texture_3d_size texture_layers viewports
            vertex_attributes binding_sets group_size group_threads group_memory dispatch_groups
            bindless_textures bindless_buffers bindless_samplers
        }
        Properties { adapter capabilities limits copy_offset_alignment copy_pitch_alignment }
        MemoryUse { allocated reserved budget }
        Signal { queue value }

        BufferDesc { label size usage memory }
        BufferRange { buffer offset size }
        BufferAddress { buffer offset }
        BufferImage { buffer offset row_pitch }
        BufferViewInfo { range kind writable }
        CreatedBuffer { handle mapping }
        AllocationInfo { size alignment }
        Placement { heap offset }
        TextureDesc { label dimension format extent layers mips samples usage }
        Subresources { first_mip mip_count first_layer layer_count }
        TextureBox { texture mip layer origin extent }
        TextureViewInfo { texture role dimension format aspect subresources }
        SamplerDesc {
            min_filter mag_filter mip_filter address border anisotropy compare min_lod max_lod
            lod_bias
        }

        Register { space class number }
        LayoutEntry { register kind count }
        LayoutSet { handle entries }
        StaticSampler { register desc sampler }
        Layout { push_constant_size constants slots sets static_samplers bindless }

        VertexStream { slot stride extent step }
        VertexAttribute { location slot offset format }
        DepthBias { constant slope clamp }
        Rasterizer { cull front wireframe depth_clip depth_bias alpha_to_coverage sample_mask }
        StencilFace { compare fail depth_fail pass }
        DepthStencil { depth_compare depth_write front back stencil_read_mask stencil_write_mask }
        BlendEquation { source destination op }
        Blend { color alpha write_mask }
        TargetFormats { colors depth samples }
        GraphicsState { streams attributes topology rasterizer depth_stencil blend targets }
        GraphicsPipelineInfo<'a> { label layout shaders state }
        CreatedPipeline { handle binding_key }

        Barrier { target before after split }
        ColorTarget { view load store resolve }
        DepthTarget { view depth_load depth_store stencil_load stencil_store read_only }
        PassInfo<'a> { label colors depth extent layers samples occlusion }

        Viewport { x y width height min_depth max_depth }
        Rect { x y width height }
        IndirectDraws { indexed arguments max_count count }
        DrawStream { commands words ranges descriptors viewports scissors indirect text }

        SwapChainDesc { label extent format color_space buffers present_mode frames_in_flight }
        PresentSupport { color_spaces tearing }
        BackBuffer { texture view extent }
    }

    enums {
        Option<T> { None Some(value) }
        Result<T, E> { Ok(value) Err(error) }
        ErrorKind {
            Unavailable Unsupported OutOfMemory DeviceLost SurfaceLost Native Io InvalidDescription
            LimitExceeded OutOfBounds Misaligned MissingUsage WrongDevice WrongQueue InvalidShader
            WrongStage SignatureMismatch LayoutMismatch BindingMismatch MissingPipeline
            MissingBinding TargetMismatch InvalidAttachment InvalidCopy Hazard UndeclaredWrite
            InvalidBarrier InvalidQuery NotInBundle StaleFrame NotSubmitted InvalidData
        }
        Backend { Metal D3d12 Vulkan D3d11 }
        AdapterKind { Discrete Integrated Other Software }
        Queue { Graphics Compute Copy }
        NativeDevice {
            Metal { device queues }
            D3d12 { device queues }
            Vulkan { instance physical_device device queues queue_families }
            D3d11 { device context }
        }
        NativeResource { Metal(object) D3d12(object) Vulkan(handle) D3d11(object) }
        Object {
            Buffer(it) BufferView(it) Texture(it) TextureView(it) Sampler(it) Heap(it) SetLayout(it)
            Set(it) Layout(it) GraphicsPipeline(it) ComputePipeline(it) QuerySet(it) Bundle(it)
        }

        Memory { Device Upload Readback }
        BufferViewKind { Raw Structured(stride) Typed(format) }
        TextureDimension { D1 D2 D3 Cube }
        ViewDimension { D1 D1Array D2 D2Array D2Multisample D2MultisampleArray D3 Cube CubeArray }
        ViewRole { Sampled Unordered Attachment }
        Aspect { Color Depth Stencil }
        Filter { Point Linear }
        AddressMode { Wrap Mirror Clamp Border MirrorOnce }
        BorderColor { TransparentBlack OpaqueBlack OpaqueWhite }
        QueryKind { Occlusion BinaryOcclusion Timestamp }

        RegisterClass { Constant Resource Unordered Sampler }
        Scalar { Float Uint Sint }
        BindingKind {
            ConstantBuffer(size) RawBuffer RwRawBuffer StructuredBuffer(stride)
            RwStructuredBuffer(stride) TypedBuffer(scalar) RwTypedBuffer(scalar)
            Texture(dimension scalar) DepthTexture(dimension) RwTexture(dimension scalar) Sampler
            ComparisonSampler
        }
        BindlessTable { Textures Buffers Samplers }
        SetElement { Constants(range) Descriptor(handle) }

        Step { Vertex Instance(rate) Constant }
        Topology { PointList LineList LineStrip TriangleList TriangleStrip PatchList(points) }
        Cull { None Front Back }
        Winding { Clockwise CounterClockwise }
        Compare { Never Less Equal LessEqual Greater NotEqual GreaterEqual Always }
        StencilOp {
            Keep Zero Replace IncrementSaturate DecrementSaturate Invert Increment Decrement
        }
        BlendOp { Add Subtract ReverseSubtract Min Max }
        BlendFactor {
            Zero One SourceColor InverseSourceColor SourceAlpha InverseSourceAlpha DestinationColor
            InverseDestinationColor DestinationAlpha InverseDestinationAlpha SourceAlphaSaturated
            Constant InverseConstant Source1Color InverseSource1Color Source1Alpha
            InverseSource1Alpha
        }

        State {
            Undefined Read UnorderedAccess RenderTarget DepthWrite DepthRead ResolveDestination
            CopySource CopyDestination Clear
        }
        BarrierTarget { Buffer(handle) Texture(handle subresources) }
        Split { Whole Begin End }
        Load<T> { Keep Clear(value) Discard }
        Store { Keep Discard }
        ClearValue { Float(channels) Uint(channels) Sint(channels) }

        IndexFormat { Uint16 Uint32 }
        DrawCommand {
            Pipeline(pipeline) PushConstants(at) Constants(at changed) Slots(at changed)
            BindingSet(index set) VertexBuffers(at changed) IndexBuffer(at format) Viewports(at)
            Scissors(at) StencilReference(reference) BlendFactor(factor) Draw(arguments)
            DrawIndexed(arguments base) DrawIndirect(at) BeginGroup(at) EndGroup Marker(at)
        }

        ColorSpace { Srgb Hdr10 ExtendedLinear }
        PresentMode { Vsync Tearing }
        Acquired { Buffer(buffer) Nothing OutOfDate }
    }
}
