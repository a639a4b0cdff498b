//! The stable code of each diagnostic.

use std::fmt;
use std::str::FromStr;

use super::Explanation;

macro_rules! codes {
    ($($name:ident = $code:literal,)*) => {
        /// The rule that a diagnostic is about. It prints as `Z` and three digits, which keep
        /// their meaning in every version, however the message is worded.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = concat!("`", $code, "`.")] $name,)*
        }

        impl Code {
            /// Every code, in order.
            pub const ALL: &[Code] = &[$(Code::$name),*];

            /// The code as it is printed.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Code::$name => $code,)*
                }
            }

            /// Its reason and its example.
            pub fn explanation(self) -> Explanation {
                Explanation(match self {
                    $(Code::$name => include_str!(concat!("codes/", $code, ".md")),)*
                })
            }
        }
    };
}

// Z0 is for the text, Z1 for names and types, Z2 for privacy and Z3 for proofs. A number is never
// used again.
codes! {
    Unreadable = "Z001",
    HiddenCharacter = "Z002",
    Limit = "Z003",
    Pragma = "Z004",
    InvalidToken = "Z005",
    Syntax = "Z006",
    Unsupported = "Z007",
    InvalidLiteral = "Z008",
    NotAnExpression = "Z009",
    FunctionHeader = "Z010",
    ReservedName = "Z011",
    AmbiguousPragma = "Z012",
    Import = "Z013",
    ImportCycle = "Z014",
    LaterFork = "Z015",
    CodeGeneration = "Z016",
    Solidity = "Z020",
    Undeclared = "Z101",
    DeclaredTwice = "Z102",
    WrongKind = "Z103",
    TypeMismatch = "Z104",
    InvalidConversion = "Z105",
    OperandTypes = "Z106",
    Arity = "Z107",
    Mutability = "Z108",
    ExternalFunction = "Z109",
    InvalidDeclaration = "Z110",
    UnknownConstant = "Z111",
    ConstantArithmetic = "Z112",
    AssignmentToFinal = "Z113",
    FinalNotSetOnce = "Z114",
    JumpOutsideLoop = "Z115",
    EvaluationOrder = "Z116",
    SharedMemory = "Z117",
    InvalidOwner = "Z201",
    MisplacedOwner = "Z202",
    UnnamedOwner = "Z203",
    MustBePublic = "Z204",
    NotMine = "Z205",
    WrongOwner = "Z206",
    EffectInPrivateIf = "Z207",
    TransferUnderCondition = "Z208",
    RevealUnderCondition = "Z209",
    CallInPrivateCode = "Z210",
    PrivateCount = "Z211",
    NeedlessReveal = "Z212",
    RevertsInEitherBranch = "Z213",
    OverrideMarks = "Z214",
    PrivateType = "Z215",
    AdditiveOperation = "Z216",
    HiddenFactor = "Z217",
    GrowingWeight = "Z218",
    ProofInLoop = "Z301",
    ProofInRecursion = "Z302",
    InliningLimit = "Z303",
    Volatile = "Z304",
    SkipsVerifier = "Z305",
    ChangedAbi = "Z306",
    ForgesState = "Z307",
    ContestedValue = "Z308",
    Internal = "Z999",
}

/// Some text that is no [`Code`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no message has the code {0:?}")]
pub struct UnknownCode(String);

impl FromStr for Code {
    type Err = UnknownCode;

    /// Reads a code in either case.
    fn from_str(text: &str) -> Result<Code, UnknownCode> {
        let known = Code::ALL.iter().find(|code| code.as_str().eq_ignore_ascii_case(text.trim()));
        known.copied().ok_or_else(|| UnknownCode(text.into()))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
