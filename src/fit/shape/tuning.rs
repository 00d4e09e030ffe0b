//! The constants of the search for shapes.
//!
//! A *loss* is a typical error over the output's standard deviation; see [`super::loss`]. The gates only
//! save time: a shape that passes them must still beat the plain fit on held-out runs.

// When the search runs at all.

/// Fewer runs cannot tell a shape from chance.
pub(super) const FEWEST_RUNS: usize = 24;
/// A plain fit with less loss is exact for every purpose.
pub(super) const EXACT_LOSS: f64 = 1e-4;
/// Over a narrower range of values, a power bends less than the plain fit's ridge terms follow.
pub(super) const POWER_RANGE: f64 = 1.5;
/// A kink leaves a polynomial at least this loss, and this share of the loss of a linear model. The
/// second share holds from so many runs for each input, which let a polynomial go to high degrees.
pub(super) const KINK_LOSS: f64 = 0.004;
pub(super) const KINK_SHARE: [f64; 2] = [0.08, 0.01];
pub(super) const RUNS_PER_INPUT: usize = 15;
/// A response that a linear model fits with less loss has no kink worth finding, unless a few runs hold
/// the error: its RMS is then this many mean sizes, where the square of a normal value has 1.46.
pub(super) const LINEAR_LOSS: f64 = 0.15;
pub(super) const HEAVY_RESIDUALS: f64 = 1.8;
/// A proposal with this share of the plain fit's loss ends the screen.
pub(super) const SETTLED_SHARE: f64 = 0.15;

// The screen.

/// The runs and the inputs that the screen looks at; more would not change its choice.
pub(super) const SCREEN_RUNS: usize = 1_400;
pub(super) const SCREEN_INPUTS: usize = 512;
/// Runs for each quadratic feature, and the most such features.
pub(super) const RUNS_PER_QUADRATIC: usize = 6;
pub(super) const MOST_QUADRATICS: usize = 105;
/// The variances in the weights' mixture prior, from an input of no effect to one that rules.
pub(super) const PRIOR_VARIANCES: [f64; 5] = [1e-5, 3e-4, 4e-3, 0.05, 0.5];
/// At the start, the inputs that lead in the plain fit have this share of the variance besides their part
/// of the rest, and the quadratic features this share more.
pub(super) const LEADING_INPUTS: usize = 24;
pub(super) const LEADING_SHARE: f64 = 0.6;
pub(super) const QUADRATIC_SHARE: f64 = 0.03;
/// The share of each update that is taken. Real designs are too far from Gaussian for more.
pub(super) const DAMPING: f64 = 0.5;
/// Iterations that settle a fit without hidden variables, or one that starts from a near solution.
pub(super) const SETTLING_ITERATIONS: usize = 16;
/// Iterations in which signs or pieces emerge from a random start.
pub(super) const EMERGING_ITERATIONS: usize = 70;
/// The norm of a random start. A smaller one lets the pieces fall together before they part.
pub(super) const START_SIZE: f64 = 0.8;
/// Up to so many inputs, signs are sought with the quadratic features from the start.
pub(super) const FEW_INPUTS: usize = 4;
/// The exponents that are tried, ascending: the usual ladder of powers.
pub(super) const EXPONENTS: [f64; 8] = [-2.0, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 2.0];
/// The log likelihood for each run that a power must gain over the output as it is, and over the logarithm.
pub(super) const POWER_GAIN: f64 = 0.08;
pub(super) const LOGARITHM_FAVOUR: f64 = 0.08;
/// A power is continued gently once it is this many times as far past the last run, in its logarithm,
/// as that run is from the median. For a lognormal output and 300 runs that is beyond 7 sd.
pub(super) const EDGE_REACH: f64 = 2.8;
/// The same for a negative power of several pieces. Each is fitted to only a part of the space, and
/// elsewhere the pole would let its error grow without bound.
pub(super) const POLE_REACH: f64 = 1.5;
/// For the same reason, the search gives several pieces no lower exponent.
pub(super) const LOWEST_PIECE_EXPONENT: f64 = -0.5;
/// A quantity that crosses zero comes this near to it, and has no longer a tail than this; both in RMS.
pub(super) const NEAR_ZERO: f64 = 0.45;
pub(super) const LONGEST_TAIL: f64 = 8.0;
/// All eight pieces, settled, may cut the loss of a glance at four to this share.
pub(super) const GLANCE_HOPE: f64 = 0.6;
/// A true link sharpens from the start: three rounds cut its loss to the first share, and the rest may cut that
/// to the second. It has stalled once a round leaves the third.
pub(super) const LINK_START_GAIN: f64 = 0.9;
pub(super) const LINK_HOPE: f64 = 0.35;
pub(super) const LINK_STALL: f64 = 0.97;
/// The log likelihood for each run that a piece must add. Less comes from a smooth piece's curvature.
pub(super) const PIECE_GAIN: f64 = 0.17;
/// The runs that a piece must decide.
pub(super) const FEWEST_OWNED: usize = 5;
/// A proposal must cut a linear model's loss to this share, and come within this factor of the plain fit's.
pub(super) const SCREEN_GAIN: f64 = 0.9;
pub(super) const SCREEN_LAG: f64 = 3.0;
/// Factors on the loss of the more flexible families, so that the simpler of two equal shapes wins.
pub(super) const PIECES_HANDICAP: f64 = 1.15;
pub(super) const LINK_HANDICAP: f64 = 1.3;

// The passes with the default estimator.

/// The second proposal is tried if its screen's loss is within this factor of the first's.
pub(super) const RUNNER_UP_LAG: f64 = 1.5;
/// It is not tried once the first's loss is below this share of that, which few passes would reach.
pub(super) const RUNNER_UP_HOPE: f64 = 0.3;
/// Two pieces with more correlation are tried as one.
pub(super) const TWIN_CORRELATION: f64 = 0.8;
/// Passes go on while each cuts the loss to this share.
pub(super) const PASS_GAIN: f64 = 0.85;
pub(super) const MOST_PASSES: usize = 8;
/// The loss of few runs is too noisy to end the passes of an inherited shape before so many.
pub(super) const INHERITED_PASSES: usize = 4;
/// A pass with all stages is repeated if it cuts the loss to this share, since signs or runs may then move.
pub(super) const FULL_PASS_GAIN: f64 = 0.5;
pub(super) const MOST_FULL_PASSES: usize = 3;
/// A proposal is dropped once its loss stalls above this multiple of the plain fit's at the same stage.
pub(super) const PROMISE: f64 = 0.9;
/// A plain power flatters itself no more than the plain fit does, and so must beat it. Over more than
/// `SKEWED_RANGE` a few runs decide both losses, and the second multiple holds.
pub(super) const POWER_PROMISE: [f64; 2] = [1.0, 1.1];
pub(super) const SKEWED_RANGE: f64 = 2.0;
/// With a prior the runs are few, and the plain fit flatters itself most.
pub(super) const INHERITED_PROMISE: f64 = 2.5;
/// Over a wider range of values, milder powers are tried while each cuts the loss to this share.
pub(super) const WIDE_RANGE: f64 = 10.0;
pub(super) const MILDER_GAIN: f64 = 0.97;

/// A later stage replaces the earlier ones below the first share of their squared error, and joins them
/// below the second.
pub(super) const STAGE_REPLACES: f64 = 0.5;
pub(super) const STAGE_JOINS: f64 = 0.97;
/// An absolute value gets a floor only if that cuts its RMS error to this share.
pub(super) const FLOOR_GAIN: f64 = 0.9;
/// Runs for each knot of a link.
pub(super) const RUNS_PER_KNOT: usize = 10;
/// Where a run says nothing of a link's index, or of a piece, it is held to its last height with this multiple
/// of its error variance.
pub(super) const HOLD: f64 = 15.0;
/// A fold's variances flatter it, and the fit on all runs must be free to move: it takes this multiple.
pub(super) const ADOPTED_VARIANCE: f64 = 5.0;
