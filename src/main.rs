//! The `zkay` command.

mod cli;
mod serve;
mod shell;

fn main() -> std::process::ExitCode {
    cli::main()
}
