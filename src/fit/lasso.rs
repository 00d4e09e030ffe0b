//! The generalised LASSO as a building block, on dense matrices.

use super::admm::{Admm, LassoReport, Problem, Stopping};
use crate::error::{
    Error, ErrorKind, Result, check_finite, check_finite_matrix, check_not_negative, check_shape,
};
use crate::linalg::{Mat, MatMut, Product, mat_t_vec, sum_of_squares};
use crate::memory::{Arena, product};
use crate::simd::Simd;

/// The problem min ½‖Ax − b‖² + λ‖Fx‖₁, solved by ADMM with residual balancing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lasso<'a> {
    /// Column-major, with a row for each value of `b` and a column for each unknown.
    pub a: &'a [f64],
    /// The values to match.
    pub b: &'a [f64],
    /// Column-major, with a row for each penalised combination and a column for each unknown.
    pub f: &'a [f64],
    /// At least 0.
    pub lambda: f64,
    /// The most steps to take.
    pub max_steps: usize,
    /// For both relative residuals.
    pub tolerance: f64,
    /// ADMM's first penalty s. `None` scales it to the matrices.
    pub penalty: Option<f64>,
}

struct Parts<'a> {
    gram: &'a mut [f64],
    moment: &'a mut [f64],
    x: &'a mut [f64],
    dual: &'a mut [f64],
    admm: Admm<'a>,
}

fn carve<'a>(arena: &mut Arena<'a>, unknowns: usize, penalised: usize) -> Parts<'a> {
    Parts {
        gram: arena.take(product([unknowns, unknowns])),
        moment: arena.take(unknowns),
        x: arena.take(unknowns),
        dual: arena.take(penalised),
        admm: Admm::carve(arena, unknowns),
    }
}

impl<'a> Lasso<'a> {
    /// The problem with at most 10,000 steps and a tolerance of 1e-8.
    pub const fn new(a: &'a [f64], b: &'a [f64], f: &'a [f64], lambda: f64) -> Self {
        Self { a, b, f, lambda, max_steps: 10_000, tolerance: 1e-8, penalty: None }
    }

    /// The words of workspace for so many unknowns and rows of F.
    pub fn words_needed(unknowns: usize, penalised: usize) -> Result<usize> {
        Arena::measure(|arena| carve(arena, unknowns, penalised))
    }

    /// Solves for `x`, and for `dual`, the multiplier of each row of F, which lies within ±λ.
    ///
    /// Both are read as the start: zeros for a cold one, or a similar problem's solution.
    pub fn solve(&self, x: &mut [f64], dual: &mut [f64], workspace: &mut [u64]) -> Result<LassoReport> {
        self.check(x, dual)?;
        let (n, simd) = (x.len(), Simd::detect());
        let mut parts = Arena::carve("workspace", workspace, |arena| carve(arena, n, dual.len()))?;
        let (a, mut gram) = (Mat::new(self.a, self.b.len(), n), MatMut::new(parts.gram, n, n));
        Product::gram(a.t()).write_to(simd, gram.all());
        gram.mirror();
        mat_t_vec(simd, a, self.b, parts.moment);
        let blocks = [Mat::new(self.f, dual.len(), n)];
        let problem =
            Problem { gram: gram.view(), moment: parts.moment, blocks: &blocks, lambda: self.lambda };
        let balanced = sum_of_squares(simd, self.a) / sum_of_squares(simd, self.f);
        let penalty = self.penalty.unwrap_or(if balanced.is_normal() { balanced } else { 1.0 });
        parts.x.copy_from_slice(x);
        parts.dual.copy_from_slice(dual);
        let stopping = Stopping { max_steps: self.max_steps, tolerance: self.tolerance };
        let report = parts.admm.solve(simd, &problem, stopping, penalty, parts.x, parts.dual)?;
        x.copy_from_slice(parts.x);
        dual.copy_from_slice(parts.dual);
        Ok(report)
    }

    fn check(&self, x: &[f64], dual: &[f64]) -> Result<()> {
        check_shape("a", self.a.len(), self.b.len(), x.len())?;
        check_shape("f", self.f.len(), dual.len(), x.len())?;
        check_finite_matrix("a", self.a, self.b.len())?;
        check_finite_matrix("f", self.f, dual.len())?;
        for (argument, values) in [("b", self.b), ("x", x), ("dual", dual)] {
            check_finite(argument, values)?;
        }
        check_not_negative("lambda", self.lambda)?;
        check_not_negative("tolerance", self.tolerance)?;
        if self.penalty.is_some_and(|penalty| !(penalty.is_normal() && penalty > 0.0)) {
            return Err(Error::new(ErrorKind::InvalidArgument, "penalty", "must be finite and above 0"));
        }
        if self.max_steps == 0 {
            return Err(Error::new(ErrorKind::InvalidArgument, "max_steps", "must be at least 1"));
        }
        Ok(())
    }
}
