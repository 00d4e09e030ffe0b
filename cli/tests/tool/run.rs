//! `run`, with a shell script as the deck and `sh` as the simulator.

use std::process::Stdio;

use crate::{Folder, cells, wait_until};

const RUN: &str = "run params.csv points.csv --template deck.sh -o runs.csv";

fn folder(deck: &str) -> Folder {
    let params = "name,distribution,low,high\nx,uniform,0,9\n";
    Folder::with(&[("params.csv", params), ("points.csv", "x\n1\n2\n3\n4\n5\n6\n"), ("deck.sh", deck)])
}

fn sorted_lines(text: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines.join(" ")
}

#[test]
fn measurements_are_told_from_chatter_and_kept_in_order() {
    let deck = "echo 'Doing analysis at TEMP = 27'; echo 'Stack = 0 bytes.'; echo 'x = {{x}}'\n\
        echo \"square   =  $(({{x}} * {{ X }})) from= 1n to= 2n\"; echo 'n = {{run}}k'";
    let folder = folder(deck);
    let table = folder.ok("run params.csv points.csv --template deck.sh -j 3 -- sh");
    assert!(table.starts_with("run,x,square,n,status,log\n1,1,1,1000,ok,\n"), "{table}");
    assert_eq!(cells(&table, "square"), ["1", "4", "9", "16", "25", "36"]);
    assert_eq!(folder.read("points.runs.csv"), table);
}

#[test]
fn failed_runs_keep_their_logs_and_can_be_retried() {
    let deck = "echo {{x}} >> started\n[ -e mended ] || case {{x}} in\n1) echo 'y = 1'; exit;;\n2) echo singular >&2; exit 3;;\n\
        3) echo y = 3; exit 1;;\n4) exit 0;;\nesac\necho 'y = {{x}}'; echo 'z = 0'";
    let folder = folder(deck);
    folder.ok(&format!("{RUN} -j 1 -- sh"));
    let table = folder.read("runs.csv");
    assert_eq!(
        cells(&table, "status"),
        [
            "no value for z",
            "exit code 3",
            "exit code 1 after measurements (--ignore-exit-code accepts them)",
            "no measurement",
            "ok",
            "ok"
        ]
    );
    assert_eq!(cells(&table, "y"), ["1", "", "", "", "5", "6"]);
    assert_eq!(folder.read(&cells(&table, "log")[0]), "y = 1\n");
    assert_eq!(folder.read(&cells(&table, "log")[1]), "singular\n");

    folder.write("mended", "");
    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(folder.read("runs.csv"), table);
    folder.ok(&format!("{RUN} --retry-failed -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "status"), ["ok"; 6]);
    assert_eq!(sorted_lines(&folder.read("started")), "1 1 2 2 3 3 4 4 5 6");
}

#[test]
fn a_run_past_its_time_limit_is_stopped() {
    let folder = folder("sleep 600; echo 'y = {{x}}'");
    folder.refused(&format!("{RUN} -j 6 --timeout 0.1 -- sh"), &["every run failed"]);
    assert_eq!(cells(&folder.read("runs.csv"), "status"), ["timed out"; 6]);
}

#[test]
fn a_killed_command_stops_its_simulators_and_resumes() {
    // The subshell stands for a simulator behind a wrapper script.
    let deck = "(if [ {{x}} -gt 2 ]; then echo >> waiting; until [ -e go ]; do sleep 0.02; done; fi\n\
        echo {{x}} >> completed); echo 'y = {{x}}'";
    let folder = folder(deck);
    let mut tool = folder.command(&format!("{RUN} -j 2 -- sh")).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| folder.line_count("waiting") == 2);
    folder.refused(&format!("{RUN} -- sh"), &["another `run` is writing"]);
    tool.kill().unwrap();
    // This returns when the supervisors, which share the pipe, have gone too.
    tool.wait_with_output().unwrap();

    folder.write("go", "");
    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "y"), ["1", "2", "3", "4", "5", "6"]);
    assert_eq!(sorted_lines(&folder.read("completed")), "1 2 3 4 5 6");
}

#[test]
fn a_run_that_ends_unrecorded_is_collected() {
    let folder = folder("echo {{x}} >> started; until [ -e go ]; do sleep 0.02; done; echo 'y = {{x}}'");
    let mut tool = folder.command(&format!("{RUN} -j 1 -- sh")).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| folder.line_count("started") > 0);
    rustix::process::kill_process(rustix::process::Pid::from_child(&tool), rustix::process::Signal::STOP)
        .unwrap();
    folder.write("go", "");
    let ended =
        |run: std::fs::DirEntry| run.path().join("ending.json").metadata().is_ok_and(|file| file.len() > 0);
    wait_until(|| folder.path("runs.csv.logs").read_dir().unwrap().flatten().any(ended));
    tool.kill().unwrap();
    tool.wait().unwrap();

    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "y")[0], "1");
    assert_eq!(sorted_lines(&folder.read("started")), "1 2 3 4 5 6");
}

#[test]
fn half_a_line_is_simulated_again() {
    let folder = folder("echo 'y = {{x}}.125'");
    folder.ok(&format!("{RUN} -- sh"));
    let whole = folder.read("runs.csv");
    folder.write("runs.csv", whole.strip_suffix("25,ok,\n").unwrap());
    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(folder.read("runs.csv"), whole);
}

#[test]
fn shards_split_the_points_and_batches_gather() {
    let folder = folder("echo 'y = {{x}}'");
    folder.ok(&format!("{RUN} --shard 2/4 -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "run"), ["2", "6"]);
    folder.write("points.csv", "x\n7\n8\n");
    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "y"), ["2", "6", "7", "8"]);
    folder.refused(&format!("{RUN} --shard 0/4 -- sh"), &["from 1 to N"]);
}

#[test]
fn results_can_come_from_a_file() {
    let folder =
        folder("printf '$DATA1\\n.TITLE t\\n y temper\\n alter#\\n {{x}}n 25\\n 1\\n' > deck.mt0; exit 1");
    folder.refused(
        &format!("{RUN} --chdir --results deck.mt0 -- sh {{deck}}"),
        &["every run failed", "--ignore-exit-code"],
    );
    folder.ok(&format!(
        "{RUN} --chdir --results deck.mt0 --ignore-exit-code --retry-failed -- sh {{dir}}/deck.sh"
    ));
    assert!(folder.read("runs.csv").starts_with("run,x,y,status,log\n1,1,1e-9,ok,\n"));
}

#[test]
fn mistakes_are_refused_with_nothing_lost() {
    let folder = folder("echo 'y = {{x}}'");
    folder.refused(&format!("{RUN} -- no-such-simulator"), &["cannot start no-such-simulator"]);
    folder.ok(&format!("{RUN} -- sh"));
    let table = folder.read("runs.csv");
    assert_eq!(cells(&table, "status"), ["ok"; 6]);

    for (deck, cause) in
        [("echo 'z = {{x}}'", "has changed"), ("\n{{w}}", "deck.sh:2: \"w\""), ("{x}", "uses no parameter")]
    {
        folder.write("deck.sh", deck);
        folder.refused(&format!("{RUN} -- sh"), &[cause]);
    }
    folder.write("deck.sh", "echo 'y = {{x}}'");
    folder.write("mine.csv", "x,y\n1,2\n");
    folder.refused("run params.csv points.csv --template deck.sh -o mine.csv -- sh", &["cannot resume"]);
    folder.refused("run params.csv points.csv --template deck.sh -o points.csv -- sh", &["overwritten"]);
    folder.write("points.csv", "x\n1\n$(touch hit)\n2\n");
    folder.refused(&format!("{RUN} -- sh"), &["points.csv:3", "not a number"]);
    assert_eq!((folder.read("runs.csv"), folder.read("mine.csv").as_str()), (table, "x,y\n1,2\n"));
}

#[test]
fn a_table_keeps_to_the_outputs_that_were_chosen() {
    let folder = folder("echo 'y = {{x}}'; echo 'helper = 1'");
    folder.ok(&format!("{RUN} --outputs y -- sh"));
    folder.write("points.csv", "x\n7\n");
    folder.ok(&format!("{RUN} -- sh"));
    assert!(folder.read("runs.csv").starts_with("run,x,y,status,log\n"));
    assert_eq!(cells(&folder.read("runs.csv"), "status"), ["ok"; 7]);

    std::fs::remove_file(folder.path("runs.csv")).unwrap();
    folder.ok(&format!("{RUN} -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "helper"), ["1"]);
}

#[test]
fn an_ambiguous_measurement_stops_the_command_and_wastes_no_run() {
    for (target, options) in [("", ""), ("> \"$1/out.txt\"", "--results out.txt")] {
        let folder = folder(&format!("echo {{{{x}}}} >> started; echo 'y = {{{{x}}}}M' {target}"));
        let run = |more: &str| format!("{RUN} -j 1 {options} {more} -- sh {{deck}} {{dir}}");
        folder.refused(&run(""), &["\"1M\" is ambiguous", "--suffixes"]);
        assert!(folder.line_count("started") <= 2);
        folder.ok(&run("--suffixes spice"));
        assert_eq!(crate::numbers(&folder.read("runs.csv"), "y")[..2], [1e-3, 2e-3]);
        assert_eq!(sorted_lines(&folder.read("started")), "1 2 3 4 5 6");
    }
}

#[test]
fn an_aborted_analysis_fails_its_run_whatever_the_exit_code() {
    let folder = folder(
        "echo 'Circuit: why simulation aborted'; echo 'tran simulation interrupted'; echo 'y = {{x}}'\n\
         if [ {{x}} = 2 ]; then echo 'doAnalyses: TRAN:  Timestep too small'; echo 'tran simulation(s) aborted'; fi >&2",
    );
    folder.ok(&format!("{RUN} --ignore-exit-code -- sh"));
    let table = folder.read("runs.csv");
    assert_eq!(cells(&table, "y"), ["1", "", "3", "4", "5", "6"]);
    assert_eq!(
        cells(&table, "status")[1],
        "tran simulation(s) aborted; doAnalyses: TRAN: Timestep too small"
    );
    folder.ok(&format!("{RUN} --accept-aborted --retry-failed -- sh"));
    assert_eq!(cells(&folder.read("runs.csv"), "y")[1], "2");
}

#[test]
fn formulas_and_complex_values_are_measurements() {
    let folder = folder(
        "v(out) = 1.0e+00\nv(out) = 2.5e-02,-{{x}}.0e+00\n-i(v1) = 3\nv(a) - v(b) = 4\n2*v(a) = 5\nt = 1\n\
         \x20meas tran t when v(a)=5 failed!\nTotal analysis time (seconds) = 0.1\n* w = 1\n+ l = 2\nmy gain = 6\n",
    );
    let table = folder.ok("run params.csv points.csv --template deck.sh --shard 1/6 -- cat");
    let start = "run,x,real(v(out)),imag(v(out)),'-i(v1),v(a) - v(b),2*v(a),t,status,log\n1,1,0.025,-1,3,4,5,,no value for t,";
    assert!(table.starts_with(start), "{table}");
    folder.refused(&format!("{RUN} --outputs v(out) -- cat"), &["complex", "real(v(out))"]);
    folder
        .ok("run params.csv points.csv --template deck.sh -o two.csv --outputs imag(v(out)),my_gain -- cat");
    assert!(folder.read("two.csv").contains("\n2,2,-2,6,ok,\n"));
}

#[test]
fn includes_are_found_beside_the_template_unless_the_simulator_finds_them() {
    let folder = folder("");
    std::fs::create_dir(folder.path("decks")).unwrap();
    ["decks/a.lib", "decks/b.lib", "b.lib"].iter().for_each(|name| folder.write(name, ""));
    folder.write("decks/d.cir", "y = {{x}}\n.LIB 'a.lib' tt\n.include b.lib\n.include c.lib\n");
    folder.refused(
        "run params.csv points.csv --template decks/d.cir -j 1 -- cp {deck} seen.cir",
        &["no measurement"],
    );
    let library = folder.path("decks/a.lib").canonicalize().unwrap();
    let expected = format!("y = 6\n.LIB \"{}\" tt\n.include b.lib\n.include c.lib\n", library.display());
    assert_eq!(folder.read("seen.cir"), expected);
}

#[test]
fn a_failed_run_quotes_the_simulator() {
    let folder =
        folder("echo {{x}}; echo 'Error on line 4:'; echo ' m1 a b'; echo 'no model'; echo bye; exit 1");
    folder.refused(&format!("{RUN} -- sh"), &["exit code 1; Error on line 4: m1 a b no model; see"]);
}
