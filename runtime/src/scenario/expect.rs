//! Compares results, events and reverts with what a step expects, and words the difference.

use std::fmt::Display;

use alloy_primitives::Address;
use zkay_ir::schema::DataType;

use super::run::Runner;
use super::{Emitted, Refusal};
use crate::{Deployed, Error, Event, Result, Value};

pub(super) fn mismatch(expected: impl Display, seen: impl Display) -> Error {
    Error::Input(format!("expected {expected}, saw {seen}"))
}

impl Refusal {
    pub(super) fn check(&self, revert: &Error) -> Result<()> {
        match (&self.reason, self.error.as_deref()) {
            (Some(reason), _) if self.reason != revert.revert_reason() => {
                Err(mismatch(format!("the reason {reason:?}"), revert))
            }
            (_, Some(error)) if Some(error.trim()) != revert.revert_name() => {
                Err(mismatch(format!("the error `{error}`"), revert))
            }
            _ => Ok(()),
        }
    }
}

impl Runner<'_> {
    /// `value` in the form that a `ty` is seen in.
    pub(super) fn expected(
        &self,
        contract: &Deployed,
        value: &Value,
        ty: &DataType,
        from: Address,
    ) -> Result<Value> {
        let conformed = contract.compiled().client.expected(value, ty, &self.names(from));
        conformed.map_err(|why| Error::Input(format!("cannot expect `{value}`: {why}")))
    }

    fn agree<'a>(
        &self,
        contract: &Deployed,
        expected: &[&Value],
        seen: impl ExactSizeIterator<Item = (&'a Value, &'a DataType)>,
        from: Address,
    ) -> Result<bool> {
        let mut agree = expected.len() == seen.len();
        for (expected, (seen, ty)) in expected.iter().zip(seen) {
            agree = agree && self.expected(contract, expected, ty, from)? == *seen;
        }
        Ok(agree)
    }

    pub(super) fn check_results(
        &self,
        contract: &Deployed,
        function: usize,
        expected: &[Value],
        seen: &[Value],
        from: Address,
    ) -> Result<()> {
        let declared = &contract.compiled().artifact().schema.functions[function].results;
        let typed = seen.iter().zip(declared.iter().map(|result| &result.ty));
        match self.agree(contract, &Vec::from_iter(expected), typed, from)? {
            true => Ok(()),
            false => Err(mismatch(
                format!("[{}]", self.show_all(expected)),
                format!("[{}]", self.show_all(seen)),
            )),
        }
    }

    pub(super) fn check_events(
        &self,
        contract: &Deployed,
        expected: &[Emitted],
        seen: &[Event],
        from: Address,
    ) -> Result<()> {
        let mut agree = expected.len() == seen.len();
        for (expected, seen) in expected.iter().zip(seen) {
            agree = agree && self.is_event(contract, expected, seen, from)?;
        }
        let spell = |Emitted { event, args }: &Emitted| match args {
            Some(Value::Array(args)) => format!("{event}({})", self.show_all(args)),
            Some(named) => format!("{event}({named})"),
            None => event.clone(),
        };
        let list = |events: Vec<String>| format!("the events [{}]", events.join(", "));
        let (expected, seen) =
            (expected.iter().map(spell), seen.iter().map(|it| self.show_event(it)));
        if agree { Ok(()) } else { Err(mismatch(list(expected.collect()), list(seen.collect()))) }
    }

    fn is_event(
        &self,
        contract: &Deployed,
        expected: &Emitted,
        seen: &Event,
        from: Address,
    ) -> Result<bool> {
        let arguments: Vec<&Value> = match &expected.args {
            _ if expected.event.trim() != seen.name => return Ok(false),
            None => return Ok(true),
            Some(Value::Array(args)) => args.iter().collect(),
            Some(Value::Struct(named)) if named.len() == seen.args.len() => {
                let find = |(name, _): &(String, Value)| named.iter().find(|it| it.0 == *name);
                seen.args.iter().filter_map(find).map(|(_, value)| value).collect()
            }
            Some(_) => return Ok(false),
        };
        let events = &contract.compiled().artifact().schema.events;
        let types: Vec<_> =
            seen.declared.iter().flat_map(|it| events[*it].logged_types()).collect();
        self.agree(contract, &arguments, seen.args.iter().map(|it| &it.1).zip(types), from)
    }

    /// A value with the scenario's names for its addresses, harmless on a terminal.
    pub(super) fn show(&self, value: &Value) -> String {
        let named = value.map_leaves(&mut |leaf| match leaf {
            Value::Address(address) => self.name(*address).into(),
            other => other.clone(),
        });
        named.to_string().replace(char::is_control, " ")
    }

    pub(super) fn show_all<'a>(&self, values: impl IntoIterator<Item = &'a Value>) -> String {
        values.into_iter().map(|value| self.show(value)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn show_event(&self, event: &Event) -> String {
        format!("{}({})", event.name, self.show_all(event.args.iter().map(|(_, value)| value)))
    }
}
