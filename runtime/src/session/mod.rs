//! A chain and a key store: deploys contracts and connects to them.

mod address_book;
mod deployed;
mod hardfork;
mod integrity;
mod transact;
mod view;

use std::sync::Arc;

use address_book::AddressBook;
use alloy_primitives::{Address, U256};
pub use deployed::{Deployed, Reading};
pub use transact::{Outcome, Prepared};
use zkay_circuits_gen::Params;
use zkay_crypto::CipherKind;

use crate::chain::{Chain, Embedded, Endpoint, Node, Signer, Transaction, abi};
use crate::keys::{KeyStore, Slot};
use crate::settings::{ChainKind, SettingError, Settings};
use crate::solc::Bytecode;
use crate::{Compiled, Error, Proofs, Result, Value, Zkay, compiled, value};

/// A chain, and the encryption keys of the accounts that use it. Clones share both.
#[derive(Clone)]
pub struct Session {
    zkay: Zkay,
    chain: Arc<dyn Chain>,
    keys: Arc<KeyStore>,
    book: Arc<AddressBook>,
    /// The account whose signing key is held here.
    signer: Option<Address>,
    /// The PKI that the settings name, which is on the chain that they name.
    named_pki: Option<Address>,
}

impl Zkay {
    /// A session on the chain that the settings name, with the keys in the data folder.
    ///
    /// `signer` signs transactions for its account. A node signs for the accounts that it holds.
    pub fn session(&self, signer: Option<Signer>) -> Result<Session> {
        let (settings, address) = (self.settings(), signer.as_ref().map(Signer::address));
        let chain: Arc<dyn Chain> = match endpoint(settings)? {
            Some(endpoint) => Arc::new(Node::connect(endpoint, signer, settings)?),
            None => Arc::new(Embedded::open(&settings.data_dir.join("chain"))?),
        };
        let book = Arc::new(AddressBook::Folder(settings.data_dir.join("addresses")));
        let named_pki = settings.pki_address;
        Ok(Session { book, signer: address, named_pki, ..self.session_on(chain, self.keys()) })
    }

    /// A session on a fresh chain in memory, which leaves nothing on disk.
    pub fn sandbox(&self) -> Session {
        self.session_on(Arc::new(Embedded::new()), KeyStore::in_memory())
    }

    /// A session on any chain, with any key store.
    pub fn session_on(&self, chain: Arc<dyn Chain>, keys: KeyStore) -> Session {
        let book = Arc::new(AddressBook::Memory(Default::default()));
        Session {
            zkay: self.clone(),
            chain,
            keys: Arc::new(keys),
            book,
            signer: None,
            named_pki: None,
        }
    }

    /// The encryption keys in the data folder.
    pub fn keys(&self) -> KeyStore {
        KeyStore::open(self.settings().data_dir.join("keys"))
    }
}

/// The node that the settings name, or `None` for the embedded chain.
pub(crate) fn endpoint(settings: &Settings) -> Result<Option<Endpoint>, SettingError> {
    let wrong = |why: &str| Err(SettingError(format!("`blockchain_node_uri` {why}")));
    let Some(uri) = settings.node_uri.clone() else {
        return match settings.chain {
            ChainKind::Embedded => Ok(None),
            _ => wrong("must name the node, as in --blockchain-node-uri http://127.0.0.1:8545"),
        };
    };
    match (settings.chain, uri.split_once("://").map(|(scheme, _)| scheme)) {
        (ChainKind::Http | ChainKind::Ganache, Some("http" | "https")) => {
            Ok(Some(Endpoint::Http(uri)))
        }
        (ChainKind::WebSocket, Some("ws" | "wss")) => Ok(Some(Endpoint::WebSocket(uri))),
        (ChainKind::Ipc, None) => Ok(Some(Endpoint::Ipc(uri.into()))),
        (ChainKind::Http | ChainKind::Ganache, _) => wrong("must start with http:// or https://"),
        (ChainKind::WebSocket, _) => wrong("must start with ws:// or wss://"),
        (ChainKind::Ipc, _) => wrong("must be the path of a socket"),
        (ChainKind::Embedded, _) => {
            tracing::warn!("`blockchain_node_uri` is not used: `blockchain_backend` is `embedded`");
            Ok(None)
        }
    }
}

impl Session {
    /// Its chain.
    pub fn chain(&self) -> &dyn Chain {
        &*self.chain
    }

    /// The account with this address or, on a development chain, this index.
    pub fn account(&self, name: &str) -> Result<Address> {
        let Some(index) = name.trim().parse::<usize>().ok().filter(|_| name.len() < 40) else {
            let address = value::address(name.trim());
            return address.map_err(|why| Error::Input(format!("account `{name}`: {why}")));
        };
        self.development_only("naming an account by its index")?;
        let accounts = self.chain.accounts()?;
        accounts.get(index).copied().ok_or_else(|| {
            Error::Input(format!("there is no account {index}; the chain has {}", accounts.len()))
        })
    }

    /// The account in the settings, else the signer's, else the only or, for development, first one.
    pub fn default_account(&self) -> Result<Address> {
        if let Some(name) = &self.zkay.settings().default_account {
            return self.account(name);
        } else if let Some(signer) = self.signer {
            return Ok(signer);
        }
        match self.chain.accounts()?[..] {
            [only] => Ok(only),
            [first, ..] if self.chain.is_development() => Ok(first),
            _ => Err(SettingError("name the account with --account".into()).into()),
        }
    }

    /// Deploys a contract, with its PKI and verifiers unless they are known to be on the chain.
    pub fn deploy(
        &self,
        compiled: &Compiled,
        from: Address,
        arguments: &[Value],
        value: U256,
    ) -> Result<(Deployed, Outcome)> {
        self.admit(compiled)?;
        let constructor = &compiled.contract().entries[0];
        let words = deployed::arguments(compiled.contract(), constructor, arguments)?;
        hardfork::require_features(self.chain(), compiled, from)?;
        self.archive(compiled)?;
        let pki = self.pki_for(compiled, from)?;
        let mut links = vec![pki];
        for circuit in compiled.circuits() {
            let check = |at| integrity::verifier(self.chain(), &circuit.verifier, at);
            let label = format!("the verifier of `{}`", circuit.function);
            links.push(self.shared(&label, &circuit.verifier, from, check)?);
        }
        let call = transact::Call {
            session: self,
            compiled,
            pki,
            target: transact::Target::New { links: links.iter().copied().map(abi::word).collect() },
            entry: constructor,
            from,
            arguments: words,
            value,
        };
        let outcome = call.run()?;
        let address = created(outcome.receipt.as_ref())?;
        if let Some(receipt) = &outcome.receipt {
            integrity::remember(
                self.chain(),
                &self.book,
                compiled.bytecode(),
                &links,
                from,
                receipt,
            );
        }
        let (session, compiled) = (self.clone(), compiled.clone());
        Ok((Deployed { session, compiled, address, pki }, outcome))
    }

    /// The contract at `address`, once its code, its constructor, its verifiers and its PKI have
    /// been found to be those of `compiled`.
    pub fn connect(&self, compiled: &Compiled, address: Address) -> Result<Deployed> {
        self.admit(compiled)?;
        let pki = integrity::contract(self.chain(), &self.book, compiled, address)?.pki.0;
        Ok(Deployed { session: self.clone(), compiled: compiled.clone(), address, pki })
    }

    /// The PKI for the cipher in the settings, deployed unless it is known to be on the chain.
    /// Later deployments from this data folder use it.
    pub fn deploy_pki(&self, from: Address) -> Result<Address> {
        let build = &self.zkay.settings().build;
        self.admit_cipher(build.params)?;
        let code = compiled::pki(&*self.zkay.solc(None)?, build)?;
        self.shared("the PKI", &code, from, |at| {
            integrity::pki(self.chain(), &self.book, &code, at)
        })
    }

    pub(crate) fn pki_for(&self, compiled: &Compiled, from: Address) -> Result<Address> {
        self.admit(compiled)?;
        let code = compiled.pki()?;
        let check = |at| integrity::pki(self.chain(), &self.book, &code, at);
        match self.named_pki {
            Some(named) => check(named).map(|()| named),
            None => self.shared("the PKI", &code, from, check),
        }
    }

    /// Announces the account's key, unless it has. Gives whether it did.
    pub(crate) fn announce(&self, params: Params, pki: Address, account: Address) -> Result<bool> {
        let slot = Slot { account, cipher: params.cipher, curve: params.curve };
        let announced = || view::announced(self.chain(), pki, account, self.chain.head()?.number);
        if let Some(key) = announced()? {
            return Ok(self.keys.matching(slot, &key).map(|_| false)?);
        } else if !self.keys.is_durable() {
            self.development_only("a key store in memory")?;
        }
        let secret = self.keys.obtain(slot)?;
        let words = zkay_crypto::cipher(params.cipher, params.curve).announcement(&secret, account);
        let selector = abi::selector(&format!("announce(uint256[{}])", words.len()));
        let sent =
            self.chain.send(&Transaction::call(account, pki, abi::encode(&selector, &words)));
        // Another process may have announced it meanwhile.
        match (sent, announced()?) {
            (Err(error), None) => Err(error.into()),
            (Ok(_), None) => Err(Error::integrity("the PKI", "has not kept the key")),
            (sent, Some(key)) => {
                self.keys.matching(slot, &key)?;
                if sent.is_ok() && self.keys.is_durable() {
                    tracing::info!(
                        "announced an encryption key for {account}; its private values are lost \
                         without it, so run `zkay keys backup FILE`"
                    );
                }
                Ok(sent.is_ok())
            }
        }
    }

    fn shared(
        &self,
        label: &str,
        code: &Bytecode,
        from: Address,
        check: impl Fn(Address) -> Result<()>,
    ) -> Result<Address> {
        let good = |address| match check(address) {
            Err(Error::Integrity { .. }) => Ok(false),
            checked => checked.map(|()| true),
        };
        self.book.find_or_deploy(self.chain.id(), &code.creation, good, || {
            let _job = self.zkay.progress.start(&format!("deploying {label}"), 1);
            hardfork::require_opcodes(self.chain(), from, &[code])?;
            let receipt = self.chain.send(&Transaction::create(from, code.creation.clone()))?;
            integrity::remember(self.chain(), &self.book, code, &[], from, &receipt);
            let address = created(Some(&receipt))?;
            tracing::debug!("deployed {label} at {address}, for {} gas", receipt.gas);
            Ok(address)
        })
    }

    /// A deployed contract is useless without its proving keys, and they cannot be made again. So
    /// a real deployment first leaves a package where no later compilation will replace it.
    fn archive(&self, compiled: &Compiled) -> Result<()> {
        if self.chain.is_development() {
            return Ok(());
        }
        let verifiers = compiled.circuits().iter().map(|circuit| &circuit.verifier.creation[..]);
        let codes: Vec<&[u8]> = verifiers.chain([&compiled.bytecode().creation[..]]).collect();
        let hash = alloy_primitives::hex::encode(&crate::files::sha256(codes.concat())[..8]);
        let dir = self.zkay.settings().data_dir.join("deployed");
        let path = dir.join(format!("{}-{hash}.zkp", compiled.contract().name));
        if !path.exists() {
            crate::files::create_dir(&dir)?;
            compiled.export(&path)?;
            tracing::info!(
                "kept a copy of the contract and its proving keys in {}",
                path.display()
            );
        }
        Ok(())
    }

    fn admit(&self, compiled: &Compiled) -> Result<()> {
        if compiled.proofs() != Proofs::Real {
            self.development_only("--no-proofs")?;
        }
        self.admit_cipher(compiled.build().params)
    }

    fn admit_cipher(&self, params: Params) -> Result<()> {
        match params.cipher {
            CipherKind::Dummy => self.development_only("`dummy` encryption"),
            _ => Ok(()),
        }
    }

    pub(crate) fn development_only(&self, what: &'static str) -> Result<()> {
        match self.chain.is_development() {
            true => Ok(()),
            false => Err(Error::DevelopmentOnly { what, id: self.chain.id() }),
        }
    }
}

fn created(receipt: Option<&crate::chain::Receipt>) -> Result<Address> {
    let missing = || crate::chain::ChainError::Malformed("a deployment has no address".into());
    Ok(receipt.and_then(|receipt| receipt.created).ok_or_else(missing)?)
}
