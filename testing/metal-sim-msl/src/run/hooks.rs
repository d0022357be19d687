//! The functions that a running shader calls; `include/runtime.cpp` is their other side.

use std::ffi::{CStr, c_char};

use super::context::{BOUND, Context, Exchanged, Pause};
use super::guard::holds;
use crate::ports::texture_type;
use crate::texturing::{self, Operation, Request};
use crate::{Sampler, Stage, Texture, Value};

/// Each may be called only by a shader's thread that the scheduler is running.
#[repr(C)]
pub(crate) struct Hooks {
    access: unsafe extern "C" fn(usize, usize, usize, bool),
    texture: unsafe extern "C" fn(&mut Request, usize),
    exchange: unsafe extern "C" fn(&Value, *mut Exchanged, usize),
    barrier: unsafe extern "C" fn(usize),
    ask: unsafe extern "C" fn(u32) -> usize,
    undefined: unsafe extern "C" fn(*const c_char, *const c_char, u32),
}

pub(crate) static HOOKS: Hooks = Hooks { access, texture, exchange, barrier, ask, undefined };

unsafe extern "C" fn access(address: usize, size: usize, alignment: usize, write: bool) {
    // SAFETY: this is a hook.
    let context = unsafe { Context::current() };
    let access = address..address.saturating_add(size);
    let (low, high) = context.thread.stack.get();
    if holds(&(low..high), &access) {
        return;
    }
    let verdict = context.guard.borrow_mut().check(access.clone(), write, context.resources);
    if let Err(cause) = verdict {
        context.fail(cause);
    }
    if address & (alignment - 1) != 0 {
        context.fail(format!("it makes a misaligned access: a value that needs alignment {alignment} is at {address:#x}"));
    }
    if write && context.thread.helper.get() {
        // SAFETY: the guard has found the bytes in memory that lives as long as the invoker.
        unsafe { context.thread.remember(access) };
    }
}

unsafe extern "C" fn exchange(value: &Value, all: *mut Exchanged, site: usize) {
    // SAFETY: this is a hook.
    let context = unsafe { Context::current() };
    context.pause(Pause::Exchange { site, value: *value });
    if !all.is_null() {
        // SAFETY: the shader passes a variable of this type on its own stack.
        unsafe { all.copy_from_nonoverlapping(&*context.exchanged.borrow(), 1) };
    }
}

unsafe extern "C" fn barrier(site: usize) {
    // SAFETY: this is a hook.
    let context = unsafe { Context::current() };
    if context.stage != Stage::Kernel {
        context.fail("it calls threadgroup_barrier, but only a kernel has a threadgroup".into());
    }
    context.pause(Pause::Barrier { site });
}

/// Answers a `question` of `include/hooks.h`.
unsafe extern "C" fn ask(question: u32) -> usize {
    // SAFETY: this is a hook.
    let context = unsafe { Context::current() };
    match question {
        0 => context.thread.helper.get().into(),
        1 => context.thread.helper.replace(true).into(),
        2..=4 => context.fragments[context.thread.index.get() % 4][question as usize - 2] as usize,
        _ => context.threadgroup_memory,
    }
}

unsafe extern "C" fn undefined(what: *const c_char, file: *const c_char, line: u32) {
    // SAFETY: this is a hook, and both strings are literals of the library.
    let (context, what, file) =
        unsafe { (Context::current(), CStr::from_ptr(what), CStr::from_ptr(file)) };
    let place = if !file.to_bytes().ends_with(b".h") {
        format!("on line {line}")
    } else {
        "in a vector or array operation".into()
    };
    context.fail(format!("it has {} {place}, which MSL leaves undefined", what.to_string_lossy()));
}

unsafe extern "C" fn texture(request: &mut Request, site: usize) {
    // SAFETY: this is a hook.
    let context = unsafe { Context::current() };
    request.data = serve(context, request, site).unwrap_or_else(|cause| context.fail(cause));
}

fn serve(context: &Context<'_>, request: &mut Request, site: usize) -> Result<Value, String> {
    let write = request.operation == Operation::WRITE;
    if request.texture == 0 || write && context.thread.helper.get() {
        return Ok([0; 4]);
    }
    let texture = find_texture(context, request, write)?;
    if !request.needs_sampler() {
        return Ok(texturing::transfer(texture, request));
    }
    let (sampler, shape) = (find_sampler(context, request.sampler)?, texture.shape());
    if context.stage == Stage::Fragment && request.needs_derivatives(&shape, &sampler) {
        let [x, y, z] = request.coordinate;
        context.pause(Pause::Exchange { site, value: [x, y, z, 0] });
        let quad = context.exchanged.borrow();
        let at = |lane: u32| {
            quad.values[if quad.active >> lane & 1 != 0 { lane } else { quad.own } as usize]
                .map(f32::from_bits)
        };
        let difference = |from, to| std::array::from_fn(|axis| at(to)[axis] - at(from)[axis]);
        request.gradients =
            [difference(quad.own & 2, quad.own | 1), difference(quad.own & 1, quad.own | 2)];
    }
    Ok(texturing::sample(texture, &shape, &sampler, request))
}

fn find_texture<'a>(
    context: &Context<'a>,
    request: &Request,
    write: bool,
) -> Result<&'a dyn Texture, String> {
    let handle = request.texture;
    if handle >> 62 == 0 {
        return context.resources.texture_by_id(handle, texture_type(request.texture_type), write);
    }
    let bound = context.textures.get((handle ^ BOUND) as usize).copied();
    bound.ok_or_else(|| format!("it uses {handle:#x} as a texture, which it is not"))
}

fn find_sampler(context: &Context<'_>, handle: u64) -> Result<Sampler, String> {
    let found = match handle >> 62 {
        0 => return context.resources.sampler_by_id(handle),
        1 => texturing::sampler_from_bits(handle),
        _ => context.samplers.get((handle ^ BOUND) as usize).copied(),
    };
    found.ok_or_else(|| format!("it uses {handle:#x} as a sampler, which it is not"))
}
