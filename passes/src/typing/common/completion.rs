//! Prints a definition as an S-expression, with the operations that a system added in their places.

use super::outline::Outline;
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, RecordId, RecordOp};
use untag_ir::{ConstId, Constant, HashMap, Prim, recurse};

/// For each expression, the words of the forms to wrap it in, innermost first.
pub(crate) type Wrappers = HashMap<ExprId, Vec<String>>;

const WIDTH: usize = 100;

pub(crate) fn show(outline: &Outline, item: &Binding, wrappers: &Wrappers) -> String {
    let mut page = Page { outline, wrappers, forms: Vec::new() };
    let root = page.binding(item, "define ");
    let mut text = String::new();
    page.lay_out(root, 0, &mut text);
    text
}

/// Opening words and, for a list, its further elements. `width` is that of the form on one line.
struct Form {
    words: String,
    elements: Option<Vec<usize>>,
    width: usize,
}

struct Page<'a> {
    outline: &'a Outline<'a>,
    wrappers: &'a Wrappers,
    forms: Vec<Form>,
}

impl Page<'_> {
    fn add(&mut self, words: impl Into<String>, elements: Option<Vec<usize>>) -> usize {
        let words = words.into();
        let inner: usize = elements.iter().flatten().map(|form| self.forms[*form].width + 1).sum();
        let width = words.chars().count() + if elements.is_some() { inner + 2 } else { 0 };
        self.forms.push(Form { words, elements, width });
        self.forms.len() - 1
    }

    fn list(&mut self, words: impl Into<String>, exprs: &[ExprId]) -> usize {
        let elements = exprs.iter().map(|expr| self.expr(*expr)).collect();
        self.add(words, Some(elements))
    }

    fn binding(&mut self, binding: &Binding, keyword: &str) -> usize {
        match binding.var {
            Some(var) => self.list(format!("{keyword}{}", self.outline.name(var)), &[binding.init]),
            None => self.expr(binding.init),
        }
    }

    fn expr(&mut self, expr: ExprId) -> usize {
        let bare = recurse(|| self.bare(expr));
        let wrappers = self.wrappers.get(&expr).into_iter().flatten();
        wrappers.fold(bare, |inner, words| self.add(words, Some(vec![inner])))
    }

    fn bare(&mut self, expr: ExprId) -> usize {
        let names = &self.outline.program.names;
        match self.outline.kind(expr) {
            ExprKind::Const(constant) => self.add(literal(self.outline, *constant), None),
            ExprKind::Var(var) => self.add(self.outline.name(*var), None),
            ExprKind::Unbound(name) => self.add(&names[*name], None),
            ExprKind::Set(var, value) => {
                self.list(format!("set! {}", self.outline.name(*var)), &[*value])
            }
            ExprKind::If(test, then, otherwise) => self.list("if", &[*test, *then, *otherwise]),
            ExprKind::Lambda(lambda) => match &lambda.clauses[..] {
                [clause] => self.clause(clause, "lambda "),
                clauses => {
                    let clauses = clauses.iter().map(|clause| self.clause(clause, "")).collect();
                    self.add("case-lambda", Some(clauses))
                }
            },
            ExprKind::Call(callee, args) => self.list("", &[&[*callee], &args[..]].concat()),
            ExprKind::Prim(prim, args)
                if let Some((id, args)) = self.outline.program.foreign_call(*prim, args) =>
            {
                self.list(self.outline.program.foreigns[id].symbol.clone(), args)
            }
            ExprKind::Prim(prim, args) => self.list(symbol(*prim), args),
            ExprKind::Record(id, op, args) => self.list(self.record_operation(*id, *op), args),
            ExprKind::Let(bindings, body)
                if bindings.iter().all(|binding| binding.var.is_some()) =>
            {
                let bindings = bindings.iter().map(|binding| self.binding(binding, "")).collect();
                let elements = vec![self.add("", Some(bindings)), self.expr(*body)];
                self.add("let*", Some(elements))
            }
            ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body) => {
                let defines = bindings.iter().any(|binding| binding.var.is_some());
                let mut elements: Vec<usize> =
                    bindings.iter().map(|item| self.binding(item, "define ")).collect();
                elements.push(self.expr(*body));
                self.add(if defines { "let ()" } else { "begin" }, Some(elements))
            }
            ExprKind::Fail(message, value) => {
                self.list(format!("fail {:?}", &names[*message]), value.as_slice())
            }
        }
    }

    fn clause(&mut self, clause: &Clause, keyword: &str) -> usize {
        let params: Vec<&str> = clause.params.iter().map(|var| self.outline.name(*var)).collect();
        let formals = match clause.rest.map(|var| self.outline.name(var)) {
            None => format!("({})", params.join(" ")),
            Some(rest) if params.is_empty() => rest.to_owned(),
            Some(rest) => format!("({} . {rest})", params.join(" ")),
        };
        self.list(format!("{keyword}{formals}"), &[clause.body])
    }

    fn record_operation(&self, id: RecordId, op: RecordOp) -> String {
        let (record, names) = (&self.outline.program.records[id], &self.outline.program.names);
        let name = names[record.name].trim_matches(['<', '>']);
        let field = |index: u32| &names[record.fields[index as usize]];
        match op {
            RecordOp::New => format!("make-{name}"),
            RecordOp::Is => format!("is-{name}"),
            RecordOp::Get(index) => format!("{name}-{}", field(index)),
            RecordOp::Set(index) => format!("set-{name}-{}!", field(index)),
        }
    }

    fn lay_out(&self, form: usize, indent: usize, text: &mut String) {
        let Form { words, elements, width } = &self.forms[form];
        let Some(elements) = elements else { return text.push_str(words) };
        text.push('(');
        text.push_str(words);
        let inner = (indent + 2).min(WIDTH / 2);
        for (index, element) in elements.iter().enumerate() {
            let opens_line = index == 0 && (words.is_empty() || words == "if" || words == "let*");
            if indent + width > WIDTH && !opens_line {
                text.push('\n');
                text.extend(std::iter::repeat_n(' ', inner));
            } else if index > 0 || !words.is_empty() {
                text.push(' ');
            }
            recurse(|| self.lay_out(*element, inner, text));
        }
        text.push(')');
    }
}

/// Arithmetic by its usual sign. A predicate is spelled so as not to look like a check.
fn symbol(prim: Prim) -> String {
    let name = match prim {
        Prim::Add => "+",
        Prim::Sub => "-",
        Prim::Mul => "*",
        Prim::Div => "/",
        Prim::NumEq => "=",
        Prim::Less => "<",
        Prim::LessEq => "<=",
        _ => prim.info().name,
    };
    match prim.info().form {
        untag_ir::prim::Form::Predicate(_) => format!("is-{}", name.trim_end_matches('?')),
        _ => name.to_owned(),
    }
}

pub(crate) fn literal(outline: &Outline, constant: ConstId) -> String {
    let mut text = String::new();
    let kind = outline.program.constants[constant].kind();
    if kind.meets(untag_ir::Kinds::SYMBOL | untag_ir::Kinds::PAIR | untag_ir::Kinds::NULL) {
        text.push('\'');
    }
    write_datum(outline, constant, &mut text);
    text
}

/// Stops at the width of a line, which also ends a cycle.
fn write_datum(outline: &Outline, constant: ConstId, text: &mut String) {
    let constants = &outline.program.constants;
    let atom = match &constants[constant] {
        _ if text.len() > WIDTH => "…".to_owned(),
        Constant::Fixnum(value) => value.to_string(),
        Constant::Flonum(bits) => format!("{:?}", f64::from_bits(*bits)),
        Constant::Bool(value) => if *value { "#t" } else { "#f" }.to_owned(),
        Constant::Char(value) if value.is_ascii_graphic() => format!("#\\{value}"),
        Constant::Char(value) => format!("#\\x{:x}", u32::from(*value)),
        Constant::Symbol(name) => outline.program.names[*name].to_owned(),
        Constant::Null => "()".to_owned(),
        Constant::String(value) => format!("{value:?}"),
        Constant::Ratnum(above, below) => {
            format!("{}/{}", literal(outline, *above), literal(outline, *below))
        }
        Constant::Vector(elements) => return write_elements(outline, "#(", elements, None, text),
        Constant::Pair(..) => {
            let (mut elements, mut tail) = (Vec::new(), constant);
            while let (Constant::Pair(car, cdr), true) = (&constants[tail], elements.len() < WIDTH)
            {
                elements.push(*car);
                tail = *cdr;
            }
            let tail = (constants[tail] != Constant::Null).then_some(tail);
            return write_elements(outline, "(", &elements, tail, text);
        }
        other => format!("#<{}>", other.kind()),
    };
    text.push_str(&atom);
}

fn write_elements(
    outline: &Outline,
    open: &str,
    elements: &[ConstId],
    tail: Option<ConstId>,
    text: &mut String,
) {
    text.push_str(open);
    let spaced =
        elements.iter().enumerate().map(|(index, id)| (if index == 0 { "" } else { " " }, *id));
    for (separator, element) in spaced.chain(tail.map(|tail| (" . ", tail))) {
        if !text.ends_with('…') {
            text.push_str(separator);
            write_datum(outline, element, text);
        }
    }
    text.push(')');
}
