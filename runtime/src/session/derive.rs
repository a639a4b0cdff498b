//! Makes an account's encryption key from its signature.

use alloy_primitives::Address;
use zkay_client::{DerivationError, KeyRequest};

use super::announce::slot;
use super::{Deployed, Payer};
use crate::chain::Signer;
use crate::settings::SettingError;
use crate::{Error, Result};

impl Deployed {
    /// Makes the account's key from its signature of a fixed text, stores it, and announces it. Gives
    /// `false` if that key was announced already, and so has only been restored.
    ///
    /// The session's signer must be the account's. Whoever gets the same signature learns the key.
    pub fn derive_key(&self, account: Address) -> Result<bool> {
        self.require_pki()?;
        let (session, params) = (&self.session, self.compiled.build().params);
        let (chain, cipher) = (session.chain(), self.instance.cipher());
        let code = chain.code(account, chain.head()?.number)?;
        let requests = self.instance.key_requests(account, &code, chain.id())?;
        let signer = self.own_signer(account)?;
        let sign = |request: &KeyRequest| signer.sign_message(&request.text());

        if session.announced(self.pki(), account)?.is_none() {
            let request = &requests[0];
            let secret = request.new_key([&*sign(request)?, &*sign(request)?])?;
            session.keys.keep_derived(slot(params, account), request.chain_id(), &secret)?;
            if session.announce_key(params, self.pki(), &Payer::new(account), &secret)? {
                return Ok(true);
            }
        }
        let announced = session.announced(self.pki(), account)?;
        for request in &requests {
            let secret = request.key(&*sign(request)?)?;
            if Some(cipher.public_key(&secret)) == announced {
                session.keys.keep_derived(slot(params, account), request.chain_id(), &secret)?;
                return Ok(false);
            }
        }
        Err(DerivationError::Different(account).into())
    }

    /// A node that can sign for the account could make its key too.
    fn own_signer(&self, account: Address) -> Result<&Signer> {
        let chain = self.session.chain();
        let Some(signer) = self.session.signer.as_ref().filter(|it| it.address() == account) else {
            return Err(Error::Setting(SettingError(format!(
                "the signing key of {account} is not here, and a node that signed for it would \
                 learn its encryption key\n\
                 Give it with --blockchain-keystore FILE, or in ZKAY_PRIVATE_KEY."
            ))));
        };
        if !chain.is_development() && chain.node_signs_for(account)? {
            return Err(Error::Input(format!(
                "the node holds the account {account}, so it could make the same encryption key; \
                 use `zkay keys announce`"
            )));
        }
        Ok(signer)
    }
}

impl From<DerivationError> for Error {
    fn from(error: DerivationError) -> Error {
        Error::Input(error.to_string())
    }
}
