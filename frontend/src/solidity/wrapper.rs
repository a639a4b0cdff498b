//! The functions that an account calls, and the links that the constructor sets.

use zkay_ir::artifact::{CHAIN_ID, verifier_immutable};
use zkay_ir::oracle::Request;

use super::Verifier;
use super::file::{File, keyword};
use super::function::{Printer, ask};
use super::names::escape;
use super::writer::{Writer, fill};
use crate::circuit::Circuit;
use crate::contract::{CONSTRUCTOR, Entry, Mutability};

fn code_hash(entry: &Entry) -> String {
    format!("zk__codeHash_{}", entry.name)
}

impl File<'_> {
    /// The immutables that hold the verifiers' addresses, in the order of the links.
    pub fn verifiers(&self) -> Vec<String> {
        self.contract.circuits().map(|(entry, _)| verifier_immutable(&entry.name)).collect()
    }

    /// The function that gives the links.
    pub fn deployment(&self) -> String {
        let links = std::iter::once("address(zk__pki)".into()).chain(self.verifiers());
        let links =
            links.enumerate().map(|(index, link)| format!("        links[{index}] = {link};"));
        let links: Vec<String> = links.collect();
        let values = [("link_count", &*links.len().to_string()), ("links", &links.join("\n"))];
        fill(include_str!("templates/deployment.sol"), &values)
    }

    /// The constructor's first parameter.
    pub fn links_param(&self) -> String {
        format!("address[{}] memory zk__links", 1 + self.contract.circuits().count())
    }

    /// The parameters that take an entry's output words and its proof.
    pub fn proof_params(&self, entry: &Entry) -> Vec<String> {
        let location = if entry.name == CONSTRUCTOR { "memory" } else { "calldata" };
        let arrays = self.build.proof_params(entry).into_iter();
        arrays.map(|(words, name)| format!("uint256[{words}] {location} {name}")).collect()
    }

    /// The members that tie the contract to its PKI, its chain and its verifiers.
    pub fn bindings(&self) -> String {
        let (lowering, mut out) = (self.contract.lowering, Writer::members());
        out.line("zk__Pki private immutable zk__pki;");
        self.verifiers().iter().for_each(|it| out.line(format!("address private immutable {it};")));
        out.line("uint256 private immutable zk__block;");
        if lowering.binds_ciphertexts() {
            out.line(format!("uint256 public immutable {CHAIN_ID};"));
        }
        for entry in self.contract.entries.iter().filter(|_| lowering.pins_verifiers()) {
            if let Some(verifier) = self.build.verifier(entry) {
                let (name, hash) = (code_hash(entry), verifier.code_hash);
                out.line(format!("bytes32 private constant {name} = {hash};"));
            }
        }
        out.text
    }

    /// The function that an account calls. It verifies the proof after the body, however that ends.
    pub fn wrapper(&self, entry: &Entry, body: &Printer<'_>, out: &mut Writer) {
        let is_constructor = entry.name == CONSTRUCTOR;
        let mut params = [body.params(), self.proof_params(entry)].concat();
        let results = self.result_types(entry.function);
        let mutability = keyword(entry.mutability.max(Mutability::View));
        if is_constructor {
            params.insert(0, self.links_param());
            out.line(format!("constructor({}){mutability} {{", params.join(", ")));
            self.link(out);
        } else {
            let (name, returns) = (escape(&entry.name), self.returns(entry.function, true));
            let params = params.join(", ");
            out.line(format!("function {name}({params}) external{mutability}{returns} {{"));
        }

        let mut arguments = body.param_names();
        self.begin(entry, out);
        if entry.circuit.is_some() {
            arguments.insert(0, "zk__frame".into());
        }
        let targets: Vec<String> =
            (0..results.len()).map(|index| format!("zk__result{index}")).collect();
        let assign =
            if targets.is_empty() { String::new() } else { format!("({}) = ", targets.join(", ")) };
        out.line(format!("{assign}{}({});", self.names[entry.function.0], arguments.join(", ")));
        self.end(entry, out);
        out.line("}");
    }

    /// Hands the statement, if there is one, to the verifier or the oracle.
    pub fn end(&self, entry: &Entry, out: &mut Writer) {
        match (&entry.circuit, self.build.verifier(entry)) {
            (Some(circuit), Some(verifier)) => self.verify(entry, circuit, verifier, out),
            (Some(_), None) => out.line(ask(Request::Finish)),
            (None, _) => {}
        }
    }

    /// Sets the immutables from the links.
    pub fn link(&self, out: &mut Writer) {
        out.line("zk__pki = zk__Pki(zk__links[0]);");
        for (index, (entry, _)) in self.contract.circuits().enumerate() {
            let link = format!("zk__links[{}]", index + 1);
            // A call to an address without code succeeds, and would pass for a valid proof. A
            // simulation calls no verifier, and may run before there is one.
            if !self.is_simulation() {
                out.line(format!("require({link}.code.length > 0, \"zkay: no verifier\");"));
            }
            out.line(format!("{} = {link};", verifier_immutable(&entry.name)));
        }
        out.line("zk__block = block.number;");
        if self.contract.lowering.binds_ciphertexts() {
            out.line(format!("{CHAIN_ID} = block.chainid;"));
        }
    }

    /// Starts the statement, if there is one.
    pub fn begin(&self, entry: &Entry, out: &mut Writer) {
        let Some(circuit) = &entry.circuit else { return };
        let offsets = circuit.offsets(self.contract.layout);
        let length = offsets[circuit.inputs.len()];
        let outputs = match entry.output_words {
            0 => "\"\"".into(),
            words if self.is_simulation() => format!("new bytes({})", 32 * words),
            _ => "abi.encode(zk__outputs)".to_owned(),
        };
        out.line(format!("zk__Frame memory zk__frame = zk__begin({length}, {outputs});"));
        if let Some(domain) = circuit.domain() {
            out.line(format!("zk__frame.statement[{}] = zk__domain();", offsets[domain.0]));
        }
        if let Some(key) = circuit.my_key() {
            out.line(format!("zk__putKey(zk__frame, {}, msg.sender);", offsets[key.0]));
        }
    }

    fn verify(&self, entry: &Entry, circuit: &Circuit, verifier: Verifier, out: &mut Writer) {
        let address = verifier_immutable(&entry.name);
        if self.contract.lowering.pins_verifiers() {
            let hash = code_hash(entry);
            out.line(format!("require({address}.codehash == {hash}, \"zkay: wrong verifier\");"));
        }
        let length = circuit.statement_len(self.contract.layout);
        let signature = format!("verify(uint256[{}],uint256[{length}])", verifier.proof_words);
        let head = format!("abi.encodeWithSignature(\"{signature}\", zk__proof)");
        out.line(format!("zk__verify(zk__frame, {address}, {head});"));
    }
}
