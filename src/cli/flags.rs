//! A flag for each setting.

use std::path::Path;

use clap::builder::Resettable;
use clap::{Arg, ArgAction, ArgMatches, ValueHint};
use zkay_runtime::settings::{Form, SETTINGS, SettingError, Settings};

fn flag(name: &str) -> String {
    name.replace('_', "-")
}

pub(super) fn add(command: clap::Command) -> clap::Command {
    let common = |id: String| {
        let arg = Arg::new(id.clone()).long(flag(&id)).global(true).overrides_with(id);
        arg.help_heading("Settings").hide_short_help(true)
    };
    SETTINGS.iter().fold(command, |command, setting| {
        let arg = common(setting.name.into()).help(setting.help);
        let arg = arg.aliases(setting.alias.map(flag));
        let optional = |arg: Arg, name: &'static str| {
            arg.value_name(name).num_args(0..=1).require_equals(true).default_missing_value("true")
        };
        match setting.form {
            Form::Value(name) => command.arg(arg.value_name(name).allow_negative_numbers(true)),
            Form::Switch => {
                let off = common(format!("no_{}", setting.name)).overrides_with(setting.name);
                let off = off.action(ArgAction::SetTrue).help("Turn it off");
                command.arg(optional(arg, "BOOL")).arg(off)
            }
            Form::Optional => command.arg(optional(arg, "MODE")),
            Form::Remappings => {
                let arg = arg.overrides_with(Resettable::Reset).action(ArgAction::Append);
                command.arg(arg.value_name("PREFIX=PATH"))
            }
            _ => command.arg(arg.value_name("PATH").value_hint(ValueHint::AnyPath)),
        }
    })
}

/// The settings from files and the environment, overridden by the flags.
pub(super) fn settings(
    matches: &ArgMatches,
    file: Option<&Path>,
) -> Result<Settings, SettingError> {
    let mut settings = Settings::load(file)?;
    for setting in SETTINGS {
        for value in matches.get_many::<String>(setting.name).into_iter().flatten() {
            settings.set(setting.name, value)?;
        }
        if setting.form == Form::Switch && matches.get_flag(&format!("no_{}", setting.name)) {
            settings.set(setting.name, "false")?;
        }
    }
    Ok(settings)
}
