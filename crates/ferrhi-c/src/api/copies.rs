//! Writing, copying, clearing and reading resources.

use ferrhi::*;

use super::passes::Color;
use super::textures::View;
use crate::declare::{commands, functions, structs};
use crate::object::New;
use crate::value::{Out, OutBytes, Reserved};

/// `FERRHI_WHOLE_EXTENT`
pub(crate) const WHOLE_EXTENT: u32 = u32::MAX;

structs! {
    /// A box of texels in one mip of one layer. See also ferrhi_region. In a compressed texture it
    /// covers whole blocks or reaches the edge; in a depth or multisampled one it is the whole mip.
    fixed struct TextureRegion(TextureRegion<'a>) {
        texture: &'a Texture,
        mip: u32,
        layer: u32,
        /// Its top left front corner.
        origin: [u32; 3],
        /// Its size. A side of FERRHI_WHOLE_EXTENT reaches the mip's far edge. With a side of 0 the
        /// box is empty, so a 2D one has a depth of 1.
        extent: [u32; 3],
        /// The plane that goes to or from a buffer. The default is colour or depth.
        aspect: Option<Aspect>,
        _reserved: Reserved<12>,
    }
    from {
        let whole = texture.desc().mip_extent(mip);
        let sides = std::array::from_fn(|axis| match extent[axis] {
            WHOLE_EXTENT => whole[axis].saturating_sub(origin[axis]),
            side => side,
        });
        let region = texture.region().mip(mip).layer(layer).origin(origin).aspect(aspect);
        region.extent((extent != [WHOLE_EXTENT; 3]).then_some(sides))
    }
    end
}

functions! {
    /// Writes to the start of `destination`, after all that has been submitted and before all that
    /// will be. For device memory it returns at once; for other memory it first waits for the GPU.
    fn write_buffer(device: &Device, destination: BufferSlice, data[size]: &[u8]) {
        device.write_buffer(destination, data)?;
    }

    /// Writes rows that are `row_pitch` bytes apart, or tightly packed for 0, and returns at once.
    fn write_texture(
        device: &Device,
        destination: TextureRegion,
        data[size]: &[u8],
        row_pitch: u32,
    ) {
        device.write_texture(destination, data, row_pitch)?;
    }

    /// Waits for all submitted work, and copies what `source` then holds to the start of `data`.
    fn read_buffer(device: &Device, source: BufferSlice, data[size]: OutBytes) {
        data.fill(&device.read_buffer(source)?)?;
    }

    /// Waits for all submitted work, and copies tightly packed texels to the start of `data`.
    fn read_texture(device: &Device, source: TextureRegion, data[size]: OutBytes) {
        data.fill(&device.read_texture(source)?)?;
    }

    /// Gives how many bytes ferrhi_wait_readback copies. It is known before the list is submitted.
    fn get_readback_size(readback: &Readback, size: Out<u64>) {
        size.set(readback.size()?);
    }

    /// Says whether ferrhi_wait_readback would return at once. The list must have been submitted.
    fn is_readback_ready(readback: &Readback, ready: Out<bool>) {
        ready.set(readback.is_ready()?);
    }

    /// Blocks until the list of a readback has finished, and copies its bytes to the start of
    /// `data`.
    fn wait_readback(readback: &Readback, data[size]: OutBytes) {
        data.fill(&readback.wait()?)?;
    }
}

commands! {
    /// Writes to the start of `destination`, at this place in the list.
    fn cmd_update_buffer(list, destination: BufferSlice, data[size]: &[u8]) {
        list.list()?.update_buffer(destination, data);
    }

    /// Writes rows that are `row_pitch` bytes apart, or tightly packed for 0, at this place in the
    /// list.
    fn cmd_update_texture(list, destination: TextureRegion, data[size]: &[u8], row_pitch: u32) {
        list.list()?.update_texture(destination, data, row_pitch);
    }

    /// Copies `source` to the start of `destination`, at any alignment. They may overlap.
    fn cmd_copy_buffer(list, destination: BufferSlice, source: BufferSlice) {
        list.list()?.copy_buffer(destination, source);
    }

    /// Copies rows that are `row_pitch` bytes apart, or tightly packed for 0. With an offset and a
    /// pitch that are multiples of 512 and 256, it is one native copy on every backend.
    fn cmd_copy_buffer_to_texture(
        list,
        destination: TextureRegion,
        source: BufferSlice,
        row_pitch: u32,
    ) {
        list.list()?.copy_buffer_to_texture(destination, source, row_pitch);
    }

    /// Copies to rows that are `row_pitch` bytes apart, or tightly packed for 0. The bytes between
    /// rows are left alone.
    fn cmd_copy_texture_to_buffer(
        list,
        destination: BufferSlice,
        row_pitch: u32,
        source: TextureRegion,
    ) {
        list.list()?.copy_texture_to_buffer(destination, row_pitch, source);
    }

    /// Copies every mip of every layer, like CopyResource. The two textures agree in extent,
    /// layers, mips and samples, and have the same format or are sRGB twins.
    fn cmd_copy_texture(list, destination: &Texture, source: &Texture) {
        list.list()?.copy_texture(destination, source);
    }

    /// Copies `source` to the origin of `destination`, which has the same format or its sRGB twin.
    /// Give `destination` the extent of `source`, or FERRHI_WHOLE_EXTENT on every side.
    fn cmd_copy_texture_region(list, destination: TextureRegion, source: TextureRegion) {
        list.list()?.copy_texture_region(destination, source);
    }

    /// Fills bytes of a buffer with unordered access. The offset and size are multiples of 4.
    fn cmd_clear_buffer(list, bytes: BufferSlice, value: u32) {
        list.list()?.clear_buffer(bytes, value);
    }

    /// Fills the first mip of a texture or view with unordered access. Targets are cleared by their
    /// passes.
    fn cmd_clear_texture(list, view: View, value: Color) {
        list.list()?.clear_texture(view.0, value.for_clearing(view.0));
    }

    /// Fills every mip below the first with the mean of the texels that each covers. The texture is
    /// a render target and a shader resource.
    fn cmd_generate_mips(list, texture: &Texture) {
        list.list()?.generate_mips(texture);
    }

    /// Reads what `source` holds at this place in the list, without blocking.
    fn cmd_read_buffer(list, source: BufferSlice, readback: New<Readback>) {
        readback.set(list.list()?.read_buffer(source));
    }

    /// Reads what `source` holds at this place in the list, as tightly packed rows.
    fn cmd_read_texture(list, source: TextureRegion, readback: New<Readback>) {
        readback.set(list.list()?.read_texture(source));
    }
}
