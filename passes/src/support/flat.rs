//! The flat lattice: nothing seen yet, always the same thing, or various things.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Flat<T> {
    #[default]
    Nothing,
    Always(T),
    Various,
}

impl<T: Copy + PartialEq> Flat<T> {
    /// Notes one more thing. `None` is something unknown.
    pub(crate) fn add(&mut self, seen: Option<T>) {
        self.join(seen.map_or(Flat::Various, Flat::Always));
    }

    pub(crate) fn join(&mut self, other: Flat<T>) {
        if other != Flat::Nothing && other != *self {
            *self = if *self == Flat::Nothing { other } else { Flat::Various };
        }
    }
}
