//! Calls a contract on a chain.

use alloy_primitives::{Address, U256};
use zkay_client::Instance;
use zkay_ir::Artifact;

use super::transact::{Target, Transactor};
use super::{Outcome, Payer, Prepared, Session};
use crate::{Compiled, Error, Result, Value, simulator};

/// A contract on a chain, known to be the one that was compiled.
#[derive(Clone)]
pub struct Deployed {
    pub(super) session: Session,
    pub(super) compiled: Compiled,
    pub(super) instance: Instance,
}

impl Deployed {
    /// Its address.
    pub fn address(&self) -> Address {
        self.instance.address()
    }

    /// The address of the PKI that holds its users' public keys. A contract in Solidity 0.8 without
    /// marks has none, and gives zero.
    pub fn pki(&self) -> Address {
        self.instance.pki()
    }

    /// What was deployed.
    pub fn compiled(&self) -> &Compiled {
        &self.compiled
    }

    /// Where it was deployed.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Calls a function as `from`. A view runs locally; any other is proved and sent.
    ///
    /// An overload is picked by its number of arguments, or named as in `withdraw(uint128)`. Where
    /// an address is expected, the text `me` is `from`, and `this` is the contract.
    pub fn call(&self, from: Address, function: &str, arguments: &[Value]) -> Result<Outcome> {
        self.pay(from, function, arguments, U256::ZERO)
    }

    /// As [`Deployed::call`], sending `value` wei along.
    pub fn pay(
        &self,
        from: Address,
        function: &str,
        arguments: &[Value],
        value: U256,
    ) -> Result<Outcome> {
        let outcome = self.transact(from, function, arguments, value, |it| it.run())?;
        Ok(self.with_events(from, outcome))
    }

    /// Simulates and proves a call without sending it. The account's key is announced if need be.
    pub fn prepare(
        &self,
        from: Address,
        function: &str,
        arguments: &[Value],
        value: U256,
    ) -> Result<Prepared> {
        self.transact(from, function, arguments, value, |it| it.prepare())
    }

    /// Announces the account's encryption key, so that it can receive private values. Gives
    /// `false` if it had done so already.
    pub fn announce(&self, account: Address) -> Result<bool> {
        self.require_pki()?;
        self.session.announce(self.compiled.build().params, self.pki(), &Payer::new(account))
    }

    pub(super) fn require_pki(&self) -> Result<()> {
        let Artifact { name, is_linked, .. } = self.compiled.artifact();
        match is_linked {
            true => Ok(()),
            false => Err(Error::Input(format!("{name} has no private data, and needs no key"))),
        }
    }

    /// The wei that the contract holds.
    pub fn balance(&self) -> Result<U256> {
        let chain = self.session.chain();
        Ok(chain.balance(self.address(), chain.head()?.number)?)
    }

    fn transact<T>(
        &self,
        sender: Address,
        name: &str,
        values: &[Value],
        value: U256,
        action: impl FnOnce(Transactor<'_>) -> Result<T>,
    ) -> Result<T> {
        let Deployed { session, compiled, instance } = self;
        let (client, names) = (&compiled.client, |word: &str| self.named(word, sender));
        let call =
            client.call(client.function(name, values.len())?, values, &names, sender, value)?;
        let (call, payer) = (&call, &Payer::new(sender));
        let target = Target::At(instance);
        self.keeping_bookmarks(|| action(Transactor { session, compiled, call, payer, target }))
    }

    /// Runs something that may read notes, and stores how far it has got.
    pub(super) fn keeping_bookmarks<T>(&self, action: impl FnOnce() -> T) -> T {
        let before = self.instance.bookmarks();
        let (outcome, after) = (action(), self.instance.bookmarks());
        let Session { book, chain, .. } = &self.session;
        if after != before
            && let Err(error) = book.keep_bookmarks(chain.id(), self.address(), after)
        {
            tracing::warn!("the next read will fetch these notes again: {error}");
        }
        outcome
    }

    /// The custom error that `data` is, if its sources declare it.
    pub(crate) fn custom_error(&self, data: &[u8]) -> Option<simulator::Revert> {
        self.instance.custom_error(data)
    }

    /// The address that `word` stands for where `me` acts, if it is such a name.
    pub(super) fn named(&self, word: &str, me: Address) -> Option<Result<Address, String>> {
        if word == "this" { Some(Ok(self.address())) } else { self.session.named(word, me) }
    }
}
