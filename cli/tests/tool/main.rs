//! The tool, driven as a user would drive it.

#[cfg(unix)]
mod analyze;
mod design;
mod devices;
mod faults;
mod fit;
mod import;
#[cfg(unix)]
mod named_values;
mod prior;
mod report;
#[cfg(unix)]
mod run;
mod simulators;
#[cfg(unix)]
mod verify;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

/// A scratch folder in which the tool runs.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of the files in a folder under `cli/tests`.
    fn copy_of(name: &str) -> Self {
        let folder = Self::with(&[]);
        let source = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests").join(name);
        for file in source.read_dir().unwrap().flatten() {
            fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect(name)
    }

    /// The lines so far in a file that simulators append to, and that the first of them creates.
    #[cfg(unix)]
    fn line_count(&self, name: &str) -> usize {
        fs::read_to_string(self.path(name)).map_or(0, |text| text.lines().count())
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tensor-recovery"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    fn ok(&self, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{arguments}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// Standard output and error of a command that must succeed, as one line.
    #[track_caller]
    fn said(&self, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let text = String::from_utf8([stdout, stderr].concat()).unwrap();
        assert!(status.success(), "{arguments}: {text}");
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The JSON that a command prints.
    #[track_caller]
    fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(arguments)).unwrap()
    }

    #[track_caller]
    fn report(&self, options: &str) -> serde_json::Value {
        self.json(&format!("report model.trm --json {options}"))
    }

    /// Asserts that a command is refused, without a panic, in a message that has each of `parts`.
    #[track_caller]
    fn refused(&self, arguments: &str, parts: &[&str]) {
        let Output { status, stderr, .. } = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert!(matches!(status.code(), Some(1 | 2)), "{arguments}: {status}: {message}");
        assert_mentions(&message, parts);
    }
}

fn cells(table: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let column = reader.headers().unwrap().iter().position(|header| header == name).expect(name);
    reader.records().map(|record| record.unwrap()[column].to_owned()).collect()
}

fn numbers(table: &str, name: &str) -> Vec<f64> {
    cells(table, name).iter().map(|cell| cell.parse().unwrap()).collect()
}

#[track_caller]
fn assert_near(found: impl Into<serde_json::Value>, expected: f64, tolerance: f64) {
    let found = found.into();
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance),
        "{found} is not near {expected}"
    );
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
}

/// The deadline only turns a hang into a failure.
#[cfg(unix)]
#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    use std::time::{Duration, Instant};

    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

const PARAMS: &str =
    "name,distribution,mean,sd,low,high\na,normal,10,1,,\nb,normal,0,1,,\nc,uniform,,,2n,5n\n";

/// `PARAMS`, and 40 runs of sum = 3a + 4b, which is normal(30, 5), and of gap = a - b.
fn linear() -> Folder {
    let mut runs = "a,b,c,sum,gap\n".to_owned();
    for run in 1..=40 {
        let [u, v, w] = [2.0_f64, 3.0, 5.0].map(|square| (f64::from(run) * square.sqrt()).fract());
        // Tukey's approximation to the normal quantile.
        let score = |u: f64| 4.91 * (u.powf(0.14) - (1.0 - u).powf(0.14));
        let (a, b) = (10.0 + score(u), score(v));
        runs += &format!("{a},{b},{}n,{},{}\n", 2.0 + 3.0 * w, 3.0 * a + 4.0 * b, a - b);
    }
    Folder::with(&[("params.csv", PARAMS), ("runs.csv", &runs)])
}

/// The first three columns of a table such as that of [`linear`].
fn inputs_only(runs: &str) -> String {
    runs.lines().map(|line| line.split(',').take(3).collect::<Vec<_>>().join(",") + "\n").collect()
}

/// The table of [`linear`], with `mark` in place of the sum in some rows. These count from 1.
fn with_marked_sums(runs: &str, mark: &str, is_marked: impl Fn(usize) -> bool) -> String {
    let marked = |(row, line): (usize, &str)| {
        let mut cells: Vec<_> = line.split(',').collect();
        cells[3] = if is_marked(row) { mark } else { cells[3] };
        cells.join(",") + "\n"
    };
    runs.lines().enumerate().map(marked).collect()
}
