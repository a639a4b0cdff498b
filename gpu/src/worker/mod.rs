//! The GPU process: the only place where ICICLE, the CUDA driver and NVRTC are loaded.
//!
//! ICICLE lets C++ exceptions cross its C ABI, and a CUDA error can spoil a process for good.
//! Here either ends only the worker.

#![allow(unsafe_code)]

pub(crate) mod card;
pub(crate) mod cuda;
mod icicle;
mod launch;
mod library;

use std::io::BufReader;
use std::os::unix::net::UnixStream;

pub(crate) use launch::spawn;
use zkay_engine::{Bls12_381, Bn254, Curve};

use self::card::{AnyCard, Card};
use self::icicle::Backend;
use crate::fault::Fault;
use crate::protocol::{self, Answer, Open, Reply, Request};
use crate::shared::Shared;

/// Answers requests until the engine hangs up. Device memory is wiped as the state is dropped.
fn serve(socket: &UnixStream, shared: Shared) {
    let mut worker = Worker { shared, card: None, backend: None };
    let mut requests = BufReader::new(socket);
    while let Ok((request, _)) = protocol::receive(&mut requests) {
        let result = worker.answer(request);
        let memory = worker.card.as_ref().map(|card| card.memory());
        let cost = worker.card.as_mut().map(|card| card.take_cost()).unwrap_or_default();
        if protocol::send(&mut &*socket, &Reply { result, memory, cost }).is_err() {
            break;
        }
    }
    let _ = worker.shared.wipe_all();
}

struct Worker {
    shared: Shared,
    card: Option<Box<dyn AnyCard>>,
    backend: Option<Backend>,
}

impl Worker {
    fn answer(&mut self, request: Request) -> Result<Answer, Fault> {
        match request {
            Request::DescribeCard(card) => cuda::driver::describe(card).map(Answer::Text),
            Request::DescribeNvrtc(card) => cuda::describe_nvrtc(card).map(Answer::Text),
            Request::Open(open) if open.curve == Bn254::NAME => self.open::<Bn254>(&open),
            Request::Open(open) => self.open::<Bls12_381>(&open),
            Request::DescribeBackend => {
                Ok(Answer::Text(self.backend.as_ref().map(Backend::describe).unwrap_or_default()))
            }
            Request::Run(operation, bytes) => {
                let card = self.card.as_mut().ok_or_else(|| bad_request("no device"))?;
                let shared = self.shared.map(bytes);
                card.run(operation, &mut shared.map_err(|error| Fault::call("mmap", error))?)
            }
        }
    }

    fn open<C: Curve>(&mut self, open: &Open) -> Result<Answer, Fault> {
        let (api, backend) = Backend::load(open)?;
        let started = Card::<C>::choose(api, open)
            .and_then(|card| self.card.insert(Box::new(card)).start(open.self_test));
        self.backend = backend;
        started.map(|()| Answer::Done).map_err(|fault| match &self.backend {
            Some(backend) => backend.explain(fault),
            None => fault,
        })
    }
}

/// A request that the engine should never have made.
fn bad_request(what: &str) -> Fault {
    Fault::call("a request to the GPU process", what)
}
