//! The estimator's tuning constants. Variances are in units of the output's variance.
//!
//! Most were set by a search over random subsets of the benchmark circuits and over random smooth
//! functions, for the least error at a given time. The optimum is flat: changing one of them by
//! half moved the mean error by about 1% or less, though a single case can move by far more.

// Sizes

/// Inputs that take part in interactions. Work on the metric grows with their cube.
pub(super) const MAX_ACTIVE: usize = 256;
/// Run space costs the cube of the runs. With more than a number between these two, which grows with
/// the pairs of inputs, it only learns the prior, on some of them.
pub(super) const FEWEST_IN_RUN_SPACE: usize = 700;
pub(super) const MOST_IN_RUN_SPACE: usize = 1_400;
/// Up to so many pairs, the fewest runs are enough to learn the metric from.
pub(super) const FEW_PAIRS: usize = 1_600;
/// Sparse terms in run space, where each costs a pass over the runs' covariance, and in coefficient space.
pub(super) const RUN_SPACE_POOL: usize = 600;
pub(super) const LARGEST_POOL: usize = 900;
/// In run space the pool holds at most this many terms for each five runs, and a few more.
pub(super) const TERMS_PER_FIVE_RUNS: usize = 3;
pub(super) const SPARE_TERMS: usize = 16;

// The schedule. Arrays have a value for each stage.

/// The sweeps that a stage takes unless it is skipped or extended. More would mostly overfit the prior.
pub(super) const SWEEPS: [usize; 4] = [6, 5, 3, 6];
/// The first stage, when it starts from the prior of an earlier fit on much the same runs.
pub(super) const WARM_SWEEPS: usize = 4;
/// And what it needs besides when there were too few runs for a pilot fit.
pub(super) const SWEEPS_FOR_BLIND_START: usize = 3;
/// An exact polynomial takes many searches to find, and goes on improving until it is found.
pub(super) const MOST_SWEEPS: [usize; 4] = [56, 21, 21, 27];
/// Sweeps that a falling error must leave for taming the tails, and the sweeps that each taming gets.
pub(super) const SWEEPS_KEPT_FOR_TAILS: usize = 8;
pub(super) const SWEEPS_PER_TAMING: usize = 2;
/// A stage goes on while two sweeps shrink the squared leave-one-out error to this share.
pub(super) const QUICK_FALL: [f64; 4] = [0.56, 0.62, 0.47, 0.75];
/// In coefficient space a fold stops sooner. It only measures the error, which a last round cuts by under a tenth.
pub(super) const QUICK_FALL_IN_FOLD: f64 = 0.6;
/// Spikes lower that error by overfitting alone, so the share is cut by exp(−this · inputs / runs).
pub(super) const FALL_BY_CHANCE: f64 = 0.65;
/// It also goes on while three sweeps gain this much log evidence for each run, which is a third off a
/// typical run's error; with spikes, more by the second constant times inputs / runs.
pub(super) const QUICK_GAIN: f64 = 0.4;
pub(super) const GAIN_BY_CHANCE: f64 = 3.0;
/// The spikes that a stage may add to the metric.
pub(super) const NEW_SPIKES: [usize; 4] = [0, 2, 3, 0];
/// It adds them if the best direction's excess, over the mean excess and √inputs, is above this. Chance gives 0.6 to 0.9.
pub(super) const CLEAR_EXCESS: [f64; 4] = [0.0, 0.88, 1.2, 0.0];
/// Or if the spikes of the stage before raised the log evidence by this much for each input.
pub(super) const CLEAR_GAIN: f64 = 1.8;
/// With no new spikes, a stage runs only if the last sweep still gained this much log evidence for each run.
pub(super) const GAIN_TO_GO_ON: f64 = 0.03;
/// New terms need two sweeps to settle before the residual is worth searching again.
pub(super) const SWEEPS_PER_SEARCH: usize = 3;
/// The axes mean nothing until the quadratic form has settled a little.
pub(super) const SWEEPS_BEFORE_AXES: usize = 3;
/// The active inputs are settled early, so that the metric has time to learn them.
pub(super) const SWEEPS_CHOOSING_ACTIVE: usize = 7;
/// Caps the credit that a model gets for having more runs than its folds.
pub(super) const FASTEST_LEARNING: f64 = 1.5;

// The first prior

/// The constant is all but free.
pub(super) const CONSTANT_VARIANCE: f64 = 10.0;
/// With too few runs for a linear fit, the output is taken to be mostly linear, with these variances
/// for all slopes, all squares, each tied column, the quadratic form and the noise.
pub(super) const BLIND_START: [f64; 5] = [0.8, 0.02, 1e-4, 0.05, 0.05];
/// A linear fit that spends more than this share of the runs says too little about its residual.
pub(super) const PILOT_SHARE: f64 = 0.75;
/// After a linear fit, its residual variance is shared out to all squares, each tied column, the
/// gradient's square, the quadratic form and the noise.
pub(super) const PILOT_START: [f64; 5] = [0.15, 0.02, 0.15, 0.32, 0.03];
/// The less of the output is linear, the more of the rest tends to be noise: this share, times the residual's size.
pub(super) const ROUGH_NOISE: f64 = 0.4;
/// Inputs with large slopes tend to bend too: so much of the metric's diagonal starts in proportion to them.
pub(super) const SLOPES_IN_METRIC: f64 = 0.9;
pub(super) const FIRST_ALONG_GRADIENT: f64 = 0.05;
/// The share of the error that the ridge terms across the axes are first expected to explain.
pub(super) const FIRST_AXES_SHARE: f64 = 0.14;
/// Whole degrees join the pool up to this one; the search goes on from there.
pub(super) const HIGHEST_WHOLE_DEGREE: usize = 10;
/// The variance expected of all of degree 3, against what is not linear, and its fall with each degree after.
pub(super) const CUBIC_SHARE: f64 = 0.2;
pub(super) const WHOLE_DEGREE_FALL: f64 = 0.3;
/// A polynomial whose mean square over the runs is below this, not 1, lives where there are no runs.
pub(super) const LEAST_SEEN: f64 = 0.04;

// Variances

/// Keeps the covariance definite in double precision. An exact fit's error is far below its root.
pub(super) const LEAST_NOISE: f64 = 1e-11;
/// The evidence drives the noise to 0 when the prior overfits, so it stays above this share of a
/// typical run's leave-one-out variance.
pub(super) const NOISE_FLOOR: f64 = 0.05;
/// A factorisation that fails is tried again with the noise raised by this factor, so many times.
pub(super) const NOISE_RAISE: f64 = 30.0;
pub(super) const FACTOR_ATTEMPTS: usize = 12;
/// The share of the way to its target, in the logarithm, that a variance moves in one sweep. All move
/// at once, and full steps would overshoot.
pub(super) const VARIANCE_STEP: f64 = 0.55;
/// The share of its target at which a new column's variance starts.
pub(super) const FIRST_VARIANCE_SHARE: f64 = 0.6;
/// No variance falls below this share of its estimate's noise, from where it would take many sweeps to return.
pub(super) const LEAST_VARIANCE_SHARE: f64 = 1e-4;
pub(super) const LARGEST_VARIANCE: f64 = 1e3;
/// The share of the runs that a group of main effects may spend on coefficients that could well be 0.
pub(super) const MOST_DOUBT: f64 = 0.35;
/// These parts were shaped by the very runs that judge them, so their evidence is discounted.
pub(super) const TIED_DISCOUNT: f64 = 0.6;
pub(super) const POOL_DISCOUNT: f64 = 0.83;
pub(super) const CURVATURE_DISCOUNT: f64 = 0.8;
/// The gradient's powers mostly repeat the quadratic form and the axes' terms. They are too few to hold
/// each other back, follow the one or two outermost runs, and do their harm beyond them. So a power
/// counts only if it is far too large for chance.
pub(super) const GRADIENT_DISCOUNT: f64 = 0.04;
/// How much smaller than the last each degree of a ridge term is expected to be, in variance.
pub(super) const RIDGE_DECAY: f64 = 0.24;
/// The gradient's pull on the axes, against the curvature's 1.
pub(super) const GRADIENT_PULL: f64 = 0.2;
/// Steps of subspace iteration: the axes start from the last sweep's, and spikes from nothing.
pub(super) const AXES_ITERATIONS: usize = 6;
pub(super) const SPIKE_ITERATIONS: usize = 20;

// The mixture of variances

/// The lowest multiple of a profile, against the least variance that the runs could reveal.
pub(super) const LOWEST_LEVEL: f64 = 0.01;
/// Stopping the mixture's EM early keeps it smooth.
pub(super) const EM_STEPS: usize = 30;
/// No member's profile is below this share of the average, so that any can turn out large.
pub(super) const PROFILE_FLOOR: f64 = 3e-4;

// The metric

/// Imagined degrees of freedom that speak against each spike at 40 inputs, since its direction is
/// fitted too, and the power of the inputs by which they grow.
pub(super) const SPIKE_PENALTY: f64 = 9.0;
pub(super) const SPIKE_PENALTY_GROWTH: f64 = 0.3;
/// The length of a new spike, as the metric that it joins measures it.
pub(super) const FIRST_SPIKE: f64 = 0.75;
/// The shares of the full steps that are taken.
pub(super) const SPIKE_STEP: f64 = 0.67;
pub(super) const DIAGONAL_STEP: f64 = 0.52;
pub(super) const SCALE_STEP: f64 = 0.8;
/// A spike's length enters the kernel in its fourth power, and would oscillate, so its change is raised to this.
pub(super) const SPIKE_LENGTH_STEP: f64 = 0.6;
/// Spikes that grow also raise the whole kernel. κ takes that back, by this power of the metric's growth.
pub(super) const SCALE_COMPENSATION: f64 = 0.75;
/// The share of the diagonal's overall change that is undone once spikes can take over from it.
pub(super) const DIAGONAL_HOLD: f64 = 0.5;

// The search

/// Parents that are tried against the residual with every active input.
pub(super) const PARENTS: usize = 80;
/// The largest of them pass their size on to all their children.
pub(super) const BROAD_PARENTS: usize = 25;
/// Candidates that join in one search by heredity, or this multiple of the pool if that is more.
pub(super) const BY_HEREDITY: usize = 32;
pub(super) const POOL_GROWTH: f64 = 1.3;
/// Candidates that join for their correlation with the residual.
pub(super) const BY_CORRELATION: usize = 22;
/// A squared z-score that is worth remembering.
pub(super) const NOTABLE: f64 = 6.0;
/// And one that counts even if it is only approximate.
pub(super) const BEYOND_DOUBT: f64 = 20.0;
/// Raising an input that a term already has is always plausible, however little the input matters.
pub(super) const LEAST_SHARE: f64 = 0.1;
/// A large slope says less about its children than a large curvature does.
pub(super) const BEND_SHARE: f64 = 0.13;
/// The logarithm of how many of all the candidates are expected to be large.
pub(super) const LOG_LARGE_TERMS: f64 = 1.0;
/// A pooled term is dropped once its variance is below this multiple of its estimate's noise.
pub(super) const IDLE: f64 = 0.025;
/// To keep room for a search, a third of the pool or at most so many places, terms up to `WEAK` go too.
pub(super) const SEARCH_ROOM: usize = 60;
pub(super) const WEAK: f64 = 2.4;

// The tails

/// The outermost runs that are followed in each subspace, and the factors that they are stretched by.
pub(super) const OUTERMOST: usize = 8;
pub(super) const STRETCHES: [f64; 6] = [1.1, 1.25, 1.45, 1.7, 2.1, 2.7];
/// The sets of inputs that are tried, from the largest pooled terms.
pub(super) const INPUT_SETS: usize = 12;
/// A term cannot add more to the squared error than its own square, so below this share of it needs no look.
pub(super) const WORTH_A_LOOK: f64 = 0.3;
/// An excursion that adds less than this share to the squared error is left alone.
pub(super) const HARMLESS: f64 = 0.05;
/// How far, in standard deviations, the output may well lie from a pseudo-observation's value.
pub(super) const PSEUDO_SPREAD: f64 = 0.1;
/// Below this squared error a fit is exact, and right however large it grows.
pub(super) const EXACT: f64 = 100.0 * LEAST_NOISE;

// Coefficient space

/// Conjugate gradients stop once a step gains less log posterior than this for each run, or after so many.
/// The first holds for a solve that only adapts the variances, and the second for the last of a round.
pub(super) const LEAST_STEP_GAIN: [f64; 2] = [2e-3, 2e-4];
pub(super) const MOST_ITERATIONS: usize = 25;
/// Pairs that some of the runs could not see start with this share of the variance that all runs can.
pub(super) const FIRST_PAIR_SHARE: f64 = 0.05;
/// Many runs can judge many candidates at once: one for so many of them.
pub(super) const RUNS_PER_CANDIDATE: usize = 12;
/// A new term starts with this share of its estimate's variance, since its evidence is known only after a solve.
pub(super) const TRIAL_VARIANCE: f64 = 0.05;

// Earlier models

/// The pilot fit of the sources takes one for so many runs.
pub(super) const RUNS_PER_SOURCE: usize = 4;
/// The sources are used only if their best sum leaves less variance than this, and trusted the more the less it leaves.
pub(super) const EARLIER_LEAVES: f64 = 0.7;
/// That variance is then shared out to all slopes, all squares, the inputs' gains, the quadratic form and the noise.
pub(super) const EARLIER_START: [f64; 5] = [0.15, 0.01, 0.35, 0.07, 0.02];
/// And to the linear columns and the derivatives along the axes, which few corners need but some need badly.
pub(super) const EARLIER_SHIFTS: [f64; 2] = [0.06, 0.5];
/// A corner is first taken to shift the inputs by at most about so many standard deviations.
pub(super) const LARGEST_SHIFT: f64 = 2.0;
/// An earlier model pins the gradient down, so its powers are discounted less than without one.
pub(super) const EARLIER_GRADIENT_DISCOUNT: f64 = 0.4;
/// An input's share of the slopes, and of the curvature, follows its earlier slope by so much, and for
/// the rest its earlier curvature. A little is spread evenly, since any input may have come to matter.
pub(super) const EARLIER_SLOPES: [f64; 2] = [0.5, 0.25];
pub(super) const EARLIER_EVEN: f64 = 0.03;
/// Weak inputs change by larger factors: the variance of an input's gain falls with its share to this power.
pub(super) const EARLIER_WEAK_GAINS: f64 = 1.0;
/// The metric starts with spikes along the earlier axes, which take this share of it.
pub(super) const EARLIER_SPIKE_SHARE: f64 = 0.75;
/// These proportions count as so many runs against what the new runs say of them.
pub(super) const EARLIER_WORTH: f64 = 200.0;
/// The log odds against one input breaking from them, beyond the logarithm of the number of inputs.
pub(super) const LONE_CHANGE: f64 = 2.0;
/// The first stage then starts near its end: it takes so many sweeps, and up to twice that as the inertia falls.
pub(super) const EARLIER_SWEEPS: usize = 4;
/// With more inertia and more inputs for each run than these, new spikes would only overfit, and their stages are skipped.
pub(super) const SPIKELESS_INERTIA: f64 = 0.5;
pub(super) const SPIKELESS_INPUTS_PER_RUN: f64 = 0.4;
/// A source that the pilot has no use for starts with this share of its estimate's variance.
pub(super) const EARLIER_TRUST: f64 = 0.3;
/// The variance of the relative change in a source's nonlinear parts.
pub(super) const EARLIER_PARTS: f64 = 0.1;
/// Of many sources some fit by chance, so their evidence is discounted.
pub(super) const INHERITED_DISCOUNT: f64 = 0.9;

// The model

/// Leaving pairs, or ridge terms, out of the model may add at most this share to the squared error.
pub(super) const NEGLIGIBLE: f64 = 0.01;
/// That error is taken as at most this multiple of a typical run's.
pub(super) const TYPICAL_ERROR_CAP: f64 = 4.0;
