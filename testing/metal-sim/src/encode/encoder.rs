//! What all encoders have in common.

use std::sync::Mutex;

use super::CommandBuffer;
use super::arguments::Table;
use crate::foundation::Text;
use crate::gpu::{FIRST, FRAGMENT, Fence, Pass, Step};
use crate::lock;
use crate::runtime::{Class, Id, Methods};

/// The state that one kind of encoder has of its own.
pub(super) trait Kind: Send + Sized + 'static {
    /// Records what comes after the last command.
    fn end(self, _: &mut Pass) {}
}

pub(super) struct Encoder<K> {
    pub(super) buffer: Id<CommandBuffer>,
    open: Mutex<Option<Open<K>>>,
}

/// An encoder before its end.
pub(super) struct Open<K> {
    pub(super) pass: Pass,
    /// By stage.
    pub(super) tables: [Table; 2],
    pub(super) state: K,
    debug_groups: usize,
}

impl<K: Kind> Encoder<K> {
    pub(super) fn begin(
        class: &'static Class,
        buffer: Id<CommandBuffer>,
        pass: Pass,
        state: K,
    ) -> Id<Self> {
        buffer.between_encoders().has_encoder = true;
        let open = Open { pass, tables: Default::default(), state, debug_groups: 0 };
        Id::new(class, Self { buffer, open: Mutex::new(Some(open)) })
    }

    pub(super) fn add_methods(methods: &mut Methods) {
        methods.made_by_device();
        methods.add("endEncoding", |this: Id<Self>| {
            let Some(Open { mut pass, state, .. }) = lock(&this.open).take() else {
                broken!(EncoderEnded, "{this} is ended for the second time")
            };
            state.end(&mut pass);
            pass.name = this.to_string();
            let mut recording = lock(&this.buffer.recording);
            recording.steps.push(Step::Pass(Box::new(pass)));
            recording.has_encoder = false;
        });
        methods.add("insertDebugSignpost:", |this: Id<Self>, _: Id<Text>| this.encode(|_| {}));
        methods.add("pushDebugGroup:", |this: Id<Self>, _: Id<Text>| {
            this.encode(|open| open.debug_groups += 1);
        });
        methods.add("popDebugGroup", |this: Id<Self>| {
            this.encode(|open| {
                require!(open.debug_groups > 0, DebugGroup, "{this} has no open group");
                open.debug_groups -= 1;
            });
        });
    }

    /// Adds the methods for fences of an encoder that has no stages.
    pub(super) fn add_fence_methods(methods: &mut Methods) {
        methods.add("waitForFence:", |this: Id<Self>, fence: Id<Fence>| this.wait(fence, FIRST));
        methods
            .add("updateFence:", |this: Id<Self>, fence: Id<Fence>| this.update(fence, FRAGMENT));
    }
}

impl<K: Kind> Id<Encoder<K>> {
    pub(super) fn encode<T>(&self, command: impl FnOnce(&mut Open<K>) -> T) -> T {
        match &mut *lock(&self.open) {
            Some(open) => command(open),
            None => broken!(EncoderEnded, "{self} has been ended"),
        }
    }

    pub(super) fn wait(&self, fence: Id<Fence>, before_stage: usize) {
        self.encode(|Open { pass, .. }| {
            let is_updated = pass.updates.iter().any(|it| it.0.serial() == fence.serial());
            require!(!is_updated, FenceOrder, "{self} has updated {fence}");
            pass.waits.push((fence, before_stage));
        });
    }

    pub(super) fn update(&self, fence: Id<Fence>, after_stage: usize) {
        self.encode(|open| open.pass.updates.push((fence, after_stage)));
    }
}

impl<K> Drop for Encoder<K> {
    fn drop(&mut self) {
        require!(lock(&self.open).is_none(), EncoderNotEnded, "an encoder is released while open");
    }
}
