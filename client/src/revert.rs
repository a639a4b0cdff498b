//! What the data of a revert means.

use std::sync::LazyLock;

use alloy_sol_types::{Panic, PanicKind, SolError};
use zkay_ir::Dialect;
use zkay_ir::artifact::{Site, SiteKind};
use zkay_ir::circuit::Fault;
use zkay_ir::interface::Type;
use zkay_ir::schema::{CustomError, DataType, Field};

use crate::abi::labels;
use crate::sealed::Collector;
use crate::{Instance, Revert, Snapshot};

/// The errors of tokens (ERC-6093), which a contract passes on though it imports only `IERC20`.
static STANDARD_ERRORS: LazyLock<Vec<CustomError>> = LazyLock::new(|| {
    let field = |(ty, name): (&str, &str)| {
        let ty = if ty == "address" { Type::Address } else { Type::Uint(256) };
        Field { name: name.into(), ty: DataType::Word(ty) }
    };
    let error = |(name, params): (&str, &str)| CustomError {
        name: name.into(),
        params: params.split(", ").filter_map(|it| it.split_once(' ')).map(field).collect(),
    };
    include_str!("standard_errors.txt")
        .lines()
        .filter_map(|it| it.split_once(' '))
        .map(error)
        .collect()
});

impl Revert {
    /// Whether it tells more than the data of the revert, because it comes from watching the run.
    pub(crate) fn is_explained(&self) -> bool {
        use Revert::{Balance, Fault, NoKey, NotPayable, PaymentRefused};
        matches!(self, Fault(_) | NoKey(_) | Balance { .. } | NotPayable | PaymentRefused(_))
    }
}

impl Instance {
    /// Why the statement at `site` has reverted with `data`. `explanation` is why the last call that
    /// it made has failed.
    pub(crate) fn revert_cause(
        &self,
        data: &[u8],
        site: Option<Site>,
        explanation: Option<Revert>,
    ) -> Revert {
        let is_classic = self.artifact().dialect == Dialect::Classic;
        match explanation {
            // A recipient's own error says more than that it has refused.
            Some(Revert::PaymentRefused(_)) if !is_classic && !data.is_empty() => {}
            Some(explained) => return explained,
            None => {}
        }
        if let Ok(panic) = Panic::abi_decode(data) {
            return match panic.kind() {
                _ if !is_classic => Revert::Panic(panic.code),
                Some(PanicKind::DivisionByZero) => Revert::Fault(Fault::DivisionByZero),
                Some(PanicKind::EnumConversionError) => Revert::Fault(Fault::EnumRange),
                _ => Revert::Require(Some(panic.to_string())),
            };
        }
        match (site.map(|site| site.kind), alloy_sol_types::Revert::abi_decode(data)) {
            (Some(SiteKind::Check(fault)), _) if is_classic => Revert::Fault(fault),
            (_, Ok(revert)) => Revert::Require(Some(revert.reason)),
            _ if data.is_empty() || is_classic => Revert::Require(None),
            _ => self.custom_error(data).unwrap_or_else(|| Revert::Unknown(data.to_vec().into())),
        }
    }

    /// The custom errors whose selector this is.
    pub fn errors_with(&self, selector: [u8; 4]) -> impl Iterator<Item = &CustomError> {
        let errors = self.artifact().schema.errors.iter().chain(&*STANDARD_ERRORS);
        errors.filter(move |it| {
            self.signature_hash(&it.name, it.params.iter().map(|it| &it.ty)).starts_with(&selector)
        })
    }

    /// The custom error that `data` is, if this contract's sources declare it or it is a token's.
    pub fn custom_error(&self, data: &[u8]) -> Option<Revert> {
        let ((selector, arguments), nothing) = (data.split_first_chunk()?, Snapshot::default());
        self.errors_with(*selector).find_map(|CustomError { name, params }| {
            let values = Collector::new(self, &nothing, None).decode(params, arguments)?;
            Some(Revert::Custom { name: name.clone(), args: labels(params).zip(values).collect() })
        })
    }
}
