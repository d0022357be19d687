//! Errors as C sees them: a code that is returned, and a text that the thread can ask for.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;

use ferrhi::shader::ShaderError;
use ferrhi::{Error, ErrorKind, Fault};
use ferrhi_plugin::catch_panic;

use crate::declare::{enums, own_enums};
use crate::value::IntoC;

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

own_enums! {
    /// What only a C program can run into.
    enum Cause from 1 {
        /// The first argument is null.
        NullObject,
        /// Another argument or a member is null, an object of another kind, an unknown value of an
        /// enum or flag, or text that is not UTF-8.
        InvalidArgument,
        /// A command does not belong in the pass or scope that is open, or its list is submitted.
        WrongScope,
        /// Validation has found errors.
        Validation,
        /// The plugin is older than the program's header.
        AbiMismatch,
        /// The plugin is initialised already.
        AlreadyInitialized,
        /// The plugin is not initialised.
        NotInitialized,
        /// Objects of the plugin have not been released.
        InUse,
        /// Ferrhi has a bug. Release the device and its objects.
        Internal,
    }
}

enums! {
    /// What a Rust program can run into as well.
    enum ErrorKind from 100 {
        /// There is no such plugin, or the system has no driver or adapter for it.
        Unavailable,
        /// The device lacks a capability, or cannot use a format in this way.
        Unsupported,
        /// The device or the host has no memory left.
        OutOfMemory,
        /// The device hung, was reset or was removed. Make a new one.
        DeviceLost,
        /// The window can no longer be presented to. Make a new swap chain.
        SurfaceLost,
        /// A native call failed for a reason that has no code of its own.
        Native,
        /// A file could not be read or written.
        Io,
        /// A file is damaged, or not of the expected kind.
        InvalidData,
        /// A description contradicts itself, or leaves out something needed.
        InvalidDescription,
        /// A size or count is above the device's limits.
        LimitExceeded,
        /// A range, region or index leaves its resource.
        OutOfBounds,
        /// An offset or size is not a multiple of what it must be.
        Misaligned,
        /// A resource is used in a way that it was not created for.
        MissingUsage,
        /// An object belongs to another device or plugin.
        WrongDevice,
        /// A command or resource is not for this kind of queue.
        WrongQueue,
        /// Shader code is damaged, does not compile, or has nothing that this backend can run.
        InvalidShader,
        /// A shader is given for another stage than its own.
        WrongStage,
        /// A shader's input has no source, or one of another type.
        SignatureMismatch,
        /// A shader uses a register that the layout lacks, or declares it otherwise.
        LayoutMismatch,
        /// What is bound to a register is not what the shader declares there.
        BindingMismatch,
        /// A draw or dispatch has no pipeline.
        MissingPipeline,
        /// A draw or dispatch lacks a binding set, vertex buffer or index buffer.
        MissingBinding,
        /// A pipeline or bundle was made for other targets than the pass has.
        TargetMismatch,
        /// The attachments of a pass do not fit together.
        InvalidAttachment,
        /// The two sides of a copy do not fit together.
        InvalidCopy,
        /// One pass, dispatch or copy both reads and writes a resource.
        Hazard,
        /// A pass binds a writable resource that it did not declare.
        UndeclaredWrite,
        /// An explicit barrier is wrong or missing.
        InvalidBarrier,
        /// A query is reused, nested, of the wrong kind, or resolved without being written.
        InvalidQuery,
        /// A command cannot be recorded in a bundle.
        NotInBundle,
        /// A frame is used after it was presented, or its swap chain changed under it.
        StaleFrame,
        /// Results are awaited from work that was never submitted.
        NotSubmitted,
    }
}

/// A `FerrhiResult` other than success, with its text. The box keeps a `Result` in registers.
#[derive(Clone, Debug)]
pub(crate) struct Failure(Box<(u32, String)>);

impl Failure {
    #[cold]
    pub(crate) fn new(code: impl IntoC<Raw = u32>, text: impl Display) -> Self {
        // A kind that has no code yet gives 0, which must not pass for success.
        let code = Some(code.give()).filter(|&code| code != 0).unwrap_or(Cause::Internal.give());
        Self(Box::new((code, text.to_string())))
    }

    /// Puts the name of a function, argument or member in front of the text.
    #[cold]
    pub(crate) fn about(mut self, subject: impl Display) -> Self {
        self.0.1 = format!("{subject}: {}", self.0.1);
        self
    }

    pub(crate) fn code(&self) -> u32 {
        self.0.0
    }

    pub(crate) fn text(&self) -> &str {
        &self.0.1
    }
}

/// An argument that C should not have passed.
pub(crate) fn invalid(text: impl Display) -> Failure {
    Failure::new(Cause::InvalidArgument, text)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::new(error.kind(), error)
    }
}

impl From<ShaderError> for Failure {
    fn from(error: ShaderError) -> Self {
        Error::from(error).into()
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Misplaced(text) => Self::new(Cause::WrongScope, text),
            Fault::Error(error) => error.into(),
        }
    }
}

/// Runs `work`, and makes a failure of its panic.
#[inline(always)]
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic(work).unwrap_or_else(|text| Err(Failure::new(Cause::Internal, text)))
}

thread_local!(static LAST_TEXT: RefCell<Option<CString>> = const { RefCell::new(None) });

/// Runs the body of `function`, and gives its `FerrhiResult`.
#[inline(always)]
pub(crate) fn answer(function: &str, body: impl FnOnce() -> Result) -> u32 {
    contained(body).map_or_else(|failure| keep(function, &failure), |()| 0)
}

#[cold]
fn keep(function: &str, failure: &Failure) -> u32 {
    let text = c_string(&format!("ferrhi_{function}: {}", failure.text()));
    // The destructor of a C++ static runs after its thread's locals have gone.
    _ = LAST_TEXT.try_with(|last| last.replace(Some(text)));
    failure.code()
}

/// The text of this thread's last failure, which lasts until its next.
pub(crate) fn last_text() -> *const c_char {
    let last = LAST_TEXT.try_with(|last| last.borrow().as_deref().map(|text| text.as_ptr()));
    last.ok().flatten().unwrap_or(c"no function has failed on this thread".as_ptr())
}

pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_text() {
        let code = answer("draw", || panic!("a\0b"));
        // SAFETY: nothing has failed since.
        let text = unsafe { CStr::from_ptr(last_text()) }.to_string_lossy();
        assert_eq!(code, Cause::Internal.give());
        assert!(text.starts_with("ferrhi_draw: ") && text.contains("(a\\0b)"), "{text}");
    }
}
