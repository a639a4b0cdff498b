//! Prints the on-chain program as Solidity 0.8.

mod expression;
mod function;
mod names;
mod writer;

use alloy_primitives::keccak256;
use rustc_hash::FxHashSet;

use crate::Source;
use crate::circuit::{Circuit, Layout};
use crate::contract::{CONSTRUCTOR, Contract, Entry, Mutability, Type};
use crate::program::{FunctionId, Shape};
use function::Printer;
use names::{escape, stack_type, stored_type, type_name};
use writer::{Writer, fill};

/// A contract in Solidity.
#[derive(Clone, Debug)]
pub struct Solidity {
    /// The whole file.
    pub text: String,
    /// The name of the contract in it, which differs from the user's if Solidity reserves that.
    pub contract_name: String,
}

/// Prints `contract`. `proof_words` gives the length of the proof of each entry that has one.
pub fn print(
    contract: &Contract,
    source: &Source,
    proof_words: &dyn Fn(&Entry) -> usize,
) -> Solidity {
    let (file, layout) = (File::new(contract, source), contract.layout);
    let contract_name = escape(&contract.name);
    let verifiers: Vec<String> = contract.circuits().map(|(entry, _)| verifier(entry)).collect();
    let fields = verifiers.iter().map(|name| format!("    address private immutable {name};\n"));
    let links = std::iter::once("address(zk__pki)").chain(verifiers.iter().map(String::as_str));
    let links = links.enumerate().map(|(index, link)| format!("        links[{index}] = {link};"));
    let text = fill(
        include_str!("templates/contract.sol"),
        &[
            ("name", &contract_name),
            ("key_words", &layout.key_words.to_string()),
            ("cipher_fields", &per_word(layout, "\n", |i| format!("        uint256 w{i};"))),
            ("declarations", &file.declarations()),
            ("verifiers", &fields.collect::<String>()),
            ("functions", &file.functions(proof_words)),
            ("link_count", &(1 + verifiers.len()).to_string()),
            ("links", &links.collect::<Vec<_>>().join("\n")),
            ("helpers", &if verifiers.is_empty() { String::new() } else { helpers(layout) }),
        ],
    );
    Solidity { text, contract_name }
}

/// The selector of an entry that is on chain. `proof_words` is ignored if it needs no proof.
pub fn selector(contract: &Contract, entry: &Entry, proof_words: usize) -> [u8; 4] {
    let public = entry.params.iter().filter(|param| !param.private).map(|param| match param.ty {
        Type::Enum(_) => "uint8".into(),
        ty => type_name(contract, ty),
    });
    let arrays =
        proof_params(entry, proof_words).into_iter().map(|(words, _)| format!("uint256[{words}]"));
    let types: Vec<String> = public.chain(arrays).collect();
    let [a, b, c, d, ..] = keccak256(format!("{}({})", escape(&entry.name), types.join(","))).0;
    [a, b, c, d]
}

/// The length and the name of each array that an entry takes for its proof.
fn proof_params(entry: &Entry, proof_words: usize) -> Vec<(usize, &'static str)> {
    let arrays = [(entry.output_words, "zk__outputs"), (proof_words, "zk__proof")];
    arrays.into_iter().filter(|(words, _)| *words > 0 && entry.proof_circuit().is_some()).collect()
}

fn verifier(entry: &Entry) -> String {
    format!("zk__verifier_{}", entry.name)
}

fn per_word(layout: Layout, separator: &str, line: impl Fn(usize) -> String) -> String {
    (0..layout.cipher_words).map(line).collect::<Vec<_>>().join(separator)
}

/// The functions that fill the statement and call the verifier.
fn helpers(layout: Layout) -> String {
    let last = (layout.cipher_words - 1).to_string();
    let (author_helper, cipher_check) = match layout.names_author {
        true => (
            fill(include_str!("templates/author.sol"), &[("last_word", &last)]),
            format!(
                "require(cipher.w{last} >> 96 == uint160(msg.sender), \"zkay: not the sender's ciphertext\");"
            ),
        ),
        false => (String::new(), "require(!zk__isZero(cipher), \"zkay: zero ciphertext\");".into()),
    };
    let put = |i| format!("            zk__putWord(zk, index + {}, cipher.w{i});", 2 * i);
    let take = |i| format!("            cipher.w{i} = zk.outputs[output + {i}];");
    fill(
        include_str!("templates/helpers.sol"),
        &[
            ("key_words", &layout.key_words.to_string()),
            ("put_words", &per_word(layout, "\n", put)),
            ("take_words", &per_word(layout, "\n", take)),
            ("all_words", &per_word(layout, " | ", |i| format!("cipher.w{i}"))),
            ("author_helper", &author_helper),
            ("cipher_check", &cipher_check),
        ],
    )
}

/// What all the functions of a contract share.
struct File<'a> {
    contract: &'a Contract,
    source: &'a Source,
    members: FxHashSet<&'a str>,
    /// The Solidity name of each function.
    names: Vec<String>,
    /// For each entry, where the inputs of its circuit start in the statement.
    offsets: Vec<Vec<usize>>,
}

impl<'a> File<'a> {
    fn new(contract: &'a Contract, source: &'a Source) -> File<'a> {
        let names =
            contract.functions.iter().enumerate().map(|(index, function)| match function.entry {
                None if function.name != CONSTRUCTOR => escape(&function.name),
                _ => format!("zk__{index}_{}", function.name),
            });
        let mut names: Vec<String> = names.collect();
        // An entry that wraps its body takes the name from a shared version of the same function.
        let wrapped = contract
            .entries
            .iter()
            .filter(|entry| contract.functions[entry.function.0].entry.is_some());
        let wrapped: FxHashSet<&str> = wrapped.map(|entry| entry.name.as_str()).collect();
        for (index, function) in contract.functions.iter().enumerate() {
            if wrapped.contains(function.name.as_str()) {
                names[index] = format!("zk__{index}_{}", function.name);
            }
        }
        let offsets = contract.entries.iter().map(|entry| {
            entry
                .circuit
                .as_ref()
                .map(|circuit| circuit.offsets(contract.layout))
                .unwrap_or_default()
        });
        File {
            contract,
            source,
            members: names::members(contract),
            names,
            offsets: offsets.collect(),
        }
    }

    /// Whether the function fills a statement.
    fn has_frame(&self, function: FunctionId) -> bool {
        let entry = self.contract.functions[function.0].entry;
        entry.is_some_and(|entry| self.contract.entries[entry].circuit.is_some())
    }

    fn declarations(&self) -> String {
        let (contract, mut out) = (self.contract, Writer::members());
        for declared in &contract.enums {
            let members: Vec<String> =
                declared.members.iter().map(|member| escape(member)).collect();
            out.line(format!("enum {} {{ {} }}", escape(&declared.name), members.join(", ")));
        }
        for variable in &contract.state {
            let value = stored_type(contract, Shape::of(variable.ty, variable.is_private()));
            let keys = variable.keys.iter().rev();
            let ty = keys.fold(value, |inner, key| {
                format!("mapping({} => {inner})", type_name(contract, *key))
            });
            let name = escape(&variable.name);
            out.line(match variable.constant {
                Some(value) => format!(
                    "{ty} public constant {name} = {};",
                    expression::literal(contract, value, variable.ty)
                ),
                None => format!("{ty} public {name};"),
            });
        }
        out.text
    }

    fn functions(&self, proof_words: &dyn Fn(&Entry) -> usize) -> String {
        let (contract, mut out) = (self.contract, Writer::members());
        let mut entry_of = vec![None; contract.functions.len()];
        contract.entries.iter().for_each(|entry| entry_of[entry.function.0] = Some(entry));
        for (index, function) in contract.functions.iter().enumerate() {
            let id = FunctionId(index);
            if function.entry.is_some_and(|entry| !contract.entries[entry].is_on_chain()) {
                continue;
            }
            let printer = Printer::new(self, function);
            // A shared function is its own entry. Any other body stands behind a wrapper.
            let is_public = entry_of[index].is_some()
                && function.entry.is_none()
                && function.name != CONSTRUCTOR;
            if let Some(entry) = entry_of[index].filter(|_| !is_public) {
                out.line("");
                self.wrapper(
                    entry,
                    &printer,
                    entry.proof_circuit().map_or(0, |_| proof_words(entry)),
                    &mut out,
                );
            }
            let frame = self.has_frame(id).then(|| "zk__Frame memory zk__frame".to_owned());
            let params: Vec<String> = frame.into_iter().chain(printer.params()).collect();
            let mutability = match function.mutability {
                Mutability::Pure if function.entry.is_some() => Mutability::View,
                Mutability::Payable if !is_public => Mutability::NonPayable,
                declared => declared,
            };
            let visibility = if is_public { "public" } else { "private" };
            let (name, returns) = (&self.names[index], self.returns(&function.results, false));
            let header = format!(
                "function {name}({}) {visibility}{}{returns}",
                params.join(", "),
                keyword(mutability)
            );
            out.line("");
            printer.print(id, &header, &mut out);
        }
        out.text
    }

    fn returns(&self, results: &[Shape], named: bool) -> String {
        let types = results.iter().enumerate().map(|(index, shape)| {
            stack_type(self.contract, *shape)
                + &if named { format!(" zk__result{index}") } else { String::new() }
        });
        match results {
            [] => String::new(),
            _ => format!(" returns ({})", types.collect::<Vec<_>>().join(", ")),
        }
    }

    /// The function that an account calls. It verifies the proof after the body, however that ends.
    fn wrapper(&self, entry: &Entry, body: &Printer<'_>, proof_words: usize, out: &mut Writer) {
        let is_constructor = entry.name == CONSTRUCTOR;
        let location = if is_constructor { "memory" } else { "calldata" };
        let arrays = proof_params(entry, proof_words).into_iter();
        let mut params = body.params();
        params.extend(arrays.map(|(words, name)| format!("uint256[{words}] {location} {name}")));
        let results = &self.contract.functions[entry.function.0].results;
        let mutability = keyword(entry.mutability.max(Mutability::View));
        if is_constructor {
            params.insert(
                0,
                format!("address[{}] memory zk__links", 1 + self.contract.circuits().count()),
            );
            out.line(format!("constructor({}){mutability} {{", params.join(", ")));
            self.link(out);
        } else {
            let (name, returns) = (escape(&entry.name), self.returns(results, true));
            out.line(format!(
                "function {name}({}) external{mutability}{returns} {{",
                params.join(", ")
            ));
        }

        let mut arguments = body.param_names();
        if let Some(circuit) = &entry.circuit {
            self.begin(entry, circuit, out);
            arguments.insert(0, "zk__frame".into());
        }
        let targets: Vec<String> =
            (0..results.len()).map(|index| format!("zk__result{index}")).collect();
        let assign =
            if targets.is_empty() { String::new() } else { format!("({}) = ", targets.join(", ")) };
        out.line(format!("{assign}{}({});", self.names[entry.function.0], arguments.join(", ")));
        if let Some(circuit) = &entry.circuit {
            let length = circuit.statement_len(self.contract.layout);
            let signature = format!("verify(uint256[{proof_words}],uint256[{length}])");
            let head = format!("abi.encodeWithSignature(\"{signature}\", zk__proof)");
            out.line(format!("zk__verify(zk__frame, {}, {head});", verifier(entry)));
        }
        out.line("}");
    }

    fn link(&self, out: &mut Writer) {
        out.line("zk__pki = zk__Pki(zk__links[0]);");
        for (index, (entry, _)) in self.contract.circuits().enumerate() {
            // A call to an address without code succeeds, and would pass for a valid proof.
            let link = format!("zk__links[{}]", index + 1);
            out.line(format!("require({link}.code.length > 0, \"zkay: no verifier\");"));
            out.line(format!("{} = {link};", verifier(entry)));
        }
        out.line("zk__block = block.number;");
    }

    fn begin(&self, entry: &Entry, circuit: &Circuit, out: &mut Writer) {
        let offsets = circuit.offsets(self.contract.layout);
        let length = offsets[circuit.inputs.len()];
        let outputs = if entry.output_words > 0 { "abi.encode(zk__outputs)" } else { "\"\"" };
        out.line(format!("zk__Frame memory zk__frame = zk__begin({length}, {outputs});"));
        if let Some(key) = circuit.my_key() {
            out.line(format!("zk__putKey(zk__frame, {}, msg.sender);", offsets[key.0]));
        }
    }
}

fn keyword(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Pure => " pure",
        Mutability::View => " view",
        Mutability::NonPayable => "",
        Mutability::Payable => " payable",
    }
}
