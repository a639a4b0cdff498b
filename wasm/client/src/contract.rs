//! The contract that this instance serves.

use std::sync::Arc;

use alloy_primitives::{Address, Bytes};
use serde::Deserialize;
use serde_json::json;
use zkay_client::{Bookmarks, Client, Instance};
use zkay_ir::Artifact;
use zkay_wasm_abi::{Failure, Reply};

pub(crate) struct Contract {
    pub client: Client,
    instance: Option<Instance>,
    /// Those that JavaScript has.
    bookmarks: Bookmarks,
}

#[derive(Deserialize)]
pub(crate) struct Binding {
    address: Address,
    code: Bytes,
    /// What [`Contract::changed_bookmarks`] has given, at some time.
    bookmarks: Option<String>,
}

impl Contract {
    pub(crate) fn load(artifact: &[u8]) -> Result<Contract, Failure> {
        let artifact = Artifact::from_json(artifact).map_err(|it| Failure::new("bundle", it))?;
        let client = Client::new(Arc::new(artifact)).map_err(|it| Failure::new("bundle", it))?;
        Ok(Contract { client, instance: None, bookmarks: Bookmarks::default() })
    }

    pub(crate) fn describe(&self) -> Reply {
        let Artifact { name, is_linked, settings, .. } = self.client.artifact();
        Reply::new(json!({
            "name": name,
            "isLinked": is_linked,
            "cipher": settings.crypto_backend,
            "curve": settings.curve,
            "scheme": settings.proving_scheme,
        }))
    }

    pub(crate) fn bind(&mut self, binding: Binding) -> Result<Reply, Failure> {
        let instance = self.client.at(binding.address, &binding.code);
        let instance = instance.map_err(|error| Failure::new("bundle", error))?;
        // Without its bookmarks a read only takes longer.
        let bookmarks = binding.bookmarks.and_then(|text| serde_json::from_str(&text).ok());
        self.bookmarks = bookmarks.unwrap_or_default();
        instance.resume_from(self.bookmarks.clone());
        self.instance = Some(instance);
        Ok(Reply::default())
    }

    pub(crate) fn instance(&self) -> Result<&Instance, Failure> {
        self.instance.as_ref().ok_or_else(|| Failure::internal("the contract has no address"))
    }

    pub(crate) fn changed_bookmarks(&mut self) -> Option<String> {
        self.bookmarks =
            Some(self.instance.as_ref()?.bookmarks()).filter(|it| *it != self.bookmarks)?;
        serde_json::to_string(&self.bookmarks).ok()
    }

    /// The address that `word` stands for where `me` acts, if it is such a name.
    pub(crate) fn named(&self, word: &str, me: Address) -> Option<Result<Address, String>> {
        match word {
            "me" => Some(Ok(me)),
            "this" => self.instance.as_ref().map(|instance| Ok(instance.address())),
            _ => None,
        }
    }
}
