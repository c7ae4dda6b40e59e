//! The lines of an `.xyz` file, as GIS programs and spreadsheets write them.

use crate::{
    error::Result,
    format::{
        invalid,
        text::{line_of, not_a_number, number},
    },
    limits::MAX_STORED_SAMPLES,
};

/// What a header may call x, y and the height.
const COLUMN_NAMES: [&[&str]; 3] = [
    &["x", "lon", "long", "lng", "longitude", "e", "east", "easting"],
    &["y", "lat", "latitude", "n", "north", "northing"],
    &["z", "h", "height", "elev", "elevation", "alt", "altitude"],
];
/// A comma comes late, since it is a decimal point in some countries. A space stands for any whitespace.
const DELIMITERS: [char; 5] = [';', '|', '\t', ' ', ','];
/// These begin as a comment does.
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!"];

pub(super) struct Table {
    /// x, y and the height, which is NaN where there is no data.
    pub points: Vec<[f64; 3]>,
    pub notes: Vec<String>,
}

pub(super) fn read(text: &str) -> Result<Table> {
    let is_padding = |c: char| c.is_whitespace() || c == '"' || DELIMITERS.contains(&c);
    let lines = text.split(['\n', '\r']).filter(|line| !line.chars().all(is_padding));
    let found =
        lines.clone().enumerate().find_map(|(at, line)| Some((at, line, delimiter_of(line)?)));
    let Some((start, first, delimiter)) = found else {
        return Err(invalid(
            "no line has three numbers, x, y and a height; export the grid as XYZ with no thousands \
             separators, or as .tif",
        ));
    };
    // Titles and the header come before the first point. A point with a fault in it is neither.
    let preamble = lines.clone().take(start);
    let is_point = |line: &&str| !is_comment(line) && count_numbers(line, delimiter) >= 2;
    let start = start - preamble.clone().last().iter().filter(|line| is_point(line)).count();
    let is_in_table =
        |columns: &[usize; 3]| columns.iter().all(|&at| at < fields(first, delimiter).count());
    let named =
        preamble.filter_map(|line| named_columns(line, delimiter)).filter(is_in_table).last();
    let columns = named.unwrap_or([0, 1, 2]);
    let mut notes = Vec::new();
    let count = count_numbers(first, delimiter);
    if named.is_none() && count > 3 {
        notes.push(format!(
            "the file has {count} columns, and the first three were taken for x, y and height"
        ));
    }

    let rows = lines.skip(start).filter(|line| !is_comment(line));
    let length = rows.clone().count();
    if length as u64 > MAX_STORED_SAMPLES {
        return Err(invalid(format!(
            "it has {length} points, past the limit of {MAX_STORED_SAMPLES}; split it into tiles"
        )));
    }
    // Where a point marks decimals, a comma in a number can only group thousands.
    let has_decimal_points = rows.clone().any(|line| line.contains('.'));
    let words = rows.clone().flat_map(|line| fields(line, delimiter));
    if !has_decimal_points && could_be_grouped(words) {
        notes.push(
            "commas were taken for decimal points; if they part thousands, export the grid without them"
                .into(),
        );
    }
    let value = |word: &str| match has_decimal_points && word.contains(',') {
        true => without_grouping(word),
        false => number(word),
    };
    let (mut points, mut words) = (Vec::with_capacity(length), Vec::new());
    for line in rows {
        words.clear();
        words.extend(fields(line, delimiter));
        let mut point = [f64::NAN; 3];
        for (axis, column) in columns.into_iter().enumerate() {
            let Some(&word) = words.get(column) else {
                return Err(invalid(format!(
                    "line {}: expected x, y and a height, but found {} of them; if the file is cut \
                     short, copy it again",
                    line_of(text, line),
                    words.len()
                )));
            };
            point[axis] = match value(word) {
                Some(number) if axis == 2 || number.is_finite() => number,
                None if axis == 2 && word.is_empty() => f64::NAN,
                // Files that were joined repeat their header.
                _ if named.is_some() && named == named_columns(line, delimiter) => break,
                _ => return Err(not_a_number(text, word)),
            };
        }
        points.extend(Some(point).filter(|point| !point[0].is_nan()));
    }
    Ok(Table { points, notes })
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let is_error = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error));
    (line.starts_with(['#', '%']) || line.starts_with("//")) && !is_error
}

/// A delimiter inside quotes does not count, and a comment may end the line.
fn fields(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let splits = move |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && (c == delimiter || (delimiter == ' ' && c.is_whitespace()))
    };
    let words = line.split(" #").next().unwrap_or(line).split(splits);
    let bare =
        words.map(|word| word.trim_matches(|c: char| c.is_whitespace() || "\",".contains(c)));
    bare.filter(move |word| delimiter != ' ' || !word.is_empty())
}

fn count_numbers(line: &str, delimiter: char) -> usize {
    fields(line, delimiter)
        .filter(|word| number(word).or_else(|| without_grouping(word)).is_some())
        .count()
}

/// `None` unless the line is a point.
fn delimiter_of(line: &str) -> Option<char> {
    DELIMITERS
        .into_iter()
        .find(|&delimiter| !is_comment(line) && count_numbers(line, delimiter) >= 3)
}

/// Whether there are commas, each with three digits after it.
fn could_be_grouped<'a>(words: impl Iterator<Item = &'a str>) -> bool {
    let mut with_commas = words.filter(|word| word.contains(',')).peekable();
    with_commas.peek().is_some() && with_commas.all(|word| without_grouping(word).is_some())
}

/// A number such as 1,234.5.
fn without_grouping(word: &str) -> Option<f64> {
    let whole = word.split('.').next()?;
    whole
        .split(',')
        .skip(1)
        .all(|group| group.len() == 3)
        .then(|| word.replace(',', "").parse().ok())?
}

/// The columns of x, y and the height, if the line is a header that names x and y.
fn named_columns(line: &str, delimiter: char) -> Option<[usize; 3]> {
    // A unit may follow the name, as in `Z (m)`.
    let words = fields(line.trim_start_matches(['#', '%', '/', ' ']), delimiter)
        .filter(|word| !word.starts_with(['(', '[']));
    let names: Vec<_> =
        words.map(|word| word.split(|c: char| !c.is_alphabetic()).next().unwrap_or(word)).collect();
    let [x, y, z] = COLUMN_NAMES.map(|known| {
        names.iter().position(|name| known.iter().any(|known| name.eq_ignore_ascii_case(known)))
    });
    let (x, y) = (x?, y?);
    Some([x, y, z.unwrap_or(x.max(y) + 1)])
}
