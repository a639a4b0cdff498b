//! Past each limit comes a refusal, and just inside it the code works.

use zkay_frontend::Source;

use crate::{contract, translate};

fn in_function(code: &str) -> Source {
    contract(&format!("uint x; function f(bool b) public {{ {code} }}"))
}

#[test]
fn nesting() {
    let shapes: [fn(usize) -> String; 7] = [
        |n| format!("x = {}x{};", "(".repeat(n), ")".repeat(n)),
        |n| format!("{}{}", "{".repeat(n), "}".repeat(n)),
        |n| format!("b = {}b;", "!".repeat(n)),
        |n| format!("x = x{};", " + x".repeat(n)),
        |n| format!("x = {}0;", "b ? x : ".repeat(n)),
        |n| format!("{}x = 0;", "if (b) x = 1; else ".repeat(n)),
        |n| format!("{}x = 0;", "while (b) ".repeat(n)),
    ];
    for shape in shapes {
        translate(&in_function(&shape(900))).unwrap();
        let errors = translate(&in_function(&shape(100_000))).unwrap_err();
        assert!(errors.contains("nested more than 1000 levels"), "{errors}");
        assert!(errors.len() < 2000 && errors.matches("error").count() == 1, "{errors}");
    }
}

#[test]
fn constants() {
    translate(&in_function("x = 2**4095 / 2**4000 + 1e77 / 1e70 + 1**(2**256);")).unwrap();
    for huge in [
        "2**4096",
        "2**(2**(2**64))",
        "1 << 2**64",
        "1e99999999999",
        "1e-99999",
        "2**4000 * 2**4000",
    ] {
        let errors = translate(&in_function(&format!("x = {huge};"))).unwrap_err();
        assert!(errors.contains("more than 4096 bits"), "{errors}");
    }
    translate(&in_function("x = 2**2**2**64;")).unwrap_err();
}

fn chain(length: usize, calls: usize, ty: &str) -> Source {
    let link = |i: usize| {
        let sum = vec![format!("f{}(v)", i + 1); calls].join(" + ");
        format!("function f{i}({ty} v) public pure returns ({ty}) {{ return {sum}; }}\n")
    };
    let links: String = (0..length).map(link).collect();
    contract(&format!(
        "{links}function f{length}({ty} v) public pure returns ({ty}) {{ return v * v; }}"
    ))
}

#[test]
fn inlining() {
    translate(&chain(8, 2, "uint@me")).unwrap();
    translate(&chain(60, 2, "uint")).unwrap();
    let errors = translate(&chain(60, 2, "uint@me")).unwrap_err();
    assert!(errors.contains("by more than 200000 operations"), "{errors}");
    let errors = translate(&chain(250, 1, "uint@me")).unwrap_err();
    assert!(errors.contains("more than 200 calls deep"), "{errors}");
}

#[test]
fn aliases() {
    let using = |copies: usize, used: usize| {
        let copies: String = (0..copies).map(|i| format!("address a{i} = me;")).collect();
        translate(&contract(&format!(
            "final address owner; uint@owner x; mapping(address!k => uint@k) m;
            constructor() {{ owner = me; }}
            function f() public {{ require(owner == me); {copies} x = x + m[a{used}]; }}"
        )))
    };
    using(120, 119).unwrap();
    using(1000, 100).unwrap();
    using(1000, 999).unwrap();
    assert!(using(1000, 500).unwrap_err().contains("a500"));
}

#[test]
fn file_size_and_error_count() {
    let errors = translate(&Source::new("big.zkay", &"\n".repeat(33 << 20))).unwrap_err();
    assert!(errors.contains("larger than 32 MiB"), "{errors}");
    assert_eq!(zkay_frontend::check(&in_function(&"x = b;\n".repeat(5000))).len(), 200);
}
