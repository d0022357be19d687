//! The renderer. `passes` has the frame; the rest is what the frame needs.

mod constants;
mod materials;
mod model;
mod passes;
mod pipelines;
mod settings;
mod shaders;
mod streaming;
mod targets;
mod timings;

use std::collections::VecDeque;

use ferrhi::{Device, Error, Format, Queue, Readback, Result, Texture, TextureDesc, TextureView};

pub(crate) use constants::{HDR_SPACES, color_space_of};
pub use settings::{Settings, Show};
pub(crate) use shaders::{SOURCES, Shaders};
pub(crate) use timings::Timings;

use self::constants::FrameConstants;
use self::model::Model;
use self::passes::Passes;
use self::pipelines::Pipelines;
use self::streaming::Streaming;
use self::targets::Targets;
use crate::warnings::Warnings;
use crate::{Camera, Scene};

/// Draws one scene.
///
/// The format of a target says how its display reads it: `R10G10B10A2Unorm` is HDR10,
/// `R16G16B16A16Float` is extended linear, and the others are sRGB.
pub struct Renderer {
    /// Where it looks from.
    pub camera: Camera,
    /// How it draws.
    pub settings: Settings,
    pub(crate) device: Device,
    pub(crate) timings: Timings,
    format: Format,
    model: Model,
    streaming: Streaming,
    shaders: Shaders,
    pipelines: Pipelines,
    targets: Option<Targets>,
    thumbnails: Option<Texture>,
    /// How many transparent fragments each unfinished frame has.
    fragment_counts: VecDeque<Readback>,
    warnings: Warnings,
}

impl Renderer {
    /// Uploads the geometry, starts to stream the textures, and makes pipelines for `format`.
    pub fn new(device: &Device, mut scene: Scene, format: Format) -> Result<Self> {
        let camera = scene.normalise();
        let model = Model::new(device, &scene)?;
        let streaming = Streaming::start(scene.pictures, model.materials.wanted());
        let shaders = Shaders::built_in()?;
        Ok(Self {
            camera,
            settings: Settings::default(),
            device: device.clone(),
            timings: Timings::new(device)?,
            format,
            pipelines: Pipelines::new(device, &shaders, &model, format)?,
            model,
            streaming,
            shaders,
            targets: None,
            thumbnails: None,
            fragment_counts: VecDeque::new(),
            warnings: scene.warnings,
        })
    }

    /// Submits a frame, with the textures that have arrived. It does not wait.
    pub fn draw(&mut self, target: &TextureView) -> Result<()> {
        self.stream(false)?;
        self.make_room_for_fragments(false)?;
        self.submit(target)
    }

    /// Waits for every texture, and draws a frame that lacks nothing. It is the same on every run.
    pub fn draw_complete(&mut self, target: &TextureView) -> Result<()> {
        self.wait_for_textures()?;
        self.submit(target)?;
        if self.make_room_for_fragments(true)? {
            self.submit(target)?;
        }
        Ok(())
    }

    /// Waits until each texture has arrived or failed.
    pub fn wait_for_textures(&mut self) -> Result<()> {
        while self.streaming.done < self.streaming.total {
            self.stream(true)?;
        }
        Ok(())
    }

    /// How many textures have arrived or failed, and how many there are.
    pub fn progress(&self) -> [usize; 2] {
        [self.streaming.done, self.streaming.total]
    }

    /// The scene's warnings, and those of the textures so far.
    pub fn warnings(&self) -> &[String] {
        self.warnings.all()
    }

    pub(crate) fn draw_count(&self) -> usize {
        self.model.draw_count()
    }

    pub(crate) fn light_count(&self) -> u32 {
        self.model.own_lights + self.settings.lamps.min(Settings::MOST_LAMPS)
    }

    /// From now on, each frame also draws every [`Show`] at `size`, side by side in this texture.
    pub(crate) fn add_thumbnails(&mut self, [width, height]: [u32; 2]) -> Result<&Texture> {
        let desc = TextureDesc::target(targets::THUMBNAILS, width * Show::ALL.len() as u32, height);
        Ok(self.thumbnails.insert(self.device.create_texture(desc.label("thumbnails"))?))
    }

    /// Draws with `shaders` from now on, unless they do not fit what the passes bind. That shows only
    /// in a recorded frame, so one is tried.
    pub(crate) fn replace_shaders(&mut self, shaders: Shaders, target: &TextureView) -> Result<()> {
        self.adapt_to(target)?;
        let pipelines = Pipelines::new(&self.device, &shaders, &self.model, self.format)?;
        let last_good = std::mem::replace(&mut self.pipelines, pipelines);
        let settings = self.settings;
        self.settings = Settings::default();
        let tried = self.submit(target);
        self.settings = settings;
        tried.map(|()| self.shaders = shaders).inspect_err(|_: &Error| self.pipelines = last_good)
    }

    fn stream(&mut self, wait: bool) -> Result<()> {
        let arrived = self.streaming.advance(&self.device, wait, &mut self.warnings)?;
        self.model.materials.receive(&self.device, arrived)
    }

    /// Follows the counts of the frames that have finished, and returns whether there is more room.
    fn make_room_for_fragments(&mut self, wait: bool) -> Result<bool> {
        let mut count = 0;
        while let Some(oldest) = self.fragment_counts.front()
            && (wait || oldest.is_ready()?)
        {
            count = oldest.wait::<u32>()?[0];
            self.fragment_counts.pop_front();
        }
        let Some(targets) = self.targets.as_mut().filter(|it| count >= it.fragment_capacity())
        else {
            return Ok(false);
        };
        let has_grown = targets.grow_fragments(&self.device, count)?;
        if count >= targets.fragment_capacity() {
            let warning =
                "some transparent layers are left out for want of room; use a smaller size";
            self.warnings.add(warning.into());
        }
        Ok(has_grown)
    }

    fn adapt_to(&mut self, target: &TextureView) -> Result<()> {
        if target.format() != self.format {
            self.pipelines =
                Pipelines::new(&self.device, &self.shaders, &self.model, target.format())?;
            self.format = target.format();
        }
        // The old ones go first, to make room.
        self.targets.take_if(|targets| targets.extent() != target.extent());
        if self.targets.is_none() {
            let lights = self.model.own_lights + Settings::MOST_LAMPS;
            self.targets = Some(Targets::new(&self.device, target.extent(), lights)?);
        }
        Ok(())
    }

    fn submit(&mut self, target: &TextureView) -> Result<()> {
        self.adapt_to(target)?;
        let Self { model, pipelines, settings, .. } = &*self;
        let targets = self.targets.as_ref().expect("they have just been made");
        let constants = FrameConstants::new(self, targets);
        let passes = Passes { model, pipelines, targets, settings, constants };

        let (mut list, mut watch) = (self.device.begin(Queue::Graphics)?, self.timings.stopwatch());
        passes.record(&mut list, &mut watch, target);
        if let Some(strip) = &self.thumbnails {
            let covered = self.camera.covered;
            watch.time(&mut list, "Thumbnails", |list| passes.thumbnails(list, strip, covered));
        }
        let fragment_count = list.read_buffer(&targets.fragment_count);
        let measured = watch.stop(&mut list);
        self.device.submit([list])?;
        self.fragment_counts.push_back(fragment_count);
        self.timings.submitted(measured)
    }
}
