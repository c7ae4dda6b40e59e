//! Hashes that tell values apart. Save games hold them, so they are the same on every machine and never change.

use serde::Serialize;
use twox_hash::XxHash64;

/// As an `f64` each is a NaN, so no valid coordinate cancels one and zeroes a product.
const KEYS: [u64; 3] = [0x7ff9_e377_9b97_f4a7, 0xfffb_f584_76d1_ce4f, 0x7ffa_94d0_49bb_1331];

pub(crate) fn of_bytes(bytes: &[u8]) -> u64 {
    XxHash64::oneshot(0, bytes)
}

/// For a small value, by its compact form.
pub(crate) fn of_value(value: &impl Serialize) -> u64 {
    of_bytes(&postcard::to_allocvec(value).expect("settings have no sequence of unknown length"))
}

/// Both halves of a product, so that every bit of each word reaches the result.
#[inline(always)]
pub(crate) fn of_pair(first: u64, second: u64) -> u64 {
    let product = u128::from(first ^ KEYS[0]) * u128::from(second ^ KEYS[1]);
    product as u64 ^ (product >> 64) as u64
}

/// It depends on their order and their count.
#[inline]
pub(crate) fn of_words(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(KEYS[2], |digest, word| of_pair(digest ^ word, KEYS[2]))
}

/// What a word adds to a list's digest at this place. No item waits for the one before it, and they add up in any order.
#[inline(always)]
pub(crate) fn of_item(place: usize, word: u64) -> u64 {
    of_pair(word, (place as u64).wrapping_mul(KEYS[2])).wrapping_add(1)
}

/// Of the part of a list that starts at the place `first`.
#[inline]
pub(crate) fn of_items(first: usize, words: impl IntoIterator<Item = u64>) -> u64 {
    let items = words.into_iter().enumerate();
    items.fold(0, |sum, (index, word)| sum.wrapping_add(of_item(first + index, word)))
}

#[inline(always)]
pub(crate) fn word([low, high]: [f32; 2]) -> u64 {
    u64::from(low.to_bits()) | u64::from(high.to_bits()) << 32
}
