//! Which of a deck's measurements can be fitted.

use std::collections::BTreeSet;

use tensor_recovery_cli::read::names;
use tensor_recovery_cli::read::runs::Runs;

/// The runs with a value that the kernel needs to fit an output.
const FEWEST_VALUES: usize = 5;

/// Those of the deck's `measurements` that are not among `printed`. ngspice prints no value for a `meas` that fails.
pub fn absent(measurements: &BTreeSet<String>, printed: &[impl AsRef<str>]) -> Vec<String> {
    let printed: BTreeSet<_> = printed.iter().map(|name| names::key(name.as_ref())).collect();
    measurements.iter().filter(|name| !printed.contains(&names::key(name))).cloned().collect()
}

/// Takes the outputs with too few values out of `runs`, and returns their names. If none would be left, all stay, so
/// that the fit says why it cannot go on.
pub fn remove_failed(runs: &mut Runs) -> Vec<String> {
    let has_enough = |&output: &usize| {
        runs.values_of(output).iter().filter(|value| value.is_finite()).count() >= FEWEST_VALUES
    };
    let (kept, failed): (Vec<_>, Vec<_>) = (0..runs.outputs.len()).partition(has_enough);
    if kept.is_empty() {
        return Vec::new();
    }
    let names = |outputs: &[usize]| outputs.iter().map(|&output| runs.outputs[output].clone()).collect();
    let failed = names(&failed);
    let values = kept.iter().flat_map(|&output| runs.values_of(output)).copied().collect();
    (runs.outputs, runs.values) = (names(&kept), values);
    failed
}
