//! Walks the instances that the circuit reaches, makes each draw that ngspice would, and finds those with an effect.

mod conditions;
mod models;
mod parameters;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
pub use conditions::Presence;
use models::Use;

use super::control::{self, Script};
use super::evaluate::{Dependence, ParameterId, Value};
use super::expand::Expander;
use super::fields::Piece;
use super::limits::{MAX_INSTANCES, MAX_NESTING, MAX_STEPS};
use super::line::{Field, Line};
use super::scope::{self, Kind, Scope, Statement, TOP};
use super::startup::Startup;
use super::token::{self, Call, Random};
use crate::read::names::quoted;

/// Where an expression stands in its scope.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Parameter(usize),
    Field { statement: usize, field: usize },
}

pub struct Draw<'a> {
    pub call: Call<'a>,
    pub instance: usize,
    /// The element of that instance on whose line it is drawn.
    pub element: Option<&'a str>,
    /// The model in whose card it is drawn.
    pub model: Option<&'a str>,
    /// The parameter or key that receives it.
    pub key: Option<&'a str>,
}

/// The top level, or one use of a subcircuit.
#[derive(Default)]
pub struct Instance<'a> {
    pub scope: usize,
    pub name: &'a str,
    pub caller: Option<usize>,
    /// For each statement of the scope.
    pub presence: Vec<Presence>,
    /// The instance that each X line makes.
    pub children: HashMap<usize, usize>,
    /// The draw of each random call that has one.
    pub draws: HashMap<Site, Vec<Option<usize>>>,
    values: HashMap<&'a str, Value>,
    /// The elements that use this instance's models, by model.
    uses: Vec<(&'a str, Use<'a>)>,
}

pub struct Circuit<'a> {
    pub scopes: &'a [Scope],
    pub instances: Vec<Instance<'a>>,
    pub draws: Vec<Draw<'a>>,
    /// The random functions that the reached cards call.
    pub functions: BTreeSet<Random>,
    pub has_elements: bool,
    pub notes: BTreeSet<String>,
    pub dependence: Dependence,
    compiled: std::cell::RefCell<Compiled<'a>>,
    script: &'a Script,
    /// The unit of widths and lengths, if it is known.
    scale: Option<f64>,
    /// For each scope, the order in which ngspice evaluates its parameters.
    orders: HashMap<usize, Rc<[usize]>>,
    steps: usize,
    /// The instance being worked on.
    current: usize,
}

struct Compiled<'a> {
    expander: Expander<'a>,
    lines: Vec<Vec<Option<Rc<Line<'a>>>>>,
    parameters: HashMap<ParameterId, Rc<Field<'a>>>,
}

pub fn elaborate<'a>(scopes: &'a [Scope], script: &'a Script, startup: Startup) -> Result<Circuit<'a>> {
    let lines = scopes.iter().map(|scope| vec![None; scope.statements.len()]).collect();
    let compiled =
        Compiled { expander: Expander::new(scopes, startup.translates()), lines, parameters: HashMap::new() };
    let mut circuit = Circuit {
        scopes,
        instances: vec![Instance::default()],
        draws: Vec::new(),
        functions: BTreeSet::new(),
        has_elements: false,
        notes: BTreeSet::new(),
        dependence: Dependence::default(),
        compiled: compiled.into(),
        script,
        scale: None,
        orders: HashMap::new(),
        steps: 0,
        current: TOP,
    };
    if !startup.mentions("scale") && !script.sets_scale() {
        circuit.scale = circuit.declared_scale()?;
    }
    circuit.visit(TOP).map_err(|error| circuit.located(error))?;
    Ok(circuit)
}

impl<'a> Circuit<'a> {
    pub fn line(&self, scope: usize, index: usize) -> Result<Rc<Line<'a>>> {
        let compiled = &mut *self.compiled.borrow_mut();
        if let Some(line) = &compiled.lines[scope][index] {
            return Ok(line.clone());
        }
        let statement = &self.scopes[scope].statements[index];
        let line = Line::new(statement, scope, &mut compiled.expander)
            .with_context(|| statement.card.place.to_string())?;
        Ok(compiled.lines[scope][index].insert(line.into()).clone())
    }

    pub fn definition(&self, id @ (scope, index): ParameterId) -> Result<Rc<Field<'a>>> {
        let compiled = &mut *self.compiled.borrow_mut();
        if let Some(field) = compiled.parameters.get(&id) {
            return Ok(field.clone());
        }
        let parameter = &self.scopes[scope].parameters[index];
        let piece =
            Piece { key: Some(&parameter.name), text: &parameter.value, span: 0..parameter.value.len() };
        let field = Field::new(piece, true, scope, &mut compiled.expander)
            .with_context(|| parameter.place.to_string())?;
        Ok(compiled.parameters.entry(id).or_insert(field.into()).clone())
    }

    /// `instance` and its callers, up to the top level.
    pub fn callers(&self, instance: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(instance), |&inner| self.instances[inner].caller)
    }

    /// The nearest of `instance` and its callers that is an instance of `scope`, which must enclose it.
    pub fn instance_of(&self, scope: usize, instance: usize) -> usize {
        self.callers(instance).find(|&outer| self.instances[outer].scope == scope).unwrap_or(TOP)
    }

    /// The settings that turned draws off, the most sweeping first.
    pub fn switches(&self) -> Vec<String> {
        let mut switches: Vec<_> = self.dependence.switches.iter().collect();
        switches.sort_by_key(|&(&id, &count)| (id.0 != TOP, std::cmp::Reverse(count), id));
        let describe = |(&(scope, index), _): (&ParameterId, _)| {
            let parameter = &self.scopes[scope].parameters[index];
            format!("{}={} ({})", parameter.name, parameter.value, parameter.place)
        };
        switches.into_iter().map(describe).collect()
    }

    /// The names of the `.meas` cards at the top level.
    pub fn measurements(&self) -> impl Iterator<Item = String> {
        let cards = self.scopes[TOP].statements.iter().zip(&self.instances[TOP].presence);
        cards
            .filter(|&(statement, &presence)| {
                statement.kind == Kind::Directive && presence != Presence::Absent
            })
            .filter_map(|(statement, _)| control::measurement(&statement.card.text).map(str::to_owned))
    }

    /// A library's line alone does not say which of the deck's devices is at fault.
    fn located(&self, error: Error) -> Error {
        let mut names: Vec<_> = self.callers(self.current).map(|outer| self.instances[outer].name).collect();
        names.reverse();
        if self.current == TOP {
            error
        } else {
            anyhow!("{error:#}, in the instance {}", names[1..].join("."))
        }
    }

    fn statement(&self, instance: usize, index: usize) -> &'a Statement {
        &self.scopes[self.instances[instance].scope].statements[index]
    }

    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        ensure!(
            self.steps <= MAX_STEPS,
            "the circuit is too large: it takes more than {MAX_STEPS} steps to expand"
        );
        Ok(())
    }

    fn visit(&mut self, instance: usize) -> Result<()> {
        self.decide_conditions(instance)?;
        for (index, statement) in self.scopes[self.instances[instance].scope].statements.iter().enumerate() {
            match statement.kind {
                _ if self.instances[instance].presence[index] == Presence::Absent => {}
                Kind::Element => {
                    self.has_elements = true;
                    let values = self.apply_fields(instance, index, &mut None)?;
                    self.use_models(instance, index, &values)?;
                    self.note_noise(statement);
                }
                Kind::Directive => _ = self.apply_fields(instance, index, &mut None)?,
                Kind::Call => {
                    let child = self.instantiate(instance, index)?;
                    self.visit(child)?;
                    self.current = instance;
                }
                _ => {}
            }
        }
        self.resolve_models(instance)
    }

    fn note_noise(&mut self, statement: &Statement) {
        let is_noisy = |(name, _)| matches!(name, "trnoise" | "trrandom");
        if statement.card.text.starts_with(['v', 'i']) && token::names(&statement.card.text).any(is_noisy) {
            let place = &statement.card.place;
            self.notes
                .insert(format!("{place}: this source's noise is no input, so a fit will count it as error"));
        }
    }

    fn instantiate(&mut self, caller: usize, index: usize) -> Result<usize> {
        let (scopes, place) = (self.scopes, &self.statement(caller, index).card.place);
        let line = self.line(self.instances[caller].scope, index)?;
        let name = line.subcircuit().with_context(|| place.to_string())?.text;
        let mut visible = scope::enclosing(scopes, self.instances[caller].scope);
        let Some(&scope) = visible.find_map(|outer| scopes[outer].subcircuits.get(name)) else {
            bail!("{place}: no subcircuit {} is defined", quoted(name))
        };
        let is_open = self.callers(caller).any(|outer| self.instances[outer].scope == scope);
        ensure!(!is_open, "{place}: the subcircuit {} contains itself, in a cycle", quoted(name));
        ensure!(
            self.callers(caller).count() <= MAX_NESTING,
            "{place}: subcircuits are nested more than {MAX_NESTING} deep"
        );
        let child = self.instances.len();
        ensure!(
            child <= MAX_INSTANCES,
            "{place}: the circuit has more than {MAX_INSTANCES} subcircuit instances"
        );
        self.spend(scopes[scope].statements.len() + line.fields.len()).with_context(|| place.to_string())?;
        self.instances.push(Instance {
            scope,
            name: line.name(),
            caller: Some(caller),
            ..Instance::default()
        });
        self.instances[caller].children.insert(index, child);
        self.current = child;
        self.bind_parameters(child, caller, index)?;
        Ok(child)
    }
}
