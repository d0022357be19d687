//! Equality for descriptions that hold floats, so that they can be keys of maps.

/// Implements `Eq` and `Hash` as those of a key. The pattern names every field, so that a new one
/// fails to compile until the key has it.
macro_rules! compared_by_key {
    ($type:ty, |$fields:pat_param| $key:expr) => {
        impl $type {
            fn key(&self) -> impl Eq + std::hash::Hash + use<> {
                let $fields = *self;
                $key
            }
        }

        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.key() == other.key()
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.key().hash(state);
            }
        }
    };
}

pub(crate) use compared_by_key;
