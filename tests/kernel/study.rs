use tensor_recovery::{ErrorKind, Study, StudyOptions, StudyState};

use crate::common::*;

const INPUTS: usize = 3;

fn options(target_error: f64, budget: usize) -> StudyOptions<'static> {
    let mut options = StudyOptions::default();
    (options.target_error, options.budget, options.batch) = (target_error, budget, Some(15));
    options
}

fn start(options: &StudyOptions<'_>) -> Vec<u64> {
    let space = normal_space(INPUTS);
    let mut memory = vec![u64::MAX; Study::words_needed(&space, 1, options).unwrap()];
    Study::new(&space, &["y"], options, &mut memory).unwrap();
    memory
}

fn response(x: &[f64]) -> f64 {
    (0.2 * x[0] + 0.1 * x[1]).exp() + 0.1 * x[2].sin()
}

/// Up to `most` points, as their ids and their results.
fn simulate(study: &mut Study<'_>, most: usize) -> (Vec<u64>, Vec<f64>) {
    let (mut ids, mut points) = (vec![0; most], vec![0.0; most * INPUTS]);
    let count = study.ask(&mut ids, &mut points).unwrap();
    (ids[..count].to_vec(), evaluate(&points, INPUTS, response)[..count].to_vec())
}

fn finish(study: &mut Study<'_>, mut result: impl FnMut(u64, f64) -> f64) {
    while let (ids, values) = simulate(study, 100)
        && !ids.is_empty()
    {
        study.tell(&ids, &ids.iter().zip(values).map(|(&id, y)| result(id, y)).collect::<Vec<_>>()).unwrap();
    }
}

#[test]
fn a_study_stops_at_its_target_or_its_budget() {
    let mut memory = start(&options(0.25, 200));
    let mut study = Study::open(&mut memory).unwrap();
    assert_eq!(study.model().unwrap_err().kind(), ErrorKind::WrongState);
    finish(&mut study, |_, y| y);
    assert!(study.state() == StudyState::TargetReached && study.run_count() < 200);
    let fresh = Dice::new(1).normals(1000 * INPUTS);
    assert!(error(&predict(&study.model().unwrap(), &fresh), &evaluate(&fresh, INPUTS, response)) < 0.3);

    let mut memory = start(&options(0.0, 50));
    let mut study = Study::open(&mut memory).unwrap();
    finish(&mut study, |id, y| if id % 10 == 3 { f64::NAN } else { y });
    let output = study.model().unwrap().output(0).unwrap();
    assert_eq!((study.state(), output.runs(), output.failed_runs()), (StudyState::BudgetSpent, 45, 5));
    let (mut points, mut values) = ([0.0; 50 * INPUTS], [0.0; 50]);
    study.runs(&mut points, &mut values).unwrap();
    assert!(values[43].is_nan() && values[49] == evaluate(&points, INPUTS, response)[49]);
}

#[test]
fn order_parts_steps_and_copies_change_nothing() {
    let mut memory = start(&options(0.0, 55));
    let mut plain = Study::open(&mut memory).unwrap();
    finish(&mut plain, |_, y| y);

    let mut memory = start(&options(0.0, 55));
    while let mut study = Study::open(&mut memory).unwrap()
        && study.state() != StudyState::BudgetSpent
    {
        let (ids, values) = simulate(&mut study, 7);
        ids.iter().zip(values).rev().for_each(|(&id, value)| study.tell(&[id], &[value]).unwrap());
        let mut progress = 0.0;
        while !study.step().unwrap() {
            assert!((progress..=1.0).contains(&study.progress()) && study.state() == StudyState::Fitting);
            progress = study.progress();
        }
        memory = memory.clone();
    }
    assert!(save(&Study::open(&mut memory).unwrap().model().unwrap()) == save(&plain.model().unwrap()));
}

#[test]
fn points_that_are_out_are_waited_for_or_recalled() {
    let mut memory = start(&options(0.0, 50));
    let mut study = Study::open(&mut memory).unwrap();
    let (ids, values) = simulate(&mut study, 100);
    study.tell(&ids[2..], &values[2..]).unwrap();
    assert_eq!((study.state(), simulate(&mut study, 5).0.len()), (StudyState::Waiting, 0));
    study.recall().unwrap();
    assert_eq!(simulate(&mut study, 5), (ids[..2].to_vec(), values[..2].to_vec()));

    for ids in [[0, 0], [0, 2], [0, 30], [0, u64::MAX]] {
        let error = study.tell(&ids, &[1.0; 2]).unwrap_err();
        assert_eq!((error.argument(), error.index(), study.run_count()), ("ids", Some(1), 28));
    }
    study.tell(&ids[..2], &values[..2]).unwrap();
    assert_eq!(study.state(), StudyState::Fitting);
}

#[test]
fn failed_runs_are_made_up_for_unless_all_fail() {
    let mut memory = start(&options(0.0, 45));
    let mut study = Study::open(&mut memory).unwrap();
    finish(&mut study, |id, y| if (2..30).contains(&id) { f64::NAN } else { y });
    assert_eq!(study.model().unwrap().output(0).unwrap().runs(), 17);

    let mut memory = start(&options(0.0, 45));
    let mut study = Study::open(&mut memory).unwrap();
    let (ids, _) = simulate(&mut study, 100);
    study.tell(&ids, &[f64::NAN; 30]).unwrap();
    (0..2).for_each(|_| assert_eq!(study.step().unwrap_err().kind(), ErrorKind::TooFewRuns));
    assert_eq!(study.run_count(), 30);
}

#[test]
fn bad_options_and_memory_are_named() {
    let space = normal_space(INPUTS);
    let fault = |options| Study::words_needed(&space, 1, &options).unwrap_err().argument();
    assert_eq!(fault(options(f64::NAN, 50)), "target_error");
    assert_eq!([fault(options(0.1, 4)), fault(options(0.1, usize::MAX))], ["budget"; 2]);
    let mut memory = start(&options(0.1, 50));
    let short = Study::new(&space, &["y"], &options(0.1, 50), &mut memory[1..]).unwrap_err();
    assert_eq!(short.kind(), ErrorKind::BufferTooSmall);
    assert_eq!(Study::open(&mut memory[1..]).unwrap_err().kind(), ErrorKind::InvalidObject);
}

#[test]
fn refits_start_warm() {
    let mut memory = start(&options(0.0, 60));
    let mut study = Study::open(&mut memory).unwrap();
    finish(&mut study, |id, y| y + 0.02 * (id as f64 * 7.7).sin());
    let (mut points, mut values) = ([0.0; 60 * INPUTS], [0.0; 60]);
    study.runs(&mut points, &mut values).unwrap();
    let cold = fit(&normal_space(INPUTS), &points, &values).output(0).unwrap();
    let warm = study.model().unwrap().output(0).unwrap();
    // The first sweep of a warm fit is already nearly where a cold one ends.
    let [cold_start, cold_end] = [0, cold.history().len() - 1].map(|sweep| cold.history()[sweep].cost);
    assert!(warm.history()[0].cost - cold_end < 0.2 * (cold_start - cold_end));
    assert_near(warm.error(), cold.error(), 0.25 * cold.error());
}
