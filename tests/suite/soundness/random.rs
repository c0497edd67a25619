//! SplitMix64, so that a seed means the same whatever the dependencies' versions.

#[derive(Default)]
pub struct Random(u64);

impl Random {
    /// Streams of one seed for different purposes are unrelated.
    pub fn new(purpose: &str, seed: u64) -> Random {
        let mix = |state: u64, byte| Random(state ^ u64::from(byte)).next();
        Random(purpose.bytes().fold(seed, mix))
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e3779b97f4a7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58476d1ce4e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d049bb133111eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    /// Mostly one of the last few, because inner variables are the interesting ones.
    pub fn pick_late<'a, T>(&mut self, choices: &'a [T]) -> Option<&'a T> {
        let recent = choices.iter().rev().find(|_| self.chance(40));
        recent.or_else(|| (!choices.is_empty()).then(|| self.pick(choices)))
    }

    /// Removes a choice, with odds by its weight.
    pub fn draw<T>(&mut self, choices: &mut Vec<(usize, T)>) -> Option<T> {
        let mut ticket = self.below(choices.iter().map(|choice| choice.0).sum::<usize>().max(1));
        let wins =
            |choice: &(usize, T)| ticket.checked_sub(choice.0).map(|left| ticket = left).is_none();
        choices.iter().position(wins).map(|index| choices.swap_remove(index).1)
    }
}
