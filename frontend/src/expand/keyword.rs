//! The syntactic keywords that are built in, and how a malformed use of one is reported.

use super::{Expander, error_at};
use crate::Result;
use crate::syntax::{Ident, Syntax};
use untag_ir::{Diagnostic, Span};

macro_rules! keywords {
    ($($keyword:ident $name:literal $usage:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword {
            $($keyword,)*
        }

        impl Keyword {
            pub const ALL: &[Keyword] = &[$(Keyword::$keyword),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn usage(self) -> &'static str {
                [$($usage),*][self as usize]
            }
        }
    };
}

keywords! {
    Quote "quote" "(quote datum)",
    Quasiquote "quasiquote" "(quasiquote template)",
    Lambda "lambda" "(lambda (parameter ...) body ...)",
    CaseLambda "case-lambda" "(case-lambda ((parameter ...) body ...) ...)",
    If "if" "(if test consequent alternative), where the alternative is optional",
    Set "set!" "(set! name value)",
    Begin "begin" "(begin form ...)",
    Let "let" "(let ((name value) ...) body ...) or (let loop ((name value) ...) body ...)",
    LetStar "let*" "(let* ((name value) ...) body ...)",
    Letrec "letrec" "(letrec ((name value) ...) body ...)",
    LetrecStar "letrec*" "(letrec* ((name value) ...) body ...)",
    Do "do" "(do ((name first step) ...) (test result ...) command ...)",
    Cond "cond" "(cond (test expression ...) ... (else expression ...))",
    Case "case" "(case key ((datum ...) expression ...) ... (else expression ...))",
    And "and" "(and test ...)",
    Or "or" "(or test ...)",
    Define "define" "(define name value) or (define (name parameter ...) body ...)",
    DefineRecordType "define-record-type"
        "(define-record-type name (constructor field ...) predicate (field accessor modifier) ...)",
    DefineSyntax "define-syntax" "(define-syntax name (syntax-rules ...))",
    LetSyntax "let-syntax" "(let-syntax ((name (syntax-rules ...)) ...) body ...)",
    LetrecSyntax "letrec-syntax" "(letrec-syntax ((name (syntax-rules ...)) ...) body ...)",
    SyntaxRules "syntax-rules"
        "(define-syntax name (syntax-rules (literal ...) (pattern template) ...))",
    SyntaxError "syntax-error" "(syntax-error \"message\" form ...)",
    CondExpand "cond-expand" "(cond-expand (requirement form ...) ... (else form ...))",
    Include "include" "(include \"file\" ...)",
    IncludeCi "include-ci" "(include-ci \"file\" ...)",
    Import "import" "(import (scheme base) (only (library name) name ...) ...) at the top level",
    DefineLibrary "define-library"
        "(define-library (name ...) (export name ...) (import ...) (begin form ...)) at the top level",

    // These are other systems'.
    UseModules "use-modules" "(use-modules (srfi srfi-1) ...) at the top level",
    DefineModule "define-module" "(define-module (name ...) #:use-module (name ...)) at the top level",
    DefineStructure "define-structure" "(define-structure name field ...)",
    ForeignProcedure "foreign-procedure" "(foreign-procedure \"name\" (type ...) type)",
    DefineRecord "define-record" "(define-record name (field ...))",

    // These mean something only within other forms.
    Else "else" "(else expression ...) as the last clause of cond, case or guard",
    Arrow "=>" "(test => procedure) as a clause of cond, case or guard",
    Unquote "unquote" ",expression within a quasiquote",
    UnquoteSplicing "unquote-splicing" ",@expression within a quasiquoted list or vector",
    Ellipsis "..." "... after a pattern or template of syntax-rules",
    Underscore "_" "_ in a pattern of syntax-rules",

    // Only the standard library sees these.
    DefineIntegrable "define-integrable"
        "(define-integrable (name parameter ...) body ...) or (define-integrable name value rule ...)",
    Fail "%fail" "(%fail \"message\" value), where the value is optional",
    Eof "%eof" "(%eof)",
    Unspecified "%unspecified" "(%unspecified)",
    Features "%features" "(%features)",
}

impl Keyword {
    pub fn malformed(self, part: Syntax<'_>, problem: &str) -> Box<Diagnostic> {
        self.explaining(error_at(part, format!("malformed `{}`: {problem}", self.name())))
    }

    pub fn explaining(self, error: Diagnostic) -> Box<Diagnostic> {
        error.with_help(format!("write {}", self.usage())).into()
    }
}

/// A use of a keyword.
#[derive(Clone, Copy)]
pub struct Form<'a> {
    pub keyword: Keyword,
    pub whole: Syntax<'a>,
    pub operands: &'a [Syntax<'a>],
}

impl<'a> Form<'a> {
    pub fn span(self) -> Span {
        self.whole.span
    }

    pub fn malformed(self, problem: &str) -> Box<Diagnostic> {
        self.keyword.malformed(self.whole, problem)
    }

    pub fn malformed_at(self, part: Syntax<'a>, problem: &str) -> Box<Diagnostic> {
        self.keyword.malformed(part, problem)
    }

    /// `part` as an identifier. `role` says what it is for, such as "a parameter".
    pub fn name(self, part: Syntax<'a>, role: &str) -> Result<Ident> {
        part.ident()
            .ok_or_else(|| self.malformed_at(part, &format!("{role} must be an identifier")))
    }
}

impl<'a> Expander<'a> {
    pub fn form(&self, keyword: Keyword, whole: Syntax<'a>) -> Result<Form<'a>> {
        match self.heap.items(whole) {
            Some([_, operands @ ..]) => Ok(Form { keyword, whole, operands }),
            _ => Err(keyword.malformed(whole, "it is not a proper list")),
        }
    }

    /// `part` as a proper list. `role` says what it is for, such as "a clause".
    pub fn list_in(
        &self,
        form: Form<'a>,
        part: Syntax<'a>,
        role: &str,
    ) -> Result<&'a [Syntax<'a>]> {
        let items = self.heap.items(part);
        items.ok_or_else(|| {
            form.malformed_at(part, &format!("{role} must be a list in parentheses"))
        })
    }
}
