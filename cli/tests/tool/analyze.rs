//! `analyze` with a stand-in for ngspice, on a deck whose answers are known.

use serde_json::Value;

use crate::{Folder, assert_near};

/// y = bias + 3 z1 + 4 z2, whose standard deviation is 5.
const DECK: &str =
    "sum\n.param bias=10 on=1\nv1 a 0 {bias+on*agauss(0,3,1)}\nv2 y a {on*agauss(0,4,1)}\n.end\n";

/// Adds up the sources, by having awk evaluate their expressions. It counts its runs in a file.
const SIMULATOR: &str = r#"echo >> count
settings=$(sed -n 's/^\.param //p' "$1" | tr ' \n' ';;')
sum=$(sed -n 's/^v.*{\(.*\)}$/+\1/p' "$1" | tr -d '\n')
awk "function agauss(a, b, c) { return a + b / c * ${PIN:-0.3} } BEGIN { $settings printf \"y = %.12g\n\", 0 $sum }"
"#;

fn circuit() -> Folder {
    Folder::with(&[("d.cir", DECK), ("sim.sh", SIMULATOR)])
}

fn analyze(folder: &Folder, options: &str) -> Value {
    folder.json(&format!("analyze d.cir -o out --json -j 1 {options} -- sh sim.sh"))
}

fn simulations(folder: &Folder) -> usize {
    folder.line_count("count")
}

#[test]
fn it_ranks_the_devices_resumes_and_sets_old_results_aside() {
    let folder = circuit();
    let report = analyze(&folder, "--budget 22");
    let output = &report["outputs"][0];
    assert_near(output["sd"].clone(), 5.0, 1e-3);
    assert_eq!(output["devices"][0]["name"], "v2");
    assert_near(output["devices"][0]["total"].clone(), 0.64, 1e-3);
    assert_eq!(simulations(&folder), 22);
    assert!(folder.read("out/report.html").contains("v2"));
    assert_eq!((analyze(&folder, "--budget 22"), simulations(&folder)), (report, 22));

    let runs = folder.read("out/runs.csv");
    folder.write("d.cir", &DECK.replace("bias=10", "bias=20"));
    assert_near(analyze(&folder, "--budget 22")["outputs"][0]["mean"].clone(), 20.0, 1e-3);
    assert_eq!(folder.read("out/earlier-1/runs.csv"), runs);
}

#[test]
fn a_template_that_differs_from_its_deck_is_refused() {
    let folder = circuit();
    folder.write("sim.sh", &format!("PIN=0.4\n{SIMULATOR}"));
    folder.refused("analyze d.cir -o out --budget 20 -- sh sim.sh", &["\"y\"", "cannot be trusted"]);
    assert!(!folder.path("out/model.trm").exists());
}

#[test]
fn slips_are_refused_before_the_runs_are_spent() {
    let folder = circuit();
    folder.refused("analyze d.cir -o out --corner on=0 -- sh sim.sh", &["no active variation", "on=0"]);
    folder.refused("analyze d.cir -o out --corner on=1 --corner bais=1 -- sh sim.sh", &["\"bais\""]);
    assert_eq!(simulations(&folder), 0);
    folder.refused("analyze d.cir -o out --spec z>1 -- sh sim.sh", &["none of the outputs"]);
    assert_eq!(simulations(&folder), 2);
    folder.refused("analyze d.cir -o other -- false", &["the deck does not run"]);
}

#[test]
fn the_worst_corner_is_marked() {
    let folder = circuit();
    let report = analyze(&folder, "--budget 20 --spec y<15 --corner bias=10,15 --corner fixed:on=0");
    let rows: Vec<_> =
        report["corner_table"].as_array().unwrap().iter().filter(|row| row["output"] == "y").collect();
    for (row, (name, failure)) in rows.iter().zip([("bias=10", 0.1587), ("bias=15", 0.5), ("fixed", 0.0)]) {
        assert_eq!((&row["corner"], &row["worst"]), (&name.into(), &(name == "bias=15").into()));
        assert_near(row["failure"]["value"].clone(), failure, 0.01);
    }
    assert_eq!((rows.len(), &report["corner"]), (3, &"bias=15".into()));
    assert_near(report["corners"][0]["outputs"][0]["mean"].clone(), 10.0, 1e-3);
    assert!(folder.read("out/report.html").contains("href=\"corner-bias=15/report.html\""));
}

#[test]
fn a_limit_beyond_the_runs_is_verified_within_the_budget() {
    let folder = circuit();
    // The upper limit is 5 sigma out, and the lower one is at the mean.
    let report = analyze(&folder, "--budget 150 --spec 10<y<35");
    let (near, far) = (&report["yield"]["specs"][0], &report["yield"]["specs"][1]);
    assert_near(near["failure"]["value"].clone(), 0.5, 0.01);
    assert_near(far["failure"]["value"].clone(), 2.87e-7, 1.2e-7);
    assert_near(far["cpk"].clone(), 5.0 / 3.0, 1e-3);
    assert_near(report["yield"]["failure"]["value"].clone(), 0.5, 0.01);
    assert_eq!(report["verification"]["regions"][0]["spec"], 1);
    assert!((100..=150).contains(&simulations(&folder)));
}

#[test]
fn a_measurement_that_always_fails_is_named() {
    // Like ngspice, the simulator prints no value for `late` and `never`. Like Xyce, it prints a word for `lost`.
    let cards =
        ".meas tran late when v(y)=99\n.control\nmeas tran y max v(y)\nMEAS tran Never when v(y)=99\n.endc\n";
    let deck = DECK.replace(".end\n", &format!("{cards}.end\n"));
    let folder = Folder::with(&[("d.cir", &deck), ("sim.sh", &format!("{SIMULATOR}echo lost = FAILED\n"))]);
    let report = analyze(&folder, "--budget 20");
    assert_eq!(report["failed_outputs"], serde_json::json!(["late", "never", "lost"]));
    assert_near(report["outputs"][0]["sd"].clone(), 5.0, 1e-3);
    let (again, warning) = ("analyze d.cir -o out --budget 20", "late, never, lost: failed in every run");
    assert!(folder.said(&format!("{again} -- sh sim.sh")).contains(warning));
    assert!(folder.read("out/report.html").contains(warning));
    folder.refused(&format!("{again} --spec never>1 -- sh sim.sh"), &["\"never\" failed in every run"]);

    let chosen = "analyze d.cir -o chosen --budget 20";
    for options in ["--outputs y", ""] {
        assert!(!folder.said(&format!("{chosen} {options} -- sh sim.sh")).contains("never"));
    }
}
