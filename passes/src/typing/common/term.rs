//! Types as trees: how the systems exchange them, and how they print.

use untag_ir::core::{Program, RecordId};
use untag_ir::{Id, Kinds};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Var(u32),
    Con(Head, Vec<Type>),
    /// A recursive type: the variable stands for the whole.
    Mu(u32, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// Any value: the system's dynamic type.
    Dynamic,
    /// Any value of these kinds.
    Kinds(Kinds),
    /// The parameters, then the result.
    Fun,
    Pair,
    List,
    Vector,
    Record(RecordId),
    Continuation,
    Union,
    /// The values of the one child, except those of these kinds.
    Without(Kinds),
    /// A procedure that behaves as each child says.
    Cases,
    /// Any number of further arguments.
    Rest,
    /// Too large to show.
    Elided,
}

impl Head {
    /// The kinds of value that the constructor can describe.
    pub fn kinds(self) -> Kinds {
        match self {
            Head::Kinds(kinds) => kinds,
            Head::Fun | Head::Cases => Kinds::PROCEDURE,
            Head::Pair => Kinds::PAIR,
            Head::List => Kinds::PAIR | Kinds::NULL,
            Head::Vector => Kinds::VECTOR,
            Head::Record(_) => Kinds::RECORD,
            Head::Continuation => Kinds::CONTINUATION,
            _ => Kinds::ANY,
        }
    }
}

impl Type {
    pub const DYNAMIC: Type = Type::Con(Head::Dynamic, Vec::new());

    pub fn kinds(kinds: Kinds) -> Type {
        Type::Con(Head::Kinds(kinds), Vec::new())
    }

    pub fn fun(mut params: Vec<Type>, result: Type) -> Type {
        params.push(result);
        Type::Con(Head::Fun, params)
    }

    pub fn children(&self) -> &[Type] {
        match self {
            Type::Var(_) => &[],
            Type::Con(_, children) => children,
            Type::Mu(_, body) => std::slice::from_ref(body),
        }
    }

    pub fn contains(&self, is_sought: &impl Fn(&Type) -> bool) -> bool {
        is_sought(self) || self.children().iter().any(|child| child.contains(is_sought))
    }
}

/// A node of a graph of types: its representative, and its structure unless it is a variable.
pub(crate) type View<N> = (N, Option<(Head, Vec<N>)>);

/// The tree of a graph of types. A pair that is its own tail is a list; other cycles become `μ`.
pub(crate) fn unfold<N: Id>(root: N, view: &mut impl FnMut(N) -> View<N>) -> Type {
    const LARGEST: usize = 300;
    unfold_within(root, view, &mut Vec::new(), &mut { LARGEST })
}

/// `path` holds the enclosing nodes, each with whether anything has referred back to it.
fn unfold_within<N: Id>(
    node: N,
    view: &mut impl FnMut(N) -> View<N>,
    path: &mut Vec<(N, bool)>,
    budget: &mut usize,
) -> Type {
    let (node, structure) = view(node);
    let var = node.index() as u32;
    let Some((mut head, mut children)) = structure else { return Type::Var(var) };
    if let Some(enclosing) = path.iter_mut().find(|enclosing| enclosing.0 == node) {
        enclosing.1 = true;
        return Type::Var(var);
    }
    if *budget == 0 {
        return Type::Con(Head::Elided, Vec::new());
    }
    *budget -= 1;
    if head == Head::Pair && view(children[1]).0 == node {
        head = Head::List;
        children.pop();
    }
    path.push((node, false));
    let children = children.into_iter().map(|child| unfold_within(child, view, path, budget));
    let tree = Type::Con(head, children.collect());
    match path.pop() {
        Some((_, true)) => Type::Mu(var, Box::new(tree)),
        _ => tree,
    }
}

/// Prints types, naming each variable alike in all of them.
pub(crate) struct Printer<'p> {
    program: &'p Program,
    dynamic: &'static str,
    named: Vec<u32>,
}

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Cases,
    Arrow,
    Union,
    Difference,
    Atom,
}

impl<'p> Printer<'p> {
    /// `dynamic` is the system's symbol for any value.
    pub fn new(program: &'p Program, dynamic: &'static str) -> Self {
        Printer { program, dynamic, named: Vec::new() }
    }

    pub fn show(&mut self, ty: &Type) -> String {
        self.show_at(ty, Tightness::Cases)
    }

    fn show_at(&mut self, ty: &Type, needed: Tightness) -> String {
        let (text, tightness) = match ty {
            Type::Var(var) => (self.variable(*var), Tightness::Atom),
            Type::Mu(var, body) => {
                let var = self.variable(*var);
                (format!("μ{var}. {}", self.show_at(body, Tightness::Arrow)), Tightness::Arrow)
            }
            Type::Con(head, children) => self.constructor(*head, children),
        };
        if tightness < needed { format!("({text})") } else { text }
    }

    fn constructor(&mut self, head: Head, children: &[Type]) -> (String, Tightness) {
        let name = match head {
            Head::Kinds(kinds) => return self.kinds(kinds),
            Head::Fun => return (self.procedure(children), Tightness::Arrow),
            Head::Union => return (self.all(children, " ∪ ", Tightness::Union), Tightness::Union),
            Head::Cases => return (self.all(children, "; ", Tightness::Arrow), Tightness::Cases),
            Head::Without(kinds) => {
                let whole = self.show_at(&children[0], Tightness::Atom);
                let removed = self.show_at(&Type::kinds(kinds), Tightness::Atom);
                return (format!("{whole} \\ {removed}"), Tightness::Difference);
            }
            Head::Rest => return (self.all(children, "", Tightness::Atom) + "…", Tightness::Atom),
            Head::Dynamic => self.dynamic,
            Head::Pair => "pair",
            Head::List => "list",
            Head::Vector => "vector",
            Head::Record(record) => &self.program.names[self.program.records[record].name],
            Head::Continuation => "continuation",
            Head::Elided => "…",
        };
        if children.is_empty() {
            return (name.to_owned(), Tightness::Atom);
        }
        (format!("{name}({})", self.all(children, ", ", Tightness::Cases)), Tightness::Atom)
    }

    fn procedure(&mut self, children: &[Type]) -> String {
        let (params, result) = children.split_at(children.len() - 1);
        let params = match params {
            [] => "()".to_owned(),
            _ => self.all(params, " × ", Tightness::Atom),
        };
        format!("{params} → {}", self.show_at(&result[0], Tightness::Arrow))
    }

    fn kinds(&mut self, kinds: Kinds) -> (String, Tightness) {
        let missing = Kinds::ANY - kinds;
        if kinds.is_empty() {
            ("⊥".to_owned(), Tightness::Atom)
        } else if missing.is_empty() {
            (self.dynamic.to_owned(), Tightness::Atom)
        } else if kinds.to_string().starts_with('~') {
            self.constructor(Head::Without(missing), &[Type::DYNAMIC])
        } else {
            let words = kinds.to_string();
            let tightness = if words.contains('|') { Tightness::Union } else { Tightness::Atom };
            (words.replace('|', " ∪ "), tightness)
        }
    }

    fn all(&mut self, types: &[Type], separator: &str, needed: Tightness) -> String {
        types.iter().map(|ty| self.show_at(ty, needed)).collect::<Vec<_>>().join(separator)
    }

    fn variable(&mut self, var: u32) -> String {
        const LETTERS: [char; 12] = ['α', 'β', 'γ', 'δ', 'ε', 'ζ', 'η', 'θ', 'κ', 'ρ', 'σ', 'τ'];
        let index = self.named.iter().position(|named| *named == var).unwrap_or_else(|| {
            self.named.push(var);
            self.named.len() - 1
        });
        match (LETTERS[index % LETTERS.len()], index / LETTERS.len()) {
            (letter, 0) => letter.to_string(),
            (letter, round) => format!("{letter}{round}"),
        }
    }
}
