//! `zkay events`.

use std::io::{self, Write};
use std::ops::Bound;
use std::time::Duration;

use serde_json::json;
use zkay::{Event, Value};

use super::chain;
use crate::cli::args::EventsArgs;
use crate::cli::{App, Failure, Result, terminal};

/// How often `--follow` looks for a new block.
const POLL: Duration = Duration::from_secs(1);

pub(super) fn events(app: &App, args: &EventsArgs) -> Result {
    let last = args.to_block.unwrap_or(u64::MAX);
    if args.from_block.is_some_and(|first| first > last) {
        return Err(Failure::Usage("--from-block is after --to-block".into()));
    }
    let deployed = chain::connect(app, &args.target.dir, &args.target.address)?;
    let account = chain::reader(deployed.session(), &args.account)?;
    let mut first = args.from_block.map_or(Bound::Unbounded, Bound::Included);
    if !args.follow {
        let (object, text) = render(&deployed.events(account, (first, Bound::Included(last)))?);
        return app.print(object, text);
    }
    let mut listed = None;
    loop {
        let head = deployed.session().chain().head()?.number.min(last);
        if Some(head) > listed && args.from_block.is_none_or(|first| first <= head) {
            let events = deployed.events(account, (first, Bound::Included(head)))?;
            let (object, text) = render(&events);
            let text = if app.json { object.to_string() } else { text };
            match if events.is_empty() { Ok(()) } else { writeln!(io::stdout(), "{text}") } {
                // The reader has left, as `head` does.
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                written => written.map_err(Failure::Io)?,
            }
            (first, listed) = (Bound::Excluded(head), Some(head));
        }
        if head == last {
            return Ok(());
        }
        std::thread::sleep(POLL);
    }
}

fn render(events: &[Event]) -> (serde_json::Value, String) {
    let lines: Vec<String> = events.iter().map(terminal::event).collect();
    (json!({ "events": events.iter().map(to_json).collect::<Vec<_>>() }), lines.join("\n"))
}

pub(super) fn to_json(event: &Event) -> serde_json::Value {
    json!({
        "event": Some(&event.name).filter(|name| !name.is_empty()),
        "block": event.block,
        "transaction": event.transaction.to_string(),
        "args": Value::Struct(event.args.clone()),
    })
}
