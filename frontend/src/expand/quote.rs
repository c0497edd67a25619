//! Literals, `quote` and `quasiquote`. Lists are walked in loops, so their length costs no stack.

use super::keyword::{Form, Keyword};
use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Datum, Syntax};
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::{ConstId, Constant, Prim, Span};

const BYTES_PER_STEP: usize = 32;

/// An element of a quasiquoted list or vector.
enum Piece<'a> {
    Literal(Syntax<'a>),
    Computed(ExprId),
    Spliced(ExprId, Span),
}

impl<'a> Expander<'a> {
    pub fn quote_form(&mut self, form: Form<'a>) -> Result<ExprId> {
        let [datum] = *form.operands else {
            return Err(form.malformed("it takes exactly one datum"));
        };
        if form.keyword == Keyword::Quasiquote
            && let Some(computed) = self.quasiquote(datum, 0)?
        {
            return Ok(computed);
        }
        self.quotation(datum, form.span())
    }

    pub fn quotation(&mut self, datum: Syntax<'a>, span: Span) -> Result<ExprId> {
        self.budget.spend(1, span)?;
        let mut unfilled = Vec::new();
        let constant = self.constant_for(datum, &mut unfilled);
        while let Some((id, datum)) = unfilled.pop() {
            let mut part = |part| self.constant_for(part, &mut unfilled);
            let filled = match datum.datum {
                Datum::Pair { car, cdr, .. } => Constant::Pair(part(car), part(cdr)),
                Datum::Vector(elements) => {
                    Constant::Vector(elements.elements().map(part).collect())
                }
                Datum::String(text) => Constant::String(text.into()),
                Datum::Bytevector(bytes) => Constant::Bytevector(bytes.into()),
                _ => continue,
            };
            let size = match &filled {
                Constant::String(text) => text.len() / BYTES_PER_STEP,
                Constant::Bytevector(bytes) => bytes.len() / BYTES_PER_STEP,
                Constant::Vector(elements) => elements.len(),
                _ => 1,
            };
            self.program.constants.patch(id, filled);
            self.budget.spend(size, span)?;
        }
        Ok(self.add(ExprKind::Const(constant), span))
    }

    /// An object gets its identity here and its contents later, which is what ties a cycle.
    fn constant_for(
        &mut self,
        datum: Syntax<'a>,
        unfilled: &mut Vec<(ConstId, Syntax<'a>)>,
    ) -> ConstId {
        let constants = &mut self.program.constants;
        match datum.datum {
            Datum::Atom(atom) => atom,
            Datum::Ident(ident) => constants.add(Constant::Symbol(ident.name)),
            Datum::Null => constants.add(Constant::Null),
            Datum::Cyclic(cell) if let Some(target) = cell.get() => {
                self.constant_for(target, unfilled)
            }
            _ => {
                let mut allocate = || {
                    let id = constants.add(Constant::Vector(Vec::new()));
                    unfilled.push((id, datum));
                    id
                };
                if !datum.is_labelled {
                    return allocate();
                }
                *self.labelled_constants.entry(datum).or_insert_with(allocate)
            }
        }
    }

    /// The code that builds `template`, or `None` if it is a literal. `level` counts the
    /// quasiquotes around it but for the outermost.
    fn quasiquote(&mut self, template: Syntax<'a>, level: u32) -> Result<Option<ExprId>> {
        self.nested(template, |this| match (template.datum, this.quasi_form(template), level) {
            (_, Some((Keyword::Unquote, operand)), 0) => this.expression(operand).map(Some),
            (_, Some((Keyword::UnquoteSplicing, _)), 0) => {
                let error = error_at(template, "there is no list here to splice into");
                Err(Keyword::UnquoteSplicing.explaining(error))
            }
            (Datum::Pair { .. }, Some((Keyword::Quasiquote, _)), _) => {
                this.quasi_list(template, level + 1)
            }
            (Datum::Pair { .. }, Some(_), _) => this.quasi_list(template, level - 1),
            (Datum::Pair { .. }, None, _) => this.quasi_list(template, level),
            (Datum::Vector(elements), ..) => this.quasi_vector(elements, level, template.span),
            _ => Ok(None),
        })
    }

    /// Recognises `(quasiquote x)`, `(unquote x)` and `(unquote-splicing x)`.
    fn quasi_form(&self, form: Syntax<'a>) -> Option<(Keyword, Syntax<'a>)> {
        let (head, rest) = form.pair().filter(|_| form.is_list() && form.pair_count() == 2)?;
        let keywords = [Keyword::Quasiquote, Keyword::Unquote, Keyword::UnquoteSplicing];
        Some((
            keywords.into_iter().find(|&keyword| self.is_keyword(head, keyword))?,
            rest.pair()?.0,
        ))
    }

    fn piece(&mut self, element: Syntax<'a>, level: u32) -> Result<Piece<'a>> {
        if let (Some((Keyword::UnquoteSplicing, operand)), 0) = (self.quasi_form(element), level) {
            return Ok(Piece::Spliced(self.expression(operand)?, element.span));
        }
        Ok(self.quasiquote(element, level)?.map_or(Piece::Literal(element), Piece::Computed))
    }

    fn quasi_list(&mut self, list: Syntax<'a>, level: u32) -> Result<Option<ExprId>> {
        let (mut pieces, mut rest) = (Vec::new(), list);
        // How many pieces come before the longest tail that is a literal, and that tail.
        let mut literal_tail = (0, list);
        while let Some((element, next)) = rest.pair() {
            pieces.push(self.piece(element, level)?);
            rest = next;
            if !matches!(pieces.last(), Some(Piece::Literal(_))) {
                literal_tail = (pieces.len(), rest);
            }
            if self.quasi_form(rest).is_some() {
                break;
            }
        }
        let tail = match (self.quasiquote(rest, level)?, literal_tail) {
            (Some(computed), _) => computed,
            (None, (0, _)) => return Ok(None),
            (None, (count, tail)) => {
                pieces.truncate(count);
                match pieces.pop_if(|last| tail.is_null() && matches!(last, Piece::Spliced(..))) {
                    Some(Piece::Spliced(shared, _)) => shared,
                    _ => self.quotation(tail, list.span)?,
                }
            }
        };
        self.prepend(pieces, tail, list.span).map(Some)
    }

    fn quasi_vector(
        &mut self,
        elements: Syntax<'a>,
        level: u32,
        span: Span,
    ) -> Result<Option<ExprId>> {
        let pieces = elements.elements().map(|element| self.piece(element, level));
        let pieces = pieces.collect::<Result<Vec<_>>>()?;
        if pieces.iter().all(|piece| matches!(piece, Piece::Literal(_))) {
            return Ok(None);
        }
        if pieces.iter().any(|piece| matches!(piece, Piece::Spliced(..))) {
            let empty = self.constant(Constant::Null, span);
            let list = self.prepend(pieces, empty, span)?;
            return self.splicing_call("list->vector", vec![list], span).map(Some);
        }
        let values = pieces.iter().map(|piece| self.piece_value(piece)).collect::<Result<_>>()?;
        Ok(Some(self.add(ExprKind::Prim(Prim::Vector, values), span)))
    }

    fn piece_value(&mut self, piece: &Piece<'a>) -> Result<ExprId> {
        match *piece {
            Piece::Literal(datum) => self.quotation(datum, datum.span),
            Piece::Computed(value) | Piece::Spliced(value, _) => Ok(value),
        }
    }

    fn prepend(&mut self, pieces: Vec<Piece<'a>>, tail: ExprId, span: Span) -> Result<ExprId> {
        pieces.iter().try_rfold(tail, |tail, piece| {
            let value = self.piece_value(piece)?;
            match *piece {
                Piece::Spliced(_, span) => self.splicing_call("append", vec![value, tail], span),
                _ => Ok(self.prim(Prim::Cons, &[value, tail], span)),
            }
        })
    }

    fn splicing_call(
        &mut self,
        procedure: &str,
        operands: Vec<ExprId>,
        span: Span,
    ) -> Result<ExprId> {
        let procedure = self.required_standard(procedure)?;
        let procedure = self.standard_variable(procedure)?;
        let callee = self.var(procedure, span);
        let operation = self.program.names.intern(Keyword::UnquoteSplicing.name());
        Ok(self.add_named(ExprKind::Call(callee, operands), span, operation))
    }
}
