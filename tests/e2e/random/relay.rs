//! Random copies of ciphertexts that another account made.
//!
//! Opening a ciphertext takes its author's key, which the compiler leaves out for a variable that
//! only its owner can write. So each copy here goes to a variable of its own: in a shared one, any
//! copy that the compiler follows would hide one that it misses.

use zkay_frontend::contract::Type;

use super::{Generator, Scope, Variable, name};

/// The function by which one account writes for another.
pub const GIVE: &str = "give";
/// The view that opens, in a circuit, all that its caller has copied.
pub const AUDIT: &str = "audit";

impl Generator {
    /// Copies a gift to a new variable.
    pub(super) fn relay(&mut self, scope: &Scope) {
        let ty = if self.one_in(3) { self.types[0] } else { Type::Bool };
        let (value, owned) = (self.copy(scope, ty, 2), format!("{}@me", name(ty)));
        let variable = Variable { ty, ..self.variable(false) };
        let target = format!("{}[me]", variable.name);
        let line = match self.rng.u8(..8) {
            0 => format!("{{ {owned} held = {value}; {target} = held; }}"),
            1 => format!("({target}, p2) = ({value}, p2);"),
            2 => format!("(, {target}) = {}(2, {value});", self.identity(ty, true)),
            3 => format!(
                "{{ {owned} late = {value}; {owned} early; \
                 for (uint8 i; i < 2; i++) {{ {target} = early; early = late; }} }}"
            ),
            _ => format!("{target} = {value};"),
        };
        self.lines.push(line);
        self.relays.push(variable);
    }

    /// An expression that the chain can evaluate by moving a ciphertext.
    fn copy(&mut self, scope: &Scope, ty: Type, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.one_in(5)) else {
            let gift = if ty == Type::Bool { "flag[me]" } else { "own[me]" };
            let earlier = self.pick(&self.relayed(ty)).filter(|_| self.one_in(4));
            return earlier.unwrap_or(gift.into());
        };
        let (value, condition) = (self.copy(scope, ty, depth), self.public_condition(scope));
        match self.rng.u8(..if ty == Type::Bool { 9 } else { 5 }) {
            0 => format!("({condition} ? {value} : {})", self.copy(scope, ty, depth)),
            1 => format!("({condition} ? {} : {value})", self.expr(scope, ty, true, 0).text),
            2 => format!("{}({value})", self.identity(ty, false)),
            3 => format!("reveal({value}, me)"),
            4 if ty != Type::Bool => format!("{}({value})", name(ty)),
            5 => format!("({condition} || {value})"),
            _ => format!("({condition} && {value})"),
        }
    }

    fn public_condition(&mut self, scope: &Scope) -> String {
        match self.rng.bool() {
            true => "(who != me)".into(),
            false => self.expr(scope, Type::Bool, false, 1).text,
        }
    }

    /// The sender's copies of type `ty`.
    pub(super) fn relayed(&self, ty: Type) -> Vec<String> {
        let relays = self.relays.iter().filter(|relay| relay.ty == ty);
        relays.map(|relay| format!("{}[me]", relay.name)).collect()
    }

    /// Declares a function that hands its argument back, and gives its name. A recursive one is
    /// never inlined.
    fn identity(&mut self, ty: Type, is_recursive: bool) -> String {
        let (function, owned) = (format!("pass{}", self.helpers.len()), format!("{}@me", name(ty)));
        self.helpers.push(match is_recursive {
            false => format!(
                "function {function}({owned} v) internal pure returns ({owned}) {{ return v; }}"
            ),
            true => format!(
                "function {function}(uint8 n, {owned} v) internal pure returns (uint8, {owned}) \
                 {{ if (n > 0) {{ return {function}(n - 1, v); }} return (n, v); }}"
            ),
        });
        function
    }

    /// Declares all that the relays need, once they are known.
    pub(super) fn finish_relays(&mut self) {
        self.lines.append(&mut self.helpers);
        let mut sums = String::new();
        for Variable { name: relay, ty, .. } in &self.relays {
            self.lines.push(format!("mapping(address!x => {}@x) public {relay};", name(*ty)));
            let choice = if *ty == Type::Bool { " ? 1 : 0" } else { "" };
            sums += &format!("sum = sum * 3 + uint({relay}[me]{choice}); ");
        }
        self.lines.extend([
            format!("function {AUDIT}() public view returns (uint@me sum) {{ {sums}}}"),
            format!(
                "function {GIVE}(address who, {}@me v, bool@me b) public returns (bool) \
                 {{ own[who] = reveal(v, who); flag[who] = reveal(b, who); }}",
                name(self.types[0])
            ),
        ]);
    }
}
