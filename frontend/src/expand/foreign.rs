//! Chez Scheme's `foreign-procedure`: a lambda that calls a C function.

use super::build::Attribution;
use super::keyword::Form;
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Datum, Syntax};
use untag_ir::core::{Clause, ExprId, VarId};
use untag_ir::foreign::{CType, Foreign};
use untag_ir::{Constant, Id, Prim};

const TYPES: &[(CType, &[&str])] = &[
    (CType::I32, &["int", "integer-32"]),
    (CType::U32, &["unsigned", "unsigned-int", "unsigned-32"]),
    (CType::I64, &["long", "long-long", "integer-64", "iptr", "ssize_t", "ptrdiff_t"]),
    (
        CType::U64,
        &["size_t", "unsigned-long", "unsigned-long-long", "unsigned-64", "uptr", "void*"],
    ),
    (CType::I16, &["short", "integer-16"]),
    (CType::U16, &["unsigned-short", "unsigned-16"]),
    (CType::I8, &["integer-8"]),
    (CType::U8, &["unsigned-8"]),
    (CType::Fixnum, &["fixnum"]),
    (CType::F64, &["double", "double-float"]),
    (CType::F32, &["float", "single-float"]),
    (CType::IntBool, &["boolean"]),
    (CType::Bool, &["stdbool"]),
    (CType::String, &["string", "utf-8"]),
    (CType::Bytes, &["u8*"]),
    (CType::Void, &["void"]),
];

impl<'a> Expander<'a> {
    pub fn foreign_procedure(&mut self, form: Form<'a>) -> Result<ExprId> {
        let [name, params, result] = *form.operands else {
            return Err(form.malformed("it takes a name, the types of parameters, and a result's"));
        };
        let Datum::String(symbol) = name.datum else {
            return Err(form.malformed_at(name, "the function's name must be a literal string"));
        };
        let params = self.list_in(form, params, "the types of parameters")?;
        let params = params.iter().map(|param| self.c_type(form, param));
        let foreign =
            Foreign::new(symbol, params.collect::<Result<Vec<_>>>()?, self.c_type(form, result)?);
        foreign.verify().map_err(|fault| form.malformed(&fault))?;

        let span = form.span();
        let params: Vec<VarId> =
            foreign.params.iter().map(|_| self.temporary("argument", span)).collect();
        let index = self.program.foreigns.alloc(foreign).index();
        let mut operands = vec![self.constant(Constant::Fixnum(index as i64), span)];
        operands.extend(params.iter().map(|&param| self.var(param, span)));
        let named =
            Attribution { operation: Some(self.program.names.intern(symbol)), ..self.attribution };
        let body = self.attributed(named, |this| this.prim(Prim::Foreign, &operands, span));
        Ok(self.procedure(vec![Clause { params, rest: None, body }], span))
    }

    fn c_type(&self, form: Form<'a>, part: Syntax<'a>) -> Result<CType> {
        let name = self.text(form.name(part, "a type")?);
        TYPES.iter().find(|row| row.1.contains(&name)).map(|row| row.0).ok_or_else(|| {
            let names: Vec<&str> = TYPES.iter().map(|row| row.1[0]).collect();
            let error = error_at(part, format!("`{name}` is not a foreign type"));
            error.with_help(format!("the types include {}", names.join(", "))).into()
        })
    }
}
