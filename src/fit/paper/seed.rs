//! The slopes that the first CP term starts from.

use crate::linalg::{Mat, axpy, dot, mat_t_vec, mat_vec, scale};
use crate::simd::Simd;

/// Stopping early regularises, which matters when the runs are fewer than the inputs.
const STEPS: usize = 60;

/// The slopes of a linear fit, by conjugate gradients, which need no inputs × inputs matrix.
///
/// `scratch` holds two values for each run and two for each input.
pub(super) fn linear_slopes(simd: Simd, x: Mat<'_>, y: &[f64], slopes: &mut [f64], scratch: &mut [f64]) {
    let (residual, scratch) = scratch.split_at_mut(x.rows);
    let (image, scratch) = scratch.split_at_mut(x.rows);
    let (gradient, direction) = scratch[..2 * x.columns].split_at_mut(x.columns);
    residual.copy_from_slice(y);
    centre(residual);
    slopes.fill(0.0);
    direction.fill(0.0);
    let mut previous = 1.0;
    for _ in 0..STEPS {
        mat_t_vec(simd, x, residual, gradient);
        let size = dot(simd, gradient, gradient);
        if size < 1e-20 * x.rows as f64 {
            return;
        }
        scale(size / core::mem::replace(&mut previous, size), direction);
        axpy(simd, 1.0, gradient, direction);
        mat_vec(simd, x, direction, image);
        centre(image);
        let step = size / dot(simd, image, image).max(f64::MIN_POSITIVE);
        axpy(simd, step, direction, slopes);
        axpy(simd, -step, image, residual);
    }
}

fn centre(values: &mut [f64]) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}
