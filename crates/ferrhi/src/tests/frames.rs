//! Swap chains.

use super::idle_gpu::{IdleGpu, NoWindow};
use crate::*;

fn open(desc: SwapChainDesc) -> (IdleGpu, Device, SwapChain) {
    let gpu = IdleGpu::default();
    let device = gpu.open();
    let chain = device.create_swap_chain(NoWindow, desc).unwrap();
    (gpu, device, chain)
}

fn drawing_to(device: &Device, frame: &TextureView) -> CommandList {
    let mut list = device.begin(Queue::Graphics).unwrap();
    list.render_pass(&[frame.cleared([0.0; 4])], |_| {});
    list
}

#[test]
fn frames_with_0_1_or_200_lists_keep_the_frame_limit() {
    for (lists, limit) in
        [0, 1, 200].into_iter().flat_map(|lists| [(lists, 1), (lists, 2), (lists, 3)])
    {
        let (_, device, mut chain) = open(SwapChainDesc::new(8, 8).frames_in_flight(limit));
        let mut presented = Vec::new();
        for number in 0..8 {
            let frame = chain.acquire().unwrap().unwrap();
            let unfinished = presented.iter().filter(|&&end| !device.is_reached(end).unwrap());
            // No fewer either: the CPU runs as far ahead as it was allowed to.
            assert_eq!(unfinished.count() as u32, number.min(limit - 1), "{lists} lists");
            for _ in 0..lists {
                device.submit([drawing_to(&device, &frame)]).unwrap();
            }
            presented.push(frame.present().unwrap());
        }
    }
}

#[test]
fn minimised_window_has_no_frames_until_it_is_restored() {
    let (gpu, _, mut chain) = open(SwapChainDesc::new(8, 8));
    chain.acquire().unwrap().unwrap().present().unwrap();
    chain.resize(0, 0).unwrap();
    assert!(chain.acquire().unwrap().is_none());
    chain.resize(4, 2).unwrap();
    assert_eq!(chain.acquire().unwrap().unwrap().extent(), [4, 2]);
    assert_eq!(gpu.machine().configured, [[8, 8], [4, 2]]);
}

#[test]
fn chain_that_is_out_of_date_is_rebuilt_within_the_same_acquire() {
    let (gpu, _, mut chain) = open(SwapChainDesc::new(8, 8));
    gpu.machine().is_out_of_date = true;
    assert!(chain.acquire().unwrap().is_some());
    assert_eq!(gpu.machine().configured.len(), 2);
}

#[test]
fn presented_frame_cannot_be_drawn_to() {
    let (_, device, mut chain) = open(SwapChainDesc::new(8, 8).label("main"));
    let frame = chain.acquire().unwrap().unwrap();
    let kept = TextureView::clone(&frame);
    frame.present().unwrap();
    let error = device.submit([drawing_to(&device, &kept)]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StaleFrame);
    assert!(error.to_string().contains("swap chain \"main\""), "{error}");
}

#[test]
fn frame_that_an_open_list_draws_to_is_neither_presented_nor_resized() {
    let (_, device, mut chain) = open(SwapChainDesc::new(8, 8));
    let frame = chain.acquire().unwrap().unwrap();
    let list = drawing_to(&device, &frame);
    assert_eq!(frame.present().unwrap_err().kind(), ErrorKind::StaleFrame);
    assert_eq!(chain.resize(4, 4).unwrap_err().kind(), ErrorKind::StaleFrame);
    device.submit([list]).unwrap();
    chain.acquire().unwrap().unwrap().present().unwrap();
}

#[test]
fn chain_that_is_dropped_under_an_open_list_lasts_until_that_has_finished() {
    let (gpu, device, mut chain) = open(SwapChainDesc::new(8, 8));
    let list = drawing_to(&device, &chain.acquire().unwrap().unwrap());
    drop(chain);
    let done = device.submit([list]).unwrap();
    assert_eq!(gpu.machine().completed[0], done.value());
}

#[test]
fn wrong_swap_chains_are_refused() {
    let (device, plain) = (IdleGpu::default().open(), || SwapChainDesc::new(8, 8));
    for (desc, kind) in [
        (plain().buffers(4), ErrorKind::InvalidDescription),
        (plain().frames_in_flight(0), ErrorKind::InvalidDescription),
        (plain().format(Format::R8G8B8A8Unorm), ErrorKind::InvalidDescription),
        (plain().color_space(ColorSpace::Hdr10), ErrorKind::Unsupported),
        (SwapChainDesc::new(1 << 20, 8), ErrorKind::LimitExceeded),
    ] {
        assert_eq!(device.create_swap_chain(NoWindow, desc).unwrap_err().kind(), kind);
    }
}

#[test]
fn frame_is_resolved_to_among_explicit_barriers() -> Result<()> {
    let (_, device, mut chain) = open(SwapChainDesc::new(8, 8));
    let desc = TextureDesc::target(chain.format(), 8, 8).usage(TextureUsage::RENDER_TARGET);
    let (samples, frame) = (device.create_texture(desc.samples(4))?, chain.acquire()?.unwrap());
    let mut list = device.begin(Queue::Graphics)?;
    list.explicit_barriers(|list| {
        list.render_pass(&[samples.cleared([0.0; 4]).resolve(&frame)], |_| {});
        list.render_pass(&[frame.kept()], |_| {});
    });
    assert_eq!(list.error(), None);
    Ok(())
}

#[test]
fn chain_outlives_its_work_even_if_the_device_counts_as_lost() {
    let (gpu, device, mut chain) = open(SwapChainDesc::new(8, 8));
    let list = drawing_to(&device, &chain.acquire().unwrap().unwrap());
    device.submit([list]).unwrap();
    let next = gpu.machine().calls + 1;
    gpu.machine().failure = Some((next, ErrorKind::DeviceLost));
    device.create_heap(HeapDesc::new(256)).unwrap_err();
    drop(chain);
    assert_eq!(gpu.machine().completed, [1, 0, 0]);
}
