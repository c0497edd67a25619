//! `equal?` on large or cyclic data, and hashes that agree with it.
//!
//! The comparison is Adams and Dybvig's: long stretches of plain tree walking alternate with short
//! ones that merge the objects they meet in a union-find. Each short stretch merges classes, so
//! the walk ends after a number of steps linear in the size of the graphs.

use super::{RawBool, symbols};
use crate::objects::is_same_number;
use crate::word::{View, Word};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};
use untag_abi::value::flonum_identity;

/// The number of merges that end a careful stretch.
const CAREFUL_STEPS: i32 = 24;

#[derive(Default)]
struct Comparison {
    /// Pairs of objects that are still to compare.
    pending: Vec<(Word, Word)>,
    parents: FxHashMap<Word, Word>,
    /// Positive in a plain stretch.
    steps: i32,
    seed: u32,
}

impl Comparison {
    fn run(&mut self, a: Word, b: Word) -> bool {
        self.pending.push((a, b));
        while let Some((a, b)) = self.pending.pop() {
            if !self.compare(a, b) {
                return false;
            }
        }
        true
    }

    /// Walks down pairs, and leaves what branches off in `pending`.
    fn compare(&mut self, mut a: Word, mut b: Word) -> bool {
        while a != b {
            let (View::Pair(car_a, cdr_a), View::Pair(car_b, cdr_b)) = (a.view(), b.view()) else {
                return self.compare_others(a, b);
            };
            if self.is_assumed_equal(a, b, 1) {
                break;
            }
            if car_a == car_b {
                (a, b) = (cdr_a, cdr_b);
            } else {
                self.defer(cdr_a, cdr_b);
                (a, b) = (car_a, car_b);
            }
        }
        true
    }

    fn compare_others(&mut self, a: Word, b: Word) -> bool {
        let (View::Vector(xs), View::Vector(ys)) = (a.view(), b.view()) else {
            return same_leaves(a, b);
        };
        if xs.len() == ys.len() && !self.is_assumed_equal(a, b, xs.len()) && xs != ys {
            xs.iter().zip(ys).rev().for_each(|(&x, &y)| self.defer(x, y));
        }
        xs.len() == ys.len()
    }

    fn defer(&mut self, a: Word, b: Word) {
        if a != b {
            self.pending.push((a, b));
        }
    }

    #[inline]
    fn is_assumed_equal(&mut self, a: Word, b: Word, size: usize) -> bool {
        if self.steps > 0 {
            self.steps -= size.min(self.steps as usize) as i32;
            return false;
        }
        self.merge(a, b)
    }

    /// Says whether the two were in one class already.
    #[inline(never)]
    fn merge(&mut self, a: Word, b: Word) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            // Sharing tends to come in runs, so the careful stretch starts over.
            self.steps = 0;
            return true;
        }
        self.parents.insert(a, b);
        self.steps -= 1;
        if self.steps == -CAREFUL_STEPS {
            // A varying length keeps the stretches from falling into step with a cycle.
            self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            self.steps = (self.seed >> 20) as i32;
        }
        false
    }

    fn find(&mut self, mut object: Word) -> Word {
        while let Some(&parent) = self.parents.get(&object) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(object, grandparent);
            object = grandparent;
        }
        object
    }
}

/// Compares values of which at least one leads to no pair or vector.
fn same_leaves(a: Word, b: Word) -> bool {
    use View::*;

    match (a.view(), b.view()) {
        (String(x), String(y)) => x == y,
        (Bytevector(x), Bytevector(y)) => x == y,
        (x, y) => match (x.vector_length(), y.vector_length()) {
            (Some(length), Some(other)) => {
                length == other
                    && (0..length).all(|i| match (x.vector_element(i), y.vector_element(i)) {
                        (Fixnum(x), Fixnum(y)) => x == y,
                        (Flonum(x), Flonum(y)) => flonum_identity(x) == flonum_identity(y),
                        (Bool(x), Bool(y)) => x == y,
                        (Char(x), Char(y)) => x == y,
                        (Symbol(x), Symbol(y)) => x == y,
                        (Null, Null) | (Eof, Eof) | (Unspecified, Unspecified) => true,
                        _ => false,
                    })
            }
            _ => is_same_number(a, b),
        },
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_same_graph_p(a: Word, b: Word) -> RawBool {
    Comparison { steps: 2000, ..Comparison::default() }.run(a, b).into()
}

fn hash_contents(value: Word, hasher: &mut FxHasher) {
    match value.view() {
        View::Fixnum(integer) => integer.hash(hasher),
        View::Flonum(x) => x.to_bits().hash(hasher),
        View::Bignum { negative, magnitude } => (negative, magnitude).hash(hasher),
        View::Ratnum(a, b) | View::ExactCompnum(a, b) => {
            hash_contents(a, hasher);
            hash_contents(b, hasher);
        }
        View::InexactCompnum(x, y) => (flonum_identity(x), flonum_identity(y)).hash(hasher),
        // An index would depend on which symbols the optimiser left in the program.
        View::Symbol(index) => symbols::name(index).hash(hasher),
        View::String(chars) => chars.hash(hasher),
        View::Bytevector(bytes) => bytes.hash(hasher),
        _ => {}
    }
}

#[unsafe(no_mangle)]
extern "C" fn untag_content_hash(value: Word) -> u64 {
    let mut hasher = FxHasher::default();
    hash_contents(value, &mut hasher);
    let hash = hasher.finish();
    (hash ^ hash >> 30 ^ hash >> 60) % (1 << 30)
}
