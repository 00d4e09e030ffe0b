//! `report`, against the closed forms of a linear response.

use crate::{Folder, PARAMS, assert_mentions, assert_near, cells, linear, numbers};

fn fitted(options: &str) -> Folder {
    let folder = linear();
    folder.write("pairs.csv", "first,second,correlation\na,b,0.5\n");
    folder.ok(&format!("fit params.csv runs.csv -o model.trm -q {options}"));
    folder
}

#[test]
fn statistics_match_their_closed_forms() {
    let report = fitted("").report("--group ab=a,B --group all=* --quantiles 0.975");
    let sum = &report["outputs"][0];
    assert_near(sum["mean"].clone(), 30.0, 0.01);
    assert_near(sum["sd"].clone(), 5.0, 0.01);
    assert_near(sum["kurtosis"].clone(), 3.0, 0.1);
    for (input, share) in [0.36, 0.64, 0.0].into_iter().enumerate() {
        assert_near(sum["sobol"][input]["first"].clone(), share, 0.005);
        assert_near(sum["sobol"][input]["total"].clone(), share, 0.005);
    }
    assert_eq!(sum["groups"][0]["name"], "ab");
    assert_near(sum["groups"][0]["first"].clone(), 1.0, 0.005);
    let quantile =
        sum["quantiles"].as_array().unwrap().iter().find(|quantile| quantile["probability"] == 0.975);
    assert_near(quantile.unwrap()["value"].clone(), 30.0 + 1.96 * 5.0, 0.2);
    assert_near(report["covariance"][0][1].clone(), 3.0 - 4.0, 0.01);
    assert!(report.get("yield").is_none());
}

#[test]
fn correlation_changes_the_spread() {
    let report = fitted("--correlation pairs.csv").report("--samples 1000");
    assert_near(report["outputs"][0]["sd"].clone(), (25.0_f64 + 2.0 * 12.0 * 0.5).sqrt(), 0.02);
    assert_eq!(report["correlated_inputs"], true);
}

#[test]
fn yield_covers_all_limits_together() {
    let report = fitted("--outputs sum").report("--spec 20<sum<35 --samples 20000");
    assert_near(report["yield"]["value"].clone(), 0.841_345 - 0.022_750, 0.01);
    assert_near(report["yield"]["specs"][0]["failure"]["value"].clone(), 0.022_750, 0.003);
    let [low, value, high] = ["low", "value", "high"].map(|field| report["yield"][field].as_f64().unwrap());
    assert!(low < value && value < high);
}

#[test]
fn a_rare_failure_comes_with_a_point_to_simulate() {
    let folder = fitted("--outputs sum");
    let report = folder.report("--spec sum<55 --failing-points worst.csv --samples 10000");
    assert_near(report["yield"]["failure"]["value"].clone(), 2.8665e-7, 0.5e-7);
    assert_eq!(report["yield"]["warnings"][0]["code"], "extrapolated");
    assert_near(numbers(&folder.read("worst.csv"), "a")[0], 13.0, 0.05);
    assert_near(numbers(&folder.ok("predict model.trm worst.csv"), "sum")[0], 55.0, 0.05);
    let slopes = folder.ok("predict model.trm worst.csv --gradient");
    assert_near(numbers(&slopes, "d(sum)/d(b)")[0], 4.0, 0.05);
}

#[test]
fn the_coefficients_are_those_of_orthonormal_polynomials() {
    let table = fitted("--outputs sum").ok("report model.trm --coefficients");
    assert!(table.starts_with("output,coefficient,a,b,c\n"), "{table}");
    assert_eq!(cells(&table, "a")[..3], ["0", "0", "1"]);
    assert_eq!(cells(&table, "b")[..3], ["0", "1", "0"]);
    for (found, expected) in numbers(&table, "coefficient").into_iter().zip([30.0, 4.0, 3.0, 0.0]) {
        assert_near(found, expected, 0.01);
    }
}

#[test]
fn the_page_keeps_names_as_text_and_fetches_nothing() {
    let (input, output) = ("<script>alert(1)</script>", "'><img/src=x>&amp;");
    let runs = linear().read("runs.csv").replacen("a,b,c,sum", &format!("{input},b,c,{output}"), 1);
    let folder =
        Folder::with(&[("params.csv", &PARAMS.replace("\na,", &format!("\n{input},"))), ("runs.csv", &runs)]);
    folder.ok("fit params.csv runs.csv -o model.trm -q");
    folder.ok(&format!("report model.trm --samples 2000 --html page.html --spec {output}>20 --group <i>x=b"));
    let page = folder.read("page.html");
    assert!(page.contains("&lt;script&gt;alert(1)") && page.contains("&#39;&gt;&lt;img/src=x&gt;&amp;amp;"));
    for forbidden in ["<script", "<img", "<i>x", "http:", "https:", "url(", "NaN"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
    for chart in ["Distribution", "Predicted against simulated", "What matters", "Decay of the coefficients"]
    {
        assert_eq!(page.matches(&format!("<h3>{chart}</h3>")).count(), 2, "{chart}");
    }
}

#[test]
fn a_constant_is_said_to_be_one() {
    let folder = linear();
    folder.write("flat.csv", &format!("flat\n{}", "3\n".repeat(40)));
    assert!(folder.ok("fit params.csv runs.csv flat.csv --outputs flat -o model.trm").contains("constant"));
    let report = folder.report("--html page.html --coefficients terms.csv --spec flat>2");
    assert_eq!([&report["outputs"][0]["sd"], &report["outputs"][0]["sobol"][0]["total"]], [0.0, 0.0]);
    assert_eq!(report["yield"]["value"], 1.0);
    assert_eq!(folder.read("terms.csv"), "output,coefficient,a,b,c\nflat,3,0,0,0\n");
    assert!(!folder.read("page.html").contains("NaN"));
}

fn long_name(output: usize) -> String {
    format!("top.block{output}.a_rather_long_measurement")
}

fn row_of_twenty(cell: impl Fn(usize) -> String) -> String {
    (1..=20).map(cell).collect::<Vec<_>>().join(",") + "\n"
}

#[track_caller]
fn assert_fits_a_screen(text: &str) {
    assert!(text.lines().count() <= 24 && text.lines().all(|line| line.chars().count() <= 80), "{text}");
}

#[test]
fn the_summary_of_twenty_outputs_fits_a_screen() {
    let folder = linear();
    let mut table = row_of_twenty(long_name);
    numbers(&folder.read("runs.csv"), "sum")
        .iter()
        .for_each(|sum| table += &row_of_twenty(|output| format!("{}n", sum * output as f64)));
    folder.write("many.csv", &table);
    folder.write("points.csv", &crate::inputs_only(&folder.read("runs.csv")));
    let summary = folder.ok("fit params.csv points.csv many.csv -o model.trm --folds 2");
    assert_fits_a_screen(&summary);
    assert_eq!(summary.matches("b 64%").count(), 20, "{summary}");
}

#[test]
fn limits_and_warnings_keep_the_summary_on_one_screen() {
    let folder = linear();
    let mut table = row_of_twenty(long_name);
    for (run, sum) in numbers(&folder.read("runs.csv"), "sum").iter().enumerate() {
        table += &row_of_twenty(|output| match output {
            _ if run == output => "failed".to_owned(),
            1 => (run * run * run % 17).to_string(),
            2 | 20 if run > 25 => "failed".to_owned(),
            2 | 3 | 19 | 20 => sum.to_string(),
            _ => "3".to_owned(),
        });
    }
    folder.write("many.csv", &table);
    folder.write("points.csv", &crate::inputs_only(&folder.read("runs.csv")));
    let four = [1, 2, 3, 4].map(long_name).join(",");
    for (outputs, limited) in [(String::new(), [1, 3, 19, 20]), (format!("--outputs {four}"), [1, 2, 3, 4])] {
        folder.ok(&format!("fit params.csv points.csv many.csv -o model.trm --folds 2 -q {outputs}"));
        let specs = limited.map(|output| format!("--spec 2<{}<50", long_name(output))).join(" ");
        let summary = folder.ok(&format!("report model.trm --samples 1000 {specs}"));
        assert_fits_a_screen(&summary);
        let words = summary.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_mentions(
            &words,
            &["b 64%", "yield ", "is constant", "too few runs", "failed runs", "beyond every run"],
        );
    }
}
