//! Due against actual shares of the CPU, as a bar for each process.

use askama::Template;

use crate::finding::{Finding, Share};
use crate::text::plain;

#[derive(Template)]
#[template(path = "shares.html")]
pub struct Shares {
    ticks: u64,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    due: Amount,
    got: Amount,
}

struct Amount {
    ticks: f64,
    /// `percent` is a percentage of all ticks, and `width` one of the longest bar.
    percent: f64,
    width: f64,
}

impl Shares {
    pub fn of(finding: &Finding) -> Option<Shares> {
        let shares = &finding.shares;
        let ticks = shares.iter().map(|it| it.got).fold(0, u64::saturating_add);
        let lengths = shares.iter().map(|it| it.due.max(it.got as f64));
        let longest = lengths.fold(0.0, f64::max);
        let amount = |part: f64| Amount {
            ticks: part,
            percent: 100.0 * part / ticks as f64,
            width: 100.0 * part / longest,
        };
        let row = |share: &Share| Row {
            name: plain(&share.name),
            due: amount(share.due),
            got: amount(share.got as f64),
        };
        (ticks > 0).then(|| Shares {
            ticks,
            rows: shares.iter().map(row).collect(),
        })
    }
}

impl Row {
    fn amounts(&self) -> [&Amount; 2] {
        [&self.due, &self.got]
    }
}
