//! Ratios of noisy measurements, with 95% confidence intervals.
//!
//! Noise multiplies a time, so the statistics are Student's, on logarithms.

/// How many times larger one measurement is than another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ratio {
    log: Mean,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Mean {
    value: f64,
    /// `None` for a single measurement, which says nothing of its noise.
    noise: Option<Noise>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Noise {
    /// Of the mean.
    variance: f64,
    freedom: f64,
}

impl Ratio {
    /// Of measurements that were taken in turns, so that a drift falls on both of a pair. Those
    /// without a partner are left out. `None` if there is no pair.
    pub fn paired(above: &[f64], below: &[f64]) -> Option<Ratio> {
        let logs = above.iter().zip(below).map(|(above, below)| (above / below).ln());
        Mean::of(logs).map(|log| Ratio { log })
    }

    /// Of measurements that were taken at different times.
    pub fn unpaired(above: &[f64], below: &[f64]) -> Option<Ratio> {
        let [above, below] = [above, below].map(|all| Mean::of(all.iter().map(|one| one.ln())));
        Some(Ratio { log: Mean::weighted_sum(&[(1.0, above?), (-1.0, below?)]) })
    }

    /// The interval is for these same programs. It says nothing of others.
    pub fn geometric_mean(ratios: &[Ratio]) -> Option<Ratio> {
        let weight = 1.0 / ratios.len() as f64;
        let terms: Vec<(f64, Mean)> = ratios.iter().map(|ratio| (weight, ratio.log)).collect();
        (!terms.is_empty()).then(|| Ratio { log: Mean::weighted_sum(&terms) })
    }

    /// The middle of its interval, on a scale of logarithms.
    pub fn estimate(&self) -> f64 {
        self.log.value.exp()
    }

    /// The low and the high end. `None` after a single measurement.
    pub fn interval(&self) -> Option<[f64; 2]> {
        let Noise { variance, freedom } = self.log.noise?;
        let margin = student_95(freedom) * variance.sqrt();
        Some([-margin, margin].map(|end| (self.log.value + end).exp()))
    }

    /// Whether the interval holds 1, so that no difference is shown.
    pub fn holds_one(&self) -> bool {
        self.interval().is_some_and(|[low, high]| low <= 1.0 && 1.0 <= high)
    }

    /// Whether the interval reaches no further from the estimate than this share of it.
    pub fn is_within(&self, precision: f64) -> bool {
        self.interval().is_some_and(|[_, high]| high <= self.estimate() * (1.0 + precision))
    }
}

impl Mean {
    fn of(values: impl Iterator<Item = f64>) -> Option<Mean> {
        let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|one| (one - value).powi(2)).sum();
        let noise = Noise { variance: squares / (count - 1.0) / count, freedom: count - 1.0 };
        (!values.is_empty()).then_some(Mean { value, noise: (values.len() > 1).then_some(noise) })
    }

    /// Of independent means, with Welch and Satterthwaite's degrees of freedom.
    fn weighted_sum(terms: &[(f64, Mean)]) -> Mean {
        let value = terms.iter().map(|(weight, mean)| weight * mean.value).sum();
        let sums = terms.iter().try_fold((0.0, 0.0), |(all, squares), (weight, mean)| {
            let Noise { variance, freedom } = mean.noise?;
            let part = weight * weight * variance;
            Some((all + part, squares + part * part / freedom))
        });
        let noise = sums.map(|(variance, squares): (f64, f64)| Noise {
            variance,
            freedom: if squares > 0.0 { variance * variance / squares } else { f64::INFINITY },
        });
        Mean { value, noise }
    }
}

/// How many standard errors hold 95% of Student's distribution.
fn student_95(freedom: f64) -> f64 {
    const FEW: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
    // The first terms of the expansion about the normal distribution.
    let many = 1.96 + 2.3723 / freedom + 2.8226 / freedom.powi(2) + 2.556 / freedom.powi(3);
    FEW.get((freedom + 1e-9).max(1.0) as usize - 1).copied().unwrap_or(many)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_are_students() {
        for (freedom, quantile) in
            [(1.0, 12.706), (6.0, 2.447), (20.0, 2.086), (f64::INFINITY, 1.96)]
        {
            assert!((student_95(freedom) - quantile).abs() < 0.002, "{freedom}");
        }
    }

    #[test]
    fn pairing_cancels_a_drift() {
        let (above, below) = ([1.1, 2.2, 4.4], [1.0, 2.0, 4.0]);
        let paired = Ratio::paired(&above, &below).unwrap();
        assert!((paired.estimate() - 1.1).abs() < 1e-9 && paired.is_within(1e-9));
        assert!(!paired.holds_one() && Ratio::unpaired(&above, &below).unwrap().holds_one());
        assert!(Ratio::paired(&above, &above).unwrap().holds_one());
    }

    #[test]
    fn one_run_gives_no_interval_and_none_no_ratio() {
        let single = Ratio::paired(&[3.0, 9.0], &[2.0]).unwrap();
        assert!(single.interval().is_none() && !single.holds_one() && !single.is_within(9.0));
        assert_eq!(Ratio::paired(&[], &[1.0]).or(Ratio::geometric_mean(&[])), None);
    }

    #[test]
    fn intervals_hold_the_truth_nineteen_times_in_twenty() {
        let mut seed = 1u64;
        let mut uniform = || {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 11) as f64 / (1u64 << 53) as f64 - 0.5
        };
        let mut times =
            |scale: f64| [(); 5].map(|()| scale * (uniform() + uniform() + uniform()).exp());
        let mut hits = [0; 3];
        for _ in 0..2000 {
            let (double, half) = ([times(2.0), times(1.0)], [times(1.0), times(2.0)]);
            let both = [double, half].map(|[above, below]| Ratio::paired(&above, &below).unwrap());
            let cases = [
                (Some(both[0]), 2.0),
                (Ratio::unpaired(&half[0], &half[1]), 0.5),
                (Ratio::geometric_mean(&both), 1.0),
            ];
            for (hits, (ratio, truth)) in hits.iter_mut().zip(cases) {
                let [low, high] = ratio.unwrap().interval().unwrap();
                *hits += u32::from((low..=high).contains(&truth));
            }
        }
        assert!(hits.iter().all(|hits| (1860..1950).contains(hits)), "{hits:?}");
    }
}
