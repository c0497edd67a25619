//! What each identifier means.
//!
//! Hygiene is by renaming. Each macro use replaces the identifiers of its template by fresh aliases.
//! Binding an alias captures nothing else, and an alias that nothing binds means what its parent
//! means where the macro was defined.
//!
//! Expansion is depth first and a macro is used only within its own scope, so the local scopes that
//! matter always form a stack, and a place in it is a depth. Each identifier has its own stack of
//! bindings, which makes a look-up independent of how deeply scopes nest.

use super::Expander;
use super::keyword::Keyword;
use super::rules::MacroId;
use super::standard::StandardId;
use crate::syntax::{AliasId, Ident, Syntax};
use untag_ir::core::{ExprId, VarId};
use untag_ir::{Arena, HashMap, Id, Name, Prim, Span, define_id};

define_id!(pub TopId, "top");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Variable(VarId),
    /// A variable of the standard library.
    Standard(StandardId),
    /// `eval`, or another procedure that needs a compiler at run time.
    Unsupported(Name),
    /// A parameter of a procedure that is being expanded in place.
    Operand(ExprId),
    Primitive(Prim),
    Keyword(Keyword),
    Macro(MacroId),
    /// A macro of the standard library, which may not have been read yet.
    StandardMacro(StandardId),
}

impl Meaning {
    pub fn is_syntax(self) -> bool {
        matches!(self, Meaning::Keyword(_) | Meaning::Macro(_) | Meaning::StandardMacro(_))
    }
}

/// A place in the program: a top level, and the local scopes above `floor` up to `depth`.
#[derive(Clone, Copy)]
pub struct Env {
    pub top: TopId,
    floor: u32,
    depth: u32,
}

impl Env {
    /// The one scope that all files of the standard library share.
    pub fn standard() -> Env {
        Env { top: TopId::from_index(0), floor: 0, depth: 0 }
    }
}

/// One use of a macro.
#[derive(Clone, Copy)]
pub struct Expansion {
    /// Where the macro was defined.
    pub env: Env,
    /// The use in the source text that led to this one.
    pub site: Span,
    /// For a standard macro, the user's word, by which run-time errors name what it expands to.
    pub operation: Option<Name>,
}

struct Alias {
    parent: Ident,
    expansion: Expansion,
    renamings: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Imported {
    Explicitly,
    /// An R7RS name in a file that has no import, or the header of another system.
    Implicitly,
    /// Likewise any other name, which the author may never have heard of.
    AsExtra,
}

/// Meanings in the order of their depth in a local scope, or of their position at a top level.
type History = Vec<(u32, Meaning)>;

fn latest(history: &History, up_to: u32) -> Option<(u32, Meaning)> {
    history[..history.partition_point(|&(at, _)| at <= up_to)].last().copied()
}

/// The scope of a program or a library.
#[derive(Default)]
pub struct TopLevel {
    pub imports: HashMap<Name, (Meaning, Imported)>,
    definitions: HashMap<Ident, History>,
    /// How many definitions come before the form that is being expanded, its own included.
    pub position: u32,
    /// Whether it may use the forms that only other systems accept.
    pub is_lenient: bool,
    /// The other systems and their libraries that its headers name.
    pub foreign: Vec<String>,
}

impl TopLevel {
    /// The variable that a definition of `ident` made, even if a macro has replaced it since.
    pub fn variable(&self, ident: Ident) -> Option<VarId> {
        self.definitions.get(&ident)?.iter().find_map(|&(_, meaning)| match meaning {
            Meaning::Variable(var) => Some(var),
            _ => None,
        })
    }

    /// A form sees the last definition before it, or failing that the first one after it. But an
    /// import holds until it is redefined if either of the two is syntax.
    fn find(&self, ident: Ident) -> Option<(Meaning, bool)> {
        let history = self.definitions.get(&ident);
        if let Some((_, meaning)) = history.and_then(|history| latest(history, self.position)) {
            return Some((meaning, false));
        }
        let later = history.map(|history| history[0].1);
        let import = self.imports.get(&ident.name).filter(|_| ident.alias.is_none());
        match (later, import) {
            (Some(later), Some(&(import, how)))
                if how != Imported::AsExtra && (later.is_syntax() || import.is_syntax()) =>
            {
                Some((import, true))
            }
            (Some(later), _) => Some((later, false)),
            (None, import) => import.map(|&(import, _)| (import, true)),
        }
    }
}

pub struct Scopes {
    pub env: Env,
    pub tops: Arena<TopId, TopLevel>,
    locals: HashMap<Ident, History>,
    /// The identifiers of the open local scopes, innermost last.
    bound: Vec<Ident>,
    aliases: Arena<AliasId, Alias>,
}

impl Scopes {
    pub fn new() -> Self {
        let mut tops = Arena::default();
        tops.alloc(TopLevel::default());
        let (locals, aliases) = Default::default();
        Self { env: Env::standard(), tops, locals, bound: Vec::new(), aliases }
    }

    pub fn top(&mut self) -> &mut TopLevel {
        &mut self.tops[self.env.top]
    }

    pub fn at_top_level(&self) -> bool {
        self.env.depth == 0
    }

    pub fn rename(&mut self, parent: Ident, expansion: Expansion) -> Ident {
        let alias = Alias { parent, expansion, renamings: self.renamings(parent) as u32 + 1 };
        Ident { name: parent.name, alias: Some(self.aliases.alloc(alias)) }
    }

    /// How many steps lead from `ident` back to a name in the source text.
    pub fn renamings(&self, ident: Ident) -> usize {
        ident.alias.map_or(0, |alias| self.aliases[alias].renamings as usize)
    }

    /// Where the source text uses the macro that introduced `ident`.
    pub fn macro_use(&self, ident: Ident) -> Option<Span> {
        Some(self.aliases[ident.alias?].expansion.site)
    }

    /// The user's word for `ident`: its own name, unless a standard macro introduced it.
    pub fn operation(&self, ident: Ident) -> Name {
        ident.alias.and_then(|alias| self.aliases[alias].expansion.operation).unwrap_or(ident.name)
    }

    /// Binds `ident` in the innermost scope.
    pub fn bind(&mut self, ident: Ident, meaning: Meaning) {
        if self.at_top_level() {
            let top = self.top();
            top.position += 1;
            top.definitions.entry(ident).or_default().push((top.position, meaning));
        } else {
            self.locals.entry(ident).or_default().push((self.env.depth, meaning));
            self.bound.push(ident);
        }
    }

    /// What the innermost scope itself has defined `ident` as.
    pub fn bound_here(&self, ident: Ident) -> Option<Meaning> {
        if self.at_top_level() {
            return Some(self.tops[self.env.top].definitions.get(&ident)?.last()?.1);
        }
        let &(depth, meaning) = self.locals.get(&ident)?.last()?;
        (depth == self.env.depth).then_some(meaning)
    }

    pub fn meaning(&self, ident: Ident) -> Option<Meaning> {
        self.meaning_in(ident, self.env)
    }

    pub fn meaning_in(&self, ident: Ident, env: Env) -> Option<Meaning> {
        self.find(ident, env).map(|(meaning, _)| meaning)
    }

    /// The program or library by whose import `ident` has its meaning.
    pub fn importer(&self, ident: Ident) -> Option<TopId> {
        self.find(ident, self.env)?.1.filter(|&top| top != Env::standard().top)
    }

    /// Whether `ident` has its meaning only as one of the many names that a file sees by default.
    pub fn is_extra(&self, ident: Ident) -> bool {
        let import = self.importer(ident).and_then(|top| self.tops[top].imports.get(&ident.name));
        matches!(import, Some((_, Imported::AsExtra)))
    }

    fn find(&self, mut ident: Ident, mut env: Env) -> Option<(Meaning, Option<TopId>)> {
        loop {
            let local = self.locals.get(&ident).and_then(|history| latest(history, env.depth));
            if let Some((_, meaning)) = local.filter(|&(depth, _)| depth > env.floor) {
                return Some((meaning, None));
            }
            if let Some((meaning, is_import)) = self.tops[env.top].find(ident) {
                return Some((meaning, is_import.then_some(env.top)));
            }
            let Alias { parent, expansion, .. } = self.aliases[ident.alias?];
            (ident, env) = (parent, expansion.env);
        }
    }

    /// The names that source text could use here, and some that it could not, in no fixed order.
    pub fn candidate_names(&self) -> impl Iterator<Item = Name> {
        let top = &self.tops[self.env.top];
        let defined = self.bound.iter().chain(top.definitions.keys()).map(|ident| ident.name);
        defined.chain(top.imports.keys().copied())
    }
}

impl<'a> Expander<'a> {
    /// Runs `work` in a new local scope.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer_count = self.scopes.bound.len();
        self.scopes.env.depth += 1;
        let result = work(self);
        self.scopes.env.depth -= 1;
        for ident in self.scopes.bound.drain(outer_count..) {
            self.scopes.locals.entry(ident).or_default().pop();
        }
        result
    }

    /// Runs `work` where it sees `top` and none of the open local scopes.
    pub fn within<T>(&mut self, top: TopId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.env;
        self.scopes.env = Env { top, floor: outer.depth, depth: outer.depth };
        let result = work(self);
        self.scopes.env = outer;
        result
    }

    /// Runs `work` at the top level of the standard library, where its macros are defined.
    pub fn within_standard<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scopes.env, Env::standard());
        let result = work(self);
        self.scopes.env = outer;
        result
    }

    /// Whether `form` is the auxiliary `keyword`, such as `else`. It need not have been imported.
    pub fn is_keyword(&self, form: Syntax<'a>, keyword: Keyword) -> bool {
        form.ident().is_some_and(|ident| match self.scopes.meaning(ident) {
            Some(meaning) => meaning == Meaning::Keyword(keyword),
            None => self.text(ident) == keyword.name(),
        })
    }
}
