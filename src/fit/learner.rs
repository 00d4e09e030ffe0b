//! What the two estimators have in common: each turns training runs into candidate expansions.

use super::options::Settings;
use super::paper::{self, Trial};
use crate::distribution::Space;
use crate::error::Result;
use crate::linalg::Mat;
use crate::memory::{Arena, plain_struct};
use crate::model::{Capacity, ExpansionBuffer, Outcome, Sweep};
use crate::simd::Simd;

/// The most candidates that a fit compares for one output.
pub(super) const MAX_CANDIDATES: usize = 14;

/// Distinct runs in latent coordinates, with values of mean about 0 and variance about 1.
pub(super) struct Training<'a> {
    pub(super) simd: Simd,
    pub(super) space: Space<'a>,
    pub(super) settings: &'a Settings,
    pub(super) x: Mat<'a>,
    pub(super) y: &'a [f64],
}

plain_struct! {
    /// Everything that fixes the memory of a fit's tasks.
    pub(super) struct Shape {
        pub(super) settings: Settings,
        pub(super) inputs: usize,
        pub(super) runs: usize,
        pub(super) space_words: usize,
        paper: paper::Dimensions,
    }
}

impl Shape {
    pub(super) fn new(space: &Space<'_>, runs: usize, settings: Settings) -> Result<Self> {
        let paper = paper::Dimensions::new(space, &settings)?;
        Ok(Self { settings, inputs: space.input_count(), runs, space_words: space.words().len(), paper })
    }

    pub(super) fn capacity(&self) -> Capacity {
        self.paper.capacity()
    }

    /// Rounds of cross-validation.
    pub(super) fn rounds(&self) -> usize {
        if self.settings.is_paper() { paper::ROUNDS } else { 1 }
    }

    pub(super) fn candidates(&self) -> usize {
        MAX_CANDIDATES
    }

    pub(super) fn max_sweeps(&self) -> usize {
        self.settings.max_sweeps as usize
    }
}

pub(super) enum Learner<'a> {
    Paper(paper::Solver<'a>),
}

impl<'a> Learner<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self::Paper(paper::Solver::carve(arena, shape.paper, shape.runs))
    }

    pub(super) fn begin(&mut self, data: &Training<'_>, _candidate: usize, trial: Trial, start: &[f64]) {
        match self {
            Self::Paper(solver) => solver.begin(data, trial, start),
        }
    }

    /// Does a little work. After a sweep, returns its measures, and an outcome if the candidate is ready.
    pub(super) fn step(&mut self, data: &Training<'_>) -> Option<(Sweep, Option<Outcome>)> {
        match self {
            Self::Paper(solver) => solver.step(data),
        }
    }

    /// Adds `weight` times the candidate to `buffer`.
    pub(super) fn export(&mut self, _data: &Training<'_>, _weight: f64, buffer: &mut ExpansionBuffer<'_>) {
        match self {
            Self::Paper(solver) => solver.export(buffer),
        }
    }
}
