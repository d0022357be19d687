//! Draws whose pixels hold what the vertex shader was given, by `input.hlsl`.

use bytemuck::{NoUninit, Pod};
use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

const FORMAT: Format = Format::R32G32B32A32Uint;

/// A list of points from `vertex_shader`, for [`Gpu::echo`].
pub(crate) fn points<'a>(vertex_shader: &str) -> GraphicsPipelineDesc<'a> {
    let desc = pipeline(vertex_shader, "input.ps_echo").topology(Topology::PointList);
    desc.target(FORMAT).target(FORMAT)
}

/// The two values at each pixel that is not empty, with its column and row, in reading order.
pub(crate) type Echoes<T> = Vec<([usize; 2], [[T; 4]; 2])>;

impl Gpu {
    pub(crate) fn vertices<T: NoUninit>(&self, data: &[T]) -> Result<Buffer> {
        self.create_buffer_with(BufferDesc::vertex(), data)
    }

    /// Records `before` and then a pass for [`points`] in one list, and returns what was drawn.
    pub(crate) fn echo<T: Pod>(
        &self,
        before: impl FnOnce(&mut CommandList),
        record: impl FnOnce(&mut RenderPass<'_>),
    ) -> Result<Echoes<T>> {
        let targets = [self.target(FORMAT, [8, 4])?, self.target(FORMAT, [8, 4])?];
        self.run(|list| {
            before(list);
            list.render_pass(&targets.each_ref().map(|it| it.cleared([0u32; 4])), record);
        })?;
        let first: Vec<[u32; 4]> = self.read_texture(&targets[0])?;
        let pixels = first.into_iter().zip(self.read_texture(&targets[1])?).map(<[_; 2]>::from);
        let drawn = pixels.enumerate().filter(|(_, pixel)| *pixel != [[0; 4]; 2]);
        Ok(drawn.map(|(at, pixel)| ([at % 8, at / 8], bytemuck::cast(pixel))).collect())
    }
}

/// Shows which elements a draw reads: element `x` of the vertex stream and element `y` of the
/// instance stream make a point in column `x` of row `y`.
pub(crate) struct Grid {
    pipeline: GraphicsPipeline,
    counting: Buffer,
}

impl Grid {
    pub(crate) fn new(gpu: &Gpu) -> Result<Self> {
        const LAYOUT: &[InputElement] = &[
            InputElement::new("COLUMN", Format::R32Uint),
            InputElement::new("ROW", Format::R32Uint).slot(1).per_instance(1),
        ];
        Ok(Self {
            pipeline: gpu.create_graphics_pipeline(points("input.vs_placed").input(LAYOUT))?,
            counting: gpu.vertices(&[0u32, 1, 2, 3, 4, 5, 6, 7])?,
        })
    }

    pub(crate) fn bind(&self, pass: &mut RenderPass<'_>) {
        pass.bind_pipeline(&self.pipeline);
        pass.bind_vertex_buffers(0, &[self.counting.slice(..); 2]);
    }

    /// `record` draws exactly `expected`, in which each point is its column, its row, its
    /// `SV_VertexID` and its `SV_InstanceID`, in reading order.
    #[track_caller]
    pub(crate) fn expect(
        &self,
        gpu: &Gpu,
        before: impl FnOnce(&mut CommandList),
        record: impl FnOnce(&mut RenderPass<'_>),
        expected: &[[u32; 4]],
    ) -> Check {
        let echoes: Echoes<u32> = gpu.echo(before, |pass| {
            self.bind(pass);
            record(pass);
        })?;
        let found = echoes.iter().map(|&([x, y], [ids, _])| [x as u32, y as u32, ids[1], ids[2]]);
        expect::equal(&[&found.collect::<Vec<_>>()[..]], &[expected])
    }
}
