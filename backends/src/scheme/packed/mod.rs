//! Proving keys in about a quarter of their size, for packages. Any file comes back bit for bit.
//!
//! After a magic word and a version come chunks: a byte for the [`Kind`], the number of items, and
//! the items. A chunk that its kind cannot restore exactly is kept as bytes.

mod points;
mod records;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use zkay_crypto::Curve;
use zkay_engine::{Bls12_381, Bn254, Curve as Groups, Montgomery};

use self::records::{Decoder, Encoder};
use super::gm17::key as gm17;
use super::groth16::zkey;
use super::matrices::RECORD_SIZE;
use crate::Privacy;
use crate::files::Container;

const MAGIC: &[u8; 4] = b"zkpk";
const VERSION: u32 = 1;
/// The most items in a chunk.
const CHUNK: usize = 1 << 14;

/// What a chunk holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Bytes,
    Records,
    G1(Curve),
    G2(Curve),
}

/// In the order of their numbers.
const KINDS: [Kind; 6] = [
    Kind::Bytes,
    Kind::Records,
    Kind::G1(Curve::Bn254),
    Kind::G2(Curve::Bn254),
    Kind::G1(Curve::Bls12_381),
    Kind::G2(Curve::Bls12_381),
];

/// The routines for the points of one group.
struct Group {
    size: usize,
    compress: fn(&[u8]) -> Option<Vec<u8>>,
    decompress: fn(&[u8]) -> Option<Vec<u8>>,
}

impl Kind {
    fn group(self) -> Option<Group> {
        fn of<P: SWCurveConfig<BaseField: Montgomery>>() -> Group {
            let (compress, decompress) = (points::compress::<P>, points::decompress::<P>);
            Group { size: Affine::<P>::BYTES, compress, decompress }
        }
        Some(match self {
            Kind::G1(Curve::Bn254) => of::<<Bn254 as Groups>::G1Config>(),
            Kind::G2(Curve::Bn254) => of::<<Bn254 as Groups>::G2Config>(),
            Kind::G1(Curve::Bls12_381) => of::<<Bls12_381 as Groups>::G1Config>(),
            Kind::G2(Curve::Bls12_381) => of::<<Bls12_381 as Groups>::G2Config>(),
            Kind::Bytes | Kind::Records => return None,
        })
    }

    /// The size of an item in the key.
    fn size(self) -> usize {
        self.group().map_or(if self == Kind::Records { RECORD_SIZE } else { 1 }, |group| group.size)
    }
}

/// A key of either scheme, with the kind of each large section.
fn layout(path: &Path) -> Option<(Container, Vec<(u32, Kind)>)> {
    let open = |format| Container::open(path, format, Privacy::Public).ok();
    let (file, header, matrices, in_g2, in_g1) = if let Some(file) = open(zkey::FORMAT) {
        use zkey::section::{A, B1, B2, FOLDED, H, HEADER, MATRICES, PRIVATE};
        (file, HEADER, MATRICES, B2, &[A, B1, PRIVATE, H, FOLDED][..])
    } else {
        use gm17::section::{A, B, H, HEADER, MATRICES, PRIVATE};
        (open(gm17::FORMAT)?, HEADER, MATRICES, B, &[A, PRIVATE, H][..])
    };
    let curve = file.section(header).ok()?.fields().ok()?;
    let in_g1 = in_g1.iter().map(|&id| (id, Kind::G1(curve)));
    Some((file, in_g1.chain([(in_g2, Kind::G2(curve)), (matrices, Kind::Records)]).collect()))
}

/// Writes the proving key at `path` in its packed form, which Deflate then shrinks further.
pub fn pack_key(path: &Path, output: &mut dyn Write) -> io::Result<()> {
    output.write_all(MAGIC)?;
    output.write_all(&VERSION.to_le_bytes())?;
    let mut packer = Packer { output, records: Encoder::default() };
    let Some((file, kinds)) = layout(path) else {
        return packer.write(Kind::Bytes, &std::fs::read(path)?);
    };
    let mut done = 0;
    for (id, range) in file.ranges() {
        if let Some(&(_, kind)) = kinds.iter().find(|(known, _)| known == id) {
            // What is no whole item comes first, as the count of the matrices' records does.
            let start = range.start + range.len() % kind.size();
            packer.write(Kind::Bytes, &file.bytes()[done..start])?;
            packer.write(kind, &file.bytes()[start..range.end])?;
            done = range.end;
        }
    }
    packer.write(Kind::Bytes, &file.bytes()[done..])
}

struct Packer<'a> {
    output: &'a mut dyn Write,
    records: Encoder,
}

impl Packer<'_> {
    fn write(&mut self, kind: Kind, items: &[u8]) -> io::Result<()> {
        for chunk in items.chunks(CHUNK * kind.size()) {
            let packed = match (kind, kind.group()) {
                (_, Some(group)) => (group.compress)(chunk),
                (Kind::Records, _) => Some(self.records.encode(chunk.as_chunks().0)),
                _ => Some(chunk.to_vec()),
            };
            let Some(packed) = packed else {
                self.write(Kind::Bytes, chunk)?;
                continue;
            };
            let number = KINDS.iter().position(|known| *known == kind).expect("each is listed");
            self.output.write_all(&[number as u8])?;
            self.output.write_all(&((chunk.len() / kind.size()) as u32).to_le_bytes())?;
            self.output.write_all(&packed)?;
        }
        Ok(())
    }
}

/// Reads the key that [`pack_key`] was given. Damage is an error of the kind `InvalidData` or
/// `UnexpectedEof`, or else gives other bytes, so compare the result's hash.
pub struct KeyUnpacker<R> {
    input: BufReader<R>,
    records: Decoder,
    chunk: io::Cursor<Vec<u8>>,
}

impl<R: Read> KeyUnpacker<R> {
    /// Fails unless `input` starts as a packed key of a known version does.
    pub fn new(input: R) -> io::Result<Self> {
        let mut input = BufReader::new(input);
        if array(&mut input)? != *MAGIC {
            return Err(invalid("it is not a packed key"));
        }
        match u32::from_le_bytes(array(&mut input)?) {
            VERSION => Ok(Self { input, records: Decoder::default(), chunk: Default::default() }),
            version => Err(invalid(&format!("it is packed in version {version}; update zkay"))),
        }
    }

    fn next_chunk(&mut self) -> io::Result<Vec<u8>> {
        let [number] = array(&mut self.input)?;
        let count = u32::from_le_bytes(array(&mut self.input)?) as usize;
        let kind = KINDS.get(usize::from(number)).filter(|_| (1..=CHUNK).contains(&count));
        let kind = *kind.ok_or_else(|| invalid("a chunk has an unknown kind or size"))?;
        if kind == Kind::Records {
            return self.records.decode(&mut self.input, count);
        }
        let mut bytes = vec![0; count * kind.size().div_ceil(2)];
        self.input.read_exact(&mut bytes)?;
        match kind.group() {
            Some(group) => {
                (group.decompress)(&bytes).ok_or_else(|| invalid("a point is not on its curve"))
            }
            None => Ok(bytes),
        }
    }
}

impl<R: Read> Read for KeyUnpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.fill_buf()?.is_empty() && !self.input.fill_buf()?.is_empty() {
            self.chunk = io::Cursor::new(self.next_chunk()?);
        }
        self.chunk.read(buffer)
    }
}

fn array<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}
