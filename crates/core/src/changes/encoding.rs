//! The bytes of changes and save games: values in postcard's format, and then a checksum.
//!
//! They go through serde as bytes, since some formats round an `f64` or lack a `u64`.

use std::fmt;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{
    Deserializer, Serialize, Serializer,
    de::{self, DeserializeOwned, SeqAccess, Visitor},
    ser,
};

use crate::{
    digest,
    error::{Result, TerrainError},
    limits::MAX_CHANGE_BYTES,
};

pub(super) const CHECKSUM_BYTES: usize = 4;

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    (digest::of_bytes(bytes) as u32).to_le_bytes()
}

#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn put(&mut self, value: &(impl Serialize + ?Sized)) {
        self.0 = postcard::to_extend(value, std::mem::take(&mut self.0))
            .expect("settings have no sequence of unknown length");
    }

    pub fn put_bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend(checksum(&self.0));
        self.0
    }
}

pub(super) struct Reader<'a> {
    rest: &'a [u8],
    /// The error for bytes that make no sense.
    damaged: &'static str,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], damaged: &'static str) -> Result<Self> {
        check_length(bytes.len())?;
        match bytes.split_last_chunk() {
            Some((rest, &sum)) if sum == checksum(rest) => Ok(Self { rest, damaged }),
            _ => Err(TerrainError::Data(damaged.into())),
        }
    }

    pub fn require(&self, holds: bool) -> Result<()> {
        if holds { Ok(()) } else { Err(TerrainError::Data(self.damaged.into())) }
    }

    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T> {
        let (value, rest) = postcard::take_from_bytes(self.rest)
            .map_err(|_| TerrainError::Data(self.damaged.into()))?;
        self.rest = rest;
        Ok(value)
    }

    /// The length of a list, which is taken from `allowed`.
    pub fn take_count(&mut self, allowed: &mut usize) -> Result<usize> {
        let count: usize = self.take()?;
        self.require(count <= self.rest.len().min(*allowed))?;
        *allowed -= count;
        Ok(count)
    }

    /// It allocates only for the items that are really there.
    pub fn take_list<T: DeserializeOwned>(&mut self, allowed: &mut usize) -> Result<Vec<T>> {
        (0..self.take_count(allowed)?).map(|_| self.take()).collect()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

/// `what` is the subject of a sentence, such as "this save game is".
pub(super) fn check_version(what: &str, found: u8, newest: u8) -> Result<()> {
    if found <= newest {
        return Ok(());
    }
    Err(TerrainError::Data(format!(
        "{what} version {found}, from a newer release; this one reads up to version {newest}, so update it"
    )))
}

pub(super) fn check_length(bytes: usize) -> Result<()> {
    if bytes <= MAX_CHANGE_BYTES {
        return Ok(());
    }
    Err(TerrainError::Data(format!(
        "the changes have {bytes} bytes, past the limit of {MAX_CHANGE_BYTES}; ship a heightmap this large with the level"
    )))
}

pub(super) fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    check_length(bytes.len()).map_err(ser::Error::custom)?;
    match serializer.is_human_readable() {
        true => serializer.serialize_str(&BASE64_STANDARD.encode(bytes)),
        false => serializer.serialize_bytes(bytes),
    }
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    match deserializer.is_human_readable() {
        true => deserializer.deserialize_str(BytesVisitor),
        // Some formats lend only short strings of bytes.
        false => deserializer.deserialize_byte_buf(BytesVisitor),
    }
}

struct BytesVisitor;

impl<'de> Visitor<'de> for BytesVisitor {
    type Value = Vec<u8>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a terrain's changes, as bytes or in base64")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
        check_length(bytes.len()).map_err(E::custom)?;
        Ok(bytes.to_vec())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<u8>, E> {
        check_length((text.len() / 4 * 3).saturating_sub(2)).map_err(E::custom)?;
        BASE64_STANDARD.decode(text).map_err(|error| {
            E::custom(format_args!(
                "a terrain's changes must be base64, as they were written: {error}"
            ))
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<u8>, A::Error> {
        let mut bytes = Vec::new();
        while let Some(byte) = items.next_element()? {
            check_length(bytes.len() + 1).map_err(de::Error::custom)?;
            bytes.push(byte);
        }
        Ok(bytes)
    }
}
