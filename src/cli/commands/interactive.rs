//! The commands that stay open: the shell, and the server behind `contract.py`.

use std::fs;
use std::path::Path;

use zkay::{Compiled, Deployed, Error, Session, Settings, Zkay};

use super::chain;
use crate::cli::args::{Account, Target};
use crate::cli::{App, Failure, Result};
use crate::shell::Shell;

pub(super) fn connect(app: &App, target: &Target, who: &Account) -> Result {
    let deployed = chain::connect(app, &target.dir, &target.address)?;
    shell(app, deployed.session().clone(), deployed.compiled().clone(), Some(deployed), who)
}

pub(super) fn run(app: &App, dir: &Path, who: &Account) -> Result {
    let compiled = app.zkay.open(dir)?;
    shell(app, chain::session(app)?, compiled, None, who)
}

fn shell(
    app: &App,
    session: Session,
    compiled: Compiled,
    deployed: Option<Deployed>,
    who: &Account,
) -> Result {
    if app.json {
        return Err(Failure::Usage("the shell has no JSON output; use `call` or `read`".into()));
    }
    let account = chain::account(&session, who.account.as_deref())?;
    let data_dir = &app.zkay.settings().data_dir;
    // If this fails, the shell says that it cannot save its history.
    let _ = fs::create_dir_all(data_dir);
    let shell = Shell { session, compiled, account, deployed };
    Ok(shell.run(&data_dir.join("shell-history"))?)
}

pub(super) fn serve(app: &App, dir: &Path) -> Result {
    let open = |settings: Settings| {
        let app =
            App { zkay: Zkay::new(settings), json: false, config_file: None, has_gpu_flag: false };
        let compiled = app.zkay.open(dir)?;
        match chain::session(&app) {
            Ok(session) => Ok((session, compiled)),
            Err(Failure::Zkay(error)) => Err(error),
            Err(other) => Err(Error::Input(other.to_string())),
        }
    };
    crate::serve::serve(app.zkay.settings(), open).map_err(Failure::Io)
}
