//! Plants a leak in a well-typed contract, and expects the checker to refuse that very line.

use zkay::Source;
use zkay_frontend::contract::Type;

use super::{Generator, Role, Scope, name};

impl Generator {
    /// Notes a statement that would leak if it came next.
    pub(super) fn note_leak(&mut self, scope: &Scope) {
        if !matches!(scope.role, Role::Entry | Role::Mutator) || scope.in_loop {
            return;
        }
        let Some(mut leaks) = self.leaks.take() else { return };
        let ty = self.types[0];
        let (a, other) = (name(ty), self.expr(scope, ty, true, 2).text);
        let secret = match self.rng.u8(..4) {
            0 => "own[me]".into(),
            1 => format!("({other} ^ sent[who][me])"),
            2 => format!("(own[me] < {other} ? p0 : {a}(1))"),
            _ => format!("(p0 == 1 ? {other} : own[me])"),
        };
        let test = format!("{secret} > p0");
        let mut options = vec![
            format!("p0 = {secret};"),
            format!("p0 += {secret};"),
            format!("{{ {a} copy = {secret}; }}"),
            format!("{{ ({a}@me x, {a} y) = ({other}, {secret}); }}"),
            format!("require({test});"),
            format!("table[uint8({secret})] = 1;"),
            format!("{{ uint wei_ = address({secret}).balance; }}"),
            format!("me.transfer(uint({secret}));"),
            format!("while ({test}) {{}}"),
            format!("if ({test}) {{ p0 = 1; }}"),
            format!("if ({test}) {{ own[me] = 1; }}"),
            format!("if ({test}) {{ require(p0 > 0); }}"),
            format!("if ({test}) {{ me.transfer(1); }}"),
            format!("if ({test}) {{ return {}; }}", scope.result.name),
            format!("{{ bool@me paid = {test} && me.send(1); }}"),
            format!("{{ address a = me; a = address(5); own[a] = {secret}; }}"),
            "{ address a = address(5); if (p0 > 0) { a = me; } p0 = reveal(own[a], all); }".into(),
            "{ address a = me; while (p0 > 0) { own[me] = own[a]; a = address(5); } }".into(),
            "{ address a = address(5); if (a == me || p0 > 0) { own[me] = own[a]; } }".into(),
            "{ address a = address(5); own[me] = own[a] > 0 ? p0 : p0; }".into(),
        ];
        if self.lines.last().is_some_and(|line| line.starts_with("function")) {
            // Only the lowering sees this one, and it skips code that can never run.
            options.push(format!(
                "own[me] = {a}({test} ? table[uint8(reveal(own[me], all))] : table[0]);"
            ));
        }
        if !scope.who_is_me {
            options.extend([format!("own[who] = {secret};"), "own[me] = sent[me][who];".into()]);
        }
        if !scope.owner_is_me {
            options.extend([format!("s0 = {secret};"), "p0 = reveal(s0, all);".into()]);
        }
        if !scope.result.private && scope.result.ty == Type::Bool {
            options.push(format!("return {test};"));
        }
        leaks.push((self.lines.len(), self.pick(&options).unwrap()));
        self.leaks = Some(leaks);
    }
}

fn errors(text: &str) -> Vec<(usize, String)> {
    let source = Source::new("random.zkay", text);
    let errors = zkay::check(&source).into_iter().filter(|diagnostic| diagnostic.is_error());
    errors.map(|error| (source.line_number(error.span), error.render(&source, false))).collect()
}

#[test]
fn a_planted_leak_is_always_refused() {
    let mut planted = 0;
    for seed in 0..40 {
        let contract = Generator::contract(seed, 3, true);
        assert_eq!(errors(&contract.source()), [], "seed {seed}");
        for (line, leak) in contract.leaks.as_ref().unwrap() {
            let mut lines = contract.lines.clone();
            lines.insert(*line, leak.clone());
            let errors = errors(&lines.join("\n"));
            // The error must be about privacy, not about a slip in the planted code.
            let about_privacy = |text: &str| text.contains("owned by") || text.contains("private");
            let found = errors.iter().any(|(at, text)| *at == line + 1 && about_privacy(text));
            assert!(found, "seed {seed}: `{leak}` at line {} gave {errors:#?}", line + 1);
            planted += 1;
        }
    }
    assert!(planted > 300, "only {planted} leaks were planted");
}
