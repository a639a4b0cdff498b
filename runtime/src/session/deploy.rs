//! Deploys a contract, and the PKI and the verifiers that it shares with others.

use alloy_primitives::{Address, U256};
use zkay_client::Call;

use super::transact::{Target, Transactor};
use super::{Deployed, Outcome, Payer, Session, deployed, hardfork, integrity};
use crate::chain::Transaction;
use crate::solc::Bytecode;
use crate::{Compiled, Error, Result, Value};

impl Session {
    /// Deploys a contract, with its PKI and verifiers unless they are known to be on the chain.
    pub fn deploy(
        &self,
        compiled: &Compiled,
        from: Address,
        arguments: &[Value],
        value: U256,
    ) -> Result<(Deployed, Outcome)> {
        self.admit(compiled)?;
        let function = &compiled.artifact().functions[0];
        let arguments = deployed::arguments(compiled.artifact(), function, arguments)?;
        let (call, payer) = (&Call { function, arguments, sender: from, value }, &Payer::new(from));
        hardfork::require_features(self.chain(), compiled, from)?;
        let unlinked = vec![Address::ZERO; compiled.circuits().len()];
        let transactor = |pki, verifiers| Transactor {
            session: self,
            compiled,
            call,
            payer,
            target: Target::New { pki, verifiers },
        };
        // Nothing is paid for unless the constructor would succeed.
        let pki =
            self.pki_with(compiled, payer, || transactor(Address::ZERO, &unlinked).rehearse())?;
        let mut verifiers = Vec::new();
        for circuit in compiled.circuits() {
            let check = |at| integrity::verifier(self.chain(), &circuit.verifier, at);
            let label = format!("the verifier of `{}`", circuit.function);
            let rehearse = || transactor(pki, &unlinked).rehearse();
            verifiers.push(self.shared(&label, &circuit.verifier, payer, check, rehearse)?);
        }
        match self.chain.is_development() {
            true if self.keys.is_durable() => compiled.inner.mark_deployed()?,
            true => {}
            false => compiled.inner.archive()?,
        }
        let outcome = transactor(pki, &verifiers).run()?;
        let address = created(outcome.receipt.as_ref())?;
        if let Some(receipt) = &outcome.receipt {
            let links = [&[pki], &verifiers[..]].concat();
            integrity::remember(
                self.chain(),
                &self.book,
                compiled.bytecode(),
                &links,
                from,
                receipt,
            );
        }
        let instance = compiled.client.linked(address, self.chain.id(), pki, &verifiers)?;
        Ok((Deployed { session: self.clone(), compiled: compiled.clone(), instance }, outcome))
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
            let address = created(Some(&receipt))?;
            tracing::debug!("deployed {label} at {address}, for {} gas", receipt.gas);
            Ok(address)
        })
    }
}

fn created(receipt: Option<&crate::chain::Receipt>) -> Result<Address> {
    let missing = || crate::chain::ChainError::Malformed("a deployment has no address".into());
    Ok(receipt.and_then(|receipt| receipt.created).ok_or_else(missing)?)
}
