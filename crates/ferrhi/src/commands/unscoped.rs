//! Recording with calls to begin and to end in place of closures, which is what C needs.
//!
//! A closure makes it impossible to leave a scope open, or to close the wrong one. Here a stack of
//! the open scopes makes both errors.

use std::fmt;
use std::ptr::NonNull;

use ferrhi_backend::contract::{DrawEncoder, QuerySetHandle};

use super::bundle::Unfinished;
use super::seat::Seated;
use crate::name::Name;
use crate::{Bundle, BundleDesc, CommandList, Device, Error, QuerySet, RenderPass, RenderPassDesc};

/// Why an [`Unscoped`] refuses a call.
#[derive(Debug)]
pub enum Fault {
    /// It does not belong in the scope that is open. The text says where it does.
    Misplaced(String),
    /// It breaks a rule of the API.
    Error(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Result<T = ()> = std::result::Result<T, Fault>;

enum Scope {
    Pass,
    Group,
    Query(u32),
    Timing(QuerySetHandle, u32),
    ExplicitBarriers { was_explicit: bool },
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pass => "a render pass",
            Self::Group => "a group",
            Self::Query(_) => "a query",
            Self::Timing(..) => "a timing",
            Self::ExplicitBarriers { .. } => "a span of explicit barriers",
        })
    }
}

enum Owner {
    List(CommandList),
    Bundle(Unfinished),
}

/// A command list or a bundle that is being recorded.
pub struct Unscoped {
    /// It borrows `*owner`, which nothing else touches while it is there.
    pass: Option<Seated<'static>>,
    /// A box, kept as a pointer so that moving it leaves the pass's references valid.
    owner: NonNull<Owner>,
    /// What errors call the open pass or the bundle.
    pass_name: String,
    scopes: Vec<Scope>,
}

// SAFETY: it owns a list or bundle, which are `Send`, and the only references into it.
unsafe impl Send for Unscoped {}

impl Drop for Unscoped {
    fn drop(&mut self) {
        self.pass = None;
        // SAFETY: it is the box from `over`, and the pass that borrowed it is gone.
        drop(unsafe { Box::from_raw(self.owner.as_ptr()) });
    }
}

impl Unscoped {
    /// Records into `list`.
    ///
    /// # Safety
    /// What [`list`](Self::list) and [`pass`](Self::pass) lend is never replaced or swapped, and
    /// after a call has failed or panicked, nothing follows but [`error`](Self::error) and a drop.
    pub unsafe fn new(list: CommandList) -> Self {
        Self::over(Owner::List(list))
    }

    /// Records a bundle, which is one pass from start to end.
    ///
    /// # Safety
    /// As for [`new`](Self::new).
    pub unsafe fn bundle(device: &Device, desc: &BundleDesc) -> crate::Result<Self> {
        let mut unscoped = Self::over(Owner::Bundle(Unfinished::new(device, desc)?));
        // SAFETY: nothing borrows the owner yet, and the pass is dropped before it is used again.
        if let Owner::Bundle(bundle) = unsafe { unscoped.owner.as_mut() } {
            unscoped.pass_name = bundle.name.clone();
            unscoped.pass = Some(bundle.pass());
        }
        Ok(unscoped)
    }

    fn over(owner: Owner) -> Self {
        let owner = NonNull::from(Box::leak(Box::new(owner)));
        Self { pass: None, owner, pass_name: String::new(), scopes: Vec::new() }
    }

    /// The first error that the list or its open pass has kept.
    pub fn error(&mut self) -> Option<Error> {
        match &self.pass {
            Some(pass) => pass.state.error.clone().map(|error| error.about(&self.pass_name)),
            None => self.list().ok()?.error.clone(),
        }
    }

    /// Whether commands go to a pass or bundle.
    #[inline]
    pub fn is_in_pass(&self) -> bool {
        self.pass.is_some()
    }

    /// The open pass.
    #[inline]
    pub fn pass(&mut self) -> Result<&mut RenderPass<'static>> {
        self.pass.as_deref_mut().ok_or_else(|| misplaced("no render pass is open; begin one first"))
    }

    /// The list, outside any pass.
    #[inline]
    pub fn list(&mut self) -> Result<&mut CommandList> {
        if self.pass.is_none()
            // SAFETY: no pass borrows the owner.
            && let Owner::List(list) = unsafe { self.owner.as_mut() }
        {
            return Ok(list);
        }
        Err(misplaced(format_args!(
            "this cannot be recorded in {}; record it in a command list, outside any pass",
            self.pass_name
        )))
    }

    /// The list, if native commands may still be recorded into it.
    fn sound_list(&mut self) -> Result<&mut CommandList> {
        let list = self.list()?;
        list.error.clone().map_or(Ok(list), |error| Err(error.into()))
    }

    fn encoder(&mut self) -> Result<&mut dyn DrawEncoder> {
        if self.is_in_pass() {
            return Ok(self.pass()?.state.output.encoder());
        }
        Ok(self.sound_list()?.recording.encoder())
    }

    /// Takes the innermost scope off the stack, if `pick` finds it to be the one that ends.
    fn close<T>(&mut self, pick: impl FnOnce(&Scope) -> Option<T>) -> Result<T> {
        let scope = self.scopes.pop().ok_or_else(|| misplaced("none is open; begin one first"))?;
        pick(&scope).ok_or_else(|| left_open(&scope))
    }

    /// Begins what [`CommandList::render_pass`] encloses.
    pub fn begin_pass(&mut self, desc: &RenderPassDesc<'_>) -> Result {
        let mut list = NonNull::from(self.sound_list()?);
        self.pass_name = Name("pass", desc.label).to_string();
        // SAFETY: the list is in the box, which stays untouched until the pass is dropped.
        let pass = unsafe { list.as_mut() }.open_pass(desc);
        self.pass = Some(pass.map_err(|error| error.about(&self.pass_name))?);
        self.scopes.push(Scope::Pass);
        Ok(())
    }

    /// Ends the pass.
    pub fn end_pass(&mut self) -> Result {
        self.close(|scope| matches!(scope, Scope::Pass).then_some(()))?;
        self.finish_pass()?;
        // SAFETY: the pass has finished with no error.
        unsafe { self.list()?.close_pass() };
        Ok(())
    }

    fn finish_pass(&mut self) -> Result {
        let finished = self.pass.take().map_or(Ok(()), |mut pass| pass.finish());
        Ok(finished.map_err(|error| error.about(&self.pass_name))?)
    }

    /// Begins what [`CommandList::group`] or [`RenderPass::group`] encloses.
    pub fn begin_group(&mut self, label: &str) -> Result {
        // SAFETY: the encoder is recording, and no outer scope can end before the group does.
        unsafe { self.encoder()?.begin_group(label) };
        self.scopes.push(Scope::Group);
        Ok(())
    }

    /// Ends the group.
    pub fn end_group(&mut self) -> Result {
        self.close(|scope| matches!(scope, Scope::Group).then_some(()))?;
        // SAFETY: it was the innermost scope.
        unsafe { self.encoder()?.end_group() };
        Ok(())
    }

    /// Begins what [`RenderPass::query`] encloses.
    pub fn begin_query(&mut self, index: u32) -> Result {
        self.pass()?.open_query(index)?;
        self.scopes.push(Scope::Query(index));
        Ok(())
    }

    /// Ends the query.
    pub fn end_query(&mut self) -> Result {
        let index = self.close(|scope| match *scope {
            Scope::Query(index) => Some(index),
            _ => None,
        })?;
        // SAFETY: it was the innermost scope.
        Ok(unsafe { self.pass()?.close_query(index) }?)
    }

    /// Begins what [`CommandList::timed`] encloses.
    pub fn begin_timing(&mut self, set: &QuerySet, index: u32) -> Result {
        self.sound_list()?.open_timing(set, index)?;
        self.scopes.push(Scope::Timing(set.queries.raw, index));
        Ok(())
    }

    /// Ends the timing.
    pub fn end_timing(&mut self) -> Result {
        let (set, index) = self.close(|scope| match *scope {
            Scope::Timing(set, index) => Some((set, index)),
            _ => None,
        })?;
        // SAFETY: it was the innermost scope, and the open list keeps the set alive.
        unsafe { self.sound_list()?.close_timing(set, index) };
        Ok(())
    }

    /// Begins what [`CommandList::explicit_barriers`] encloses.
    pub fn begin_explicit_barriers(&mut self) -> Result {
        let list = self.sound_list()?;
        let was_explicit = list.recording.tracker.explicit;
        if !was_explicit {
            list.switch_barriers(true)?;
        }
        self.scopes.push(Scope::ExplicitBarriers { was_explicit });
        Ok(())
    }

    /// Ends the span of explicit barriers.
    pub fn end_explicit_barriers(&mut self) -> Result {
        let was_explicit = self.close(|scope| match *scope {
            Scope::ExplicitBarriers { was_explicit } => Some(was_explicit),
            _ => None,
        })?;
        if !was_explicit {
            self.sound_list()?.switch_barriers(false)?;
        }
        Ok(())
    }

    /// The list, for its submission.
    pub fn into_list(self) -> Result<CommandList> {
        match self.into_owner()? {
            Owner::List(list) => Ok(list),
            Owner::Bundle(bundle) => Err(misplaced(format_args!(
                "{} cannot be submitted; end it, and execute it in a pass",
                bundle.name
            ))),
        }
    }

    /// The finished bundle.
    pub fn into_bundle(self) -> Result<Bundle> {
        match self.into_owner()? {
            Owner::Bundle(mut bundle) => Ok(bundle.seal()?),
            Owner::List(list) => Err(misplaced(format_args!("a {list:?} is no bundle; submit it"))),
        }
    }

    fn into_owner(mut self) -> Result<Owner> {
        self.error().map_or(Ok(()), Err)?;
        self.scopes.last().map_or(Ok(()), |scope| Err(left_open(scope)))?;
        self.finish_pass()?;
        let mut unscoped = std::mem::ManuallyDrop::new(self);
        (unscoped.pass_name, unscoped.scopes) = Default::default();
        // SAFETY: it is the box from `over`, no pass borrows it, and `drop` will not run.
        Ok(*unsafe { Box::from_raw(unscoped.owner.as_ptr()) })
    }
}

#[cold]
fn misplaced(text: impl fmt::Display) -> Fault {
    Fault::Misplaced(text.to_string())
}

fn left_open(scope: &Scope) -> Fault {
    misplaced(format_args!("{scope} is still open; end that first"))
}
