//! The C functions of the runtime. Their pointers are what `objc/runtime.h` says.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CStr, c_char};
use std::ptr;

use super::class::{CURRENT, Class, Selector};
use super::object::{AnyId, Object};
use crate::control::Failure;
use crate::profile::PROFILE;

/// The class of every class.
static METACLASS: Class = Class::new("Class\0", |_| {});

thread_local! {
    /// The objects of each autorelease pool, from the outermost.
    static POOLS: RefCell<Vec<Vec<AnyId>>> = const { RefCell::new(Vec::new()) };
    static COUNTS: RefCell<Option<BTreeMap<&'static str, usize>>> = const { RefCell::new(None) };
}

pub(crate) fn start_counting() {
    COUNTS.set(Some(BTreeMap::new()));
}

pub(crate) fn stop_counting() -> BTreeMap<&'static str, usize> {
    COUNTS.take().unwrap_or_default()
}

fn count(name: &'static str) {
    // A thread that is ending has stopped counting.
    let _ = COUNTS.try_with(|counts| {
        if let Some(counts) = &mut *counts.borrow_mut() {
            *counts.entry(name).or_default() += 1;
        }
    });
}

/// The object that an `id` points to, unless it is nil or a class.
///
/// # Safety
///
/// It is one of those three.
unsafe fn instance<'a>(id: *const Object) -> Option<&'a Object> {
    // SAFETY: objects and classes both start with a word, which is zero for a class.
    unsafe { (!id.is_null() && *id.cast::<usize>() != 0).then(|| &*id) }
}

/// Hands a reference to the innermost pool.
pub(super) fn autorelease(id: AnyId) -> *const Object {
    let pointer = id.as_ptr();
    // The pools of a thread that is ending have gone, and then the object is left to leak.
    let id = std::mem::ManuallyDrop::new(id);
    let _ = POOLS.try_with(|pools| match pools.borrow_mut().last_mut() {
        Some(pool) => pool.push(std::mem::ManuallyDrop::into_inner(id)),
        None => broken!(NoAutoreleasePool, "a {} is autoreleased with no pool in place", *id),
    });
    pointer
}

#[unsafe(no_mangle)]
unsafe extern "C" fn objc_msg_lookup(
    receiver: *const Object,
    selector: &'static Selector,
) -> usize {
    extern "C" fn give_nil() -> *const Object {
        ptr::null()
    }
    count(selector.name);
    // SAFETY: the receiver is an `id`.
    let (object, class) = unsafe { (instance(receiver), receiver.cast::<Class>().as_ref()) };
    let Some(class) = object.map(|object| object.class).or(class) else {
        return give_nil as *const () as usize;
    };
    let method = class.methods().find(selector, object.is_none());
    CURRENT.set(method);
    object.inspect(|object| object.check_alive());
    let name = selector.name;
    let method = method.unwrap_or_else(|| broken!(UnknownSelector, "a {class} is sent {name}"));
    require!(method.available, UnavailableSelector, "{} has no {name}", PROFILE.name);
    match method.allocates && Failure::Allocation.strikes() {
        true => give_nil as *const () as usize,
        false => method.function,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn objc_retain(id: *const Object) -> *const Object {
    count("retain");
    // SAFETY: it is an `id`.
    if let Some(object) = unsafe { instance(id) } {
        AnyId::give_to_program(object.id());
    }
    id
}

#[unsafe(no_mangle)]
unsafe extern "C" fn objc_release(id: *const Object) {
    count("release");
    // SAFETY: it is an `id`.
    drop(unsafe { instance(id) }.map(Object::take_from_program));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn objc_autorelease(id: *const Object) -> *const Object {
    count("release");
    // SAFETY: it is an `id`.
    unsafe { instance(id) }.map_or(id, |object| autorelease(object.take_from_program()))
}

/// Exports functions that do what another does.
macro_rules! synonyms {
    ($($name:ident = $original:ident $(-> $result:ty)?;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(id: *const Object) $(-> $result)? {
            // SAFETY: it is an `id`.
            unsafe { $original(id) }
        }
    )*};
}

synonyms! {
    objc_retainAutoreleasedReturnValue = objc_retain -> *const Object;
    objc_autoreleaseReturnValue = objc_autorelease -> *const Object;
    CFRetain = objc_retain -> *const Object;
    CFRelease = objc_release;
    dispatch_retain = objc_retain -> *const Object;
    dispatch_release = objc_release;
}

#[unsafe(no_mangle)]
extern "C" fn objc_autoreleasePoolPush() -> usize {
    let push = |pools: &RefCell<Vec<_>>| {
        pools.borrow_mut().push(Vec::new());
        pools.borrow().len()
    };
    POOLS.try_with(push).unwrap_or(1)
}

#[unsafe(no_mangle)]
extern "C" fn objc_autoreleasePoolPop(depth: usize) {
    drop(POOLS.try_with(|pools| pools.borrow_mut().split_off(depth - 1)));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn object_getClass(id: *const Object) -> &'static Class {
    // SAFETY: it is an `id`.
    unsafe { instance(id) }.map_or(&METACLASS, |object| object.class)
}

/// The bindings find all other classes by their symbols.
#[unsafe(no_mangle)]
unsafe extern "C" fn objc_getClass(name: *const c_char) -> Option<&'static Class> {
    // SAFETY: it is a C string.
    (unsafe { CStr::from_ptr(name) } == c"NSThread").then_some(&crate::display::THREAD)
}

#[unsafe(no_mangle)]
extern "C" fn class_getName(class: &Class) -> *const c_char {
    class.name.as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn class_isMetaClass(class: &Class) -> bool {
    ptr::eq(class, &METACLASS)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn sel_registerName(name: *const c_char) -> &'static Selector {
    // SAFETY: it is a C string.
    Selector::named(&unsafe { CStr::from_ptr(name) }.to_string_lossy())
}

#[unsafe(no_mangle)]
extern "C" fn sel_getName(selector: &Selector) -> *const c_char {
    selector.c_name.as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn sel_isEqual(one: &Selector, other: &Selector) -> bool {
    ptr::eq(one, other)
}
