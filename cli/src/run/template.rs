//! A deck with `{{name}}` where each parameter's value goes. Its bytes pass through whatever their encoding.

use anyhow::{Context, Result, ensure};
use tensor_recovery_cli::read::names::{self, quoted};
use tensor_recovery_cli::read::runs::Input;
use tensor_recovery_cli::read::some_of;

use crate::{csv_out, terminal};

enum Piece<'a> {
    Text(&'a [u8]),
    Value(usize),
    RunNumber,
}

pub struct Template<'a> {
    pieces: Vec<Piece<'a>>,
}

fn find(bytes: &[u8], pair: &[u8; 2]) -> Option<usize> {
    bytes.windows(2).position(|window| window == pair)
}

impl<'a> Template<'a> {
    pub fn parse(source: &str, bytes: &'a [u8], inputs: &[Input]) -> Result<Self> {
        ensure!(
            !bytes.contains(&0),
            "{source}: is in UTF-16 or binary, which simulators do not read; save it as UTF-8"
        );
        let names: Vec<_> = inputs.iter().map(|input| input.name).collect();
        let mut rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let (mut pieces, mut used) = (Vec::new(), vec![false; inputs.len()]);
        while let Some(first) = find(rest, b"{{") {
            // In `{{{w}}*2}` the outer brace is SPICE's.
            let start = first + rest[first + 2..].iter().take_while(|&&byte| byte == b'{').count();
            let line = || bytes[..bytes.len() - rest.len() + start].split(|&byte| byte == b'\n').count();
            let inside = &rest[start + 2..];
            let end = find(inside, b"}}").filter(|&end| !inside[..end].contains(&b'\n'));
            let end = end.with_context(|| format!("{source}:{}: {{{{ has no }}}} on its line", line()))?;
            let name = String::from_utf8_lossy(&inside[..end]);
            let input =
                names.iter().position(|&known| known == name).or_else(|| names::position(&name, &names));
            ensure!(
                input.is_some() || name.trim() == "run",
                "{source}:{}: {} is not a parameter",
                line(),
                quoted(&name)
            );
            input.inspect(|&input| used[input] = true);
            pieces.extend([Piece::Text(&rest[..start]), input.map_or(Piece::RunNumber, Piece::Value)]);
            rest = &inside[end + 2..];
        }
        pieces.push(Piece::Text(rest));
        ensure!(
            used.contains(&true),
            "{source}: uses no parameter; write {{{{{}}}}} where that value goes",
            names[0]
        );
        let unused = inputs.iter().zip(used).filter(|(input, used)| !used && input.fixed.is_none());
        let unused = some_of(unused.map(|(input, _)| quoted(input.name)));
        if !unused.is_empty() {
            terminal::say(format_args!("warning: {source} never uses {unused}"));
        }
        Ok(Self { pieces })
    }

    pub fn fill(&self, run: usize, point: &[f64]) -> Vec<u8> {
        let mut deck = Vec::new();
        for piece in &self.pieces {
            match *piece {
                Piece::Text(text) => deck.extend(text),
                Piece::Value(input) => deck.extend(csv_out::shortest(point[input]).bytes()),
                Piece::RunNumber => deck.extend(run.to_string().bytes()),
            }
        }
        deck
    }
}
