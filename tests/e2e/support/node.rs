//! Ethereum nodes on loopback, and a proxy that records and disturbs the traffic to one.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{User, npm};

/// A node that ends with the test.
pub struct Node {
    child: Child,
    host: String,
    dir: TempDir,
}

impl Node {
    pub fn anvil(args: &[&str]) -> Node {
        // The package's own command is a wrapper, whose child would outlive it.
        let packages = npm("@foundry-rs").read_dir().unwrap().flatten();
        let mut binaries = packages.map(|package| package.path().join("bin/anvil"));
        let mut command = Command::new(binaries.find(|path| path.exists()).unwrap());
        let dir = tempfile::tempdir().unwrap();
        command.args(["--host", "127.0.0.1", "--port", "0", "--ipc"]).arg(dir.path().join("ipc"));
        Node::start(command.args(args), dir)
    }

    pub fn ganache() -> Node {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut command = Command::new("node");
        command.arg(npm(".bin/ganache")).args(["--server.host=127.0.0.1"]);
        Node::start(command.arg(format!("--server.port={port}")), tempfile::tempdir().unwrap())
    }

    fn start(command: &mut Command, dir: TempDir) -> Node {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
        let host =
            lines.find_map(|line| Some(line.split_once("Listening on ")?.1.trim().to_owned()));
        std::thread::spawn(move || lines.count());
        Node { child, host: host.expect("the node did not start"), dir }
    }

    pub fn http(&self) -> String {
        format!("http://{}", self.host)
    }

    pub fn websocket(&self) -> String {
        format!("ws://{}", self.host)
    }

    pub fn ipc(&self) -> PathBuf {
        self.dir.path().join("ipc")
    }

    /// The address of an account that it holds.
    pub fn account(&self, index: usize) -> String {
        self.ask("eth_accounts", json!([]))[index].as_str().unwrap().into()
    }

    pub fn client(&self) -> Client {
        Client(self.host.clone())
    }

    pub fn ask(&self, method: &str, params: Value) -> Value {
        self.client().ask(method, params)
    }
}

/// Talks to a node behind zkay's back.
pub struct Client(String);

impl Client {
    /// The result of a request.
    pub fn ask(&self, method: &str, params: Value) -> Value {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let answer = post(&self.0, &request);
        assert!(answer["error"].is_null(), "{method}: {answer}");
        answer["result"].clone()
    }

    /// The height of the latest block.
    pub fn height(&self) -> u64 {
        quantity(&self.ask("eth_blockNumber", json!([]))).unwrap()
    }
}

/// A number as JSON-RPC writes it, and `None` for a tag such as `latest`.
pub fn quantity(value: &Value) -> Option<u64> {
    u64::from_str_radix(value.as_str()?.strip_prefix("0x")?, 16).ok()
}

/// The other way.
pub fn hex(number: u64) -> Value {
    format!("{number:#x}").into()
}

/// Which of a method's parameters names a block.
pub fn block_parameter(method: &str) -> Option<usize> {
    match method {
        "eth_getBlockByNumber" => Some(0),
        "eth_getStorageAt" => Some(2),
        "eth_getBalance"
        | "eth_getCode"
        | "eth_getTransactionCount"
        | "eth_call"
        | "eth_estimateGas" => Some(1),
        _ => None,
    }
}

/// A user of the node at `uri`.
pub fn on(backend: &str, uri: impl AsRef<OsStr>) -> User {
    User::new().with("blockchain_backend", backend).with("blockchain_node_uri", uri)
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What the proxy does with a request. In a batch, those that concern HTTP hit the whole batch.
pub enum Treatment {
    Forward,
    /// The node gets it, but the client gets no answer.
    LoseAnswer,
    /// The node does not get it, and the client gets no answer.
    Drop,
    /// The client gets HTTP 429.
    Throttle,
    /// The client gets this message, with the code of an unknown method.
    Refuse(&'static str),
    /// The client gets this JSON-RPC error.
    Fail(i64, &'static str),
    /// The client gets this result.
    Answer(Value),
    /// The node gets these parameters instead.
    Redirect(Value),
}

/// How a node refuses a batch: its answer to the whole, with an HTTP status.
pub type BatchRefusal = fn(&[Value]) -> Option<(u16, Value)>;

pub struct Proxy {
    pub url: String,
    /// The requests of each HTTP exchange.
    trips: Arc<Mutex<Vec<Vec<Value>>>>,
    batches: Arc<Mutex<BatchRefusal>>,
}

impl Proxy {
    /// `treat` gets each request's method.
    pub fn new(node: &Node, mut treat: impl FnMut(&str) -> Treatment + Send + 'static) -> Proxy {
        Proxy::with(node, move |_, method, _| treat(method))
    }

    /// `treat` gets the node, and each request's method and parameters.
    pub fn with(
        node: &Node,
        mut treat: impl FnMut(&Client, &str, &Value) -> Treatment + Send + 'static,
    ) -> Proxy {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let proxy = Proxy { url, trips: Arc::default(), batches: Arc::new(Mutex::new(|_| None)) };
        let (trips, batches, node) = (proxy.trips.clone(), proxy.batches.clone(), node.client());
        std::thread::spawn(move || {
            for mut client in listener.incoming().flatten() {
                let Some(body) = read_body(&client) else { continue };
                let requests = body.as_array().cloned().unwrap_or_else(|| vec![body.clone()]);
                trips.lock().unwrap().push(requests.clone());
                let refusal = body.as_array().and_then(|batch| batches.lock().unwrap()(batch));
                let answers: Result<Vec<Value>, _> = match refusal {
                    None => requests.iter().map(|it| answer(&node, it, &mut treat)).collect(),
                    refusal => Err(refusal),
                };
                let (status, body) = match answers {
                    Ok(answers) if body.is_array() => (200, answers.into()),
                    Ok(mut answers) => (200, answers.remove(0)),
                    Err(Some(refusal)) => refusal,
                    Err(None) => continue,
                };
                send(&mut client, &format!("HTTP/1.1 {status} X"), body.to_string().as_bytes());
            }
        });
        proxy
    }

    pub fn refuse_batches(&self, refusal: BatchRefusal) {
        *self.batches.lock().unwrap() = refusal;
    }

    /// Takes the requests seen so far.
    pub fn take(&self) -> Vec<Value> {
        self.take_trips().concat()
    }

    /// Takes the requests seen so far, with those of one batch together.
    pub fn take_trips(&self) -> Vec<Vec<Value>> {
        std::mem::take(&mut self.trips.lock().unwrap())
    }
}

/// The answer to one request, or else the answer to its whole HTTP exchange, if it gets one.
fn answer(
    node: &Client,
    request: &Value,
    treat: &mut impl FnMut(&Client, &str, &Value) -> Treatment,
) -> Result<Value, Option<(u16, Value)>> {
    let reply = |field: &str, value| json!({ "jsonrpc": "2.0", "id": request["id"], field: value });
    let error = |code: i64, message| reply("error", json!({ "code": code, "message": message }));
    match treat(node, request["method"].as_str().unwrap(), &request["params"]) {
        Treatment::Forward => Ok(post(&node.0, request)),
        Treatment::Redirect(params) => {
            let mut request = request.clone();
            request["params"] = params;
            Ok(post(&node.0, &request))
        }
        Treatment::Answer(result) => Ok(reply("result", result)),
        Treatment::Refuse(message) => Ok(error(-32601, message)),
        Treatment::Fail(code, message) => Ok(error(code, message)),
        Treatment::Throttle => Err(Some((429, json!("slow down")))),
        Treatment::LoseAnswer => {
            post(&node.0, request);
            Err(None)
        }
        Treatment::Drop => Err(None),
    }
}

/// Serves these files over HTTP, and gives the server's URL.
pub fn serve(files: Vec<(String, Vec<u8>)>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let head = read_head(&mut BufReader::new(&client));
            let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
            match files.iter().find(|(name, _)| path.ends_with(name)) {
                Some((_, body)) => send(&mut client, "HTTP/1.1 200 OK", body),
                None => send(&mut client, "HTTP/1.1 404 Not Found", b""),
            }
        }
    });
    url
}

fn post(host: &str, request: &Value) -> Value {
    let mut stream = TcpStream::connect(host).unwrap();
    send(&mut stream, &format!("POST / HTTP/1.1\r\nHost: {host}"), request.to_string().as_bytes());
    read_body(&stream).unwrap()
}

fn send(stream: &mut TcpStream, start: &str, body: &[u8]) {
    let fields = "Content-Type: application/json\r\nConnection: close";
    let head = format!("{start}\r\n{fields}\r\nContent-Length: {}\r\n\r\n", body.len());
    let _ = stream.write_all(&[head.as_bytes(), body].concat());
}

fn read_head(reader: &mut impl BufRead) -> Vec<String> {
    reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect()
}

fn read_body(stream: &TcpStream) -> Option<Value> {
    let mut reader = BufReader::new(stream);
    let head = read_head(&mut reader);
    let length = |line: &String| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok();
    let mut body = vec![0; head.iter().find_map(length)?];
    reader.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
