//! With few inputs and many runs, puts every term up to some total degree in the pool.
//!
//! A search finds terms a few at a time, and can stall while many of equal size are missing.

use super::prior::{Member, Prior};
use crate::model::{MAX_TERM_INPUTS, Term, next_multi_index};

/// The search goes on from here if the runs ask for more.
const HIGHEST_DEGREE: usize = 10;
/// The share of the output's variance expected at degree 3, and its fall with each degree after.
const CUBIC_SHARE: f64 = 0.02;
const FALL: f64 = 0.3;

/// Adds whole degrees, from 3 up, for as long as the pool stays within `capacity`.
pub(super) fn admit_whole_degrees(prior: &mut Prior<'_>, capacity: usize) {
    let n = prior.active_count();
    let (mut count, mut share) = (n * (n + 1) / 2, CUBIC_SHARE);
    for degree in (3..=HIGHEST_DEGREE).take_while(|_| n > 0) {
        count = count * (n + degree - 1) / degree;
        let present = prior.members().iter().filter(|member| member.term.total_degree() == degree).count();
        if prior.scalars[0].pool + count > capacity + present {
            return;
        }
        // The slots of the term's inputs, each as often as its degree, ascending.
        let slots = &mut [0; HIGHEST_DEGREE][..degree];
        loop {
            admit(prior, slots, share / count as f64);
            if !next_multi_index(slots, n) {
                break;
            }
        }
        share *= FALL;
    }
}

fn admit(prior: &mut Prior<'_>, slots: &[usize], variance: f64) {
    let factors = slots.chunk_by(|a, b| a == b).map(|same| (prior.active[same[0]] as usize, same.len()));
    if factors.clone().count() > MAX_TERM_INPUTS
        || factors.clone().any(|(input, degree)| degree > prior.degrees[input].into())
    {
        return;
    }
    let term = Term::new(variance, factors);
    if prior.scalars[0].pool < prior.pool.len()
        && prior.members().iter().all(|member| member.term.index != term.index)
    {
        prior.admit(
            Member { term, surprise: libm::log(prior.pool.len() as f64), inherited: 1, is_new: 0 },
            variance,
        );
    }
}
