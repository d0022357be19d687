//! The by-value setters that descriptions are built with.

/// Declares methods that each replace the field of the same name, converting with `Into` where
/// the type is written `into T`.
#[macro_export]
#[doc(hidden)]
macro_rules! setters {
    () => {};
    ($(#[$doc:meta])* $field:ident: into $type:ty, $($rest:tt)*) => {
        $(#[$doc])*
        #[must_use]
        pub fn $field(mut self, $field: impl Into<$type>) -> Self {
            self.$field = $field.into();
            self
        }
        $crate::setters!($($rest)*);
    };
    ($(#[$doc:meta])* $field:ident: $type:ty, $($rest:tt)*) => {
        $(#[$doc])*
        #[must_use]
        pub const fn $field(mut self, $field: $type) -> Self {
            self.$field = $field;
            self
        }
        $crate::setters!($($rest)*);
    };
}
