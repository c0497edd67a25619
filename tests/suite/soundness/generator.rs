//! Makes a program from a seed, by filling the holes of rules.

use super::grammar::{self, Features, RULES, Rule, is_expression, is_value};
use super::machine::Thread;
use super::random::Random;
use super::tree::{Node, Program};
use std::cell::Cell;
use std::rc::Rc;
use untag::ir::HashMap;

/// Roughly how often a loop's body runs.
pub const TURNS: usize = 5;
/// The most that one rule may cost, with the loops around it.
const BUDGET: usize = 4000;

/// What a program multiplies weights by. The steeper the skew, the fewer rules make up most of it.
const SKEWS: &[&[usize]] = &[&[2, 8, 8, 8, 8, 8, 32], &[1, 1, 32], &[1, 1, 1, 1, 1, 1, 8, 64]];

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub of_type: String,
    pub is_assignable: bool,
    is_used: Cell<bool>,
}

/// What a hole may hold.
#[derive(Clone, Default)]
pub struct Place {
    pub variables: Vec<Rc<Variable>>,
    /// A rule for each procedure that can be called afresh.
    pub calls: Vec<Rc<Rule>>,
    pub thread: Thread,
    /// An assignable variable that machines store to and look at between their steps.
    pub state: Option<Rc<Variable>>,
    pub features: Features,
    /// How much code is wanted.
    pub size: usize,
    /// How many holes around this one had no size left.
    pub overdraft: usize,
    pub runs: usize,
    /// Nothing here may fail or have an effect.
    pub is_plain: bool,
    /// What `R` and `X` stand for.
    pub result: String,
    pub subject: String,
}

#[derive(Default)]
pub struct Generator {
    pub random: Random,
    /// One for each of the rules. Skewed weights let rare rules meet.
    weights: Vec<usize>,
    /// The few types that most values have, so that they meet and alias.
    palette: Vec<String>,
    /// How many holes in a thousand get a value of some other type.
    slips: usize,
    /// The percentage of a machine's steps that begin an inner loop.
    pub nesting: usize,
    /// The percentage of them that touch its state, if it has one.
    pub touching: usize,
    /// Most variables are used once, which is what ownership and many rewrites look for.
    is_linear: bool,
    names: usize,
    /// About how many operations the code so far runs.
    pub cost: usize,
    fallbacks: HashMap<String, Option<String>>,
    /// For each type, the indices of the rules that can give it.
    fitting: HashMap<String, Vec<usize>>,
}

pub fn program(seed: u64, features: Features) -> Program {
    let mut random = Random::new("program", seed);
    let skews = *random.pick(SKEWS);
    let weights = RULES.iter().map(|rule| rule.weight * random.pick(skews)).collect();
    let slips =
        if features.has(Features::named("slips")) { *random.pick(&[0, 4, 12, 30]) } else { 0 };
    let (nesting, touching) = (*random.pick(&[5, 25, 80]), *random.pick(&[40, 70, 90]));
    let mut generator =
        Generator { random, weights, slips, nesting, touching, ..Generator::default() };
    generator.is_linear = generator.random.chance(40);
    let mut top = Place { features, runs: 1, ..Place::default() };
    generator.choose_palette(&top);
    let mut definitions: Vec<Node> = Vec::new();
    for _ in 0..generator.random.below(3) {
        definitions.push(generator.global(&mut top));
    }
    let global = top.variables.iter().find(|global| global.is_assignable).cloned();
    top.state = global.filter(|_| generator.random.chance(60));
    let groups = *generator.random.pick(&[1, 1, 1, 1, 1, 2, 2, 3]);
    let most = *generator.random.pick(&[8, 16, 16, 40]);
    for _ in 0..groups {
        top.size = 4 + (6 + generator.random.below(most)) / groups;
        definitions.push(generator.procedures(&mut top, "%"));
    }
    let statements = generator.statements(&top);
    let show = match features.has(Features::named("unportable")) {
        true => *generator.random.pick(&["(show% ", "(tell% 1 ", "(tell% 1 "]),
        false => "(portable-show% ",
    };
    Program {
        seed,
        show,
        root: Node::sequence(vec![Node::list(definitions), Node::list(statements)]),
    }
}

/// Splits a type from the marks before it.
fn marks(word: &str) -> (&str, &str) {
    word.split_at(word.find(char::is_alphabetic).unwrap())
}

impl Place {
    pub fn bind(&mut self, name: &str, of_type: &str, is_assignable: bool) {
        let (name, of_type, is_used) = (name.to_owned(), of_type.to_owned(), Cell::new(false));
        self.variables.push(Rc::new(Variable { name, of_type, is_assignable, is_used }));
    }

    fn simplest(&self) -> Place {
        Place { features: self.features, is_plain: true, ..Place::default() }
    }
}

impl Generator {
    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn new_type(&mut self, place: &Place) -> String {
        let size = *self.random.pick(&[1, 1, 2]);
        self.by_rule("type", &Place { size, ..place.simplest() }).unwrap().text()
    }

    /// One type, two unrelated ones, or a chain of which each holds the one before.
    fn choose_palette(&mut self, top: &Place) {
        let (count, is_chain) = *self.random.pick(&[(1, false), (2, false), (2, true), (3, true)]);
        for _ in 0..count {
            let of_type = match self.palette.last().cloned() {
                Some(subject) if is_chain => {
                    self.by_rule("holder", &Place { subject, ..top.simplest() }).unwrap().text()
                }
                None if is_chain => self.by_rule("type", &top.simplest()).unwrap().text(),
                _ => self.new_type(top),
            };
            self.palette.push(of_type);
        }
    }

    /// Mostly the type of a variable or of its elements, so that variables get used.
    pub fn likely_type(&mut self, place: &Place) -> String {
        let wants_unused = self.wants_unused();
        let variables = place.variables.iter().filter(|it| !(wants_unused && it.is_used.get()));
        let variable = self.random.pick_late(&variables.collect::<Vec<_>>()).copied();
        let of_type = match (variable, self.random.below(20)) {
            (_, 0) => self.new_type(place),
            (_, 1) => "int".to_owned(),
            (Some(variable), 7..) => variable.of_type.clone(),
            _ => self.random.pick(&self.palette).clone(),
        };
        match of_type.split_once('.') {
            Some((outer, element)) if outer == "exit" || self.random.chance(25) => {
                element.to_owned()
            }
            _ => of_type,
        }
    }

    /// A type for `U`. If a hole such as `{vec.U}` could then be a variable, mostly that one.
    fn type_for_u(&mut self, template: &str, place: &Place) -> String {
        let words = template.split('{').skip(1).filter_map(|hole| hole.split([' ', '}']).next());
        if let Some((marks, prefix)) = words.filter(|word| word.ends_with('U')).map(marks).next()
            && (marks.contains(['@', '=']) || (prefix != "U" && self.random.chance(80)))
        {
            let variables =
                place.variables.iter().filter(|each| each.is_assignable || marks != "=");
            let types: Vec<&str> = variables
                .filter_map(|variable| variable.of_type.strip_prefix(&prefix[..prefix.len() - 1]))
                .filter(|of_type| !of_type.starts_with("exit."))
                .collect();
            if let Some(of_type) = self.random.pick_late(&types) {
                return of_type.to_string();
            }
        }
        self.likely_type(place)
    }

    /// Every program's globals are made in each run of a batch, so their values are simple.
    fn global(&mut self, top: &mut Place) -> Node {
        let (name, of_type) = (self.name("g") + "%", self.likely_type(top));
        let node = self.text(&format!("(define {name} {{.{of_type}}})"), top);
        top.bind(&name, &of_type, self.random.chance(70));
        node
    }

    /// Calls each procedure, and then shows what the globals have become.
    fn statements(&mut self, top: &Place) -> Vec<Node> {
        let mut statements = Vec::new();
        for (index, call) in top.calls.iter().enumerate() {
            let (result, template) = (&call.result, &call.template);
            // A procedure with one caller is inlined, and one with none may be called by the next.
            let times = *self.random.pick(&[usize::from(index + 1 == top.calls.len()), 1, 1, 2]);
            for _ in 0..times {
                let body = match is_value(result) {
                    true => format!(
                        "(let (($r {template})) [{{do $r:{result}}}||] {{print.{result}=$r}})"
                    ),
                    false if result == "do" => template.clone(),
                    false => format!("(show% (call-with-values (lambda () {template}) list))"),
                };
                let mut node =
                    self.by_rule("statement", &Place { size: 0, ..top.clone() }).unwrap();
                let place = Place { size: self.random.below(8), ..top.clone() };
                *node.children.last_mut().unwrap() =
                    Node { of_type: "do".into(), ..self.text(&body, &place) };
                statements.push(Node { of_type: "do".into(), ..node });
            }
        }
        for global in &top.variables {
            statements
                .push(self.text(&format!("{{print.{}={}}}", global.of_type, global.name), top));
        }
        statements
    }

    /// Expands a template that needs nothing that could be missing.
    pub fn text(&mut self, template: &str, place: &Place) -> Node {
        self.expand(template, "", place).expect(template)
    }

    /// Fills a template's holes. `None` when it needs a variable or a datum that there cannot be.
    fn expand(&mut self, template: &str, fitted: &str, place: &Place) -> Option<Node> {
        let mut text = self.choose_alternatives(template);
        if text.contains('T') {
            let t = if fitted.is_empty() { self.likely_type(place) } else { fitted.to_owned() };
            text = text.replace('T', &t);
        }
        if text.contains('U') {
            text = text.replace('U', &self.type_for_u(&text, place));
        }
        if text.contains('$') {
            text = text.replace('$', &self.name("v"));
        }
        let text = text.replace('R', &place.result).replace('X', &place.subject);
        let parts: Vec<&str> = text.split(['{', '}']).collect();
        let holes = parts.iter().skip(1).step_by(2);
        let shares: Vec<usize> = holes.clone().map(|hole| self.share(hole)).collect();
        let (size, total) =
            (place.size.saturating_sub(grammar::size(&text)), shares.iter().sum::<usize>());
        let mut node = Node::default();
        for (hole, share) in holes.zip(shares) {
            let size = if hole.contains("machine.") {
                place.size
            } else {
                (size * share + total / 2) / total.max(1)
            };
            node.children.push(self.hole(hole, size, place)?);
        }
        node.texts = parts.iter().step_by(2).map(|&part| part.to_owned()).collect();
        Some(node)
    }

    /// A hole's claim on the size. Bodies get more than operands.
    fn share(&mut self, hole: &str) -> usize {
        let (marks, wanted) = marks(hole);
        let is_fixed = marks.contains(['@', '=', '.', '_'])
            || ["print.", "data.", "use.", "view.", "touch."]
                .iter()
                .any(|form| wanted.starts_with(form));
        let claim = match marks {
            _ if is_fixed => 0,
            "+" => 10,
            _ if marks == ">" || hole.contains(' ') => 2,
            _ => 1,
        };
        claim * (1 + self.random.below(4))
    }

    /// Innermost first, since a choice may hold others.
    fn choose_alternatives(&mut self, template: &str) -> String {
        let mut text = template.to_owned();
        while let Some(start) = text.rfind('[') {
            let end = start + text[start..].find(']').expect(template);
            let choices: Vec<&str> = text[start + 1..end].split('|').collect();
            let choice = self.random.pick(&choices).to_string();
            text.replace_range(start..=end, &choice);
        }
        text
    }

    fn hole(&mut self, hole: &str, size: usize, outer: &Place) -> Option<Node> {
        let mut words = hole.split(' ');
        let (mark, wanted) = marks(words.next().unwrap());
        if let "@" | "=" = mark {
            return self
                .variable(outer, |it| it.of_type == wanted && (it.is_assignable || mark == "@"));
        }
        let mut place =
            if mark == "." { outer.simplest() } else { Place { size, ..outer.clone() } };
        let (wanted, subject) = wanted.split_once('=').unwrap_or((wanted, &outer.subject));
        place.subject = subject.to_owned();
        place.overdraft = if size == 0 { outer.overdraft + 1 } else { 0 };
        match mark {
            ">" => {}
            "+" => self.pass_test(&mut place),
            "-" => place.thread.fail_test(),
            "" => place.thread.leave_tail(),
            _ => place.thread = Thread::default(),
        }
        place.is_plain |= mark == "_";
        place.runs *= if let "*" | "^" = mark { TURNS } else { 1 };
        if mark == "^" {
            place.features = place.features.without("calls");
            place.state = None;
            place.variables.retain(|variable| !variable.of_type.starts_with("exit."));
        }
        for word in words {
            let (name, of_type) = word.split_once(':').unwrap();
            let (mark, of_type) = marks(of_type);
            place.bind(&name.replace('~', " "), of_type, !mark.is_empty());
            if mark == "!" {
                place.state = place.variables.last().cloned();
            }
        }
        if let Some(result) = wanted.strip_prefix("machine.") {
            return Some(self.machine(result, &place));
        }
        if !is_expression(wanted) {
            return self.by_rule(wanted, &place);
        }
        place.result = wanted.to_owned();
        let node = self.expression(wanted, &place)?;
        let fallback = if node.children.is_empty() && wanted != "do" {
            None
        } else {
            self.fallback(wanted, &place)
        };
        Some(Node { fallback, of_type: wanted.to_owned(), is_guarded: mark == "+", ..node })
    }

    fn fallback(&mut self, wanted: &str, place: &Place) -> Option<String> {
        if !self.fallbacks.contains_key(wanted) {
            // The tries may hold this type again.
            self.fallbacks.insert(wanted.to_owned(), None);
            let tries = (0..3).filter_map(|_| self.by_rule(wanted, &place.simplest()));
            let texts = tries.map(|node| node.text()).chain((wanted == "do").then(|| "#f".into()));
            let shortest = texts.min_by_key(String::len);
            self.fallbacks.insert(wanted.to_owned(), shortest);
        }
        self.fallbacks[wanted].clone()
    }

    fn variable(&mut self, place: &Place, fits: impl Fn(&Variable) -> bool) -> Option<Node> {
        let fitting: Vec<_> = place.variables.iter().filter(|variable| fits(variable)).collect();
        let variable = self.random.pick_late(&fitting)?;
        variable.is_used.set(true);
        Some(Node::leaf(variable.name.clone()))
    }

    fn wants_unused(&mut self) -> bool {
        self.is_linear && self.random.chance(90)
    }

    fn expression(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        self.cost += place.runs;
        if is_value(wanted) && !place.is_plain && self.random.below(1000) < self.slips {
            let other = self.likely_type(place);
            let variable = self.variable(place, |it| !it.of_type.starts_with("exit."));
            return variable.or_else(|| self.by_rule(&other, &place.simplest()));
        }
        let Some(touches) = self.touches(place) else { return self.step(wanted, place) };
        let step = Node { of_type: wanted.to_owned(), ..self.step(wanted, place)? };
        let parts =
            [Node::around("(begin".into(), touches, " "), Node::around("".into(), step, ")")];
        Some(Node::sequence(parts.into()))
    }

    fn step(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        if let Some(node) = self.carry_on(wanted, place) {
            return Some(node);
        }
        let wants_variable = !place.thread.wants_jump()
            && self.random.chance([75, 45, 25, 10, 3][place.size.min(4)]);
        let wants_unused = self.wants_unused();
        let fits = |it: &Variable| it.of_type == wanted && !(wants_unused && it.is_used.get());
        let variable = wants_variable.then(|| self.variable(place, fits));
        variable.flatten().or_else(|| self.by_rule(wanted, place))
    }

    pub fn by_rule(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        let fitting = self.fitting.entry(wanted.to_owned()).or_insert_with(|| {
            (0..RULES.len()).filter(|&index| RULES[index].fits(wanted).is_some()).collect()
        });
        // Skewed towards a rule that holds its own type, a leaf would grow without end.
        let weight = |index: usize| {
            if place.overdraft > 2 { RULES[index].weight } else { self.weights[index] }
        };
        let rules = fitting.iter().map(|&index| (&RULES[index], weight(index)));
        let calls = place.calls.iter().filter(|call| call.fits(wanted).is_some());
        let has_scope = place.size > 3 && is_expression(wanted);
        let mut choices: Vec<(usize, &Rule)> = Vec::new();
        for (rule, weight) in rules.chain(calls.map(|call| (&**call, call.weight))) {
            let is_affordable = rule.size <= place.size && rule.cost * place.runs <= BUDGET;
            if (rule.is_leaf || is_affordable) && place.features.has(rule.needs) {
                // A rule with nothing to grow from would waste a large size.
                let is_wasteful = has_scope && rule.is_leaf && rule.result != "do";
                // One that ends a machine's thread would leave its loop with no turns.
                let ends_thread = place.thread.wants_jump() && !rule.template.contains("{>");
                let divisor = if ends_thread {
                    24
                } else if is_wasteful {
                    8
                } else {
                    1
                };
                choices.push((weight.div_ceil(divisor), rule));
            }
        }
        while let Some(rule) = self.random.draw(&mut choices) {
            if let Some(node) = self.expand(&rule.template, rule.fits(wanted).unwrap(), place) {
                self.cost += rule.cost * place.runs;
                return Some(Node { template: rule.template.clone(), ..node });
            }
        }
        None
    }
}
