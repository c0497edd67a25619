//! Rewrites the record definitions that make up their own names into those of R7RS: R6RS's
//! `define-record-type`, `define-structure`, and Chez Scheme's `define-record`.

use crate::Result;
use crate::expand::Expander;
use crate::expand::keyword::{Form, Keyword};
use crate::syntax::{Datum, Syntax};

const R6RS_CLAUSES: [&str; 7] =
    ["fields", "protocol", "parent", "parent-rtd", "sealed", "opaque", "nongenerative"];

struct Record<'a> {
    name: Syntax<'a>,
    constructor: Syntax<'a>,
    predicate: Syntax<'a>,
    /// Each with its accessor and perhaps its modifier.
    fields: Vec<Vec<Syntax<'a>>>,
    /// Definitions that follow.
    more: Vec<Syntax<'a>>,
}

impl<'a> Expander<'a> {
    /// What `form` stands for, unless it is a definition of R7RS already.
    pub fn foreign_record(&mut self, form: Form<'a>) -> Result<Option<Vec<Syntax<'a>>>> {
        let is_clause =
            |part: &Syntax<'a>| R6RS_CLAUSES.iter().any(|word| self.starts_with(part, word));
        let is_record_type = form.keyword == Keyword::DefineRecordType;
        let record = match form.operands {
            [name, clauses @ ..] if !is_record_type => self.structure(form, name, clauses)?,
            [] if !is_record_type => return Err(form.malformed("it has no name")),
            [name, clauses @ ..] if self.is_lenient() && clauses.iter().all(is_clause) => {
                self.r6rs_record(form, name, clauses)?
            }
            _ => return Ok(None),
        };
        let fields = record.fields.iter().map(|field| self.heap.list(field, field[0].span));
        let head = [record.name, record.constructor, record.predicate];
        let operands: Vec<_> = head.into_iter().chain(fields).collect();
        let definition = self.standard_form("define-record-type", &operands, form.span());
        Ok(Some([vec![definition], record.more].concat()))
    }

    /// The identifier spelled as `parts` together, at the place of `at`.
    fn made_up(&mut self, parts: &[&str], at: Syntax<'a>) -> Syntax<'a> {
        self.heap.node(Datum::Ident(self.program.names.intern(&parts.concat()).into()), at.span)
    }

    /// A record with the usual constructor and predicate and no fields yet, and its name as text.
    fn usual_record(&mut self, form: Form<'a>, name: Syntax<'a>) -> Result<(Record<'a>, String)> {
        let text = self.text(form.name(name, "the name of the type")?).to_owned();
        let constructor = self.made_up(&["make-", &text], name);
        let predicate = self.made_up(&[&text, "?"], name);
        Ok((Record { name, constructor, predicate, fields: Vec::new(), more: Vec::new() }, text))
    }

    fn r6rs_record(
        &mut self,
        form: Form<'a>,
        spec: Syntax<'a>,
        clauses: &[Syntax<'a>],
    ) -> Result<Record<'a>> {
        let (mut record, name) =
            self.usual_record(form, spec.pair().map_or(spec, |pair| pair.0))?;
        match self.heap.items(spec) {
            Some(&[_, make, test]) => (record.constructor, record.predicate) = (make, test),
            None if spec.pair().is_none() => {}
            _ => return Err(form.malformed_at(spec, "expected (name constructor predicate)")),
        }
        for clause in clauses {
            match self.clause(clause) {
                Some(("fields", specs)) => {
                    for spec in specs {
                        record.fields.push(self.r6rs_field(form, &name, spec)?);
                    }
                }
                Some(("protocol", &[protocol])) => {
                    let plain = self.standard_identifier("constructor", clause.span);
                    let value = self.heap.list(&[protocol, plain], clause.span);
                    let constructor = std::mem::replace(&mut record.constructor, plain);
                    record.more.push(self.standard_form(
                        "define",
                        &[constructor, value],
                        clause.span,
                    ));
                }
                Some(("sealed" | "opaque" | "nongenerative", _)) => {}
                _ => return Err(form.malformed_at(clause, "untag lacks this clause of R6RS")),
            }
        }
        Ok(record)
    }

    fn r6rs_field(
        &mut self,
        form: Form<'a>,
        name: &str,
        spec: Syntax<'a>,
    ) -> Result<Vec<Syntax<'a>>> {
        let (mut parts, count) = match self.clause(spec) {
            Some(("mutable", parts @ ([_] | [_, _, _]))) => (parts.to_vec(), 3),
            Some(("immutable", parts @ ([_] | [_, _]))) => (parts.to_vec(), 2),
            _ => (vec![spec], 2),
        };
        let field = self.text(form.name(parts[0], "the name of a field")?).to_owned();
        for suffix in &["", "-set!"][parts.len() - 1..count - 1] {
            parts.push(self.made_up(&[name, "-", &field, suffix], spec));
        }
        Ok(parts)
    }

    fn structure(
        &mut self,
        form: Form<'a>,
        spec: Syntax<'a>,
        rest: &'a [Syntax<'a>],
    ) -> Result<Record<'a>> {
        let (name, options, fields) = match (form.keyword, self.heap.items(spec), rest) {
            (Keyword::DefineRecord, _, [fields]) => {
                (spec, &[][..], self.list_in(form, fields, "its fields")?)
            }
            (Keyword::DefineRecord, ..) => {
                return Err(form.malformed("it takes a name and its fields"));
            }
            // Chez Scheme has the fields where MIT Scheme has the options.
            (_, Some([name, fields @ ..]), []) => (*name, &[][..], fields),
            (_, Some([name, options @ ..]), _) => (*name, options, rest),
            _ => (spec, &[][..], rest),
        };
        let (mut record, name) = self.usual_record(form, name)?;
        let mut prefix = format!("{name}-");
        let mut constructors = Vec::new();
        for option in options {
            match self.clause(option) {
                Some(("conc-name", [word])) => prefix = self.word(word).unwrap_or("").into(),
                Some(("predicate", [predicate])) => record.predicate = predicate,
                Some(("constructor", [constructor, formals @ ..])) if formals.len() < 2 => {
                    constructors.push((*constructor, formals.first().copied()));
                }
                _ => return Err(form.malformed_at(option, "untag lacks this option")),
            }
        }
        let (mut names, mut defaults) = (Vec::new(), Vec::new());
        for spec in fields {
            let field = spec.pair().map_or(*spec, |pair| pair.0);
            let text = self.text(form.name(field, "the name of a field")?).to_owned();
            let accessor = self.made_up(&[&prefix, &text], field);
            record.fields.push(vec![
                field,
                accessor,
                self.made_up(&["set-", &prefix, &text, "!"], field),
            ]);
            names.push(field);
            defaults.push(spec.elements().nth(1));
        }
        if !constructors.is_empty() {
            record.constructor = self.standard_identifier("constructor", form.span());
        }
        for (constructor, formals) in constructors {
            let span = constructor.span;
            let formals = formals.unwrap_or_else(|| self.heap.list(&names, span));
            let mut call = vec![record.constructor];
            for (&field, default) in names.iter().zip(&defaults) {
                let mut given = formals.elements().chain([formals.tail()]);
                call.push(match default {
                    _ if given.any(|formal| formal.ident() == field.ident()) => field,
                    Some(default) => default,
                    None => self.standard_identifier("false", span),
                });
            }
            let parts =
                [self.heap.dotted(&[constructor], formals, span), self.heap.list(&call, span)];
            record.more.push(self.standard_form("define", &parts, span));
        }
        Ok(record)
    }
}
