//! Tries each family of shapes cheaply, and keeps the two best proposals.

use super::amp::{Amp, Buffers, COLUMNS};
use super::features::{self, Features};
use super::link::{Linked, fit_link};
use super::magnitude;
use super::pieces::PieceScreen;
use super::power::{self, Direct, Sizes, standardising};
use super::proposal::{Measured, Proposal, loss, moments};
use super::tuning::*;
use crate::linalg::Mat;
use crate::memory::{Arena, plain_struct, product};
use crate::model::{Expansion, Form, Inner, Outer, Rule, Shape, Transform};
use crate::random::Random;

const STREAM: u64 = 0x30;

/// The two best proposals, the best first, each with its heights.
pub(super) struct Shortlist<'a> {
    pub(super) proposals: &'a mut [Proposal],
    pub(super) heights: [&'a mut [f64]; 2],
}

impl Shortlist<'_> {
    /// Takes the proposal if it is among the best. Its pieces are the models of `amp` from `first` on.
    fn offer(&mut self, proposal: Proposal, amp: &Amp<'_>, first: usize, x: Mat<'_>) {
        let beats =
            |place: &usize| !self.proposals[*place].exists() || proposal.loss < self.proposals[*place].loss;
        let Some(place) = (0..2).find(beats).filter(|_| proposal.loss.is_finite()) else { return };
        if place == 0 {
            self.swap();
        }
        self.proposals[place] = proposal;
        for (piece, heights) in
            self.heights[place].chunks_exact_mut(x.rows).take(proposal.form.pieces).enumerate()
        {
            heights
                .iter_mut()
                .enumerate()
                .for_each(|(run, height)| *height = amp.prediction(first + piece, x, run));
        }
    }

    pub(super) fn swap(&mut self) {
        let [first, second] = &mut self.heights;
        first.swap_with_slice(second);
        self.proposals.swap(0, 1);
    }
}

plain_struct! {
    /// What the screen carries from one family to the next.
    #[derive(Default)]
    pub(super) struct Notes {
        pub(super) request: Shape,
        /// The loss of the plain fit's first stage, whose later ones flatter themselves; and of its linear part.
        pub(super) plain_loss: f64,
        pub(super) linear_loss: f64,
        /// The linear part's RMS error over its mean absolute error.
        pub(super) heaviness: f64,
        /// The share of the linear loss that a kink leaves a polynomial at least.
        pub(super) kink_share: f64,
        /// The least loss of a proposal so far.
        pub(super) best_loss: f64,
        /// The scale on which a smooth model does best.
        pub(super) transform: Transform,
    }
}

impl Notes {
    pub(super) fn is_forced(&self) -> bool {
        self.request.inner() != Inner::Auto
    }

    fn allows(&self, inner: Inner) -> bool {
        self.request.inner() == inner || (!self.is_forced() && self.may_have_kink())
    }

    fn may_have_kink(&self) -> bool {
        let is_rough = self.plain_loss > KINK_LOSS.max(self.kink_share * self.linear_loss)
            && (self.linear_loss > LINEAR_LOSS || self.heaviness > HEAVY_RESIDUALS);
        is_rough && self.best_loss > SETTLED_SHARE * self.plain_loss
    }

    fn is_promising(&self, loss: f64) -> bool {
        let limit = (SCREEN_GAIN * self.linear_loss).min(SCREEN_LAG * self.plain_loss);
        self.is_forced() || loss < limit.min(RUNNER_UP_LAG * self.best_loss)
    }

    /// The sizes of the values, if a power of them is worth a try.
    fn sizes(&self, values: &[f64]) -> Option<Sizes> {
        Sizes::new(values).filter(|sizes| match self.request.outer() {
            Outer::Auto => sizes.range() > POWER_RANGE,
            outer => outer == Outer::Power,
        })
    }

    /// Whether a polynomial in the correlated inputs themselves is worth a try.
    pub(super) fn may_be_direct(&self, measured: &Measured<'_>) -> bool {
        self.request == Shape::AUTO && measured.data.space.has_bounded_scores()
    }

    pub(super) fn has_work(&self, values: &[f64]) -> bool {
        let may_gain = self.plain_loss > EXACT_LOSS && values.len() >= FEWEST_RUNS;
        self.is_forced() || (may_gain && (self.may_have_kink() || self.sizes(values).is_some()))
    }
}

/// The families, in the order in which they are tried.
pub(super) const FAMILIES: usize = 4;

pub(super) struct Memory<'a> {
    features: Features<'a>,
    buffers: [Buffers<'a>; 2],
    targets: &'a mut [f64],
}

impl<'a> Memory<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize, runs: usize) -> Self {
        Self {
            features: Features::carve(arena, inputs, runs),
            buffers: [(); 2].map(|()| Buffers::carve(arena, inputs, runs)),
            targets: arena.take(product([features::dimensions(inputs, runs).0, COLUMNS])),
        }
    }

    pub(super) fn prepare(&mut self, x: Mat<'_>, plain: &Expansion<'_>) {
        self.features.build(x, plain);
    }

    /// Tries one family.
    pub(super) fn screen(
        self,
        family: usize,
        measured: &Measured<'_>,
        notes: &mut Notes,
        shortlist: &mut Shortlist<'_>,
    ) {
        let Self { features, buffers: [buffers, spare], targets } = self;
        let amp = Amp::new(measured.data.simd, &features, buffers);
        let random = Random::new(measured.data.settings.seed, STREAM + family as u64);
        let mut screen = Screen { amp, spare, targets, random, measured, notes, shortlist };
        let found = match family {
            _ if features.linear() == 0 => None,
            0 => screen.powers(),
            1 => screen.magnitudes(),
            2 => screen.pieces(),
            _ => screen.link(),
        };
        // A family that finds nothing has nothing to say.
        found.unwrap_or_default();
    }
}

struct Screen<'s, 'l> {
    amp: Amp<'s>,
    spare: Buffers<'s>,
    targets: &'s mut [f64],
    random: Random,
    measured: &'s Measured<'s>,
    notes: &'s mut Notes,
    shortlist: &'s mut Shortlist<'l>,
}

impl Screen<'_, '_> {
    fn powers(&mut self) -> Option<()> {
        let (Measured { values, scale, .. }, request) = (*self.measured, self.notes.request);
        let sizes = self.notes.sizes(values).filter(|_| request.inner() != Inner::Magnitude)?;
        let given = request.parameter();
        let is_allowed =
            |&exponent: &f64| given.is_none() && (exponent != 1.0 || request.outer() == Outer::Auto);
        let exponents = EXPONENTS.into_iter().filter(is_allowed).chain(given);
        let (form, column) = power::screen(&mut self.amp, values, sizes, exponents, self.targets)?;
        self.notes.transform = form.transform;
        let errors = self
            .amp
            .cavity(column)
            .iter()
            .zip(values)
            .map(|(&own, value)| (form.output(&[own]) - value) / scale);
        let is_wanted =
            matches!(request.inner(), Inner::Auto | Inner::Single) && form.transform != Transform::LINEAR;
        // The screen's model is far cruder than the plain fit, so only a pass can judge a power.
        is_wanted.then(|| {
            self.shortlist.offer(
                Proposal { form, loss: loss(errors), ..Proposal::default() },
                &self.amp,
                column,
                self.measured.data.x,
            )
        })
    }

    fn magnitudes(&mut self) -> Option<()> {
        self.notes.allows(Inner::Magnitude).then_some(())?;
        let (Measured { values, scale, data, .. }, is_forced) = (*self.measured, self.notes.is_forced());
        let request = (self.notes.request, is_forced);
        let (proposal, column) =
            magnitude::screen(&mut self.amp, (values, scale), request, self.targets, &mut self.random)?;
        let negative = self.amp.cavity(column).iter().filter(|&&own| own < 0.0).count();
        let crosses =
            proposal.form.transform.kind() == Outer::Decibels || (1..self.amp.rows()).contains(&negative);
        (is_forced || (crosses && self.notes.is_promising(proposal.loss)))
            .then(|| self.shortlist.offer(proposal, &self.amp, column, data.x))
    }

    fn pieces(&mut self) -> Option<()> {
        let (Measured { values, scale, data, centre }, notes) = (*self.measured, *self.notes);
        let transform = match (notes.request.outer(), notes.request.parameter()) {
            (Outer::Decibels, factor) => Transform::new(Outer::Decibels, factor.unwrap_or(20.0), centre),
            // A square smooths a kink at 0, and so would hide the pieces.
            (Outer::Auto, _) if notes.transform.parameter > 1.0 => Transform::LINEAR,
            (Outer::Auto, _) if notes.transform.parameter < LOWEST_PIECE_EXPONENT => {
                notes.sizes(values)?.transform(LOWEST_PIECE_EXPONENT)
            }
            _ => notes.transform,
        };
        let directions =
            [(Inner::Greatest, 1.0), (Inner::Least, -1.0)].into_iter().filter(|own| notes.allows(own.0));
        let forms = directions.filter_map(|(_, direction)| standardising(transform, direction, values));
        let mut screen = PieceScreen {
            amp: &mut self.amp,
            spare: &mut self.spare,
            values,
            scale,
            targets: self.targets,
            random: &mut self.random,
        };
        let glances = forms.map(|form| (screen.glance(&form), form)).filter(|own| own.0.0.is_finite());
        let ((_, first_loss), form) = glances.max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        notes.is_promising(GLANCE_HOPE * first_loss).then_some(())?;
        let sizes = notes.sizes(values).filter(|_| notes.request.outer() == Outer::Auto);
        let mut proposal = screen.fit(form, notes.request.pieces(), sizes);
        (proposal.form.pieces > 1 && notes.is_promising(proposal.loss)).then_some(())?;
        proposal.loss *= PIECES_HANDICAP;
        self.shortlist.offer(proposal, &self.amp, 0, data.x);
        Some(())
    }

    fn link(&mut self) -> Option<()> {
        self.notes.allows(Inner::Link).then_some(())?;
        let (Measured { data, centre, scale, .. }, rows) = (*self.measured, self.amp.rows());
        let (y, points) = (&data.y[..rows], &mut self.targets.as_chunks_mut().0[..rows]);
        // u starts as a linear fit to the output, and w as one to nothing.
        let starts = points.as_flattened_mut();
        starts.fill(0.0);
        let sd = moments(y.iter().copied()).1;
        starts.iter_mut().zip(y).for_each(|(start, y)| *start = y / sd);
        self.amp.start(&[0.0; 2], 0.0, &mut self.random);
        self.amp.run(&Direct(Mat::new(starts, rows, 2)), SETTLING_ITERATIONS, SETTLING_ITERATIONS / 2);
        let mut form = Form::new(Rule::Link, 2, Transform::LINEAR, centre, scale);
        let (mut first_loss, mut last_loss, mut variances) = (0.0, f64::INFINITY, [0.0; 2]);
        for round in 0..EMERGING_ITERATIONS / 4 {
            let [index, remainder] = [0, 1].map(|column| self.amp.cavity(column));
            points
                .iter_mut()
                .enumerate()
                .for_each(|(run, point)| *point = [index[run], y[run] - remainder[run]]);
            variances = [0, 1].map(|column| self.amp.columns[column].spread());
            form.link = fit_link(points, (round > 0).then_some(&form.link), variances)?;
            let own = loss(points.iter().map(|&[u, target]| form.link.at(u).0 - target));
            let is_stalled = own > LINK_STALL * core::mem::replace(&mut last_loss, own);
            if round == 3 {
                self.amp.admit_quadratics();
            }
            first_loss = if round == 0 { own } else { first_loss };
            let is_in_vain = !self.notes.is_forced()
                && (own > LINK_START_GAIN * first_loss || !self.notes.is_promising(LINK_HOPE * own));
            if (round == 2 && is_in_vain) || (round > 4 && is_stalled) {
                break;
            }
            self.amp.run(&Linked { link: &form.link, targets: y }, 5, 5);
        }
        let proposal = Proposal { form, loss: LINK_HANDICAP * last_loss, variances, is_inherited: 0 };
        self.notes.is_promising(proposal.loss).then(|| self.shortlist.offer(proposal, &self.amp, 0, data.x))
    }
}
