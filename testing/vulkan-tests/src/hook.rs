//! Standing in for one function of lavapipe.

use std::sync::Mutex;

use ash::vk;

use crate::lock;

pub(crate) type Function = unsafe extern "system" fn();

pub(crate) struct Hook {
    pub(crate) name: &'static str,
    pub(crate) real: &'static Mutex<Option<Function>>,
    pub(crate) replacement: Function,
}

impl Hook {
    pub(crate) fn replace(&self, real: Function) -> Function {
        *lock(self.real) = Some(real);
        self.replacement
    }
}

/// The [`Hook`] for a Vulkan function, whose body can call lavapipe's by its first name.
macro_rules! hook {
    ($name:ident($real:ident, $($argument:ident: $ty:ty),*) -> $result:ty $body:block) => {{
        use std::{mem::transmute, sync::Mutex};
        use $crate::hook::{Function, Hook};
        type Exact = unsafe extern "system" fn($($ty),*) -> $result;
        static REAL: Mutex<Option<Function>> = Mutex::new(None);
        unsafe extern "system" fn replacement($($argument: $ty),*) -> $result {
            let real = $crate::lock(&REAL).expect("a hook is handed out with its original");
            // SAFETY: the original has this signature. The caller keeps Vulkan's rules, which cover
            // what the body does with the arguments.
            unsafe {
                let $real = transmute::<Function, Exact>(real);
                $body
            }
        }
        // SAFETY: whoever asks for a function by its name casts it back to its signature.
        let replacement = unsafe { transmute::<Exact, Function>(replacement) };
        Hook { name: stringify!($name), real: &REAL, replacement }
    }};
}

/// The structure of type `T` in the chain that starts at `first`, which the caller may change.
pub(crate) unsafe fn chained<'a, T: vk::TaggedStructure>(
    first: *mut impl vk::TaggedStructure,
) -> Option<&'a mut T> {
    let mut next = first.cast::<vk::BaseOutStructure>();
    // SAFETY: each link of a chain starts with its type and the next link.
    unsafe {
        while next.as_ref()?.s_type != T::STRUCTURE_TYPE {
            next = (*next).p_next;
        }
        next.cast::<T>().as_mut()
    }
}

/// Answers one of Vulkan's questions for a list: how many there are, or with room, which.
pub(crate) unsafe fn list<T: Copy>(items: &[T], count: *mut u32, room: *mut T) -> vk::Result {
    // SAFETY: the caller passes a count, and either no room or room for that many.
    unsafe {
        if room.is_null() {
            *count = items.len() as u32;
        } else {
            *count = (*count).min(items.len() as u32);
            room.copy_from(items.as_ptr(), *count as usize);
        }
        if *count as usize == items.len() { vk::Result::SUCCESS } else { vk::Result::INCOMPLETE }
    }
}

/// Asks such a question twice, for the whole list.
pub(crate) fn listed<T: Clone + Default>(
    ask: impl Fn(*mut u32, *mut T) -> vk::Result,
) -> Result<Vec<T>, vk::Result> {
    let mut count = 0;
    ask(&mut count, std::ptr::null_mut()).result()?;
    let mut items = vec![T::default(); count as usize];
    ask(&mut count, items.as_mut_ptr()).result_with_success(items)
}
