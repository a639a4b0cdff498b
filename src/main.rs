//! The `zkay` command.

mod cli;
mod serve;
mod shell;

fn main() -> std::process::ExitCode {
    if !cfg!(windows) {
        return cli::main();
    }
    // Windows gives the main thread 1 MiB of stack, and other systems 8.
    let main = std::thread::Builder::new().stack_size(8 << 20).spawn(cli::main);
    let ended = main.expect("a new process can start a thread").join();
    ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
