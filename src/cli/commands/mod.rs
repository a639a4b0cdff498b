//! One function per command.

mod build;
pub(crate) mod chain;
mod doctor;
mod events;
mod explain;
mod interactive;
mod outputs;
mod prover;
mod test;

use serde_json::json;
use zkay::Deployed;
use zkay_runtime::tools::Tool;

use self::outputs::Outputs;
use super::args::{Command, KeysCommand};
use super::{App, Result};

pub(super) fn run(app: &App, command: Command) -> Result {
    match command {
        Command::Check { files } => build::check(app, &files),
        Command::Explain { code } => explain::explain(app, code.as_deref()),
        Command::Solify { file } => build::solify(app, &file),
        Command::Inspect(source) => build::inspect(app, &source),
        Command::Compile(args) => build::compile(app, args),
        Command::Export { dir, output } => build::export(app, &dir, output),
        Command::Import { file, output } => build::import(app, &file, output),
        Command::Bundle { dir, output } => build::bundle(app, &dir, output),
        Command::Test(args) => test::test(app, &args),
        Command::Deploy { dir, call } => chain::deploy(app, &dir, &call),
        Command::Call { target, function, call } => chain::call(app, &target, &function, &call),
        Command::Read { target, variable, keys, account } => {
            chain::read(app, &target, &variable, &keys, &account)
        }
        Command::Events(args) => events::events(app, &args),
        Command::Connect { target, account } => interactive::connect(app, &target, &account),
        Command::Run { dir, account } => interactive::run(app, &dir, &account),
        Command::Serve { dir } => interactive::serve(app, &dir),
        Command::Keys(KeysCommand::Announce { target, account }) => {
            chain::announce(app, &target, &account, Deployed::announce)
        }
        Command::Keys(KeysCommand::Derive { target, account }) => {
            chain::announce(app, &target, &account, Deployed::derive_key)
        }
        Command::Keys(KeysCommand::Backup { file }) => {
            let outputs = Outputs::check_backup(app, &file)?;
            let count = app.zkay.keys().backup(&file)?;
            let (keys, file) = (counted(count, "secret key"), file.display());
            tracing::info!("wrote {keys} to {file}, unencrypted: keep it safe");
            outputs.print(json!({ "keys": count }), "")
        }
        Command::Keys(KeysCommand::Restore { file }) => {
            let count = app.zkay.keys().restore(&file)?;
            tracing::info!("restored {} that this data folder lacked", counted(count, "key"));
            app.print(json!({ "keys": count }), "")
        }
        Command::DeployPki { account } => chain::deploy_pki(app, &account),
        Command::DeployCryptoLibs { account: _ } => {
            tracing::info!("nothing to deploy: each verifier holds all the code that it needs");
            app.print(json!({ "addresses": [] }), "")
        }
        Command::Setup { circuit, key } => prover::setup(app, &circuit, &key),
        Command::Accelerate { input, key: None, .. } => prover::accelerate_folder(app, &input),
        Command::Accelerate { input, key: Some(key), output } => {
            prover::accelerate(app, &input, &key, output.as_deref())
        }
        Command::Prove(args) => prover::prove(app, &args),
        Command::Doctor { up_to } => doctor::doctor(app, up_to as usize),
        Command::Version => {
            let version = env!("CARGO_PKG_VERSION");
            app.print(json!({ "version": version }), format!("zkay {version}"))
        }
        Command::UpdateSolc => update_solc(app),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut super::command(), "zkay", &mut script);
            super::print(&String::from_utf8_lossy(&script))
        }
    }
}

fn update_solc(app: &App) -> Result {
    let finder = app.zkay.settings().finder(Tool::Solc);
    let installed = finder.install(finder.version.unwrap_or_else(|| finder.latest()))?;
    if let Ok(Some(used)) = finder.find()
        && used.version != installed.version
    {
        tracing::warn!("solc {} at {} comes first", used.version, used.path.display());
    }
    let (version, path) = (installed.version, installed.path.display().to_string());
    app.print(json!({ "version": version, "path": path }), format!("solc {version} is at {path}"))
}

/// `1 key`, `2 keys`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
