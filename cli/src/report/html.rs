//! The report as one page, with no script and nothing to fetch.

use std::fmt::Write;

use super::charts;
use super::data::{Output, Report, SHARE_WORTH_NAMING, Yield};
use super::format::{beside, cpk, error, percent, shortened, significant};
use super::svg::escape;

const STYLE: &str = include_str!("style.css");

const CORRELATED: &str = "Some inputs are correlated. Their Sobol indices are those of the independent \
    coordinates closest to them, so the variance that two inputs share is split between them.";

/// A whole page in the report's style. `title` and `subtitle` are text, and `body` is markup.
pub fn document(title: &str, subtitle: &str, body: &str) -> String {
    let (title, subtitle, version) = (escape(title), escape(subtitle), env!("CARGO_PKG_VERSION"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{title}: variation report</title><style>{STYLE}</style></head>\n\
         <body><header id=\"top\"><h1>{title}</h1><p>{subtitle}</p></header>\n\
         {body}<footer>tensor-recovery {version}</footer></body></html>\n"
    )
}

/// `sections` is further markup, which follows the yield.
pub fn page(report: &Report, title: &str, sections: &str) -> String {
    let mut page = notice(report.warnings(false).iter().map(String::as_str));
    page.extend(report.yield_.iter().map(|found| yield_section(report, found)));
    page += sections;
    page += &overview(report);
    page.extend(process_and_mismatch(report));
    page.extend(sensitivity_map(report));
    page.extend(
        report.outputs.iter().enumerate().map(|(index, output)| output_section(report, index, output)),
    );
    page += &inputs(report);
    document(title, &format!("Variation report: {}", report.headline()), &page)
}

pub fn notice<'a>(warnings: impl Iterator<Item = &'a str>) -> String {
    let items: String = warnings.map(|warning| format!("<li>{}</li>", escape(warning))).collect();
    if items.is_empty() { items } else { format!("<ul class=\"warning\">{items}</ul>\n") }
}

pub fn cell(text: &str) -> String {
    format!("<td>{}</td>", escape(text))
}

pub fn words(text: &str) -> String {
    format!("<td class=\"words\">{}</td>", escape(text))
}

/// `header` is text and `rows` markup. A heading that starts with a space stands over words, not numbers.
pub fn table(header: &[&str], rows: impl IntoIterator<Item = String>) -> String {
    let heading = |text: &&str| {
        format!(
            "<th{}>{}</th>",
            if text.starts_with(' ') { " class=\"words\"" } else { "" },
            escape(text.trim())
        )
    };
    let header: String = header.iter().map(heading).collect();
    let rows: String = rows.into_iter().map(|row| format!("<tr>{row}</tr>\n")).collect();
    format!(
        "<div class=\"scroll\"><table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></div>"
    )
}

fn link(index: usize, output: &Output) -> String {
    let (name, short) = (escape(&output.name), escape(&shortened(&output.name, 30)));
    format!("<td class=\"name\"><a href=\"#output-{index}\" title=\"{name}\">{short}</a></td>")
}

fn yield_section(report: &Report, found: &Yield) -> String {
    let [value, low, high] = found.all.percents().map(|percent| escape(&percent));
    let rows = found.specs.iter().map(|spec| {
        let point = spec.failing_point.as_ref().filter(|point| point.distance > 0.0);
        let mut shifts = point.map(|point| point.shifts(&report.inputs, '\u{a0}')).unwrap_or_default();
        shifts.truncate(4);
        let distance = point.map(|point| format!("{:.2} σ", point.distance)).unwrap_or_default();
        [
            format!("<td class=\"name\">{}</td>", escape(&shortened(&spec.label(), 48))),
            cell(&spec.chance.percents()[0]),
            cell(&spec.chance.failures()),
            cell(&spec.cpk.map(cpk).unwrap_or_default()),
            cell(&distance),
            words(&shifts.join(", ")),
        ]
        .concat()
    });
    let advice = report
        .advice()
        .map(|advice| format!("<p class=\"remark\">{}.</p>", escape(advice)))
        .unwrap_or_default();
    format!(
        "<section><h2>Yield</h2><p class=\"yield\"><b>{value}</b> {low} to {high} with 95% confidence, allowing for the model's own error</p>{}{advice}</section>\n",
        table(
            &[
                " Limit",
                "Yield alone",
                "Probability of failure",
                "Cpk",
                "Distance",
                " Most likely failing point"
            ],
            rows
        )
    )
}

fn overview(report: &Report) -> String {
    let rows = report.outputs.iter().enumerate().map(|(index, output)| {
        let quantile = |probability| {
            cell(&output.quantile(probability).map(|value| beside(value, output.sd)).unwrap_or_default())
        };
        let ranking = output.causes().into_iter().take(3);
        let leaders: Vec<_> =
            ranking.map(|(name, total)| format!("{name}\u{a0}{}", percent(total))).collect();
        let class = if output.warnings.is_empty() { "" } else { " class=\"flagged\"" };
        let (mean, sd) = (cell(&beside(output.mean, output.sd)), cell(&significant(output.sd, 3)));
        let error = format!("<td{class}>{}</td>", error(output.error));
        [
            link(index, output),
            mean,
            sd,
            quantile(0.01),
            quantile(0.5),
            quantile(0.99),
            error,
            words(&leaders.join(", ")),
        ]
        .concat()
    });
    format!(
        "<section><h2>Outputs</h2>{}<p class=\"remark\">Error / sd is the RMS error on held-out runs over the standard deviation: \
         0 is exact, and 1 is no better than the mean. {}</p></section>\n",
        table(&[" Output", "Mean", "sd", "1%", "Median", "99%", "Error / sd", " Matters most"], rows),
        if report.correlated_inputs { CORRELATED } else { "" }
    )
}

/// For each output of a circuit, a bar that splits its variance, and the devices behind the mismatch.
fn process_and_mismatch(report: &Report) -> Option<String> {
    const COLOURS: [&str; 3] = ["green", "blue", "orange"];
    let row = |(index, output): (usize, &Output)| {
        let circuit = output.devices()?;
        let piece = |((kind, part), colour): ((&str, f64), &str)| {
            format!("<i class=\"{colour}\" style=\"width:{:.1}%\" title=\"{kind}\"></i>", 100.0 * part)
        };
        let bar: String = circuit.split().into_iter().zip(COLOURS).map(piece).collect();
        let parts = circuit.split().map(|(_, part)| cell(&percent(part))).concat();
        let leaders = circuit.devices.iter().take(4).filter(|device| device.total >= SHARE_WORTH_NAMING);
        let leaders: Vec<_> =
            leaders.map(|device| format!("{}\u{a0}{}", device.name, percent(device.total))).collect();
        Some(format!(
            "{}<td><div class=\"split\">{bar}</div></td>{parts}{}",
            link(index, output),
            words(&leaders.join(", "))
        ))
    };
    let rows: Vec<_> = report.outputs.iter().enumerate().filter_map(row).collect();
    let header =
        [" Output", " Variance", "Process", "Mismatch", "Both together", " Devices that matter most"];
    let keys =
        ["process, which all devices share", "mismatch, which each has for itself", "their interaction"];
    (!rows.is_empty()).then(|| {
        let legend = charts::legend(&COLOURS.into_iter().zip(keys).collect::<Vec<_>>());
        format!("<section><h2>Process and mismatch</h2>{legend}{}</section>\n", table(&header, rows))
    })
}

fn shown_total(output: &Output, input: usize) -> f64 {
    if output.has_signal() { output.sobol[input].total } else { 0.0 }
}

/// The inputs that matter most to any output, against every output.
fn sensitivity_map(report: &Report) -> Option<String> {
    const SHOWN: usize = 20;
    let most =
        |input: usize| report.outputs.iter().map(|output| shown_total(output, input)).fold(0.0, f64::max);
    let mut inputs: Vec<_> = (0..report.inputs.len())
        .map(|input| (input, most(input)))
        .filter(|&(_, most)| most >= 0.005)
        .collect();
    inputs.sort_by(|a, b| b.1.total_cmp(&a.1));
    inputs.truncate(SHOWN);
    let darkest = inputs.first().filter(|_| report.outputs.len() > 2)?.1;
    let mut map = "<section><h2>Which input moves which output</h2><div class=\"scroll\"><table class=\"map\"><thead><tr><th></th>".to_owned();
    inputs.iter().for_each(|&(input, _)| {
        _ = write!(map, "<th><span>{}</span></th>", escape(&shortened(&report.inputs[input].name, 48)))
    });
    map += "</tr></thead><tbody>";
    for (index, output) in report.outputs.iter().enumerate() {
        _ = write!(map, "<tr>{}", link(index, output));
        for &(input, _) in &inputs {
            let total = shown_total(output, input);
            let text = if total >= 0.005 { format!("{:.0}", 100.0 * total) } else { String::new() };
            _ = write!(
                map,
                "<td style=\"background:rgba(31,111,184,{:.2})\">{text}</td>",
                0.6 * (total.max(0.0) / darkest).sqrt()
            );
        }
        map += "</tr>\n";
    }
    Some(
        map + "</tbody></table></div><p class=\"remark\">Total Sobol indices in percent, for the inputs with the largest.</p></section>\n",
    )
}

fn output_section(report: &Report, index: usize, output: &Output) -> String {
    let specs: Vec<_> = report
        .yield_
        .iter()
        .flat_map(|found| &found.specs)
        .filter(|spec| spec.output == output.name)
        .collect();
    let mut facts = vec![("mean", beside(output.mean, output.sd)), ("sd", significant(output.sd, 3))];
    if let Some(distribution) = output.distribution.as_ref().filter(|_| output.sd > 0.0) {
        facts.extend([
            ("skewness", format!("{:.2}", distribution.skewness)),
            ("kurtosis", format!("{:.2}", distribution.kurtosis)),
        ]);
    }
    let fit = &output.fit;
    facts.extend([("error / sd", error(output.error)), ("runs", fit.runs.to_string())]);
    facts.extend(
        (!output.suspect_runs.is_empty()).then(|| ("set aside", output.suspect_runs.len().to_string())),
    );
    facts.extend((fit.failed_runs > 0).then(|| ("failed runs", fit.failed_runs.to_string())));
    facts.extend([
        ("shape", escape(&output.shape_option)),
        ("method", fit.method.to_owned()),
        ("rank", fit.rank.to_string()),
        ("order", fit.order.to_string()),
    ]);
    let facts: String =
        facts.iter().map(|(term, value)| format!("<div><dt>{term}</dt><dd>{value}</dd></div>")).collect();
    let warnings = notice(output.messages().filter(|_| report.outputs.len() > 1));
    let shape = output.is_shaped().then(|| format!("<p>This output is {}.</p>", escape(&output.shape_words)));
    let shape = shape.unwrap_or_default();
    let circuit = output.devices();
    let figures = [
        charts::density(output, &specs),
        charts::held_out(output),
        circuit.and_then(|circuit| charts::ranking("device", &circuit.devices)),
        circuit.and_then(|circuit| charts::ranking("subcircuit", &circuit.subcircuits)),
        charts::sobol(output),
        charts::coefficients(output),
        charts::convergence(output),
        interactions(output),
    ];
    let figures: String = figures.into_iter().flatten().filter(|_| output.sd > 0.0).collect();
    format!(
        "<section class=\"output\" id=\"output-{index}\"><a class=\"back\" href=\"#top\">top</a><h2>{}</h2><dl>{facts}</dl>{shape}{warnings}\
         <div class=\"figures\">{figures}</div></section>\n",
        escape(&output.name)
    )
}

fn interactions(output: &Output) -> Option<String> {
    let mut tables = String::new();
    if !output.groups.is_empty() {
        let rows = output.groups.iter().map(|group| {
            [words(&group.name), cell(&percent(group.first)), cell(&percent(group.total))].concat()
        });
        tables += &format!("<h3>Groups</h3>{}", table(&[" Group", "Alone", "Total"], rows));
    }
    // Weaker pairs would read 0.000%.
    let pairs: Vec<_> = output.pairs.iter().filter(|pair| pair.index >= 1e-5).collect();
    if !pairs.is_empty() {
        let is_long = pairs.iter().any(|pair| pair.names.concat().len() > 28);
        let pairs = pairs.iter().take(if output.groups.is_empty() && !is_long { 9 } else { 5 });
        let rows = pairs
            .map(|pair| words(&pair.names.join("\u{a0}× ")) + &cell(&format!("{:.3}%", 100.0 * pair.index)));
        tables += &format!("<h3>Strongest pairs</h3>{}", table(&[" Inputs", "Of variance"], rows));
    }
    (!tables.is_empty()).then(|| format!("<figure>{tables}</figure>"))
}

fn inputs(report: &Report) -> String {
    let rows = report.inputs.iter().enumerate().map(|(index, input)| {
        let totals = report.outputs.iter().map(|output| (shown_total(output, index), &output.name));
        let most = totals.filter(|(total, _)| *total > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let (share, output) = most.map(|(total, name)| (percent(total), name.as_str())).unwrap_or_default();
        let names: Vec<_> = input.named_values.iter().map(|named| named.name.as_str()).collect();
        let law = if names.is_empty() {
            [words(input.distribution), cell(&beside(input.mean, input.sd)), cell(&significant(input.sd, 3))]
        } else {
            [words(&format!("one of {}", names.join(", "))), cell(""), cell("")]
        };
        [words(&input.name), law.concat(), cell(&share), words(output)].concat()
    });
    format!(
        "<section><details{}><summary><h2>Inputs ({})</h2></summary>{}</details></section>\n",
        if report.inputs.len() <= 20 { " open" } else { "" },
        report.inputs.len(),
        table(&[" Input", " Distribution", "Mean", "sd", "Largest total index", " On output"], rows)
    )
}
