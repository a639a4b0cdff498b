//! The records of the matrices, as what changes from each to the next.
//!
//! A record becomes four varints: the steps in its matrix, its row and its wire, and the number of
//! its coefficient. A coefficient's 32 bytes follow its first use. So each repeat of a gadget gives
//! nearly the same bytes.

use std::collections::HashMap;
use std::io::{self, Read};

use super::{array, invalid};
use crate::scheme::matrices::RECORD_SIZE;

#[derive(Default)]
pub(super) struct Encoder {
    previous: [i32; 3],
    coefficients: HashMap<[u8; 32], u32, foldhash::fast::RandomState>,
}

impl Encoder {
    pub fn encode(&mut self, records: &[[u8; RECORD_SIZE]]) -> Vec<u8> {
        let mut output = Vec::new();
        for record in records {
            let (position, coefficient) = record.split_last_chunk::<32>().expect("it is longer");
            for (previous, bytes) in self.previous.iter_mut().zip(position.as_chunks().0) {
                let next = i32::from_le_bytes(*bytes);
                let step = next.wrapping_sub(std::mem::replace(previous, next));
                write_varint(&mut output, (step << 1 ^ step >> 31) as u32);
            }
            let known = self.coefficients.len() as u32;
            let number = *self.coefficients.entry(*coefficient).or_insert(known + 1);
            if number > known {
                output.push(0);
                output.extend(coefficient);
            } else {
                write_varint(&mut output, number);
            }
        }
        output
    }
}

#[derive(Default)]
pub(super) struct Decoder {
    previous: [i32; 3],
    coefficients: Vec<[u8; 32]>,
}

impl Decoder {
    pub fn decode(&mut self, input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
        let mut output = Vec::with_capacity(count * RECORD_SIZE);
        for _ in 0..count {
            for previous in &mut self.previous {
                let zigzag = read_varint(input)?;
                *previous = previous.wrapping_add((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32));
                output.extend(previous.to_le_bytes());
            }
            let coefficient = match read_varint(input)?.checked_sub(1) {
                Some(index) => self.coefficients.get(index as usize),
                None => {
                    self.coefficients.push(array(input)?);
                    self.coefficients.last()
                }
            };
            output.extend(coefficient.ok_or_else(|| invalid("a coefficient is unknown"))?);
        }
        Ok(output)
    }
}

/// Seven bits at a time, the lowest first.
fn write_varint(output: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        output.push(number as u8 | 0x80);
        number >>= 7;
    }
    output.push(number as u8);
}

fn read_varint(input: &mut impl Read) -> io::Result<u32> {
    let mut number = 0;
    for shift in (0..32).step_by(7) {
        let [byte] = array(input)?;
        number |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(invalid("a number is too long"))
}
