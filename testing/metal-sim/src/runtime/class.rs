//! Classes, selectors and method tables.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::ffi::{CStr, CString};
use std::sync::{Mutex, OnceLock};
use std::{fmt, ptr};

use super::method::Implementation;
use super::object::{AnyId, Body, Object};
use crate::lock;
use crate::profile::{PROFILE, Version};

/// Defines a class, with the symbol that the bindings find it by and the function that lists its
/// methods.
macro_rules! class {
    ($visibility:vis $name:ident = $text:literal, $define:expr) => {
        #[unsafe(export_name = concat!("_OBJC_CLASS_", $text))]
        $visibility static $name: $crate::runtime::Class =
            $crate::runtime::Class::new(concat!($text, "\0"), $define);
    };
}
pub(crate) use class;

#[repr(C)]
pub(crate) struct Class {
    /// Zero, where an [`Object`] has its class.
    marker: usize,
    /// With a final NUL.
    pub(super) name: &'static str,
    define: fn(&mut Methods),
    methods: OnceLock<Methods>,
}

class!(pub(super) NS_OBJECT = "NSObject", |_| {});

impl Class {
    pub(crate) const fn new(name: &'static str, define: fn(&mut Methods)) -> Self {
        Self { marker: 0, name, define, methods: OnceLock::new() }
    }

    pub(super) fn methods(&self) -> &Methods {
        self.methods.get_or_init(|| {
            let mut methods = Methods::default();
            root_methods(&mut methods);
            (self.define)(&mut methods);
            methods
        })
    }

    fn is_kind_of(&self, other: &Self) -> bool {
        let inherited = || self.methods().parent.is_some_and(|parent| parent.is_kind_of(other));
        ptr::eq(self, other) || ptr::eq(other, &NS_OBJECT) || inherited()
    }
}

impl fmt::Display for Class {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name.trim_end_matches('\0'))
    }
}

fn root_methods(methods: &mut Methods) {
    // `alloc` gives the class itself, whose `init…` methods then make the object.
    methods.add_to_class("alloc", |class: &'static Class| class);
    methods.add("isKindOfClass:", |this: AnyId, class: &'static Class| {
        this.object().class.is_kind_of(class)
    });
    methods.add("respondsToSelector:", |this: AnyId, selector: &'static Selector| {
        this.object().class.methods().find(selector, false).is_some_and(|method| method.available)
    });
    methods.add("isEqual:", |this: AnyId, other: *const Object| this.as_ptr() == other);
    methods.add("hash", |this: AnyId| this.as_ptr() as usize);
}

/// What a `SEL` points to. There is one for each name.
pub(super) struct Selector {
    pub(super) name: &'static str,
    pub(super) c_name: &'static CStr,
}

impl Selector {
    pub(super) fn named(name: &str) -> &'static Self {
        static ALL: Mutex<BTreeMap<&str, &Selector>> = Mutex::new(BTreeMap::new());
        let mut all = lock(&ALL);
        all.get(name).copied().unwrap_or_else(|| {
            let c_name = Box::leak(CString::new(name).unwrap_or_default().into_boxed_c_str());
            let selector = Box::leak(Box::new(Self { name: name.to_owned().leak(), c_name }));
            all.insert(selector.name, selector);
            selector
        })
    }

    fn key(&self, of_class: bool) -> usize {
        ptr::from_ref(self) as usize | usize::from(of_class)
    }
}

pub(crate) struct Method {
    pub(super) name: &'static str,
    /// The address of its C function.
    pub(super) function: usize,
    pub(super) available: bool,
    pub(super) allocates: bool,
    /// Whether the caller owns the object that it returns.
    pub(super) returns_retained: bool,
    /// The property that it reads or writes.
    pub(super) property: &'static str,
}

impl Method {
    /// States the versions of macOS and iOS that it came with.
    pub(crate) fn since(&mut self, macos: Version, ios: Version) -> &mut Self {
        self.available = PROFILE.has(macos, ios);
        self
    }

    /// States that it gives nil when memory runs out.
    pub(crate) fn allocates(&mut self) -> &mut Self {
        self.allocates = true;
        self
    }
}

#[derive(Default)]
pub(crate) struct Methods {
    table: HashMap<usize, Method>,
    pub(super) defaults: HashMap<&'static str, Box<Body>>,
    parent: Option<&'static Class>,
}

impl Methods {
    /// Adds a method. `function` takes the receiver and then the selector's arguments.
    pub(crate) fn add<A, F: Implementation<A>>(&mut self, name: &str, function: F) -> &mut Method {
        self.insert(name, false, function)
    }

    /// Adds a class method or an initialiser.
    pub(crate) fn add_to_class<A, F: Implementation<A>>(&mut self, name: &str, function: F) {
        self.insert(name, true, function);
    }

    pub(crate) fn inherit(&mut self, parent: &'static Class) {
        (parent.define)(self);
        self.parent = Some(parent);
    }

    fn insert<A, F: Implementation<A>>(&mut self, name: &str, of_class: bool, _: F) -> &mut Method {
        assert_eq!(name.matches(':').count(), F::ARGUMENTS, "the arguments of {name}");
        let selector = Selector::named(name);
        let in_family = |family| {
            name.strip_prefix(family).is_some_and(|rest| !rest.starts_with(char::is_lowercase))
        };
        let method = Method {
            name: selector.name,
            function: F::address(),
            available: true,
            allocates: false,
            returns_retained: ["new", "init", "copy"].into_iter().any(in_family),
            property: "",
        };
        self.table.entry(selector.key(of_class)).insert_entry(method).into_mut()
    }

    pub(super) fn find(&self, selector: &Selector, of_class: bool) -> Option<&Method> {
        self.table.get(&selector.key(of_class))
    }
}

thread_local! {
    /// The method that this thread looked up last, which is the one that is running.
    pub(super) static CURRENT: Cell<Option<&'static Method>> = const { Cell::new(None) };
}

pub(crate) fn current_selector() -> Option<&'static str> {
    CURRENT.get().map(|method| method.name)
}
