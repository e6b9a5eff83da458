//! A line that is typed at the prompt, and what its own output must be.

use schemars::JsonSchema;
use serde::Deserialize;

use super::LinePattern;
use super::list::List;

const USUAL_SECONDS: f64 = 60.0;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a command's keys, such as `type` and `expect`"
)]
pub struct Command {
    /// What is typed, without the newline.
    #[serde(rename = "type")]
    pub text: String,
    /// Lines that must appear, in this order.
    #[serde(default)]
    pub expect: List<LinePattern>,
    /// Lines that must appear, in any order. Each needs a line of its own.
    #[serde(default)]
    pub any_order: List<LinePattern>,
    /// Lines that must not appear.
    #[serde(default)]
    pub forbid: List<LinePattern>,
    /// Lines that must appear just so often.
    #[serde(default)]
    pub count: Vec<Count>,
    /// The next prompt must come within so many seconds on the machine's clock. The default is 60.
    #[serde(default = "usual_seconds")]
    pub seconds: f64,
    /// It must not come sooner than this, to within a tick.
    #[serde(default)]
    pub least_seconds: f64,
    /// When it has ended, kill the machine and boot it again on the same disk.
    #[serde(default)]
    pub reboot: bool,
    /// The same, but after so many seconds on the machine's clock if it has not ended by then.
    pub reboot_after: Option<f64>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "`lines` and `times`")]
pub struct Count {
    pub lines: LinePattern,
    pub times: usize,
}

fn usual_seconds() -> f64 {
    USUAL_SECONDS
}

impl Command {
    /// After how many microseconds at the latest the machine is killed, if it is.
    pub(super) fn killed_after(&self) -> Option<u64> {
        let after = self.reboot_after.map(|seconds| (seconds * 1e6) as u64);
        after.or(self.reboot.then_some(u64::MAX))
    }

    pub(super) fn conflict(&self) -> Option<String> {
        let is_in_time = |after| (0.0..self.seconds).contains(&after);
        if !self.reboot_after.is_none_or(is_in_time) {
            let text = &self.text;
            return Some(format!(
                "for `{text}`, `reboot_after` must be from 0 to below `seconds`"
            ));
        }
        let is_sound = self.seconds > 0.0 && (0.0..self.seconds).contains(&self.least_seconds);
        (!is_sound).then(|| {
            format!(
                "for `{}`, `seconds` must be above 0 and above `least_seconds`",
                self.text
            )
        })
    }
}
