//! Runs that would mislead a plain fit. Each folder in `tests/faults` has a known right answer.

use serde_json::Value;

use crate::{Folder, assert_mentions, assert_near, linear, numbers};

/// A fitted folder, and all that `fit` said about it.
struct Case {
    folder: Folder,
    said: String,
}

impl Case {
    fn new(name: &str, options: &str) -> Self {
        Self::of(Folder::copy_of(&format!("faults/{name}")), options)
    }

    fn of(folder: Folder, options: &str) -> Self {
        let said = folder.said(&format!("fit params.csv runs.csv -o model.trm -j 1 {options}"));
        Self { folder, said }
    }

    fn output(&self) -> Value {
        self.folder.report("--samples 20000")["outputs"][0].take()
    }

    #[track_caller]
    fn says(&self, parts: &[&str]) {
        assert_mentions(&self.said, parts);
        assert!(!self.said.contains("add runs"), "{}", self.said);
    }
}

#[track_caller]
fn assert_moments(output: &Value, mean: f64, sd: f64, share: f64) {
    assert_near(output["mean"].clone(), mean, share * mean.abs().min(sd));
    assert_near(output["sd"].clone(), sd, share * sd);
}

fn codes(warnings: &Value) -> Vec<&str> {
    warnings.as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

#[test]
fn a_lognormal_input_gives_the_right_spread() {
    let output = Case::new("lognormal-input", "").output();
    assert_moments(&output, 2.58e-6, 1.41e-6, 0.01);
    assert!(codes(&output["warnings"]).is_empty());
}

#[test]
fn the_reciprocal_of_a_gamma_input_has_the_same_spread_for_any_draw() {
    for seed in 0..3 {
        let folder = Folder::with(&[("params.csv", "name,distribution,mean,sd\ng,gamma,9,3\n")]);
        let points = folder.ok(&format!("design params.csv -n 150 --random --seed {seed}"));
        let runs: String = numbers(&points, "g").iter().map(|g| format!("{g},{}\n", 1.0 / g)).collect();
        folder.write("runs.csv", &format!("g,y\n{runs}"));
        // The inverse gamma law of shape 9 has the mean 1/8 and the variance 1/(8² · 7).
        assert_moments(&Case::of(folder, "").output(), 0.125, 0.125 / 7_f64.sqrt(), 0.02);
    }
}

#[test]
fn a_leakage_over_many_decades_stays_positive() {
    let case = Case::new("leakage-decades", "");
    case.says(&["on a logarithmic scale"]);
    let output = case.output();
    assert_eq!(output["shape"], "log");
    assert_moments(&output, 7.39e-9, 54e-9, 0.08);
    assert_near(output["quantiles"][1]["value"].clone(), 9.5e-12, 1e-12);
    let lows = numbers(&case.folder.ok("predict model.trm runs.csv --interval 0.9999"), "ileak_low");
    assert!(lows.iter().all(|&low| low >= 0.0));
}

#[test]
fn correlated_inputs_are_predicted_at_their_bounds() {
    let case = Case::new("correlated-bounds", "--correlation corr.csv");
    let predict = "predict model.trm points.csv --interval 0.95";
    assert!(case.folder.said(predict).contains("3 points far from all runs"));
    let table = case.folder.ok(predict);
    for (row, sum) in [0.0, 2.0, 1.0].into_iter().enumerate() {
        assert_near(numbers(&table, "y")[row], sum, 0.01);
        assert!(numbers(&table, "y_low")[row] < sum && sum < numbers(&table, "y_high")[row], "{table}");
    }
}

#[test]
fn a_far_point_gets_a_note_and_an_interval_that_holds_it() {
    let folder = Case::new("outside-support", "").folder;
    let predict = "predict model.trm points.csv --interval 0.95";
    assert!(folder.said(predict).contains("far from all runs, at points.csv:2"));
    let table = folder.ok(predict);
    assert!(numbers(&table, "y_low")[0] < 1.91 && 1.91 < numbers(&table, "y_high")[0], "{table}");
    assert!(!folder.said("predict model.trm runs.csv").contains("far from"));
}

#[test]
fn a_glitch_is_named_and_set_aside_unless_it_is_to_be_kept() {
    let case = Case::new("glitch", "");
    case.says(&["from 200 runs", "runs.csv:78", "--keep-suspects"]);
    let report = case.folder.report("--samples 20000 --spec delay<115");
    let output = &report["outputs"][0];
    assert_moments(output, 100.39, 6.26, 0.005);
    assert_eq!(codes(&output["warnings"]), ["suspect_runs"]);
    assert_eq!((&output["suspect_runs"][0]["row"], &output["suspect_runs"][1]), (&77.into(), &Value::Null));
    assert_eq!(output["suspect_runs"][0]["value"], numbers(&case.folder.read("runs.csv"), "delay")[76]);
    let [failure, high] = ["value", "high"].map(|field| report["yield"]["failure"][field].as_f64().unwrap());
    assert!(high > failure + 0.004, "the run may be a real failure");

    let quiet = Case::of(case.folder, "--quiet");
    quiet.says(&["runs.csv:78"]);
    let kept = Case::of(quiet.folder, "--keep-suspects").output();
    assert!(kept["suspect_runs"][0].is_null() && kept["fit"]["runs"] == 200);
}

#[test]
fn a_failed_measurement_written_as_a_number_is_named() {
    for (mark, every) in [("0", 40), ("-1", 5)] {
        let folder = linear();
        let runs = crate::with_marked_sums(&folder.read("runs.csv"), mark, |row| row % every == 3);
        folder.write("runs.csv", &runs);
        let case = Case::of(folder, "--outputs sum");
        case.says(&["suspect run", "runs.csv:4"]);
        assert_moments(&case.output(), 30.0, 5.0, 1e-4);
    }
}

#[test]
fn runs_that_are_too_wide_still_give_a_good_model() {
    let case = Case::new("runs-wide", "");
    case.says(&["times the stated sd"]);
    let output = case.output();
    assert_eq!(codes(&output["warnings"]), ["off_law"]);
    assert!(output["error"].as_f64().unwrap() < 0.0005);
    let points = case.folder.ok("design params.csv -n 300 --random");
    case.folder.write("points.csv", &points);
    let [a, b, c] = ["x0", "x1", "x2"].map(|name| numbers(&points, name));
    let truth = (0..300).map(|i| (0.6 * a[i]).tanh() + 0.3 * (0.4 * b[i]).exp() + 0.1 * a[i] * c[i]);
    let predicted = numbers(&case.folder.ok("predict model.trm points.csv"), "y");
    let squares: f64 = truth.zip(predicted).map(|(truth, predicted)| (truth - predicted).powi(2)).sum();
    assert!((squares / 300.0).sqrt() < 0.0005 * output["sd"].as_f64().unwrap());
}

#[test]
fn runs_that_are_too_narrow_give_an_honest_error_and_yield() {
    let case = Case::new("runs-narrow", "--spec y<1.5");
    case.says(&["times the stated sd", "`tensor-recovery verify`"]);
    let report = case.folder.report("--samples 20000 --spec y<1.5");
    assert_near(report["outputs"][0]["error"].clone(), 0.048, 0.02);
    let [low, high] = ["low", "high"].map(|end| report["yield"]["failure"][end].as_f64().unwrap());
    assert!(low < 6.0e-3 && 6.0e-3 < high, "{low} to {high}");
    assert_eq!((&report["yield"]["runs"], &report["yield"]["verified"]), (&200.into(), &false.into()));
}

#[test]
fn an_input_of_another_distribution_is_named() {
    Case::new("wrong-shape", "").says(&["\"u\" are not uniform"]);
}

#[test]
fn measured_values_say_nothing_of_a_far_tail() {
    let case = Case::new("empirical-tail", "--spec y<28.802");
    let found = &case.folder.report("--samples 20000 --spec y<28.802")["yield"];
    assert!(found["failure"]["high"].as_f64().unwrap() > 1e-4);
    case.says(&["measured values"]);
}

#[test]
fn a_rounded_output_asks_for_digits() {
    let case = Case::new("quantised", "--outputs vref");
    case.says(&["only 3 distinct values", "more digits"]);
    assert!(!case.said.contains("pairs"), "{}", case.said);
}

#[test]
fn a_series_in_long_form_points_to_its_swept_column() {
    Case::new("series-long", "").says(&["equal inputs come with different outputs", "differ in \"time\""]);
}

#[test]
fn corners_may_have_names() {
    assert_moments(&Case::new("corner-names", "").output(), 100.6, 7.84, 0.005);
}

#[test]
fn few_samples_fall_between_two_modes() {
    let report = Case::new("bimodal", "").folder.report("--samples 20000 --spec=-0.5<v<0.5");
    assert_near(report["yield"]["value"].clone(), 0.05, 0.015);
}

#[test]
fn a_shape_can_be_given_for_all_outputs_or_for_one() {
    let case = Case::of(linear(), "--shape SUM=log --shape none");
    let outputs = &case.folder.report("--samples 1000")["outputs"];
    assert_eq!([&outputs[0]["shape"], &outputs[1]["shape"]], ["log", "none"]);
    let fit = "fit params.csv runs.csv -o model.trm --shape";
    case.folder.refused(&format!("{fit} round"), &["is not one of auto, none"]);
    case.folder.refused(&format!("{fit} gain=log"), &["\"gain\" is none of the outputs"]);
}
