//! The shell behind `zkay connect` and `zkay run`.
//!
//! On a terminal it has a line editor and goes on after an error. Otherwise it runs its input as a
//! script, and stops at the first error.

mod command;
mod editor;
mod execute;
mod line;

use std::io::{self, BufRead, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;

use command::{Builtin, Command};
use editor::Assistant;
pub(crate) use execute::Shell;
use execute::input;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use zeroize::Zeroizing;
use zkay_runtime::Result;

use crate::cli::terminal;

const HISTORY_LINES: usize = 1000;

impl Shell {
    /// Runs until the input ends.
    pub(crate) fn run(mut self, history: &Path) -> Result<()> {
        if io::stdin().is_terminal() {
            let ended = self.converse(history);
            return ended.map_err(|error| input(format!("cannot use the terminal: {error}")));
        }
        for (index, text) in io::stdin().lock().lines().enumerate() {
            let text =
                text.map_err(|error| input(format!("cannot read line {}: {error}", index + 1)));
            let text = Zeroizing::new(text?);
            let step = self.step(text.trim_start_matches('\u{feff}'), |_| {});
            if step.inspect_err(|_| tracing::info!("stopped at line {}", index + 1))?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn converse(&mut self, history: &Path) -> rustyline::Result<()> {
        let compiled = self.compiled.clone();
        let contract = compiled.contract();
        // Lines enter the history only through `for_history`, never as they were typed.
        let config = Config::builder().auto_add_history(false).max_history_size(HISTORY_LINES)?;
        let config =
            config.completion_type(CompletionType::List).behavior(rustyline::Behavior::PreferTerm);
        let mut editor = Editor::<_, FileHistory>::with_config(config.build())?;
        let colour = terminal::colour(&io::stderr());
        editor.set_helper(Some(Assistant { compiled: &compiled, colour }));
        // There is none at first, and a damaged one is no reason to refuse work.
        let _ = editor.load_history(history);
        let mut can_save = true;

        let next =
            if self.deployed.is_some() { "" } else { " Start with :deploy(...) or :connect." };
        tracing::info!("{} as {}. :help lists what you can do.{next}", contract.name, self.account);
        loop {
            let account = self.account.to_string();
            let text = match editor.readline(&format!("{} {}> ", contract.name, &account[..8])) {
                Ok(text) => Zeroizing::new(text),
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(()),
                Err(error) => return Err(error),
            };
            // Pasted text may be several lines.
            for text in text.lines() {
                let remember = |entry: String| {
                    let added = editor.add_history_entry(entry);
                    if can_save
                        && let Err(error) = added.and_then(|_| editor.append_history(history))
                    {
                        tracing::warn!("cannot save the history in {}: {error}", history.display());
                        can_save = false;
                    }
                };
                match self.step(text, remember) {
                    Ok(ControlFlow::Continue(())) => {}
                    Ok(ControlFlow::Break(())) => return Ok(()),
                    Err(error) => {
                        terminal::error(&error);
                        break;
                    }
                }
            }
        }
    }

    /// Carries out one line. One that is not understood is not remembered at all.
    fn step(&mut self, text: &str, remember: impl FnOnce(String)) -> Result<ControlFlow<()>> {
        let Some(mut line) = line::parse(text).map_err(input)? else {
            return Ok(ControlFlow::Continue(()));
        };
        let compiled = self.compiled.clone();
        let command = Command::of(compiled.client(), &mut line)?;
        let printed = self.execute(command, &line);
        remember(command.for_history(compiled.client(), &line, printed.is_ok()));

        let mut output = io::stdout().lock();
        let written = printed?.iter().try_for_each(|line| writeln!(output, "{line}"));
        written.map_err(|error| input(format!("cannot print the result: {error}")))?;
        Ok(match command {
            Command::Builtin(Builtin::Quit) => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        })
    }
}
