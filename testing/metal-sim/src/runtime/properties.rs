//! Declared properties, which is all that a descriptor has.

use std::any::Any;

use super::class::{CURRENT, Class, Methods};
use super::method::{Argument, Return};
use super::object::{AnyId, Id, Key, Object};
use crate::foundation::Text;
use crate::lock;
use crate::profile::Version;

/// The body of an object that has nothing but properties.
pub(crate) struct Plain;

pub(crate) type Descriptor = Id<Plain>;

/// The type of a property.
pub(crate) trait Value: Argument + Return + Clone + Any + Send + Sync {}

impl<T: Argument + Return + Clone + Any + Send + Sync> Value for T {}

/// The default of a property that holds descriptors: their class, and how many there are.
type Children = (&'static Class, usize);

const ELEMENTS: &str = "elements";

fn current_property() -> &'static str {
    CURRENT.get().map_or("", |method| method.property)
}

impl Methods {
    /// Lets `new` and `init` make objects with nothing but properties.
    pub(crate) fn plain(&mut self) -> &mut Self {
        for name in ["new", "init"] {
            self.add_to_class(name, |class: &'static Class| Id::new(class, Plain));
        }
        self
    }

    /// Adds a property that only the simulator sets.
    pub(crate) fn read_only<V: Value>(&mut self, name: &'static str, default: V) -> &mut Self {
        self.accessors(name, name, default, false, [(0, 0); 2])
    }

    pub(crate) fn property<V: Value>(&mut self, name: &'static str, default: V) -> &mut Self {
        self.accessors(name, name, default, true, [(0, 0); 2])
    }

    /// Adds a property that came with these versions of macOS and iOS.
    pub(crate) fn property_since<V: Value>(
        &mut self,
        name: &'static str,
        default: V,
        versions: [Version; 2],
    ) -> &mut Self {
        self.accessors(name, name, default, true, versions)
    }

    /// Adds properties that are `NSUInteger`s.
    pub(crate) fn integers(&mut self, names: &[&'static str], default: usize) -> &mut Self {
        names.iter().fold(self, |this, name| this.property(name, default))
    }

    /// Adds a Boolean property whose getter starts with `is`.
    pub(crate) fn flag(&mut self, name: &'static str, default: bool) -> &mut Self {
        self.accessors(name, &format!("is{}", capitalised(name)), default, true, [(0, 0); 2])
    }

    pub(crate) fn object<T: Any>(&mut self, name: &'static str) -> &mut Self {
        self.property(name, None::<Id<T>>)
    }

    pub(crate) fn labelled(&mut self) -> &mut Self {
        self.object::<Text>("label")
    }

    /// Adds a property that always holds a descriptor.
    pub(crate) fn child(&mut self, name: &'static str, class: &'static Class) -> &mut Self {
        self.defaults.insert(name, Box::new((class, 1usize)));
        self.add(name, |this: AnyId| this.child(current_property())).property = name;
        self
    }

    /// Makes the class an array of descriptors.
    pub(crate) fn elements(&mut self, class: &'static Class, count: usize) {
        self.defaults.insert(ELEMENTS, Box::new((class, count)));
        self.add("objectAtIndexedSubscript:", |this: AnyId, index: usize| {
            this.child_at((ELEMENTS, index))
        });
    }

    fn accessors<V: Value>(
        &mut self,
        name: &'static str,
        getter: &str,
        default: V,
        writable: bool,
        [macos, ios]: [Version; 2],
    ) -> &mut Self {
        self.defaults.insert(name, Box::new(default));
        let get = |this: AnyId| this.get::<V>(current_property());
        self.add(getter, get).since(macos, ios).property = name;
        if writable {
            let set = |this: AnyId, value: V| this.set(current_property(), value);
            self.add(&format!("set{}:", capitalised(name)), set).since(macos, ios).property = name;
        }
        self
    }
}

fn capitalised(name: &str) -> String {
    name[..1].to_uppercase() + &name[1..]
}

impl Object {
    fn stored<V: Any + Clone>(&self, key: Key) -> Option<V> {
        lock(&self.properties).iter().find(|entry| entry.0 == key)?.1.downcast_ref().cloned()
    }

    fn default<V: Any + Clone>(&self, name: &str) -> V {
        let default = self.class.methods().defaults.get(name);
        default.and_then(|value| value.downcast_ref().cloned()).unwrap_or_else(|| {
            broken!(InvalidArgument, "a {} stands for an object with `{name}`", self.class)
        })
    }

    pub(super) fn describe(&self) -> String {
        match self.stored::<Option<Id<Text>>>(("label", 0)).flatten() {
            Some(label) => format!("{} \"{}\"", self.class, label.as_str()),
            None => self.class.to_string(),
        }
    }
}

impl<T> Id<T> {
    pub(crate) fn get<V: Any + Clone>(&self, name: &'static str) -> V {
        self.object().stored((name, 0)).unwrap_or_else(|| self.object().default(name))
    }

    pub(crate) fn integer(&self, name: &'static str) -> usize {
        self.get(name)
    }

    pub(crate) fn linked<U: Any>(&self, name: &'static str) -> Option<Id<U>> {
        self.get(name)
    }

    pub(crate) fn set<V: Any + Send + Sync>(&self, name: &'static str, value: V) {
        self.store((name, 0), value);
    }

    pub(crate) fn with<V: Any + Send + Sync>(self, name: &'static str, value: V) -> Self {
        self.set(name, value);
        self
    }

    pub(crate) fn labelled_as(self, descriptor: &Descriptor) -> Self {
        self.with("label", descriptor.linked::<Text>("label"))
    }

    pub(crate) fn child(&self, name: &'static str) -> Descriptor {
        self.child_at((name, 0))
    }

    /// The elements of an array of descriptors that the program has asked for, with their indices.
    pub(crate) fn elements(&self, name: &'static str) -> Vec<(usize, Descriptor)> {
        let array = self.child(name);
        let (_, count): Children = array.object().default(ELEMENTS);
        let element = |index| Some((index, array.object().stored((ELEMENTS, index))?));
        (0..count).filter_map(element).collect()
    }

    fn child_at(&self, key: Key) -> Descriptor {
        self.object().stored(key).unwrap_or_else(|| {
            let (class, count): Children = self.object().default(key.0);
            require!(key.1 < count, InvalidArgument, "a {self} has no element {}", key.1);
            let child = Id::new(class, Plain);
            self.store(key, child.clone());
            child
        })
    }

    fn store<V: Any + Send + Sync>(&self, key: Key, value: V) {
        let mut properties = lock(&self.object().properties);
        properties.retain(|entry| entry.0 != key);
        properties.push((key, Box::new(value)));
    }
}
