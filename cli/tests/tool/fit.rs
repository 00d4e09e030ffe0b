//! `fit` and `predict`.

use std::process::Stdio;

use crate::{Folder, PARAMS, assert_near, linear, numbers};

#[test]
fn a_linear_response_is_recovered_in_its_own_units() {
    let folder = linear();
    let summary = folder.ok("fit params.csv runs.csv -o model.trm");
    assert!(summary.starts_with("2 outputs of 3 inputs, from 40 runs"), "{summary}");
    folder.write("at.csv", "note,C,b,a\nfirst,2.5n,-1,11\nsecond,4n,2,9.5\n");
    let predicted = folder.ok("predict model.trm at.csv --interval 95%");
    for (found, expected) in numbers(&predicted, "sum").into_iter().zip([29.0, 36.5]) {
        assert_near(found, expected, 0.02);
    }
    let [low, value, high] = ["sum_low", "sum", "sum_high"].map(|name| numbers(&predicted, name)[0]);
    assert!(low <= value && value <= high);
    let digits =
        crate::cells(&predicted, "sum")[0].split('e').next().unwrap().matches(char::is_numeric).count();
    assert_eq!(digits, 17);
}

#[test]
fn the_model_is_the_same_at_any_thread_count() {
    let folder = linear();
    let [one, three] = [1, 3].map(|threads| {
        folder.ok(&format!("fit params.csv runs.csv -o model.trm -q -j {threads}"));
        std::fs::read(folder.path("model.trm")).unwrap()
    });
    assert_eq!(one, three);
}

#[test]
fn the_papers_options_reach_the_solver() {
    let folder = linear();
    folder.ok("fit params.csv runs.csv -o model.trm -q --outputs sum --method paper --rank 2 --lambda 0.25 --offset -40 --order 1");
    let fit = &folder.report("")["outputs"][0]["fit"];
    assert_eq!((&fit["method"], &fit["rank"], &fit["order"]), (&"paper".into(), &2.into(), &1.into()));
    assert_eq!((&fit["lambda"], &fit["offset"]), (&0.25.into(), &(-40.0).into()));
    folder.refused("fit params.csv runs.csv -o model.trm --rank 2", &["--method paper"]);
    folder.refused(
        "fit params.csv runs.csv -o model.trm --method paper --rank 0",
        &["--rank must be at least 1"],
    );
}

#[test]
fn failed_runs_are_counted_and_listed() {
    let folder = linear();
    folder.write("more.csv", "a,b,c,sum,gap\n10,0,3n,failed,10\n");
    let output = folder.command("fit params.csv runs.csv more.csv -o model.trm -q").output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("\"sum\": left out 1 failed run, at more.csv:2")
    );
    let outputs = &folder.report("")["outputs"];
    assert_eq!([&outputs[0]["fit"]["failed_runs"], &outputs[1]["fit"]["failed_runs"]], [1, 0]);
}

#[test]
fn many_failure_marks_are_listed_in_the_json() {
    let folder = linear();
    let (runs, rows) = (folder.read("runs.csv"), [3, 8, 13, 18, 23, 28, 33, 38]);
    folder.write("runs.csv", &crate::with_marked_sums(&runs, "-1", |row| rows.contains(&row)));
    let report = folder.json("fit params.csv runs.csv -o model.trm --json -j 1");
    let (sum, gap) = (&report["outputs"][0], &report["outputs"][1]);
    let suspects = sum["suspect_runs"].as_array().unwrap();
    assert_eq!(suspects.len(), rows.len());
    for (suspect, row) in suspects.iter().zip(rows) {
        assert_eq!((&suspect["row"], &suspect["value"]), (&row.into(), &(-1.0).into()));
        assert_near(suspect["predicted"].clone(), numbers(&runs, "sum")[row - 1], 0.01);
    }
    assert_eq!([&sum["fit"]["runs"], &sum["fit"]["failed_runs"]], [32, 0]);
    assert_eq!(sum["warnings"][0]["code"], "suspect_runs");
    assert_eq!(*gap, folder.report("")["outputs"][1]);
}

#[test]
fn a_failed_fit_names_the_cause_and_leaves_the_old_model() {
    let folder = linear();
    folder.write("model.trm", "old");
    let refused = |params: &str, parts: &[&str]| {
        folder.write("bad.csv", params);
        folder.refused("fit bad.csv runs.csv -o model.trm", parts);
    };
    refused(&PARAMS.replace("2n,5n", "2p,5p"), &["runs.csv:2", "column \"c\"", "units"]);
    refused(&PARAMS.replace("0,1,,\nc", "0,1meg,,\nc"), &["runs.csv:2", "column \"b\"", "far less"]);
    refused(&PARAMS.replace("2n,5n", "5n,2n"), &["bad.csv:4", "parameter \"c\""]);
    refused(&PARAMS.replace("10,1", "10,-1"), &["bad.csv:2", "parameter \"a\""]);
    folder.write("few.csv", &folder.read("runs.csv").lines().take(4).collect::<Vec<_>>().join("\n"));
    folder.refused("fit params.csv few.csv -o model.trm", &["\"sum\"", "too few"]);
    folder.refused("fit params.csv runs.csv -o model.trm --spec loss>1", &["none of the outputs"]);
    folder.refused("fit params.csv runs.csv -o runs.csv", &["overwritten"]);
    folder.refused("fit params.csv runs.csv -o nowhere/model.trm", &["no folder nowhere"]);
    assert_eq!(folder.read("model.trm"), "old");
}

#[test]
fn a_damaged_or_oversized_file_is_refused() {
    let folder = linear();
    folder.ok("fit params.csv runs.csv -o model.trm -q");
    let bytes = std::fs::read(folder.path("model.trm")).unwrap();
    std::fs::write(folder.path("cut.trm"), &bytes[..bytes.len() / 2]).unwrap();
    folder.refused("report cut.trm", &["cut.trm", "not as long"]);
    folder.refused("report runs.csv", &["not a model"]);
    folder.refused("predict model.trm model.trm", &["binary"]);
    // A file of holes takes no room on disk.
    std::fs::File::create(folder.path("huge")).unwrap().set_len((2 << 30) + 1).unwrap();
    folder.refused("predict model.trm huge", &["limit of 2048 MiB"]);
    folder.refused("report huge", &["limit of 1024 MiB"]);
    folder.refused("fit huge runs.csv -o model.trm", &["limit of 256 MiB"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = linear();
    folder.ok("fit params.csv runs.csv -o model.trm -q");
    for arguments in ["predict model.trm runs.csv", "report model.trm --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn names_stay_text_in_the_tables_that_we_write() {
    let runs = linear().read("runs.csv").replace("sum,gap", "=1+2,\"@x;\"\"y\"\"\"");
    let folder = Folder::with(&[("params.csv", PARAMS), ("runs.csv", &runs)]);
    folder.ok("fit params.csv runs.csv -o model.trm -q");
    let predicted = folder.ok("predict model.trm runs.csv");
    assert!(predicted.starts_with("'=1+2,\"'@x;\"\"y\"\"\"\n"), "{predicted}");

    folder.write("points.csv", &crate::inputs_only(&runs));
    folder.write("predicted.csv", &predicted);
    folder.ok("fit params.csv points.csv predicted.csv -o model.trm -q");
    let outputs = &folder.report("")["outputs"];
    assert_eq!([&outputs[0]["name"], &outputs[1]["name"]], ["=1+2", "@x;\"y\""]);
}

#[test]
fn a_forgotten_correlation_is_noticed() {
    let folder =
        Folder::with(&[("params.csv", PARAMS), ("pairs.csv", "first,second,correlation\na,c,-0.8\n")]);
    let notes = |design: &str, fit: &str| {
        folder.write("points.csv", &folder.ok(&format!("design params.csv -n 60 --random {design}")));
        folder.write("y.csv", &format!("y\n{}", "3\n".repeat(60)));
        let mut command = folder.command(&format!("fit params.csv points.csv y.csv -o model.trm -q {fit}"));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let pairs = "--correlation pairs.csv";
    assert!(notes(pairs, "").contains("\"a\" and \"c\" have a correlation of -0."));
    assert!(!notes(pairs, pairs).contains("correlation") && !notes("", "").contains("correlation"));
}
