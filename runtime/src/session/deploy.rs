//! Deploys a contract, and the PKI and the verifiers that it shares with others.

use alloy_primitives::{Address, U256};
use zkay_client::{Instance, Links};
use zkay_ir::schema::Location;

use super::transact::{Target, Transactor};
use super::{Deployed, Outcome, Payer, Session, hardfork, integrity};
use crate::chain::{ChainError, Receipt, Transaction};
use crate::solc::Bytecode;
use crate::{Compiled, Error, Result, Value};

impl Session {
    /// Deploys a contract, with its public libraries, its PKI and its verifiers unless they are
    /// known to be on the chain.
    pub fn deploy(
        &self,
        compiled: &Compiled,
        from: Address,
        arguments: &[Value],
        value: U256,
    ) -> Result<(Deployed, Outcome)> {
        self.admit(compiled)?;
        let call =
            &compiled.client.call(0, arguments, &|word| self.named(word, from), from, value)?;
        let payer = &Payer::new(from);
        hardfork::require_features(self.chain(), compiled, from)?;
        let transactor =
            |links| Transactor { session: self, compiled, call, payer, target: Target::New(links) };
        let mut links = Links::default();
        // The constructor may call them, so it cannot be rehearsed before they are there.
        for (name, library) in compiled.inner.libraries() {
            let code = &library.with_libraries(|called| links.libraries[called]);
            let label = &format!("the library `{name}`");
            let check = |at| integrity::stateless(self.chain(), label, code, at);
            links
                .libraries
                .insert(name.clone(), self.shared(label, code, payer, check, || Ok(()))?);
        }
        if compiled.artifact().is_linked {
            links.pki = Some(Address::ZERO);
            links.verifiers = vec![Address::ZERO; compiled.circuits().len()];
            // Nothing is paid for unless the constructor would succeed.
            links.pki =
                Some(self.pki_with(compiled, payer, || transactor(links.clone()).rehearse())?);
        }
        for (index, circuit) in compiled.circuits().iter().enumerate() {
            let label = format!("the verifier of `{}`", circuit.function);
            let check = |at| integrity::stateless(self.chain(), &label, &circuit.verifier, at);
            let rehearse = || transactor(links.clone()).rehearse();
            links.verifiers[index] =
                self.shared(&label, &circuit.verifier, payer, check, rehearse)?;
        }
        match self.chain.is_development() {
            true if self.keys.is_durable() => compiled.inner.mark_deployed()?,
            true => {}
            false => compiled.inner.archive()?,
        }
        let outcome = transactor(links.clone()).run()?;
        let receipt = outcome.receipt.as_ref().ok_or_else(no_address)?;
        let arguments: Vec<Address> = links.arguments().collect();
        integrity::remember(
            self.chain(),
            &self.book,
            compiled.bytecode(),
            &arguments,
            from,
            receipt,
        );
        let instance = self.instance(compiled, &links, receipt)?;
        let deployed = Deployed { session: self.clone(), compiled: compiled.clone(), instance };
        let outcome = deployed.with_events(from, outcome);
        Ok((deployed, outcome))
    }

    /// The contract that has just been deployed. Only its code tells the user's immutables.
    fn instance(&self, compiled: &Compiled, links: &Links, receipt: &Receipt) -> Result<Instance> {
        let address = receipt.created.ok_or_else(no_address)?;
        let mut variables = compiled.artifact().schema.variables.iter();
        if !variables.any(|it| matches!(it.location, Location::Immutable(_))) {
            return Ok(compiled.client.linked(address, self.chain.id(), links)?);
        }
        let code =
            self.chain.code(address, receipt.block).map_err(|error| ChainError::Unconfirmed {
                transaction: receipt.hash.to_string(),
                why: format!("it has deployed {address}, whose code cannot be read: {error}"),
            })?;
        Ok(compiled.client.at(address, &code)?)
    }

    /// The PKI for the cipher in the settings, deployed unless it is known to be on the chain.
    /// Later deployments from this data folder use it.
    pub fn deploy_pki(&self, from: Address) -> Result<Address> {
        let build = &self.zkay.settings().build;
        self.admit_cipher(build.params)?;
        let code = self.zkay.compiler.pki(build)?;
        let check = |at| integrity::pki(self.chain(), &self.book, &code, at);
        self.shared("the PKI", &code, &Payer::new(from), check, || Ok(()))
    }

    pub(crate) fn pki_for(&self, compiled: &Compiled, payer: &Payer) -> Result<Address> {
        self.pki_with(compiled, payer, || Ok(()))
    }

    fn pki_with(
        &self,
        compiled: &Compiled,
        payer: &Payer,
        before_paying: impl FnOnce() -> Result<()>,
    ) -> Result<Address> {
        self.admit(compiled)?;
        let code = compiled.pki();
        let check = |at| integrity::pki(self.chain(), &self.book, code, at);
        match self.named_pki {
            Some(named) => check(named).map(|()| named),
            None => self.shared("the PKI", code, payer, check, before_paying),
        }
    }

    fn shared(
        &self,
        label: &str,
        code: &Bytecode,
        payer: &Payer,
        check: impl Fn(Address) -> Result<()>,
        before_paying: impl FnOnce() -> Result<()>,
    ) -> Result<Address> {
        let good = |address| match check(address) {
            Err(Error::Integrity { .. }) => Ok(false),
            checked => checked.map(|()| true),
        };
        self.book.find_or_deploy(self.chain.id(), &code.creation, good, || {
            hardfork::require_opcodes(self.chain(), payer.account, &[code])?;
            before_paying()?;
            let _job = self.zkay.compiler.progress.start(&format!("deploying {label}"), 1);
            let receipt = payer
                .send(self.chain(), &Transaction::create(payer.account, code.creation.clone()))?;
            integrity::remember(self.chain(), &self.book, code, &[], payer.account, &receipt);
            let address = receipt.created.ok_or_else(no_address)?;
            tracing::debug!("deployed {label} at {address}, for {} gas", receipt.gas);
            Ok(address)
        })
    }
}

fn no_address() -> ChainError {
    ChainError::Malformed("a deployment has no address".into())
}
