//! Types as constraints for the optimiser's solver, and its solution as types again.
//!
//! Unification never fails here: a class keeps one set of parts for each constructor that meets in it.

use crate::analysis::classes::{Class, Holder, Slot, Solver};
use crate::typing::common::term::Head;
use untag_ir::{HashMap, HashSet, IdMap, Kinds, Prim};

/// Objects that can have aliases though they have no parts.
pub(super) const FLAT: Kinds = Kinds::STRING.or(Kinds::BYTEVECTOR);

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// The kinds of the values that are made in the class.
    pub made: Kinds,
    /// The kinds that some use of the class refuses.
    pub refused: Kinds,
    pub parts: Vec<(Head, Vec<Class>)>,
}

impl Contents {
    pub fn is_pointer(&self) -> bool {
        !self.parts.is_empty() || self.made.meets(FLAT)
    }

    /// What is made in the class or, if nothing is, what its uses accept.
    pub fn kinds(&self) -> Kinds {
        if self.made.is_empty() { Kinds::ANY - self.refused } else { self.made }
    }
}

/// A constructor at a holder, where such a value is made or is needed.
struct Term {
    holder: Holder,
    head: Head,
    parts: Vec<Holder>,
    is_made: bool,
}

#[derive(Default)]
pub(super) struct Graph {
    pub solver: Solver,
    constructors: HashMap<Head, u32>,
    terms: Vec<Term>,
    /// Operations whose result's kind depends on the operands', each after its operands.
    arithmetic: Vec<(Prim, Vec<Holder>, Holder)>,
    /// Filled by [`Self::solve`], as is `classes`.
    pub contents: IdMap<Class, Contents>,
    /// Each class in which something is made or needed, with repeats.
    pub classes: Vec<Class>,
}

impl Graph {
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub fn fresh(&mut self) -> Holder {
        self.solver.holder(Kinds::ANY)
    }

    pub fn make(&mut self, head: Head, parts: Vec<Holder>) -> Holder {
        let holder = self.fresh();
        self.solver.seed(holder, head.kinds());
        if head.kinds().meets(FLAT) {
            self.solver.give_objects(holder);
        }
        self.add(Term { holder, head, parts, is_made: true });
        holder
    }

    pub fn demand(&mut self, holder: Holder, head: Head, parts: Vec<Holder>) {
        self.add(Term { holder, head, parts, is_made: false });
    }

    /// The result of an operation on numbers, which is among `most`.
    pub fn compute(&mut self, prim: Prim, args: Vec<Holder>, most: Kinds) -> Holder {
        let holder = self.fresh();
        for is_made in [true, false] {
            self.add(Term { holder, head: Head::Kinds(most), parts: Vec::new(), is_made });
        }
        self.solver.arithmetic(prim, args.iter().map(|&arg| (arg, Kinds::ANY)).collect(), holder);
        self.arithmetic.push((prim, args, holder));
        holder
    }

    fn add(&mut self, term: Term) {
        if !matches!(term.head, Head::Kinds(_)) {
            let next = self.constructors.len() as u32;
            let constructor = *self.constructors.entry(term.head).or_insert(next);
            self.solver.give_objects(term.holder);
            for (position, &part) in (0..).zip(&term.parts) {
                let slot = self.solver.slot(term.holder, Slot::Part(constructor, position));
                self.solver.equate(slot, part);
            }
        }
        self.terms.push(term);
    }

    pub fn solve(&mut self) {
        self.solver.solve();
        if self.assume_integers() {
            self.solver.solve();
        }
        for Term { holder, head, parts, is_made } in &self.terms {
            let class = self.solver.class(*holder);
            self.classes.push(class);
            let contents = &mut self.contents[class];
            match is_made {
                true => contents.made |= self.solver.kinds(*holder),
                false => contents.refused |= Kinds::ANY - head.kinds(),
            }
            if !matches!(head, Head::Kinds(_)) && contents.parts.iter().all(|part| part.0 != *head)
            {
                let parts = parts.iter().map(|&part| self.solver.class(part)).collect();
                contents.parts.push((*head, parts));
            }
        }
    }

    /// Takes each operand that no number reaches to be an integer, as all numbers are in the notes.
    /// Returns whether there was one.
    fn assume_integers(&mut self) -> bool {
        let integer = self.fresh();
        self.solver.seed(integer, Kinds::FIXNUM);
        let (mut computed, mut has_assumed) = (HashSet::default(), false);
        for (prim, args, result) in &self.arithmetic {
            let is_open = |arg: Holder| {
                !self.solver.kinds(arg).meets(Kinds::NUMBER)
                    && !computed.contains(&self.solver.class(arg))
            };
            if args.iter().any(|&arg| is_open(arg)) {
                let assumed =
                    |&arg: &Holder| (if is_open(arg) { integer } else { arg }, Kinds::ANY);
                let args = args.iter().map(assumed).collect();
                self.solver.arithmetic(*prim, args, *result);
                has_assumed = true;
            }
            computed.insert(self.solver.class(*result));
        }
        has_assumed
    }
}
