//! Marks as teachers write them, and as gradebooks want them.

use crate::points::Points;

/// No gradebook has a larger maximum, and scaling cannot overflow below it.
const MOST: f64 = 1e6;

/// Reads `87.5`, `87,5` and `1,000.00`. The error ends a sentence that begins with the text.
pub fn parse(text: &str) -> Result<Points, &'static str> {
    let text: String = text.trim().chars().map(narrow).collect();
    let text = text.strip_prefix('+').unwrap_or(&text);
    let (whole, part) = text.rsplit_once(['.', ',']).unwrap_or((text, ""));
    let grouping = if text[whole.len()..].starts_with(',') {
        '.'
    } else {
        ','
    };
    if grouping == '.' && part.len() == 3 && !whole.contains('.') {
        return Err("could have a decimal comma or a thousands comma");
    }
    let number = format!("{}.{part}", whole.replace(grouping, ""));
    let is_plain = number.chars().all(|c| c.is_ascii_digit() || c == '.');
    match number.parse::<f64>() {
        Ok(number) if number < 0.0 => Err("is below 0"),
        Ok(number) if number > MOST => Err("is too large"),
        Ok(number) if is_plain => Ok(Points::from_hundredths((number * 100.0).round() as u64)),
        _ => Err("is not a number"),
    }
}

/// A Chinese keyboard may type digits and punctuation in their wide forms.
fn narrow(c: char) -> char {
    match c {
        '，'..='９' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        c => c,
    }
}

/// The same share of `to` as `mark` is of `from`, to the nearest hundredth.
pub fn scaled(mark: Points, from: Points, to: Points) -> Points {
    let [mark, from, to] = [mark, from, to].map(Points::hundredths);
    let scaled = (mark.saturating_mul(to) + from / 2).checked_div(from);
    Points::from_hundredths(scaled.unwrap_or(0).min(to))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_is_read_as_people_write_it() {
        for (text, read) in [
            ("87.5", "87.5"),
            (" 87,50 ", "87.5"),
            ("100.00", "100"),
            ("1,000.00", "1000"),
            ("1.000,00", "1000"),
            (".5", "0.5"),
            ("66.6667", "66.67"),
            ("0", "0"),
            ("８７．５", "87.5"),
        ] {
            assert_eq!(parse(text).unwrap().to_string(), read);
        }
        for wrong in ["", ".", "-1", "EX", "85%", "1,000", "1e3", "NaN", "1.2.3"] {
            assert!(parse(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn scaling_rounds_to_a_hundredth() {
        for (marks, due) in [
            (["87.5", "100", "20"], "17.5"),
            (["2", "3", "10"], "6.67"),
            (["15", "15", "7.5"], "7.5"),
            (["0", "0", "10"], "0"),
        ] {
            let [mark, from, to] = marks.map(|it| parse(it).unwrap());
            assert_eq!(scaled(mark, from, to).to_string(), due);
        }
    }
}
