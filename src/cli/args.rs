//! The commands and their arguments. The flags of settings are in [`super::flags`].

use std::convert::Infallible;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

/// Compiles and runs Ethereum contracts with private data
#[derive(Parser)]
#[command(name = "zkay", version, max_term_width = 100)]
#[command(after_help = "`zkay --help` also lists the settings, which every command takes.")]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Read this file in place of ./config.json
    #[arg(long, global = true, value_name = "FILE")]
    pub config_file: Option<PathBuf>,
    /// Also write a detailed log, in `log_dir`
    #[arg(long, global = true)]
    pub log: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Type-check contracts
    Check {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Explain a message, with an example
    Explain {
        /// The code in the message, such as Z204 [default: list every code]
        code: Option<String>,
    },
    /// Print plain Solidity of the same meaning, with each line where it was
    Solify { file: PathBuf },
    /// Show each circuit's size, and the lines that cost most
    Inspect(SourceArgs),
    /// Write the compiled folder
    Compile(CompileArgs),
    /// Run scenarios, each on a fresh chain
    Test(TestArgs),
    /// Deploy a contract, with its PKI and verifiers, and print its address
    Deploy {
        /// The compiled folder
        dir: PathBuf,
        #[command(flatten)]
        call: CallArgs,
    },
    /// Make one transaction or view call
    Call {
        #[command(flatten)]
        target: Target,
        /// Its name or, for an overload, its signature, as in 'withdraw(uint128)'
        function: String,
        #[command(flatten)]
        call: CallArgs,
    },
    /// Print a state variable, decrypted if the account owns it
    Read {
        #[command(flatten)]
        target: Target,
        variable: String,
        /// Mapping keys, indexes, names of members, or `length`. `me` is the account
        #[arg(value_name = "KEY", value_parser = unshield)]
        keys: Vec<String>,
        #[command(flatten)]
        account: Account,
    },
    /// List a contract's events, decrypting the arguments that the account owns
    Events(EventsArgs),
    /// Open the shell on a deployed contract
    Connect {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        account: Account,
    },
    /// Open the shell before deploying
    Run {
        /// The compiled folder
        dir: PathBuf,
        #[command(flatten)]
        account: Account,
    },
    /// Answer the requests of contract.py on standard input
    #[command(hide = true)]
    Serve { dir: PathBuf },
    /// Pack a compiled contract for its users
    Export {
        /// The compiled folder
        dir: PathBuf,
        /// The package [default: CONTRACT.zkp]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Check a package, and unpack it as a compiled folder
    Import {
        file: PathBuf,
        /// The compiled folder [default: FILE_compiled]
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
    /// Write what a web page serves: the artifact, the proving keys and TypeScript types
    Bundle {
        /// The compiled folder
        dir: PathBuf,
        /// The bundle's folder [default: CONTRACT_bundle]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
    },
    /// Announce, derive, back up and restore encryption keys
    #[command(subcommand)]
    Keys(KeysCommand),
    /// Deploy the contract that holds public keys, and print its address
    DeployPki {
        /// An address, or on a development chain an index
        account: String,
    },
    /// Do nothing: verifiers need no library contracts. Kept for v0.2's scripts
    DeployCryptoLibs {
        /// An address, or on a development chain an index
        account: String,
    },
    /// Make a Groth16 key for any R1CS, as a single party
    Setup {
        #[arg(value_name = "CIRCUIT.r1cs")]
        circuit: PathBuf,
        #[arg(value_name = "KEY.zkey")]
        key: PathBuf,
    },
    /// Add the sections that make zkay's proofs faster to a Groth16 key, or to those of a folder
    Accelerate {
        /// A compiled folder, or the constraint system of the key
        #[arg(value_name = "DIR|CIRCUIT.r1cs")]
        input: PathBuf,
        #[arg(value_name = "KEY.zkey")]
        key: Option<PathBuf>,
        /// Where to write the new key [default: over the old one]
        #[arg(short, long, value_name = "OUT.zkey", requires = "key")]
        output: Option<PathBuf>,
    },
    /// Make a Groth16 proof, as rapidsnark's `prover` does
    Prove(ProveArgs),
    /// Show the tools, CPU features and GPU found, and how to mend what is missing
    ///
    /// With --gpu, also prove on the card, time it against the CPU, and save the sizes from which it
    /// is faster. The report is in Markdown, for a bug tracker.
    Doctor {
        /// With --gpu, the most constraints to time
        #[arg(long, value_name = "N", default_value_t = 1 << 18)]
        #[arg(value_parser = clap::value_parser!(u32).range(1 << 10..=1 << 24))]
        up_to: u32,
    },
    /// Print the version
    Version,
    /// Install the newest supported solc, or the one of --solc-version
    UpdateSolc,
    /// Print a script that completes zkay's commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub(super) enum KeysCommand {
    /// Announce an account's key, so that it can receive private values
    Announce {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        account: Account,
    },
    /// Make an account's key from its signature and announce it, or restore a key that was so made
    ///
    /// Any site that gets the same signature learns the key. It needs the account's signing key, from
    /// --blockchain-keystore or ZKAY_PRIVATE_KEY.
    Derive {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        account: Account,
    },
    /// Write every secret key to a new file
    Backup { file: PathBuf },
    /// Add the keys of a backup to the data folder
    Restore { file: PathBuf },
}

#[derive(Args)]
pub(super) struct SourceArgs {
    pub file: PathBuf,
    /// The contract, if the file has several
    #[arg(long, value_name = "NAME")]
    pub contract: Option<String>,
}

#[derive(Args)]
pub(super) struct CompileArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// The compiled folder [default: FILE_compiled]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Take no setting or proving key from the folder that is replaced
    #[arg(long)]
    pub afresh: bool,
    /// Also write each circuit.r1cs, for a ceremony
    #[arg(long)]
    pub emit_r1cs: bool,
    /// Take each FUNCTION.zkey from this folder
    #[arg(long, value_name = "DIR")]
    pub keys: Option<PathBuf>,
    /// Check those keys in full against the ceremony's powers of tau
    #[arg(long, value_name = "FILE", requires = "keys")]
    pub ptau: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct TestArgs {
    #[arg(required = true, value_name = "SCENARIO.json")]
    pub files: Vec<PathBuf>,
    /// Make no keys or proofs, but check each witness and statement
    #[arg(long)]
    pub no_proofs: bool,
    /// Show each step: what each user sees beside what the chain stores, with time and gas
    #[arg(long, conflicts_with = "json")]
    pub trace: bool,
}

#[derive(Args)]
pub(super) struct EventsArgs {
    #[command(flatten)]
    pub target: Target,
    /// The first block [default: that of the deployment]
    #[arg(long, value_name = "NUMBER")]
    pub from_block: Option<u64>,
    /// The last block [default: the latest]
    #[arg(long, value_name = "NUMBER")]
    pub to_block: Option<u64>,
    /// Go on listing events as blocks are mined
    #[arg(long)]
    pub follow: bool,
    #[command(flatten)]
    pub account: Account,
}

#[derive(Args)]
pub(super) struct ProveArgs {
    #[arg(value_name = "KEY.zkey")]
    pub key: PathBuf,
    #[arg(value_name = "WITNESS.wtns")]
    pub witness: PathBuf,
    #[arg(value_name = "PROOF.json")]
    pub proof: PathBuf,
    #[arg(value_name = "PUBLIC.json")]
    pub public: PathBuf,
}

/// clap knows `-5` for a number, but takes `-0x10` and `-1_000` for flags, and would quote them in
/// its error. No flag starts with a digit, so each such word gets a space in front. So does one that
/// has spaces there already, which lets [`unshield`] give any string back as it was.
pub(super) fn shield_negative_numbers(words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut has_flags = true;
    let shield = |word: OsString| {
        has_flags &= word != "--";
        let bytes = word.as_encoded_bytes();
        match is_negative(bytes) && (has_flags || bytes[0] == b' ') {
            true => [" ".into(), word].into_iter().collect(),
            false => word,
        }
    };
    words.map(shield).collect()
}

fn unshield(word: &str) -> Result<String, Infallible> {
    Ok(word.strip_prefix(' ').filter(|rest| is_negative(rest.as_bytes())).unwrap_or(word).into())
}

fn is_negative(word: &[u8]) -> bool {
    matches!(word.trim_ascii_start(), [b'-', b'0'..=b'9' | b'.', ..])
}

/// A deployed contract.
#[derive(Args)]
pub(super) struct Target {
    /// The compiled folder
    pub dir: PathBuf,
    /// The contract's address
    pub address: String,
}

#[derive(Args)]
pub(super) struct Account {
    /// Act as this address or, on a development chain, the account with this index
    #[arg(long)]
    pub account: Option<String>,
}

#[derive(Args)]
pub(super) struct CallArgs {
    /// The arguments, with JSON for an array or a struct. `-` reads one from standard input, out of
    /// sight of other users
    #[arg(value_name = "ARG", value_parser = unshield)]
    pub arguments: Vec<String>,
    /// The ether to send along: wei, or with a unit as in 0.5ether
    #[arg(long, value_name = "AMOUNT", default_value = "0", value_parser = zkay_runtime::parse_wei)]
    pub value: zkay::U256,
    #[command(flatten)]
    pub account: Account,
}
