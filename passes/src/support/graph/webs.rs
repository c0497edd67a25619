//! Webs: sets of variables that pass values to each other, and so must be changed together.

use super::Variable;
use petgraph::unionfind::UnionFind;
use std::ops::AddAssign;
use untag_ir::HashMap;

/// Keeps one `T` for each web. When two webs are joined, theirs are added up.
#[derive(Default)]
pub(crate) struct Webs<T> {
    members: HashMap<Variable, usize>,
    sets: UnionFind<usize>,
    facts: Vec<T>,
}

impl<T: Default + AddAssign> Webs<T> {
    fn find(&mut self, member: Variable) -> usize {
        let own = *self.members.entry(member).or_insert_with(|| {
            self.facts.push(T::default());
            self.sets.new_set()
        });
        self.sets.find_mut(own)
    }

    /// What is known of the web of `member`, which is alone in one until it is joined.
    pub(crate) fn of(&mut self, member: Variable) -> &mut T {
        let web = self.find(member);
        &mut self.facts[web]
    }

    pub(crate) fn join(&mut self, a: Variable, b: Variable) {
        let (a, b) = (self.find(a), self.find(b));
        if self.sets.union(a, b) {
            let (whole, part) = if self.sets.find_mut(a) == a { (a, b) } else { (b, a) };
            let facts = std::mem::take(&mut self.facts[part]);
            self.facts[whole] += facts;
        }
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = (Variable, &T)> {
        self.members.iter().map(|(&member, &own)| (member, &self.facts[self.sets.find(own)]))
    }
}
