//! The search for offset, λ and rank: one round of cross-validation for each, from the best so far.

use crate::fit::options::Settings;
use crate::memory::plain_struct;

pub(in crate::fit) const ROUNDS: usize = 3;
pub(super) const HIGHEST_RANK: usize = 3;

const FIRST_LAMBDA: f64 = 0.1;
const OTHER_LAMBDAS: [f64; 3] = [0.01, 1.0, 10.0];
/// A product of factors near 1 is nearly a sum, so the offset sets the size and sign of its curvature.
const OFFSETS: [f64; 6] = [30.0, -30.0, 10.0, -10.0, 100.0, -100.0];

plain_struct! {
    /// One setting of the solver.
    #[derive(Default)]
    pub(in crate::fit) struct Trial {
        pub(in crate::fit) rank: u64,
        pub(in crate::fit) lambda: f64,
        pub(in crate::fit) offset: f64,
    }
}

/// Passes the trials of a round to `add`. `natural_offset` is the one that leaves the output unshifted.
pub(in crate::fit) fn plan_round(
    settings: &Settings,
    round: usize,
    best: Trial,
    natural_offset: f64,
    mut add: impl FnMut(Trial),
) {
    let lambda_is_free = settings.lambda.is_nan();
    match round {
        0 => {
            let lambda = if lambda_is_free { FIRST_LAMBDA } else { settings.lambda };
            let mut add = |offset| add(Trial { rank: settings.rank.max(1), lambda, offset });
            if settings.start_len > 0 {
                add(natural_offset);
            } else if settings.offset.is_nan() {
                let natural = (0.1..1e3).contains(&natural_offset.abs()).then_some(natural_offset);
                OFFSETS.into_iter().chain(natural).for_each(add);
            } else {
                add(settings.offset);
            }
        }
        1 if lambda_is_free => OTHER_LAMBDAS.into_iter().for_each(|lambda| add(Trial { lambda, ..best })),
        2 if settings.rank == 0 => {
            for rank in 2..=HIGHEST_RANK as u64 {
                add(Trial { rank, ..best });
                if lambda_is_free {
                    // A large λ may only have suited rank 1 because that rank fits badly.
                    add(Trial {
                        rank,
                        lambda: if best.lambda > FIRST_LAMBDA { 0.01 } else { 10.0 * best.lambda },
                        ..best
                    });
                }
            }
        }
        _ => {}
    }
}
