//! A whole fit in a crate that has neither std nor an allocator.

#![no_std]

use tensor_recovery::{DesignOptions, Fit, FitOptions, Input, Law, Result, Runs, Space};

const RUNS: usize = 30;

fn mean_of_square(memory: &mut [u64]) -> Result<f64> {
    let inputs = [Input::new("x", Law::Normal { mean: 0.0, sd: 2.0 })];
    let (own, memory) = memory.split_at_mut(Space::words_needed(&inputs, None)?);
    let space = Space::new(&inputs, None, own)?;
    let mut points = [0.0; RUNS];
    space.design(&DesignOptions::default(), &mut points, memory)?;
    let (values, options) = (points.map(|x| x * x), FitOptions::default());
    let (own, memory) = memory.split_at_mut(Fit::words_needed(&space, RUNS, 1, &options)?);
    let mut fit = Fit::new(&space, &Runs::new(&points, &values, &["y"]), &options, own)?;
    fit.run()?;
    Ok(fit.model(memory)?.output(0)?.mean())
}

#[unsafe(no_mangle)]
extern "C" fn firmware_mean_of_square(memory: &mut [u64; 1 << 20]) -> f64 {
    mean_of_square(memory).unwrap_or(f64::NAN)
}

unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    abort()
}
