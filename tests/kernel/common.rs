//! Owning wrappers for tests. They leak, so that the views they return need no owner.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tensor_recovery::{
    Design, DesignOptions, Fit, FitOptions, Input, Law, Method, Model, Result, Runs, Space, VectorPath,
    Warning, Yield, YieldOptions,
};

pub const STANDARD: Law<'static> = Law::Normal { mean: 0.0, sd: 1.0 };

/// Memory full of NaNs, since nothing may depend on what it held.
pub fn memory(words: usize) -> &'static mut [u64] {
    vec![u64::MAX; words].leak()
}

pub fn try_space(inputs: &[Input<'_>], correlation: Option<&[f64]>) -> Result<Space<'static>> {
    Space::new(inputs, correlation, memory(Space::words_needed(inputs, correlation)?))
}

pub fn space(laws: &[Law<'_>]) -> Space<'static> {
    try_space(&laws.iter().map(|&law| Input::new("", law)).collect::<Vec<_>>(), None).unwrap()
}

pub fn normal_space(inputs: usize) -> Space<'static> {
    space(&vec![STANDARD; inputs])
}

pub fn draw(space: &Space<'_>, design: Design, seed: u64, rows: usize) -> Vec<f64> {
    let (mut options, mut points) = (DesignOptions::default(), vec![f64::NAN; rows * space.input_count()]);
    (options.design, options.seed) = (design, seed);
    space.design(&options, &mut points, &mut vec![u64::MAX; space.design_words(rows).unwrap()]).unwrap();
    points
}

/// The paths that this processor has beside the portable one.
pub fn simd_paths() -> impl Iterator<Item = VectorPath> {
    [VectorPath::Avx2, VectorPath::Avx512, VectorPath::Neon].into_iter().filter(|path| path.is_available())
}

pub fn paper_options() -> FitOptions<'static> {
    let mut options = FitOptions::default();
    options.method = Method::Paper;
    options
}

pub fn start_fit(
    space: &Space<'_>,
    points: &[f64],
    values: &[f64],
    options: &FitOptions<'_>,
) -> Result<Fit<'static>> {
    let runs = points.len() / space.input_count();
    let names = vec![""; values.len() / runs];
    let words = Fit::words_needed(space, runs, names.len(), options)?;
    Fit::new(space, &Runs::new(points, values, &names), options, memory(words))
}

pub fn model_of(fit: &Fit<'_>) -> Model<'static> {
    fit.model(memory(fit.model_words().unwrap())).unwrap()
}

pub fn fit_with(
    space: &Space<'_>,
    points: &[f64],
    values: &[f64],
    options: &FitOptions<'_>,
) -> Model<'static> {
    let mut fit = start_fit(space, points, values, options).unwrap();
    fit.run().unwrap();
    model_of(&fit)
}

pub fn fit(space: &Space<'_>, points: &[f64], values: &[f64]) -> Model<'static> {
    fit_with(space, points, values, &FitOptions::default())
}

pub fn predict(model: &Model<'_>, points: &[f64]) -> Vec<f64> {
    let mut values = vec![f64::NAN; points.len() / model.space().input_count() * model.output_count()];
    model.predict(points, &mut values, memory(model.workspace_words())).unwrap();
    values
}

/// Of the first output.
pub fn warnings(model: &Model<'_>) -> Vec<Warning> {
    model.output(0).unwrap().warnings().collect()
}

/// Of the first output.
pub fn gradient(model: &Model<'_>, point: &[f64]) -> Vec<f64> {
    let (output, mut slopes) = (model.output(0).unwrap(), vec![f64::NAN; point.len()]);
    output.gradient(point, &mut slopes, memory(model.workspace_words())).unwrap();
    slopes
}

/// The first output's first-order and total indices.
pub fn sobol(model: &Model<'_>) -> [Vec<f64>; 2] {
    let [mut first, mut total] = [(); 2].map(|()| vec![f64::NAN; model.space().input_count()]);
    model.output(0).unwrap().sobol(&mut first, &mut total, memory(model.workspace_words())).unwrap();
    [first, total]
}

pub fn yield_between(model: &Model<'_>, lower: f64, upper: f64) -> Yield {
    let workspace = memory(model.workspace_words());
    model.estimate_yield(&[lower], &[upper], &YieldOptions::default(), &mut [], workspace).unwrap()
}

pub fn yield_below(model: &Model<'_>, limit: f64) -> Yield {
    yield_between(model, f64::NEG_INFINITY, limit)
}

pub fn save(model: &Model<'_>) -> Vec<u8> {
    let mut bytes = vec![0; model.saved_len()];
    assert_eq!(model.save(&mut bytes), Ok(bytes.len()));
    bytes
}

pub fn load(bytes: &[u8]) -> Result<Model<'static>> {
    Model::load(bytes, memory(Model::load_words(bytes)?))
}

/// Mends the length and the checksum of a saved model that has been changed.
pub fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let (len, body) = (bytes.len() as u32, bytes.len() - 8);
    bytes[12..16].copy_from_slice(&len.to_le_bytes());
    let checksum = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(&bytes[..body]);
    bytes[body..].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

/// The 32-bit count at a place in a saved model.
pub fn count_at(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

/// `function` at each row of a column-major matrix.
pub fn evaluate(points: &[f64], inputs: usize, function: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let rows = points.len() / inputs;
    (0..rows).map(|row| function(&points[row..].iter().step_by(rows).copied().collect::<Vec<_>>())).collect()
}

/// The RMS error over the standard deviation of the truth.
pub fn error(predicted: &[f64], truth: &[f64]) -> f64 {
    assert_eq!(predicted.len(), truth.len());
    let mean = truth.iter().sum::<f64>() / truth.len() as f64;
    let squares: f64 = predicted.iter().zip(truth).map(|(p, t)| (p - t).powi(2)).sum();
    (squares / truth.iter().map(|t| (t - mean).powi(2)).sum::<f64>()).sqrt()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found:e} is not within {tolerance:e} of {expected:e}");
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert_near(found, expected, tolerance);
    }
}

/// Random numbers that owe nothing to the kernel's own sampling.
pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn uniforms(&mut self, count: usize, low: f64, high: f64) -> Vec<f64> {
        (0..count).map(|_| low + (high - low) * self.uniform()).collect()
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// Nodes of the standard normal's three-point rule, evenly.
    pub fn grid_nodes(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| ((3.0 * self.uniform()).floor() - 1.0) * 3f64.sqrt()).collect()
    }
}
