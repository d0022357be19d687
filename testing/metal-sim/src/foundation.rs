//! The parts of Foundation and libdispatch that Metal's calls are made of.

use std::borrow::Cow;
use std::path::PathBuf;

use crate::control::Failure;
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Array, Class, Id, Object, Out, Plain, class};
use crate::structs::Size;

/// A string, with a final NUL.
pub(crate) struct Text(pub(crate) Cow<'static, str>);

impl Text {
    pub(crate) fn id(text: &str) -> Id<Self> {
        Id::new(&STRING, Self(format!("{text}\0").into()))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0[..self.0.len() - 1]
    }
}

/// Exports global variables that hold strings.
macro_rules! string_constants {
    ($($name:ident = $text:literal;)*) => {$(
        #[unsafe(no_mangle)]
        static $name: &$crate::runtime::Object = {
            use $crate::foundation::{STRING, Text};
            static TEXT: Text = Text(std::borrow::Cow::Borrowed(concat!($text, "\0")));
            static OBJECT: $crate::runtime::Object = $crate::runtime::Object::constant(&STRING, &TEXT);
            &OBJECT
        };
    )*};
}
pub(crate) use string_constants;

// The bindings use no encoding but UTF-8.
class!(pub(crate) STRING = "NSString", |methods| {
    methods.add_to_class(
        "initWithBytes:length:encoding:",
        |_: &'static Class, bytes: Array<u8>, length: usize, _: u32| {
            Text::id(&String::from_utf8_lossy(&bytes.take(length).collect::<Vec<_>>()))
        },
    );
    methods.add("lengthOfBytesUsingEncoding:", |this: Id<Text>, _: u32| this.as_str().len());
    methods.add("UTF8String", |this: Id<Text>| this.0.as_ptr());
});

pub(crate) struct List(pub(crate) Vec<AnyId>);

impl List {
    pub(crate) fn id<T>(items: impl IntoIterator<Item = Id<T>>) -> Id<Self> {
        Id::new(&ARRAY, Self(items.into_iter().map(|item| item.any()).collect()))
    }
}

class!(ARRAY = "NSArray", |methods| {
    methods.add_to_class(
        "initWithObjects:count:",
        |_: &'static Class, objects: Array<AnyId>, count: usize| List::id(objects.take(count)),
    );
    methods.add("count", |this: Id<List>| this.0.len());
    methods.add("objectAtIndex:", |this: Id<List>, index: usize| {
        require!(index < this.0.len(), InvalidArgument, "the array has no element {index}");
        this.0[index].clone()
    });
    methods.add("getObjects:", |this: Id<List>, objects: Out<*const Object>| {
        objects.fill(this.0.iter().map(Id::as_ptr));
    });
});

class!(URL = "NSURL", |methods| {
    methods.add_to_class("fileURLWithPath:", |class: &'static Class, path: Id<Text>| {
        Id::new(class, PathBuf::from(path.as_str()))
    });
});

class!(ERROR = "NSError", |methods| {
    methods.read_only("localizedDescription", None::<Id<Text>>);
});

pub(crate) fn error(description: &str) -> Id<Plain> {
    Id::new(&ERROR, Plain).with("localizedDescription", Some(Text::id(description)))
}

/// An `NSError **`.
pub(crate) type ErrorOut = Out<*const Object>;

impl ErrorOut {
    pub(crate) fn report<T>(self, result: Result<T, String>) -> Option<T> {
        result.map_err(|text| self.autoreleased(|| error(&text))).ok()
    }

    /// Reports how making an object went, unless a test wants this allocation to fail.
    pub(crate) fn allocate<T>(self, make: impl FnOnce() -> Result<T, String>) -> Option<T> {
        let failed = Failure::Allocation.strikes();
        self.report(if failed { Err("Out of memory".into()) } else { make() })
    }
}

class!(PROCESS_INFO = "NSProcessInfo", |methods| {
    methods.add_to_class("processInfo", |class: &'static Class| Id::new(class, Plain));
    methods.add("operatingSystemVersion", |_: AnyId| Size([PROFILE.system.0, PROFILE.system.1, 0]));
    methods.add("operatingSystemVersionString", |_: AnyId| {
        Text::id(&format!("Version {}.{} (simulated)", PROFILE.system.0, PROFILE.system.1))
    });
});

class!(DATA = "OS_dispatch_data", |_| {});

/// Copies the bytes, as the default destructor asks.
#[unsafe(no_mangle)]
unsafe extern "C" fn dispatch_data_create(
    bytes: *const u8,
    length: usize,
    _queue: usize,
    _destructor: usize,
) -> *const Object {
    // SAFETY: the caller passes that many bytes.
    Id::new(&DATA, unsafe { std::slice::from_raw_parts(bytes, length) }.to_vec()).give_to_program()
}
