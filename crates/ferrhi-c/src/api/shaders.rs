//! Shaders, and their reflection.

use ferrhi::shader::{BufferMember, MetalInterface, ShaderBinding, Stage, Varying};
use ferrhi::*;

use crate::declare::{enums, functions, own_enums, structs};
use crate::object::New;
use crate::value::{Desc, Facts, Name, Reserved, element};

enums! {
    /// A programmable stage.
    enum Stage from 1 { Vertex, Hull, Domain, Geometry, Pixel, Compute, }

    /// The letter of an HLSL register.
    enum RegisterClass from 0 {
        /// b
        Constant,
        /// t
        Resource,
        /// u
        Unordered,
        /// s
        Sampler,
    }
}

own_enums! {
    /// The HLSL type of what a shader declares in a register.
    enum BindingType from 1 {
        ConstantBuffer,
        /// A ByteAddressBuffer, or any StructuredBuffer of a package.
        RawBuffer,
        RwRawBuffer,
        /// A StructuredBuffer in DXBC or DXIL, which needs a view of its stride.
        StructuredBuffer,
        RwStructuredBuffer,
        /// A Buffer<T>.
        TypedBuffer,
        RwTypedBuffer,
        Texture,
        /// A texture that is sampled with comparison.
        DepthTexture,
        RwTexture,
        Sampler,
        ComparisonSampler,
    }
}

/// A binding, and how many members its buffer has.
pub(crate) struct Reflected(ShaderBinding, usize);

pub(crate) struct MetalBinding(Register, BindingKind, u32, u32);

pub(crate) struct MetalAttribute(u32, Scalar, u32);

structs! {
    /// An HLSL register. See also ferrhi_b, ferrhi_t, ferrhi_u and ferrhi_s.
    fixed struct Register(Register) {
        letter: RegisterClass,
        number: u32,
        space: u32,
    }
    from { Self::new(letter, number).space(space) }
    into |it| (it.class, it.number, it.space);
    end

    /// What a shader declares in a register.
    fixed struct BindingKind(BindingKind) {
        hlsl_type: Option<BindingType>,
        /// The bytes of a constant buffer, or the stride of a structured one.
        size: u32,
        /// Of a texture. The default is 2D.
        dimension: Option<ViewDimension>,
        /// Of a texture or typed buffer.
        scalar: Scalar,
    }
    from {
        let dimension = dimension.unwrap_or(ViewDimension::D2);
        match hlsl_type.ok_or_else(|| crate::failure::invalid("choose its hlsl_type"))? {
            BindingType::ConstantBuffer => Self::ConstantBuffer(size),
            BindingType::RawBuffer => Self::RawBuffer,
            BindingType::RwRawBuffer => Self::RwRawBuffer,
            BindingType::StructuredBuffer => Self::StructuredBuffer(size),
            BindingType::RwStructuredBuffer => Self::RwStructuredBuffer(size),
            BindingType::TypedBuffer => Self::TypedBuffer(scalar),
            BindingType::RwTypedBuffer => Self::RwTypedBuffer(scalar),
            BindingType::Texture => Self::Texture(dimension, scalar),
            BindingType::DepthTexture => Self::DepthTexture(dimension),
            BindingType::RwTexture => Self::RwTexture(dimension, scalar),
            BindingType::Sampler => Self::Sampler,
            BindingType::ComparisonSampler => Self::ComparisonSampler,
        }
    }
    into |it| {
        let sized = |hlsl_type, size| (Some(hlsl_type), size, None, Scalar::Float);
        let shaped = |hlsl_type, shape, scalar| (Some(hlsl_type), 0, shape, scalar);
        match it {
            Self::ConstantBuffer(size) => sized(BindingType::ConstantBuffer, size),
            Self::RawBuffer => sized(BindingType::RawBuffer, 0),
            Self::RwRawBuffer => sized(BindingType::RwRawBuffer, 0),
            Self::StructuredBuffer(stride) => sized(BindingType::StructuredBuffer, stride),
            Self::RwStructuredBuffer(stride) => sized(BindingType::RwStructuredBuffer, stride),
            Self::TypedBuffer(scalar) => shaped(BindingType::TypedBuffer, None, scalar),
            Self::RwTypedBuffer(scalar) => shaped(BindingType::RwTypedBuffer, None, scalar),
            Self::Texture(shape, scalar) => shaped(BindingType::Texture, Some(shape), scalar),
            Self::RwTexture(shape, scalar) => shaped(BindingType::RwTexture, Some(shape), scalar),
            Self::DepthTexture(shape) => {
                shaped(BindingType::DepthTexture, Some(shape), Scalar::Float)
            }
            Self::Sampler => sized(BindingType::Sampler, 0),
            Self::ComparisonSampler => sized(BindingType::ComparisonSampler, 0),
            _ => (None, 0, None, Scalar::Float),
        }
    };
    end

    /// Feeds an argument of a hand-written Metal function from a register.
    fixed struct MetalBinding(MetalBinding) {
        reg: Register,
        kind: BindingKind,
        /// The N of [[buffer(N)]], [[texture(N)]] or [[sampler(N)]].
        index: u32,
        /// The length of an array, or FERRHI_UNBOUNDED. The default is 1.
        count: u32,
        _reserved: Reserved<12>,
    }
    from {
        let count = if count == UNBOUNDED { ShaderBinding::UNBOUNDED } else { count.max(1) };
        Self(reg, kind, index, count)
    }
    end

    /// The type of the vertex input [[attribute(location)]].
    fixed struct MetalAttribute(MetalAttribute) {
        location: u32,
        scalar: Scalar,
        components: u32,
    }
    from { Self(location, scalar, components) }
    end

    /// The interface of a hand-written Metal function. It is held to Metal's own reflection when a
    /// pipeline is made.
    growing struct MetalFunction(MetalInterface) {
        stage: Stage,
        entry: &'a str,
        bindings[binding_count]: Vec<MetalBinding>,
        attributes[attribute_count]: Vec<MetalAttribute>,
        /// The bytes of push constants, if it takes any.
        push_constant_size: Option<u32>,
        /// The N of their [[buffer(N)]].
        push_constant_index: u32,
        /// The threads in each group of a kernel. Each defaults to 1.
        group_size: [u32; 3],
        /// The major and minor version of the language, if it needs more than 3.0.
        version: [u32; 2],
    }
    from {
        let mut it = Self::new(stage, entry).group_size(group_size.map(|side| side.max(1)));
        for MetalBinding(register, kind, index, count) in bindings {
            it = it.bind_array(register, kind, index, count);
        }
        for MetalAttribute(location, scalar, components) in attributes {
            it = it.attribute(location, scalar, components);
        }
        if let Some(size) = push_constant_size {
            it = it.push_constants(size, push_constant_index);
        }
        if version == [0; 2] { it } else { it.version(version[0], version[1]) }
    }
    end

    /// What a shader asks of the pipeline around it.
    growing struct ShaderInfo(ShaderPackage) {
        stage: Stage,
        entry: Name,
        /// A hash of the whole shader that is the same in every run.
        fingerprint: u64,
        binding_count: u32,
        input_count: u32,
        output_count: u32,
        push_constant_size: u32,
        /// The numthreads of a compute shader.
        group_size: [u32; 3],
        /// Bytes of groupshared memory.
        group_memory: u32,
    }
    into |shader| {
        let it = shader.reflection();
        let [bindings, inputs, outputs] =
            [it.bindings.len(), it.inputs.len(), it.outputs.len()].map(|count| count as u32);
        let (entry, hash) = (Name::of(&it.entry), shader.fingerprint());
        let pushed = it.push_constant_size;
        (it.stage, entry, hash, bindings, inputs, outputs, pushed, it.group_size, it.group_memory)
    };
    end

    /// A resource that a shader uses.
    growing struct ShaderBinding(Reflected) {
        name: Name,
        reg: Register,
        kind: BindingKind,
        /// The length of its array, 1, or FERRHI_UNBOUNDED.
        count: u32,
        /// How many members ferrhi_get_shader_member knows of in its register.
        member_count: u32,
    }
    into |Self(it, members)| {
        let count = if it.count == ShaderBinding::UNBOUNDED { UNBOUNDED } else { it.count };
        (Name::of(&it.name), it.register, it.kind, count, members as u32)
    };
    end

    /// A variable in a constant or structured buffer. A struct is followed by its fields.
    growing struct ShaderMember(BufferMember) {
        /// Its name, behind those of the structs around it: "light.color".
        name: Name,
        /// Its type as HLSL spells it.
        type_name: Name,
        /// Bytes from the start of the buffer.
        offset: u32,
        size: u32,
        /// Bytes from one element of an array to the next, or 0.
        stride: u32,
    }
    into |it| (Name::of(&it.name), Name::of(&it.type_name), it.offset, it.size, it.stride);
    end

    /// A value that passes into or out of a stage.
    growing struct Varying(Varying) {
        /// In upper case and without its index. It is empty where the language has none.
        semantic: Name,
        semantic_index: u32,
        location: u32,
        scalar: Scalar,
        components: u32,
    }
    into |it| (Name::of(&it.semantic), it.semantic_index, it.location, it.scalar, it.components);
    end
}

/// `FERRHI_UNBOUNDED`
pub(crate) const UNBOUNDED: u32 = u32::MAX;

/// The members of the buffer in `register`, each struct followed by its fields.
fn members(shader: &ShaderPackage, register: Register) -> Vec<BufferMember> {
    fn flatten(members: &[BufferMember], prefix: &str, base: u32, all: &mut Vec<BufferMember>) {
        for member in members {
            let mut flat = member.clone();
            flat.name.insert_str(0, prefix);
            flat.offset = base.saturating_add(member.offset);
            let (prefix, base) = (format!("{}.", flat.name), flat.offset);
            all.push(flat);
            flatten(&member.members, &prefix, base, all);
        }
    }
    let mut all = Vec::new();
    if let Some(layout) = shader.layout(register) {
        flatten(&layout.members, "", 0, &mut all);
    }
    all
}

functions! {
    /// Reads a package that `ferrhi shader` made. It runs on every backend.
    fn create_shader(_device: &Device, package[size]: &[u8], shader: New<ShaderPackage>) {
        shader.set(ShaderPackage::from_bytes(package)?);
    }

    /// Takes an entry point of a SPIR-V module, for Vulkan. A descriptor set is a register space,
    /// and a binding is a register number.
    fn create_shader_from_spirv(
        _device: &Device,
        code[size]: &[u8],
        entry: &str,
        shader: New<ShaderPackage>,
    ) {
        shader.set(ShaderPackage::from_spirv(code, entry)?);
    }

    /// Takes what FXC made, for Direct3D 11 and 12.
    fn create_shader_from_dxbc(_device: &Device, code[size]: &[u8], shader: New<ShaderPackage>) {
        shader.set(ShaderPackage::from_dxbc(code)?);
    }

    /// Takes what DXC made and signed, for Direct3D 12.
    fn create_shader_from_dxil(_device: &Device, code[size]: &[u8], shader: New<ShaderPackage>) {
        shader.set(ShaderPackage::from_dxil(code)?);
    }

    /// Takes a function of hand-written MSL, which Metal compiles when a pipeline is made.
    fn create_shader_from_msl(
        _device: &Device,
        source: &str,
        function[function_size]: Desc<MetalInterface>,
        shader: New<ShaderPackage>,
    ) {
        shader.set(ShaderPackage::from_msl(source, function.0)?);
    }

    /// Takes a function of a metallib file.
    fn create_shader_from_metallib(
        _device: &Device,
        code[size]: &[u8],
        function[function_size]: Desc<MetalInterface>,
        shader: New<ShaderPackage>,
    ) {
        shader.set(ShaderPackage::from_metallib(code, function.0)?);
    }

    /// Describes a shader.
    fn get_shader_info(shader: &ShaderPackage, info[info_size]: Facts<ShaderPackage>) {
        info.set(shader.clone());
    }

    /// Describes one of the resources that a shader uses, in the order of their registers.
    fn get_shader_binding(
        shader: &ShaderPackage,
        index: u32,
        binding[binding_size]: Facts<Reflected>,
    ) {
        let it = element(&shader.reflection().bindings, index, "bindings")?;
        binding.set(Reflected(it.clone(), members(shader, it.register).len()));
    }

    /// Describes one of the members of the constant or structured buffer in a register.
    fn get_shader_member(
        shader: &ShaderPackage,
        reg: Register,
        index: u32,
        member[member_size]: Facts<BufferMember>,
    ) {
        member.set(element(&members(shader, reg), index, "members")?.clone());
    }

    /// Describes one of a shader's inputs, other than system values.
    fn get_shader_input(shader: &ShaderPackage, index: u32, input[input_size]: Facts<Varying>) {
        input.set(element(&shader.reflection().inputs, index, "inputs")?.clone());
    }

    /// Describes one of a shader's outputs, other than system values.
    fn get_shader_output(shader: &ShaderPackage, index: u32, output[output_size]: Facts<Varying>) {
        output.set(element(&shader.reflection().outputs, index, "outputs")?.clone());
    }
}
