//! The ask-and-tell loop: design, simulate, fit and suggest, until a target error or a budget is reached.

mod ledger;
pub(crate) mod marks;
mod rounds;

use core::fmt;

pub(crate) use self::ledger::StudyView;
use self::ledger::{Header, MAGIC, Parts};
use crate::distribution::Space;
use crate::error::{Result, check_shape};
use crate::fit::{Fit, FitOptions};
use crate::memory::{Arena, check_words};
use crate::model::Model;

/// The options of a study.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StudyOptions<'a> {
    /// The study stops once every output's [error](crate::Output::error) is at most this; 0.02 by default.
    pub target_error: f64,
    /// The most runs, failed ones included; 500 by default.
    pub budget: usize,
    /// The runs of the first design. `None` takes two for each input, within half the budget, but at least 30.
    pub first_batch: Option<usize>,
    /// The runs of each later batch. `None` takes a quarter of the runs so far, but at least 10.
    pub batch: Option<usize>,
    /// The options of each fit. Their seed also decides the points.
    pub fit: FitOptions<'a>,
}

impl Default for StudyOptions<'_> {
    fn default() -> Self {
        Self { target_error: 0.02, budget: 500, first_batch: None, batch: None, fit: FitOptions::default() }
    }
}

/// What a study needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StudyState {
    /// It has points to hand out.
    Asking = 0,
    /// All points of the batch are out, and some have not been told.
    Waiting = 1,
    /// The batch is complete, and the model is due to be fitted again.
    Fitting = 2,
    /// It is over: every output has met the target error.
    TargetReached = 3,
    /// It is over: the budget is spent.
    BudgetSpent = 4,
}

/// A study in the caller's memory. The host asks for points, simulates them as it likes, and tells the results.
///
/// Points come in batches, and the model is fitted again when a whole batch has been told. So neither the
/// order of the results nor the parts that they come in change the model. A copy of the memory is a
/// copy of the study.
pub struct Study<'a> {
    memory: &'a mut [u64],
}

impl fmt::Debug for Study<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Study")
            .field("state", &self.state())
            .field("runs", &self.run_count())
            .finish_non_exhaustive()
    }
}

impl<'a> Study<'a> {
    /// The words of memory that a study of so many outputs needs.
    pub fn words_needed(space: &Space<'_>, outputs: usize, options: &StudyOptions<'_>) -> Result<usize> {
        Ok(Header::new(space, outputs, options)?.words)
    }

    /// Starts a study of one output for each name, with its first batch ready to be asked for.
    pub fn new(
        space: &Space<'_>,
        names: &[&str],
        options: &StudyOptions<'_>,
        memory: &'a mut [u64],
    ) -> Result<Self> {
        Self::from_names(space, names.iter().map(|&name| Ok(name)), options, memory)
    }

    /// [`Study::new`] for a caller that has no slice of names.
    pub(crate) fn from_names<'n>(
        space: &Space<'_>,
        names: impl ExactSizeIterator<Item = Result<&'n str>> + Clone,
        options: &StudyOptions<'_>,
        memory: &'a mut [u64],
    ) -> Result<Self> {
        let header = Header::new(space, names.len(), options)?;
        check_words("memory", memory, header.words)?;
        let mut parts = Arena::carve("memory", memory, |arena| Parts::carve(arena, &header))?;
        Fit::without_runs(space, header.budget, names, &options.fit, parts.fit)?;
        parts.header[0] = header;
        parts.space.copy_from_slice(space.words());
        parts.plan_batch()?;
        parts.header[0].magic = MAGIC;
        Ok(Self { memory })
    }

    /// The study that `memory` already holds, perhaps after a copy.
    pub fn open(memory: &'a mut [u64]) -> Result<Self> {
        StudyView::open(memory)?;
        Ok(Self { memory })
    }

    /// What the study needs next.
    pub fn state(&self) -> StudyState {
        self.view().state()
    }

    /// Hands out up to `ids.len()` points, each with its id, and returns how many.
    ///
    /// `points` is column-major, with a row for each place in `ids` and a column for each input; rows past
    /// the count are left alone. A fit that is due is finished first. 0 means that the study is over, or
    /// is waiting for results.
    pub fn ask(&mut self, ids: &mut [u64], points: &mut [f64]) -> Result<usize> {
        let (rows, Header { inputs, .. }) = (ids.len(), *self.view().header());
        check_shape("points", points.len(), rows, inputs)?;
        while !self.step()? {}
        let parts = self.parts()?;
        let Header { complete, planned, budget, .. } = parts.header[0];
        let ids = marks::hand_out(&mut parts.marks[..planned], complete, ids);
        for (row, run) in ids.iter().map(|&id| id as usize).enumerate() {
            (0..inputs).for_each(|input| points[input * rows + row] = parts.points[input * budget + run]);
        }
        Ok(ids.len())
    }

    /// Takes the results of points that were handed out, in any order and in any parts.
    ///
    /// `values` is column-major, with a row for each id and a column for each output. NaN marks a run that
    /// failed or was lost, as in [`Runs`](crate::Runs). After an error, none of the results has been taken.
    pub fn tell(&mut self, ids: &[u64], values: &[f64]) -> Result<()> {
        let mut parts = self.parts()?;
        let Header { outputs, budget, planned, .. } = parts.header[0];
        check_shape("values", values.len(), ids.len(), outputs)?;
        marks::tell(&mut parts.marks[..planned], ids)?;
        for (row, run) in ids.iter().map(|&id| id as usize).enumerate() {
            (0..outputs)
                .for_each(|output| parts.values[output * budget + run] = values[output * ids.len() + row]);
        }
        parts.close_batch_if_told();
        Ok(())
    }

    /// Lets [`Study::ask`] hand out again the points that are out, as after a crash of the host.
    ///
    /// They keep their ids, and a late result for one is still taken.
    pub fn recall(&mut self) -> Result<()> {
        let parts = self.parts()?;
        marks::recall(&mut parts.marks[..parts.header[0].planned]);
        Ok(())
    }

    /// Does a short piece of any fit that is due, and returns whether none is left. To cancel, stop calling.
    ///
    /// If the runs cannot be fitted, each call gives the error, and the runs and the last model remain.
    pub fn step(&mut self) -> Result<bool> {
        self.parts()?.step()?;
        Ok(self.state() != StudyState::Fitting)
    }

    /// The share of the due fit that is done, from 0 to 1; 1 if none is due.
    pub fn progress(&self) -> f64 {
        self.view().progress()
    }

    /// The latest model.
    pub fn model(&self) -> Result<Model<'_>> {
        self.view().model()
    }

    /// The runs that have been told, failed ones included.
    pub fn run_count(&self) -> usize {
        self.view().run_count()
    }

    /// Copies out the runs that have been told, by ascending id, as the matrices of [`Runs`](crate::Runs).
    pub fn runs(&self, points: &mut [f64], values: &mut [f64]) -> Result<()> {
        self.view().runs(points, values)
    }

    fn view(&self) -> StudyView<'_> {
        StudyView { memory: self.memory }
    }

    fn parts(&mut self) -> Result<Parts<'_>> {
        let header = *self.view().header();
        Arena::carve("study", self.memory, |arena| Parts::carve(arena, &header))
    }
}
