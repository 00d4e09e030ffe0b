//! One input's latent coordinate: how it is made, and its orthonormal polynomials.
//!
//! The polynomials of a law with a long tail have most of their norm where no run falls, so a fit
//! cannot judge them, and those of a lognormal law do not even converge. A logarithm or a root
//! shortens the tail. Saved models hold only the [`Coordinate`], so the formulas here never change.

use libm::{cbrt, exp, log, sqrt};

use super::marginal::{FARTHEST_SCORE, log_variance};
use super::special::{normal_cdf, normal_density, normal_quantile};
use super::{Kind, Marginal, Recurrence, recurrence};
use crate::limits::{MAX_NODES, MAX_ORDER};
use crate::memory::plain_struct;
use crate::random::Random;

/// Recurrence coefficients beyond this belong to polynomials that live where no run ever falls.
const LARGEST_COEFFICIENT: f64 = 1e6;
/// A bounded score is the law's quantile at the score over this. At 1 a correlated input is a
/// singular function of it at the limits; well above 1, too few runs come near the limits.
const SOFTENING: f64 = 1.25;
/// An input on one of its limits has an infinite score, which would drag all that are correlated
/// with it far from the runs. Within so many sd of a limit, a bounded score stops at this score.
const NEAR_LIMIT: [f64; 2] = [0.01, 2.75];
/// The model is flat there, and close by its slope is mostly noise. A gradient is taken so many sd inside.
const STEADY_MARGIN: f64 = 0.1;
/// Rounding in a file can put a value on a limit. Other coordinates keep it so many sd inside.
const ROUNDING: f64 = 1e-9;
/// A logarithm goes on along its tangent from this many of its sd below its mean, so it is always finite.
const DEEPEST_LOGARITHM: f64 = 12.0;
/// The trapezoid rule over scores that gives a coordinate's polynomials: its step, and its steps on each side.
const SCORE_STEP: f64 = 1.0 / 16.0;
const SCORE_STEPS: i32 = 200;

/// The variable in which an input's polynomials are written, before it is shifted and scaled to
/// mean 0 and variance 1. `docs/laws.md` says which law gets which.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinate {
    /// The input itself.
    Linear = 0,
    /// The logarithm of the input's distance from its origin, which is 0 for most laws.
    Logarithm = 1,
    /// The cube root of that distance.
    CubeRoot = 2,
    /// The input's normal score, made independent of the others if it is correlated.
    Score = 3,
    /// The independent score of a correlated input, mapped back between the input's limits.
    BoundedScore = 4,
}

impl Coordinate {
    /// What the coordinate is called in a sentence, such as `cube root`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Logarithm => "logarithm",
            Self::CubeRoot => "cube root",
            Self::Score => "score",
            Self::BoundedScore => "bounded score",
        }
    }

    pub(crate) fn from_code(code: u64) -> Option<Self> {
        const ALL: [Coordinate; 5] = [
            Coordinate::Linear,
            Coordinate::Logarithm,
            Coordinate::CubeRoot,
            Coordinate::Score,
            Coordinate::BoundedScore,
        ];
        ALL.get(usize::try_from(code).ok()?).copied()
    }
}

plain_struct! {
    /// A coordinate with its constants and its polynomials.
    ///
    /// With g the logarithm or the cube root, latent = (g((x − origin) / unit) − centre) / spread.
    pub(super) struct Basis {
        coordinate: u64,
        /// The highest degree that is of use; 0 for a fixed input.
        pub(super) degree: u64,
        origin: f64,
        /// From the origin to the mean. Negative, like `spread`, if the long tail is the lower one.
        unit: f64,
        centre: f64,
        spread: f64,
        /// Where a logarithm leaves its curve for its tangent, in units.
        floor: f64,
        pub(super) recurrence: Recurrence,
    }
}

impl Basis {
    /// The basis of the standardised law, which has this recurrence and so many distinct values.
    pub(super) fn linear(recurrence: Recurrence, distinct: usize) -> Self {
        let usable = |&degree: &usize| {
            let (a, b) = (recurrence.a[degree - 1], recurrence.b[degree]);
            degree < distinct && a.abs() < LARGEST_COEFFICIENT && b < LARGEST_COEFFICIENT && b > 1e-8
        };
        let degree = (1..=MAX_ORDER).take_while(usable).count() as u64;
        let coordinate = Coordinate::Linear as u64;
        Self { coordinate, degree, origin: 0.0, unit: 1.0, centre: 0.0, spread: 1.0, floor: 0.0, recurrence }
    }

    pub(super) fn score() -> Self {
        let mut hermite = Recurrence { a: [0.0; _], b: [1.0; _] };
        recurrence::hermite(&mut hermite.a, &mut hermite.b);
        Self { coordinate: Coordinate::Score as u64, ..Self::linear(hermite, MAX_NODES) }
    }

    /// `None` if the law does not admit the coordinate.
    pub(super) fn new(law: &Marginal<'_>, coordinate: Coordinate) -> Option<Self> {
        let (on_grid, is_correlated) = (law.record.grid_basis, law.record.correlated != 0);
        match coordinate {
            _ if coordinate == on_grid.coordinate() => Some(on_grid),
            _ if on_grid.degree == 0 || !law.has_quick_quantiles() => None,
            Coordinate::Score if law.kind().is_continuous() => Some(Self::score()),
            Coordinate::BoundedScore if is_correlated && law.is_bounded() => {
                Self::of_values(law, coordinate, over_scores(|score| bounded_score(law, score)))
            }
            Coordinate::Logarithm | Coordinate::CubeRoot if !is_correlated => Self::power(law, coordinate),
            _ => None,
        }
    }

    fn power(law: &Marginal<'_>, coordinate: Coordinate) -> Option<Self> {
        let origin = origin(law)?;
        let unit = law.mean() - origin;
        let bend = if coordinate == Coordinate::Logarithm { log } else { cbrt };
        let bent = |physical: f64| unit.signum() * bend((physical - origin) / unit);
        let rising = match (law.kind(), coordinate) {
            (Kind::Lognormal, Coordinate::Logarithm) => {
                let variance = log_variance(law.mean(), law.sd());
                Self {
                    coordinate: coordinate as u64,
                    centre: -0.5 * variance,
                    spread: sqrt(variance),
                    ..Self::score()
                }
            }
            (Kind::Empirical, _) => {
                Self::of_values(law, coordinate, law.definition.values.iter().map(|x| (bent(x), 1.0)))?
            }
            (Kind::LogUniform, _) | (_, Coordinate::CubeRoot) => {
                Self::of_values(law, coordinate, over_scores(|score| bent(law.at_score(score))))?
            }
            _ => return None,
        };
        let (centre, spread) = (unit.signum() * rising.centre, unit.signum() * rising.spread);
        let nearest_limit = (law.support()[usize::from(unit < 0.0)] - origin) / unit;
        let floor =
            if nearest_limit > 0.0 { nearest_limit } else { exp(centre - DEEPEST_LOGARITHM * spread.abs()) };
        Some(Self { origin, unit, centre, spread, floor, ..rising })
    }

    /// The basis of a variable that takes `values`, each with the square root of its weight.
    fn of_values(
        law: &Marginal<'_>,
        coordinate: Coordinate,
        values: impl Iterator<Item = (f64, f64)>,
    ) -> Option<Self> {
        let mut found = Recurrence { a: [0.0; _], b: [1.0; _] };
        let (centre, spread) = recurrence::stieltjes(values, &mut found.a, &mut found.b);
        let basis =
            Self { coordinate: coordinate as u64, centre, spread, ..Self::linear(found, law.distinct()) };
        // A variable that hardly varies has lost its digits.
        (centre.is_finite() && spread > 1e-6 && basis.degree > 0).then_some(basis)
    }

    pub(super) fn coordinate(&self) -> Coordinate {
        Coordinate::from_code(self.coordinate).unwrap_or(Coordinate::Linear)
    }

    /// Whether the latent coordinate is the score itself.
    pub(super) fn is_normal(&self, kind: Kind) -> bool {
        matches!(
            (self.coordinate(), kind),
            (Coordinate::Score, _)
                | (Coordinate::Linear, Kind::Normal)
                | (Coordinate::Logarithm, Kind::Lognormal)
        )
    }

    pub(super) fn skewness(&self) -> f64 {
        self.recurrence.a[1]
    }
}

/// The values of a function of a standard normal score, each with the square root of its weight.
fn over_scores(function: impl Fn(f64) -> f64) -> impl Iterator<Item = (f64, f64)> {
    let scores = (-SCORE_STEPS..=SCORE_STEPS).map(|step| f64::from(step) * SCORE_STEP);
    scores.map(move |score| (function(score), sqrt(normal_density(score))))
}

/// The law's own standard value at a softened score. A log-uniform law takes that of its logarithm.
fn bounded_score(law: &Marginal<'_>, score: f64) -> f64 {
    match law.kind() {
        Kind::LogUniform => normal_cdf(score / SOFTENING),
        _ => law.standard(law.at_score(score / SOFTENING)),
    }
}

fn unbounded_score(law: &Marginal<'_>, bounded: f64) -> f64 {
    match law.kind() {
        Kind::LogUniform => SOFTENING * normal_quantile(bounded.clamp(1e-16, 1.0 - 1e-16)),
        _ => SOFTENING * law.score(law.physical(bounded)),
    }
}

/// The point on the side of the short tail from which a logarithm or a root is taken.
fn origin(law: &Marginal<'_>) -> Option<f64> {
    let [low, high] = law.support();
    match law.kind() {
        Kind::Lognormal | Kind::Gamma | Kind::Weibull | Kind::LogUniform => Some(0.0),
        Kind::Beta => Some(if law.skewness() > 0.0 { low } else { high }),
        Kind::Empirical => {
            // The median's distance from it is the geometric mean of the extremes' distances, as in
            // a shifted lognormal law.
            let median = law.at_score(0.0);
            let (below, above) = (median - low, high - median);
            let origin = median - below * (above / (above - below));
            (origin.is_finite() && !(low..=high).contains(&origin)).then_some(origin)
        }
        _ => None,
    }
}

/// The maps between one input's latent coordinate, its physical value and its score.
///
/// For a correlated input the score is the independent one, and the physical value depends on the
/// other inputs too: [`Self::latent`], [`Self::physical`] and [`Self::latent_per_unit`] do not apply.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    pub(super) marginal: Marginal<'a>,
    basis: &'a Basis,
}

impl<'a> Axis<'a> {
    pub(super) fn new(marginal: Marginal<'a>, basis: &'a Basis) -> Self {
        Self { marginal, basis }
    }

    pub(super) fn coordinate(&self) -> Coordinate {
        self.basis.coordinate()
    }

    pub(super) fn is_normal(&self) -> bool {
        !self.marginal.is_fixed() && self.basis.is_normal(self.marginal.kind())
    }

    pub(super) fn latent(&self, physical: f64) -> f64 {
        let Basis { origin, unit, centre, spread, floor, .. } = *self.basis;
        let ratio = (physical - origin) / unit;
        match self.coordinate() {
            Coordinate::Logarithm if ratio < floor => (log(floor) + ratio / floor - 1.0 - centre) / spread,
            Coordinate::Logarithm => (log(ratio) - centre) / spread,
            Coordinate::CubeRoot => (cbrt(ratio) - centre) / spread,
            Coordinate::Score => self.marginal.score(physical),
            Coordinate::Linear | Coordinate::BoundedScore => self.marginal.standard(physical),
        }
    }

    /// The inverse of [`Self::latent`], which may lie outside the support.
    pub(super) fn physical(&self, latent: f64) -> f64 {
        let Basis { origin, unit, centre, spread, floor, .. } = *self.basis;
        let bent = centre + spread * latent;
        match self.coordinate() {
            Coordinate::Logarithm if bent < log(floor) => origin + unit * floor * (1.0 + bent - log(floor)),
            Coordinate::Logarithm => origin + unit * exp(bent),
            Coordinate::CubeRoot => origin + unit * bent * bent * bent,
            Coordinate::Score => self.marginal.at_score(latent),
            Coordinate::Linear | Coordinate::BoundedScore => {
                self.marginal.mean() + self.marginal.sd() * latent
            }
        }
    }

    /// The slope of [`Self::latent`]; 0 for a fixed input. A cube root's is infinite at its origin.
    pub(super) fn latent_per_unit(&self, physical: f64) -> f64 {
        let Basis { origin, unit, spread, floor, .. } = *self.basis;
        let ratio = (physical - origin) / unit;
        match self.coordinate() {
            _ if self.marginal.is_fixed() => 0.0,
            Coordinate::Logarithm => 1.0 / (ratio.max(floor) * unit * spread),
            Coordinate::CubeRoot => 1.0 / (3.0 * cbrt(ratio * ratio) * unit * spread),
            Coordinate::Score => 1.0 / self.marginal.stretch(self.marginal.score(physical)),
            Coordinate::Linear | Coordinate::BoundedScore => 1.0 / self.marginal.sd(),
        }
    }

    /// The latent value at a score.
    pub(super) fn at_score(&self, score: f64) -> f64 {
        match self.coordinate() {
            _ if self.is_normal() => score,
            Coordinate::BoundedScore => {
                (bounded_score(&self.marginal, score) - self.basis.centre) / self.basis.spread
            }
            _ => self.latent(self.marginal.at_score(score)),
        }
    }

    /// The slope of [`Self::at_score`], for a continuous law.
    pub(super) fn latent_per_score(&self, score: f64) -> f64 {
        const STEP: f64 = 1e-4;
        if self.is_normal() {
            1.0
        } else {
            (self.at_score(score + STEP) - self.at_score(score - STEP)) / (2.0 * STEP)
        }
    }

    /// The factor on a correlated input's own score with which [`Self::at_score`] is linear in the input, if
    /// it has limits, or in its logarithm if it is log-uniform.
    pub(super) fn direct_factor(&self) -> f64 {
        if self.coordinate() == Coordinate::BoundedScore { SOFTENING } else { 1.0 }
    }

    /// The inverse of [`Self::at_score`].
    pub(super) fn score(&self, latent: f64) -> f64 {
        match self.coordinate() {
            _ if self.is_normal() => latent,
            Coordinate::BoundedScore => {
                unbounded_score(&self.marginal, self.basis.centre + self.basis.spread * latent)
            }
            _ => self.finite_score(self.physical(latent)),
        }
    }

    /// The score with which a physical value enters the copula.
    pub(super) fn finite_score(&self, physical: f64) -> f64 {
        let ([low, high], law) = (self.marginal.support(), &self.marginal);
        let inside =
            |margin: f64| law.score(physical.max(low + margin * law.sd()).min(high - margin * law.sd()));
        match (self.coordinate(), law.kind()) {
            (Coordinate::BoundedScore, _) => {
                let score = law.score(physical);
                if score.abs() <= NEAR_LIMIT[1] {
                    return score;
                }
                score.signum() * NEAR_LIMIT[1].max(score.signum() * inside(NEAR_LIMIT[0]))
            }
            (_, Kind::Uniform | Kind::TruncatedNormal) => inside(ROUNDING),
            _ => law.score(physical),
        }
    }

    /// Where to take the gradient for a physical value: at the value, unless the model is flat there.
    pub(super) fn steady_value(&self, physical: f64) -> f64 {
        let ([low, high], margin) = (self.marginal.support(), STEADY_MARGIN * self.marginal.sd());
        if self.coordinate() != Coordinate::BoundedScore
            || self.finite_score(physical) == self.marginal.score(physical)
        {
            return physical;
        }
        // A skewed law may have much of its probability within the margin.
        let [least, most] = [-2.0, 2.0].map(|score| self.marginal.at_score(score));
        physical.max((low + margin).min(least)).min((high - margin).max(most))
    }

    /// The nearest latent value inside the support.
    pub(super) fn clamp(&self, latent: f64) -> f64 {
        let [low, high] = match self.coordinate() {
            _ if self.is_normal() => return latent,
            Coordinate::BoundedScore => {
                [-FARTHEST_SCORE, FARTHEST_SCORE].map(|score| self.at_score(score * SOFTENING))
            }
            _ => self.marginal.support().map(|limit| self.latent(limit)),
        };
        latent.max(low).min(high)
    }

    /// Fills `values` with random latent values.
    pub(super) fn draw(&self, random: &mut Random, values: &mut [f64]) {
        if self.is_normal() {
            random.fill_normal(values);
        } else if self.coordinate() == Coordinate::BoundedScore {
            values.iter_mut().for_each(|value| *value = self.at_score(random.normal()));
        } else {
            values.iter_mut().for_each(|value| *value = self.latent(self.marginal.draw(random)));
        }
    }
}
