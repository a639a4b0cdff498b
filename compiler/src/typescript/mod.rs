//! Generates `contract.d.ts`, which tells the npm package what a contract takes and gives.

mod types;

use zkay_ir::Artifact;
use zkay_ir::interface::Mutability;
use zkay_ir::schema::{DataType, Event, Field, Location, Signature, Variable};

use self::types::{Types, View, identifier, is_identifier};

/// Nested structs multiply a variable's paths. Beyond so many, their members go untyped.
const MOST_PATHS: usize = 256;

pub(crate) fn generate(artifact: &Artifact) -> String {
    let writer = Writer { artifact, types: Types::new(artifact) };
    let (functions, variables, events) = (writer.functions(), writer.variables(), writer.events());
    // The user's comments go in last, so nothing in them is taken for a placeholder.
    include_str!("contract.d.ts.in")
        .replace("{{NAME}}", writer.types.contract_name())
        .replace("{{DECLARATIONS}}", &writer.types.declarations())
        .replace("{{VARIABLES}}", &object(variables))
        .replace("{{EVENTS}}", &object(events))
        .replace("{{FUNCTIONS}}", &object(functions))
}

/// One of the types that a name can stand for. Those of one name make a union.
struct Member {
    name: String,
    comment: String,
    ty: String,
}

struct Writer<'a> {
    artifact: &'a Artifact,
    types: Types<'a>,
}

impl Writer<'_> {
    /// An overload goes by its signature, and by its name too if no other has as many arguments.
    fn functions(&self) -> Vec<Member> {
        let (schema, mut members) = (&self.artifact.schema, Vec::new());
        let functions = &schema.functions[1..];
        for signature in functions {
            let Signature { name, params, results, doc, .. } = signature;
            let ty = format!(
                "{{ args: {}; returns: {}; payable: {}; view: {} }}",
                self.tuple(params, View::Argument),
                self.tuple(results, View::Result),
                signature.mutability == Mutability::Payable,
                signature.mutability <= Mutability::View,
            );
            let overloads = functions.iter().filter(|it| it.name == *name);
            let is_told_by_count =
                overloads.clone().filter(|it| it.params.len() == params.len()).count() == 1;
            let spelt =
                (overloads.count() > 1).then(|| schema.signature(signature, &self.artifact.enums));
            for name in is_told_by_count.then(|| name.clone()).into_iter().chain(spelt) {
                members.push(Member { name, comment: doc.clone(), ty: ty.clone() });
            }
        }
        members
    }

    fn tuple(&self, fields: &[Field], view: View) -> String {
        let item = |(position, field): (usize, &Field)| {
            let label = match field.name.is_empty() {
                true => format!("_{position}"),
                false => identifier(&field.name),
            };
            format!("{label}: {}", self.types.of(&field.ty, view))
        };
        format!("[{}]", fields.iter().enumerate().map(item).collect::<Vec<_>>().join(", "))
    }

    fn variables(&self) -> Vec<Member> {
        let (variables, mut members) = (&self.artifact.schema.variables, Vec::new());
        for Variable { name, contract, ty, location, .. } in variables {
            let name = match variables.iter().filter(|it| it.name == *name).count() {
                1 => name.clone(),
                _ => format!("{contract}.{name}"),
            };
            let mut paths = Vec::new();
            self.walk(ty, &Walk::default(), &mut paths);
            if !matches!(location, Location::Storage(_)) {
                paths.truncate(1);
            }
            let member = |ty| Member { name: name.clone(), comment: String::new(), ty };
            members.extend(paths.into_iter().map(member));
        }
        members
    }

    /// Adds the type of each way to read a `ty`, or a part of it.
    fn walk(&self, ty: &DataType, walk: &Walk, paths: &mut Vec<String>) {
        let path = |keys: &[String], value: &str| {
            format!("{{ keys: [{}]; value: {value} }}", keys.join(", "))
        };
        if !ty.is_unlisted() {
            let view = if walk.is_owned { View::Owned } else { View::Stored };
            paths.push(path(&walk.keys, &self.types.of(ty, view)));
        }
        let is_long = paths.len() > MOST_PATHS;
        let mut step = |key: String, inner: &DataType, within: Option<usize>| {
            let mut deeper = walk.clone();
            deeper.keys.push(key);
            deeper.structs.extend(within);
            deeper.is_owned |= matches!(ty, DataType::Owned(..));
            self.walk(inner, &deeper, paths);
        };
        match ty.unmarked() {
            DataType::Mapping(key, value) => step(self.types.of(key, View::Argument), value, None),
            DataType::Array(element, _) => step("bigint".into(), element, None),
            // A struct that holds itself has paths of any length.
            DataType::Struct(index) if walk.structs.contains(index) || is_long => {
                let keys = [&walk.keys[..], &["string".into(), "...unknown[]".into()]].concat();
                paths.push(path(&keys, "unknown"));
            }
            DataType::Struct(index) => {
                for field in &self.artifact.schema.structs[*index].fields {
                    step(format!("{:?}", field.name), &field.ty, Some(*index));
                }
            }
            _ => {}
        }
        if matches!(ty.unmarked(), DataType::Array(..) | DataType::Bytes | DataType::String) {
            paths.push(path(&[&walk.keys[..], &["\"length\"".into()]].concat(), "bigint"));
        }
    }

    fn events(&self) -> Vec<Member> {
        let member = |event: &Event| {
            let arguments = event.params.iter().zip(event.logged_types()).enumerate();
            let arguments = arguments.map(|(position, (param, ty))| {
                let name =
                    if param.name.is_empty() { position.to_string() } else { key(&param.name) };
                format!(" {name}: {};", self.types.of(ty, View::Stored))
            });
            let ty = format!("{{{} }}", String::from_iter(arguments).trim_end_matches(';'));
            Member { name: event.name.clone(), comment: String::new(), ty }
        };
        self.artifact.schema.events.iter().map(member).collect()
    }
}

/// The way from a state variable to a part of it.
#[derive(Clone, Default)]
struct Walk {
    /// The type of each key.
    keys: Vec<String>,
    /// The structs that it leads through.
    structs: Vec<usize>,
    is_owned: bool,
}

fn key(name: &str) -> String {
    if is_identifier(name) { name.into() } else { format!("{name:?}") }
}

/// An object type, one level deep in the interface.
fn object(members: Vec<Member>) -> String {
    let mut text = String::new();
    for (position, Member { name, comment, .. }) in members.iter().enumerate() {
        if members[..position].iter().any(|it| it.name == *name) {
            continue;
        }
        let comment = comment.replace("*/", "*\\/");
        match comment.trim().lines().map(str::trim).collect::<Vec<_>>()[..] {
            [] => {}
            [line] => text += &format!("    /** {line} */\n"),
            ref lines => text += &format!("    /**\n     * {}\n     */\n", lines.join("\n     * ")),
        }
        let types = members.iter().filter(|it| it.name == *name).map(|it| it.ty.as_str());
        text += &match types.collect::<Vec<_>>()[..] {
            [only] => format!("    {}: {only};\n", key(name)),
            ref all => format!("    {}:\n      | {};\n", key(name), all.join("\n      | ")),
        };
    }
    if text.is_empty() { "{}".into() } else { format!("{{\n{text}  }}") }
}
