//! The charts of an output. Each is `None` where there is nothing to draw.

use std::fmt::Write;

use tensor_recovery::Sweep;
use tensor_recovery_cli::read::counted;

use super::data::{Output, Sobol, Spec};
use super::format::{error, exact, percent, shortened, significant};
use super::svg::{self, Axis, HEIGHT, Plot, WIDTH, escape, extent};

/// Each key is a colour's class and its label.
pub fn legend(keys: &[(&str, &str)]) -> String {
    let keys: String =
        keys.iter().map(|(class, label)| format!(r#"<span><i class="{class}"></i>{label}</span>"#)).collect();
    format!(r#"<div class="legend">{keys}</div>"#)
}

pub fn figure(title: &str, keys: &[(&str, &str)], chart: &str, caption: &str) -> Option<String> {
    Some(format!(
        "<figure><h3>{title}</h3>{}{chart}<figcaption>{caption}</figcaption></figure>",
        legend(keys)
    ))
}

pub fn padded((low, high): (f64, f64)) -> (f64, f64) {
    (low - 0.04 * (high - low), high + 0.04 * (high - low))
}

/// Bars of unit area in all.
fn histogram(values: &[f64]) -> Vec<((f64, f64), f64)> {
    let Some((low, high)) = extent(values.iter().copied()).filter(|(low, high)| high > low) else {
        return Vec::new();
    };
    let mut counts = vec![0.0; (values.len().isqrt() + 2).min(40)];
    let (last, width) = (counts.len() - 1, (high - low) / counts.len() as f64);
    values.iter().for_each(|value| counts[(((value - low) / width) as usize).min(last)] += 1.0);
    let edge = |bin: usize| low + bin as f64 * width;
    counts
        .iter()
        .enumerate()
        .map(|(bin, count)| ((edge(bin), edge(bin + 1)), count / (width * values.len() as f64)))
        .collect()
}

pub fn density(output: &Output, specs: &[&Spec]) -> Option<String> {
    let density = &output.distribution.as_ref()?.density;
    let runs: Vec<_> = output.held_out.iter().map(|run| run.simulated).collect();
    let bars = histogram(&runs);
    // A limit far from the data would squeeze the density to a spike.
    let is_near = |limit: &f64| (limit - output.mean).abs() <= 9.0 * output.sd;
    let limits = specs.iter().map(|spec| spec.limit).filter(is_near);
    let (low, high) = padded(extent(density.values.iter().chain(&runs).copied().chain(limits))?);
    let heights =
        density.sampled.iter().chain(&density.max_entropy).copied().chain(bars.iter().map(|bar| bar.1));
    let top = 1.15 * extent(heights)?.1;
    let y = Axis::linear("", (0.0, top)).without_ticks("probability density");
    let mut plot = Plot::new("Probability density", Axis::linear(&output.name, (low, high)), y);
    bars.into_iter().for_each(|(span, height)| plot.bar("runs", span, height));
    let curve = |heights: &[f64]| density.values.iter().copied().zip(heights.to_vec());
    plot.line("blue wide", curve(&density.sampled));
    plot.line("orange dashed", curve(&density.max_entropy));
    for (row, spec) in specs.iter().enumerate() {
        plot.bar(
            "failing",
            if spec.relation == '>' {
                (low.min(spec.limit), spec.limit)
            } else {
                (spec.limit, high.max(spec.limit))
            },
            top,
        );
        let is_shown = (low..=high).contains(&spec.limit);
        plot.line("red", [(spec.limit, 0.0), (spec.limit, top)].into_iter().filter(|_| is_shown));
        let label = format!(
            "{} {}{}",
            spec.relation,
            exact(spec.limit),
            if is_shown { "" } else { " (off the chart)" }
        );
        plot.flag("limit", spec.limit, row, &label);
    }
    let mut legend = vec![("runs", "runs"), ("blue", "model, sampled")];
    legend.extend((!density.max_entropy.is_empty()).then_some(("orange", "maximum entropy")));
    let caption = "The runs follow the curve only if they were drawn from the inputs' distributions, which grid points are not.";
    figure("Distribution", &legend, &plot.finish(), caption)
}

pub fn held_out(output: &Output) -> Option<String> {
    let range = padded(extent(output.held_out.iter().flat_map(|run| [run.simulated, run.predicted]))?);
    let mut plot = Plot::new(
        "Predicted against simulated",
        Axis::linear("simulated", range),
        Axis::linear("predicted", range),
    );
    plot.line("grey dashed", [(range.0, range.0), (range.1, range.1)]);
    plot.dots("blue", output.held_out.iter().map(|run| (run.simulated, run.predicted)));
    plot.dots("red", output.suspect_runs.iter().map(|run| (run.value, run.predicted)));
    let caption = format!(
        "Each run is predicted by a fit that did not see it. The RMS error is {} of the standard deviation.",
        error(output.error)
    );
    let runs = counted(output.held_out.len(), "held-out run");
    let mut keys = vec![("blue", runs.as_str()), ("grey", "perfect prediction")];
    keys.extend((!output.suspect_runs.is_empty()).then_some(("red", "set aside, at the edge if beyond it")));
    figure("Predicted against simulated", &keys, &plot.finish(), &caption)
}

/// Bars for the first of a `ranking`, and the sum of the first-order indices of the others, if there are any.
fn bars(description: &str, whole: &[&Sobol]) -> Option<(String, Option<String>)> {
    let ranking = &whole[..whole.partition_point(|sobol| sobol.total >= 5e-4)];
    let longest = ranking.iter().take(14).map(|sobol| sobol.name.chars().count()).max()?;
    // Long names go above their bars, where they have the chart's whole width.
    let (rows, left, drop, thickness) =
        if longest > 20 { (10, 0.0, 14.0, 9) } else { (14, 12.0 + 6.8 * longest as f64, 0.0, 13) };
    let shown = &ranking[..ranking.len().min(rows)];
    let scale = (WIDTH - left - 46.0) / shown[0].total;
    let mut chart = svg::open(description);
    for (row, sobol) in shown.iter().enumerate() {
        let (y, name) = (HEIGHT * row as f64 / rows as f64 + 3.0, escape(&shortened(&sobol.name, 60)));
        let (x, anchor) = if drop > 0.0 { (0.0, "") } else { (left - 6.0, "end") };
        _ = write!(
            chart,
            "<g><title>{}: first order {:.4}, total {:.4}</title>",
            escape(&sobol.name),
            sobol.first,
            sobol.total
        );
        _ = write!(chart, r#"<text x="{x:.1}" y="{:.1}" class="title {anchor}">{name}</text>"#, y + 10.5);
        for (class, index) in [("orange", sobol.total), ("blue", sobol.first)] {
            let (y, width) = (y + drop, scale * index.max(0.0));
            _ = write!(
                chart,
                r#"<rect class="{class}" x="{left:.1}" y="{y:.1}" width="{width:.1}" height="{thickness}"/>"#
            );
        }
        let (x, y) = (left + scale * sobol.total + 5.0, y + drop + f64::from(thickness) / 2.0 + 4.0);
        _ = write!(chart, r#"<text x="{x:.1}" y="{y:.1}">{}</text></g>"#, escape(&percent(sobol.total)));
    }
    let rest = &whole[shown.len()..];
    let rest = (!rest.is_empty()).then(|| escape(&percent(rest.iter().map(|sobol| sobol.first).sum())));
    Some((chart + "</svg>", rest))
}

pub fn sobol(output: &Output) -> Option<String> {
    let (chart, rest) = bars("Sobol indices", &output.ranking())?;
    let mut caption = "Sobol indices: each input's share of the variance.".to_owned();
    caption.extend(rest.map(|share| format!(" The inputs not shown explain {share} on their own.")));
    figure("What matters", &[("blue", "alone"), ("orange", "with other inputs")], &chart, &caption)
}

/// `parts` are the devices or the subcircuits, as `noun` says.
pub fn ranking(noun: &str, parts: &[Sobol]) -> Option<String> {
    let title = format!("Mismatch by {noun}");
    let (chart, rest) = bars(&title, &parts.iter().collect::<Vec<_>>())?;
    let mut caption = format!("Each {noun}'s share of the whole variance, with all its draws together.");
    // Subcircuits hold one another, so their shares do not add up.
    let rest = rest.filter(|_| noun == "device");
    caption.extend(rest.map(|share| format!(" The devices not shown explain {share} on their own.")));
    figure(&title, &[("blue", "alone"), ("orange", "with other inputs")], &chart, &caption)
}

pub fn coefficients(output: &Output) -> Option<String> {
    // The coefficients of a shaped output are those of a rougher, plain expansion.
    if output.is_shaped() {
        return None;
    }
    let sizes = output.coefficients.iter().map(|&(size, degree)| (size / output.sd, degree));
    let points: Vec<_> = (1..).map(f64::from).zip(sizes.take_while(|&(size, _)| size > 1e-12)).collect();
    let y = Axis::log("magnitude / sd", extent(points.iter().map(|(_, (size, _))| *size))?);
    let mut plot = Plot::new(
        "Decay of the coefficients",
        Axis::linear("coefficients, largest first", padded((1.0, points.len() as f64 + 1.0))).whole(),
        y,
    );
    let mut legend = Vec::new();
    for (degree, class, label) in
        [(1, "blue", "degree 1"), (2, "orange", "degree 2"), (3, "green", "degree 3 and up")]
    {
        let own: Vec<_> = points
            .iter()
            .filter(|(_, (_, own))| degree == 3.min(*own))
            .map(|&(rank, (size, _))| (rank, size))
            .collect();
        legend.extend((!own.is_empty()).then_some((class, label)));
        plot.dots(class, own);
    }
    let share = escape(&percent(points.iter().map(|(_, (size, _))| size * size).sum()));
    let caption = format!(
        "The largest {} of the chaos expansion, with {share} of the model's variance.",
        counted(points.len(), "coefficient")
    );
    figure("Decay of the coefficients", &legend, &plot.finish(), &caption)
}

pub fn convergence(output: &Output) -> Option<String> {
    let series = |measure: fn(&Sweep) -> f64| {
        let points = (1..).map(f64::from).zip(output.history.iter().map(measure));
        points.filter(|(_, change)| *change > 0.0 && change.is_finite()).collect::<Vec<_>>()
    };
    let mut measures = vec![
        ("blue", "factors", series(|sweep| sweep.factor_change)),
        ("orange", "coefficients", series(|sweep| sweep.coefficient_change)),
        ("green", "cost", series(|sweep| sweep.cost_change)),
    ];
    measures.retain(|(.., points)| !points.is_empty());
    let y = Axis::log(
        "relative change",
        extent(measures.iter().flat_map(|(.., points)| points).map(|point| point.1))?,
    );
    let mut plot =
        Plot::new("Convergence", Axis::linear("sweep", (0.5, output.history.len() as f64 + 0.5)).whole(), y);
    for (class, _, points) in &measures {
        plot.line(class, points.iter().copied());
        plot.dots(class, points.iter().copied().filter(|_| points.len() <= 40));
    }
    let legend: Vec<_> = measures.iter().map(|&(class, label, _)| (class, label)).collect();
    let [first, last] =
        [output.history.first()?, output.history.last()?].map(|sweep| significant(sweep.cost, 4));
    let caption = format!(
        "The fit on all runs. Its cost went from {first} to {last} in {}.",
        counted(output.history.len(), "sweep")
    );
    figure("Convergence", &legend, &plot.finish(), &caption)
}
