//! Generated programs, kept as the trees of rules that made them so that they can be shrunk.

const IMPORTS: &str = "(import (scheme base) (scheme case-lambda) (scheme char) (scheme inexact)
        (scheme lazy) (scheme read) (scheme write))\n";

#[derive(Clone, Default)]
pub struct Node {
    pub template: String,
    /// The text before each child, and after the last.
    pub texts: Vec<String>,
    pub children: Vec<Node>,
    /// A simple text that is valid wherever this node is.
    pub fallback: Option<String>,
}

#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    /// In the text, `%` stands for a suffix that no other program has.
    pub root: Node,
    pub input: String,
}

pub struct Source {
    pub text: String,
    pub input: String,
}

impl Node {
    pub fn leaf(text: String) -> Node {
        Node { texts: vec![text], ..Node::default() }
    }

    pub fn text(&self) -> String {
        let children = self.children.iter().map(Node::text).chain([String::new()]);
        self.texts.iter().zip(children).map(|(text, child)| text.clone() + &child).collect()
    }

    /// The way to each node, the nearest first.
    fn paths(&self) -> Vec<Vec<usize>> {
        let (mut found, mut next) = (vec![(self, Vec::new())], 0);
        while let Some((node, path)) = found.get(next).cloned() {
            found.extend(
                node.children
                    .iter()
                    .enumerate()
                    .map(|(at, child)| (child, [&path[..], &[at]].concat())),
            );
            next += 1;
        }
        found.into_iter().map(|(_, path)| path).collect()
    }

    fn at(&mut self, path: &[usize]) -> Option<&mut Node> {
        path.iter().try_fold(self, |node, &index| node.children.get_mut(index))
    }
}

impl Program {
    pub fn templates(mut self) -> Vec<String> {
        self.root
            .paths()
            .iter()
            .filter_map(|path| Some(self.root.at(path)?.template.clone()))
            .collect()
    }

    /// The program after those definitions of the prelude that it needs.
    fn text(&self) -> String {
        let mut text = self.root.text();
        for definition in include_str!("prelude.scm").rsplit("\n\n") {
            let mut words =
                definition.split(['(', ')', ' ', '\n']).filter(|word| word.ends_with('%'));
            let is_needed = match definition.starts_with("(define-record-type") {
                true => words.any(|name| text.contains(name)),
                false => words.next().is_some_and(|name| text.contains(name)),
            };
            if is_needed {
                text = format!("{}\n{text}", definition.trim_end());
            }
        }
        format!("\n; seed {}\n{}", self.seed, text.replace('%', &format!("/{}", self.seed)))
    }
}

impl Source {
    pub fn of(programs: &[Program]) -> Source {
        let text = IMPORTS.to_owned() + &programs.iter().map(Program::text).collect::<String>();
        Source { text, input: programs.iter().map(|program| &*program.input).collect() }
    }
}

/// Puts fallbacks in place of nodes for as long as the programs still fail, with at most `steps` tries.
pub fn shrink(
    programs: &mut [Program],
    mut steps: usize,
    mut still_fails: impl FnMut(&[Program]) -> bool,
) {
    let paths = |(index, program): (usize, &Program)| {
        program.root.paths().into_iter().map(move |path| (index, path))
    };
    let mut places: Vec<_> = programs.iter().enumerate().flat_map(paths).collect();
    // Later statements go first, so that the definitions which they use can follow them.
    places.reverse();
    places.sort_by_key(|(_, path)| path.len());
    for (index, path) in places {
        let Some(node) = programs[index].root.at(&path).filter(|_| steps > 0) else { continue };
        let Some(fallback) = node.fallback.clone().filter(|text| text.len() < node.text().len())
        else {
            continue;
        };
        let original = std::mem::replace(node, Node::leaf(fallback));
        steps -= 1;
        if !still_fails(programs) {
            *programs[index].root.at(&path).unwrap() = original;
        }
    }
}

#[test]
fn shrinking_keeps_what_fails_and_little_else() {
    let mut programs: Vec<Program> =
        (0..40).map(|seed| super::generator::program(seed, false)).collect();
    let fails = |programs: &[Program]| programs[0].root.text().contains("(vector-ref");
    programs.retain(|program| fails(std::slice::from_ref(program)));
    let before = programs[0].root.text().len();
    shrink(&mut programs[..1], usize::MAX, fails);
    assert!(fails(&programs) && programs[0].root.text().len() < before * 2 / 3);
}
