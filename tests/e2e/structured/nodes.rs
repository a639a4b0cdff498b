//! Events and the clock, on a node.

use serde_json::json;
use zkay::Value;

use super::{SHELF, shelf_on};
use crate::support::node::{Node, Proxy, Treatment, on, quantity};

#[test]
fn events_are_paged_within_the_nodes_limit() {
    let node = Node::anvil(&[]);
    node.ask("anvil_mine", json!([20]));
    let proxy = Proxy::with(&node, |_, method, params| {
        let bound = |name| quantity(&params[0][name]).unwrap();
        match method == "eth_getLogs" && bound("toBlock") - bound("fromBlock") >= 10 {
            true => Treatment::Fail(-32005, "query exceeds max block range 10"),
            false => Treatment::Forward,
        }
    });
    let user = on("w3-http", &proxy.url);
    let session = user.zkay().session(None).unwrap();
    let (shelf, from) = (shelf_on(&session), session.default_account().unwrap());
    let mut emitted = Vec::new();
    for times in 1..=3 {
        node.ask("anvil_mine", json!([17]));
        emitted.extend(shelf.call(from, "count(uint8)", &[times.into()]).unwrap().events);
    }
    proxy.take();
    let listed = session.connect(&SHELF, shelf.address()).unwrap().events(from, ..).unwrap();
    assert_eq!((listed[0].block, &listed[1..]), (21, &emitted[..]));
    assert_eq!(emitted[2].arg("count"), Some(&6.into()));
    let pages: Vec<_> =
        proxy.take().into_iter().filter(|it| it["method"] == "eth_getLogs").collect();
    assert_eq!(quantity(&pages[0]["params"][0]["fromBlock"]), Some(21));
    assert!(pages.len() < 16, "{}", pages.len());

    let time = || shelf.call(from, "clock", &[]).unwrap().results.remove(0);
    let before = time();
    session.chain().advance_time(86_400).unwrap();
    let (Value::Uint(before), Value::Uint(after)) = (before, time()) else { panic!() };
    assert!((after - before).to::<u64>() > 86_000);
}

#[test]
fn a_node_that_tells_no_logs_is_an_error() {
    let node = Node::anvil(&[]);
    let proxy = Proxy::new(&node, |method| match method {
        "eth_getLogs" => Treatment::Refuse("the method eth_getLogs is not available"),
        _ => Treatment::Forward,
    });
    let user = on("w3-http", &proxy.url);
    let shelf = shelf_on(&user.zkay().session(None).unwrap());
    node.ask("anvil_mine", json!([4]));
    let error = shelf.events(shelf.address(), ..).unwrap_err();
    assert!(error.to_string().contains("eth_getLogs is not available"), "{error}");
}
