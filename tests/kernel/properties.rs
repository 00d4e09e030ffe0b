//! What must hold of every fit, on seeded random problems.

use tensor_recovery::{ErrorKind, Fit, FitOptions, Input, Law, Model, Runs, Shape, Space, Task, limits};

use crate::common::*;

const SEEDS: std::ops::Range<u64> = 0..4;

struct Problem {
    /// A uniform input's limits, or a normal one's mean less and plus its sd.
    spans: Vec<[f64; 2]>,
    is_uniform: Vec<bool>,
    columns: Vec<Vec<f64>>,
    values: Vec<f64>,
}

impl Problem {
    fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let (inputs, runs) = (2 + (8.0 * dice.uniform()) as usize, 20 + (40.0 * dice.uniform()) as usize);
        let is_uniform: Vec<bool> = (0..inputs).map(|input| input % 2 == 1).collect();
        let columns: Vec<_> = is_uniform
            .iter()
            .map(|&flat| if flat { dice.uniforms(runs, -1.0, 1.0) } else { dice.normals(runs) })
            .collect();
        let weights = dice.normals(inputs);
        let function = |x: &[f64]| {
            x.iter().zip(&weights).map(|(x, w)| 0.3 * w * x).sum::<f64>().exp() + (x[0] - x[1]).abs()
        };
        Self {
            spans: vec![[-1.0, 1.0]; inputs],
            is_uniform,
            values: evaluate(&columns.concat(), inputs, function),
            columns,
        }
    }

    fn inputs(&self) -> Vec<Input<'static>> {
        let law = |(&[low, high], &is_uniform): (&[f64; 2], &bool)| match is_uniform {
            true => Law::Uniform { low, high },
            false => Law::Normal { mean: 0.5 * (low + high), sd: 0.5 * (high - low) },
        };
        self.spans.iter().zip(&self.is_uniform).map(|pair| Input::new("", law(pair))).collect()
    }

    fn space(&self) -> Space<'static> {
        try_space(&self.inputs(), None).unwrap()
    }

    fn model(&self, options: &FitOptions<'_>) -> Model<'static> {
        fit_with(&self.space(), &self.columns.concat(), &self.values, options)
    }

    /// At new points, made by pairing each input's values with other runs'.
    fn predictions(&self, model: &Model<'_>) -> Vec<f64> {
        let shifted = self.columns.iter().zip(&self.is_uniform).flat_map(|(column, &flat)| {
            column.iter().cycle().skip(usize::from(flat)).take(column.len()).copied()
        });
        predict(model, &shifted.collect::<Vec<_>>())
    }
}

fn both_methods() -> [FitOptions<'static>; 2] {
    let mut paper = paper_options();
    paper.paper.max_sweeps = 4;
    [FitOptions::default(), paper]
}

#[test]
fn units_change_nothing() {
    for seed in SEEDS {
        let (plain, mut scaled, unit) =
            (Problem::new(seed), Problem::new(seed), [1e-15, 1e12, 1e-200, 1e200][seed as usize]);
        for (input, (span, column)) in scaled.spans.iter_mut().zip(&mut scaled.columns).enumerate() {
            let (centre, half) = [(3.5e-9, 1.5e-9), (2e8, 1e8), (-300.0, 0.1)][input % 3];
            span.iter_mut().chain(column).for_each(|x| *x = centre + half * *x);
        }
        scaled.values.iter_mut().for_each(|y| *y *= unit);
        let ([default, paper], mut unshaped) = (both_methods(), FitOptions::default());
        unshaped.shapes = &[Shape::NONE];
        // The passes of a shaped fit feed on each other, and so magnify rounding.
        for (options, tolerance) in [(unshaped, 1e-5), (paper, 1e-5), (default, 1e-3)] {
            let back: Vec<f64> =
                scaled.predictions(&scaled.model(&options)).iter().map(|y| y / unit).collect();
            let found = error(&back, &plain.predictions(&plain.model(&options)));
            assert!(found < tolerance, "seed {seed}: {found:e}");
        }
    }
}

#[test]
fn the_order_of_the_inputs_changes_nothing() {
    for seed in SEEDS {
        let (plain, mut reversed) = (Problem::new(seed), Problem::new(seed));
        reversed.columns.reverse();
        reversed.is_uniform.reverse();
        let [first, second] =
            [plain, reversed].map(|problem| problem.predictions(&problem.model(&FitOptions::default())));
        assert!(error(&first, &second) < 1e-5, "seed {seed}: {:e}", error(&first, &second));
    }
}

#[test]
fn saving_and_loading_keeps_every_bit() {
    for (problem, options) in SEEDS.map(Problem::new).zip(both_methods().into_iter().cycle()) {
        let model = problem.model(&options);
        let loaded = load(&save(&model)).unwrap();
        assert_eq!(
            (problem.predictions(&loaded), save(&loaded)),
            (problem.predictions(&model), save(&model))
        );
    }
}

#[test]
fn neither_garbage_in_memory_nor_a_move_halfway_changes_a_bit() {
    for (seed, options) in SEEDS.zip(both_methods().into_iter().cycle()) {
        let (problem, mut dice) = (Problem::new(seed), Dice::new(seed));
        let (space, points) = (problem.space(), problem.columns.concat());
        let words = Fit::words_needed(&space, problem.values.len(), 1, &options).unwrap();
        let mut first: Vec<u64> = (0..words).map(|_| (1e3 * dice.normal()).to_bits()).collect();
        let mut fit =
            Fit::new(&space, &Runs::new(&points, &problem.values, &[""]), &options, &mut first).unwrap();
        let mut progress = 0.0;
        while progress < 0.45 {
            assert!(!fit.step().unwrap() && fit.progress() >= progress);
            progress = fit.progress();
        }
        assert_eq!(fit.model_words().unwrap_err().kind(), ErrorKind::WrongState);
        // One word along, so that the alignment differs too.
        let mut second = [&[0], &first[..]].concat();
        first.fill(0);
        let mut fit = Fit::open(&mut second[1..]).unwrap();
        fit.run().unwrap();
        assert_eq!((save(&model_of(&fit)), fit.progress()), (save(&problem.model(&options)), 1.0));
    }
}

#[test]
fn tasks_may_come_back_in_any_order_or_never() {
    for options in both_methods() {
        let mut problem = Problem::new(5);
        problem.values = [problem.values, problem.columns[0].clone()].concat();
        let mut fit =
            start_fit(&problem.space(), &problem.columns.concat(), &problem.values, &options).unwrap();
        let words = fit.task_words();
        let mut tasks: Vec<Task<'_>> = std::iter::from_fn(|| fit.take_task(memory(words)).unwrap()).collect();
        assert_eq!(fit.finish_task(tasks.remove(3)).unwrap_err().kind(), ErrorKind::WrongState);
        let mut other =
            start_fit(&problem.space(), &problem.columns.concat(), &problem.columns[..2].concat(), &options)
                .unwrap();
        tasks.iter_mut().for_each(|task| task.run().unwrap());
        assert_eq!(other.finish_task(tasks.remove(0)).unwrap_err().kind(), ErrorKind::InvalidArgument);
        tasks.into_iter().rev().for_each(|task| fit.finish_task(task).unwrap());
        fit.run().unwrap();
        assert_eq!(save(&model_of(&fit)), save(&problem.model(&options)));
    }
}

/// Every other test passes exactly the queried size.
#[test]
fn one_word_less_than_the_queried_size_is_refused() {
    let problem = Problem::new(6);
    let (inputs, space, points) = (problem.inputs(), problem.space(), problem.columns.concat());
    let short = |words: usize| memory(words - 1);
    let mut errors =
        vec![Space::new(&inputs, None, short(Space::words_needed(&inputs, None).unwrap())).unwrap_err()];
    for options in both_methods() {
        let words = Fit::words_needed(&space, problem.values.len(), 1, &options).unwrap();
        errors.push(
            Fit::new(&space, &Runs::new(&points, &problem.values, &[""]), &options, short(words))
                .unwrap_err(),
        );
        let mut fit = start_fit(&space, &points, &problem.values, &options).unwrap();
        errors.push(fit.take_task(short(fit.task_words())).unwrap_err());
        fit.run().unwrap();
        errors.push(fit.model(short(fit.model_words().unwrap())).unwrap_err());
        let mut bytes = save(&model_of(&fit));
        errors.push(Model::load(&bytes, short(Model::load_words(&bytes).unwrap())).unwrap_err());
        errors.push(model_of(&fit).save(&mut bytes[1..]).unwrap_err());
    }
    assert!(errors.iter().all(|error| error.kind() == ErrorKind::BufferTooSmall), "{errors:?}");
}

#[test]
fn sizes_past_the_limits_are_refused_and_those_within_are_answered() {
    let (space, [auto, mut paper]) = (normal_space(2_000), both_methods());
    for options in [auto, paper] {
        assert!(Fit::words_needed(&space, 100_000, 2, &options).unwrap() > 2_000 * 100_000);
    }
    let too_many = vec![Input::new("", STANDARD); limits::MAX_INPUTS + 1];
    let mut refusals = vec![
        (Space::words_needed(&too_many, None), limits::MAX_INPUTS),
        (Fit::words_needed(&space, usize::MAX, 1, &auto), limits::MAX_RUNS),
        (Fit::words_needed(&space, 10, limits::MAX_OUTPUTS + 1, &auto), limits::MAX_OUTPUTS),
    ];
    for (order, rank, limit) in
        [(3, 1, limits::MAX_PAPER_BASIS), (21, 1, limits::MAX_ORDER), (2, 65, limits::MAX_RANK)]
    {
        (paper.paper.order, paper.paper.rank) = (order, Some(rank));
        refusals.push((Fit::words_needed(&space, 10, 1, &paper), limit));
    }
    for (result, limit) in refusals {
        assert_eq!(
            result.map_err(|error| (error.kind(), error.bound())),
            Err((ErrorKind::TooLarge, Some(limit)))
        );
    }
}
