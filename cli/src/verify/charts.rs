//! The three charts of a verification. Each is `None` where there is nothing to draw.

use super::findings::{Progress, Tail};
use crate::report::charts::{figure, padded};
use crate::report::data::{Interval, Spec};
use crate::report::svg::{Axis, Plot, extent};

fn misses(spec: &Spec, value: f64) -> bool {
    if spec.relation == '>' { value < spec.limit } else { value > spec.limit }
}

/// The tail on a normal-quantile axis, on which a normal output is a straight line.
pub fn tail(spec: &Spec, tail: &Tail) -> Option<String> {
    let sign = if spec.relation == '>' { -1.0 } else { 1.0 };
    let sampled = || tail.points.iter().filter(|point| point.2);
    let ends = sampled().flat_map(|(_, sigma, _)| [sigma.low, sigma.high]);
    let sigmas =
        padded(extent(tail.points.iter().map(|point| point.1.value).chain(ends).map(|sigma| sign * sigma))?);
    let values = padded(extent(tail.points.iter().map(|point| point.0).chain([spec.limit]))?);
    let mut plot = Plot::new("The tail", Axis::linear(&spec.output, values), Axis::linear("sigma", sigmas));
    plot.bar(
        "failing",
        if spec.relation == '>' { (values.0, spec.limit) } else { (spec.limit, values.1) },
        sigmas.1,
    );
    plot.line("red dashed", [(spec.limit, sigmas.0), (spec.limit, sigmas.1)]);
    plot.flag("limit", spec.limit, 0, "limit");
    plot.line("grey", sampled().map(|(value, sigma, _)| (*value, sign * sigma.low)));
    plot.line("grey", sampled().map(|(value, sigma, _)| (*value, sign * sigma.high)));
    plot.dots("blue", tail.points.iter().map(|(value, sigma, _)| (*value, sign * sigma.value)));
    figure(
        "The tail",
        &[("blue", "simulated runs"), ("grey", "95% interval")],
        &plot.finish(),
        "Each run stands at the sigma of the probability beyond its value. A normal output gives a straight line.",
    )
}

pub fn predictions(spec: &Spec, tail: &Tail) -> Option<String> {
    // The few runs far inside the limit would squeeze the others into a corner.
    let depth =
        |&(predicted, simulated): &(f64, f64)| match misses(spec, simulated) || misses(spec, predicted) {
            true => 0.0,
            false => (simulated - spec.limit).abs(),
        };
    let mut depths: Vec<_> = tail.predictions.iter().map(depth).collect();
    depths.sort_by(f64::total_cmp);
    let deepest = *depths.get(depths.len() * 9 / 10)?;
    let shown = tail.predictions.iter().copied().filter(|run| depth(run) <= deepest);
    let values = shown.clone().flat_map(|(predicted, simulated)| [predicted, simulated]);
    let (low, high) = padded(extent(values).and_then(|(low, high)| extent([low, high, spec.limit]))?);
    let [x, y] =
        ["predicted", "simulated"].map(|kind| Axis::linear(&format!("{kind} {}", spec.output), (low, high)));
    let mut plot = Plot::new("Simulated against predicted", x, y);
    plot.line("grey", [(low, low), (high, high)]);
    plot.line("red dashed", [(low, spec.limit), (high, spec.limit)]);
    for (class, fails) in [("blue", false), ("red", true)] {
        plot.dots(class, shown.clone().filter(|&(_, simulated)| misses(spec, simulated) == fails));
    }
    figure(
        "Simulated against predicted",
        &[("blue", "passes"), ("red", "fails")],
        &plot.finish(),
        "Each run was predicted before it was simulated. Scatter costs runs, but does not bias the estimate. Runs far inside the limit are left out.",
    )
}

pub fn convergence(history: &[Progress]) -> Option<String> {
    let last = history.last()?;
    let (_, top) = extent(history.iter().map(|step| step.failure.high))?;
    let x = Axis::linear("simulations", (0.0, 1.04 * last.runs as f64)).whole();
    let mut plot = Plot::new(
        "The estimate against the runs spent",
        x,
        Axis::linear("failure probability", (0.0, 1.1 * top)),
    );
    plot.bar("runs", (0.0, history[0].runs as f64), 0.03 * top);
    for step in history {
        let Interval { low, high, .. } = step.failure;
        plot.line("grey wide", [(step.runs as f64, low), (step.runs as f64, high)]);
    }
    let estimates = history.iter().map(|step| (step.runs as f64, step.failure.value));
    plot.line("blue", estimates.clone());
    plot.dots("blue", estimates);
    figure(
        "The estimate against the runs spent",
        &[("blue", "estimate"), ("grey", "95% interval"), ("runs", "before the first estimate")],
        &plot.finish(),
        "The first runs explore and learn the limits. Only the later ones enter the estimate.",
    )
}
