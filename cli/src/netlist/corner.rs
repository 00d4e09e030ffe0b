//! Corners: changes of library section, temperature and parameter values.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};

use super::token;
use crate::read::names::quoted;

/// Corners that one text may stand for.
const MAX_CORNERS: usize = 1_000;

const ABSOLUTE_ZERO: f64 = -273.15;

/// The default corner is the deck as it stands.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Corner {
    pub name: String,
    pub(super) sections: Vec<Section>,
    /// In degrees Celsius.
    pub(super) temperature: Option<f64>,
    /// Top-level parameters, with their values as SPICE numbers.
    pub(super) parameters: Vec<(String, String)>,
}

/// A library section to use in the place of one that the deck names.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Section {
    pub old: Option<String>,
    pub new: String,
}

impl Corner {
    /// Reads `[NAME:] KEY=VALUE...`. A key with several values gives a corner for each combination.
    pub fn parse(text: &str) -> Result<Vec<Self>> {
        let (name, settings) = match text.split_once(':') {
            Some((name, settings)) if !name.contains('=') => (Some(name.trim()), settings),
            _ => (None, text),
        };
        let settings = settings.split('=').map(str::trim).collect::<Vec<_>>().join("=").to_lowercase();
        let settings = lists(&settings);
        ensure!(
            name.is_some() || !settings.is_empty(),
            "expected settings such as 'lib=ss temp=125 vdd=1.62'"
        );
        let mut corners = vec![Self { name: name.unwrap_or_default().to_owned(), ..Self::default() }];
        let mut keys = HashSet::new();
        for (key, values) in settings {
            ensure!(key == "lib" || keys.insert(key), "{} is set twice", quoted(key));
            ensure!(
                corners.len() * values.len() <= MAX_CORNERS,
                "that makes more than {MAX_CORNERS} corners"
            );
            let is_named = name.is_none() || values.len() > 1;
            let combinations =
                corners.iter().flat_map(|corner| values.iter().map(move |&value| (corner, value)));
            corners = combinations
                .map(|(corner, value)| corner.with(key, value, is_named))
                .collect::<Result<_>>()?;
        }
        ensure!(corners.iter().all(|corner| !corner.name.is_empty()), "the name before the colon is empty");
        Ok(corners)
    }

    fn with(&self, key: &str, value: &str, is_named: bool) -> Result<Self> {
        let mut corner = self.clone();
        let number =
            || token::number(value).with_context(|| format!("{key}: {} is not a number", quoted(value)));
        let mut label = format!("{key}={value}");
        match key {
            "lib" => {
                let (old, new) = value.split_once(':').map_or((None, value), |(old, new)| (Some(old), new));
                ensure!(!new.is_empty() && old != Some(""), "expected lib=SECTION or lib=OLD:NEW");
                corner.sections.push(Section { old: old.map(str::to_owned), new: new.to_owned() });
                label = new.to_owned();
            }
            "temp" => {
                let degrees = number()?;
                ensure!(degrees > ABSOLUTE_ZERO, "temp: {value} degrees Celsius is below absolute zero");
                corner.temperature = Some(degrees);
            }
            _ if token::is_name(key) => {
                corner.parameters.push(number().map(|_| (key.to_owned(), value.to_owned()))?)
            }
            _ => bail!("{} is not the name of a parameter", quoted(key)),
        }
        if is_named {
            corner.name = format!("{} {label}", corner.name).trim_start().to_owned();
        }
        Ok(corner)
    }

    /// The cards that go after the deck's own, and so override them.
    pub(super) fn cards(&self) -> impl Iterator<Item = String> {
        let parameters = self.parameters.iter().map(|(name, value)| format!(".param {name}={value}"));
        parameters.chain(self.temperature.map(|degrees| format!(".temp {degrees}")))
    }
}

/// Each key with its values. Words before the first key are library sections.
fn lists(settings: &str) -> Vec<(&str, Vec<&str>)> {
    let mut lists: Vec<(&str, Vec<&str>)> = Vec::new();
    for word in settings.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty()) {
        match (word.split_once('='), lists.last_mut()) {
            (Some((key, value)), _) => lists.push((key, vec![value])),
            (None, Some((_, values))) => values.push(word),
            (None, None) => lists.push(("lib", vec![word])),
        }
    }
    lists
}
