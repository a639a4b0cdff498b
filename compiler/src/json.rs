//! JSON that people write, and the envelope of the JSON that zkay stores.

use std::fmt;

use serde::de::{DeserializeOwned, Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

/// Parses a file in any encoding that an editor may have given it.
pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let text = zkay_frontend::decode(bytes).map_err(|error| error.to_string())?;
    serde_json::from_str(&text).map_err(|error| match error.is_data() {
        true => error.to_string(),
        false => format!("not valid JSON, which has no comments or trailing commas: {error}"),
    })
}

/// An object in which no key may come twice, since either value could be the one meant.
pub struct Object(pub Vec<(String, Value)>);

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Object, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Object, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, Value>()? {
            if self.0.iter().any(|(seen, _)| *seen == key) {
                return Err(A::Error::custom(format!("`{key}` is given twice")));
            }
            self.0.push((key, value));
        }
        Ok(self)
    }
}

/// Parses a stored file, after checking its `format` and its `version`.
pub fn parse_stored<T: DeserializeOwned>(
    bytes: &[u8],
    format: &str,
    version: u32,
) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Envelope {
        format: String,
        version: u32,
    }
    let envelope: Envelope = parse(bytes)?;
    if envelope.format != format {
        return Err(format!("its format is {:?}, not {format:?}", envelope.format));
    }
    if envelope.version != version {
        return Err(format!("it has version {} of its format; update zkay", envelope.version));
    }
    parse(bytes)
}

/// A JSON value as it would be written in a flag.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text_of).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}
