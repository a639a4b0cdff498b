//! Ethereum nodes on loopback, and a proxy that records and disturbs the traffic to one.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::npm;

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
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What the proxy does with a request.
pub enum Treatment {
    Forward,
    /// The node gets it, but the client gets no answer.
    LoseAnswer,
    /// The node does not get it, and the client gets no answer.
    Drop,
    /// The client gets HTTP 429.
    Throttle,
    /// The client gets this JSON-RPC error.
    Refuse(&'static str),
}

pub struct Proxy {
    pub url: String,
    requests: Arc<Mutex<Vec<Value>>>,
}

impl Proxy {
    /// `treat` gets each request's method.
    pub fn new(node: &Node, mut treat: impl FnMut(&str) -> Treatment + Send + 'static) -> Proxy {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (requests, host) = (Arc::<Mutex<Vec<Value>>>::default(), node.host.clone());
        let record = requests.clone();
        std::thread::spawn(move || {
            for mut client in listener.incoming().flatten() {
                let Some(request) = read_body(&client) else { continue };
                record.lock().unwrap().push(request.clone());
                let (status, body) = match treat(request["method"].as_str().unwrap()) {
                    Treatment::Forward => (200, post(&host, &request)),
                    Treatment::Throttle => (429, json!("slow down")),
                    Treatment::Refuse(message) => {
                        let error = json!({ "code": -32601, "message": message });
                        (200, json!({ "jsonrpc": "2.0", "id": request["id"], "error": error }))
                    }
                    Treatment::LoseAnswer => {
                        post(&host, &request);
                        continue;
                    }
                    Treatment::Drop => continue,
                };
                send(&mut client, &format!("HTTP/1.1 {status} X"), body.to_string().as_bytes());
            }
        });
        Proxy { url, requests }
    }

    /// Takes the requests seen so far.
    pub fn take(&self) -> Vec<Value> {
        std::mem::take(&mut self.requests.lock().unwrap())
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
