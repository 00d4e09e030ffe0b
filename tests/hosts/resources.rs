//! The kernel never allocates, and its stack frames are small.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::thread;

use tensor_recovery::{
    DesignOptions, Fit, FitOptions, Input, Law, Method, Model, Result, Runs, SampleOptions, Space, Study,
    StudyOptions, YieldOptions,
};

const INPUTS: usize = 4;
const RUNS: usize = 40;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise is passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn take<'a>(memory: &mut &'a mut [u64], words: usize) -> &'a mut [u64] {
    memory.split_off_mut(..words).unwrap()
}

fn simulate(x: [f64; INPUTS]) -> f64 {
    x[0] + 0.2 * x[1] * x[2] + 0.1 * x[3]
}

fn new_space(memory: &mut [u64]) -> Result<Space<'_>> {
    let laws = [
        Law::Normal { mean: 0.0, sd: 1.0 },
        Law::TruncatedNormal { mean: 0.0, sd: 1.0, low: -2.0, high: 3.0 },
        Law::Gamma { mean: 2.0, sd: 0.5 },
        Law::Empirical { values: &[1.0, 2.0, 4.0, 5.0] },
    ];
    let mut correlation: [f64; INPUTS * INPUTS] = std::array::from_fn(|at| f64::from(at % (INPUTS + 1) == 0));
    (correlation[1], correlation[INPUTS]) = (0.3, 0.3);
    Space::new(&laws.map(|law| Input::new("", law)), Some(&correlation), memory)
}

fn fit<'m>(space: &Space<'_>, options: &FitOptions<'_>, memory: &mut &'m mut [u64]) -> Result<Model<'m>> {
    let mut points = [0.0; RUNS * INPUTS];
    space.design(&DesignOptions::default(), &mut points, memory)?;
    let values: [f64; RUNS] =
        std::array::from_fn(|run| simulate(std::array::from_fn(|k| points[k * RUNS + run])));
    let own = take(memory, Fit::words_needed(space, RUNS, 1, options)?);
    let mut fit = Fit::new(space, &Runs::new(&points, &values, &["y"]), options, own)?;
    fit.run()?;
    fit.model(take(memory, fit.model_words()?))
}

fn statistics(model: &Model<'_>, workspace: &mut [u64]) -> Result<()> {
    let (output, point, [mut first, mut second]) =
        (model.output(0)?, [0.0, 0.0, 2.0, 2.0], [[0.0; INPUTS]; 2]);
    model.predict_interval(&point, 0.95, &mut first[..1], &mut second[..1], workspace)?;
    model.covariance(&mut first[..1])?;
    output.sobol(&mut first, &mut second, workspace)?;
    output.gradient(&point, &mut first, workspace)?;
    output.strongest_pairs(&mut first[..1], &mut [0; 2], workspace)?;
    output.largest_coefficients(&mut first[..1], &mut [0; 20][..output.order()], workspace)?;
    let distribution = output.distribution(&SampleOptions::default(), workspace)?;
    distribution.density(&point, &mut first)?;
    distribution.max_entropy_density(4, &point, &mut first)?;
    let rare =
        model.estimate_yield(&[-5.0], &[f64::INFINITY], &YieldOptions::default(), &mut first, workspace)?;
    assert!(rare.failure < 1e-4);
    Ok(())
}

fn study(space: &Space<'_>, fit: FitOptions<'_>, memory: &mut [u64]) -> Result<()> {
    let mut options = StudyOptions::default();
    (options.budget, options.target_error, options.fit) = (RUNS, 0.0, fit);
    let (mut study, mut id, mut point) = (Study::new(space, &["y"], &options, memory)?, [0], [0.0; INPUTS]);
    while study.ask(&mut id, &mut point)? > 0 {
        study.tell(&id, &[simulate(point)])?;
    }
    assert_eq!(study.run_count(), RUNS);
    Ok(())
}

fn whole_job(method: Method, mut memory: &mut [u64], bytes: &mut [u8]) -> Result<()> {
    let (space, mut options) = (new_space(take(&mut memory, 1 << 12))?, FitOptions::default());
    options.method = method;
    let len = fit(&space, &options, &mut memory)?.save(bytes)?;
    let model = Model::load(&bytes[..len], take(&mut memory, Model::load_words(&bytes[..len])?))?;
    assert!(model.output(0)?.error() < 0.5);
    statistics(&model, memory)?;
    study(&space, options, memory)
}

#[test]
fn nothing_allocates_or_outgrows_a_64_kib_stack() {
    for method in [Method::Auto, Method::Paper] {
        let job = move || {
            let at_start = ALLOCATIONS.get();
            let (mut memory, mut bytes) = black_box((vec![u64::MAX; 1 << 22], vec![1; 1 << 20]));
            assert_eq!(ALLOCATIONS.replace(0), at_start + 2, "the counter sees allocations");
            whole_job(method, &mut memory, &mut bytes).unwrap();
            assert_eq!(ALLOCATIONS.get(), 0);
        };
        thread::Builder::new().stack_size(64 << 10).spawn(job).unwrap().join().unwrap();
    }
}
