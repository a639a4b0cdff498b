//! The methods of a handle, one for each public function.

use zkay_frontend::contract::Mutability;
use zkay_ir::schema::Signature;

use super::classes::Role;
use super::{LOCALS, Writer, escape, names};
use crate::outline;

const HANDLE_ATTRIBUTES: &[&str] = &["address", "state", "_call", "_enums", "_target", "enum"];
/// What a handle has besides, in Solidity 0.8.
const TYPED_HANDLE_ATTRIBUTES: &[&str] = &["events", "last_events", "_invoke"];
const WEI: &str = "wei_amount: int | str = 0";

impl Writer<'_> {
    /// Overloads share a method if their numbers of arguments tell them apart. Each of the others
    /// has its types in its name.
    pub(super) fn methods(&self) -> String {
        let functions = &self.contract.schema.functions[1..];
        let mut groups: Vec<(String, Vec<&Signature>)> = Vec::new();
        for signature in functions {
            let is_alike = |it: &&Signature| {
                it.name == signature.name && it.params.len() == signature.params.len()
            };
            let name = match functions.iter().filter(is_alike).count() {
                1 => signature.name.clone(),
                _ => {
                    let spelt = self.spelt(signature).replace("[]", "_array");
                    let words =
                        spelt.split(['(', ')', '[', ']', ',', ' ']).filter(|it| !it.is_empty());
                    words.collect::<Vec<_>>().join("_")
                }
            };
            let shares = |(known, group): &&mut (String, Vec<&Signature>)| {
                *known == name && name == signature.name && group[0].name == name
            };
            match groups.iter_mut().find(shares) {
                Some((_, group)) => group.push(signature),
                None => groups.push((name, vec![signature])),
            }
        }
        let wanted: Vec<&str> = groups.iter().map(|(name, _)| name.as_str()).collect();
        let added = if self.is_classic() { &[] } else { TYPED_HANDLE_ATTRIBUTES };
        let reserved = self.type_names().chain(HANDLE_ATTRIBUTES.iter().chain(added).copied());
        let method = |((wanted, group), name): (&(String, Vec<&Signature>), String)| match group[..]
        {
            [only] if *wanted == only.name => self.method(only, &name, &only.name),
            [only] => self.method(only, &name, &self.spelt(only)),
            _ => self.overloaded(group, &name),
        };
        groups.iter().zip(names::assign(&wanted, reserved, "__")).map(method).collect()
    }

    fn spelt(&self, signature: &Signature) -> String {
        self.contract.schema.signature(signature, &self.contract.enums)
    }

    /// `target` is how zkay is told which function is meant.
    fn method(&self, signature: &Signature, name: &str, target: &str) -> String {
        let (mut parameters, mut arguments) = self.parameters(signature);
        parameters.insert(0, "self".to_owned());
        arguments.insert(0, format!("\"{target}\""));
        if signature.mutability == Mutability::Payable {
            parameters.push(format!("*, {WEI}"));
            arguments.push("wei=wei_amount".to_owned());
        }
        let (types, returns) = (self.result_types(signature), self.returns(signature));
        let call = if self.is_classic() { "_call" } else { "_invoke" };
        let call = format!("self.{call}({})", arguments.join(", "));
        let body = match &types[..] {
            [] => call,
            _ if !self.is_classic() => format!("return typing.cast(\"{returns}\", {call})"),
            [only] => format!("return {only}({call}[0])"),
            _ => {
                let results = types.iter().enumerate().map(|(i, ty)| format!("{ty}(results[{i}])"));
                format!(
                    "results = {call}\n        return {}",
                    results.collect::<Vec<_>>().join(", ")
                )
            }
        };
        let (parameters, docstring) =
            (parameters.join(", "), self.docstring(&[signature], "        "));
        format!("\n    def {name}({parameters}) -> {returns}:\n{docstring}\n        {body}\n")
    }

    fn overloaded(&self, signatures: &[&Signature], name: &str) -> String {
        let mut text = String::from("\n");
        for signature in signatures {
            let mut parameters =
                [vec!["self".into()], self.parameters(signature).0, vec!["/".into()]].concat();
            parameters
                .extend((signature.mutability == Mutability::Payable).then(|| format!("*, {WEI}")));
            let (parameters, returns) = (parameters.join(", "), self.returns(signature));
            text +=
                &format!("    @typing.overload\n    def {name}({parameters}) -> {returns}: ...\n");
        }
        let (docstring, target) = (self.docstring(signatures, "        "), &signatures[0].name);
        text + &format!(
            "    def {name}(self, *arguments: object, {WEI}) -> typing.Any:\n{docstring}\n        \
             return self._invoke(\"{target}\", *arguments, wei=wei_amount)\n"
        )
    }

    fn result_types(&self, signature: &Signature) -> Vec<String> {
        signature.results.iter().map(|result| self.annotation(&result.ty, Role::Result)).collect()
    }

    fn returns(&self, signature: &Signature) -> String {
        match &self.result_types(signature)[..] {
            [] => "None".into(),
            [only] => only.clone(),
            types => format!("tuple[{}]", types.join(", ")),
        }
    }

    /// The annotated parameters, and their names alone.
    pub(super) fn parameters(&self, signature: &Signature) -> (Vec<String>, Vec<String>) {
        let names = self.field_names(signature.params.iter(), LOCALS);
        let types = signature.params.iter().map(|param| self.annotation(&param.ty, Role::Argument));
        (names.iter().zip(types).map(|(name, ty)| format!("{name}: {ty}")).collect(), names)
    }

    /// The header and the comment of each function.
    pub(super) fn docstring(&self, signatures: &[&Signature], indent: &str) -> String {
        let paragraphs = signatures.iter().flat_map(|signature| {
            [vec![outline::function(self.contract, signature)], outline::comment(signature)]
        });
        let lines =
            paragraphs.filter(|lines| !lines.is_empty()).collect::<Vec<_>>().join(&String::new());
        if let [header] = &lines[..] {
            return format!("{indent}\"\"\"{header}\"\"\"");
        }
        let indented = |line: &String| format!("{indent}{}", escape(line)).trim_end().to_owned();
        let text = lines.iter().map(indented).collect::<Vec<_>>().join("\n");
        format!("{indent}\"\"\"{}\n{indent}\"\"\"", text.trim_start())
    }
}
