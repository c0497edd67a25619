//! Writes constants as literals. An object with several references gets a label such as `$0`, so
//! sharing and cycles survive.

use super::{escape, quote};
use crate::ssa::ShapeId;
use crate::{ConstId, Constant, Constants, HashMap, IdMap, Names, recurse};

/// Labels the shape of a constant procedure.
type ShapeLabel<'a> = &'a mut dyn FnMut(ShapeId) -> String;

pub(crate) struct DatumWriter<'p> {
    constants: &'p Constants,
    names: &'p Names,
    references: IdMap<ConstId, u32>,
    labels: HashMap<ConstId, usize>,
    labelled: Vec<ConstId>,
}

impl<'p> DatumWriter<'p> {
    /// `uses` has each mention of a constant that will be written.
    pub fn new(constants: &'p Constants, names: &'p Names, mut uses: Vec<ConstId>) -> Self {
        let mut references: IdMap<ConstId, u32> = IdMap::default();
        while let Some(id) = uses.pop() {
            references[id] += 1;
            if references[id] == 1 {
                uses.extend(constants[id].parts());
            }
        }
        Self { constants, names, references, labels: HashMap::default(), labelled: Vec::new() }
    }

    pub fn literal(&mut self, id: ConstId, shapes: ShapeLabel) -> String {
        let mut out = String::new();
        if !self.is_shared(id) && self.needs_quote(id) {
            out.push('\'');
        }
        self.datum(id, &mut out, shapes);
        out
    }

    /// Each label that has been written, with its literal.
    pub fn definitions(&mut self, shapes: ShapeLabel) -> Vec<(String, String)> {
        let mut definitions = Vec::new();
        while let Some(&id) = self.labelled.get(definitions.len()) {
            let mut out = String::from(if self.needs_quote(id) { "'" } else { "" });
            self.contents(id, &mut out, shapes);
            definitions.push((format!("${}", definitions.len()), out));
        }
        definitions
    }

    fn needs_quote(&self, id: ConstId) -> bool {
        matches!(self.constants[id], Constant::Symbol(_) | Constant::Pair(..) | Constant::Null)
    }

    fn is_shared(&self, id: ConstId) -> bool {
        self.references[id] > 1 && self.constants[id].is_mutable()
    }

    fn datum(&mut self, id: ConstId, out: &mut String, shapes: ShapeLabel) {
        if !self.is_shared(id) {
            return recurse(|| self.contents(id, out, shapes));
        }
        let label = self.labels.entry(id).or_insert_with(|| {
            self.labelled.push(id);
            self.labelled.len() - 1
        });
        *out += &format!("${label}");
    }

    fn contents(&mut self, id: ConstId, out: &mut String, shapes: ShapeLabel) {
        let constant = &self.constants[id];
        let atom = match constant {
            Constant::Fixnum(value) => value.to_string(),
            Constant::Flonum(bits) => flonum(*bits),
            Constant::Bignum { negative, words } => {
                let digits: String =
                    words.iter().rev().map(|word| format!("{word:016x}")).collect();
                format!("#x{}{}", if *negative { "-" } else { "" }, digits.trim_start_matches('0'))
            }
            Constant::Bool(value) => if *value { "#t" } else { "#f" }.to_owned(),
            Constant::Char(c) if c.is_alphanumeric() => format!("#\\{c}"),
            Constant::Char(c) => format!("#{}", c.escape_unicode()),
            Constant::Symbol(name) => escape(&self.names[*name]),
            Constant::Null => "()".to_owned(),
            Constant::Eof => "#eof".to_owned(),
            Constant::Unspecified => "#unspecified".to_owned(),
            Constant::Undefined => "#undefined".to_owned(),
            Constant::String(text) => quote(text),
            Constant::Bytevector(bytes) => {
                format!("#u8({})", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(" "))
            }
            Constant::Procedure(shape) => format!("#fun({})", shapes(*shape)),
            Constant::Ratnum(..) => return self.parts("#ratio(", constant, out, shapes),
            Constant::Compnum(..) => return self.parts("#complex(", constant, out, shapes),
            Constant::Vector(_) => return self.parts("#(", constant, out, shapes),
            Constant::Pair(first, rest) => return self.list(*first, *rest, out, shapes),
        };
        *out += &atom;
    }

    fn parts(&mut self, opening: &str, whole: &Constant, out: &mut String, shapes: ShapeLabel) {
        *out += opening;
        for (index, part) in whole.parts().into_iter().enumerate() {
            *out += if index == 0 { "" } else { " " };
            self.datum(part, out, shapes);
        }
        out.push(')');
    }

    fn list(&mut self, first: ConstId, mut rest: ConstId, out: &mut String, shapes: ShapeLabel) {
        out.push('(');
        self.datum(first, out, shapes);
        while let Constant::Pair(element, next) = self.constants[rest]
            && !self.is_shared(rest)
        {
            out.push(' ');
            self.datum(element, out, shapes);
            rest = next;
        }
        if self.constants[rest] != Constant::Null {
            *out += " . ";
            self.datum(rest, out, shapes);
        }
        out.push(')');
    }
}

fn flonum(bits: u64) -> String {
    match f64::from_bits(bits) {
        f64::INFINITY => "+inf.0".to_owned(),
        f64::NEG_INFINITY => "-inf.0".to_owned(),
        value if value.is_nan() => format!("#nan{bits:x}"),
        value => format!("{value:?}"),
    }
}
