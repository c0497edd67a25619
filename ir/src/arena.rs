//! Small ids into arenas, and side tables keyed by them.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A 32-bit index with a type of its own. Declare one with [`define_id!`](crate::define_id).
pub trait Id: Copy + Eq + std::hash::Hash {
    /// The id with this number.
    fn from_index(index: usize) -> Self;
    /// Its number, from 0.
    fn index(self) -> usize;
}

/// Declares an [`Id`] type that prints as `prefix` and its number.
#[macro_export]
macro_rules! define_id {
    ($(#[$doc:meta])* $vis:vis $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $crate::Id for $name {
            #[inline]
            fn from_index(index: usize) -> Self {
                Self(index as u32)
            }
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}{}", $prefix, self.0)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}

/// Makes `id_arena` use our ids. They name no arena, so they stay valid in a clone.
#[derive(Clone, Debug)]
struct Numbered<I>(PhantomData<I>);

impl<I: Id> id_arena::ArenaBehavior for Numbered<I> {
    type Id = I;

    fn new_id(_arena: u32, index: usize) -> I {
        I::from_index(index)
    }
    fn index(id: I) -> usize {
        id.index()
    }
    fn arena_id(_id: I) -> u32 {
        0
    }
    fn new_arena_id() -> u32 {
        0
    }
}

/// Owns values of type `T` and names them by ids of type `I`, in order of allocation.
#[derive(Clone, Debug)]
pub struct Arena<I: Id, T>(id_arena::Arena<T, Numbered<I>>);

impl<I: Id, T> Default for Arena<I, T> {
    fn default() -> Self {
        Self(id_arena::Arena::new())
    }
}

impl<I: Id, T> Arena<I, T> {
    /// Adds an item, and gives its id.
    pub fn alloc(&mut self, item: T) -> I {
        self.0.alloc(item)
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// `None` for an id that is past the end, where indexing panics.
    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id)
    }

    /// The ids allocated so far. The iterator does not borrow the arena.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + use<I, T> {
        (0..self.len()).map(I::from_index)
    }

    /// Each item with its id.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> {
        self.0.iter()
    }

    /// As [`Self::iter`], for changing them.
    pub fn iter_mut(&mut self) -> impl DoubleEndedIterator<Item = (I, &mut T)> {
        self.0.iter_mut()
    }

    /// Each item.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.iter().map(|(_, item)| item)
    }

    /// As [`Self::values`], for changing them.
    pub fn values_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut T> {
        self.iter_mut().map(|(_, item)| item)
    }
}

impl<I: Id, T> Index<I> for Arena<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id]
    }
}

impl<I: Id, T> IndexMut<I> for Arena<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id]
    }
}

/// A dense side table. Every id has an entry; those never written hold the default.
#[derive(Clone, Debug)]
pub struct IdMap<I, T> {
    entries: Vec<T>,
    default: T,
    key: PhantomData<I>,
}

impl<I: Id, T: Clone + Default> Default for IdMap<I, T> {
    fn default() -> Self {
        Self::filled(T::default())
    }
}

impl<I: Id, T: Clone> IdMap<I, T> {
    /// A table whose default is this.
    pub fn filled(default: T) -> Self {
        Self { entries: Vec::new(), default, key: PhantomData }
    }

    /// Ids mostly come in ascending order, so it makes room for some more.
    #[cold]
    fn grow(&mut self, index: usize) {
        self.entries.resize(index + index / 4 + 16, self.default.clone());
    }
}

impl<I: Id, T> Index<I> for IdMap<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        self.entries.get(id.index()).unwrap_or(&self.default)
    }
}

impl<I: Id, T: Clone> IndexMut<I> for IdMap<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        if id.index() >= self.entries.len() {
            self.grow(id.index());
        }
        &mut self.entries[id.index()]
    }
}
