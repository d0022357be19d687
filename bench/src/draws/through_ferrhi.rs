//! The workloads through Ferrhi's safe API, with default settings.

use std::sync::Mutex;

use anyhow::Result;
use ferrhi::*;
use ferrhi_backend::contract::lock;

use super::{
    Contestant, LISTS,
    scene::{self, CONSTANT_SIZE, CONSTANT_STRIDE, Indices, Scene, TEXTURES, Workload},
    shaders,
};

const FORMAT: Format = Format::R32Float;
const STREAMS: &[InputElement] = &[
    InputElement::new("POSITION", Format::R32G32Float),
    InputElement::new("WEIGHT", Format::R32Float).slot(1),
];

pub(crate) struct ThroughFerrhi {
    device: Device,
    /// In the order of [`Workload::ALL`].
    pipelines: Vec<Option<GraphicsPipeline>>,
    constants: Buffer,
    bundle: Option<Bundle>,
    objects: Vec<Object>,
    /// The set of each of the objects, and the textures in it.
    sets: Vec<BindingSet>,
    textures: Vec<[Texture; TEXTURES]>,
    indices: Vec<Indices>,
    targets: Vec<Texture>,
    lists: [Mutex<Option<CommandList>>; LISTS],
}

struct Object {
    vertices: [Buffer; 2],
    indices: Buffer,
}

impl Object {
    fn new(device: &Device, contents: &scene::Object) -> Result<Self> {
        Ok(Self {
            vertices: [
                device.create_buffer_with(BufferDesc::vertex(), &contents.positions)?,
                device.create_buffer_with(BufferDesc::vertex(), &contents.weights)?,
            ],
            indices: device.create_buffer_with(BufferDesc::index(), &contents.indices)?,
        })
    }

    #[inline(always)]
    fn draw_mesh(&self, pass: &mut RenderPass) {
        pass.bind_vertex_buffers(0, &[self.vertices[0].slice(..), self.vertices[1].slice(..)]);
        pass.bind_index_buffer(&self.indices, IndexFormat::Uint32);
        pass.draw_indexed(0..3, 0);
    }
}

fn pipeline(
    device: &Device,
    workload: Workload,
    set: &BindingSetLayout,
) -> Result<GraphicsPipeline> {
    let [vertex, pixel] = shaders::load(workload)?;
    let desc =
        GraphicsPipelineDesc::new(&vertex).pixel(&pixel).blended_target(FORMAT, Blend::ADDITIVE);
    Ok(device.create_graphics_pipeline(match workload {
        Workload::Constants | Workload::Bindless => desc,
        Workload::Slots => desc.input(STREAMS),
        Workload::Materials | Workload::Bundle => desc.input(STREAMS).set(set),
    })?)
}

impl ThroughFerrhi {
    pub(crate) fn new(device: DeviceDesc, scene: &Scene) -> Result<Self> {
        let device = Device::new(device)?;
        let has_bindless =
            device.limits().bindless_textures as usize >= scene.objects.len() * TEXTURES;
        let [_, pixel] = shaders::load(Workload::Materials)?;
        let layout =
            device.create_binding_set_layout(BindingSetLayoutDesc::new(0).shader(&pixel))?;

        let (mut objects, mut textures, mut indices) = (Vec::new(), Vec::new(), Vec::new());
        let mut sets = Vec::new();
        for object in &scene.objects {
            let texture =
                |&texel| device.create_texture_with(TextureDesc::d2(FORMAT, 1, 1), &[texel]);
            let own: Vec<_> = object.texels.iter().map(texture).collect::<Result<_, _>>()?;
            let mut set = BindingSetDesc::new(&layout);
            let mut pushed = Indices { textures: [0; TEXTURES], weight: object.weights[0] };
            for (slot, texture) in own.iter().enumerate() {
                set = set.bind(t(slot as u32), texture);
                if has_bindless {
                    pushed.textures[slot] = texture.bindless_index()?;
                }
            }
            sets.push(device.create_binding_set(set)?);
            objects.push(Object::new(&device, object)?);
            textures.push(std::array::from_fn(|slot| own[slot].clone()));
            indices.push(pushed);
        }

        let pipelines = Workload::ALL.into_iter().map(|workload| {
            (has_bindless || workload != Workload::Bindless)
                .then(|| pipeline(&device, workload, &layout))
                .transpose()
        });
        // As by hand, shaders never read it.
        let target = TextureDesc::d2(FORMAT, 1, 1).usage(TextureUsage::RENDER_TARGET);
        let target = |_| device.create_texture(target.clone());
        let mut ferrhi = Self {
            pipelines: pipelines.collect::<Result<_>>()?,
            constants: device.create_buffer_with(BufferDesc::constant(), &scene.constants)?,
            bundle: None,
            objects: scene.shuffle(objects),
            sets: scene.shuffle(sets),
            textures: scene.shuffle(textures),
            indices: scene.shuffle(indices),
            targets: (0..LISTS).map(target).collect::<Result<_, _>>()?,
            lists: Default::default(),
            device,
        };
        let record = |pass: &mut RenderPass| ferrhi.draw(pass, Workload::Materials);
        ferrhi.bundle = Some(ferrhi.device.create_bundle(BundleDesc::new(&[FORMAT]), record)?);
        ferrhi.device.wait_idle()?;
        Ok(ferrhi)
    }

    pub(crate) fn adapter(&self) -> &AdapterInfo {
        self.device.adapter()
    }

    /// Draws the scene once.
    fn draw(&self, pass: &mut RenderPass, workload: Workload) {
        if let Some(pipeline) = &self.pipelines[workload as usize] {
            pass.bind_pipeline(pipeline);
        }
        match workload {
            Workload::Constants => {
                for index in 0..self.objects.len() {
                    let offset = (index * CONSTANT_STRIDE) as u64;
                    pass.bind(b(0), self.constants.slice(offset..offset + CONSTANT_SIZE as u64));
                    pass.draw(0..3);
                }
            }
            Workload::Materials => {
                for (object, set) in self.objects.iter().zip(&self.sets) {
                    pass.bind_set(set);
                    object.draw_mesh(pass);
                }
            }
            Workload::Slots => {
                for (object, textures) in self.objects.iter().zip(&self.textures) {
                    for (slot, texture) in (0..).zip(textures) {
                        pass.bind(t(slot), texture);
                    }
                    object.draw_mesh(pass);
                }
            }
            Workload::Bindless => {
                for indices in &self.indices {
                    pass.push_constants(indices);
                    pass.draw(0..3);
                }
            }
            Workload::Bundle => self.bundle.iter().for_each(|bundle| pass.execute(bundle)),
        }
    }
}

impl Contestant for ThroughFerrhi {
    fn supports(&self, workload: Workload) -> bool {
        self.pipelines[workload as usize].is_some()
    }

    fn record(&self, list: usize, workload: Workload, repeats: usize) -> Result<()> {
        let mut commands = self.device.begin(Queue::Graphics)?;
        commands.render_pass(&[self.targets[list].cleared([0.0; 4])], |pass| {
            (0..repeats).for_each(|_| self.draw(pass, workload));
        });
        *lock(&self.lists[list]) = Some(commands);
        Ok(())
    }

    fn submit(&self, lists: usize) -> Result<()> {
        self.device.submit(self.lists[..lists].iter().filter_map(|list| lock(list).take()))?;
        Ok(())
    }

    fn finish(&self, lists: usize) -> Result<Vec<f32>> {
        self.device.wait_idle()?;
        let read = |target| Ok(self.device.read_texture::<f32>(target)?[0]);
        self.targets[..lists].iter().map(read).collect()
    }
}
