//! A chain and a key store: deploys contracts and connects to them.

mod address_book;
mod announce;
mod deploy;
mod deployed;
mod derive;
mod events;
mod hardfork;
mod integrity;
mod payer;
mod prove;
mod read;
mod state;
mod transact;

use std::sync::Arc;

use address_book::AddressBook;
use alloy_primitives::Address;
pub use deployed::Deployed;
pub use events::Event;
pub(crate) use payer::Payer;
pub use read::Reading;
pub use transact::{Outcome, Prepared};
use zkay_backends::Params;
use zkay_crypto::CipherKind;

use crate::chain::{Chain, Embedded, Endpoint, Node, Signer};
use crate::keys::KeyStore;
use crate::settings::{ChainKind, SettingError, Settings};
use crate::{Compiled, Error, Proofs, Result, Zkay, value};

/// A chain, and the encryption keys of the accounts that use it. Clones share both.
#[derive(Clone)]
pub struct Session {
    zkay: Zkay,
    chain: Arc<dyn Chain>,
    keys: Arc<KeyStore>,
    book: Arc<AddressBook>,
    /// The signing key that is held here.
    signer: Option<Signer>,
    /// The PKI that the settings name, which is on the chain that they name.
    named_pki: Option<Address>,
}

impl Zkay {
    /// A session on the chain that the settings name, with the keys in the data folder.
    ///
    /// `signer` signs transactions for its account. A node signs for the accounts that it holds.
    pub fn session(&self, signer: Option<Signer>) -> Result<Session> {
        let settings = self.settings();
        let chain: Arc<dyn Chain> = match endpoint(settings)? {
            Some(endpoint) => Arc::new(Node::connect(endpoint, signer.clone(), settings)?),
            None => Arc::new(Embedded::open(&settings.data_dir.join("chain"))?),
        };
        let book = Arc::new(AddressBook::Folder(settings.data_dir.join("addresses")));
        let named_pki = settings.pki_address;
        Ok(Session { book, signer, named_pki, ..self.session_on(chain, self.keys()) })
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

    pub(crate) fn zkay(&self) -> &Zkay {
        &self.zkay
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

    /// The address that `word` stands for where `me` acts: `me`, or `@` and an account's index.
    pub(crate) fn named(&self, word: &str, me: Address) -> Option<Result<Address, String>> {
        let Some(index) = word.strip_prefix('@') else { return (word == "me").then_some(Ok(me)) };
        Some(self.account(index).map_err(|error| match error {
            // The usual message would quote the account, and this one may be private.
            Error::Input(_) => "expected `@` and the index of one of the chain's accounts".into(),
            other => other.to_string(),
        }))
    }

    /// The account in the settings, else the signer's, else the only or, for development, first one.
    pub fn default_account(&self) -> Result<Address> {
        if let Some(name) = &self.zkay.settings().default_account {
            return self.account(name);
        } else if let Some(signer) = &self.signer {
            return Ok(signer.address());
        }
        match self.chain.accounts()?[..] {
            [only] => Ok(only),
            [first, ..] if self.chain.is_development() => Ok(first),
            _ => Err(SettingError("name the account with --account".into()).into()),
        }
    }

    /// The contract at `address`, once its code, its constructor, its verifiers and its PKI have
    /// been found to be those of `compiled`.
    pub fn connect(&self, compiled: &Compiled, address: Address) -> Result<Deployed> {
        self.admit(compiled)?;
        if compiled.build().params.cipher == CipherKind::RsaPkcs15
            && !compiled.lowering().binds_ciphertexts()
            && !self.chain.is_development()
        {
            tracing::warn!(
                "this contract has `rsa-pkcs1.5` under lowering 1: if the maker of its proving keys \
                 has kept their secrets, using it can expose your RSA ciphertexts in other contracts"
            );
        }
        let code = integrity::contract(self.chain(), &self.book, compiled, address)?;
        let instance = compiled.client.at(address, &code)?;
        instance.resume_from(self.book.bookmarks(self.chain.id(), address));
        Ok(Deployed { session: self.clone(), compiled: compiled.clone(), instance })
    }

    fn admit(&self, compiled: &Compiled) -> Result<()> {
        if compiled.proofs() != Proofs::Real {
            self.development_only("--no-proofs")?;
        }
        // Otherwise it is solc's own code, whatever the cipher was.
        if compiled.artifact().is_linked {
            self.admit_cipher(compiled.build().params)
        } else {
            Ok(())
        }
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
