//! Reads a `verification_key.json`.

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use serde_json::Value;
use zkay_crypto::Curve;

use super::coordinates::{Coordinate, point, point_json, snarkjs_name};
use crate::{FileBytes, Result, SchemeKind, VerifyingKey};

pub(super) struct KeyJson(Value);

impl KeyJson {
    /// `build` makes the key of `scheme` on a curve, unless a point is missing or not valid.
    pub(super) fn parse(
        bytes: &FileBytes,
        scheme: SchemeKind,
        build: impl FnOnce(&KeyJson, Curve) -> Option<Box<dyn VerifyingKey>>,
    ) -> Result<Box<dyn VerifyingKey>> {
        let malformed = |reason| bytes.malformed("verification key", reason);
        let json: Value = serde_json::from_slice(bytes).map_err(|it| malformed(it.to_string()))?;
        let curve = Curve::ALL.into_iter().find(|&curve| json["curve"] == snarkjs_name(curve));
        let Some(curve) = curve.filter(|_| json["protocol"] == scheme.to_string()) else {
            return Err(malformed(format!("it is not for {scheme} on a known curve")));
        };
        build(&KeyJson(json), curve)
            .ok_or_else(|| malformed("a point is missing, or is not in the curve's group".into()))
    }

    pub(super) fn point<P: SWCurveConfig>(&self, name: &str) -> Option<Affine<P>> {
        read_point(&self.0[name])
    }

    /// A list of at least one point.
    pub(super) fn points<P: SWCurveConfig>(&self, name: &str) -> Option<Vec<Affine<P>>> {
        self.0[name].as_array().filter(|list| !list.is_empty())?.iter().map(read_point).collect()
    }
}

/// Takes only the form that [`point_json`] gives a finite point.
fn read_point<P: SWCurveConfig>(json: &Value) -> Option<Affine<P>> {
    let parts =
        |coordinate: &Value| coordinate.as_array().cloned().unwrap_or(vec![coordinate.clone()]);
    let digits = [&json[0], &json[1]].into_iter().flat_map(parts);
    let integers: Option<Vec<Coordinate>> = digits.map(|it| it.as_str()?.parse().ok()).collect();
    point(&integers?).filter(|point| point_json(point) == *json)
}
