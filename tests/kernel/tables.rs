//! Reads the simulators' runs that the benchmarks store.

use std::io::Read;
use std::ops::Range;

use flate2::read::GzDecoder;

/// A compressed table under `benches`, by columns.
pub struct Table {
    names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

impl Table {
    pub fn read(path: &str) -> Self {
        let (file, mut text) = (std::fs::File::open(bench_file(path)).unwrap(), String::new());
        GzDecoder::new(file).read_to_string(&mut text).unwrap();
        let mut lines = text.lines().map(|line| line.split(','));
        let names: Vec<String> = lines.next().unwrap().map(String::from).collect();
        let mut columns = vec![Vec::new(); names.len()];
        for line in lines {
            columns.iter_mut().zip(line).for_each(|(column, cell)| column.push(cell.parse().unwrap()));
        }
        Self { names, columns }
    }

    pub fn column(&self, name: &str) -> &[f64] {
        &self.columns[self.names.iter().position(|own| own == name).unwrap()]
    }

    /// Some rows of the first `inputs` columns, column-major.
    pub fn points(&self, inputs: usize, rows: Range<usize>) -> Vec<f64> {
        self.columns[..inputs].iter().flat_map(|column| &column[rows.clone()]).copied().collect()
    }
}

pub fn bench_file(path: &str) -> String {
    format!("{}/benches/{path}", env!("CARGO_MANIFEST_DIR"))
}
