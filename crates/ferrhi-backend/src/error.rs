//! The one error type of the API and of every backend.

use std::fmt;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong: a [kind](Self::kind) to match on, and a sentence that names the object, the
/// cause and the remedy.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of `kind` that reads as `message`.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into() }))
    }

    /// Which rule was broken, or what failed.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Puts the name of the object concerned in front of the message.
    #[cold]
    #[must_use]
    pub fn about(mut self, object: impl fmt::Display) -> Self {
        self.0.message = format!("{object}: {}", self.0.message);
        self
    }
}

// `main` and `unwrap` print this form, so it is the sentence too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.kind, self.0.message)
    }
}

/// Makes an [`Error`] from the name of an [`ErrorKind`] and a format string.
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`error!`] unless a condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error!($kind, $($message)+));
        }
    };
}

macro_rules! kinds {
    (failures { $($(#[$failure_doc:meta])* $failure:ident,)* }
     misuses { $($(#[$misuse_doc:meta])* $misuse:ident,)* }) => {
        /// The cause of an [`Error`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$failure_doc])* $failure,)*
            $($(#[$misuse_doc])* $misuse,)*
        }

        impl ErrorKind {
            #[doc(hidden)]
            pub const MISUSES: &[Self] = &[$(Self::$misuse),*];

            /// Whether the program broke a rule, as opposed to the system failing it.
            pub const fn is_misuse(self) -> bool {
                matches!(self, $(Self::$misuse)|*)
            }
        }
    };
}

kinds! {
    failures {
        /// The backend is not in this build, or the system has no driver or adapter for it.
        Unavailable,
        /// The device lacks a capability, or cannot use a format in this way.
        Unsupported,
        /// The device or the host has no memory left.
        OutOfMemory,
        /// The device hung, was reset or was removed. Make a new one.
        DeviceLost,
        /// The window can no longer be presented to. Make a new swap chain.
        SurfaceLost,
        /// A native call failed for a reason that has no kind of its own.
        Native,
        /// A file could not be read or written.
        Io,
        /// A file is cut short, damaged, or not of the kind that was expected.
        InvalidData,
    }
    misuses {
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
        /// An object belongs to another device.
        WrongDevice,
        /// A command or resource is not for this kind of queue.
        WrongQueue,
        /// Shader code is damaged, does not compile, or has nothing that this backend can run.
        InvalidShader,
        /// A shader is given for another stage than its own.
        WrongStage,
        /// A shader's input has no source, or one of another type.
        SignatureMismatch,
        /// A shader uses a register that the layout lacks, or declares it otherwise; or a struct is
        /// not laid out like the shader's buffer.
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
        /// Results are awaited from a command list that was never submitted.
        NotSubmitted,
    }
}
