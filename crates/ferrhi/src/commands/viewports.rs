//! The viewports and scissors of a pass.
//!
//! Direct3D clips a scissor to the target and draws nothing through an empty viewport. Metal and
//! Vulkan refuse both, so they are settled here.

use ferrhi_backend::contract::DrawEncoder;
use ferrhi_backend::ensure;

use crate::{Limits, Rect, Result, Viewport};

const MOST: usize = 16;

pub(super) struct Viewports {
    extent: [u32; 2],
    count: usize,
    /// A bit for each viewport that has no area.
    empty: u32,
    scissors: [Rect; MOST],
}

impl Viewports {
    /// One viewport, and scissors that cover a target of `extent`.
    pub(super) fn new(extent @ [width, height]: [u32; 2]) -> Self {
        Self { extent, count: 1, empty: 0, scissors: [Rect::new(0, 0, width, height); MOST] }
    }

    /// Returns whether anything can be drawn now.
    ///
    /// # Safety
    /// `encoder` is in the pass that this was made for.
    pub(super) unsafe fn set_viewports(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        limits: &Limits,
        given: &[Viewport],
    ) -> Result<bool> {
        check_count(limits, given.len(), "viewports")?;
        let mut viewports = [Viewport::new(0.0, 0.0, 1.0, 1.0); MOST];
        let mut empty = 0;
        for (index, (to, viewport)) in viewports.iter_mut().zip(given).enumerate() {
            check(limits, viewport)?;
            match viewport.width > 0.0 && viewport.height > 0.0 {
                true => *to = *viewport,
                false => empty |= 1 << index,
            }
        }
        (self.count, self.empty) = (given.len(), empty);
        // SAFETY: the viewports are checked and not empty, and the caller vouches for the encoder.
        unsafe {
            encoder.set_viewports(&viewports[..self.count]);
            Ok(self.send_scissors(encoder))
        }
    }

    /// Returns whether anything can be drawn now.
    ///
    /// # Safety
    /// `encoder` is in the pass that this was made for.
    pub(super) unsafe fn set_scissors(
        &mut self,
        encoder: &mut dyn DrawEncoder,
        limits: &Limits,
        given: &[Rect],
    ) -> Result<bool> {
        check_count(limits, given.len(), "scissors")?;
        self.scissors.iter_mut().zip(given).for_each(|(to, it)| *to = it.clamped_to(self.extent));
        // SAFETY: as the caller promises.
        Ok(unsafe { self.send_scissors(encoder) })
    }

    unsafe fn send_scissors(&self, encoder: &mut dyn DrawEncoder) -> bool {
        let mut scissors = self.scissors;
        let scissors = &mut scissors[..self.count];
        for (index, scissor) in scissors.iter_mut().enumerate() {
            if scissor.is_empty() || self.empty >> index & 1 == 1 {
                *scissor = Rect::default();
            }
        }
        let is_visible = scissors.iter().any(|scissor| !scissor.is_empty());
        if is_visible {
            // SAFETY: there is one for each viewport, and each is clamped to the pass.
            unsafe { encoder.set_scissors(scissors) };
        }
        is_visible
    }
}

fn check_count(limits: &Limits, count: usize, what: &str) -> Result<()> {
    let limit = MOST.min(limits.viewports as usize);
    ensure!(
        (1..=limit).contains(&count),
        LimitExceeded,
        "{count} {what} are set; set 1 to {limit}"
    );
    Ok(())
}

fn check(limits: &Limits, viewport: &Viewport) -> Result<()> {
    let &Viewport { x, y, width, height, min_depth, max_depth } = viewport;
    let side = limits.texture_size as f32;
    let fits = |start: f32, length: f32| {
        (0.0..=side).contains(&length) && start >= -side && start + length < 2.0 * side
    };
    ensure!(
        fits(x, width)
            && fits(y, height)
            && 0.0 <= min_depth
            && min_depth <= max_depth
            && max_depth <= 1.0,
        OutOfBounds,
        "{viewport:?} cannot be set; use sides of 0 to {side} that start within {side} of the \
         origin, and 0 <= min_depth <= max_depth <= 1"
    );
    Ok(())
}
