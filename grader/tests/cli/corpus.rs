//! Real students' logs, where a folder of them is at hand. They are not part of this project.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::support::Desk;

/// The first finding may be a slice away from the labelled line.
const NEAR: u64 = 12;

#[test]
#[ignore = "needs TICKMARK_CORPUS, a folder with expected.tsv and logs/"]
fn each_log_gets_its_expected_verdict() {
    let (desk, corpus) = (
        Desk::new(),
        PathBuf::from(std::env::var_os("TICKMARK_CORPUS").unwrap()),
    );
    let table = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_path(corpus.join("expected.tsv"));
    let rows: Vec<BTreeMap<String, String>> =
        table.unwrap().deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty());
    for row in &rows {
        let (id, log) = (&row["id"], corpus.join(format!("logs/{}.log", row["id"])));
        let mut check = desk.tickmark(&format!(
            "check --suite {} --json result.json",
            row["suite"]
        ));
        let code = check.arg(log).output().unwrap().status.code().unwrap();
        let allowed: &[i32] = match row["log"].as_str() {
            "pass" => &[0],
            "fail" => &[1],
            "not-fail" => &[0, 4],
            "not-pass" => &[1, 4],
            "any" => &[0, 1, 4],
            label => panic!("{id} has the unknown label `{label}`"),
        };
        assert!(
            allowed.contains(&code),
            "{id} should be {}, but exits with {code}",
            row["log"]
        );
        if let Ok(near) = row["near_line"].parse::<u64>() {
            let result = desk.json("result.json");
            let cases = result["cases"].as_array().unwrap().iter();
            let first = cases
                .filter_map(|case| case["findings"][0]["line"].as_u64())
                .min();
            assert!(
                first.is_some_and(|line| line.abs_diff(near) <= NEAR),
                "{id}: line {first:?}"
            );
        }
    }
    println!("{} logs got their expected verdicts", rows.len());
}
