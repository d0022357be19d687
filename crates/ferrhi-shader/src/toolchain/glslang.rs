//! Khronos's GLSL compiler and SPIR-V validator, which Slang carries in a library of its own.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::sync::{Mutex, PoisonError};

use ferrhi_backend::shader::Stage;

use crate::{Error, Result};

type Sink = unsafe extern "C" fn(*const u8, usize, *mut Vec<u8>);

/// `glslang_CompileRequest_1_2` of `slang-glslang.h`.
#[repr(C)]
struct Request {
    size: usize,
    path: *const c_char,
    begin: *const u8,
    end: *const u8,
    on_message: Sink,
    messages: *mut Vec<u8>,
    on_output: Sink,
    output: *mut Vec<u8>,
    stage: c_uint,
    action: c_uint,
    optimisation: c_uint,
    debug_information: c_uint,
    target_name: *const c_void,
    spirv_version: [c_int; 3],
    entry: *const c_void,
}

type Compile = unsafe extern "C" fn(*mut Request) -> c_int;

/// # Safety
///
/// `bytes` points to `length` bytes, and nothing else is using `vector`.
unsafe extern "C" fn append(bytes: *const u8, length: usize, vector: *mut Vec<u8>) {
    if length != 0 {
        // SAFETY: the caller's promise.
        unsafe { (*vector).extend_from_slice(std::slice::from_raw_parts(bytes, length)) }
    }
}

type Validate = unsafe extern "C" fn(*const u32, c_int) -> bool;

fn functions() -> Result<(Compile, Validate)> {
    static LOADED: Mutex<Option<(Compile, Validate)>> = Mutex::new(None);
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(functions) = *loaded {
        return Ok(functions);
    }
    let slang = super::find()?;
    let missing = || {
        let (name, slang) = (super::GLSLANG, slang.display());
        Error::Toolchain(format!(
            "GLSL and SPIR-V need the library {name} beside {slang}; run `ferrhi setup`"
        ))
    };
    let path = super::glslang_beside(&slang);
    let library = super::load(&path.ok_or_else(missing)?)?;
    // SAFETY: each type is that of the function's declaration, and the library is never unloaded.
    let (compile, validate) = unsafe {
        (
            library.get::<Compile>(b"glslang_compile_1_2"),
            library.get::<Validate>(b"glslang_validateSPIRV"),
        )
    };
    let (compile, validate) = compile.ok().zip(validate.ok()).ok_or_else(missing)?;
    Ok(*loaded.insert((*compile, *validate)))
}

/// Whether Khronos's validator accepts a module. It prints what it finds to standard error.
pub(crate) fn is_valid(words: &[u32]) -> Result<bool> {
    let (_, validate) = functions()?;
    // SAFETY: the function reads that many words, and keeps nothing.
    Ok(c_int::try_from(words.len()).is_ok_and(|count| unsafe { validate(words.as_ptr(), count) }))
}

/// The name by which glslang's messages call the text.
pub(crate) const NAME: &std::ffi::CStr = c"source";

/// The SPIR-V of `text`, unless it has errors, and the compiler's messages.
pub(crate) fn compile(text: &str, stage: Stage) -> Result<(Option<Vec<u8>>, String)> {
    let (function, _) = functions()?;
    let (mut messages, mut output) = (Vec::new(), Vec::new());
    let text = text.as_bytes().as_ptr_range();
    let mut request = Request {
        size: size_of::<Request>(),
        path: NAME.as_ptr(),
        begin: text.start,
        end: text.end,
        on_message: append,
        messages: &raw mut messages,
        on_output: append,
        output: &raw mut output,
        stage: super::slang::stage_number(stage),
        action: 0,
        optimisation: 1,
        debug_information: 0,
        target_name: std::ptr::null(),
        spirv_version: [1, 5, 0],
        entry: std::ptr::null(),
    };
    // SAFETY: all that the request points to outlives the call, which runs the sinks on this
    // thread and keeps nothing.
    let status = unsafe { function(&mut request) };
    Ok(((status == 0).then_some(output), String::from_utf8_lossy(&messages).into_owned()))
}
