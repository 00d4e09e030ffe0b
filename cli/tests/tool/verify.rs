//! `verify`, with an awk program as the deck and awk as the simulator.

use std::process::Stdio;

use serde_json::Value;

use crate::{Folder, assert_near, cells, wait_until};

const VERIFY: &str = "verify params.csv --template deck.awk -o runs.csv --budget 100";

/// sum = 3a + 4b is normal(30, 5). Every start of the simulator leaves a line in `started`.
fn folder() -> Folder {
    let deck = "BEGIN { print \"{{a}}\" >> \"started\"; print \"sum =\", 3 * {{a}} + 4 * {{b<i>}} }";
    let params = "name,distribution,mean,sd\na,normal,10,1\nb<i>,normal,0,1\n";
    Folder::with(&[("params.csv", params), ("deck.awk", deck)])
}

fn json(folder: &Folder, options: &str) -> Value {
    folder.json(&format!("{VERIFY} --json {options}"))
}

#[test]
fn a_kill_loses_no_run_and_a_larger_budget_reuses_all() {
    let (folder, options) = (folder(), "--spec sum<55 -j 1 -- awk -f");
    let mut child = folder.command(&format!("{VERIFY} {options}")).stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| folder.line_count("started") >= 45);
    child.kill().unwrap();
    child.wait().unwrap();

    let report = json(&folder, &format!("--cells 1meg --html page.html {options}"));
    // Only a run that was under way may have been started twice.
    let started = folder.line_count("started");
    assert!((100..=101).contains(&started) && cells(&folder.read("runs.csv"), "sum").len() == 100);
    assert_near(report["yield"]["failure"]["value"].clone(), 2.867e-7, 0.5e-7);
    assert_eq!((&report["yield"]["runs"], &report["yield"]["verified"]), (&100.into(), &true.into()));
    let details = &report["verification"];
    assert_near(details["array"]["yield"]["value"].clone(), 0.751, 0.04);
    assert_eq!(details["regions"][0]["inputs"][0]["name"], "b<i>");
    assert_near(details["regions"][0]["inputs"][0]["share"].clone(), 0.64, 0.01);
    let (worst, sums) = (&details["worst"][0], crate::numbers(&folder.read("runs.csv"), "sum"));
    assert_eq!(worst["value"], sums[worst["run"].as_u64().unwrap() as usize - 1]);
    let page = folder.read("page.html");
    assert!(page.matches("<svg").count() == 3 && page.contains("b&lt;i&gt;") && !page.contains("b<i>"));

    let summary = folder.ok(&format!("{} {options}", VERIFY.replace("100", "130")));
    assert!(summary.contains("From 130 simulations") && summary.contains("misses sum < 55"), "{summary}");
    assert_eq!(folder.line_count("started"), started + 30);
}

#[test]
fn a_cluster_finds_the_value_at_a_sigma_batch_by_batch() {
    let (folder, command) = (folder(), format!("{VERIFY} --lowest sum --sigma 4 --batch 30 --defer --json"));
    let mut batches = 0;
    let report: Value = loop {
        match folder.ok(&command).as_str() {
            "" => folder.ok("run params.csv runs.pending.csv --template deck.awk -- awk -f"),
            report => break serde_json::from_str(report).unwrap(),
        };
        batches += 1;
        assert!(batches < 8);
    };
    assert_near(report["verification"]["value_at_sigma"]["value"]["value"].clone(), 10.0, 0.4);
    assert_eq!(folder.line_count("started"), 100);
}

#[test]
fn mistakes_are_refused_before_runs_are_spent() {
    let folder = folder();
    folder.write("old.csv", "a,b<i>,gain\n10,0,1\n");
    folder.refused(&format!("{VERIFY} -- awk -f"), &["--spec"]);
    folder.refused(&format!("{VERIFY} --lowest sum --sigma 12 -- awk -f"), &["--sigma", "at most"]);
    folder.refused(&format!("{} --spec sum<55 -- awk -f", VERIFY.replace("100", "10")), &["--budget", "50"]);
    folder.refused(&format!("{VERIFY} --spec sum<55 --html params.csv -- awk -f"), &["params.csv"]);
    folder.refused(&format!("{VERIFY} --spec sum<55 --html - -- awk -f"), &["--html needs"]);
    assert_eq!(folder.line_count("started"), 0);
    folder.refused(&format!("{VERIFY} --spec gain<55 -- awk -f"), &["gain", "sum"]);
    folder.refused(&format!("{VERIFY} --spec sum<55 --runs old.csv -- awk -f"), &["earlier runs", "sum"]);
    assert_eq!(folder.line_count("started"), 8);
}

#[test]
fn a_first_run_without_a_measurement_does_not_stop_it() {
    let folder = folder();
    folder.write("deck.awk", &folder.read("deck.awk").replace("print \"sum", "if ({{run}} > 1) print \"sum"));
    let details = &json(&folder, "--spec sum<55 --missing pass -j 1 -- awk -f")["verification"];
    assert_eq!(details["missing_runs"], 1);
    assert_near(details["sigma"]["value"].clone(), 5.0, 0.1);
}
