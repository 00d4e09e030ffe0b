//! The variance by device, and Cpk.

use std::fmt::Write;

use crate::{Folder, assert_mentions, assert_near, linear, numbers};

#[test]
fn the_variance_is_split_by_kind_device_and_subcircuit() {
    let names = ["process:tox", "x1.m1:vth", "x1.m1:beta", "x1.x2.m1:vth", "x1.x2.m2:vth", "x3.m<b>:vth"];
    let rows: String = names.map(|name| format!("{name},normal,0,1\n")).concat();
    let folder = Folder::with(&[("params.csv", &format!("name,distribution,mean,sd\n{rows}"))]);
    let points = folder.ok("design params.csv -n 80");
    let [p, a, b, c, d, e] = names.map(|name| numbers(&points, name));
    let mut results = "y\n".to_owned();
    // The variance is 4 + 9 + 1 + 4 + 1 + 0.25 + 1 = 20.25.
    for i in 0..80 {
        _ = writeln!(
            results,
            "{}",
            2.0 * p[i] + 3.0 * a[i] + b[i] + 2.0 * c[i] + d[i] + 0.5 * e[i] + p[i] * a[i]
        );
    }
    folder.write("points.csv", &points);
    folder.write("results.csv", &results);
    let summary = folder.ok("fit params.csv points.csv results.csv -o model.trm -j 1");
    assert_mentions(
        &summary,
        &[
            "process 20%, mismatch 75%, both together 4.9%",
            "devices: x1.m1 54%, x1.x2.m1 20%",
            "subcircuits: x1 79%, x1.x2 25%\n",
        ],
    );
    let output = &folder.report("--samples 1000 --html page.html")["outputs"][0];
    for (share, first, total) in [
        (&output["process"], 4.0, 5.0),
        (&output["mismatch"], 15.25, 16.25),
        (&output["devices"][0], 10.0, 11.0),
        (&output["devices"][3], 0.25, 0.25),
        (&output["subcircuits"][0], 15.0, 16.0),
    ] {
        assert_near(share["first"].clone(), first / 20.25, 1e-4);
        assert_near(share["total"].clone(), total / 20.25, 1e-4);
    }
    let page = folder.read("page.html");
    assert!(page.contains("Mismatch by device") && page.contains("x3.m&lt;b&gt;") && !page.contains("m<b>"));
}

#[test]
fn each_limit_has_a_cpk_and_plain_inputs_have_no_devices() {
    let folder = linear();
    let summary = folder.ok("fit params.csv runs.csv --outputs sum -o model.trm -j 1 --spec 15<sum<27");
    assert!(summary.contains("Cpk 1.00") && summary.contains("Cpk -0.20"), "{summary}");
    let report = folder.report("--spec 15<sum<27 --samples 1000");
    assert_near(report["yield"]["specs"][0]["cpk"].clone(), 1.0, 1e-6);
    assert_near(report["yield"]["specs"][1]["cpk"].clone(), -0.2, 1e-6);
    assert!(report["outputs"][0].get("devices").is_none());
}
