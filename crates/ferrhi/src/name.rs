//! How errors refer to objects.

use std::borrow::Cow;
use std::fmt;

/// `buffer "particles"`, or `unnamed buffer`.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a>(pub(crate) &'static str, pub(crate) &'a str);

/// A [`Name`] that an object keeps.
pub(crate) type KeptName = Cow<'static, str>;

impl Name<'_> {
    /// Buffers and textures come by the thousand, so those without a label allocate nothing.
    #[inline]
    pub(crate) fn kept(self) -> KeptName {
        match self {
            Self("buffer", "") => "unnamed buffer".into(),
            Self("texture", "") => "unnamed texture".into(),
            _ => self.to_string().into(),
        }
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self(kind, "") => write!(f, "unnamed {kind}"),
            Self(kind, label) => write!(f, "{kind} \"{label}\""),
        }
    }
}

/// Implements `Debug` as the object's name in errors.
macro_rules! debug_as_name {
    ($type:ty, |$object:ident| $name:expr) => {
        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $object = self;
                write!(f, "{}", $name)
            }
        }
    };
}

pub(crate) use debug_as_name;
