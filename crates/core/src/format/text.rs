//! A file's bytes as text, its numbers, and the lines that a preset's fields are on.

use std::borrow::Cow;

use super::invalid;
use crate::error::{Result, TerrainError};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in `\n`.
pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text: Option<String> =
            char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map(Result::ok).collect();
        text.filter(|_| rest.is_empty())
            .ok_or_else(|| invalid("the text is damaged UTF-16; save it as UTF-8"))
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(invalid("the file is not UTF-8 or UTF-16 text; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        // Only comments can hold other bytes. Anywhere else they are a syntax error, with its line.
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // A DOS end-of-file mark may follow the text.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ") + "\n")
}

/// Like [`decode`], but plain text is not copied, and so keeps its line endings.
pub(super) fn decode_long(bytes: &[u8]) -> Result<Cow<'_, str>> {
    Ok(match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() && !text.contains(['\0', '\u{1a}']) => Cow::Borrowed(text),
        _ => Cow::Owned(decode(bytes)?),
    })
}

/// The line, counted from 1, of `part`, which must be a slice of `text`.
pub(super) fn line_of(text: &str, part: &str) -> usize {
    let before = &text[..part.as_ptr().addr() - text.as_ptr().addr()];
    1 + before.matches('\n').count().max(before.matches('\r').count())
}

/// `word` must be a slice of `text`.
pub(super) fn not_a_number(text: &str, word: &str) -> TerrainError {
    let (line, shown) = (line_of(text, word), word.chars().take(24).collect::<String>());
    invalid(format!(
        "line {line}: expected a number, but found {shown:?}; correct it, or export the grid again"
    ))
}

/// A number as any locale or Fortran writes it. A word for no data is NaN.
pub(super) fn number(word: &str) -> Option<f64> {
    let is_void = || ["*", "NA", "NULL", "-nan(ind)"].iter().any(|v| v.eq_ignore_ascii_case(word));
    let respelled = || word.replace(',', ".").replace(['d', 'D'], "e").replace('−', "-").parse();
    word.parse().or_else(|_| respelled()).ok().or_else(|| is_void().then_some(f64::NAN))
}

/// The text's words and signs, each with its line. Comments and strings are left out.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut rest, mut line) = (text, 1);
    std::iter::from_fn(move || {
        loop {
            let first = rest.chars().next()?;
            let is_word = |c: char| c.is_alphanumeric() || c == '_';
            let past = |start: usize, end: &str| {
                rest[start..].find(end).map_or(rest.len(), |at| start + at + end.len())
            };
            let (length, skipped) = match first {
                '/' if rest.starts_with("//") => (past(2, "\n"), true),
                '/' if rest.starts_with("/*") => (past(2, "*/"), true),
                '"' => (past(1, "\""), true),
                _ if is_word(first) => (rest.find(|c| !is_word(c)).unwrap_or(rest.len()), false),
                _ => (first.len_utf8(), first.is_whitespace()),
            };
            let token;
            (token, rest) = rest.split_at(length);
            if !skipped {
                return Some((line, token));
            }
            line += token.matches('\n').count();
        }
    })
}

/// The line of the field at a dotted path, or of as much of the path as the text has.
pub(super) fn line_of_field(text: &str, path: &str) -> usize {
    let wanted: Vec<&str> = path.split('.').collect();
    // The latest field name inside each open bracket.
    let mut open: Vec<Option<&str>> = Vec::new();
    let (mut previous, mut best) = ("", (0, 1));
    for (line, token) in tokens(text) {
        match (token, open.last_mut()) {
            ("(" | "[", _) => open.push(None),
            (")" | "]", _) => drop(open.pop()),
            (":", Some(name)) => {
                *name = Some(previous);
                let here: Vec<&str> = open.iter().flatten().copied().collect();
                if wanted.starts_with(&here) && here.len() > best.0 {
                    best = (here.len(), line);
                }
            }
            _ => {}
        }
        previous = token;
    }
    best.1
}

/// The line of the edit at `index`. No other part of a preset has a `brush`.
pub(super) fn line_of_edit(text: &str, index: usize) -> Option<usize> {
    tokens(text).filter(|&(_, token)| token == "brush").nth(index).map(|(line, _)| line)
}

pub(super) fn check_nesting(text: &str, limit: usize) -> Result<()> {
    let mut depth = 0_usize;
    for (line, token) in tokens(text) {
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limit {
            let message =
                format!("brackets nest more than {limit} deep; check that each one is closed");
            return Err(TerrainError::Preset { line, message });
        }
    }
    Ok(())
}

pub(super) fn is_blank(text: &str) -> bool {
    tokens(text).next().is_none()
}

/// The number after the first `version:`.
pub(super) fn declared_version(text: &str) -> Option<u32> {
    let mut rest = tokens(text).map(|(_, token)| token).skip_while(|&token| token != "version");
    rest.nth(2)?.parse().ok()
}
