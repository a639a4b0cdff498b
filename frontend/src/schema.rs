//! The schema of a classic contract.

use zkay_ir::artifact::Position;
use zkay_ir::schema::{DataType, Field, Location, Owner, Schema, Signature, Variable};

use crate::contract::{StateId, StateOwner, StateVar, Type};
use crate::typed;

pub fn of_classic(contract: &typed::Contract) -> Schema {
    let variable = |(index, state): (usize, &StateVar)| Variable {
        name: state.name.clone(),
        contract: contract.name.clone(),
        ty: state_type(state, contract.additive.contains_key(&StateId(index))),
        location: match state.constant {
            Some(value) => Location::Constant(Some(value)),
            None => Location::Storage(Position::default()),
        },
        span: state.span,
    };
    let signature = |entry: &typed::Function| Signature {
        name: entry.name.clone(),
        id: entry.name.clone(),
        doc: entry.doc.clone(),
        is_raw: false,
        params: entry.params().iter().map(field).collect(),
        results: entry.results().iter().map(field).collect(),
        mutability: entry.mutability,
        span: entry.span,
    };
    Schema {
        variables: contract.state.iter().enumerate().map(variable).collect(),
        functions: contract
            .functions
            .iter()
            .filter(|it| it.is_entry_point())
            .map(signature)
            .collect(),
        ..Schema::default()
    }
}

fn word(ty: Type, is_additive: bool) -> DataType {
    if is_additive { DataType::Additive(ty) } else { DataType::Word(ty) }
}

fn state_type(state: &StateVar, is_additive: bool) -> DataType {
    let word = word(state.ty, is_additive);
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

fn field(param: &typed::Local) -> Field {
    let word = word(param.ty, param.additive.is_some());
    let ty = if param.is_private() { DataType::Owned(word.into(), Owner::Sender) } else { word };
    Field { name: param.name.clone(), ty }
}
