//! The schema of a classic contract.

use zkay_ir::artifact::Position;
use zkay_ir::schema::{DataType, Field, Location, Owner, Schema, Signature, Variable};

use crate::contract::{Entry, Param, StateOwner, StateVar};
use crate::typed;

pub fn of_classic(contract: &typed::Contract, entries: &[Entry]) -> Schema {
    let variable = |state: &StateVar| Variable {
        name: state.name.clone(),
        contract: contract.name.clone(),
        ty: state_type(state),
        location: match state.constant {
            Some(value) => Location::Constant(Some(value)),
            None => Location::Storage(Position::default()),
        },
        span: state.span,
    };
    let signature = |entry: &Entry| Signature {
        name: entry.name.clone(),
        id: entry.name.clone(),
        doc: entry.doc.clone(),
        is_raw: false,
        params: entry.params.iter().map(field).collect(),
        results: entry.results.iter().map(field).collect(),
        mutability: entry.mutability,
        span: entry.span,
    };
    Schema {
        variables: contract.state.iter().map(variable).collect(),
        functions: entries.iter().map(signature).collect(),
        ..Schema::default()
    }
}

fn state_type(state: &StateVar) -> DataType {
    let word = DataType::Word(state.ty);
    let value = match state.owner {
        StateOwner::All => word,
        StateOwner::Key(depth) => {
            DataType::Owned(word.into(), Owner::Key(state.keys.len() - 1 - depth))
        }
        StateOwner::Variable(owner) => DataType::Owned(word.into(), Owner::Variable(owner.0)),
    };
    let keys = state.keys.iter().rev();
    keys.fold(value, |inner, key| DataType::Mapping(DataType::Word(*key).into(), inner.into()))
}

fn field(param: &Param) -> Field {
    let word = DataType::Word(param.ty);
    let ty = if param.private { DataType::Owned(word.into(), Owner::Sender) } else { word };
    Field { name: param.name.clone(), ty }
}
