//! Swap chains in real windows, on each backend of the platform. What they show is read from the
//! screen.
#![cfg(any(windows, target_os = "linux"))]

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use ferrhi::*;
use window_tests::Window;

const SIZE: [u32; 2] = [48, 32];
const ORANGE: [u8; 3] = [255, 51, 0];
const TEAL: [u8; 3] = [0, 153, 102];

/// Runs `test` on each backend, under validation. Tests take turns, as Direct3D 12 has one device.
fn on_each_backend(test: impl Fn(&Device) -> Result<()>) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    // Under Wine, Direct3D 11 is DXVK's, which a run gets in place of Direct3D 12 by naming it.
    let is_wine = std::env::var_os("WINEPREFIX").is_some();
    let has_dxvk = std::env::args().any(|argument| argument == "d3d11");
    for backend in Device::backends() {
        if is_wine && has_dxvk != (backend == Backend::D3d11) {
            continue;
        }
        println!("on {backend}");
        let device = Device::new(DeviceDesc::new().backend(backend).validation(true)).unwrap();
        test(&device).unwrap();
        device.wait_idle().unwrap();
        assert_eq!(device.take_validation_errors(), [""; 0]);
    }
}

fn plain() -> SwapChainDesc {
    SwapChainDesc::new(SIZE[0], SIZE[1]).label("main")
}

fn open(device: &Device, desc: SwapChainDesc) -> Result<(Arc<Window>, SwapChain)> {
    let window = Arc::new(Window::new(desc.extent));
    Ok((window.clone(), device.create_swap_chain(window, desc)?))
}

fn opaque([red, green, blue]: [u8; 3]) -> [f32; 4] {
    [red, green, blue, 255].map(|channel| f32::from(channel) / 255.0)
}

fn filling(device: &Device, target: &TextureView, color: [u8; 3]) -> Result<CommandList> {
    let mut list = device.begin(Queue::Graphics)?;
    list.render_pass(&[target.cleared(opaque(color))], |_| {});
    Ok(list)
}

/// Presents a frame of one colour, if the window has one to give.
fn present(device: &Device, chain: &mut SwapChain, color: [u8; 3]) -> Result<Option<SyncPoint>> {
    let Some(frame) = chain.acquire()? else { return Ok(None) };
    device.submit([filling(device, &frame, color)?])?;
    frame.present().map(Some)
}

/// Calls `draw`, and waits for the screen, which follows in its own time, until each window has its
/// colour at its point.
#[track_caller]
fn assert_shown(
    expected: &[(&Window, [u32; 2], [u8; 3])],
    mut draw: impl FnMut() -> Result<()>,
) -> Result<()> {
    let colors: Vec<_> = expected.iter().map(|it| it.2).collect();
    let shown = || expected.iter().map(|it| it.0.pixel(it.1)).collect::<Vec<_>>();
    draw()?;
    let start = Instant::now();
    while shown() != colors && start.elapsed() < Duration::from_secs(10) {
        std::thread::sleep(Duration::from_millis(10));
        // Wine may hold a frame back until the next, and lose a new chain's first.
        if cfg!(windows) {
            draw()?;
        }
    }
    assert_eq!(shown(), colors);
    Ok(())
}

/// A frame of `color` reaches the window.
#[track_caller]
fn assert_presents(
    device: &Device,
    (window, chain): (&Window, &mut SwapChain),
    color: [u8; 3],
) -> Result<()> {
    assert_shown(&[(window, [5, 5], color)], || present(device, chain, color).map(drop))
}

#[test]
fn every_count_of_buffers_and_every_mode_keeps_its_frame_limit() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain())?;
        let mut shade = 0;
        for (buffers, mode) in
            [PresentMode::Vsync, PresentMode::Tearing].into_iter().flat_map(|it| [(2, it), (3, it)])
        {
            for limit in 1..=3 {
                chain.configure(
                    plain().buffers(buffers).present_mode(mode).frames_in_flight(limit),
                )?;
                let mut ends = Vec::new();
                for _ in 0..7 {
                    let frame = chain.acquire()?.unwrap();
                    if let Some(oldest) = ends.len().checked_sub(limit as usize) {
                        assert!(device.is_reached(ends[oldest])?, "{limit} frames in flight");
                    }
                    shade += 1;
                    device.submit([filling(device, &frame, [shade, 255 - shade, 7])?])?;
                    ends.push(frame.present()?);
                }
                assert_presents(device, (&window, &mut chain), [7, shade, 7])?;
            }
        }
        Ok(())
    });
}

#[test]
fn picture_is_upright_and_fills_the_window_at_each_size() {
    let package = |bytes| ShaderPackage::from_bytes(bytes).unwrap();
    let cover = include_bytes!("../../conformance/shaders/compiled/basics.vs_cover.fshader");
    let color = include_bytes!("../../conformance/shaders/compiled/basics.ps_color.fshader");
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain())?;
        let desc = GraphicsPipelineDesc::new(&package(cover)).pixel(&package(color));
        let fill = device.create_graphics_pipeline(desc.target(chain.format()))?;
        for size @ [width, height] in [SIZE, [90, 17], [13, 95], SIZE] {
            window.resize(size);
            chain.resize(width, height)?;
            let corners = [
                (&*window, [0, 0], ORANGE),
                (&window, [width - 2, height - 2], ORANGE),
                (&window, [width - 1, 0], TEAL),
                (&window, [0, height - 1], TEAL),
            ];
            assert_shown(&corners, || {
                let frame = chain.acquire()?.unwrap();
                assert_eq!(frame.extent(), size);
                let mut list = device.begin(Queue::Graphics)?;
                list.render_pass(&[frame.cleared(opaque(TEAL))], |pass| {
                    pass.bind_pipeline(&fill);
                    pass.push_constants(&opaque(ORANGE));
                    pass.set_scissor(Rect::new(0, 0, width - 1, height - 1));
                    pass.draw(0..3);
                });
                device.submit([list])?;
                frame.present().map(drop)
            })?;
        }
        Ok(())
    });
}

#[test]
fn frames_keep_coming_while_the_program_has_not_heard_of_a_resize() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain())?;
        present(device, &mut chain, TEAL)?;
        window.resize([80, 64]);
        for _ in 0..5 {
            assert!(present(device, &mut chain, TEAL)?.is_some());
        }
        assert_presents(device, (&window, &mut chain), ORANGE)
    });
}

#[test]
fn minimised_window_has_no_frames_and_comes_back() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain())?;
        present(device, &mut chain, TEAL)?;
        window.minimise();
        // Whether there are frames before the program has heard of it is up to the system.
        for _ in 0..4 {
            present(device, &mut chain, TEAL)?;
        }
        chain.resize(0, 0)?;
        assert_eq!(present(device, &mut chain, TEAL)?, None);
        window.restore();
        chain.resize(SIZE[0], SIZE[1])?;
        assert_presents(device, (&window, &mut chain), ORANGE)
    });
}

#[test]
fn one_list_draws_to_three_windows_and_two_outlast_the_third() {
    on_each_backend(|device| {
        let opened = (0..3).map(|_| open(device, plain())).collect::<Result<Vec<_>>>()?;
        let (windows, mut chains): (Vec<_>, Vec<_>) = opened.into_iter().unzip();
        for round in 0..4 {
            let colors = [80, 160, 240].map(|red| [red, round, 0]);
            let each = windows[..chains.len()].iter().zip(colors);
            let expected: Vec<_> = each.map(|(window, color)| (&**window, [5, 5], color)).collect();
            assert_shown(&expected, || {
                let mut list = device.begin(Queue::Graphics)?;
                let mut frames = Vec::new();
                for (chain, color) in chains.iter_mut().zip(colors) {
                    let frame = chain.acquire()?.unwrap();
                    list.render_pass(&[frame.cleared(opaque(color))], |_| {});
                    frames.push(frame);
                }
                device.submit([list])?;
                frames.into_iter().rev().try_for_each(|frame| frame.present().map(drop))
            })?;
            chains.truncate(if round < 2 { 3 } else { 2 });
        }
        Ok(())
    });
}

#[test]
fn srgb_frames_encode() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain().format(Format::B8G8R8A8UnormSrgb))?;
        // On the sRGB curve, 55 of 255 is 128.
        assert_shown(&[(&window, [5, 5], [128, 255, 0])], || {
            present(device, &mut chain, [55, 255, 0]).map(drop)
        })
    });
}

#[test]
fn samples_are_resolved_into_a_frame() {
    on_each_backend(|device| {
        // On the sRGB curve, 51 of 255 is 124.
        for (format, shown) in
            [(Format::B8G8R8A8Unorm, ORANGE), (Format::B8G8R8A8UnormSrgb, [255, 124, 0])]
        {
            let (window, mut chain) = open(device, plain().format(format))?;
            let desc = TextureDesc::target(format, SIZE[0], SIZE[1]).samples(4);
            let samples = device.create_texture(desc)?;
            assert_shown(&[(&window, [5, 5], shown)], || {
                let (frame, mut list) = (chain.acquire()?.unwrap(), device.begin(Queue::Graphics)?);
                list.render_pass(&[samples.cleared(opaque(ORANGE)).resolve(&frame)], |_| {});
                device.submit([list])?;
                frame.present().map(drop)
            })?;
        }
        Ok(())
    });
}

#[test]
fn frame_may_be_left_blank_put_off_or_given_up() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain().buffers(2))?;
        for _ in 0..4 {
            chain.acquire()?.unwrap().present()?;
        }
        assert_shown(&[(&window, [5, 5], TEAL)], || {
            device.submit([filling(device, &chain.acquire()?.unwrap(), TEAL)?])?;
            chain.acquire()?.unwrap().present().map(drop)
        })?;

        for _ in 0..4 {
            device.submit([filling(device, &chain.acquire()?.unwrap(), TEAL)?])?;
            chain.configure(plain())?;
        }
        assert_presents(device, (&window, &mut chain), ORANGE)
    });
}

#[test]
fn frame_is_stale_once_it_is_presented() {
    on_each_backend(|device| {
        let (_window, mut chain) = open(device, plain())?;
        let frame = chain.acquire()?.unwrap();
        let kept = TextureView::clone(&frame);
        frame.present()?;
        let error = device.submit([filling(device, &kept, TEAL)?]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::StaleFrame);
        assert!(error.to_string().contains("swap chain \"main\""), "{error}");
        Ok(())
    });
}

#[test]
fn colour_spaces_are_presented_or_refused_as_the_window_says() {
    on_each_backend(|device| {
        let (window, mut chain) = open(device, plain())?;
        let offered = chain.support()?.color_spaces;
        assert!(offered.contains(&ColorSpace::Srgb), "{offered:?}");
        for space in [ColorSpace::Hdr10, ColorSpace::ExtendedLinear, ColorSpace::Srgb] {
            let configured = chain.configure(plain().color_space(space));
            if offered.contains(&space) {
                configured?;
            } else {
                let error = configured.unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Unsupported);
                assert!(error.to_string().contains(&format!("{space:?}")), "{error}");
                assert_ne!(chain.desc().color_space, space);
            }
            assert!(present(device, &mut chain, TEAL)?.is_some());
        }
        assert_presents(device, (&window, &mut chain), ORANGE)
    });
}

#[test]
fn window_takes_a_new_chain_when_its_last_is_gone() {
    on_each_backend(|device| {
        let window = Arc::new(Window::new(SIZE));
        for color in [TEAL, ORANGE] {
            let mut chain = device.create_swap_chain(window.clone(), plain())?;
            assert_presents(device, (&window, &mut chain), color)?;
            device.submit([filling(device, &chain.acquire()?.unwrap(), [0; 3])?])?;
        }
        Ok(())
    });
}

#[test]
fn window_that_is_closed_under_its_chain_leaves_the_device_working() {
    on_each_backend(|device| {
        let (closed, mut chain) = open(device, plain())?;
        present(device, &mut chain, TEAL)?;
        closed.close();
        // Some systems go on taking frames.
        let drawn = (0..4).try_for_each(|_| present(device, &mut chain, TEAL).map(drop));
        if let Err(error) = drawn.and_then(|()| chain.resize(9, 9)) {
            assert_eq!(error.kind(), ErrorKind::SurfaceLost, "{error}");
        }
        drop(chain);
        let (window, mut chain) = open(device, plain())?;
        assert_presents(device, (&window, &mut chain), ORANGE)
    });
}
