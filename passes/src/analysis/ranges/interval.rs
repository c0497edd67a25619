//! Intervals of integers, wide enough that arithmetic on fixnums cannot overflow them.

use untag_ir::ssa::Narrow;
use untag_ir::{FIXNUM_MAX, FIXNUM_MIN, Prim};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: i128,
    pub(crate) high: i128,
}

impl Interval {
    pub(crate) const FIXNUMS: Interval =
        Interval { low: FIXNUM_MIN as i128, high: FIXNUM_MAX as i128 };
    pub(crate) const WORDS: Interval = Interval { low: 0, high: u64::MAX as i128 };
    pub(crate) const EMPTY: Interval =
        Interval { low: Self::FIXNUMS.high, high: Self::FIXNUMS.low };

    pub(crate) fn new(low: i128, high: i128) -> Interval {
        if low > high { Interval::EMPTY } else { Interval { low, high } }
    }

    /// The numbers that the bits of a format can stand for.
    pub(crate) fn of_format(format: Narrow) -> Interval {
        let values = 1i128 << (8 * format.bytes());
        let least = if format.is_signed() { -values / 2 } else { 0 };
        Interval::new(least, least + values - 1)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(crate) fn is_within(self, other: Interval) -> bool {
        self.is_empty() || (other.low <= self.low && self.high <= other.high)
    }

    pub(crate) fn above(self, low: i128) -> Interval {
        Interval::new(self.low.max(low), self.high)
    }

    pub(crate) fn below(self, high: i128) -> Interval {
        Interval::new(self.low, self.high.min(high))
    }

    pub(crate) fn meet(self, other: Interval) -> Interval {
        self.above(other.low).below(other.high)
    }

    pub(crate) fn join(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// What is left for a number that differs from one in `other`.
    pub(crate) fn without(self, other: Interval) -> Interval {
        match other {
            _ if other.low != other.high => self,
            _ if other.low == self.low => self.above(self.low + 1),
            _ if other.low == self.high => self.below(self.high - 1),
            _ => self,
        }
    }

    /// Moves each bound that has grown to the next of a few that loops tend to stop at.
    pub(crate) fn widened(self, grown: Interval) -> Interval {
        let low = [self.low, 0, -1, -(1 << 50)].into_iter().find(|&low| low <= grown.low);
        let high = [self.high, 1 << 24, 1 << 50].into_iter().find(|&high| high >= grown.high);
        Interval::new(low.unwrap_or(Self::FIXNUMS.low), high.unwrap_or(Self::FIXNUMS.high))
    }

    /// Holds the exact result of `prim` on any two numbers from `a` and `b`.
    pub(crate) fn of(prim: Prim, a: Interval, b: Interval) -> Interval {
        let corners = |op: fn(i128, i128) -> i128| {
            let all = [op(a.low, b.low), op(a.low, b.high), op(a.high, b.low), op(a.high, b.high)];
            all.into_iter()
                .fold(Interval::new(all[0], all[0]), |hull, one| hull.join(Interval::new(one, one)))
        };
        let is_shift = b.is_within(Interval::new(0, 63));
        let largest_remainder = b.high.abs().max(b.low.abs()) - 1;
        match prim {
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            Prim::FxAdd => Interval::new(a.low + b.low, a.high + b.high),
            Prim::FxSub => Interval::new(a.low - b.high, a.high - b.low),
            Prim::FxMul => corners(i128::saturating_mul),
            // A word that is no fixnum is never known not to be negative.
            Prim::WordQuotient if a.low >= 0 && b.low > 0 => Interval::of(Prim::FxQuotient, a, b),
            Prim::WordRemainder if a.low >= 0 && b.low > 0 => Interval::of(Prim::FxRemainder, a, b),
            Prim::FxQuotient if b.low > 0 => corners(|x, y| x / y),
            Prim::FxShiftRight if is_shift => corners(|x, y| x >> y),
            Prim::FxShiftLeft if is_shift => corners(|x, y| x.saturating_mul(1 << y)),
            Prim::FxRemainder => Interval::new(
                a.low.clamp(-largest_remainder.max(0), 0),
                a.high.clamp(0, largest_remainder.max(0)),
            ),
            Prim::FxModulo => Interval::new((b.low + 1).min(0), (b.high - 1).max(0)),
            Prim::FxAnd if a.low >= 0 || b.low >= 0 => {
                let bounds = [a, b].into_iter().filter(|operand| operand.low >= 0);
                Interval::new(0, bounds.fold(i128::MAX, |least, operand| least.min(operand.high)))
            }
            Prim::FxOr | Prim::FxXor if a.low >= 0 && b.low >= 0 => {
                Interval::new(0, (1 << (i128::BITS - (a.high | b.high).leading_zeros())) - 1)
            }
            _ => Interval::FIXNUMS,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use untag_ir::Constant;

    #[test]
    fn every_result_lies_in_its_interval() {
        let bounds = [-9, -4, -1, 0, 1, 3, 8];
        let intervals: Vec<(i64, i64)> =
            bounds.iter().flat_map(|&l| bounds.map(|h| (l, h))).collect();
        for &prim in Prim::ALL.iter().filter(|prim| prim.info().name.starts_with("fx")) {
            for (a, b) in intervals.iter().flat_map(|&a| intervals.iter().map(move |&b| (a, b))) {
                let [first, second] =
                    [a, b].map(|(low, high)| Interval::new(low.into(), high.into()));
                let result = Interval::of(prim, first, second);
                for (x, y) in (a.0..=a.1).flat_map(|x| (b.0..=b.1).map(move |y| (x, y))) {
                    if let Some(Constant::Fixnum(z)) =
                        prim.fold(&[&Constant::Fixnum(x), &Constant::Fixnum(y)])
                    {
                        assert!((result.low..=result.high).contains(&z.into()), "{prim:?} {x} {y}");
                    }
                }
            }
        }
    }
}
