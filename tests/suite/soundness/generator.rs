//! Makes a program from a seed, by filling the holes of rules.
//!
//! Every program ends: loops have small bounds, a procedure calls only earlier ones, and a closure
//! that can be stored calls no other that was.

use super::grammar::{RULES, Rule};
use super::tree::{Node, Program};

/// Roughly how often a loop's body runs.
const TURNS: usize = 5;
/// The most that one call may cost, with the loops around it.
const BUDGET: usize = 2000;
const SCALARS: &[&str] = &[
    "int", "int", "int", "float", "float", "num", "any", "bool", "string", "char", "sym", "point",
];
const INPUTS: &[&str] =
    &["int", "int", "float", "num", "any", "string", "list.int", "vec.float", "list.any"];

#[derive(Clone)]
struct Variable {
    name: String,
    of_type: String,
    is_assignable: bool,
}

/// What a hole may hold.
#[derive(Clone)]
struct Place {
    variables: Vec<Variable>,
    depth: usize,
    runs: usize,
    allows_effects: bool,
}

struct Generator {
    state: u64,
    /// Nothing may depend on what R7RS leaves open, such as the order of arguments.
    is_portable: bool,
    /// How many holes in a thousand get a value of some other type.
    slips: usize,
    /// Calls of the procedures so far.
    calls: Vec<Rule>,
    globals: Vec<Variable>,
    names: usize,
    cost: usize,
    input: String,
}

pub fn program(seed: u64, is_portable: bool) -> Program {
    let (calls, globals, input) = (Vec::new(), Vec::new(), String::new());
    let mut generator =
        Generator { state: seed, is_portable, slips: 0, calls, globals, names: 0, cost: 0, input };
    generator.slips = *generator.pick(&[0, 0, 0, 5, 15, 40]);
    let mut items = Vec::new();
    for (most, item) in [
        (3, Generator::input as fn(&mut Generator) -> Node),
        (3, Generator::global),
        (3, Generator::procedure),
        (3, Generator::statement),
    ] {
        (0..=generator.below(most)).for_each(|_| items.push(item(&mut generator)));
    }
    items.extend(generator.closing_statements());
    let root =
        Node { texts: vec![String::new(); items.len() + 1], children: items, ..Node::default() };
    Program { seed, root, input: generator.input }
}

/// Splits a type from the marks before it.
fn marks(word: &str) -> (&str, &str) {
    word.split_at(word.find(char::is_alphabetic).unwrap())
}

impl Generator {
    /// SplitMix64, so that a seed means the same whatever the dependencies' versions.
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e3779b97f4a7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58476d1ce4e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d049bb133111eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    /// The later of two picks, because inner variables are the interesting ones.
    fn late_index(&mut self, length: usize) -> usize {
        self.below(length).max(self.below(length))
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn new_type(&mut self) -> String {
        let prefixes = [
            "",
            "",
            "",
            "",
            "",
            "list.",
            "list.",
            "list.",
            "vec.",
            "vec.",
            "box.",
            "list.list.",
            "vec.list.",
        ];
        match self.below(16) {
            0 => "proc".to_owned(),
            _ => format!("{}{}", self.pick(&prefixes), self.pick(SCALARS)),
        }
    }

    /// Mostly the type of a variable or of its elements, so that variables get used.
    fn likely_type(&mut self, place: &Place) -> String {
        if place.variables.is_empty() || self.below(4) == 0 {
            return self.new_type();
        }
        let of_type = &place.variables[self.late_index(place.variables.len())].of_type;
        match of_type.split_once('.') {
            Some((outer, element)) if outer == "exit" || self.below(4) > 0 => element.to_owned(),
            _ => of_type.clone(),
        }
    }

    fn top(&self, depth: usize) -> Place {
        Place { variables: self.globals.clone(), depth, runs: 1, allows_effects: true }
    }

    fn item(&mut self, template: &str, place: &Place) -> Node {
        self.expand(template, "", place).expect(template)
    }

    fn input(&mut self) -> Node {
        let (name, of_type) = (self.name("in") + "%", self.pick(INPUTS).to_string());
        let datum = self.item(&format!("{{data.{of_type}}}\n"), &self.top(2));
        self.input += &datum.text();
        self.globals.push(Variable { name: name.clone(), of_type, is_assignable: false });
        Node::leaf(format!("(define {name} (read))\n"))
    }

    fn global(&mut self) -> Node {
        let (name, of_type) = (self.name("g") + "%", self.new_type());
        let node = self.item(&format!("(define {name} {{.{of_type}}})\n"), &self.top(1));
        let is_assignable = self.below(2) == 0;
        self.globals.push(Variable { name, of_type, is_assignable });
        node
    }

    fn procedure(&mut self) -> Node {
        let (name, result, has_effects) =
            (self.name("f") + "%", self.new_type(), self.below(2) == 0);
        let depth = 3 + self.below(2);
        let place = self.top(depth);
        let types: Vec<String> = (0..=self.below(3)).map(|_| self.likely_type(&place)).collect();
        let each = |write: &dyn Fn(usize, &str) -> String| -> String {
            types.iter().enumerate().map(|(at, of_type)| write(at, of_type)).collect()
        };
        let (params, visible) =
            (each(&|at, _| format!(" $p{at}")), each(&|at, t| format!(" $p{at}:{t}")));
        let mark = if has_effects { '!' } else { '^' };
        self.cost = 0;
        let node = self
            .item(&format!("(define ({name}{params})\n  {{{mark}{result}{visible}}})\n"), &place);
        let template = format!("({name}{})", each(&|_, of_type| format!(" {{{of_type}}}")));
        let flags = if has_effects { "!" } else { "" }.to_owned();
        self.calls.push(Rule { result, weight: 40, flags, template, cost: self.cost });
        node
    }

    fn guarded(&mut self, body: &str, depth: usize) -> Node {
        let handler = if self.is_portable { "(lambda (e) 'error)" } else { "describe%" };
        let template = format!("(attempt% {handler} (lambda ()\n  {body}))\n");
        let node = self.item(&template, &self.top(depth));
        Node { fallback: Some(String::new()), ..node }
    }

    fn statement(&mut self) -> Node {
        let depth = 3 + self.below(3);
        self.guarded("{!do}", depth)
    }

    /// Shows a result of each procedure, and then what the globals have become.
    fn closing_statements(&mut self) -> Vec<Node> {
        let calls = self.calls.iter().map(|call| call.template.clone());
        let globals = self.globals.iter().filter(|global| global.is_assignable);
        let shown: Vec<String> = calls.chain(globals.map(|global| global.name.clone())).collect();
        shown.iter().map(|value| self.guarded(&format!("(show% {value})"), 2)).collect()
    }

    /// Fills a template's holes. `None` when it needs a variable or a datum that there cannot be.
    fn expand(&mut self, template: &str, fitted: &str, place: &Place) -> Option<Node> {
        let [t, u] = [(); 2].map(|()| self.likely_type(place));
        let text =
            template.replace('T', if fitted.is_empty() { &t } else { fitted }).replace('U', &u);
        if ["list.proc", "vec.proc", "box.proc"].iter().any(|stored| text.contains(stored)) {
            return None;
        }
        let text = text.replace('$', &self.name("v"));
        let mut node = Node { template: template.to_owned(), ..Node::default() };
        for (index, part) in text.split(['{', '}']).enumerate() {
            match index % 2 {
                0 => node.texts.push(self.choose_alternatives(part)),
                _ => node.children.push(self.hole(part, place)?),
            }
        }
        Some(node)
    }

    fn choose_alternatives(&mut self, text: &str) -> String {
        let parts = text.split(['[', ']']).enumerate();
        let choose = |(index, part): (usize, &str)| match index % 2 {
            0 => part.to_owned(),
            _ => self.pick(&part.split('|').collect::<Vec<_>>()).to_string(),
        };
        parts.map(choose).collect()
    }

    fn hole(&mut self, hole: &str, outer: &Place) -> Option<Node> {
        let mut words = hole.split(' ');
        let (marks, wanted) = marks(words.next().unwrap());
        if marks.contains(['@', '=']) {
            return self.variable(wanted, marks == "=", outer);
        }
        let mut place = Place { depth: outer.depth.saturating_sub(1), ..outer.clone() };
        place.allows_effects &= marks.contains('!') || !self.is_portable;
        place.runs *= if marks.contains(['*', '^']) { TURNS } else { 1 };
        if marks.contains('^') {
            place.allows_effects = false;
            place.variables.retain(|variable| variable.of_type != "proc");
        }
        place.variables.extend(words.map(|word| {
            let (name, of_type) = word.split_once(':').unwrap();
            let (mark, of_type) = self::marks(of_type);
            Variable { name: name.into(), of_type: of_type.into(), is_assignable: mark == "=" }
        }));
        let is_exact = marks.contains('.') || wanted == "do" || wanted.starts_with("data.");
        let simplest = Place { variables: Vec::new(), depth: 0, runs: 1, allows_effects: false };
        let node = if marks.contains('.') {
            self.by_rule(wanted, &simplest)?
        } else if !is_exact && self.below(1000) < self.slips {
            let other = self.new_type();
            self.expression(&other, if wanted == "proc" { &simplest } else { &place })?
        } else {
            self.expression(wanted, &place)?
        };
        let fallback = if wanted == "do" {
            Some("#f".to_owned())
        } else {
            self.fallback(wanted, &node, &simplest)
        };
        Some(Node { fallback, ..node })
    }

    fn fallback(&mut self, wanted: &str, node: &Node, simplest: &Place) -> Option<String> {
        if node.children.is_empty() { None } else { Some(self.by_rule(wanted, simplest)?.text()) }
    }

    fn variable(&mut self, wanted: &str, is_assigned: bool, place: &Place) -> Option<Node> {
        let fits = |variable: &&Variable| {
            variable.of_type == wanted && (variable.is_assignable || !is_assigned)
        };
        let fitting: Vec<&Variable> = place.variables.iter().filter(fits).collect();
        let index = (!fitting.is_empty()).then(|| self.late_index(fitting.len()))?;
        Some(Node::leaf(fitting[index].name.clone()))
    }

    fn expression(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        self.cost += place.runs;
        let wants_variable = self.below(10) < [8, 5, 3, 1][place.depth.min(3)];
        let variable = wants_variable.then(|| self.variable(wanted, false, place)).flatten();
        variable.or_else(|| self.by_rule(wanted, place))
    }

    fn by_rule(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        let calls = self.calls.clone();
        let is_allowed = |rule: &&Rule| {
            rule.fits(wanted).is_some()
                && (rule.flags.contains('.')
                    || (place.depth > 0 && rule.cost * place.runs <= BUDGET))
                && (!rule.flags.contains('!') || place.allows_effects)
                && !(rule.flags.contains('~') && self.is_portable)
        };
        let mut rules: Vec<&Rule> = RULES.iter().chain(&calls).filter(is_allowed).collect();
        while !rules.is_empty() {
            let mut ticket = self.below(rules.iter().map(|rule| rule.weight).sum());
            let wins =
                |rule: &&Rule| ticket.checked_sub(rule.weight).map(|left| ticket = left).is_none();
            let rule = rules.swap_remove(rules.iter().position(wins).unwrap());
            if let Some(node) = self.expand(&rule.template, rule.fits(wanted).unwrap(), place) {
                self.cost += rule.cost * place.runs;
                return Some(node);
            }
        }
        None
    }
}
