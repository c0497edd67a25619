//! State that lasts as long as the program, which has one thread.

use std::cell::UnsafeCell;

/// Unlike a `RefCell`, it stays readable when running out of stack or heap interrupts a service
/// and the program flushes its output on the way out.
pub(super) struct Global<T>(UnsafeCell<T>);

// SAFETY: a compiled program has one thread.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn new(value: T) -> Self {
        Global(UnsafeCell::new(value))
    }

    /// `action` must not reach this same global, except on a path that ends the program.
    #[inline(always)]
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: there is one thread, and no user of a global nests its uses.
        action(unsafe { &mut *self.0.get() })
    }
}
