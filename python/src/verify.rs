//! The calls that only a verification has.

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use tensor_recovery::{Bounded, Verification, VerifyOptions};

use crate::arrays::{Columns, Vector, zeros};
use crate::ask_tell::Loop;
use crate::error::{Names, OrRaise};
use crate::snake_case;
use crate::space::PySpace;

/// An estimate, and the low and the high end of its interval.
type Estimate = (f64, f64, f64);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Plan {
    lower: Vec<f64>,
    upper: Vec<f64>,
    sigma: Option<f64>,
    budget: usize,
    precision: f64,
    level: f64,
    batch: Option<usize>,
    seed: u64,
    missing_fails: bool,
    cells: f64,
}

#[derive(IntoPyObject)]
pub struct Verdict {
    evidence: String,
    failure: Estimate,
    sigma: Estimate,
    array_yield: Estimate,
    runs: usize,
    failures: usize,
    missing: usize,
    reach: f64,
    warning: Option<&'static str>,
}

#[derive(IntoPyObject)]
pub struct Region<'py> {
    output: Option<usize>,
    is_upper: bool,
    share: f64,
    distance: f64,
    run: u64,
    direction: Vector<'py>,
}

fn estimate(bounded: Bounded) -> Estimate {
    (bounded.value, bounded.low, bounded.high)
}

fn open(verification: &mut Loop) -> PyResult<Verification<'_>> {
    Verification::open(&mut verification.words).or_raise()
}

#[pyfunction]
pub fn start_verification(
    py: Python<'_>,
    space: &PySpace,
    outputs: Vec<String>,
    plan: Plan,
    known: Option<[PyReadonlyArray2<'_, f64>; 2]>,
) -> PyResult<Loop> {
    let (space, mut options) = (space.open()?, VerifyOptions::default());
    (options.budget, options.batch, options.seed) = (plan.budget, plan.batch, plan.seed);
    (options.precision, options.level, options.cells) = (plan.precision, plan.level, plan.cells);
    (options.missing_fails, options.sigma) = (plan.missing_fails, plan.sigma);
    let (names, Plan { lower, upper, .. }) = (Names::new(&space, &outputs), plan);
    let known = known.iter().flatten().map(|matrix| Columns::copy_of(matrix.as_array()));
    let known = known.collect::<PyResult<Vec<_>>>()?;
    let mut words = zeros(Verification::words_needed(&space, &lower, &upper, &options).or_explain(&names)?)?;
    py.detach(|| {
        let mut verification = Verification::new(&space, &lower, &upper, &options, &mut words)?;
        if let [points, values] = &known[..] {
            verification.add_runs(&points.cells, &values.cells)
        } else {
            Ok(())
        }
    })
    .or_explain(&names)?;
    Ok(Loop { words, is_study: false, inputs: space.input_count(), outputs })
}

#[pyfunction]
pub fn verdict(verification: &mut Loop) -> PyResult<Verdict> {
    let verdict = open(verification)?.verdict();
    Ok(Verdict {
        evidence: snake_case(verdict.evidence),
        failure: estimate(verdict.failure),
        sigma: estimate(verdict.sigma),
        array_yield: estimate(verdict.array_yield),
        runs: verdict.runs,
        failures: verdict.failures,
        missing: verdict.missing,
        reach: verdict.reach,
        warning: verdict.warning(),
    })
}

#[pyfunction]
pub fn regions<'py>(py: Python<'py>, verification: &mut Loop) -> PyResult<Vec<Region<'py>>> {
    let (inputs, verification) = (verification.inputs, open(verification)?);
    let region = |index| {
        let mut direction = zeros(inputs)?;
        let tensor_recovery::Region { output, is_upper, share, distance, run, .. } =
            verification.region(index, &mut direction).or_raise()?;
        Ok(Region { output, is_upper, share, distance, run, direction: direction.into_pyarray(py) })
    };
    (0..verification.verdict().regions).map(region).collect()
}

/// For each run of the verdict, whether it failed and the probability that it stands for.
#[pyfunction]
pub fn weighted_runs(verification: &mut Loop) -> PyResult<Vec<(bool, f64)>> {
    let verification = open(verification)?;
    let runs = (0..verification.verdict().runs as u64).map(|id| verification.describe_run(id));
    runs.map(|run| run.map(|run| (run.failed, run.weight)).or_raise()).collect()
}

/// The sigma of the probability beyond a value, if enough samples lie there.
#[pyfunction]
pub fn tail_sigma(
    verification: &mut Loop,
    output: usize,
    value: f64,
    is_upper: bool,
) -> PyResult<Option<Estimate>> {
    let tail = open(verification)?.tail(output, value, is_upper).or_raise()?;
    Ok(tail.is_sampled.then(|| estimate(tail.sigma)))
}

#[pyfunction]
pub fn value_at(verification: &mut Loop, output: usize, sigma: f64) -> PyResult<Option<Estimate>> {
    Ok(open(verification)?.value_at(output, sigma).or_raise()?.map(estimate))
}
