//! Arbitrary control flow: groups of procedures, and nests of named lets, that call one another.
//!
//! The procedures of a machine take its *fuel* as a parameter: a count, a list, or another kind from
//! `rules/control.txt`. The test of the fuel may come anywhere in a body, or nowhere. Before it, only
//! later procedures of the group can be called. After it, any can, with less fuel. So every machine
//! ends, whatever its graph is, and loops may be irreducible, or be left for any outer one.

use super::generator::{Generator, Place, TURNS};
use super::grammar::{Rule, is_value};
use super::tree::Node;
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone)]
struct Fuel {
    kind: String,
    of_type: String,
    /// The calls that each procedure may make besides the one that carries on.
    spare_calls: usize,
}

#[derive(Clone)]
struct Procedure {
    name: String,
    result: String,
    params: Vec<String>,
    /// Where the fuel comes among them.
    fuel_at: usize,
}

/// Fuel that is yet to be tested, with the procedures that wait for that.
struct Untested {
    fuel: Fuel,
    variable: String,
    procedures: Vec<Procedure>,
}

/// How a place can carry on the machines around it.
#[derive(Clone, Default)]
pub struct Thread {
    untested: Option<Rc<Untested>>,
    /// The type and the template of each call that is sure to end.
    jumps: Vec<(String, String)>,
    /// Only one such place runs in each turn, so a jump from here does not multiply the work.
    is_tail: bool,
    spare_calls: Rc<Cell<usize>>,
}

impl Thread {
    pub fn wants_jump(&self) -> bool {
        self.is_tail && (self.untested.is_some() || !self.jumps.is_empty())
    }

    pub fn fail_test(&mut self) {
        self.untested = None;
    }

    pub fn leave_tail(&mut self) {
        (self.is_tail, self.untested) = (false, None);
    }
}

impl Procedure {
    /// Puts `fuel` among the texts for the other parameters.
    fn spell(&self, fuel: Option<String>, each: impl Fn(usize, &str) -> String) -> String {
        let mut words: Vec<String> =
            self.params.iter().enumerate().map(|(at, param)| each(at, param)).collect();
        words.splice(self.fuel_at..self.fuel_at, fuel);
        words.join(" ")
    }

    fn call(&self, fuel: Option<String>) -> String {
        format!("({} {})", self.name, self.spell(fuel, |_, of_type| format!("{{{of_type}}}")))
    }
}

impl Fuel {
    fn start(&self) -> String {
        format!("{{start.{}}}", self.kind)
    }

    fn turns(&self) -> usize {
        TURNS.pow(1 + self.spare_calls as u32)
    }
}

impl Generator {
    fn fuel(&mut self, place: &Place) -> Fuel {
        let text = self.by_rule("fuel", place).unwrap().text();
        let [kind, of_type, spare] = text.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{text}")
        };
        let spare_calls = if place.runs > TURNS { 0 } else { spare.parse().unwrap() };
        Fuel { kind: kind.into(), of_type: of_type.into(), spare_calls }
    }

    fn procedure(&mut self, suffix: &str, result: &str, place: &Place) -> Procedure {
        let count = if self.random.chance(4) {
            6 + self.random.below(8)
        } else {
            *self.random.pick(&[0, 1, 1, 1, 2, 2, 3])
        };
        let mut params: Vec<String> = (0..count).map(|_| self.likely_type(place)).collect();
        if let Some(accumulator) =
            params.first_mut().filter(|_| is_value(result) && self.random.chance(50))
        {
            *accumulator = result.to_owned();
        }
        let (name, fuel_at) = (self.name("f") + suffix, self.random.below(count + 1));
        Procedure { name, result: result.to_owned(), params, fuel_at }
    }

    /// The names of a procedure's parameters, with the fuel's last, and its body. `waiting` can be
    /// called once the fuel is tested, and `later` at once.
    fn body(
        &mut self,
        procedure: &Procedure,
        fuel: Option<&Fuel>,
        (waiting, later): (&[Procedure], &[Procedure]),
        mut place: Place,
    ) -> (Vec<String>, Node) {
        let mut names: Vec<String> = (0..=procedure.params.len()).map(|_| self.name("p")).collect();
        let variable = names.pop().unwrap();
        if let Some(fuel) = fuel {
            if is_value(&fuel.of_type) {
                place.bind(&variable, &fuel.of_type, false);
            }
            place.runs *= fuel.turns();
            let forwards =
                later.iter().map(|next| (next.result.clone(), next.call(Some(variable.clone()))));
            place.thread.jumps.extend(forwards);
            place.thread.is_tail = true;
            place.thread.spare_calls = Rc::new(Cell::new(fuel.spare_calls));
            let untested = Untested {
                fuel: fuel.clone(),
                variable: variable.clone(),
                procedures: waiting.to_vec(),
            };
            place.thread.untested = Some(Rc::new(untested));
        }
        for (name, of_type) in names.iter().zip(&procedure.params) {
            place.bind(name, of_type, self.random.chance(10));
        }
        names.push(variable);
        (names, self.text(&format!("{{>{}}}", procedure.result), &place))
    }

    /// Defines a group of procedures, and lets `place` call it.
    pub fn procedures(&mut self, place: &mut Place, suffix: &str) -> Node {
        let element = self.likely_type(place);
        let result = match self.random.below(12) {
            0..3 => "do".to_owned(),
            3 => format!("values.{element}"),
            _ => element,
        };
        let fuel = self.random.chance(55).then(|| self.fuel(place));
        let mut inner = Place { thread: Thread::default(), ..place.clone() };
        if self.random.chance(40) {
            inner.features = inner.features.without("calls");
        }
        let before = self.cost;
        let (entry, node) = self.group(suffix, &result, fuel.as_ref(), &inner);
        let template = entry.call(fuel.as_ref().map(Fuel::start));
        let needs = inner.features;
        let cost = (self.cost - before) / place.runs.max(1);
        place.calls.push(Rc::new(Rule {
            result,
            weight: 160,
            needs,
            template,
            size: 1,
            cost,
            ..Rule::default()
        }));
        node
    }

    /// The first procedure, and the definitions.
    fn group(
        &mut self,
        suffix: &str,
        result: &str,
        fuel: Option<&Fuel>,
        place: &Place,
    ) -> (Procedure, Node) {
        let count = if fuel.is_some() {
            (*self.random.pick(&[1, 1, 1, 2, 2, 3, 4])).min(1 + place.size / 8)
        } else {
            1
        };
        let all: Vec<Procedure> =
            (0..count).map(|_| self.procedure(suffix, result, place)).collect();
        let mut definitions = Vec::new();
        for (index, procedure) in all.iter().enumerate() {
            let place = Place { size: place.size.saturating_sub(1) / count, ..place.clone() };
            let (names, body) = self.body(procedure, fuel, (&all, &all[index + 1..]), place);
            let params =
                procedure.spell(fuel.and(names.last().cloned()), |at, _| names[at].clone());
            definitions.push(Node::around(
                format!("(define ({} {params}) ", procedure.name),
                body,
                ")",
            ));
        }
        (all[0].clone(), Node::list(definitions))
    }

    fn named_let(
        &mut self,
        result: &str,
        fuel: &Fuel,
        start: String,
        outer: &[Procedure],
        place: &Place,
    ) -> Node {
        let procedure = self.procedure("", result, place);
        let waiting = [outer, std::slice::from_ref(&procedure)].concat();
        let inner = Place { size: place.size - place.size / 6, ..place.clone() };
        let (names, body) = self.body(&procedure, Some(fuel), (&waiting, &[]), inner);
        let start = format!("({} {start})", names.last().unwrap());
        let bindings =
            procedure.spell(Some(start), |at, of_type| format!("({} {{{of_type}}})", names[at]));
        let outside = Place { size: place.size / 6, thread: Thread::default(), ..place.clone() };
        let head = self.text(&format!("(let {} ({bindings}) ", procedure.name), &outside);
        Node::sequence(vec![head, Node::around(String::new(), body, ")")])
    }

    /// A machine with fuel of its own.
    pub fn machine(&mut self, result: &str, place: &Place) -> Node {
        let (fuel, mut place) = (self.fuel(place), place.clone());
        if !place.thread.is_tail || fuel.spare_calls > 0 {
            place.thread = Thread::default();
        }
        match self.random.below(10) {
            0..6 => self.named_let(result, &fuel, fuel.start(), &[], &place),
            6..8 => {
                let (entry, definitions) = self.group("", result, Some(&fuel), &place);
                let outside = Place { size: 3, thread: Thread::default(), ..place };
                let call = self.text(&(entry.call(Some(fuel.start())) + ")"), &outside);
                Node::sequence(vec![Node::around("(let () ".into(), definitions, " "), call])
            }
            _ => {
                place.size /= 2;
                let definitions = self.procedures(&mut place, "");
                let call = place.calls.last().unwrap();
                let rest = match is_value(&call.result) {
                    true => {
                        format!("(let (($r {})) {{>{result} $r:{}}}))", call.template, call.result)
                    }
                    false => format!("{} {{>{result}}})", call.template),
                };
                Node::sequence(vec![
                    Node::around("(let () ".into(), definitions, " "),
                    self.text(&rest, &place),
                ])
            }
        }
    }

    /// Lets `place` call the procedures that waited for the test.
    pub fn pass_test(&mut self, place: &mut Place) {
        let untested = place.thread.untested.take().unwrap();
        let step = format!("{{step.{}={}}}", untested.fuel.kind, untested.variable);
        let jumps = untested
            .procedures
            .iter()
            .map(|next| (next.result.clone(), next.call(Some(step.clone()))));
        place.thread.jumps.extend(jumps);
    }

    /// Perhaps statements that touch the state, to come before a step.
    pub fn touches(&mut self, place: &Place) -> Option<Node> {
        let state = place.state.as_ref().filter(|_| place.thread.is_tail && !place.is_plain)?;
        if !self.random.chance(self.touching) {
            return None;
        }
        let mut place = Place { size: 0, ..place.clone() };
        place.variables.retain(|variable| variable.name != state.name);
        let touch = format!("{{touch.{}={}}}", state.of_type, state.name);
        let count = *self.random.pick(&[1, 1, 2]);
        Some(Node::list((0..count).map(|_| self.text(&touch, &place)).collect()))
    }

    /// Perhaps a jump, the test of the fuel, or an inner loop on the same fuel.
    pub fn carry_on(&mut self, wanted: &str, place: &Place) -> Option<Node> {
        let thread = &place.thread;
        let jumps: Vec<&String> =
            thread.jumps.iter().filter(|jump| jump.0 == wanted).map(|jump| &jump.1).collect();
        if let Some(untested) = &thread.untested {
            let Untested { fuel, variable, procedures } = &**untested;
            if place.size > 3 && procedures.len() < 4 && self.random.chance(self.nesting) {
                // The loop's turns are those of the machine that it joins.
                let place = Place { runs: (place.runs / fuel.turns()).max(1), ..place.clone() };
                return Some(self.named_let(wanted, fuel, variable.clone(), procedures, &place));
            }
            if self.random.chance(if place.size > 3 {
                55
            } else if jumps.is_empty() {
                100
            } else {
                70
            }) {
                return self.test(untested, place);
            }
        }
        let odds = match place.size {
            _ if !thread.is_tail => 50 * thread.spare_calls.get().min(1),
            0..2 => 95,
            2..6 => 45,
            _ => 12,
        };
        let jump = self.random.pick_late(&jumps).filter(|_| self.random.chance(odds))?;
        if !thread.is_tail {
            thread.spare_calls.update(|left| left - 1);
        }
        // Without forks, most of the procedures would have one caller and the graph would be a ring.
        let others = jumps.iter().rev().filter(|other| thread.is_tail && *other != jump);
        let others: Vec<_> = others.filter(|_| self.random.chance(70)).take(2).collect();
        let place = Place { size: place.size / (1 + others.len()), ..place.clone() };
        let mut node = self.text(jump, &place);
        for other in others {
            let test = self.text("(if {fork} ", &Place { size: 0, ..place.clone() });
            let [first, second] = [node, self.text(other, &place)]
                .map(|arm| Node { of_type: wanted.to_owned(), ..arm });
            node = Node::sequence(vec![test, first, Node::around(" ".into(), second, ")")]);
        }
        Some(node)
    }

    fn test(&mut self, untested: &Untested, place: &Place) -> Option<Node> {
        let place = Place { subject: untested.variable.clone(), ..place.clone() };
        self.by_rule(&format!("test.{}", untested.fuel.kind), &place)
    }
}
