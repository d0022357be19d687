//! The render encoder.

use std::sync::Arc;

use super::encoder::{Encoder, Kind, Open};
use super::{CommandBuffer, arguments, attachments};
use crate::gpu::{FIRST, FRAGMENT, Fence, Pass};
use crate::lock;
use crate::profile::PROFILE;
use crate::raster::{Counts, Draw, Indices, Primitive, Settings, Targets, Visibility};
use crate::resource::{Buffer, Place};
use crate::rule::choose;
use crate::runtime::{AnyId, Array, Descriptor, Id, Methods, class};
use crate::state::{DepthStencil, RenderPipeline};
use crate::structs::{Scissor, Viewport};

const MAX_VIEWPORTS: usize = 16;

struct Render {
    targets: Arc<Targets>,
    pipeline: Option<Id<RenderPipeline>>,
    /// Shared with the draws so far, and copied when it changes.
    settings: Arc<Settings>,
}

impl Kind for Render {
    fn end(self, pass: &mut Pass) {
        pass.push(move |_| self.targets.store());
    }
}

type This = Id<Encoder<Render>>;

class!(ENCODER = "MTLRenderCommandEncoder", |methods| {
    Encoder::<Render>::add_methods(methods);
    arguments::add_setters::<Render, FIRST>(methods, "Vertex");
    arguments::add_setters::<Render, FRAGMENT>(methods, "Fragment");
    add_ordering(methods);
    add_settings(methods);
    add_draws(methods);
});

pub(super) fn add_constructors(command_buffer: &mut Methods) {
    let new = |buffer: Id<CommandBuffer>, descriptor: Descriptor| {
        let (targets, mut pass) = (Arc::new(attachments::targets(&descriptor)), Pass::default());
        pass.touch(FRAGMENT, true, targets.parts());
        let settings = Arc::new(Settings::new(targets.size));
        let state = Render { targets: targets.clone(), pipeline: None, settings };
        pass.push(move |_| targets.load());
        Encoder::begin(&ENCODER, buffer, pass, state)
    };
    command_buffer.add("renderCommandEncoderWithDescriptor:", new).allocates();
}

fn add_ordering(methods: &mut Methods) {
    // iOS waits at the start of an encoder, and updates at its end, whatever the stages.
    methods.add("waitForFence:beforeStages:", |this: This, fence: Id<Fence>, stages: usize| {
        let is_early = stages >> FIRST & 1 != 0 || !PROFILE.mac;
        this.wait(fence, if is_early { FIRST } else { FRAGMENT });
    });
    methods.add("updateFence:afterStages:", |this: This, fence: Id<Fence>, stages: usize| {
        let is_late = stages >> FRAGMENT & 1 != 0 || !PROFILE.mac;
        this.update(fence, if is_late { FRAGMENT } else { FIRST });
    });
    methods.add(
        "useResources:count:usage:stages:",
        |this: This, resources: Array<AnyId>, count: usize, usage: usize, stages: usize| {
            arguments::declare(this, resources.take(count), usage, stages);
        },
    );
}

fn set(this: This, change: impl FnOnce(&mut Settings)) {
    this.encode(|open| change(Arc::make_mut(&mut open.state.settings)));
}

fn add_settings(methods: &mut Methods) {
    methods.add("setRenderPipelineState:", |this: This, pipeline: Id<RenderPipeline>| {
        this.encode(|Open { state, .. }| {
            let (own, other) = (pipeline.formats, state.targets.formats);
            require!(
                own == other,
                PipelineMismatch,
                "{pipeline} has {own:?}, but {this} {other:?}"
            );
            state.pipeline = Some(pipeline);
        });
    });
    methods.add("setDepthStencilState:", |this: This, tests: Id<DepthStencil>| {
        set(this, |it| it.tests = *tests);
    });
    methods.add("setStencilReferenceValue:", |this: This, value: u32| {
        set(this, |it| it.stencil_reference = value as u8);
    });
    methods.add(
        "setBlendColorRed:green:blue:alpha:",
        |this: This, r: f32, g: f32, b: f32, a: f32| {
            set(this, |it| it.blend_color = [r, g, b, a]);
        },
    );
    methods.add("setCullMode:", |this: This, mode: usize| {
        set(this, |it| {
            it.culls_front = choose(&[None, Some(true), Some(false)], mode, "cull mode")
        });
    });
    methods.add("setFrontFacingWinding:", |this: This, winding: usize| {
        set(this, |it| it.front_is_clockwise = choose(&[true, false], winding, "winding"));
    });
    methods.add("setTriangleFillMode:", |this: This, mode: usize| {
        set(this, |it| it.wireframe = choose(&[false, true], mode, "fill mode"));
    });
    methods.add("setDepthClipMode:", |this: This, mode: usize| {
        set(this, |it| it.clips_depth = choose(&[true, false], mode, "depth clip mode"));
    });
    methods.add(
        "setDepthBias:slopeScale:clamp:",
        |this: This, bias: f32, slope: f32, clamp: f32| {
            set(this, |it| it.depth_bias = [bias, slope, clamp]);
        },
    );
    methods.add("setViewport:", |this: This, viewport: Viewport| {
        set(this, |it| it.viewports = vec![viewport]);
    });
    methods.add("setViewports:count:", |this: This, viewports: Array<Viewport>, count: usize| {
        check_viewport_count(count);
        set(this, |it| it.viewports = viewports.take(count).collect());
    });
    methods
        .add("setScissorRect:", |this: This, scissor: Scissor| set_scissors(this, vec![scissor]));
    methods.add("setScissorRects:count:", |this: This, scissors: Array<Scissor>, count: usize| {
        check_viewport_count(count);
        set_scissors(this, scissors.take(count).collect());
    });
    methods.add("setVisibilityResultMode:offset:", set_visibility);
}

fn check_viewport_count(count: usize) {
    require!((1..=MAX_VIEWPORTS).contains(&count), Viewport, "{count} of them are set");
}

fn set_scissors(this: This, scissors: Vec<Scissor>) {
    let size = this.encode(|open| open.state.targets.size);
    for it in &scissors {
        let fits = (0..2).all(|axis| it.origin[axis].saturating_add(it.size[axis]) <= size[axis]);
        require!(fits, Scissor, "{it:?} leaves the {size:?} of {this}");
    }
    set(this, |it| it.scissors = scissors);
}

fn set_visibility(this: This, mode: usize, offset: usize) {
    let counts = choose(&[None, Some(false), Some(true)], mode, "visibility result mode");
    let visibility = counts.map(|counts| {
        this.encode(|Open { pass, state, .. }| {
            let Some(buffer) = state.targets.visibility.clone() else {
                broken!(Visibility, "{this} has no visibility result buffer")
            };
            let most = if PROFILE.mac || PROFILE.apple >= 7 { 256 << 10 } else { 64 << 10 };
            let place = Place { buffer, offset };
            let fits = offset.is_multiple_of(8) && offset < most && place.room() >= 8;
            require!(fits, Visibility, "a result cannot be at {offset} in {}", place.buffer);
            let is_new = lock(&this.buffer.recording).visibility_offsets.insert(offset);
            require!(is_new, Visibility, "the offset {offset} is used again");
            pass.touch(FRAGMENT, true, [place.part(8)]);
        });
        Visibility { offset, counts }
    });
    set(this, |it| it.visibility = visibility);
}

fn add_draws(methods: &mut Methods) {
    methods.add(
        "drawPrimitives:vertexStart:vertexCount:",
        |this: This, primitive: usize, first: usize, count: usize| {
            draw_direct(this, primitive, None, Counts::new([count, 1, first, first, 0]));
        },
    );
    methods.add(
        "drawPrimitives:vertexStart:vertexCount:instanceCount:baseInstance:",
        |this: This,
         primitive: usize,
         first: usize,
         count: usize,
         instances: usize,
         base: usize| {
            draw_direct(this, primitive, None, Counts::new([count, instances, first, first, base]));
        },
    );
    methods.add(
        "drawIndexedPrimitives:indexCount:indexType:indexBuffer:indexBufferOffset:\
         instanceCount:baseVertex:baseInstance:",
        |this,
         primitive,
         count,
         ty,
         buffer,
         offset,
         instances,
         base_vertex: isize,
         base_instance| {
            let indices = Indices::new(Place { buffer, offset }, ty);
            let counts = Counts::new([count, instances, 0, base_vertex as usize, base_instance]);
            indices.check_holds(&counts);
            draw_direct(this, primitive, Some(indices), counts);
        },
    );
    methods.add(
        "drawPrimitives:indirectBuffer:indirectBufferOffset:",
        |this: This, primitive: usize, buffer: Id<Buffer>, offset: usize| {
            this.encode(|open| {
                let place = arguments::indirect(buffer, offset, 4, &mut open.pass);
                draw(open, primitive, None, move || {
                    let [count, instances, first, base_instance] = place.words();
                    Counts { count, instances, first, base_vertex: first, base_instance }
                });
            });
        },
    );
    methods.add(
        "drawIndexedPrimitives:indexType:indexBuffer:indexBufferOffset:\
         indirectBuffer:indirectBufferOffset:",
        |this: This, primitive, ty, buffer, offset, arguments: Id<Buffer>, at: usize| {
            let indices = Indices::new(Place { buffer, offset }, ty);
            this.encode(|open| {
                let place = arguments::indirect(arguments, at, 5, &mut open.pass);
                let counts = move || Counts::new(place.words().map(|it| it as usize));
                draw(open, primitive, Some(indices), counts);
            });
        },
    );
}

fn draw_direct(this: This, primitive: usize, indices: Option<Indices>, counts: Counts) {
    require!(counts.count > 0 && counts.instances > 0, EmptyCommand, "a draw has {counts:?}");
    this.encode(|open| draw(open, primitive, indices, move || counts));
}

/// `counts` is asked once the draw runs.
fn draw(
    Open { pass, tables, state, .. }: &mut Open<Render>,
    primitive: usize,
    indices: Option<Indices>,
    counts: impl FnOnce() -> Counts + Send + 'static,
) {
    let Some(pipeline) = state.pipeline.clone() else { broken!(NoPipeline, "a draw has none") };
    let (primitive, targets) = (Primitive::new(primitive), state.targets.clone());
    let suits = [0, primitive.corners()].contains(&pipeline.topology);
    require!(suits, PipelineMismatch, "{pipeline} was made for another class than {primitive:?}");
    let tests = &state.settings.tests;
    let is_attached = (!tests.uses_depth() || targets.depth.is_some())
        && (!tests.uses_stencil() || targets.stencil.is_some());
    require!(is_attached, DepthStencilTarget, "a draw with {pipeline} tests what is not attached");

    let functions = [Some(&pipeline.vertex), pipeline.fragment.as_ref()];
    let bindings = [FIRST, FRAGMENT].map(|stage| {
        functions[stage]
            .map(|it| tables[stage].bind(it.signature(), stage, pass))
            .unwrap_or_default()
    });
    for (_, texture) in bindings.iter().flat_map(|it| &it.textures) {
        targets.check_feedback(texture, &texture.all_parts(), tests.writes());
    }
    let streams: Vec<_> =
        pipeline.fetches.iter().map(|it| tables[FIRST].stream(it.buffer)).collect();
    let read = streams.iter().chain(indices.as_ref().map(|indices| &indices.place));
    pass.touch(FIRST, false, read.map(|place| place.part(place.room())));
    let settings = state.settings.clone();
    let draw = Draw { targets, pipeline, settings, bindings, streams, primitive, indices };
    pass.push(move |execution| draw.run(counts(), execution));
}
