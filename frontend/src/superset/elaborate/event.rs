//! Events, and the text that puts a struct or an array together from its parts.

use super::opaque::Template;
use super::{Elaborator, Result, child};
use crate::superset::ast::Node;
use crate::superset::marked::{Marked, Named};
use crate::superset::ownership::Ownership;
use crate::superset::ty::Ty;
use crate::typed::{OpaqueKind, Owner, Slot};

/// Whether an event has an argument of `me`'s. It then also logs who that was, since a log does
/// not say.
pub fn logs_sender(event: Node<'_>, ownership: &Ownership) -> bool {
    event.params().iter().any(|param| ownership.of(*param).owners().contains(&Named::Me))
}

impl<'a> Elaborator<'a> {
    pub(super) fn emit(&mut self, statement: Node<'a>, call: Node<'a>) -> Result<()> {
        let (name, ownership) = (child(call, "expression")?, self.cx.hierarchy.ownership);
        let Some(event) = name.referenced().filter(|event| ownership.is_marked(*event)) else {
            return self.opaque_statement(statement, OpaqueKind::Expression);
        };
        let params = event.params();
        let (given, mut template) = (call.arguments(&params), self.empty_template(statement));
        template.text.push(&format!("emit {}(", name.text()));
        for (position, (param, argument)) in params.iter().zip(&given).enumerate() {
            template.text.push(if position == 0 { "" } else { ", " });
            let marked = self.instantiate(*param, &params, &given);
            self.assemble(&marked, true, &mut template, *argument)?;
            template.operands.push(self.parts(*argument, &marked)?);
        }
        template.text.push(if logs_sender(event, ownership) { ", msg.sender)" } else { ")" });
        self.run(template, OpaqueKind::Expression);
        Ok(())
    }

    /// Adds the text of a value with a hole for each part, encrypted for its owner or in the clear.
    pub(super) fn assemble(
        &mut self,
        marked: &Marked,
        encrypts: bool,
        template: &mut Template,
        node: Node<'a>,
    ) -> Result<()> {
        let (open, close) = match marked {
            Marked::Struct { id, fields, .. } => {
                let plain = Marked::Struct { id: *id, owner: None, fields: fields.clone() };
                let name = self.cx.spelling.marked(if encrypts { marked } else { &plain });
                (name.unwrap_or_default() + "(", ")")
            }
            Marked::Array(..) => ("[".into(), "]"),
            Marked::Private(Ty::FixedBytes(bytes), ..) if !encrypts => {
                (format!("bytes{bytes}("), ")")
            }
            _ => (String::new(), ""),
        };
        template.text.push(&open);
        for (position, (_, member)) in marked.members().into_iter().enumerate() {
            template.text.push(if position == 0 { "" } else { ", " });
            self.assemble(member, encrypts, template, node)?;
        }
        if !marked.is_aggregate() {
            let owner = match marked {
                Marked::Private(_, owner, _) if encrypts => self.owner(*owner, node.span())?,
                _ => Owner::All,
            };
            template.hole(Slot {
                owner,
                additive: marked.additive().filter(|_| encrypts),
                ..Slot::public(self.part_type(marked), "this value")
            });
        }
        template.text.push(close);
        Ok(())
    }
}
