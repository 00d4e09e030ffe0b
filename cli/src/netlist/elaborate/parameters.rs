//! The values of parameters and fields in one instance.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{Circuit, Draw, Site};
use crate::netlist::evaluate::{Dependence, Evaluation, ParameterId, Surroundings, Value};
use crate::netlist::limits::MAX_DRAWS;
use crate::netlist::line::Field;
use crate::netlist::order::{Obstacle, dependencies_first};
use crate::netlist::scope::{Kind, TOP};
use crate::netlist::token::{self, Call, Random};
use crate::read::names::quoted;

/// Names that ngspice itself gives a value, in one dialect or another.
const BUILT_IN: [&str; 12] =
    ["temper", "time", "hertz", "pi", "e", "m", "temp", "vt", "gmin", "scale", "true", "false"];

/// The draws that the bins of one transistor share, by key, random parameter, function and repetition.
pub type Shared<'a> = HashMap<(Option<&'a str>, Option<&'a str>, Random, usize), usize>;

/// One field being evaluated.
struct Evaluating<'c, 'a> {
    circuit: &'c mut Circuit<'a>,
    field: &'c Field<'a>,
    calls: &'c [Call<'a>],
    origin: Origin<'a>,
    shared: &'c mut Option<Shared<'a>>,
    draws: Vec<Option<usize>>,
}

/// Whose names a field sees, and whose its draws are.
#[derive(Clone, Copy)]
struct Origin<'a> {
    instance: usize,
    element: Option<&'a str>,
    model: Option<&'a str>,
}

impl Origin<'_> {
    fn of(instance: usize) -> Self {
        Self { instance, element: None, model: None }
    }
}

impl Surroundings for Evaluating<'_, '_> {
    fn dependence(&mut self) -> &mut Dependence {
        &mut self.circuit.dependence
    }

    fn parameter(&mut self, name: &str) -> Result<Value> {
        match self.circuit.look_up(name, self.origin.instance)? {
            None if self.field.is_strict && !BUILT_IN.contains(&name) => {
                bail!("no parameter {} is defined", quoted(name))
            }
            value => Ok(value.unwrap_or_default()),
        }
    }

    fn draw(&mut self, index: usize) -> Result<usize> {
        let (call, key, new) = (self.calls[index], self.field.key, self.circuit.draws.len());
        ensure!(new < MAX_DRAWS, "the circuit makes more than {MAX_DRAWS} draws");
        let draw = match self.shared {
            None => new,
            Some(shared) => {
                self.circuit.spend(index)?;
                let repetition = self.calls[..index].iter().filter(|&&earlier| earlier == call).count();
                *shared.entry((key, call.parameter, call.function, repetition)).or_insert(new)
            }
        };
        if draw == new {
            let Origin { instance, element, model } = self.origin;
            self.circuit.draws.push(Draw { call, instance, element, model, key });
        }
        self.draws[index] = Some(draw);
        Ok(draw)
    }

    fn step(&mut self) -> Result<()> {
        self.circuit.spend(1)
    }
}

impl<'a> Circuit<'a> {
    /// Evaluates a field that stands at `site` in the instance `holder`.
    fn evaluate(
        &mut self,
        field: &Field<'a>,
        (holder, site): (usize, Site),
        origin: Origin<'a>,
        shared: &mut Option<Shared<'a>>,
    ) -> Result<Value> {
        let Some(formula) = &field.formula else { return self.mentioned(field.text, origin.instance) };
        self.functions.extend(formula.calls.iter().map(|call| call.function));
        let draws = vec![None; formula.calls.len()];
        let mut evaluating =
            Evaluating { circuit: self, field, calls: &formula.calls, origin, shared, draws };
        let value = Evaluation { formula, is_strict: field.is_strict, surroundings: &mut evaluating }
            .value(&formula.root)?;
        let draws = evaluating.draws;
        if !draws.is_empty() {
            self.instances[holder].draws.insert(site, draws);
        }
        Ok(value)
    }

    /// Text that is no expression may still depend on any parameter that it names.
    fn mentioned(&mut self, text: &str, instance: usize) -> Result<Value> {
        let mut all = Value::default();
        for (name, _) in token::names(text) {
            self.spend(1)?;
            let value = self.look_up(name, instance)?.unwrap_or_default();
            all = self.dependence.join(all, value);
        }
        Ok(all)
    }

    /// The value of one field of a statement.
    pub(super) fn field_value(
        &mut self,
        instance: usize,
        statement: usize,
        field: usize,
        shared: &mut Option<Shared<'a>>,
    ) -> Result<Value> {
        let (line, written) =
            (self.line(self.instances[instance].scope, statement)?, self.statement(instance, statement));
        let element = (written.kind == Kind::Element).then(|| line.name());
        let model = line.words.get(1).filter(|_| written.kind == Kind::Model).map(|word| word.text);
        let (site, origin) = (Site::Field { statement, field }, Origin { instance, element, model });
        self.evaluate(&line.fields[field], (instance, site), origin, shared)
            .with_context(|| written.card.place.to_string())
    }

    /// Evaluates the fields of a statement that is part of the circuit, so that their draws have an effect.
    pub(super) fn apply_fields(
        &mut self,
        instance: usize,
        statement: usize,
        shared: &mut Option<Shared<'a>>,
    ) -> Result<Vec<Value>> {
        let (line, written) =
            (self.line(self.instances[instance].scope, statement)?, self.statement(instance, statement));
        let values = (0..line.fields.len()).map(|field| self.field_value(instance, statement, field, shared));
        let values = values.collect::<Result<Vec<_>>>()?;
        values.iter().for_each(|&value| self.dependence.reaches_circuit(value));
        // After an element's nodes or a model's type, a parameter's bare name stands for its value.
        for word in line.words.iter().skip(3).filter(|_| written.kind != Kind::Directive) {
            let value =
                self.mentioned(word.text, instance).with_context(|| written.card.place.to_string())?;
            self.dependence.reaches_circuit(value);
        }
        Ok(values)
    }

    /// ngspice looks a name up in the instance and then in its callers, wherever the subcircuit is defined.
    fn look_up(&mut self, name: &str, instance: usize) -> Result<Option<Value>> {
        if let Some(value) = self.callers(instance).find_map(|outer| self.instances[outer].values.get(name)) {
            return Ok(Some(*value));
        }
        let Some(&index) = self.scopes[TOP].parameter_index.get(name) else { return Ok(None) };
        // A library has thousands of top-level parameters, so each waits until it is needed.
        for index in self.evaluation_order(TOP, index..index + 1)? {
            self.bind_definition(TOP, index)?;
        }
        Ok(self.instances[TOP].values.get(name).copied())
    }

    /// The parameters of its own scope that a definition names, and that have no value yet.
    fn needs(&self, id @ (scope, index): ParameterId) -> Result<Vec<usize>> {
        let field = self.definition(id)?;
        let names = match &field.formula {
            Some(formula) => formula.names.clone(),
            None => token::names(field.text).map(|(name, _)| name).collect(),
        };
        let pending =
            names.into_iter().filter(|name| scope != TOP || !self.instances[TOP].values.contains_key(name));
        let needs = pending.filter_map(|name| self.scopes[scope].parameter_index.get(name).copied());
        // In a subcircuit, `w=w` takes the caller's.
        Ok(needs.filter(|&need| scope == TOP || need != index).collect())
    }

    fn evaluation_order(&self, scope: usize, starts: std::ops::Range<usize>) -> Result<Vec<usize>> {
        dependencies_first(starts, |index| self.needs((scope, index))).map_err(|obstacle| match obstacle {
            Obstacle::Failed(error) => error,
            Obstacle::Cycle(index) => {
                let parameter = &self.scopes[scope].parameters[index];
                anyhow!("{}: {} is defined by itself, in a cycle", parameter.place, quoted(&parameter.name))
            }
        })
    }

    /// ngspice sorts a subcircuit's parameters by the depth of their defaults' dependence on each other.
    fn levelled(&mut self, scope: usize) -> Result<Rc<[usize]>> {
        if let Some(order) = self.orders.get(&scope) {
            return Ok(order.clone());
        }
        let count = self.scopes[scope].parameters.len();
        let mut levels = vec![0; count];
        for index in self.evaluation_order(scope, 0..count)? {
            levels[index] =
                self.needs((scope, index))?.iter().map(|&need| levels[need] + 1).max().unwrap_or(0);
        }
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by_key(|&index| levels[index]);
        Ok(self.orders.entry(scope).or_insert(order.into()).clone())
    }

    fn bind_definition(&mut self, instance: usize, index: usize) -> Result<()> {
        let scope = self.instances[instance].scope;
        let (field, place) = (self.definition((scope, index))?, &self.scopes[scope].parameters[index].place);
        let value =
            self.evaluate(&field, (instance, Site::Parameter(index)), Origin::of(instance), &mut None);
        let value = value.with_context(|| place.to_string())?;
        self.bind(instance, index, Value { switch: value.switch.or(Some((scope, index))), ..value });
        Ok(())
    }

    fn bind(&mut self, instance: usize, index: usize, value: Value) {
        let name = &self.scopes[self.instances[instance].scope].parameters[index].name;
        let is_fixed = value.number.is_some() && !self.script.altered.contains(name);
        let value = if is_fixed { value } else { Value { draws: value.draws, ..Value::default() } };
        self.instances[instance].values.insert(name, value);
    }

    /// ngspice evaluates an X line's arguments inside the new instance, plain numbers first. Schematic tools rely
    /// on it: in `w=2 ad={w*0.29}`, the second `w` is the new one.
    pub(super) fn bind_parameters(&mut self, child: usize, caller: usize, statement: usize) -> Result<()> {
        let (scope_index, place) =
            (self.instances[child].scope, &self.statement(caller, statement).card.place);
        let (scope, line) = (&self.scopes[scope_index], self.line(self.instances[caller].scope, statement)?);
        let arguments: HashMap<_, _> =
            line.fields.iter().zip(0..).filter_map(|(field, at)| Some((field.key?, at))).collect();
        let argument = |index: usize| arguments.get(scope.parameters[index].name.as_str()).copied();
        let evaluate = |circuit: &mut Self, field: usize| {
            let site = (caller, Site::Field { statement, field });
            circuit
                .evaluate(&line.fields[field], site, Origin::of(child), &mut None)
                .with_context(|| place.to_string())
        };
        let mut order = self.levelled(scope_index)?.to_vec();
        order.sort_by_cached_key(|&index| {
            let text = argument(index)
                .map_or(scope.parameters[index].value.as_str(), |field| line.fields[field].text);
            token::number(text).is_none()
        });
        for index in order {
            match argument(index) {
                Some(field) => evaluate(self, field).map(|value| self.bind(child, index, value))?,
                None => self.bind_definition(child, index)?,
            }
        }
        // A multiplier that the subcircuit does not declare goes to each of its elements.
        if let Some(&field) = arguments.get("m").filter(|_| !scope.parameter_index.contains_key("m")) {
            let value = evaluate(self, field)?;
            self.dependence.reaches_circuit(value);
            self.instances[child].values.insert("m", value);
        }
        Ok(())
    }
}
