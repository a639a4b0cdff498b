//! Blocking access to the asynchronous network libraries.

use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use tokio::runtime::{Builder, Handle};

/// One thread runs all network I/O, so sockets stay served while a proof is made, and a caller
/// inside its own Tokio runtime is not disturbed. It starts on first use.
static REACTOR: LazyLock<Result<Handle, String>> = LazyLock::new(|| {
    // This fails only if the host program has chosen a provider, which then serves us too.
    #[allow(deprecated, reason = "its successor needs CMake to build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let runtime = Builder::new_current_thread().enable_all().build().map_err(|e| describe(&e))?;
    let handle = runtime.handle().clone();
    let serve = move || runtime.block_on(std::future::pending::<()>());
    std::thread::Builder::new().name("network".into()).spawn(serve).map_err(|e| describe(&e))?;
    Ok(handle)
});

/// Runs `future` to its end, or for `limit`.
pub fn run<T: Send + 'static>(
    limit: Duration,
    future: impl Future<Output = T> + Send + 'static,
) -> Result<T, String> {
    let (sender, receiver) = mpsc::channel();
    let task = REACTOR.as_ref()?.spawn(async move { sender.send(future.await).is_ok() });
    let result = receiver.recv_timeout(limit);
    task.abort();
    result.map_err(|_| format!("no answer within {} s", limit.as_secs()))
}

/// A client for `url`. A loopback address is never reached through a proxy.
pub fn http_client(url: &str) -> Result<reqwest::Client, String> {
    let builder = reqwest::Client::builder().user_agent("zkay");
    let local = alloy_transport::utils::guess_local_url(url);
    let builder = if local { builder.no_proxy() } else { builder };
    // Plain HTTP must work on a machine that has no certificate store.
    let plain = local && url.starts_with("http:");
    let builder = if plain { builder.tls_certs_only([]) } else { builder };
    builder.build().map_err(|error| describe(&error))
}

/// The body at `url`.
pub fn get(url: &str, limit: Duration) -> Result<Vec<u8>, String> {
    let url = url.to_owned();
    run(limit, async move {
        let request = http_client(&url)?.get(url);
        let body = async { request.send().await?.error_for_status()?.bytes().await };
        body.await.map(Vec::from).map_err(|error| describe(&error))
    })?
}

/// The innermost cause of an error. The outer ones quote the URL, which may hold an API key.
pub fn describe(error: &(dyn std::error::Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |error| error.source());
    causes.last().unwrap_or(error).to_string()
}
