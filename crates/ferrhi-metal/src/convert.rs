//! Metal's names for Ferrhi's plain values.

use ferrhi_backend::{
    AddressMode, BlendFactor, BlendOp, BorderColor, Compare, Cull, Filter, IndexFormat, Rect,
    Result, StencilOp, Topology, ViewDimension, Viewport, Winding, WriteMask, error,
};
use objc2_foundation::NSRange;
use objc2_metal::{
    MTLBlendFactor, MTLBlendOperation, MTLColorWriteMask, MTLCompareFunction, MTLCullMode,
    MTLIndexType, MTLOrigin, MTLPrimitiveTopologyClass, MTLPrimitiveType, MTLSamplerAddressMode,
    MTLSamplerBorderColor, MTLSamplerMinMagFilter, MTLSamplerMipFilter, MTLScissorRect, MTLSize,
    MTLStencilOperation, MTLTextureType, MTLViewport, MTLWinding,
};

pub(crate) fn range(first: u32, count: u32) -> NSRange {
    NSRange::new(first as usize, count as usize)
}

pub(crate) fn size(extent: [u32; 3]) -> MTLSize {
    let [width, height, depth] = extent.map(|side| side as usize);
    MTLSize { width, height, depth }
}

pub(crate) fn origin(corner: [u32; 3]) -> MTLOrigin {
    let [x, y, z] = corner.map(|coordinate| coordinate as usize);
    MTLOrigin { x, y, z }
}

pub(crate) fn viewport(viewport: &Viewport) -> MTLViewport {
    MTLViewport {
        originX: viewport.x.into(),
        originY: viewport.y.into(),
        width: viewport.width.into(),
        height: viewport.height.into(),
        znear: viewport.min_depth.into(),
        zfar: viewport.max_depth.into(),
    }
}

/// The rectangle lies within its pass, so no side is negative.
pub(crate) fn scissor(rect: &Rect) -> MTLScissorRect {
    MTLScissorRect {
        x: rect.x as usize,
        y: rect.y as usize,
        width: rect.width as usize,
        height: rect.height as usize,
    }
}

/// Metal's own 1D textures have no mips, so ours are 2D and one texel high.
pub(crate) fn texture_type(dimension: ViewDimension) -> MTLTextureType {
    match dimension {
        ViewDimension::D1 | ViewDimension::D2 => MTLTextureType::Type2D,
        ViewDimension::D1Array | ViewDimension::D2Array => MTLTextureType::Type2DArray,
        ViewDimension::D2Multisample => MTLTextureType::Type2DMultisample,
        ViewDimension::D2MultisampleArray => MTLTextureType::Type2DMultisampleArray,
        ViewDimension::D3 => MTLTextureType::Type3D,
        ViewDimension::Cube => MTLTextureType::TypeCube,
        ViewDimension::CubeArray => MTLTextureType::TypeCubeArray,
    }
}

pub(crate) fn primitive(
    topology: Topology,
) -> Result<(MTLPrimitiveType, MTLPrimitiveTopologyClass)> {
    use {MTLPrimitiveTopologyClass as Class, MTLPrimitiveType as Type};
    match topology {
        Topology::PointList => Ok((Type::Point, Class::Point)),
        Topology::LineList => Ok((Type::Line, Class::Line)),
        Topology::LineStrip => Ok((Type::LineStrip, Class::Line)),
        Topology::TriangleList => Ok((Type::Triangle, Class::Triangle)),
        Topology::TriangleStrip => Ok((Type::TriangleStrip, Class::Triangle)),
        other => Err(error!(
            Unsupported,
            "Metal has no topology {other:?}; tessellate in a compute shader and draw triangles"
        )),
    }
}

pub(crate) fn write_mask(mask: WriteMask) -> MTLColorWriteMask {
    let channels = [
        (WriteMask::RED, MTLColorWriteMask::Red),
        (WriteMask::GREEN, MTLColorWriteMask::Green),
        (WriteMask::BLUE, MTLColorWriteMask::Blue),
        (WriteMask::ALPHA, MTLColorWriteMask::Alpha),
    ];
    let written = channels.into_iter().filter(|it| mask.contains(it.0));
    written.map(|it| it.1).collect()
}

pub(crate) fn border_color(color: BorderColor) -> MTLSamplerBorderColor {
    use MTLSamplerBorderColor as Border;
    color.pick(Border::TransparentBlack, Border::OpaqueBlack, Border::OpaqueWhite)
}

macro_rules! enumerations {
    ($($name:ident: $from:ident => $to:ident { $($ours:ident => $theirs:ident,)* })*) => {
        $(pub(crate) fn $name(value: $from) -> $to {
            match value {
                $($from::$ours => $to::$theirs,)*
            }
        })*
    };
}

enumerations! {
    index_type: IndexFormat => MTLIndexType {
        Uint16 => UInt16,
        Uint32 => UInt32,
    }
    cull_mode: Cull => MTLCullMode {
        None => None,
        Front => Front,
        Back => Back,
    }
    winding: Winding => MTLWinding {
        Clockwise => Clockwise,
        CounterClockwise => CounterClockwise,
    }
    compare: Compare => MTLCompareFunction {
        Never => Never,
        Less => Less,
        Equal => Equal,
        LessEqual => LessEqual,
        Greater => Greater,
        NotEqual => NotEqual,
        GreaterEqual => GreaterEqual,
        Always => Always,
    }
    stencil_operation: StencilOp => MTLStencilOperation {
        Keep => Keep,
        Zero => Zero,
        Replace => Replace,
        IncrementSaturate => IncrementClamp,
        DecrementSaturate => DecrementClamp,
        Invert => Invert,
        Increment => IncrementWrap,
        Decrement => DecrementWrap,
    }
    blend_factor: BlendFactor => MTLBlendFactor {
        Zero => Zero,
        One => One,
        SourceColor => SourceColor,
        InverseSourceColor => OneMinusSourceColor,
        SourceAlpha => SourceAlpha,
        InverseSourceAlpha => OneMinusSourceAlpha,
        DestinationColor => DestinationColor,
        InverseDestinationColor => OneMinusDestinationColor,
        DestinationAlpha => DestinationAlpha,
        InverseDestinationAlpha => OneMinusDestinationAlpha,
        SourceAlphaSaturated => SourceAlphaSaturated,
        Constant => BlendColor,
        InverseConstant => OneMinusBlendColor,
        Source1Color => Source1Color,
        InverseSource1Color => OneMinusSource1Color,
        Source1Alpha => Source1Alpha,
        InverseSource1Alpha => OneMinusSource1Alpha,
    }
    blend_operation: BlendOp => MTLBlendOperation {
        Add => Add,
        Subtract => Subtract,
        ReverseSubtract => ReverseSubtract,
        Min => Min,
        Max => Max,
    }
    filter: Filter => MTLSamplerMinMagFilter {
        Point => Nearest,
        Linear => Linear,
    }
    mip_filter: Filter => MTLSamplerMipFilter {
        Point => Nearest,
        Linear => Linear,
    }
    address_mode: AddressMode => MTLSamplerAddressMode {
        Wrap => Repeat,
        Mirror => MirrorRepeat,
        Clamp => ClampToEdge,
        Border => ClampToBorderColor,
        MirrorOnce => MirrorClampToEdge,
    }
}
