//! What is known of a set of exact integers: an interval, and whether they only count.
//!
//! A *tally* starts within ±2^50 and moves by at most one at each addition. Its size is therefore at
//! most 2^50 plus the number of additions that the program has done, and no run does 2^58 of them
//! one after another. That keeps a counter among the fixnums where no test bounds it.

use super::Interval;
use untag_ir::Prim;

/// The most that a bound can be. It is the modulus of words.
const MOST: i128 = Interval::WORDS.high + 1;
/// Stands for no bound. It is far enough out that a sum with any bound is still past them all.
const HUGE: i128 = 4 * MOST;
pub(super) const ALL: Interval = Interval { low: -HUGE, high: HUGE };
const SMALL: Interval = Interval { low: -(1 << 50), high: 1 << 50 };
/// The sum of two of these is still a fixnum.
const TALLIES: Interval = Interval { low: 1 - (1 << 59), high: (1 << 59) - 1 };
const STEPS: Interval = Interval { low: -1, high: 1 };

/// The bounds that a growing range jumps to: the widths of storage, and then those above.
const HIGHS: [i128; 11] = [
    0,
    1,
    127,
    255,
    32_767,
    65_535,
    (1 << 31) - 1,
    (1 << 32) - 1,
    SMALL.high,
    Interval::FIXNUMS.high,
    Interval::WORDS.high,
];
const LOWS: [i128; 7] = [0, -1, -128, -32_768, -(1 << 31), SMALL.low, Interval::FIXNUMS.low];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) interval: Interval,
    is_tally: bool,
}

impl From<Interval> for Range {
    fn from(interval: Interval) -> Range {
        Range::new(interval, false)
    }
}

impl Range {
    pub(super) const EMPTY: Range = Range { interval: Interval::EMPTY, is_tally: true };

    fn new(interval: Interval, is_tally: bool) -> Range {
        let (least, most) = (Interval::FIXNUMS.low, MOST);
        let low = if interval.low < least { -HUGE } else { interval.low.min(most) };
        let high = if interval.high > most { HUGE } else { interval.high.max(least) };
        match Interval::new(low, high) {
            _ if interval.is_empty() => Range::EMPTY,
            interval if is_tally => Range { interval: interval.meet(TALLIES), is_tally },
            interval => Range { interval, is_tally: interval.is_within(SMALL) },
        }
    }

    pub(super) fn within(self, bounds: Interval) -> Range {
        Range::new(self.interval.meet(bounds), self.is_tally)
    }

    pub(super) fn join(self, other: Range) -> Range {
        Range::new(self.interval.join(other.interval), self.is_tally && other.is_tally)
    }

    /// Moves each bound that has grown to `goal`, or else to the next of a few.
    pub(super) fn widened(self, grown: Range, goal: Option<i64>) -> Range {
        let (before, now, goal) = (self.interval, grown.interval, goal.map(i128::from));
        let low = [before.low].into_iter().chain(goal).chain(LOWS).find(|&low| low <= now.low);
        let high =
            [before.high].into_iter().chain(goal).chain(HIGHS).find(|&high| high >= now.high);
        Range::new(Interval::new(low.unwrap_or(-HUGE), high.unwrap_or(HUGE)), grown.is_tally)
    }

    /// Holds the exact result of `prim` on exact integers, whatever its size.
    pub(super) fn of(prim: Prim, a: Range, b: Range) -> Range {
        use Prim::*;
        let (x, y) = (a.interval, b.interval);
        let is_step = |tally: Range, step: Interval| tally.is_tally && step.is_within(STEPS);
        let method = prim.fixnum_method().unwrap_or(prim);
        match prim {
            _ if x.is_empty() || y.is_empty() => Range::EMPTY,
            Add | Sub | FxAdd | FxSub => {
                Range::new(Interval::of(method, x, y), is_step(a, y) || is_step(b, x))
            }
            Shift => shifts(x, y).into(),
            IntegerAnd if x.low >= 0 || y.low >= 0 => Interval::of(method, x, y).into(),
            IntegerAnd | IntegerOr | IntegerXor
                if x.join(y).low < 0 && !x.join(y).is_within(Interval::FIXNUMS) =>
            {
                ALL.into()
            }
            Mul | Modulo | IntegerAnd | IntegerOr | IntegerXor => Interval::of(method, x, y).into(),
            Remainder => Range::new(Interval::of(method, x, y), a.is_tally),
            Div | Quotient | FxQuotient => Range::new(quotients(x, y), a.is_tally),
            _ => Interval::of(prim, x, y).into(),
        }
    }

    /// Whether [`Self::of`] knows `prim`.
    pub(super) fn has_rule(prim: Prim) -> bool {
        use Prim::*;
        let takes_fixnums = prim.info().params == FxAdd.info().params;
        matches!(prim, Add | Sub | Mul | Div | Quotient | Remainder | Modulo | Shift)
            || matches!(prim, IntegerAnd | IntegerOr | IntegerXor)
            || (takes_fixnums && prim.info().result == FxAdd.info().result)
    }
}

fn shifts(value: Interval, amount: Interval) -> Interval {
    let [left, right] =
        [amount, Interval::new(-amount.high, -amount.low)].map(|by| by.meet(Interval::new(0, 63)));
    let right = match value.low == -HUGE || value.high == HUGE {
        true if !right.is_empty() => value.join(Interval::new(value.low.clamp(-1, 0), 0)),
        _ => Interval::of(Prim::FxShiftRight, value, right),
    };
    Interval::of(Prim::FxShiftLeft, value, left).join(right)
}

fn quotients(dividend: Interval, divisor: Interval) -> Interval {
    let size = dividend.high.max(-dividend.low);
    match () {
        _ if divisor.low < 0 => Interval::new(-size, size),
        _ if size == HUGE => dividend.join(Interval::new(0, 0)),
        _ => Interval::of(Prim::FxQuotient, dividend, divisor.above(1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_exact_result_lies_in_its_range() {
        let far = 1 << 70;
        let edges = [
            -far,
            -(1 << 60) - 1,
            -(1 << 60),
            -7,
            -1,
            0,
            1,
            2,
            9,
            (1 << 60) - 1,
            1 << 60,
            MOST - 1,
            MOST,
            far,
        ];
        let spans =
            || edges.into_iter().flat_map(|l| edges.map(|h| (l, h))).filter(|(l, h)| l <= h);
        let members = |(low, high)| edges.into_iter().filter(move |x| (low..=high).contains(x));
        type Exact = fn(i128, i128) -> Option<i128>;
        let rules: [(Prim, Exact); 10] = [
            (Prim::Add, i128::checked_add),
            (Prim::Sub, i128::checked_sub),
            (Prim::Mul, i128::checked_mul),
            (Prim::Quotient, i128::checked_div),
            (Prim::Remainder, i128::checked_rem),
            (Prim::Modulo, |x, y| Some((x.checked_rem(y)? + y) % y)),
            (Prim::IntegerAnd, |x, y| Some(x & y)),
            (Prim::IntegerOr, |x, y| Some(x | y)),
            (Prim::IntegerXor, |x, y| Some(x ^ y)),
            (Prim::Shift, |x, y| (y.abs() < 10).then(|| if y < 0 { x >> -y } else { x << y })),
        ];
        for (prim, exact) in rules {
            for (a, b) in spans().flat_map(|a| spans().map(move |b| (a, b))) {
                let [first, second] = [a, b].map(|(low, high)| Interval::new(low, high).into());
                let range = Range::of(prim, first, second).interval;
                for z in members(a).flat_map(|x| members(b).filter_map(move |y| exact(x, y))) {
                    let is_inside = (range.low..=range.high).contains(&z.clamp(-HUGE, HUGE));
                    assert!(is_inside, "{prim:?} {a:?} {b:?} gives {z}, not in {range:?}");
                }
            }
        }
    }

    #[test]
    fn only_steps_of_one_keep_a_tally() {
        let (tally, only) = (Range::new(ALL, true), |n| Range::from(Interval::new(n, n)));
        assert!(Range::of(Prim::Add, tally, only(1)).interval.is_within(TALLIES));
        assert!(!Range::of(Prim::Add, tally, only(2)).is_tally);
        assert!(!Range::of(Prim::Add, only(1 << 59), only(1)).is_tally);
    }
}
