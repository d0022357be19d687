//! The panel: settings, a view of each target, the time of each pass, and memory.

use ferrhi::ColorSpace;
use ferrhi_imgui::imgui::{Condition, Context, FontSource, StyleColor, TextureId, Ui, WindowFlags};

use crate::render::Timings;
use crate::{Camera, Renderer, Settings, ShaderStatus, Show};

const WIDTH: f32 = 264.0;
const MARGIN: f32 = 10.0;
const COLUMNS: usize = 4;
/// In points.
const THUMBNAIL: [f32; 2] = [52.0, 36.0];
pub(crate) const THUMBNAIL_TEXELS: [u32; 2] = [104, 72];

const ACCENT: [f32; 4] = [0.90, 0.52, 0.28, 1.0];
const TROUBLE: [f32; 4] = [1.0, 0.45, 0.4, 1.0];

pub(crate) struct Panel {
    pub(crate) shaders: ShaderStatus,
    /// What the display has beyond sRGB.
    pub(crate) hdr: Option<ColorSpace>,
    pub(crate) wants_hdr: bool,
    thumbnails: TextureId,
    first_camera: Camera,
}

pub(crate) fn set_style(context: &mut Context) {
    use StyleColor::*;

    context.font_atlas().add_font(&[FontSource::default_vector_with_size(13.0)]);
    let style = context.style_mut();
    style.set_window_rounding(5.0);
    style.set_frame_rounding(3.0);
    style.set_grab_rounding(2.0);
    style.set_frame_padding([3.0, 3.0]);
    style.set_item_spacing([2.0, 3.0]);
    style.set_scrollbar_size(8.0);
    let palette: [(&[_], _); 4] = [
        (&[WindowBg], [0.05, 0.055, 0.07, 0.9]),
        (
            &[TitleBg, TitleBgActive, TitleBgCollapsed, FrameBg, Button, CheckboxSelectedBg],
            [0.16, 0.17, 0.21, 1.0],
        ),
        (&[FrameBgHovered, FrameBgActive, ButtonHovered], [0.28, 0.29, 0.35, 1.0]),
        (&[CheckMark, SliderGrab, SliderGrabActive, ButtonActive, PlotHistogram], ACCENT),
    ];
    for (parts, color) in palette {
        parts.iter().for_each(|&part| style.set_color(part, color));
    }
}

impl Panel {
    pub(crate) fn new(thumbnails: TextureId, first_camera: Camera) -> Self {
        let shaders = ShaderStatus::BuiltIn;
        Self { shaders, hdr: None, wants_hdr: false, thumbnails, first_camera }
    }

    /// What can be clicked comes first, so that nothing above it changes height.
    pub(crate) fn build(&mut self, ui: &Ui, renderer: &mut Renderer, own: &Timings) {
        let [width, height] = ui.io().display_size();
        let tallest = (height - 2.0 * MARGIN).max(40.0);
        let adapter = renderer.device.adapter().clone();
        let shown = ui
            .window(format!("Ferrhi on {}###panel", adapter.backend))
            .position([MARGIN; 2], Condition::Always)
            .size_constraints([WIDTH, 0.0], [WIDTH, tallest])
            .flags(WindowFlags::ALWAYS_AUTO_RESIZE)
            .build(|| {
                self.targets(ui, &mut renderer.settings.show);
                self.settings(ui, renderer);
                ui.separator_with_text("Adapter");
                ui.text_wrapped(&adapter.name);
                ui.text_wrapped(&adapter.driver);
                times(ui, [&renderer.timings, own]);
                contents(ui, renderer);
                self.problems(ui, renderer);
            });
        renderer.camera.covered = shown.map_or(0.0, |()| ((MARGIN + WIDTH) / width).min(0.5));
    }

    fn targets(&self, ui: &Ui, chosen: &mut Show) {
        for (index, &show) in Show::ALL.iter().enumerate() {
            if index % COLUMNS != 0 {
                ui.same_line();
            }
            let mark = |part| (show == *chosen).then(|| ui.push_style_color(part, ACCENT));
            let _frame = mark(StyleColor::Button);
            let _hovered_frame = mark(StyleColor::ButtonHovered);
            let [left, right] = [index, index + 1].map(|it| it as f32 / Show::ALL.len() as f32);
            let button = ui.image_button_config(show.name(), self.thumbnails, THUMBNAIL);
            if button.uv0([left, 0.0]).uv1([right, 1.0]).build() {
                *chosen = show;
            }
            ui.set_item_tooltip(show.name());
        }
        row(ui, "Showing", chosen.name());
    }

    fn settings(&mut self, ui: &Ui, Renderer { settings, camera, .. }: &mut Renderer) {
        ui.checkbox("Shadows ", &mut settings.shadows);
        ui.same_line();
        ui.checkbox("Glow ", &mut settings.glow);
        ui.same_line();
        if ui.button("Reset camera") {
            *camera = self.first_camera;
        }
        let _width = ui.push_item_width(160.0);
        ui.slider("Exposure", -6.0, 6.0, &mut settings.exposure);
        ui.slider("More lamps", 0, Settings::MOST_LAMPS, &mut settings.lamps);
        if self.hdr.is_some() {
            ui.checkbox("HDR", &mut self.wants_hdr);
        }
        if self.hdr.is_some() && self.wants_hdr {
            ui.slider("White nits", 80.0, 500.0, &mut settings.white);
            ui.slider("Peak nits", 200.0, 4000.0, &mut settings.peak);
        }
    }

    fn problems(&self, ui: &Ui, renderer: &Renderer) {
        let status = match self.shaders {
            ShaderStatus::BuiltIn => "built in",
            ShaderStatus::Watched => "reload when saved",
            ShaderStatus::Compiling => "compiling",
            ShaderStatus::Reloaded => "reloaded",
            ShaderStatus::Broken(_) => "the last good ones",
        };
        row(ui, "Shaders", status);
        let _color = ui.push_style_color(StyleColor::Text, TROUBLE);
        if let ShaderStatus::Broken(error) = &self.shaders {
            ui.text_wrapped(error);
        }
        renderer.warnings().iter().for_each(|warning| ui.text_wrapped(warning));
    }
}

fn times(ui: &Ui, timings: [&Timings; 2]) {
    ui.separator_with_text("GPU time");
    let passes = || timings.iter().flat_map(|it| &it.latest);
    if passes().next().is_none() {
        return ui.text_disabled("no timestamps");
    }
    let total = ("All", passes().map(|(_, time)| time).sum());
    passes().chain([&total]).for_each(|(name, time)| row(ui, name, &format!("{time:.2} ms")));
}

fn contents(ui: &Ui, renderer: &Renderer) {
    ui.separator_with_text("Memory");
    let memory = renderer.device.memory_use();
    let [allocated, reserved, budget] =
        [memory.allocated, memory.reserved, memory.budget].map(|it| it >> 20);
    row(ui, "Used, reserved", &format!("{allocated}, {reserved} MiB"));
    row(ui, "Budget", &format!("{budget} MiB"));
    ui.separator_with_text("Scene");
    row(ui, "Meshes, lights", &format!("{}, {}", renderer.draw_count(), renderer.light_count()));
    let [done, total] = renderer.progress();
    if done < total {
        let bar = ui.progress_bar(done as f32 / total as f32);
        bar.overlay_text(format!("{done} of {total} textures")).build();
    } else {
        row(ui, "Textures", &total.to_string());
    }
}

/// A name on the left, and its value on the right.
fn row(ui: &Ui, name: &str, value: &str) {
    let right = ui.cursor_pos()[0] + ui.content_region_avail()[0];
    ui.text_disabled(name);
    ui.same_line_with_pos(right - ui.calc_text_size(value)[0]);
    ui.text(value);
}
