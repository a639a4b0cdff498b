//! The GPU process: the only place where ICICLE, the CUDA driver and NVRTC are loaded.
//!
//! ICICLE lets C++ exceptions cross its C ABI, and a CUDA error can spoil a process for good.
//! Here either ends only the worker. It knows no arithmetic, and does as it is told.

#![allow(unsafe_code)]

mod abi;
mod cuda;
mod icicle;
mod launch;
pub(crate) mod nvrtc;

use std::collections::HashMap;
use std::io::{Read, Write};

pub(crate) use launch::spawn;

use crate::fault::Fault;
use crate::protocol::{self, Group, Payload, Reply, Request};

/// Answers requests until the engine hangs up. Device memory is wiped as the state is dropped.
fn serve(channel: &mut (impl Read + Write)) {
    let mut worker = Worker::default();
    while let Ok((request, payload)) = protocol::receive(channel) {
        let (reply, payload): (Reply, _) = match worker.answer(request, &payload) {
            Ok(payload) => (Ok(()), Payload::new(payload)),
            Err(fault) => (Err(fault), Payload::default()),
        };
        if protocol::send(channel, &reply, &payload).is_err() {
            break;
        }
    }
}

#[derive(Default)]
struct Worker {
    icicle: Option<icicle::Icicle>,
    kernels: HashMap<Group, cuda::Kernel>,
}

impl Worker {
    fn answer(&mut self, request: Request, payload: &[u8]) -> Result<Vec<u8>, Fault> {
        match request {
            Request::DescribeCard(card) => Ok(cuda::describe(card)?.into_bytes()),
            Request::DescribeNvrtc => Ok(nvrtc::version()?.into_bytes()),
            Request::Open { folder, curve, base_field_bytes, device } => {
                let api = abi::Api::load(folder.as_deref(), &curve)?;
                let opened = icicle::Icicle::open(api, folder.as_deref(), base_field_bytes, device);
                let free = self.icicle.insert(opened?).free_memory();
                Ok(free.map(|bytes| bytes.to_le_bytes().to_vec()).unwrap_or_default())
            }
            Request::Icicle(operation) => self
                .icicle
                .as_mut()
                .ok_or_else(|| bad_request("no device"))?
                .run(operation, payload),
            Request::LoadKernel { card, group } => {
                let kernel = cuda::Kernel::load(card, &String::from_utf8_lossy(payload))?;
                self.kernels.insert(group, kernel);
                Ok(Vec::new())
            }
            Request::FixedBase { group, point_bytes } => {
                let kernel = self.kernels.get(&group).ok_or_else(|| bad_request("no kernel"))?;
                kernel.run(point_bytes, payload)
            }
        }
    }
}

/// A request that the engine should never have made.
fn bad_request(what: &str) -> Fault {
    Fault::call("a request to the GPU process", what)
}
