//! The account that pays for one command.

use std::cell::Cell;

use alloy_primitives::Address;

use crate::chain::{Chain, ChainError, Receipt, Transaction};

/// An account, and the gas of all that it has sent for one command.
pub(crate) struct Payer {
    pub account: Address,
    gas: Cell<u64>,
}

impl Payer {
    pub(crate) fn new(account: Address) -> Payer {
        Payer { account, gas: Cell::new(0) }
    }

    pub(super) fn send(
        &self,
        chain: &dyn Chain,
        transaction: &Transaction,
    ) -> Result<Receipt, ChainError> {
        let mut gas = self.gas.get();
        let sent = chain.send_metered(transaction, &mut gas);
        self.gas.set(gas);
        sent
    }

    pub(super) fn gas(&self) -> u64 {
        self.gas.get()
    }
}
