//! A number of points. It is kept in hundredths, so that sums are exact.

use std::borrow::Cow;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Sub};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Points {
    hundredths: u64,
}

impl Points {
    pub const ZERO: Points = Points { hundredths: 0 };

    pub fn from_hundredths(hundredths: u64) -> Points {
        Points { hundredths }
    }

    pub fn hundredths(self) -> u64 {
        self.hundredths
    }

    pub fn half(self) -> Points {
        Points {
            hundredths: self.hundredths / 2,
        }
    }

    fn whole(self) -> Option<u64> {
        self.hundredths
            .is_multiple_of(100)
            .then_some(self.hundredths / 100)
    }
}

impl From<u32> for Points {
    fn from(whole: u32) -> Points {
        Points {
            hundredths: u64::from(whole) * 100,
        }
    }
}

impl From<Points> for f64 {
    fn from(points: Points) -> f64 {
        points.hundredths as f64 / 100.0
    }
}

impl Add for Points {
    type Output = Points;

    fn add(self, other: Points) -> Points {
        Points {
            hundredths: self.hundredths.saturating_add(other.hundredths),
        }
    }
}

/// It stops at zero.
impl Sub for Points {
    type Output = Points;

    fn sub(self, other: Points) -> Points {
        Points {
            hundredths: self.hundredths.saturating_sub(other.hundredths),
        }
    }
}

impl Sum for Points {
    fn sum<I: Iterator<Item = Points>>(all: I) -> Points {
        all.fold(Points::ZERO, Add::add)
    }
}

/// "2", "2.5" or "2.25".
impl fmt::Display for Points {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f64::from(*self).fmt(f)
    }
}

/// A whole number is written as an integer, as scripts written for version 1 expect.
impl Serialize for Points {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self.whole() {
            Some(whole) => to.serialize_u64(whole),
            None => to.serialize_f64((*self).into()),
        }
    }
}

impl<'de> Deserialize<'de> for Points {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Points, D::Error> {
        from.deserialize_any(PointsVisitor)
    }
}

struct PointsVisitor;

impl Visitor<'_> for PointsVisitor {
    type Value = Points;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number of points, such as 10 or 2.5")
    }

    fn visit_u64<E: de::Error>(self, whole: u64) -> Result<Points, E> {
        self.visit_f64(whole as f64)
    }

    fn visit_i64<E: de::Error>(self, whole: i64) -> Result<Points, E> {
        self.visit_f64(whole as f64)
    }

    fn visit_f64<E: de::Error>(self, points: f64) -> Result<Points, E> {
        let hundredths = (points * 100.0).round();
        if points < 0.0 || !points.is_finite() || (hundredths - points * 100.0).abs() > 1e-3 {
            return Err(E::custom(format!(
                "{points} is no number of points: give 0 or more, with at most two decimals"
            )));
        }
        Ok(Points {
            hundredths: hundredths as u64,
        })
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Points, E> {
        let refusal = || {
            E::custom(format!(
                "`{text}` is no number of points, such as 10 or 2.5"
            ))
        };
        self.visit_f64(text.parse().map_err(|_| refusal())?)
    }
}

impl JsonSchema for Points {
    fn schema_name() -> Cow<'static, str> {
        "Points".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "number", "minimum": 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Points, serde_json::Error> {
        serde_json::from_str(text)
    }

    #[test]
    fn a_number_is_written_as_it_was_read() {
        for text in ["0", "100", "2.5", "0.07", "1.25"] {
            let points = read(text).unwrap();
            assert_eq!(points.to_string(), text);
            assert_eq!(serde_json::to_string(&points).unwrap(), text);
        }
    }

    #[test]
    fn sums_are_exact() {
        let tenth = read("0.1").unwrap();
        assert_eq!([tenth; 10].into_iter().sum::<Points>(), 1.into());
    }

    #[test]
    fn what_is_no_number_of_points_is_refused() {
        for text in ["-1", "0.125", "\"2,5\""] {
            let refusal = read(text).unwrap_err().to_string();
            assert!(refusal.contains("no number of points"), "{refusal}");
        }
    }
}
