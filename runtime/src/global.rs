//! The runtime's state. A program has one thread, so nothing is locked.

use std::cell::UnsafeCell;
use untag_abi::memory;

#[repr(transparent)]
pub(crate) struct Global<T>(UnsafeCell<T>);

// SAFETY: a program has one thread.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub fn set(&self, value: T) {
        // SAFETY: a value that is `set` is never lent.
        unsafe { *self.0.get() = value }
    }

    /// `action` must not reach this same global, except on a path that ends the program. Unlike a
    /// `RefCell`, it stays usable when running out of space interrupts it and output is flushed.
    #[inline(always)]
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: there is one thread, and no user of a global nests its uses.
        action(unsafe { self.lend() })
    }

    /// # Safety
    /// No other reference to the value is used while this one is.
    #[expect(clippy::mut_from_ref)]
    pub unsafe fn lend(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0.get() }
    }
}

impl<T: Copy> Global<T> {
    pub fn get(&self) -> T {
        // SAFETY: a value that is read whole is never lent.
        unsafe { *self.0.get() }
    }
}

/// The allocation pointer.
pub(crate) fn pointer() -> &'static Global<u64> {
    shared(memory::POINTER)
}

/// The frame of the call from compiled code, or null if that call may not collect.
pub(crate) fn frame() -> &'static Global<*mut u64> {
    shared(memory::FRAME)
}

pub(crate) fn epoch() -> &'static Global<u64> {
    shared(memory::EPOCH)
}

pub(crate) fn large_epoch() -> &'static Global<u64> {
    shared(memory::LARGE_EPOCH)
}

pub(crate) fn floor() -> &'static Global<u64> {
    shared(memory::FLOOR)
}

pub(crate) fn freed() -> &'static Global<u64> {
    shared(memory::FREED)
}

fn shared<T>(address: u64) -> &'static Global<T> {
    // SAFETY: the shared words are mapped first of all, and stay.
    unsafe { &*(address as *const Global<T>) }
}
