//! What fuzzing and seeded searches have found, each reduced to its cause.

use tensor_recovery::blocks::Cp;
use tensor_recovery::{Design, ErrorKind, Input, Law, Space, Study, StudyOptions};

use crate::common::*;

#[test]
fn a_constant_output_does_not_hide_the_next_in_memory_full_of_ones() {
    let points = Dice::new(1).normals(20);
    let model = fit(&normal_space(1), &points, &[vec![3.0; 20], points.clone()].concat());
    assert_near(model.output(1).unwrap().sd(), 1.0, 1e-6);
}

#[test]
fn a_study_refits_the_outputs_after_a_constant_one() {
    let (space, mut options) = (normal_space(1), StudyOptions::default());
    (options.budget, options.first_batch, options.batch) = (20, Some(10), Some(10));
    let mut zeros = vec![0; Study::words_needed(&space, 2, &options).unwrap()];
    let mut study = Study::new(&space, &["flat", "y"], &options, &mut zeros).unwrap();
    let (mut id, mut point) = ([0], [0.0]);
    while study.ask(&mut id, &mut point).unwrap() > 0 {
        study.tell(&id, &[3.0, point[0].tanh()]).unwrap();
    }
    assert_eq!(study.model().unwrap().output(1).unwrap().runs(), 20);
}

#[test]
fn a_spread_that_comes_from_beyond_the_runs_shows_in_the_error() {
    let space = space(&[Law::Gamma { mean: 1.0, sd: 4.0 }]);
    let points = draw(&space, Design::Random, 283, 70);
    let output =
        fit(&space, &points, &evaluate(&points, 1, |x| ((x[0] - 1.0) / 8.0).tanh())).output(0).unwrap();
    // A tanh has an sd below 1.
    assert!(output.sd() < 1.0 || output.error() > 0.3, "sd {}, error {}", output.sd(), output.error());
}

#[test]
fn a_small_cp_factor_does_not_excuse_one_whose_square_overflows() {
    let (space, factors) = (normal_space(2), [1e-160, 2e-160, 3e-160, 1e160, 2e160, 3e160]);
    let refusal = Cp::new(&space, 1, &factors, memory(Cp::words_needed(&space, 1).unwrap())).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::NumericalFailure);
}

#[test]
fn the_size_query_refuses_too_many_nodes() {
    let refusal = Space::words_needed(&[Input::new("a", STANDARD).with_nodes(257)], None).unwrap_err();
    assert_eq!((refusal.kind(), refusal.index()), (ErrorKind::InvalidInput, Some(0)));
}

#[test]
fn a_saved_model_with_cp_terms_but_no_factors_is_refused() {
    let mut bytes = save(&fit(&normal_space(1), &Dice::new(1).normals(9), &[3.0; 9]));
    let output = 28 + count_at(&bytes, 16);
    let (rank, weights) = (output + 16, output + 36 + "y1".len() + 6 * 4 + 11 * 8);
    bytes.splice(weights..weights, 0f64.to_le_bytes());
    for (at, increase) in [(output, 8), (output + 4, 8), (rank, 1)] {
        let increased = count_at(&bytes, at) as u32 + increase;
        bytes[at..at + 4].copy_from_slice(&increased.to_le_bytes());
    }
    assert_eq!(load(&resealed(bytes)).unwrap_err().reason(), "has sizes that its length cannot hold");
}
