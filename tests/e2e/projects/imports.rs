//! Where imports are found, and what is said when they are not.

use std::fs::File;

use super::{PRAGMA, assert_says, zkay};
use crate::support::User;

fn write(user: &User, name: &str, code: &str) {
    user.write(name, format!("{PRAGMA}{code}"));
}

/// Someone whose imports fail before solc is needed.
fn without_solc() -> User {
    User::new().with("solc_path", "no such solc")
}

#[test]
fn each_place_is_searched_in_its_order() {
    let user = User::new();
    // An import, the file that it means, and the file that a later rule would find.
    let places = [
        ("near/A.sol", "app/src/near/A.sol", "app/lib/near/A.sol"),
        ("../B.sol", "app/B.sol", "app/src/B.sol"),
        ("./B.sol", "app/src/B.sol", ""),
        ("flag/C.sol", "vendor, é/C.sol", "app/listed/C.sol"),
        ("file/D.sol", "settings/vendor/D.sol", "vendor/D.sol"),
        ("@list/E.sol", "app/listed/E.sol", "app/node_modules/@list/E.sol"),
        ("@list/longer/F.sol", "app/longest/F.sol", "app/listed/longer/F.sol"),
        ("bare/G.sol", "app/listed/G.sol", ""),
        ("forge/H.sol", "app/lib/forge/src/H.sol", "app/node_modules/forge/H.sol"),
        ("forge/src/I.sol", "app/lib/forge/src/I.sol", ""),
        ("@npm/pkg/J.sol", "node_modules/@npm/pkg/J.sol", ""),
        ("@own/name/K.sol", "app/lib/dependency/contracts/K.sol", ""),
        ("script/L.sol", "app/script/L.sol", ""),
    ];
    let mut root = String::new();
    for (index, (import, meant, later)) in places.into_iter().enumerate() {
        if !later.is_empty() {
            write(&user, later, "");
        }
        write(&user, meant, &format!("uint constant N{index} = 0;"));
        root += &format!("import {{N{index}}} from \"{import}\";\n");
    }
    write(&user, "app/src/Root.zkay", &root);
    user.write("app/lib/dependency/remappings.txt", "@own/name/=contracts/");
    let list = "\u{feff}# A comment\r\n\r\n @list/ = listed/\r\n@list/longer/=longest\rbare=listed/\r\n\
                flag/=listed/\r\ntest/:@list/=elsewhere/\r\n";
    user.write("app/remappings.txt", list);
    user.write("settings/zkay.json", r#"{"remap": ["unused/=x", "file/=vendor/"]}"#);
    let flags =
        ["--remap", "flag/=vendor, é", "--remap=other/=y", "--config-file=settings/zkay.json"];
    user.run(&[&["check", "app/src/Root.zkay"], &flags[..]].concat());
    user.fails(2, &["check", "app/src/Root.zkay", "--remap", "flag"], "`flag` is not PREFIX=PATH");
}

#[test]
fn a_file_is_one_unit_by_any_path_and_two_files_never_are() {
    let user = User::new();
    write(&user, "lib/kit/src/Kit.sol", "import 'dep/V.sol'; contract Kit { uint a = INNER; }");
    write(&user, "lib/kit/node_modules/dep/V.sol", "uint constant INNER = 1;");
    write(&user, "node_modules/dep/V.sol", "uint constant OUTER = 2;");
    write(
        &user,
        "node_modules/dep/V.sol.more.sol",
        "import './V.sol'; uint constant MORE = OUTER;",
    );
    let root = "import 'kit/Kit.sol'; import '../lib/kit/src/Kit.sol'; import 'dep/V.sol';
        import 'dep/V.sol.more.sol'; contract Root is Kit { uint b = OUTER + MORE; }";
    write(&user, "src/Root.sol", root);
    let checked = zkay().check(&zkay::read_source(user.path("src/Root.sol")).unwrap()).unwrap();
    assert_eq!(checked.render(false), "");
    assert_eq!(checked.source.files().len(), 5);
}

#[test]
fn a_message_about_an_imported_file_points_into_it() {
    let user = User::new();
    write(&user, "src/Root.sol", "import '../lib/Bad.sol';");
    write(&user, "lib/Bad.sol", "\n  uint constant N = missing;");
    let output = user.command(&["check", "src/Root.sol", "--json"]).output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let message = &report["files"][0]["diagnostics"][0];
    let file = message["file"].as_str().unwrap().replace('\\', "/");
    assert_eq!(
        (&*file, &message["line"], &message["column"]),
        ("lib/Bad.sol", &4.into(), &21.into())
    );
}

#[test]
fn a_missing_import_says_where_it_was_sought() {
    let user = without_solc();
    user.write("remappings.txt", "gone/=lib/gone/");
    user.write("binary.sol", [1, 2, 0, 0, 3]);
    user.write("folder.sol/file", "");
    let cases = [
        ("./absent.sol", "there is no file absent.sol"),
        ("./folder.sol", "there is no file folder.sol"),
        ("./binary.sol", "the file is binary"),
        ("gone/A.sol", "remappings.txt leads to lib"),
        ("@some/package/A.sol", "node_modules/ above it; install it, or give --remap"),
        ("", "cannot import \"\""),
    ];
    for (import, why) in cases {
        write(&user, "Root.zkay", &format!("import {{A}} from \"{import}\";"));
        assert_says(
            user.fails(1, &["check", "Root.zkay"], why),
            &["error[Z013]", "Root.zkay:3:17"],
        );
    }
    write(&user, "Root.zkay", "import 'gone/A.sol';");
    user.write("remappings.txt", "gone/=lib/gone/\nnonsense");
    for command in ["check", "compile", "inspect", "solify"] {
        user.fails(1, &[command, "Root.zkay"], "remappings.txt:2: `nonsense` is not PREFIX=PATH");
    }
}

#[test]
fn a_cycle_is_refused_only_if_it_passes_through_marks() {
    let user = without_solc();
    write(&user, "A.sol", "import './B.sol';");
    write(&user, "B.sol", "import './A.sol';");
    let checked = zkay().check(&zkay::read_source(user.path("A.sol")).unwrap()).unwrap();
    assert_eq!(checked.render(false), "");

    write(&user, "B.sol", "import './A.sol'; import './C.zkay';");
    write(&user, "C.zkay", "import './A.sol';");
    let said = user.fails(1, &["check", "A.sol"], "C.zkay → A.sol → B.sol → C.zkay");
    assert_says(said, &["error[Z014]", "C.zkay:3:8"]);
}

#[test]
fn sources_past_a_limit_are_refused_at_the_import_that_passes_it() {
    let user = without_solc();
    let refused = |root: &str, words: &[&str]| {
        write(&user, "Root.sol", root);
        assert_says(user.fails(1, &["check", "Root.sol"], "error[Z003]"), words);
    };
    (0..1000)
        .for_each(|n| write(&user, &format!("{n}.sol"), &format!("import './{}.sol';", n + 1)));
    refused("import './0.sol';", &["nest more than 100 deep", "99.sol:3:8"]);
    let all: String = (0..1000).map(|n| format!("import './{n}.sol';\n")).collect();
    refused(&all, &["more than 1000 source files", "Root.sol:1002:8"]);
    refused(&"import './999.sol';\n".repeat(10_001), &["more than 10000 imports"]);
    File::create(user.path("Huge.sol")).unwrap().set_len(1 << 30).unwrap();
    refused("import './Huge.sol';", &["larger than 16 MiB", "Root.sol:3:8"]);
}
